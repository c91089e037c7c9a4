"""What a protocol says apart from its steps: the sample, its limits, and rules for the run."""

import math
import re
from collections import Counter
from typing import Annotated, Any, Literal, Self

from pydantic import (
    AfterValidator,
    BeforeValidator,
    Field,
    PlainValidator,
    field_validator,
    model_validator,
)

from ...common.conditions import Condition, parse_condition
from ...common.documents import (
    Amperes,
    Centimetres,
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


def _share(given: Any) -> Any:
    """`5 %` as 0.05."""
    percent = isinstance(given, str) and re.fullmatch(r"(\d+\.?\d*) ?%", given)
    return float(percent[1]) / 100 if percent else given


def _condition_name(name: str) -> str:
    if name.lower() == "temperature":
        raise InputError("temperature is no condition; use 'temperatures', or name it 'anneal'")
    if not (0 < len(name) <= 60 and name.isprintable()):
        raise InputError("a condition's name should be 1 to 60 plain characters")
    return name


def _device_name(name: str) -> str:
    if name == "all" or not (0 < len(name) <= 60 and name.isprintable()):
        raise InputError("a device's name should be 1 to 60 plain characters, and not 'all'")
    return name


MAX_DEVICES = 10_000

ConditionName = Annotated[str, AfterValidator(_condition_name)]
ConditionValue = Annotated[Condition, PlainValidator(parse_condition, json_schema_input_type=str)]
DeviceName = Annotated[str, AfterValidator(_device_name)]
Share = Annotated[float, BeforeValidator(_share), Field(ge=0, lt=1)]
Rate = Annotated[KelvinPerSecond, Field(gt=0)]


class Sample(Section):
    """What the analysis needs to know of the diode."""

    name: str | None = None
    group: str | None = None
    notes: str | None = None
    operator: str | None = None
    conditions: dict[ConditionName, ConditionValue] = Field(default_factory=dict, max_length=100)
    position: tuple[Centimetres, Centimetres] | None = None  # on the chip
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
        """As a sweep in the run file holds them."""
        facts = self.model_dump(exclude_none=True, exclude={"conditions"})
        if self.position:
            facts["position"] = list(self.position)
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
    within: KelvinDifference = Field(0.5, gt=0, description="Half the width of the band")
    dwell: Seconds = Field(60.0, alias="for", ge=0, description="How long it must stay in it")
    drift: Rate | None = Field(None, description="The most that it may still drift")
    timeout: Seconds = Field(3600.0, gt=0, description="The longest wait")
    on_timeout: Literal["stop", "skip", "continue"] = Field("stop", description="After that wait")
    on_drift: Literal["flag", "repeat"] = Field("flag", description="If a sweep leaves the band")

    @model_validator(mode="after")
    def _attainable(self) -> Self:
        if self.timeout <= self.dwell:
            raise InputError("'timeout' must be longer than 'for', or it can never settle")
        return self

    @property
    def max_drift(self) -> float:
        return self.drift or self.within / max(self.dwell, 60.0)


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


class Setup(Section):
    """All of a protocol but its steps, which a hand-written loop states too."""

    name: str | None = None
    sample: Sample = Sample.model_construct()
    devices: dict[DeviceName, Sample] = Field(default_factory=dict, max_length=MAX_DEVICES)
    limits: Limits
    retries: int = Field(3, ge=0, le=100)
    hang_timeout: Seconds = Field(120.0, ge=1, le=7 * 86400)
    contact_check: bool | None = None

    @field_validator("contact_check", mode="before")
    @classmethod
    def _automatic(cls, given: Any) -> Any:
        return None if given == "auto" else given

    @field_validator("devices", mode="before")
    @classmethod
    def _named(cls, given: Any) -> Any:
        if isinstance(given, list) and all(isinstance(name, str) for name in given):
            if twice := [name for name, count in Counter(given).items() if count > 1]:
                raise InputError(f"'{twice[0]}' is listed twice")
            given = dict.fromkeys(given)
        if not isinstance(given, dict):
            raise InputError("should be names, as [D1, D2], or each name with its own keys")
        if named := [key for key, own in given.items() if isinstance(own, dict) and "name" in own]:
            raise InputError(f"{named[0]} is named by its key, and takes no 'name'")
        return {name: {} if own is None else own for name, own in given.items()}

    def device(self, name: str | None) -> Sample:
        """A device has the sample's keys, apart from those that it gives. None is the sample."""
        sample = self.sample
        if name is None:
            return sample
        own = self.devices.get(name, Sample.model_construct())
        keys = {key: getattr(own, key) for key in own.model_fields_set}
        if keys.keys() & {"area", "diameter"}:
            keys = dict.fromkeys(("area", "diameter", "perimeter")) | keys
        conditions = sample.conditions | own.conditions
        return sample.model_copy(update=keys | {"name": name, "conditions": conditions})

    def facts(self, device: str | None) -> dict[str, Any]:
        chip = {} if device is None else {"chip": self.sample.name or ""}
        return self.device(device).facts() | chip

    def header_facts(self) -> dict[str, Any]:
        conditions = {name: each._asdict() for name, each in self.sample.conditions.items()}
        listed = {"conditions": conditions, "devices": {x: self.facts(x) for x in self.devices}}
        return self.sample.facts() | {key: value for key, value in listed.items() if value}
