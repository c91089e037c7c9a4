"""`ramp`: steps at intervals during a continuous change of temperature."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Self

from pydantic import Field, model_validator

from ...common.documents import Kelvin, KelvinDifference, Section
from ...common.errors import InputError
from ...drivers.rack import Rack
from ..engine.runner import Runner
from ..engine.temperature import Goal
from ..protocol.estimate import Estimate
from ..protocol.grid import stepped, stepped_count
from ..protocol.setup import Rate, SettleRule
from ..protocol.step import Action, Loop, Scope, Size
from .temperatures import Settle, at_each


class Ramp(Section):
    start: Kelvin = Field(alias="from", description="Where it settles first")
    stop: Kelvin = Field(alias="to", description="Where it ends")
    rate: Rate = Field(description="How fast the set point moves")
    every: KelvinDifference = Field(gt=0, description="How often the steps are done")

    @model_validator(mode="after")
    def _moves(self) -> Self:
        if self.start == self.stop:
            raise InputError("'from' and 'to' are the same")
        return self


class RampStep(Loop):
    """Does its steps at intervals during a continuous ramp."""

    key = "ramp"
    ramp: Ramp = Field(description="The way that the temperature goes")
    settle: SettleRule = Field(SettleRule.model_construct(), description="At the start")

    def size(self, body: Size, scope: Scope) -> Size:
        return body.turns(stepped_count(self.ramp.start, self.ramp.stop, self.ramp.every))

    def unroll(self, scope: Scope) -> list[Action]:
        ramp, own = self.ramp, replace(scope, held=False)
        start, *marks = stepped(ramp.start, ramp.stop, ramp.every)
        way = ramp.start, ramp.stop
        stops = [RampPast(own, Goal(mark, ramp.rate, self.settle, way)) for mark in marks]
        return at_each([Settle(own, Goal(start, None, self.settle)), *stops], self, scope)


@dataclass(frozen=True, eq=False)
class RampPast(Settle):
    """Ends as the temperature passes the goal's set point."""

    guessed = False

    def __str__(self) -> str:
        return f"Ramp at {self._rate * 60:g} K/min, reaching {self.goal.setpoint:g} K"

    @property
    def _rate(self) -> float:
        return self.goal.rate or 0.0

    def objections(self, rack: Rack) -> list[str]:
        if rack.thermostat and rack.thermostat.reading_interval is None:
            return ["a ramp needs a thermostat that can be read without the operator"]
        return super().objections(rack)

    def notes(self, rack: Rack, seconds: float) -> Iterator[str]:
        yield from super().notes(rack, seconds)
        if not seconds:
            yield "A ramp's steps take longer than its 'every' allows, and will fall behind it."

    def seconds(self, estimate: Estimate) -> float:
        """The ramp went on during the steps before this one."""
        way = abs(self.goal.setpoint - estimate.kelvin) / self._rate
        return estimate.reach(self.goal.setpoint, max(way - estimate.since_reached, 0.0))

    def run(self, runner: Runner) -> None:
        if runner.climate.goal is None:  # the run was resumed here, from any temperature
            self.restore(runner)
        super().run(runner)

    def restore(self, runner: Runner) -> None:
        runner.climate.reach(self.goal._replace(ramp=None))
