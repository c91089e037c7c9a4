"""How often the admittance at several frequencies gives the true barrier and density of states."""

import argparse
import time

import numpy as np
from random_admittance import draw

from diodelab.analysis import analyze


def score(count: int, with_states: bool, harsh: bool, verbose: bool) -> dict[str, float]:
    rows = []
    for seed in range(count):
        random = np.random.default_rng([seed, with_states, harsh])
        truth = draw(random, with_states, harsh)
        curves, started = truth.curves(random), time.process_time()
        (result,) = analyze(curves).admittance
        barrier, states = result.best.get("barrier_height"), result.best.get("interface_states")
        miss = abs(barrier.value - truth.barrier) if barrier else np.inf
        fit = result.methods["admittance_fit"]
        # Where the density varies, the truth is its mean over the biases at which it shows.
        true = np.mean(truth.density(fit.details.get("states", {}).get("voltage", 0.0)))
        rows.append(
            {
                "barrier within 20 meV": miss <= 0.02,
                "within two errors": bool(barrier and miss <= 2 * barrier.stderr),
                "states named": result.mechanism == "interface_states" or bool(states),
                "states within 25 %": bool(states and abs(states.value - true) <= 0.25 * true),
                "seconds": (time.process_time() - started) / 100,
            }
        )
        if verbose and (miss > 0.02 or rows[-1]["states within 25 %"] != with_states):
            print(f"  {seed}: {truth.barrier:.3f} eV, {true:.3g} → {barrier}, {states}")
            print(f"    {result.evidence}")
    return {name: 100 * float(np.mean([row[name] for row in rows])) for name in rows[0]}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--count", type=int, default=150, help="diodes of each kind")
    parser.add_argument("--verbose", action="store_true", help="list the misses")
    options = parser.parse_args()
    for harsh in (False, True):
        for with_states in (True, False):
            shares = score(options.count, with_states, harsh, options.verbose)
            kind = f"{'harsh' if harsh else 'clean'}, {'states' if with_states else 'only Rs'}"
            print(f"{kind}:", ", ".join(f"{name} {share:.3g}" for name, share in shares.items()))


if __name__ == "__main__":
    main()
