"""Times `diodelab list` of 1,000 runs beside opening each with h5py and reading its attributes.

python benchmarks/listing.py
"""

import contextlib
import io
import os
import sys
import tempfile
import time
from collections.abc import Callable
from pathlib import Path

import h5py

from diodelab import acquisition, sim
from diodelab.app.cli import main as diodelab

RUNS, ROUNDS, TARGET = 1000, 5, 2.0
PROTOCOL = """
sample: {{name: W7, material: n-GaAs, diameter: 1 mm, conditions: {{anneal: 400 degC}}}}
limits: {{current: 20 mA, voltage: 1 V}}
steps: [{{repeat: {sweeps}, steps: [iv: {{from: 0 V, to: 0.3 V, points: {points}}}]}}]
"""


def filled(folder: Path, sweeps: int, points: int) -> None:
    protocol = acquisition.parse_protocol(PROTOCOL.format(sweeps=sweeps, points=points))
    with sim.serve("au-gaas", private=True) as simulation:
        bench = acquisition.parse_bench(simulation.bench_text)
        first = acquisition.run(protocol, bench, folder / "0.h5").file
    for number in range(1, RUNS):
        os.link(first, folder / f"{number}.h5")


def with_h5py(folder: Path) -> None:
    for path in folder.glob("*.h5"):
        with h5py.File(path) as file:
            dict(file.attrs)


def with_diodelab(folder: Path) -> None:
    with contextlib.redirect_stdout(io.StringIO()) as printed:
        diodelab(["list", str(folder)])
    assert printed.getvalue().count("W7") == RUNS


def seconds(work: Callable[[Path], None], folder: Path) -> float:
    began = time.process_time()
    work(folder)
    return time.process_time() - began


def main() -> int:
    ratios = []
    for sweeps, points in ((1, 30), (200, 100)):
        with tempfile.TemporaryDirectory() as name:
            filled(folder := Path(name), sweeps, points)
            rounds = [
                [seconds(f, folder) for f in (with_diodelab, with_h5py)] for _ in range(ROUNDS)
            ]
        ours, theirs = map(min, zip(*rounds, strict=True))
        ratios.append(ours / theirs)
        print(f"{sweeps} x {points} points: {ours:.2f} s, h5py {theirs:.2f} s, {ratios[-1]:.2f}")
    return int(max(ratios) > TARGET)


if __name__ == "__main__":
    sys.exit(main())
