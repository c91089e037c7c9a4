"""The sweeps that a protocol can ask for, and the levels that each one visits."""

import math
from functools import cached_property
from typing import Annotated, Any, Literal, Self

import numpy as np
from pydantic import BeforeValidator, Field, ValidationError, model_validator

from ...common.documents import Hertz, Seconds, Section, Volts
from ...common.errors import InputError
from ...common.quantities import parse_quantity
from ...drivers.roles import CVLevel

Source = Literal["voltage", "current"]

UNITS = {"voltage": "V", "current": "A"}
MEASURED: dict[Source, Source] = {"voltage": "current", "current": "voltage"}
MIN_ADAPTIVE_POINTS = 8

OneOrMore = BeforeValidator(lambda given: given if isinstance(given, list | tuple) else [given])
Frequency = Annotated[Hertz, Field(gt=0)]


def stepped_count(start: float, stop: float, step: float) -> int:
    """How many values `stepped` gives, found without making them."""
    if step == 0:
        raise InputError("the step is zero")
    if step < 0 < stop - start:
        raise InputError("the step is negative, but 'to' lies above 'from'")
    return math.ceil(min(abs((stop - start) / step), 1e18) - 1e-9) + 1


def stepped(start: float, stop: float, step: float) -> list[float]:
    """From `start` to exactly `stop`; the last step is shorter if `step` does not fit."""
    count = stepped_count(start, stop, step)
    values = start + math.copysign(step, stop - start) * np.arange(count - 1)
    return [*_tidied(values, abs(step)), stop]


def _tidied(values: np.ndarray, step: float) -> list[float]:
    """Without the rounding errors that would turn 0 V into 5e-17 V."""
    return (np.round(values, 7 - math.floor(math.log10(step))) + 0.0).tolist()


class Grid(Section):
    """The values that a sweep visits: listed, or spaced between two ends."""

    start: float | None = Field(None, alias="from")
    stop: float | None = Field(None, alias="to")
    step: float | None = None
    points: int | None = Field(None, ge=2)
    spacing: Literal["linear", "log", "adaptive"] = "linear"
    values: list[float] | None = Field(None, min_length=1)
    back: bool = False
    averages: int = Field(1, ge=1)
    delay: Seconds = Field(0.0, ge=0)
    label: str | None = None

    @model_validator(mode="after")
    def _complete(self) -> Self:
        spaced = self.model_fields_set & {"start", "stop", "step", "points", "spacing"}
        if self.values is not None:
            if spaced:
                raise InputError("give either 'values', or 'from' and 'to', not both")
        elif self.start is None or self.stop is None:
            raise InputError("give 'from' and 'to', or a list of 'values'")
        elif (self.step is None) == (self.points is None):
            raise InputError("give either 'step' or a number of 'points'")
        elif abs(self.start - self.stop) < 1e-18:
            raise InputError("'from' and 'to' are the same; for one level, write 'values'")
        elif self.step is not None:
            stepped_count(self.start, self.stop, self.step)
            if self.spacing != "linear":
                raise InputError(f"{self.spacing} spacing takes a number of 'points', not a 'step'")
        elif self.spacing == "log" and (min(self.ends) <= 0 <= max(self.ends)):
            raise InputError("log spacing cannot start at, end at or pass through zero")
        return self

    @property
    def ends(self) -> tuple[float, float]:
        if self.values is not None:
            return self.values[0], self.values[-1]
        return self.start or 0.0, self.stop or 0.0

    @cached_property
    def extent(self) -> tuple[float, float]:
        values = self.values or self.ends
        return min(values), max(values)

    @property
    def count_out(self) -> int:
        if self.step is not None:
            return stepped_count(*self.ends, self.step)
        return self.points or len(self.values or ())

    @property
    def count(self) -> int:
        return 2 * self.count_out - 1 if self.back else self.count_out

    def grid(self) -> list[float]:
        """For adaptive spacing, an even grid stands in for levels that are not yet known."""
        start, stop = self.ends
        if self.values is not None:
            out = list(self.values)
        elif self.step is not None:
            out = stepped(start, stop, self.step)
        elif self.spacing == "log":
            inner = np.geomspace(start, stop, self.count_out)[1:-1]
            out = [start, *(float(f"{value:.10g}") for value in inner), stop]
        else:
            inner = np.linspace(start, stop, self.count_out)[1:-1]
            out = [start, *_tidied(inner, abs(stop - start) / self.count_out), stop]
        return out + out[-2::-1] if self.back else out


