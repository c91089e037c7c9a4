"""The protocol file: what to measure, on which sample, within which limits."""

import math
import re
from dataclasses import dataclass
from pathlib import Path
from typing import Annotated, Any, Literal, Self

from pydantic import BeforeValidator, Field, field_validator, model_validator

from ...common.documents import (
    Amperes,
    Centimetres,
    Document,
    Farads,
    Kelvin,
    KelvinDifference,
    KelvinPerSecond,
    Ohms,
    PerCubicCentimetre,
    Seconds,
    Section,
    SquareCentimetres,
    Volts,
    Watts,
)
from ...common.errors import InputError
from ...common.quantities import parse_quantity
from ...drivers.entries import Slew
from ...drivers.roles import Envelope
from ..steps.sweep_specs import CFSpec, CVSpec, IVSpec, OneOrMore, stepped, stepped_count

ACTIONS = ("iv", "cv", "cf", "wait", "prompt", "correct", "repeat", "temperatures", "ramp")
COMPANIONS = {
    "repeat": ("steps",),
    "temperatures": ("steps", "settle", "rate"),
    "ramp": ("steps", "settle"),
}


def _share(given: Any) -> Any:
    """`5 %` as 0.05."""
    percent = isinstance(given, str) and re.fullmatch(r"(\d+\.?\d*) ?%", given)
    return float(percent[1]) / 100 if percent else given


def _argument_list(given: Any) -> Any:
    if not isinstance(given, list):
        raise InputError("should be a list, as [python, notify.py, '{file}']; no shell is used")
    return [str(item).lower() if isinstance(item, bool) else item for item in given]


Share = Annotated[float, BeforeValidator(_share), Field(ge=0, lt=1)]
Command = Annotated[list[str], BeforeValidator(_argument_list)]
Rate = Annotated[KelvinPerSecond, Field(gt=0)]


class Sample(Section):
    """What the analysis needs to know of the diode."""

    name: str | None = None
    group: str | None = None
    material: str | None = None
    diameter: Centimetres | None = Field(None, gt=0, le=100)
    area: SquareCentimetres | None = Field(None, gt=0)
    perimeter: Centimetres | None = Field(None, gt=0)
    temperature: Kelvin | None = None  # on a bench without a thermometer
    richardson: float | None = Field(None, gt=0)
    permittivity: float | None = Field(None, gt=0)
    optical_permittivity: float | None = Field(None, gt=0)
    effective_mass: float | None = Field(None, gt=0)
    density_of_states: PerCubicCentimetre | None = Field(None, gt=0)
    doping: PerCubicCentimetre | None = Field(None, gt=0)
    interlayer_thickness: Centimetres | None = Field(None, gt=0)
    interlayer_permittivity: float | None = Field(None, gt=0)
    stray_capacitance: Farads | None = Field(None, ge=0)
    series_resistance: Ohms | None = Field(None, ge=0)
    area_uncertainty: Share | None = None
    richardson_uncertainty: Share | None = None
    temperature_uncertainty: KelvinDifference | None = Field(None, ge=0)

    @field_validator("material")
    @classmethod
    def _known(cls, material: str | None) -> str | None:
        if material is not None:
            from ...analysis.materials import identify

            identify(material)
        return material

    @model_validator(mode="after")
    def _one_size(self) -> Self:
        if self.area is not None and self.diameter is not None:
            raise InputError("give either 'area' or 'diameter', not both")
        return self

    def facts(self) -> dict[str, Any]:
        """As the run file's header holds them."""
        facts = self.model_dump(exclude_none=True)
        if diameter := facts.pop("diameter", None):
            facts = {"area": math.pi * diameter**2 / 4, "perimeter": math.pi * diameter} | facts
        return facts


class Limits(Section):
    """What the sample must never see."""

    current: Amperes = Field(gt=0)
    voltage: tuple[Volts, Volts]
    power: Watts | None = Field(None, gt=0)
    slew: Slew | None = None
    temperature: tuple[Kelvin, Kelvin] | None = None

    @field_validator("voltage", "temperature", mode="before")
    @classmethod
    def _pair(cls, given: Any, info: Any) -> Any:
        if info.field_name == "voltage" and isinstance(given, str):
            size = abs(parse_quantity(given, "voltage"))
            return [f"{-size!r} V", f"{size!r} V"]
        if not isinstance(given, list | tuple) or len(given) != 2:
            raise InputError("should be the lowest and the highest value, as [low, high]")
        return given

    @field_validator("voltage", "temperature")
    @classmethod
    def _ordered(cls, pair: tuple[float, float], info: Any) -> tuple[float, float]:
        if pair[0] >= pair[1]:
            raise InputError("the lowest value comes first, and must be below the highest")
        if info.field_name == "voltage" and not pair[0] <= 0 <= pair[1]:
            raise InputError("must include 0 V, where every sweep begins and ends")
        return pair

    @property
    def envelope(self) -> Envelope:
        return Envelope(self.current, self.voltage, self.power, self.slew)


class SettleRule(Section):
    within: KelvinDifference = Field(0.5, gt=0)
    dwell: Seconds = Field(60.0, alias="for", ge=0)
    drift: Rate | None = None
    timeout: Seconds = Field(3600.0, gt=0)
    on_timeout: Literal["stop", "skip", "continue"] = "stop"
    on_drift: Literal["flag", "repeat"] = "flag"

    @model_validator(mode="after")
    def _attainable(self) -> Self:
        if self.timeout <= self.dwell:
            raise InputError("'timeout' must be longer than 'for', or it can never settle")
        return self

    @property
    def max_drift(self) -> float:
        return self.drift or self.within / max(self.dwell, 60.0)


