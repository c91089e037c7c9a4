"""How often the joint fit names the physics of a random series, and whether its errors hold.

    python benchmarks/series.py [--series 300] [--first 1000] [--only clean|rough|speed]
                                [--before PYTHON]

Named: the model and the effects are the true ones. Wrong: not named, and the truth is neither among
the rivals nor within the effects left open. A series with no barrier counts as a miss. `--before`
is the interpreter of a release without the joint fit, to compare the speed with.
Exits with 1 if a target is missed.
"""

import argparse
import math
import subprocess
import sys
import time
import tracemalloc
from collections import defaultdict
from concurrent.futures import ThreadPoolExecutor
from typing import NamedTuple

import numpy as np
from random_series import KINDS, Series, draw

from diodelab.analysis import Curve, Device, MethodResult, analyze


class Outcome(NamedTuple):
    named: bool
    wrong: bool
    miss: float  # of the barrier, eV
    total: float  # its stated error
    sigma_miss: float | None  # V
    e00_miss: float | None  # relative


def joint_fit(series: Series) -> MethodResult | None:
    device = Device(**series.options)
    curves = [
        Curve(voltage=v, current=i, temperature=t, device=device) for t, v, i in series.curves
    ]
    with ThreadPoolExecutor(1) as one_core:
        (found,) = analyze(curves, series=True, executor=one_core).series
    return found.methods.get("joint_fit")


def outcome(series: Series) -> Outcome:
    found = joint_fit(series) or MethodResult()
    details, truth = found.details, series.truth
    same_model = details.get("model") == series.model
    differing = set(details.get("effects", ())) ^ set(series.effects)
    allowed = series.model in details.get("rivals", ()) or (
        same_model and differing <= set(details["open_effects"])
    )

    def miss(name: str) -> float:
        item = found.parameters.get(name)
        return abs(item.value - truth[name]) if item else math.inf

    barrier = found.parameters.get("barrier_height")
    return Outcome(
        same_model and not differing,
        not allowed,
        miss("barrier_height"),
        barrier.total if barrier else math.nan,
        miss("sigma") if "sigma" in truth else None,
        miss("e00") / truth["e00"] if "e00" in truth else None,
    )


def figures(outcomes: list[Outcome]) -> dict[str, float]:
    named, wrong, misses, totals, sigmas, energies = np.array(outcomes, dtype=float).T
    found = {
        "named %": 100 * named.mean(),
        "wrong %": 100 * wrong.mean(),
        "barrier, meV": 1e3 * np.median(misses),
        "within two errors %": 100 * np.mean(misses <= 2 * totals),
        "total error, meV": 1e3 * np.nanmedian(totals),
    }
    for name, column, scale in (("σ, mV", sigmas, 1e3), ("E00 %", energies, 100)):
        found[name] = scale * np.nanmedian(column) if not np.isnan(column).all() else math.nan
    return found


def accuracy(seeds: range, rough: bool) -> dict[str, bool]:
    by_kind = defaultdict(list)
    for seed in seeds:
        model, effect = KINDS[seed % len(KINDS)]
        by_kind[effect or model or "mixed"].append(outcome(draw(seed, rough)))
    by_kind["all"] = [item for items in by_kind.values() for item in items]
    table = {kind: figures(items) for kind, items in by_kind.items()}
    title, found = "Rough" if rough else "Clean", table["all"]
    print(f"\n| {title}, {len(seeds)} series | {' | '.join(found)} |\n|{'---|' * (len(found) + 1)}")
    for kind, row in table.items():
        cells = ("" if math.isnan(value) else f"{value:.1f}" for value in row.values())
        print(f"| {kind} | {' | '.join(cells)} |")
    least = {"named %": 75 if rough else 90, "within two errors %": 75 if rough else 85}
    most = {"wrong %": 10, "barrier, meV": 5} if rough else {"wrong %": 3, "barrier, meV": 2}
    most |= {} if rough else {"total error, meV": 15, "σ, mV": 3, "E00 %": 3}
    return {f"{title}: {name} at least {to}": found[name] >= to for name, to in least.items()} | {
        f"{title}: {name} at most {to}": found[name] <= to for name, to in most.items()
    }


def of_twelve_temperatures(first: int) -> list[Series]:
    """One of each kind."""
    return [draw(first + kind, temperatures=12) for kind in range(len(KINDS))]


def seconds(first: int) -> list[float]:
    """CPU time for the whole analysis of each."""
    found = []
    for series in (tried := of_twelve_temperatures(first))[:1] + tried:
        start = time.process_time()
        joint_fit(series)
        found.append(time.process_time() - start)
    return found[1:]  # the first loaded the libraries


def speed(first: int, before: str | None) -> dict[str, bool]:
    now = np.array(seconds(first))
    tried = of_twelve_temperatures(first)
    tracemalloc.start()
    for series in tried:
        if series.model in ("tunnelling", "patches"):  # their integrals take the most
            joint_fit(series)
    peak = tracemalloc.get_traced_memory()[1] / 1e6
    print(f"\n12 temperatures: {now.mean():.2f} s, {now.max():.2f} s at most; {peak:.0f} MB")
    if before is None:
        return {"under 500 MB": peak < 500}
    command = [before, __file__, "--first", str(first), "--only", "seconds"]
    earlier = np.array(subprocess.check_output(command).split(), dtype=float)
    ratio = now.sum() / earlier.sum()
    print(f"{ratio:.2f} times as long as before; by kind {np.round(now / earlier, 1)}")
    return {"under 500 MB": peak < 500, "at most 3 times as long": ratio <= 3}


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--series", type=int, default=300)
    parser.add_argument("--first", type=int, default=1000, help="seed")
    parser.add_argument("--only", choices=["clean", "rough", "speed", "seconds"])
    parser.add_argument("--before", metavar="PYTHON")
    options = parser.parse_args()
    if options.only == "seconds":
        print(*seconds(options.first))
        return 0
    seeds, targets = range(options.first, options.first + options.series), {}
    for name in ("clean", "rough"):
        if options.only in (None, name):
            targets |= accuracy(seeds, rough=name == "rough")
    if options.only in (None, "speed"):
        targets |= speed(options.first, options.before)
    print("\nTargets\n")
    for target, met in targets.items():
        print(f"- {target}: {'met' if met else 'MISSED'}")
    return 0 if all(targets.values()) else 1


if __name__ == "__main__":
    sys.exit(main())
