"""How the time and memory of `analyze` grow with the number of devices, and the same on Dask.

    python benchmarks/devices.py [--devices N] [--seed N]

A wafer is a CSV file for each device, with a sheet that gives names and positions. One in fifty
devices is an outlier. Each size runs in a new process, so it needs Linux or macOS for its peak
memory. The tenth of the wafer is analysed again on a local Dask cluster, if Dask is installed.
"""

import argparse
import importlib.util
import json
import multiprocessing
import resource
import sys
import tempfile
import time
from concurrent.futures import Executor, ProcessPoolExecutor
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from batch import InThisThread

from diodelab.analysis import analyze

MOST_GROWTH = 11.0  # for ten times the devices; timings scatter by a tenth
ODD_EVERY = 50
THERMAL, AREA, RICHARDSON = 0.025852, 7.854e-3, 112.0  # V, cm², A cm⁻² K⁻²


class Outcome(NamedTuple):
    seconds: float  # of CPU
    megabytes: float  # the peak, above that after one curve
    results: dict[str, Any]


def write_wafer(folder: Path, count: int, seed: int) -> None:
    random, rows = np.random.default_rng(seed), ["file,device,x (mm),y (mm)"]
    (folder / "data").mkdir(parents=True)
    for number in range(count):
        ideality = 1.9 if number % ODD_EVERY == 0 else 1.04 + random.gamma(6, 0.012)
        barrier = 0.80 - 0.2 * (ideality - 1) + random.normal(0, 0.003)
        saturation = AREA * RICHARDSON * 300**2 * np.exp(-barrier / THERMAL)
        current = np.geomspace(saturation, 2e-2, 50)
        voltage = ideality * THERMAL * np.log1p(current / saturation)
        voltage += current * random.normal(10, 0.5)
        columns = np.column_stack([voltage, current * random.normal(1, 2e-3, len(current))])
        path = folder / "data" / f"d{number:05}.csv"
        np.savetxt(path, columns, delimiter=",", header="V,I", comments="", encoding="utf-8")
        rows.append(f"{path.name},D{number},{number % 70},{number // 70}")
    (folder / "sheet.csv").write_text("\n".join(rows), encoding="utf-8")


def results_of(folder: Path, executor: Executor, files: str = "*.csv") -> dict[str, Any]:
    known: dict[str, Any] = {"temperature": 300, "area": AREA, "material": "n-Si"}
    data, sheet = folder / "data" / files, folder / "sheet.csv"
    return analyze(data, devices=sheet, executor=executor, **known).to_json()


def measure(folder: Path) -> Outcome:
    def peak() -> float:
        unit = 1e6 if sys.platform == "darwin" else 1e3
        return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / unit

    results_of(folder, InThisThread(), "d00001.csv")
    memory, started = peak(), time.process_time()
    results = results_of(folder, InThisThread())
    return Outcome(time.process_time() - started, peak() - memory, results)


def in_new_process(folder: Path) -> Outcome:
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        return pool.submit(measure, folder).result()


def agrees_on_dask(folder: Path, expected: dict[str, Any]) -> bool:
    distributed = importlib.import_module("distributed")
    local = {"host": "127.0.0.1", "dashboard_address": None}
    local |= {"scheduler_kwargs": {"dashboard_address": "127.0.0.1:0", "dashboard": False}}
    with (
        distributed.LocalCluster(n_workers=2, threads_per_worker=1, **local) as cluster,
        distributed.Client(cluster) as client,
    ):
        return json.dumps(results_of(folder, client.get_executor())) == json.dumps(expected)


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--devices", type=int, default=5000)
    parser.add_argument("--seed", type=int, default=0)
    options = parser.parse_args()
    counts, outcomes, agrees = (options.devices // 10, options.devices), [], True
    print("| Devices | CPU s | Peak MB | Outliers found | Called so wrongly | Barrier at n = 1 |")
    with tempfile.TemporaryDirectory() as scratch:
        for count in counts:
            write_wafer(Path(scratch, str(count)), count, options.seed)
            outcomes.append(outcome := in_new_process(Path(scratch, str(count))))
            (comparison,) = outcome.results["comparisons"]
            odd, named = {f"D{n}" for n in range(0, count, ODD_EVERY)}, set(comparison["outliers"])
            line = comparison["methods"]["barrier_vs_ideality"]["parameters"]["barrier_height"]
            print(
                f"| {count} | {outcome.seconds:.1f} | {outcome.megabytes:.0f} "
                f"| {len(odd & named)} of {len(odd)} | {len(named - odd)} "
                f"| {line['value']:.4f} ± {line['stderr']:.4f} eV (true 0.8) |",
                flush=True,
            )
        few, many = outcomes
        growth = many.seconds / few.seconds, many.megabytes / max(few.megabytes, 1)
        print(
            "Ten times the devices: {:.1f} times the time, {:.1f} times the memory.".format(*growth)
        )
        if importlib.util.find_spec("distributed"):
            agrees = agrees_on_dask(Path(scratch, str(counts[0])), few.results)
            print(f"On Dask the results are {'identical' if agrees else 'DIFFERENT'}.")
        else:
            print("Dask was not tried: pip install distributed.")
    return int(max(growth) > MOST_GROWTH or not agrees)


if __name__ == "__main__":
    sys.exit(main())
