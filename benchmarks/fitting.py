"""Accuracy and speed of the I-V methods on random diodes, beside an lmfit and Lambert W script.

    python benchmarks/fitting.py [--diodes 1000] [--seed 0]

An answer is wrong if it is missing, or off by more than 3 % in n, 15 meV in the barrier or 10 % in
Rs, and also by more than five times the Cramér-Rao bound. An Rs reported as not determined counts
as zero. The typical error is the rms of error ÷ bound over the answers that are not wrong.
Exits with 1 if a target is missed.
"""

import argparse
import sys
import time
from collections import defaultdict
from collections.abc import Callable, Sequence
from typing import NamedTuple

import lmfit
import numpy as np
from random_diodes import Diode, draw, spoilt
from scipy.special import lambertw

from diodelab.analysis import Curve, Parameter
from diodelab.analysis.iv import analyze_iv, full_fit
from diodelab.analysis.iv.examination import examine

NAMES = ("ideality", "barrier_height", "series_resistance")
GIVES = {
    "best": NAMES,
    "thermionic": NAMES[:2],
    "cheung": NAMES,
    "norde": NAMES[1:],
    "lien": NAMES[::2],
    "cibils": NAMES[::2],
    "werner": NAMES[::2],
    "lmfit script": NAMES,
}
Found = dict[str, Parameter]


class Case(NamedTuple):
    diode: Diode
    curve: Curve
    bounds: dict[str, float]


class Score(NamedTuple):
    unanswered: float
    wrong: float  # the unanswered too
    typical: float
    held: float


def script(curve: Curve) -> Found:
    """What people write: Lambert W, log residuals, one fixed start."""
    thermal = 8.617333e-5 * curve.temperature
    keep = (curve.voltage > 0) & (curve.current > 0)
    voltage, logarithm = curve.voltage[keep], np.log(curve.current[keep])

    def residuals(p: lmfit.Parameters) -> np.ndarray:
        slope, rs = p["n"].value * thermal, p["rs"].value
        i0, rp = 10 ** p["log_i0"].value, 10 ** p["log_rp"].value
        share = rp / (rs + rp)
        w = lambertw(i0 * rs * share / slope * np.exp(share * (voltage + i0 * rs) / slope)).real
        return np.log(slope / rs * w + (voltage - i0 * rp) / (rs + rp)) - logarithm

    start = lmfit.create_params(
        n={"value": 1.5, "min": 0.5, "max": 5},
        log_i0={"value": -10, "min": -40, "max": 0},
        rs={"value": 100, "min": 1e-3},
        log_rp={"value": 8, "min": 2, "max": 14},
    )
    try:
        with np.errstate(all="ignore"):
            p = lmfit.minimize(residuals, start).params
    except (ValueError, TypeError):
        return {}
    emission = np.log(curve.device.area * curve.device.richardson * curve.temperature**2)
    decade = thermal * np.log(10)
    barrier = thermal * emission - decade * p["log_i0"].value
    return {
        "ideality": Parameter(p["n"].value, p["n"].stderr or np.nan),
        "barrier_height": Parameter(barrier, decade * (p["log_i0"].stderr or np.nan)),
        "series_resistance": Parameter(p["rs"].value, p["rs"].stderr or np.nan),
    }


def screen_and_fit(curve: Curve) -> None:
    with np.errstate(all="ignore"):
        full_fit.METHOD(examine(curve)[0])


def cases(count: int, seed: int, spoil: bool) -> list[Case]:
    found = []
    for index in range(count):
        rng = np.random.default_rng([seed, index])
        diode = draw(rng)
        curve = diode.measure(rng)
        curve, sound = spoilt(diode, curve, rng) if spoil else (curve, curve.voltage)
        found.append(Case(diode, curve, diode.bounds(sound)))
    return found


def is_wrong(case: Case, found: Found, name: str) -> bool:
    true = getattr(case.diode, name)
    if name not in found and (name != "series_resistance" or not found):
        return True
    allowed = {"ideality": 0.03 * true, "barrier_height": 0.015, "series_resistance": 0.1 * true}
    value = found[name].value if name in found else 0.0
    return abs(value - true) > max(allowed[name], 5 * case.bounds[name])


def score(tried: Sequence[Case], answers: Sequence[Found], names: Sequence[str]) -> Score:
    wrong, ratios, held = 0, [], []
    for case, found in zip(tried, answers, strict=True):
        wrong += (bad := any(is_wrong(case, found, name) for name in names))
        for name in set(names) & set(found):
            error = abs(found[name].value - getattr(case.diode, name))
            held.append(error <= 1.96 * found[name].stderr)
            if not bad:
                ratios.append(error / case.bounds[name])
    unanswered = np.mean([not found for found in answers])
    return Score(unanswered, wrong / len(tried), np.sqrt(np.mean(np.square(ratios))), np.mean(held))