class Temperatures(Section):
    start: Kelvin | None = Field(None, alias="from")
    stop: Kelvin | None = Field(None, alias="to")
    step: KelvinDifference | None = None
    values: list[Kelvin] | None = Field(None, min_length=1)
    back: bool = False

    @model_validator(mode="after")
    def _complete(self) -> Self:
        missing = (self.start, self.stop, self.step).count(None)
        if missing != (3 if self.values else 0):
            raise InputError("give 'from', 'to' and 'step', or else a list of temperatures")
        if not self.values:
            stepped_count(*self._spacing)
        return self

    @property
    def _spacing(self) -> tuple[float, float, float]:
        return self.start or 0.0, self.stop or 0.0, self.step or 0.0

    @property
    def count(self) -> int:
        out = len(self.values) if self.values else stepped_count(*self._spacing)
        return 2 * out - 1 if self.back else out

    def setpoints(self) -> list[float]:
        out = self.values or stepped(*self._spacing)
        return out + out[-2::-1] if self.back else out


class Ramp(Section):
    start: Kelvin = Field(alias="from")
    stop: Kelvin = Field(alias="to")
    rate: Rate
    every: KelvinDifference = Field(gt=0)

    @model_validator(mode="after")
    def _moves(self) -> Self:
        if self.start == self.stop:
            raise InputError("'from' and 'to' are the same")
        return self

    @property
    def count(self) -> int:
        return stepped_count(self.start, self.stop, self.every)

    def marks(self) -> list[float]:
        return stepped(self.start, self.stop, self.every)


class Step(Section):
    """One action, with the keys that go with it."""

    iv: IVSpec | None = None
    cv: CVSpec | None = None
    cf: CFSpec | None = None
    wait: Seconds | None = Field(None, ge=0)
    prompt: str | None = None
    correct: Annotated[list[Literal["open", "short"]], OneOrMore] | None = None
    repeat: int | None = Field(None, ge=1)
    temperatures: Temperatures | None = None
    ramp: Ramp | None = None
    rate: Rate | None = None
    settle: SettleRule = SettleRule.model_construct()
    steps: list["Step"] = Field([], min_length=1)

    @field_validator("temperatures", mode="before")
    @classmethod
    def _listed(cls, given: Any) -> Any:
        if isinstance(given, dict):
            return given
        return {"values": given if isinstance(given, list) else [given]}

    @model_validator(mode="after")
    def _one_action(self) -> Self:
        actions = [key for key in ACTIONS if key in self.model_fields_set]
        if len(actions) > 1:
            raise InputError(
                f"'{actions[0]}' and '{actions[1]}' are two steps; begin each with '-'"
            )
        if not actions:
            raise InputError(f"a step needs one of {', '.join(ACTIONS)}")
        if getattr(self, actions[0]) in (None, []):
            raise InputError(f"'{actions[0]}' is empty")
        if stray := self.model_fields_set - {actions[0], *COMPANIONS.get(actions[0], ())}:
            raise InputError(f"'{min(stray)}' does not go with '{actions[0]}'")
        if actions[0] in ("repeat", "ramp") and not self.steps:
            raise InputError(f"'{actions[0]}' needs 'steps', indented as far as itself")
        return self

    @property
    def action(self) -> str:
        return next(key for key in ACTIONS if key in self.model_fields_set)

    @property
    def sweep(self) -> IVSpec | CVSpec | CFSpec | None:
        return self.iv or self.cv or self.cf


class End(Section):
    """Where a complete run leaves the cryostat, before the heater goes off."""

    temperature: Kelvin
    rate: Rate | None = None
    settle: SettleRule = SettleRule.model_construct(within=1.0, on_timeout="continue")
    heater: Literal["off"] = "off"  # may be said, though no run leaves it on

    @model_validator(mode="before")
    @classmethod
    def _just_the_temperature(cls, given: Any) -> Any:
        return {"temperature": given} if isinstance(given, str) else given


class Conditions(Section):
    """All of a protocol but its steps, which a hand-written loop states too."""

    name: str | None = None
    sample: Sample = Sample.model_construct()
    limits: Limits
    retries: int = Field(3, ge=0, le=100)
    hang_timeout: Seconds = Field(120.0, ge=1, le=7 * 86400)
    contact_check: bool | None = None

    @field_validator("contact_check", mode="before")
    @classmethod
    def _automatic(cls, given: Any) -> Any:
        return None if given == "auto" else given


class ProtocolFile(Conditions):
    order: Literal["grouped", "as_written", "two_passes"] = "grouped"
    steps: list[Step] = Field(min_length=1)
    end: End | None = None
    on_finish: Command = Field(default_factory=list)
    on_failure: Command = Field(default_factory=list)


@dataclass(frozen=True)
class Protocol:
    """A protocol whose keys and units are in order. `check` says whether it can be run."""

    document: Document
    content: ProtocolFile

    @property
    def name(self) -> str:
        return self.content.name or Path(self.document.name).stem

    @property
    def text(self) -> str:
        return self.document.text


def load_protocol(source: str | Path | Protocol) -> Protocol:
    """Reads a protocol file. Raises InputError, with the line of each problem."""
    if isinstance(source, Protocol):
        return source
    document = Document.read(source)
    return Protocol(document, document.validate(ProtocolFile))


def parse_protocol(text: str, name: str = "protocol") -> Protocol:
    """As `load_protocol`, from the text itself. `name` stands for the file in messages."""
    document = Document.parse(text, name)
    return Protocol(document, document.validate(ProtocolFile))
