"""The plan: a protocol unrolled into plain steps, which checking, running and resuming read."""

from dataclasses import dataclass, field, replace
from typing import Literal

from ...common.documents import Location
from ...common.quantities import format_duration, format_quantity
from ...drivers.roles import CVSettings, IVSettings
from ..steps.sweep_specs import UNITS, CFSpec, CVSpec, IVSpec, Source
from .schema import Limits, SettleRule

Role = Literal["iv", "cv"]

SweepSettings = IVSettings | CVSettings

ROLE_NAMES = {"iv": "I-V", "cv": "C-V"}
LONGEST_INSTRUMENT_DELAY = 1.0  # s


@dataclass(frozen=True, eq=False)
class Action:
    """A step that a loop repeats is the same object each time."""

    where: Location = field(kw_only=True, default=())  # in the protocol
    held: bool = field(kw_only=True, default=False)  # inside a temperature loop or a ramp


@dataclass(frozen=True, eq=False)
class Sweep(Action):
    spec: IVSpec | CVSpec | CFSpec
    settings: SweepSettings

    @property
    def role(self) -> Role:
        return "iv" if isinstance(self.spec, IVSpec) else "cv"

    def __str__(self) -> str:
        spec = self.spec
        unit = "Hz" if isinstance(spec, CFSpec) else UNITS[source_of(self.settings)]
        ends = spec.extent if spec.ends[0] == spec.ends[1] else spec.ends
        path = " to ".join(dict.fromkeys(format_quantity(end, unit) for end in ends))
        path += " and back" if spec.back else ""
        if isinstance(spec, CFSpec):
            return f"C-f {path} at {format_quantity(spec.bias, 'V')}"
        if isinstance(spec, CVSpec):
            return f"C-V {path} at {', '.join(format_quantity(f, 'Hz') for f in spec.frequency)}"
        return f"I-V {path}" + (", adaptive" if spec.spacing == "adaptive" else "")


@dataclass(frozen=True, eq=False)
class Settle(Action):
    setpoint: float
    rate: float | None
    rule: SettleRule

    def __str__(self) -> str:
        rate = f", going at {self.rate * 60:g} K/min" if self.rate else ""
        return f"Settle at {self.setpoint:g} K{rate}"


@dataclass(frozen=True, eq=False)
class RampPast(Action):
    """Ramps towards `target`, and ends as the temperature passes `mark`."""

    mark: float
    target: float
    rate: float
    rising: bool
    rule: SettleRule

    def __str__(self) -> str:
        return f"Ramp at {self.rate * 60:g} K/min, reaching {self.mark:g} K"


@dataclass(frozen=True, eq=False)
class Wait(Action):
    seconds: float

    def __str__(self) -> str:
        return f"Wait {format_duration(self.seconds)}"


@dataclass(frozen=True, eq=False)
class Prompt(Action):
    text: str

    def __str__(self) -> str:
        return f"Ask the operator: {self.text}"


@dataclass(frozen=True, eq=False)
class Correct(Action):
    kind: Literal["open", "short"]

    def __str__(self) -> str:
        return f"Measure the capacitance meter's {self.kind} correction"


@dataclass(frozen=True, eq=False)
class Connect(Action):
    """Moves the sample between the I-V and the C-V instruments."""

    role: Role

    def __str__(self) -> str:
        return f"Connect the sample for {ROLE_NAMES[self.role]}"


@dataclass(frozen=True)
class Plan:
    """A step's place in `steps` is its number in the run file, so the order must never change."""

    steps: tuple[Action, ...]
    regrouped: bool = False  # whether sweeps were moved from where they were written

    @property
    def sweeps(self) -> list[Sweep]:
        return [step for step in self.steps if isinstance(step, Sweep)]

    def distinct_sweeps(self) -> list[Sweep]:
        return list(dict.fromkeys(self.sweeps))

    def frequencies(self) -> list[float]:
        found: set[float] = set()
        for sweep in self.distinct_sweeps():
            if isinstance(sweep.spec, CVSpec):
                found.update(sweep.spec.frequency)
            elif isinstance(sweep.spec, CFSpec):
                found.update(sweep.spec.grid())
        return sorted(found)


def source_of(settings: SweepSettings) -> Source:
    return settings.source if isinstance(settings, IVSettings) else "voltage"


def as_configured(settings: SweepSettings) -> SweepSettings:
    """What the instrument is told. The runner serves a long delay itself, so that it can stop."""
    return replace(settings, delay=0.0) if settings.delay > LONGEST_INSTRUMENT_DELAY else settings


def settings_for(spec: IVSpec | CVSpec | CFSpec, limits: Limits) -> SweepSettings:
    if not isinstance(spec, IVSpec):
        span = (spec.bias, spec.bias) if isinstance(spec, CFSpec) else spec.extent
        return CVSettings(
            spec.level, span, limits.envelope, spec.integration, spec.averages, spec.delay
        )
    compliance = spec.compliance or widest_compliance(spec.source, spec.extent, limits)
    return IVSettings(
        spec.source,
        compliance,
        spec.extent,
        limits.envelope,
        spec.nplc,
        spec.averages,
        spec.delay,
        spec.fixed_range,
    )


def widest_compliance(source: Source, span: tuple[float, float], limits: Limits) -> float:
    """A compliance has no sign, so a current that flows both ways gets the nearer voltage limit."""
    if source == "voltage":
        return limits.current
    reverse, forward = abs(limits.voltage[0]), limits.voltage[1]
    if span[0] >= 0:
        return forward
    return reverse if span[1] <= 0 else min(reverse, forward)
