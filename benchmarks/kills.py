"""Kills runs at random moments, and checks the bench, the file and the resumed run.

python benchmarks/kills.py [KILLS] [--seed N]
"""

import argparse
import json
import math
import random
import shutil
import statistics
import subprocess
import sys
import tempfile
import threading
import time
from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass, field
from functools import cache
from pathlib import Path
from typing import Any

import h5py

from diodelab import acquisition, analysis, sim

PROTOCOL = """
name: Kills
sample: {name: D1, material: n-GaAs, diameter: 1 mm}
limits: {current: 20 mA, voltage: [-3 V, 1.5 V], temperature: [77 K, 450 K]}
steps:
  - temperatures: [310 K, 330 K]
    settle: {within: 0.2 K, for: 60 s, timeout: 45 min}
    steps:
      - iv: {from: 0 V, to: 0.5 V, step: 5 mV, compliance: 20 mA}
      - cv: {from: 0 V, to: -2 V, step: 50 mV, frequency: 1 MHz, level: 30 mV}
"""
POINTS = 2 * (101 + 41)
SPEED = 1000.0  # so that a run lasts long enough for its file to be replaced on the way
MOMENTS = ("any time", "making the file", "beginning a sweep", "mid-sweep", "replacing the file")
BENCHES = (  # their count shares no factor with that of the moments, so every pair comes up
    "keithley2400,e4980a,lakeshore321",
    "keithley2636b,e4980a,keithley707b,mercuryitc",
    "keithley237,hp4284a,keithley7001,itc503",
    "b2902:channel=2,e4980a,keysight34970a,mercuryitc",
    "keithley2470,e4980a,itc503:link=gpib",
    "keithley6487,e4980a,lakeshore336",
)
COMPARED = ("ideality", "barrier_height", "series_resistance", "doping")
SAME_WITHIN = 4.0  # combined standard errors; a run has ten values to compare
OFF_SECONDS = 3.0
PATIENCE = 60.0

Best = list[dict[str, analysis.Parameter]]


@dataclass
class Trial:
    moment: str
    announced: int = 0
    was_on: bool = False
    seconds_to_off: float = 0.0
    deviations: list[float] = field(default_factory=list)
    faults: list[str] = field(default_factory=list)


class Victim:
    """`diodelab run --events` in a process of its own."""

    def __init__(self, folder: Path) -> None:
        self.file = folder / "run.h5"
        self.events: list[dict[str, Any]] = []
        command = ["run", "protocol.yaml", "--bench", "bench.yaml", "--out", "run.h5", "--events"]
        self.process = subprocess.Popen(
            [sys.executable, "-m", "diodelab.app", *command],
            cwd=folder,
            stdout=subprocess.PIPE,
            stderr=subprocess.PIPE,
        )
        self.listener = threading.Thread(target=self._listen)
        self.listener.start()

    def _listen(self) -> None:
        assert self.process.stdout
        for line in self.process.stdout:
            if line.endswith(b"\n"):
                self.events.append(json.loads(line))

    def of_kind(self, kind: str) -> list[dict[str, Any]]:
        return [event for event in self.events if event["event"] == kind]

    def wait_for(self, condition: Callable[[], bool]) -> None:
        while self.process.poll() is None and not condition():
            time.sleep(0.0002)

    def await_moment(self, moment: str, chance: random.Random, duration: float) -> None:
        hidden = self.file.with_name(".run.h5").with_suffix
        if moment == "any time":
            end = time.monotonic() + chance.uniform(0, duration)
            self.wait_for(lambda: time.monotonic() > end)
        elif moment == "making the file":
            self.wait_for(hidden(".h5.lock").exists)
            time.sleep(chance.uniform(0, 0.02))
        elif moment == "replacing the file":
            self.wait_for(self.file.exists)
            self.wait_for(hidden(".h5.tmp").exists)
        else:
            kind, most = ("point", POINTS) if moment == "mid-sweep" else ("sweep_started", 4)
            count = chance.randint(1, most)
            self.wait_for(lambda: len(self.of_kind(kind)) >= count)

    def await_guardian(self) -> None:
        """It shares the run's standard error, which ends when both have."""
        assert self.process.stderr
        assert self.process.stdout
        self.process.stderr.read()
        self.process.stderr.close()
        self.process.stdout.close()


def start(folder: Path, simulation: sim.Simulation) -> Victim:
    (folder / "protocol.yaml").write_text(PROTOCOL, encoding="utf-8")
    (folder / "bench.yaml").write_text(simulation.bench_text, encoding="utf-8")
    return Victim(folder)


@cache
def undisturbed(bench: str) -> tuple[Best, float]:
    """The parameters of a run that nobody kills, and how long it takes."""
    with (
        tempfile.TemporaryDirectory() as folder,
        sim.serve("au-gaas", bench, speed=SPEED) as simulation,
    ):
        began, victim = time.monotonic(), start(Path(folder), simulation)
        victim.listener.join()
        victim.await_guardian()
        assert victim.process.wait() == 0
        duration = time.monotonic() - began
        return best_of(victim.file), duration


