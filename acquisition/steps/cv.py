"""`cv`: a sweep of bias, at one frequency or at several."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from ...common.documents import Hertz, Volts
from ...common.errors import InputError
from ...common.quantities import format_quantity
from ...drivers.roles import CVLevel, CVSettings
from ...runfile.columns import CV_COLUMNS
from ..engine.recording import Layout
from ..engine.runner import Runner
from ..protocol import grid
from ..protocol.grid import Grid
from ..protocol.setup import Limits
from ..protocol.step import Action, OneOrMore, Scope, Size, Step
from ._sweep import Sweeping

Frequency = Annotated[Hertz, Field(gt=0)]
Signal = Annotated[Volts, Field(gt=0, description="The AC signal, rms")]
Integration = Annotated[Literal["short", "medium", "long"], Field(description="Of each reading")]

USUAL_SIGNAL = 0.03  # V


class CapacitanceSpec(Grid):
    level: Signal = USUAL_SIGNAL
    integration: Integration = "medium"

    @model_validator(mode="after")
    def _not_adaptive(self) -> Self:
        if self.spacing == "adaptive":
            raise InputError("only an I-V sweep can be adaptive")
        return self

    def settings(self, span: tuple[float, float], limits: Limits) -> CVSettings:
        timing = self.integration, self.averages, self.delay
        return CVSettings(self.level, span, limits.envelope, *timing)


class CVSpec(CapacitanceSpec):
    start: Volts | None = Field(None, alias="from", description=grid.FIRST)
    stop: Volts | None = Field(None, alias="to", description=grid.LAST)
    step: Volts | None = Field(None, description=grid.STEP)
    values: list[Volts] | None = Field(None, min_length=1, description=grid.VALUES)
    frequency: Annotated[list[Frequency], OneOrMore] = Field(
        min_length=1, description="One, or a list; the bias is swept at each"
    )


class CVStep(Step):
    """A bias sweep at each frequency."""

    key = "cv"
    cv: CVSpec = Field(description="The biases, and how the capacitance is measured")

    @property
    def role(self) -> str:
        return "cv"

    def size(self, body: Size, scope: Scope) -> Size:
        return Size(self.cv.count * len(self.cv.frequency))

    def unroll(self, scope: Scope) -> list[Action]:
        settings = self.cv.settings(self.cv.extent, scope.setup.limits)
        return [CVSweep(scope, settings, self.cv.label, self.cv)]


@dataclass(frozen=True, eq=False)
class CVSweep(Sweeping):
    spec: CVSpec

    @property
    def points(self) -> int:
        return self.spec.count * len(self.spec.frequency)

    @property
    def layout(self) -> Layout:
        low, high = self.spec.extent
        axis = "frequency" if low == high and len(set(self.spec.frequency)) > 1 else "voltage"
        return Layout("cv", CV_COLUMNS, "capacitance", axis)

    def __str__(self) -> str:
        frequencies = ", ".join(format_quantity(hertz, "Hz") for hertz in self.spec.frequency)
        return f"C-V {self.spec.path('V')} at {frequencies}"

    def levels(self) -> Iterator[CVLevel]:
        spec = self.spec
        return (CVLevel(bias, frequency) for frequency in spec.frequency for bias in spec.grid())

    def prepare(self, runner: Runner) -> None:
        runner.frequencies.update(self.spec.frequency)
