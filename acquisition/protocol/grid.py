"""The values that a sweep or a loop visits: listed, or spaced between two ends."""

import math
from collections.abc import Iterable, Iterator
from functools import cached_property
from itertools import chain, islice
from typing import Annotated, Any, Literal, Self, TypeVar

import numpy as np
from pydantic import Field, ValidationError, WithJsonSchema, model_validator

from ...common.documents import Seconds, Section
from ...common.errors import InputError
from ...common.quantities import format_quantity, parse_quantity
from .settings import Source

Item = TypeVar("Item")
# A voltage or a current, whose unit `with_quantities` has read.
EitherQuantity = Annotated[
    float,
    WithJsonSchema({"type": "string", "dimension": ["voltage", "current"], "examples": ["0.5 V"]}),
]

_AT_ONCE = 4096  # values; a long sweep's are made as they are needed


def in_batches(items: Iterable[Item], size: int) -> Iterator[tuple[Item, ...]]:
    rest = iter(items)
    return zip(rest) if size == 1 else iter(lambda: tuple(islice(rest, size)), ())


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
    """What every sweep says. Each kind gives the levels their unit."""

    start: float | None = Field(None, alias="from")
    stop: float | None = Field(None, alias="to")
    step: float | None = None
    points: int | None = Field(None, ge=2, description="How many levels, in place of a step")
    spacing: Literal["linear", "log", "adaptive"] = Field("linear", description="Of the levels")
    values: list[float] | None = Field(None, min_length=1)
    back: bool = Field(False, description="There and back")
    averages: int = Field(1, ge=1, description="Readings averaged into each point")
    delay: Seconds = Field(0.0, ge=0, description="Between setting a level and measuring")
    label: str | None = Field(None, description="Names the curve")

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

    def grid(self) -> Iterator[float]:
        """For adaptive spacing, an even grid stands in for levels that are not yet known."""
        last, count = self.count_out - 1, self.count
        parts = (np.arange(at, min(at + _AT_ONCE, count)) for at in range(0, count, _AT_ONCE))
        return chain.from_iterable(self._values_at(last - np.abs(last - x), last) for x in parts)

    def _values_at(self, places: np.ndarray, last: int) -> list[float]:
        if self.values is not None:
            return [self.values[place] for place in places]
        start, stop = self.ends
        if self.spacing == "log":
            inner = [float(f"{x:.10g}") for x in start * (stop / start) ** (places / last)]
        else:
            step = math.copysign(self.step, stop - start) if self.step else (stop - start) / last
            inner = _tidied(start + step * places, abs(step))
        return np.where(places == 0, start, np.where(places == last, stop, inner)).tolist()

    def path(self, unit: str) -> str:
        ends = self.extent if self.ends[0] == self.ends[1] else self.ends
        path = " to ".join(dict.fromkeys(format_quantity(end, unit) for end in ends))
        return path + " and back" * self.back


FIRST, LAST = "The first level", "The last level"
STEP, VALUES = "Between two levels", "Listed levels, in place of 'from' and 'to'"


def source_named(texts: Iterable[Any]) -> Source:
    """The quantity that most of the levels are in, so that an error names the odd one out."""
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


def with_quantities(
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