def kill_once(folder: Path, seed: int, moment: str, bench: str) -> Trial:
    trial, (reference, duration) = Trial(moment), undisturbed(bench)
    # The same simulated instruments as the reference had: another seed is another calibration.
    with sim.serve("au-gaas", bench, speed=SPEED) as simulation:
        victim = start(folder, simulation)
        victim.await_moment(moment, random.Random(seed), duration)
        victim.process.kill()
        killed = time.monotonic()
        victim.process.wait()
        trial.was_on = bool(simulation.truth().energised)
        unaided = _copy_as_left(victim.file, folder / "unaided")
        while simulation.truth().energised and time.monotonic() < killed + PATIENCE:
            time.sleep(0.005)
        trial.seconds_to_off = time.monotonic() - killed
        victim.listener.join()
        victim.await_guardian()
        if trial.seconds_to_off > OFF_SECONDS or simulation.truth().energised:
            trial.faults.append("outputs on")
        points = victim.of_kind("point")
        trial.announced = len(points)
        trial.faults += _file_faults(victim.file, unaided, points)
        if victim.file.exists():
            acquisition.resume(victim.file)
        else:
            acquisition.run(folder / "protocol.yaml", folder / "bench.yaml", victim.file)
    _compare(trial, victim.file, reference)
    return trial


def _copy_as_left(file: Path, folder: Path) -> Path:
    """What there would be if the guardian had died too. The journal first, as the reader does."""
    folder.mkdir()
    for path in (file.with_name("run.h5.journal"), file):
        if path.exists():
            shutil.copy(path, folder)
    return folder / file.name


def _file_faults(file: Path, unaided: Path, points: list[dict[str, Any]]) -> list[str]:
    if not file.exists():
        return ["point lost"] * bool(points)
    try:
        h5py.File(unaided).close()
        with h5py.File(file) as plain:
            entry: Any = plain["entry"]
            sweeps = [entry[name] for name in entry if name.startswith("sweep_")]
            in_hdf5 = {pair for s in sweeps for pair in _pairs(s["voltage"], s[s.attrs["signal"]])}
        curves: list[Any] = analysis.read(unaided) if points else []
    except (OSError, analysis.InputError):
        return ["file unreadable"]
    in_analysis = {
        pair
        for curve in curves
        for pair in _pairs(
            curve.voltage, curve.current if curve.kind == "iv" else curve.capacitance
        )
    }
    announced = {(p["voltage"], p.get("current", p.get("capacitance"))) for p in points}
    return [] if announced <= in_hdf5 & in_analysis else ["point lost"]


def _pairs(first: Any, second: Any) -> list[tuple[float, float]]:
    return list(zip(first[:].tolist(), second[:].tolist(), strict=True))


def best_of(file: Path) -> Best:
    curves = analysis.analyze(file).curves
    counted = sum(len(result.curve) for result in curves)
    return [result.best for result in curves] if counted == POINTS else []


def _compare(trial: Trial, file: Path, reference: Best) -> None:
    found = best_of(file)
    if len(found) != len(reference):
        trial.faults.append("points missing or counted twice")
        return
    for ours, theirs in zip(found, reference, strict=True):
        for key in theirs.keys() & COMPARED:
            a, b = ours.get(key), theirs[key]
            gap = abs(a.value - b.value) / math.hypot(a.stderr, b.stderr) if a else math.inf
            trial.deviations.append(gap)
    if max(trial.deviations) > SAME_WITHIN:
        trial.faults.append("parameters differ")


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("kills", type=int, nargs="?", default=200)
    parser.add_argument("--seed", type=int, default=0)
    options = parser.parse_args()
    trials = []
    for seed in range(options.seed, options.seed + options.kills):
        with tempfile.TemporaryDirectory() as folder:
            moment, bench = MOMENTS[seed % len(MOMENTS)], BENCHES[seed % len(BENCHES)]
            trials.append(kill_once(Path(folder), seed, moment, bench))
        outcome = ", ".join(trials[-1].faults) or "ok"
        print(f"seed {seed}, {bench}, {moment}: {outcome}", file=sys.stderr)
    _report(trials)
    return int(any(trial.faults for trial in trials))


def _report(trials: list[Trial]) -> None:
    times = [trial.seconds_to_off for trial in trials if trial.was_on]
    gaps = [gap for trial in trials for gap in trial.deviations]
    faults = Counter(fault for trial in trials for fault in trial.faults)
    print(
        f"kills: {len(trials)}, after {sum(trial.announced for trial in trials)} announced points"
    )
    print(f"faults: {dict(faults) or 'none'}")
    if times:
        print(
            f"something was on at {len(times)} kills; off after "
            f"{statistics.median(times):.2f} s (median), {max(times):.2f} s at most"
        )
    print(
        f"{len(gaps)} parameters of resumed runs differ from an undisturbed run's by "
        f"{statistics.median(gaps):.2f} standard errors (median), {max(gaps):.2f} at most"
    )


if __name__ == "__main__":
    sys.exit(main())