class IVSpec(Grid):
    """The unit of the levels says whether voltage or current is sourced."""

    compliance: float | None = Field(None, gt=0)
    stop_at_compliance: bool = False
    nplc: float = Field(1.0, gt=0)
    fixed_range: float | None = Field(None, alias="range", gt=0)
    _source: Source = "voltage"

    @model_validator(mode="wrap")
    @classmethod
    def _read_units(cls, given: Any, build: Any) -> Any:
        if not isinstance(given, dict):
            return build(given)
        source = _source_of(given)
        dimensions: dict[str, str] = dict.fromkeys(("from", "to", "step", "values"), source)
        dimensions |= dict.fromkeys(("compliance", "range"), MEASURED[source])
        given = {key: value for key, value in given.items() if (key, value) != ("range", "auto")}
        spec = build(_with_quantities(cls, given, dimensions))
        spec._source = source
        if spec.spacing == "adaptive":
            spec._check_adaptive()
        return spec

    def _check_adaptive(self) -> None:
        start, stop = self.ends
        if self.source == "current":
            raise InputError("adaptive spacing sources voltage; with currents, use 'spacing: log'")
        if start * stop < 0 or abs(stop) < abs(start):
            raise InputError("an adaptive sweep runs away from 0 V, on one side of it")
        if self.count_out < MIN_ADAPTIVE_POINTS:
            raise InputError(f"an adaptive sweep needs at least {MIN_ADAPTIVE_POINTS} points")

    @property
    def source(self) -> Source:
        return self._source

    @property
    def feels_its_way(self) -> bool:
        """Whether each reading must be seen before the next level is set."""
        return self.stop_at_compliance or self.spacing == "adaptive"

    def levels(self) -> list[float]:
        return self.grid()


class CapacitanceSpec(Grid):
    level: Volts = Field(0.03, gt=0)
    integration: Literal["short", "medium", "long"] = "medium"

    @model_validator(mode="after")
    def _not_adaptive(self) -> Self:
        if self.spacing == "adaptive":
            raise InputError("only an I-V sweep can be adaptive")
        return self


class CVSpec(CapacitanceSpec):
    """The bias sweep is made once for each frequency."""

    start: Volts | None = Field(None, alias="from")
    stop: Volts | None = Field(None, alias="to")
    step: Volts | None = None
    values: list[Volts] | None = Field(None, min_length=1)
    frequency: Annotated[list[Frequency], OneOrMore] = Field(min_length=1)

    @property
    def count(self) -> int:
        return super().count * len(self.frequency)

    def levels(self) -> list[CVLevel]:
        biases = self.grid()
        return [CVLevel(bias, frequency) for frequency in self.frequency for bias in biases]


class CFSpec(CapacitanceSpec):
    """A frequency sweep at a fixed bias."""

    start: Frequency | None = Field(None, alias="from")
    stop: Frequency | None = Field(None, alias="to")
    step: Hertz | None = None
    values: list[Frequency] | None = Field(None, min_length=1)
    bias: Volts = 0.0

    @model_validator(mode="before")
    @classmethod
    def _log_by_default(cls, given: Any) -> Any:
        counted = isinstance(given, dict) and "points" in given
        return {"spacing": "log"} | given if counted else given

    def levels(self) -> list[CVLevel]:
        return [CVLevel(self.bias, frequency) for frequency in self.grid()]


def _source_of(given: dict[str, Any]) -> Source:
    """The quantity that most of the levels are in, so that an error names the odd one out."""
    listed = given.get("values")
    texts = listed[:3] if isinstance(listed, list) else map(given.get, ("from", "to", "step"))
    votes = 0
    for text in texts:
        votes += _is(text, "current") - _is(text, "voltage")
    return "current" if votes > 0 else "voltage"


def _is(text: object, dimension: str) -> bool:
    try:
        parse_quantity(text, dimension)
    except InputError:
        return False
    return True


def _with_quantities(
    model: type[Section], given: dict[str, Any], dimensions: dict[str, str]
) -> dict[str, Any]:
    """Reads the units, and reports each wrong one at its own key."""
    parsed, errors = dict(given), []
    for key in given.keys() & dimensions.keys():
        try:
            if isinstance(given[key], list):
                parsed[key] = [parse_quantity(text, dimensions[key]) for text in given[key]]
            else:
                parsed[key] = parse_quantity(given[key], dimensions[key])
        except InputError as error:
            errors.append({"type": "value_error", "loc": (key,), "ctx": {"error": error}})
    if errors:
        errors.sort(key=lambda error: list(given).index(error["loc"][0]))
        raise ValidationError.from_exception_data(model.__name__, errors)
    return parsed
