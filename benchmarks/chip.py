"""Measures the simulated chip through each switch: once undisturbed, and once under kills.

python benchmarks/chip.py [KILLS] [--seed N]
"""

import argparse
import json
import random
import subprocess
import sys
import tempfile
import time
from collections import Counter
from pathlib import Path

import numpy as np

from diodelab import acquisition, analysis, protocols, sim
from diodelab.runfile.reader import load_run

SWITCHES = ("keithley707b", "keithley7001", "keysight34970a")
FAILED = {"D4": "device_open", "D9": "device_short"}
LEAKY = "D7"
COMPARED = ("ideality", "barrier_height", "series_resistance")
CLEAR_CURRENT = 1e-7  # A; a smaller reading could be any device's


def serve(switch: str) -> sim.Simulation:
    return sim.serve("ni-gan-chip", ["keithley2400", "lakeshore336", switch])


def kill_at_random(command: list[str], chance: random.Random, most_points: int) -> bool:
    """In a sweep, or just after one, as the relays move. False if the run ended first."""
    kind, count = chance.choice([("point", chance.randint(1, most_points)), ("sweep_ended", 1)])
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE}
    diodelab = [sys.executable, "-m", "diodelab.app", *command, "--events"]
    with subprocess.Popen(diodelab, stdin=subprocess.DEVNULL, **pipes) as process:  # pyright: ignore
        for line in process.stdout or ():
            count -= json.loads(line)["event"] == kind
            if not count:
                time.sleep(chance.uniform(0, 0.02))
                process.kill()
                break
        _, errors = process.communicate()  # the guardian shares them, so this waits for it too
    if count and process.returncode:
        raise RuntimeError(errors.decode())
    return not count


def run_under_kills(
    protocol: Path, simulation: sim.Simulation, file: Path, kills: int, seed: int, most_points: int
) -> tuple[int, list[str]]:
    """Gives how many kills there were before the run was complete, and what went wrong."""
    bench, chance, done = file.with_suffix(".yaml"), random.Random(seed), 0
    bench.write_text(simulation.bench_text, encoding="utf-8")
    command, faults = ["run", str(protocol), "--bench", str(bench), "--out", str(file)], []
    while done < kills and kill_at_random(command, chance, most_points):
        command, done = ["resume", str(file)], done + 1
        faults += ["left on"] * bool(simulation.truth().energised)
    acquisition.resume(file)
    return done, faults + faults_in(file, simulation)


def faults_in(file: Path, simulation: sim.Simulation) -> list[str]:
    run, readings = load_run(file), simulation.readings()
    incidents = simulation.truth().incidents
    faults = ["relay moved under bias" for each in incidents if each.kind == "live_switching"]
    faults += ["two devices connected" for each in readings if "+" in each.device]
    for sweep in run.sweeps:
        own = [(r.voltage, r.current) for r in readings if r.device == sweep.device["name"]]
        true_volts, true_amperes = np.transpose(own).reshape(2, -1)
        for volts, amperes in zip(sweep.columns["voltage"], sweep.columns["current"], strict=True):
            same = np.isclose(true_volts, volts, atol=2e-3) & np.isclose(
                true_amperes, amperes, 5e-3, 2e-9
            )
            faults += ["wrong device"] * bool(abs(amperes) > CLEAR_CURRENT and not same.any())
    planned = acquisition.parse_protocol(run.header.protocol).content.devices
    counts = Counter(sweep.device["name"] for sweep in run.counted_sweeps())
    if (
        len({counts[name] for name in planned.keys() - FAILED.keys()}) != 1
        or run.outcome != "complete"
    ):
        faults.append("sweeps missing or counted twice")
    if run.failed_devices != {name: code for name, code in FAILED.items() if name in planned}:
        faults.append(f"marked {run.failed_devices}")
    return faults


def deviations(file: Path, simulation: sim.Simulation) -> dict[str, list[tuple[float, float]]]:
    """Of each good diode's values from the truth, with their standard errors."""
    found: dict[str, list[tuple[float, float]]] = {key: [] for key in COMPARED}
    for result in analysis.analyze(file).curves:
        if (name := str(result.curve.device.name)) not in (*FAILED, LEAKY):
            for key in COMPARED:
                value, true = result.best[key], getattr(simulation.sample.devices[name], key)
                found[key].append(
                    (value.value - true, np.hypot(value.stderr, value.systematic or 0))
                )
    return found


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("kills", type=int, nargs="?", default=51)
    parser.add_argument("--seed", type=int, default=0)
    options, protocol, faults = parser.parse_args(), protocols.path_of("chip"), []
    for seed, switch in enumerate(SWITCHES, options.seed):
        with tempfile.TemporaryDirectory() as folder:
            with serve(switch) as simulation:
                bench = acquisition.parse_bench(simulation.bench_text)
                file = acquisition.run(protocol, bench, Path(folder, "whole.h5")).file
                faults += faults_in(file, simulation)
                for key, pairs in deviations(file, simulation).items():
                    off, errors = np.abs(np.transpose(pairs))
                    held = (off <= 2 * errors).sum()
                    print(
                        f"{switch}: {key} off by {off.max():.2g} at most;",
                        f"{held} of {len(off)} within two errors",
                    )
            with serve(switch) as simulation:
                share, file = -(-options.kills // len(SWITCHES)), Path(folder, "killed.h5")
                kills, found = run_under_kills(protocol, simulation, file, share, seed, 400)
                stored = sum(map(len, load_run(file).sweeps))
                print(f"{switch}: {kills} kills, {stored} readings", flush=True)
                faults += found
    print(f"faults: {dict(Counter(faults)) or 'none'}")
    return int(bool(faults))


if __name__ == "__main__":
    sys.exit(main())
