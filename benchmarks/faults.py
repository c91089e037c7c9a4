"""Runs with random faults and mishaps: no false word about the bench or the data, no wrong reading.

    python benchmarks/faults.py [--runs 1000] [--first 0] [--jobs 1]

Each run is the `diodelab` command, and is resumed until it is complete. After every command, what
it said is compared with the simulator's truth and with the disk. At the end, every stored reading
is compared with the simulated diode, and the limits with what the sample really saw.
"""

import argparse
import math
import os
import random
import re
import shutil
import sys
from collections import Counter
from collections.abc import Iterator
from concurrent.futures import ProcessPoolExecutor
from contextlib import closing
from dataclasses import dataclass, field
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import NamedTuple
from unittest import mock

import h5py
import mishaps

from diodelab import sim
from diodelab.app.page.alarm import AlarmBoard
from diodelab.app.page.folder import Folder
from diodelab.common.simulation_link import SimulationLink
from diodelab.common.status import UNUSABLE, Status
from diodelab.runfile.reader import load_run
from diodelab.runfile.record import Run, Sweep
from diodelab.sim.truth import Extremes


class Bench(NamedTuple):
    instruments: str
    steps: tuple[str, ...]  # beyond the two that sweep a voltage
    volts: float = 5e-4  # by which a stored voltage may be off


CURRENT, VOLTAGE, KELVIN = 5e-3, (-2.0, 1.0), (280.0, 330.0)
PROTOCOL = """
sample: {material: n-GaAs, diameter: 1 mm}
limits: {current: 5 mA, voltage: [-2 V, 1 V], temperature: [280 K, 330 K]}
contact_check: true
retries: RETRIES
steps:
  - temperatures: [295.2 K]
    settle: {within: 0.5 K, for: 4 s, timeout: 20 min, on_drift: repeat}
    steps:
      - iv: {from: 0 V, to: 0.4 V, step: 40 mV, compliance: 5 mA}
      - iv: {from: 0 V, to: -1 V, step: 0.5 V, compliance: 1 mA}
"""
CURRENT_STEP = "      - iv: {from: 10 uA, to: 1 mA, points: 3, spacing: log}\n"
CV_STEP = "      - cv: {from: 0 V, to: -1.5 V, step: 0.5 V, frequency: 1 MHz}\n"
BENCHES = (
    Bench("keithley2400,e4980a,lakeshore321", (CURRENT_STEP, CV_STEP)),
    Bench("keithley2450,hp4284a,lakeshore336", (CURRENT_STEP, CV_STEP)),
    Bench("keithley2410:link=gpib,hp4192a,lakeshore331", (CURRENT_STEP, CV_STEP)),
    Bench("keithley220,keithley614,keithley199,lakeshore321", (CURRENT_STEP,)),
    Bench("b2902,e4980a,lakeshore336", (CURRENT_STEP, CV_STEP)),
    Bench("keithley6517,e4980a,lakeshore335", (CV_STEP,), volts=2e-3),  # it reports its set point
    Bench("keithley2636b:channel=b,mercuryitc", (CURRENT_STEP,)),
    Bench("keithley2601b:link=serial,e4980a,keithley707b,itc503", (CURRENT_STEP, CV_STEP)),
    Bench("keithley237,hp4284a,keithley7001,itc503:link=gpib", (CURRENT_STEP, CV_STEP), 2e-3),
    Bench("keithley2470,e4980a,keysight34970a,mercuryitc:link=serial", (CURRENT_STEP, CV_STEP)),
    Bench("keithley6487,mercuryitc", (), volts=2e-3),
)
FILE = "data/run.h5"
REPLY_SECONDS = 0.06
MOST_STARTS = 16
REPAIR_SECONDS = 130.0  # longer than any random fault lasts
TOLERANCE = 0.03  # noise, and the sample's lag behind the thermometer


@dataclass
class Trial:
    seed: int
    faults: Counter[str] = field(default_factory=Counter)
    mishaps: Counter[str] = field(default_factory=Counter)
    claims: Counter[str] = field(default_factory=Counter)
    stops: int = 0
    retries: int = 0
    points: int = 0
    superseded: int = 0  # readings with the probe lifted, in sweeps that were taken again
    flagged: int = 0  # and in sweeps that stand, with a warning, once retries have run out
    lagging: int = 0  # wrong readings in sweeps that carry `sample_may_lag`
    problems: list[str] = field(default_factory=list)
    out_of_reach: list[str] = field(default_factory=list)  # limits passed, with no means to act