def accuracy(title: str, tried: Sequence[Case]) -> Score:
    answers = defaultdict(list)
    for case in tried:
        result = analyze_iv(case.curve)
        found = {name: method.parameters for name, method in result.methods.items()}
        found |= {"best": result.best, "lmfit script": script(case.curve)}
        for name in GIVES:
            answers[name].append(found[name])
    scores = {name: score(tried, answers[name], names) for name, names in GIVES.items()}
    print(f"\n{title}\n")
    print("| Method | No answer | Wrong answer | Typical error ÷ bound | 95 % intervals held |")
    print("|---|---|---|---|---|")
    for name, (none, wrong, typical, held) in scores.items():
        print(f"| {name} | {none:.1%} | {wrong - none:.1%} | {typical:.2f} | {held:.1%} |")
    return scores["best"]


def seconds(jobs: Sequence[Callable[[Curve], object]], curves: Sequence[Curve]) -> np.ndarray:
    """Processor time for all the curves: the jobs take turns, and the best of three counts."""
    taken = np.zeros((3, len(jobs)))
    for attempt in taken:
        for curve in curves:
            for index, job in enumerate(jobs):
                start = time.thread_time()
                job(curve)
                attempt[index] += time.thread_time() - start
    return taken.min(axis=0)


def speed(curves: Sequence[Curve]) -> dict[str, bool]:
    theirs, fit, everything = seconds([script, screen_and_fit, analyze_iv], curves) / len(curves)
    print(f"\nProcessor time a curve, mean of {len(curves)}\n")
    print(f"- lmfit script: {1e3 * theirs:.1f} ms")
    print(f"- screening and full_fit: {1e3 * fit:.1f} ms, {theirs / fit:.1f} times as fast")
    print(f"- all I-V methods: {1e3 * everything:.1f} ms, {everything / theirs:.2f} times as long")
    tenth = seconds([analyze_iv], curves[::10])[0]
    more_curves = everything * len(curves) / tenth
    print(f"- ten times the curves: {more_curves:.1f} times as long")
    return {
        "full_fit at least three times as fast as the script": theirs / fit >= 3,
        "all methods together no slower than the script": everything / theirs <= 1,
        "ten times the curves within twelve times the time": more_curves <= 12,
    }


def long_sweeps(seed: int) -> dict[str, bool]:
    diode, rng = Diode(relative_noise=0.02, shunt_resistance=1e8), np.random.default_rng(seed)
    curves = [diode.measure(rng, np.linspace(0, 1, count)) for count in (500, 5000, 50000)]
    times = np.array([seconds([analyze_iv], [curve])[0] for curve in curves])
    found = analyze_iv(curves[-1]).best["ideality"]
    print(f"- 500, 5,000 and 50,000 points: {', '.join(f'{1e3 * t:.0f}' for t in times)} ms")
    print(f"- n from 50,000 points: {found.value:.5f} ± {found.stderr:.5f} for {diode.ideality}")
    return {
        "ten times the points within twelve times the time": max(times[1:] / times[:-1]) <= 12,
        "50,000 noisy points give n": abs(found.value - diode.ideality) < 4 * found.stderr,
    }


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--diodes", type=int, default=1000)
    parser.add_argument("--seed", type=int, default=0)
    options = parser.parse_args()
    tried = cases(options.diodes, options.seed, spoil=False)
    clean = accuracy(f"{options.diodes} random diodes, seed {options.seed}", tried)
    title = "The same with two glitches, a plateau, and either polarity and direction"
    dirty = accuracy(title, cases(options.diodes, options.seed, spoil=True))
    targets = {
        "at most 1 % wrong": clean.wrong <= 0.01,
        "typical error within 1.2 bounds": clean.typical <= 1.2,
        "90 to 98 % of intervals held": 0.9 <= clean.held <= 0.98,
        "spoilt: at most 3 % wrong": dirty.wrong <= 0.03,
        "spoilt: typical error within 1.5 bounds": dirty.typical <= 1.5,
        "spoilt: at least 85 % held": dirty.held >= 0.85,
        **speed([case.curve for case in tried[:200]]),
        **long_sweeps(options.seed),
    }
    print("\nTargets\n")
    for target, met in targets.items():
        print(f"- {target}: {'met' if met else 'MISSED'}")
    return 0 if all(targets.values()) else 1


if __name__ == "__main__":
    sys.exit(main())
