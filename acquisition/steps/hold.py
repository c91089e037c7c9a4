"""`hold`: one voltage or current is kept, and the sample is read against time."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any, Literal, Self

from pydantic import Field, model_validator

from ...common.conditions import Condition
from ...common.documents import Seconds, Section
from ...common.errors import InputError
from ...common.quantities import format_duration, format_quantity
from ...common.status import Status
from ...drivers.rack import Rack
from ...drivers.roles import CVLevel, CVSettings, IVSettings
from ...runfile.columns import CV_COLUMNS, iv_columns
from ...runfile.record import FINISHED_OUTCOMES, Run, Sweep
from ..engine import chip
from ..engine.measurement import Measurement
from ..engine.recording import Layout
from ..engine.runner import Runner
from ..protocol.estimate import Estimate
from ..protocol.grid import EitherQuantity, source_named, stepped_count, with_quantities
from ..protocol.settings import MEASURED, UNITS, Source, SweepSettings, widest_compliance
from ..protocol.setup import Limits
from ..protocol.step import Action, Scope, Size, Step
from ._sweep import Driving
from .cv import USUAL_SIGNAL, Frequency, Integration, Signal
from .iv import Compliance, Cycles, FixedRange, with_iv_quantities

STRESS_TIME = "stress_time"
FIRST_INTERVAL = 0.1  # s, of logarithmic intervals
POINTS_A_DECADE = 10
_ONLY_FOR = {"capacitance": {"level", "integration"}, "current": {"compliance", "nplc", "range"}}


class Until(Section):
    """Compared with the size of the measured quantity."""

    above: EitherQuantity | None = Field(None, gt=0, description="Ends on a reading above this")
    below: EitherQuantity | None = Field(None, gt=0, description="Ends on a reading below this")

    def met_by(self, value: float, status: int) -> str | None:
        if self.above and (abs(value) > self.above or status & Status.OVERFLOW):
            return "above"
        return "below" if self.below and abs(value) < self.below else None


class HoldSpec(Section):
    at: EitherQuantity = Field(description="The voltage or the current that is kept")
    duration: Seconds = Field(alias="for", gt=0, le=366 * 86400, description="How long")
    every: Seconds | None = Field(None, ge=1e-3, description="The interval; with log, the first")
    points: int | None = Field(None, ge=2, description="How many readings")
    spacing: Literal["linear", "log"] = Field("linear", description="Of the readings in time")
    until: Until | None = Field(None, description="Ends the hold early")
    stop_at_compliance: bool = Field(True, description="Ends it on running into compliance")
    stress: bool | None = Field(None, description="Adds to stress_time; true inside a 'repeat'")
    frequency: Frequency | None = Field(None, description="Reads capacitance, at this frequency")
    compliance: Compliance = None
    nplc: Cycles = 1.0
    fixed_range: FixedRange = Field(None, alias="range")
    level: Signal = USUAL_SIGNAL
    integration: Integration = "medium"
    averages: int = Field(1, ge=1, description="Readings averaged into each point")
    label: str | None = Field(None, description="Names the curve")
    _source: Source = "voltage"

    @model_validator(mode="wrap")
    @classmethod
    def _read_units(cls, given: Any, build: Any) -> Any:
        if not isinstance(given, dict):
            return build(given)
        of_capacitance = given.get("frequency") is not None
        source = "voltage" if of_capacitance else source_named([given.get("at")])
        if stray := given.keys() & _ONLY_FOR["current" if of_capacitance else "capacitance"]:
            verb = "does not go" if of_capacitance else "goes only"
            raise InputError(f"'{min(stray)}' {verb} with 'frequency', which reads capacitance")
        given = with_iv_quantities(cls, given, source, "at")
        if "until" in given:
            if not (isinstance(until := given["until"], dict) and until):
                raise InputError("write 'until' as {above: 1 uA} or {below: 1 nA}")
            measured = "capacitance" if of_capacitance else MEASURED[source]
            given["until"] = with_quantities(
                Until, until, dict.fromkeys(("above", "below"), measured)
            )
        spec = build(given)
        spec._source = source
        return spec

    @model_validator(mode="after")
    def _timed(self) -> Self:
        if self.spacing == "linear" and (self.every is None) == (self.points is None):
            raise InputError("give either 'every' or a number of 'points'")
        if self.spacing == "log" and (self.count < 3 or self.first >= self.duration):
            raise InputError("log spacing needs 3 points or more, and 'for' longer than 'every'")
        return self

    @property
    def source(self) -> Source:
        return self._source

    @property
    def first(self) -> float:
        """The time of the second reading; the first is at zero."""
        if self.spacing == "log":
            return self.every or min(FIRST_INTERVAL, self.duration / 10)
        return self.every or self.duration / (self.count - 1)

    @property
    def count(self) -> int:
        if self.points or self.spacing == "linear":
            return self.points or stepped_count(0.0, self.duration, self.first)
        return 2 + math.ceil(POINTS_A_DECADE * math.log10(self.duration / self.first) - 1e-9)

    def times(self) -> Iterator[float]:
        first, last = self.first, self.count - 1
        growth = (self.duration / first) ** (1 / (last - 1)) if self.spacing == "log" else None
        for place in range(1, last):
            yield first * (growth ** (place - 1) if growth else place)
        yield self.duration

    def settings(self, limits: Limits) -> SweepSettings:
        span, envelope = (self.at, self.at), limits.envelope
        if self.frequency:
            return CVSettings(self.level, span, envelope, self.integration, self.averages)
        compliance = self.compliance or widest_compliance(self.source, span, limits)
        timing = self.nplc, self.averages, 0.0
        return IVSettings(self.source, compliance, span, envelope, *timing, self.fixed_range)


class HoldStep(Step):
    """Keeps a voltage or a current, and reads the sample against time."""

    key = "hold"
    hold: HoldSpec = Field(description="The level, and when it is read")

    @property
    def role(self) -> str:
        return "cv" if self.hold.frequency else "iv"

    def size(self, body: Size, scope: Scope) -> Size:
        return Size(self.hold.count)

    def unroll(self, scope: Scope) -> list[Action]:
        spec = self.hold
        stress = scope.repeated if spec.stress is None else spec.stress
        return [Hold(scope, spec.settings(scope.setup.limits), spec, stress)]


@dataclass(frozen=True, eq=False)
class Hold(Driving):
    """Its own clock, `elapsed`, runs only while the level is on."""

    spec: HoldSpec
    stress: bool

    @property
    def points(self) -> int:
        return self.spec.count

    @property
    def _level(self) -> Any:
        return CVLevel(self.spec.at, self.spec.frequency) if self.spec.frequency else self.spec.at

    @property
    def _signal(self) -> str:
        return "capacitance" if self.spec.frequency else MEASURED[self.spec.source]

    def __str__(self) -> str:
        spec = self.spec
        words = f"Hold {format_quantity(spec.at, UNITS[spec.source])} for {_time(spec.duration)}"
        return words + (f" at {format_quantity(spec.frequency, 'Hz')}" if spec.frequency else "")

    def levels(self) -> Iterator[Any]:
        yield self._level

    def notes(self, rack: Rack, seconds: float) -> Iterator[str]:
        yield from super().notes(rack, seconds)
        if (instruments := getattr(rack, self.role)) and not self.objections(rack):
            one, two = (instruments.seconds(self.settings, [self._level] * n) for n in (1, 2))
            if self.spec.spacing == "linear" and two - one > self.spec.first:
                yield (
                    f"A reading of the hold on line {self.scope.line} takes {two - one:.2g} s, "
                    "so there will be fewer points than asked; it still ends on time."
                )

    def seconds(self, estimate: Estimate) -> float:
        instruments = getattr(estimate.rack, self.role)
        return self.spec.duration + instruments.seconds(self.settings, [self._level] * 2)

    def prepare(self, runner: Runner) -> None:
        if self.spec.frequency:
            runner.frequencies.add(self.spec.frequency)
        own = runner.conditions.of_device[device := self.scope.device]
        if self.stress and STRESS_TIME not in own:
            sweeps = runner.past.counted_sweeps() if runner.past else []
            on_it = (s for s in sweeps if device is None or s.device.get("name") == device)
            own[STRESS_TIME] = _stress_time(sum(map(_stress_in, on_it)))

    def measure(self, runner: Runner) -> None:
        spec = self.spec
        before = [s for s in runner.earlier if s.step == runner.step and len(s)]
        held = _held_until_interrupted(before[-1], runner.past) if before and runner.past else 0.0
        columns = (CV_COLUMNS if spec.frequency else iv_columns(spec.source)) | {"elapsed": "s"}
        settings = {"duration": spec.duration, "stress": self.stress}
        continues = before[-1].number if before else None
        layout = Layout("hold", columns, self._signal, "elapsed", "", settings, continues)
        measurement = Measurement(
            runner, self.settings, layout, spec.label or str(self), self.points
        )
        runner.station.allow(measurement.channel.seconds([self._level]))
        recording = measurement.recording
        if before:
            _note_gap(measurement, held, "the run was interrupted")
        stopped = self._keep(runner, measurement, held)
        measurement.channel.off()
        recording.note_temperature()
        if stopped:
            recording.flags["hold_stopped"] = stopped
        chip.review(runner, recording, stopped if self.stress else "")
        runner.end_sweep(recording)
        if self.stress:
            own = runner.conditions.of_device[runner.device]
            total = float(own[STRESS_TIME].value) + _stress_in(recording.so_far())
            own[STRESS_TIME] = _stress_time(total)

    def _keep(self, runner: Runner, measurement: Measurement, elapsed: float) -> str:
        """Holds from `elapsed` on. Gives the reason if it ends early."""
        station, spec, level = runner.station, self.spec, self._level
        times, due, origin, free = spec.times(), 0.0, None, False
        while True:
            if station.control.paused:
                if origin is not None:
                    elapsed, origin = station.now() - origin, None
                    _note_gap(measurement, elapsed, "the run was paused")
                measurement.pause()
            recoveries = station.recoveries
            if (readings := measurement.channel.measure_unless_paused([level])) is None:
                continue
            (reading,) = readings
            now, retried = station.now(), station.recoveries != recoveries
            if origin is None:
                origin = now - elapsed
            elapsed = now - origin
            measurement.store(now, level, reading, int(Status.RETRIED) * retried, (elapsed,))
            if retried:
                _note_gap(measurement, elapsed, "an instrument was set up again after a fault")
            limited = bool(reading.status & Status.COMPLIANCE)
            if limited and free and spec.stop_at_compliance:
                measurement.recording.outcome = "compliance"
                return f"the hold ran into compliance after {_time(elapsed)}"
            free = not limited
            if stopped := self._stop_condition(reading, elapsed):
                return stopped
            if elapsed >= spec.duration - 1e-6:
                return ""
            while due <= elapsed:  # a reading whose time has passed is left out
                due = next(times)
            measurement.wait_until(origin + due)

    def _stop_condition(self, reading: Any, elapsed: float) -> str:
        until, signal = self.spec.until, self._signal
        if until is None or reading.status & Status.INVALID:
            return ""
        if not (side := until.met_by(getattr(reading, signal), reading.status)):
            return ""
        bound = format_quantity(getattr(until, side), UNITS.get(signal, "F"))
        return f"the hold ended after {_time(elapsed)}, as the {signal} was {side} {bound}"


def _time(seconds: float) -> str:
    return f"{seconds:.3g} s" if seconds < 90 else format_duration(seconds)


def _note_gap(measurement: Measurement, elapsed: float, cause: str) -> None:
    text = f"the level was off for a while after {_time(elapsed)}, as {cause}"
    measurement.recording.flags.setdefault("hold_interrupted", text)


def _stress_time(seconds: float) -> Condition:
    return Condition(round(seconds, 3), "s")


def _stress_in(sweep: Sweep) -> float:
    """As planned, unless it ended early, so that all devices have the same stress times."""
    if not (sweep.settings.get("stress") and sweep.outcome in FINISHED_OUTCOMES):
        return 0.0
    early = "hold_stopped" in sweep.flags
    return float(sweep.columns["elapsed"][-1]) if early else sweep.settings["duration"]


def _held_until_interrupted(sweep: Sweep, run: Run) -> float:
    """The level stayed on after the last reading, for as long as the file shows the run alive."""
    last = float(sweep.columns["time"][-1])
    ends = (e["time"] for e in run.events if e["event"] in ("outputs", "sweep_ended"))
    off = min((time for time in ends if time >= last), default=run.duration)
    return float(sweep.columns["elapsed"][-1]) + off - last
