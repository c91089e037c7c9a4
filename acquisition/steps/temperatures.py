"""`temperatures`: settles at each of several temperatures, and does its steps there."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Any, Self

from pydantic import Field, field_validator, model_validator

from ...common.documents import Kelvin, KelvinDifference, Location, Section
from ...common.errors import InputError
from ...drivers.rack import Rack
from ..engine.runner import Runner
from ..engine.temperature import Goal
from ..protocol.estimate import Estimate
from ..protocol.grid import stepped, stepped_count
from ..protocol.setup import End, Rate, SettleRule
from ..protocol.step import Action, AnyStep, Loop, Scope, Size
from ..safety.limits import temperature_problems

# Nothing is known of the cryostat, so these are only typical.
HEATING_RATE = 10 / 60  # K/s
COOLING_RATE = 3 / 60
APPROACH_SECONDS = 120.0
OVERSHOOT_ROOM = 3.0  # K


class Temperatures(Section):
    start: Kelvin | None = Field(None, alias="from", description="The first temperature")
    stop: Kelvin | None = Field(None, alias="to", description="The last temperature")
    step: KelvinDifference | None = Field(None, description="Between two temperatures")
    values: list[Kelvin] | None = Field(None, min_length=1, description="Or else, a list of them")
    back: bool = Field(False, description="There and back")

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


class TemperaturesStep(Loop):
    """Settles at each temperature, and does its steps there."""

    key = "temperatures"
    temperatures: Temperatures = Field(description="One temperature, a list, or a range")
    rate: Rate | None = Field(None, description="The fastest that the set point may move")
    settle: SettleRule = Field(SettleRule.model_construct(), description="When it has settled")
    steps: list[AnyStep] = Field([], min_length=1, description="What is done at each")

    @field_validator("temperatures", mode="before")
    @classmethod
    def _listed(cls, given: Any) -> Any:
        if isinstance(given, dict):
            return given
        return {"values": given if isinstance(given, list) else [given]}

    def size(self, body: Size, scope: Scope) -> Size:
        return body.turns(self.temperatures.count)

    def unroll(self, scope: Scope) -> list[Action]:
        goals = (Goal(kelvin, self.rate, self.settle) for kelvin in self.temperatures.setpoints())
        return at_each([Settle(replace(scope, held=False), goal) for goal in goals], self, scope)


@dataclass(frozen=True, eq=False)
class Settle(Action):
    goal: Goal

    guessed = True

    @property
    def state(self) -> str:
        return "temperature"

    def __str__(self) -> str:
        rate = f", going at {self.goal.rate * 60:g} K/min" if self.goal.rate else ""
        return f"Settle at {self.goal.setpoint:g} K{rate}"

    def problems(self) -> Iterator[str]:
        return temperature_problems(self.goal.target, self.scope.setup.limits)

    def objections(self, rack: Rack) -> list[str]:
        if rack.thermostat is None:
            return ["the bench has no thermostat; if you set it by hand, add {model: manual}"]
        return rack.thermostat.objections(self.goal.target, self.goal.rate)

    def notes(self, rack: Rack, seconds: float) -> Iterator[str]:
        limits, kelvin = self.scope.setup.limits.temperature, self.goal.target
        yield "Settling times are a guess, since they depend on the cryostat."
        if limits is None:
            yield "No temperature limits are stated."
        elif limits[1] - kelvin < OVERSHOOT_ROOM:
            yield f"{kelvin:g} K is so near the limit that an overshoot may stop the run."

    def seconds(self, estimate: Estimate) -> float:
        rise = self.goal.setpoint - estimate.kelvin
        rate = self.goal.rate or (HEATING_RATE if rise > 0 else COOLING_RATE)
        seconds = abs(rise) / rate + (APPROACH_SECONDS if rise else 0.0) + self.goal.rule.dwell
        return estimate.reach(self.goal.setpoint, seconds)

    def run(self, runner: Runner) -> None:
        runner.climate.reach(self.goal)


def ending(end: End, scope: Scope) -> Action:
    return Settle(scope, Goal(end.temperature, end.rate, end.settle))


def at_each(stops: Sequence[Settle], loop: Loop, scope: Scope) -> list[Action]:
    """Each stop and the loop's steps, coming back to its temperature after any inner loop."""
    body, actions = scope.unroll(loop.steps, held=True), []
    for stop in stops:
        actions.append(stop)
        inner_loop: Location | None = None
        for action in body:
            where, thermal = action.scope.where, action.state == stop.state
            if inner_loop is not None and where[: len(inner_loop)] != inner_loop:
                inner_loop = None
                if not thermal:
                    actions.append(replace(stop))
            if inner_loop is None and thermal:
                inner_loop = where[:-1]
            actions.append(action)
    return actions