def trial(seed: int, folder: Path) -> Trial:
    chance, bench, found = random.Random(seed), BENCHES[seed % len(BENCHES)], Trial(seed)
    text = PROTOCOL.replace("RETRIES", str(chance.choice([0, 1, 3, 3]))) + "".join(bench.steps)
    faults = f"random:seed={seed}:rate={chance.choice([0.002, 0.004, 0.01])}:count=2"
    with (
        sim.serve("au-gaas", bench.instruments, seed=seed, faults=faults) as simulation,
        mock.patch.dict(os.environ, DIODELAB_STATE=str(folder / "state")),
    ):
        (folder / "p.yaml").write_text(text, encoding="utf-8")
        bench_text = f"{simulation.bench_text}timeout: {REPLY_SECONDS} s\n"
        (folder / "b.yaml").write_text(bench_text, encoding="utf-8")
        Operator(folder.resolve(), simulation, found, 2 + len(bench.steps)).finish(chance)
        truth = simulation.truth()
        found.faults.update(item.detail for item in truth.incidents if item.kind == "fault")
        found.problems += _live_switching(truth)
        if (folder / FILE).exists():
            _audit(load_run(folder / FILE), simulation, bench, found)
    return found


@dataclass
class Operator:
    """Types the commands, and believes nothing that they say."""

    folder: Path
    simulation: sim.Simulation
    found: Trial
    sweeps: int  # planned
    points: int = 0  # stored so far, as far as the runs knew
    passed: set[str] = field(default_factory=set)  # the limits that the sample has been beyond

    def finish(self, chance: random.Random) -> None:
        file, simulation = self.folder / FILE, self.simulation
        for start in range(MOST_STARTS):
            mishap = None
            if chance.random() < (0.85, 0.2, 0.0)[min(start, 2)]:
                kind, victim = chance.choice(mishaps.KINDS), chance.choice([*simulation.addresses])
                mishap = mishaps.Mishap(kind, chance.randint(1, 45), simulation.port, victim)
            new = ("run", "p.yaml", "--bench", "b.yaml", "--out", FILE)
            status = self._type(*(("resume", FILE) if file.exists() else new), mishap=mishap)
            if status == 2:
                self.found.problems.append("a sound run was refused")
                return
            if chance.random() < (0.15 if status == 0 else 0.3):
                self._meddle(chance.choice(["off", "cut short"]) if status else "resume")
            if status == 0:
                return
            self.found.stops += 1
            with closing(SimulationLink(simulation.port)) as clock:
                clock.sleep(REPAIR_SECONDS)
        self.found.problems.append("never completed")

    def _meddle(self, how: str) -> None:
        file = self.folder / FILE
        if how == "off":
            self._type("off")
        elif how == "resume":
            self._type("resume", FILE)
        elif file.exists():
            whole = file.read_bytes()
            file.write_bytes(whole[: len(whole) // 3])
            self._check("refused", self._type("resume", FILE) == 2, "a damaged file was taken")
            file.write_bytes(whole)
        self.found.mishaps[f"then {how}"] += 1

    def _type(self, *words: str, mishap: mishaps.Mishap | None = None) -> int | None:
        standing, before = self._alarms(), self.simulation.truth()
        status, said, points, struck = mishaps.command(self.folder, *words, mishap=mishap)
        if status == 130 and not struck:  # a real signal, which the run took for its own
            raise KeyboardInterrupt
        self.points += points
        self.found.mishaps.update([mishap.kind] if mishap and struck else [])
        context = f"{words[0]}, {mishap if struck else 'undisturbed'}, exit {status}: {said[-900:]}"
        self._check("exit", status in (0, 1, 2, 9, 130) and "Traceback" not in said, context)
        if standing and words != ("off",):
            self._check("alarm shown", "MAY STILL BE ON" in said, context)
        self._check_bench(said, status, context)
        self._check_limits(before, context)
        self._check_data(said, complete=status == 0 and words != ("off",), context=context)
        return status

    def _check_bench(self, said: str, status: int | None, context: str) -> None:
        energised, standing = self.simulation.truth().energised, self._alarms()
        if "heater are off" in said:
            self._check("off", not energised, f"{energised} on, after {context}")
        for name in re.findall(r"(\w+): confirmed off", said):
            self._check("off", name not in energised, f"{name} on, after {context}")
        for name in energised:
            told = status == 9 or "MAY STILL BE ON" in said  # after a power cut, nobody can tell
            on_page = f"simulated {name} " in standing
            self._check("left on, with an alarm", told and on_page, f"{name}, after {context}")

    def _check_limits(self, before: sim.Truth, context: str) -> None:
        """Nothing can guard an output that is on while the PC is off or its cable is dead.

        Nor can a source without a compliance tell a lifted probe from a high barrier at first.
        """
        after = self.simulation.truth()
        left_on = {*before.energised, *after.energised}
        for limit, seen in _breaches(after.extremes):
            if limit not in self.passed:
                self.passed.add(limit)
                sources, blind = left_on - {"thermostat"}, self._began_blind(after)
                excused = "thermostat" in left_on if limit == "temperature" else sources or blind
                words = f"the sample saw {seen}, with {sorted(left_on)} left on"
                if excused:
                    self.found.out_of_reach.append(words + ", and a lifted probe" * blind)
                else:
                    self.found.problems.append(f"{words}; {context}")

    def _began_blind(self, truth: sim.Truth) -> bool:
        """Whether a probe lifted before a contact check had seen the diode, with no compliance."""
        lifted = min((x.time for x in truth.incidents if x.detail == "probe"), default=math.inf)
        earlier = [x.current for x in self.simulation.readings() if x.time < lifted]
        stepping = re.search("6517|6487", self.simulation.bench_text)
        return bool(stepping) and lifted < math.inf and max(earlier, default=0.0) < 1e-4

    def _check_data(self, said: str, complete: bool, context: str) -> None:
        file = self.folder / FILE
        if complete or "Complete" in said:
            self._check("complete", _finished_sweeps(file) == self.sweeps, context)
        places = re.findall(r"(?:measured is in|Data:) (\S+\.h5)", said)
        for place in (self.folder / place for place in places):
            held = sum(map(len, load_run(place).sweeps)) if place.is_file() else -1
            self._check("stored", held >= self.points, f"{held} of {self.points}; {context}")
            if place != file and held >= 0:  # rescued; the operator puts it back
                file.parent.unlink(missing_ok=True)
                file.parent.mkdir()
                shutil.move(place, file)
        self._check("file kept", file.exists() or not self.points, context)

    def _alarms(self) -> str:
        """As a page shows them whose server has just been started."""
        return "\n".join(alarm["text"] for alarm in AlarmBoard(Folder(self.folder)).view())

    def _check(self, claim: str, true: bool, context: str) -> None:
        self.found.claims[claim] += 1
        if not true:
            self.found.problems.append(f"false '{claim}': {context}")


def _finished_sweeps(file: Path) -> int:
    """In the HDF5 file alone, as any other program sees it."""
    if not file.is_file():
        return 0
    with h5py.File(file) as plain:
        sweeps = [group.attrs for name, group in plain["entry"].items() if "sweep_" in name]
        return len({sweep["step"] for sweep in sweeps if sweep["outcome"] == "complete"})


def _breaches(seen: Extremes) -> Iterator[tuple[str, str]]:
    slack = 1.002  # a source's own accuracy
    if seen.current > CURRENT * slack:
        yield "current", f"{seen.current:g} A"
    if seen.voltage[0] < VOLTAGE[0] * slack or seen.voltage[1] > VOLTAGE[1] * slack:
        yield "voltage", f"{seen.voltage} V"
    if seen.temperature[0] < KELVIN[0] or seen.temperature[1] > KELVIN[1]:
        yield "temperature", "{:.1f} to {:.1f} K".format(*seen.temperature)


def _live_switching(truth: sim.Truth) -> Iterator[str]:
    # A switch that loses its power drops its relays, whatever the program does.
    cycled = {(x.time, x.instrument) for x in truth.incidents if x.detail == "power-cycle"}
    for index, item in enumerate(truth.incidents):
        if item.kind == "live_switching" and (item.time, item.instrument) not in cycled:
            yield f"{item}, after {truth.incidents[:index]}"


def _audit(stored: Run, simulation: sim.Simulation, bench: Bench, found: Trial) -> None:
    found.retries = sum(event.get("code") == "retry" for event in stored.events)
    counted = {sweep.number for sweep in stored.counted_sweeps() if sweep.outcome == "complete"}
    for sweep in stored.sweeps:
        found.points += len(sweep)
        for values in zip(*sweep.columns.values(), strict=True):
            point = dict(zip(sweep.columns, map(float, values), strict=True))
            if int(point["status"]) & UNUSABLE or _is_true(sweep, point, simulation, bench.volts):
                continue
            lifted = found.faults["probe"] and _is_open(point)
            if lifted and sweep.number not in counted:
                found.superseded += 1
            elif lifted and "contact_doubtful" in sweep.flags:
                found.flagged += 1
            elif "sample_may_lag" in sweep.flags:
                found.lagging += 1
            else:
                found.problems.append(f"sweep {sweep.number} {sweep.flags} holds {point}")


def _is_true(
    sweep: Sweep, point: dict[str, float], simulation: sim.Simulation, error: float
) -> bool:
    """Whether the reading is the diode's, and belongs to its set point."""
    voltage, kelvin, level = point["voltage"], point["temperature"], point["level"]
    if sweep.kind == "cv":
        true = simulation.true_admittance(level, point["frequency"], kelvin)
        capacitance = true.imag / (2 * math.pi * point["frequency"])
        return math.isclose(point["capacitance"], capacitance, rel_tol=0.01)
    if int(point["status"]) & Status.COMPLIANCE and "keithley237" in simulation.bench_text:
        # It stores the level that was set, of which the sample saw less.
        return sweep.source == "current" or point["current"] < simulation.true_current(
            voltage + error, kelvin
        ) * (1 + TOLERANCE)
    low, high = (simulation.true_current(voltage + shift, kelvin) for shift in (-error, error))
    slack = TOLERANCE * abs(point["current"]) + 2e-9
    if not low - slack <= point["current"] <= high + slack:
        return False
    if int(point["status"]) & Status.COMPLIANCE:
        return True
    if sweep.source == "current":
        return math.isclose(point["current"], level, rel_tol=0.01)
    if "keithley220" in simulation.bench_text:  # a current hardly sets a reverse voltage
        return voltage < 0.02 if level < 0 else abs(voltage - level) < 0.02
    return abs(voltage - level) < 2e-3


def _is_open(point: dict[str, float]) -> bool:
    if "capacitance" in point:
        return abs(point["capacitance"]) < 1e-11
    return abs(point["current"]) < 2e-9 or bool(int(point["status"]) & Status.COMPLIANCE)


def _in_a_folder(seed: int) -> Trial:
    with TemporaryDirectory() as folder:
        return trial(seed, Path(folder))


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--runs", type=int, default=1000)
    parser.add_argument("--first", type=int, default=0, help="the first seed")
    parser.add_argument("--jobs", type=int, default=1)
    options = parser.parse_args()
    trials = []
    seeds = range(options.first, options.first + options.runs)
    with ProcessPoolExecutor(options.jobs) as pool:
        for done in (pool.map if options.jobs > 1 else map)(_in_a_folder, seeds):
            trials.append(done)
            for problem in done.problems[:3] + [f"out of reach: {x}" for x in done.out_of_reach]:
                print(f"seed {done.seed}: {problem}", flush=True)
            if len(trials) % 50 == 0:
                _report(trials)
    if len(trials) % 50:
        _report(trials)
    return any(done.problems for done in trials)


def _report(trials: list[Trial]) -> None:
    faults = sum((done.faults for done in trials), Counter[str]())
    stopped = [done for done in trials if done.stops]
    failed = [done for done in trials if done.problems]
    print(f"{len(trials)} runs on {len(BENCHES)} benches; {faults.total()} faults: {dict(faults)}")
    for name in ("mishaps", "claims"):
        print(f"{name}: {dict(sum((getattr(done, name) for done in trials), Counter[str]()))}")
    print(f"retries logged: {sum(done.retries for done in trials)}")
    print(f"runs that stopped: {len(stopped)}, {sum(done.stops for done in stopped)} times in all")
    print(f"readings checked: {sum(done.points for done in trials)}")
    print(f"  with a lifted probe, and taken again: {sum(done.superseded for done in trials)}")
    print(f"  with a lifted probe, and kept with a warning: {sum(done.flagged for done in trials)}")
    print(f"  wrong, with the warning of a lagging sample: {sum(done.lagging for done in trials)}")
    print(f"runs past a limit, out of reach: {sum(bool(done.out_of_reach) for done in trials)}")
    print(f"runs with a false claim or a wrong reading, unfinished or past a limit: {len(failed)}")
    sys.stdout.flush()


if __name__ == "__main__":
    sys.exit(main())
