"""Bench time, on the simulator's clock: waste, the estimate of `check`, and adaptive sweeps.

    python benchmarks/bench_time.py [--seeds 30]

A run's floor is what the simulator books as integration and wire time outside settling, plus, for
each temperature, the time until the sensor enters the band for good, plus the dwell.
"""

import argparse
import sys
from collections.abc import Iterator, Sequence
from itertools import pairwise
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any
from unittest import mock

import numpy as np

from diodelab import protocols, sim
from diodelab.acquisition import (
    Protocol,
    Verdict,
    check,
    load_protocol,
    parse_bench,
    parse_protocol,
    run,
)
from diodelab.acquisition.engine.live_analysis import Analyst
from diodelab.runfile.events import Event, Settling
from diodelab.runfile.reader import load_run
from diodelab.runfile.record import Run
from diodelab.runfile.writer import RunWriter

DWELL = 60.0  # s, in all of these protocols
MODERN = ("keithley2450", "hp4284a", "lakeshore336")
USUAL = ("keithley2400", "e4980a", "lakeshore321")
CASES = (
    ("demo", "au-gaas", USUAL),
    ("demo", "au-gaas", MODERN),
    ("demo", "au-gaas", ("keithley2400:link=serial", "hp4192a", "lakeshore331")),
    ("tataroglu-2011", "au-gaas", ("keithley220", "keithley614", "keithley199", "lakeshore321")),
    ("tataroglu-2011", "au-gaas", ("keithley6517", "lakeshore335")),
    ("kudryk-2014", "tib2-sic", USUAL),
    ("kudryk-2014", "tib2-sic", MODERN),
    ("saxena-1969", "cr-si", MODERN),
    ("demo", "au-gaas", ("keithley220", "keithley617", "hp4192a", "lakeshore321")),
    ("demo", "au-gaas", ("keithley6517", "hp4284a", "lakeshore335")),
    ("kudryk-2014", "tib2-sic", ("keithley6517", "hp4284a", "lakeshore335")),
)
SIC_SWEEP = """
sample: {{material: n-6H-SiC, area: 6154 um2}}
limits: {{current: 10 mA, voltage: 2.5 V}}
contact_check: false
steps:
  - temperatures: {kelvin} K
    steps:
      - iv: {{from: 0 V, to: 2 V, points: {points}, spacing: {spacing}}}
"""
SIC_IDEALITY = 1.5


def measured(protocol: Protocol, simulation: sim.Simulation) -> Run:
    with TemporaryDirectory() as folder:
        result = run(protocol, parse_bench(simulation.bench_text), Path(folder) / "run.h5")
        return load_run(result.file)


def timing(
    name: str, sample: str, instruments: Sequence[str]
) -> tuple[float, float, float, Verdict]:
    """The run's seconds and their floor; the seconds spent measuring, and what `check` said."""
    # Where a sweep meets its compliance is not known beforehand, so these go to their ends.
    text = load_protocol(protocols.path_of(name)).text.replace(", stop_at_compliance: true", "")
    protocol, append, busy = parse_protocol(text), RunWriter.append, [0.0]

    def booked() -> float:
        seconds = simulation.truth().seconds
        return seconds["integration"] + seconds["wire"]

    def noting(writer: RunWriter, event: Event) -> None:
        if isinstance(event, Settling):
            busy[0] += booked() if event.state == "started" else -booked()
        append(writer, event)

    with sim.serve(sample, instruments, private=True) as simulation:
        unanalysed = mock.patch.multiple(Analyst, submit=mock.DEFAULT, conclude=mock.DEFAULT)
        with mock.patch.object(RunWriter, "append", noting), unanalysed:
            stored = measured(protocol, simulation)
        floor = busy[0] + booked() + sum(_true_settling(stored))
        verdict = check(protocol, parse_bench(simulation.bench_text))
        return simulation.truth().now, floor, _measuring(stored), verdict


def _true_settling(stored: Run) -> Iterator[float]:
    """Counted from the first reading, so that sending the set point counts as waste."""
    marks = [event for event in stored.events if event["event"] == "settling"]
    times, kelvins = stored.temperature_log["time"], stored.temperature_log["control"]
    for start, end in zip(marks[::2], marks[1::2], strict=True):
        during = (times > start["time"]) & (times <= end["time"])
        outside = during & (np.abs(kelvins - start["setpoint"]) > start["within"] + 1e-9)
        began = times[during][0]
        yield max(times[outside], default=began) - began + DWELL


def _measuring(stored: Run) -> float:
    """Each sweep's step, from the end of the step before it."""
    steps = {sweep.step for sweep in stored.sweeps}
    ends = [event for event in stored.events if event["event"] == "step_done"]
    return sum(b["time"] - a["time"] for a, b in pairwise(ends) if b["step"] in steps)


def error_in_n(kelvin: int, spacing: str, points: int, seeds: int) -> tuple[float, float]:
    """The true rms error over many noises, and the rms of the stated standard errors."""
    protocol = parse_protocol(SIC_SWEEP.format(kelvin=kelvin, spacing=spacing, points=points))
    found: list[dict[str, Any]] = []
    for seed in range(seeds):
        with sim.serve("tib2-sic", ["keithley2400", "manual"], seed=seed, private=True) as bench:
            found.append(measured(protocol, bench).sweeps[0].analysis[0]["best"]["ideality"])
    errors = np.array([(each["value"] - SIC_IDEALITY, each["stderr"]) for each in found])
    true, stated = np.sqrt(np.mean(errors**2, axis=0))
    return true, stated


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seeds", type=int, default=30)
    seeds, missed = parser.parse_args().seeds, False
    print("run ÷ floor (at most 1.10); predicted ÷ real measuring time (0.85 to 1.15),")
    print("or, where it depends on the sample, a range that holds 1")
    for name, sample, instruments in CASES:
        total, floor, measuring, verdict = timing(name, sample, instruments)
        predicted, span = verdict.measuring_seconds, verdict.measuring_range
        low, high = span or (predicted / 1.15, predicted / 0.85)
        print(
            f"{name:15}{total:6.0f} s ÷ {floor:5.0f} s = {total / floor:.3f};"
            f"{predicted:6.0f} s ÷ {measuring:4.0f} s = {predicted / measuring:.2f}  "
            + (f"({low / measuring:.2f} to {high / measuring:.2f})  " if span else "")
            + " ".join(instruments)
        )
        missed |= total > 1.1 * floor or not low <= measuring <= high
    print(f"error in n on tib2-sic from 0 to 2 V, over {seeds} seeds: true rms (stated)")
    for kelvin, points in ((340, 100), (340, 50), (480, 100)) if seeds else ():
        uniform = error_in_n(kelvin, "linear", points, seeds)
        adaptive = error_in_n(kelvin, "adaptive", points // 2, seeds)
        print(
            f"{kelvin} K: {points} uniform {uniform[0]:.2e} ({uniform[1]:.2e}); "
            f"{points // 2} adaptive {adaptive[0]:.2e} ({adaptive[1]:.2e})"
        )
        missed |= adaptive[0] > uniform[0]
    return int(missed)


if __name__ == "__main__":
    sys.exit(main())
