"""`iv`: a sweep of voltage or of current."""

import math
from array import array
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import chain, islice, pairwise
from typing import Annotated, Any

from pydantic import Field, model_validator

from ...common.documents import Section
from ...common.errors import InputError
from ...common.status import Status
from ...drivers.rack import Rack
from ...drivers.roles import IVSettings
from ...runfile.columns import iv_columns
from ..engine.measurement import Measurement
from ..engine.recording import Layout
from ..protocol import grid
from ..protocol.grid import EitherQuantity, Grid, source_named, with_quantities
from ..protocol.settings import MEASURED, UNITS, Source, widest_compliance
from ..protocol.setup import Limits
from ..protocol.step import Action, Scope, Size, Step
from ._adaptive import AdaptiveLevels
from ._sweep import Sweeping

MIN_ADAPTIVE_POINTS = 8

Compliance = Annotated[
    EitherQuantity | None,
    Field(gt=0, description="The most current, or the most voltage when current is sourced"),
]
FixedRange = Annotated[
    EitherQuantity | None,
    Field(gt=0, description="A fixed range for the measured quantity, or 'auto'"),
]
Cycles = Annotated[float, Field(gt=0, description="Integration time, in mains cycles")]


class IVSpec(Grid):
    """The unit of the levels says whether voltage or current is sourced."""

    start: EitherQuantity | None = Field(None, alias="from", description=grid.FIRST)
    stop: EitherQuantity | None = Field(None, alias="to", description=grid.LAST)
    step: EitherQuantity | None = Field(None, description=grid.STEP)
    values: list[EitherQuantity] | None = Field(None, min_length=1, description=grid.VALUES)
    compliance: Compliance = None
    stop_at_compliance: bool = Field(False, description="Ends, or turns back, on reaching it")
    nplc: Cycles = 1.0
    fixed_range: FixedRange = Field(None, alias="range")
    _source: Source = "voltage"

    @model_validator(mode="wrap")
    @classmethod
    def _read_units(cls, given: Any, build: Any) -> Any:
        if not isinstance(given, dict):
            return build(given)
        listed = given.get("values")
        texts = listed[:3] if isinstance(listed, list) else map(given.get, ("from", "to", "step"))
        source = source_named(texts)
        spec = build(with_iv_quantities(cls, given, source, "from", "to", "step", "values"))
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

    def settings(self, limits: Limits) -> IVSettings:
        compliance = self.compliance or widest_compliance(self.source, self.extent, limits)
        timing = self.nplc, self.averages, self.delay
        return IVSettings(
            self.source, compliance, self.extent, limits.envelope, *timing, self.fixed_range
        )


def with_iv_quantities(
    model: type[Section], given: dict[str, Any], source: Source, *levels: str
) -> dict[str, Any]:
    """The keys `levels` are in the sourced quantity; compliance and range are in the other."""
    dimensions: dict[str, str] = dict.fromkeys(levels, source)
    dimensions |= dict.fromkeys(("compliance", "range"), MEASURED[source])
    given = {key: value for key, value in given.items() if (key, value) != ("range", "auto")}
    return with_quantities(model, given, dimensions)


class IVStep(Step):
    """An I-V sweep."""

    key = "iv"
    iv: IVSpec = Field(description="Levels in volts source voltage; in amperes, current")

    @property
    def role(self) -> str:
        return "iv"

    def size(self, body: Size, scope: Scope) -> Size:
        return Size(self.iv.count)

    def unroll(self, scope: Scope) -> list[Action]:
        return [IVSweep(scope, self.iv.settings(scope.setup.limits), self.iv.label, self.iv)]


@dataclass(frozen=True, eq=False)
class IVSweep(Sweeping):
    spec: IVSpec

    @property
    def points(self) -> int:
        return self.spec.count

    @property
    def layout(self) -> Layout:
        return Layout("iv", iv_columns(self.spec.source), "current", "voltage")

    @property
    def feels_its_way(self) -> bool:
        return self.spec.stop_at_compliance or self.spec.spacing == "adaptive"

    def __str__(self) -> str:
        adaptive = ", adaptive" * (self.spec.spacing == "adaptive")
        return f"I-V {self.spec.path(UNITS[self.spec.source])}{adaptive}"

    def levels(self) -> Iterator[float]:
        return self.spec.grid()

    def notes(self, rack: Rack, seconds: float) -> Iterator[str]:
        if self.spec.stop_at_compliance:
            yield "A sweep that stops at compliance will take less time than is shown."
        yield from super().notes(rack, seconds)

    def visit(self, measurement: Measurement) -> None:
        if self.feels_its_way:
            self._feel_the_way(measurement)
        else:
            super().visit(measurement)

    def _feel_the_way(self, measurement: Measurement) -> None:
        spec, count, visited, adaptive = self.spec, self.spec.count_out, array("d"), None
        if spec.spacing == "adaptive":
            assert isinstance(self.settings, IVSettings)
            adaptive = AdaptiveLevels(*spec.ends, count, self.settings.compliance)
        for planned, following in pairwise(chain(islice(self.levels(), count), [math.nan])):
            level = adaptive.next_level() if adaptive else planned
            (reading,) = measurement.take([level])
            visited.append(level)
            if adaptive:
                adaptive.note(level, reading)
            # A sweep that begins in compliance and heads for zero will come out of it.
            outward = abs(following) >= abs(planned)
            if spec.stop_at_compliance and outward and reading.status & Status.COMPLIANCE:
                measurement.recording.outcome = "compliance"
                break
        for level in visited[-2::-1] if spec.back else ():
            measurement.take([level])
