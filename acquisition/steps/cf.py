"""`cf`: a sweep of frequency, at one bias or at several."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Annotated, Any

from pydantic import Field, model_validator

from ...common.documents import Hertz, Volts
from ...common.quantities import format_quantity
from ...drivers.roles import CVLevel
from ...runfile.columns import CV_COLUMNS
from ..engine.recording import Layout
from ..engine.runner import Runner
from ..protocol import grid
from ..protocol.step import Action, OneOrMore, Scope, Size, Step
from ._sweep import Sweeping
from .cv import CapacitanceSpec, Frequency


class CFSpec(CapacitanceSpec):
    start: Frequency | None = Field(None, alias="from", description=grid.FIRST)
    stop: Frequency | None = Field(None, alias="to", description=grid.LAST)
    step: Hertz | None = Field(None, description=grid.STEP)
    values: list[Frequency] | None = Field(None, min_length=1, description=grid.VALUES)
    bias: Annotated[list[Volts], OneOrMore] = Field(
        [0.0], min_length=1, description="One, or a list; the frequency is swept at each"
    )

    @model_validator(mode="before")
    @classmethod
    def _log_by_default(cls, given: Any) -> Any:
        counted = isinstance(given, dict) and "points" in given
        return {"spacing": "log"} | given if counted else given


class CFStep(Step):
    """A frequency sweep at each bias."""

    key = "cf"
    cf: CFSpec = Field(description="The frequencies; a number of points is spaced by log")

    @property
    def role(self) -> str:
        return "cv"

    def size(self, body: Size, scope: Scope) -> Size:
        return Size(self.cf.count * len(self.cf.bias), len(self.cf.bias))

    def unroll(self, scope: Scope) -> list[Action]:
        spec, limits = self.cf, scope.setup.limits
        return [CFSweep(scope, spec.settings((x, x), limits), spec.label, spec) for x in spec.bias]


@dataclass(frozen=True, eq=False)
class CFSweep(Sweeping):
    spec: CFSpec

    @property
    def points(self) -> int:
        return self.spec.count

    @property
    def layout(self) -> Layout:
        return Layout("cv", CV_COLUMNS, "capacitance", "frequency")

    def __str__(self) -> str:
        return f"C-f {self.spec.path('Hz')} at {format_quantity(self.settings.span[0], 'V')}"

    def levels(self) -> Iterator[CVLevel]:
        return (CVLevel(self.settings.span[0], frequency) for frequency in self.spec.grid())

    def prepare(self, runner: Runner) -> None:
        runner.frequencies.update(self.spec.grid())
