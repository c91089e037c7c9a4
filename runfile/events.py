"""The one stream of events that a run emits. The run file is this stream, folded.

`time` is bench time in seconds from the start of the run; a resumed run carries on counting.
Names and fields are printed by `--events` and stored in run files, so none is ever removed.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass, field, fields
from typing import Any, ClassVar, Literal

from ..common.conditions import Condition

NAN = math.nan


@dataclass(slots=True)
class Event:
    """Something that happened in a run, at `time` on the bench's clock, in seconds."""

    event: ClassVar[str]
    stored: ClassVar[bool] = True
    time: float

    def to_json(self) -> dict[str, Any]:
        """As `--events` prints it."""
        values = {item.name: _finite(getattr(self, item.name)) for item in fields(self)}
        return {"event": self.event, **values}


Listener = Callable[[Event], None]


@dataclass(slots=True)
class RunStarted(Event):
    """Also the first event of each resumption."""

    event = "run_started"
    name: str
    file: str
    date: str  # ISO 8601, with the UTC offset
    instruments: dict[str, str]  # name on the bench → identity
    sweeps: int  # planned, in the whole run
    simulated: bool
    resumed: bool


@dataclass(slots=True)
class SweepStarted(Event):
    """Describes a sweep fully: whoever stores, exports or plots it needs to know nothing else."""

    event = "sweep_started"
    sweep: int  # from 1, never reused in a file
    step: int  # in the plan; a second attempt at a step is a new sweep
    kind: str  # `iv`, `cv`, `hold`, or what another kind of step calls its own
    label: str
    source: str  # `voltage` or `current`; empty if nothing is sourced
    points: int  # planned
    setpoint: float | None  # K
    settings: dict[str, Any]  # `compliance` and the rest as asked; `instruments` as read back
    columns: dict[str, str]  # name → unit, of each point's values
    axis: str  # the column to plot along x, or `time`
    signal: str  # and along y
    device: dict[str, Any] = field(default_factory=dict)  # as `Header.sample`
    conditions: dict[str, dict[str, Any]] = field(default_factory=dict)  # name → value and unit
    continues: int | None = None  # the interrupted sweep whose remainder this is

    @property
    def title(self) -> str:
        """The label, with the device if it is one of several, and the conditions."""
        conditions = (f"{name} {Condition(**each)}" for name, each in self.conditions.items())
        device = f"{self.device['name']}: " if "chip" in self.device else ""
        return ", ".join([device + self.label, *conditions])


@dataclass(slots=True)
class Point(Event):
    """One row of a sweep. Each column is also an attribute, as in `point.current`."""

    event = "point"
    sweep: int
    names: tuple[str, ...]
    values: tuple[float, ...]

    def __getattr__(self, name: str) -> Any:
        if name != "names" and name in self.names:
            return self.values[self.names.index(name)]
        raise AttributeError(f"this point has no column '{name}'")

    def to_json(self) -> dict[str, Any]:
        row = zip(self.names, map(_finite, self.values), strict=True)
        return {"event": self.event, "time": _finite(self.time), "sweep": self.sweep, **dict(row)}


@dataclass(slots=True)
class SweepEnded(Event):
    """`complete` and `compliance` (stopped there on purpose) finish the step; the others do not."""

    event = "sweep_ended"
    sweep: int
    outcome: Literal["complete", "compliance", "interrupted", "repeated"]
    flags: dict[str, str] = field(default_factory=dict)  # warning code → message, for the analysis


@dataclass(slots=True)
class SweepAnalysed(Event):
    event = "sweep_analysed"
    sweep: int
    curves: list[dict[str, Any]]  # as in `analyze --json`


@dataclass(slots=True)
class RunAnalysed(Event):
    event = "run_analysed"
    series: list[dict[str, Any]]  # as in `analyze --json`
    comparisons: list[dict[str, Any]] = field(default_factory=list)
    trends: list[dict[str, Any]] = field(default_factory=list)


@dataclass(slots=True)
class StepDone(Event):
    event = "step_done"
    step: int
    skipped: bool = False


@dataclass(slots=True)
class TemperatureRead(Event):
    event = "temperature"
    control: float
    sample: float = NAN
    setpoint: float = NAN
    heater: float = NAN  # share of full power


@dataclass(slots=True)
class Settling(Event):
    event = "settling"
    state: Literal["started", "settled", "timed_out"]
    setpoint: float
    within: float


@dataclass(slots=True)
class ConditionSet(Event):
    event = "condition"
    name: str
    value: float | str | None  # None once its source is off
    unit: str
    instruments: dict[str, Any] = field(default_factory=dict)  # what its source measured


@dataclass(slots=True)
class Outputs(Event):
    """What is energised, after each change."""

    event = "outputs"
    source: bool
    bias: bool
    heater: bool
    others: list[str] = field(default_factory=list)  # the names of any others that are on


@dataclass(slots=True)
class Message(Event):
    event = "message"
    level: Literal["info", "warning", "error"]
    code: str
    message: str


@dataclass(slots=True)
class Progress(Event):
    event = "progress"
    stored = False
    activity: str
    fraction: float
    remaining: float  # seconds of bench time
    paused: bool = False


@dataclass(slots=True)
class RunEnded(Event):
    """Any outcome but `complete` can be resumed."""

    event = "run_ended"
    outcome: Literal["complete", "interrupted", "failed", "killed"]
    message: str
    safe: bool  # every instrument confirmed that it is off


def _finite(value: Any) -> Any:
    """Strict JSON has no NaN."""
    if isinstance(value, float):
        return float(value) if math.isfinite(value) else None
    if isinstance(value, dict):
        return {key: _finite(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_finite(item) for item in value]
    return value
