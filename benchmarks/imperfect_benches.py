"""The ideality of random diodes on imperfect benches, as `best` gives it.

    python benchmarks/imperfect_benches.py [--benches 1000] [--seed 0]

Each diode is swept to between 3 and 10 V, in steps of 10 to 50 mV, into an Rs that drifts by up to
6 % either way. Readings are steady to between 1e-4 and 1e-6. Half of the meters stay on one range,
and so have a high floor. The current is off by ten times that floor, and the voltage by up to 5 mV.
Exits with 1 if a target is missed.
"""

import argparse
import math
import sys
from dataclasses import replace

import numpy as np
from numpy.random import Generator
from random_diodes import Diode, draw

from diodelab.analysis import Curve, analyze

# How Rs drifts with the share of the largest current. The fit has no term like the fourth.
SHAPES = (lambda x: x, lambda x: x**2, np.sqrt, lambda x: -np.expm1(-4 * x), lambda x: x**4)
# The warnings that tell a user to doubt n. That an offset or a drift was fitted does not.
DOUBTS = {"poor_fit", "short_exponential_range", "ambiguous_curve", "ideality_below_one"}


def imperfect(rng: Generator) -> tuple[Diode, Curve]:
    """A diode that shows a decade of clean exponential above the bench's floor, and its curve."""
    while True:
        diode = replace(draw(rng), top=rng.uniform(3, 10), relative_noise=10 ** rng.uniform(-6, -4))
        if rng.random() < 0.5:
            full_scale = diode.top / diode.series_resistance
            diode = replace(diode, floor=full_scale * 10 ** rng.uniform(-7, -5))
        if diode.clean_decades() >= 1:
            break
    # In reverse, Rhoderick's form with n near 2 conducts as well as forward, which no diode does.
    start = rng.choice([0.0, -0.5, -2.0]) if diode.form == "shockley" else 0.0
    step = rng.uniform(0.01, 0.05)
    voltage = np.arange(start, diode.top, step)
    true = voltage + rng.uniform(-0.005, 0.005)
    drift, shape = rng.uniform(-0.06, 0.06), SHAPES[rng.integers(len(SHAPES))]
    current = diode.current(true)
    largest = current[-1]
    for _ in range(8):
        ohms = diode.series_resistance * drift * shape(np.maximum(current, 0) / largest)
        current = diode.current(true - current * ohms)
    current += diode.sigma(current) * rng.standard_normal(len(voltage))
    current += 10 * diode.floor * rng.choice([-1, 1])
    return diode, replace(diode.measure(rng, voltage[:1]), voltage=voltage, current=current)


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--benches", type=int, default=1000)
    parser.add_argument("--seed", type=int, default=0)
    options = parser.parse_args()
    outcomes = []
    for index in range(options.benches):
        diode, curve = imperfect(np.random.default_rng([options.seed, index]))
        (result,) = analyze(curve).curves
        found = result.best.get("ideality")
        error = abs(found.value - diode.ideality) if found else math.inf
        right = error <= 0.03 * diode.ideality
        warned = bool(DOUBTS & {notice.code for notice in result.warnings})
        held = bool(found) and error <= 1.96 * found.stderr
        outcomes.append((right, not found, bool(found) and not (right or warned), held))
    right, missing, silent, held = np.mean(outcomes, axis=0)
    print(f"{options.benches} imperfect benches, seed {options.seed}\n")
    print(f"- n within 3 %: {right:.1%} (target: 97 % or more)")
    print(f"- no n: {missing:.1%}")
    print(f"- wrong without a warning: {silent:.1%} (target: under 0.5 %)")
    print(f"- 95 % intervals held: {held / (1 - missing):.1%}")
    return 0 if right >= 0.97 and silent < 0.005 else 1


if __name__ == "__main__":
    sys.exit(main())
