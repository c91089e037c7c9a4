"""How often the reverse fit names the law of a series of reverse sweeps."""

import argparse
import time

import numpy as np
from random_leakage import MODELS, draw

from diodelab.analysis import analyze


def score(model: str, count: int, harsh: bool, verbose: bool) -> dict[str, float]:
    rows, misses = [], []
    for seed in range(count):
        random = np.random.default_rng([seed, MODELS.index(model), harsh])
        truth = draw(random, model, harsh)
        curves, started = truth.curves(random, with_doping=bool(seed % 2)), time.process_time()
        fits = [series.methods["reverse_fit"] for series in analyze(curves).series]
        details, found = (fits[0].details, fits[0].parameters) if fits else ({}, {})
        named = details.get("model")
        wrong = named not in (model, "none", None) and model not in details["rivals"]
        rows.append((100 * (named == model), 100 * wrong, time.process_time() - started))
        true = vars(truth) | {"barrier_height": truth.barrier}
        misses += [
            abs(item.value / true[name] - 1) for name, item in found.items() if named == model
        ]
        if verbose and named != model:
            why = details.get("evidence") or [fit.skipped for fit in fits]
            print(f"  {seed}: {truth.material}: {why}")
    means = dict(zip(("named %", "wrong %", "seconds"), np.mean(rows, axis=0), strict=True))
    return means | ({"median error %": 100 * np.median(misses)} if misses else {})


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--count", type=int, default=30, help="series of each law and kind")
    parser.add_argument("--verbose", action="store_true", help="list the misses")
    options = parser.parse_args()
    for harsh in (False, True):
        for model in MODELS:
            shares = score(model, options.count, harsh, options.verbose)
            figures = ", ".join(f"{name} {share:.3g}" for name, share in shares.items())
            print(f"{'harsh' if harsh else 'clean'}, {model}: {figures}")


if __name__ == "__main__":
    main()
