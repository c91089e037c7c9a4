"""`vary`: a loop over a variable of the user's own, such as a light, a gate or an anneal."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Annotated

from pydantic import Field, field_validator

from ...common.conditions import Condition
from ...common.errors import InputError
from ...drivers.rack import Rack
from ..engine.runner import Runner
from ..protocol.estimate import Estimate
from ..protocol.setup import ConditionName, ConditionValue
from ..protocol.step import Action, AnyStep, Loop, OneOrMore, Scope, Size

Values = Annotated[list[ConditionValue], OneOrMore, Field(min_length=1)]


class VaryStep(Loop):
    """Sets a condition to each of its values, and does its steps there."""

    key = "vary"
    vary: dict[ConditionName, Values] = Field(
        description="One name, with its values: numbers with any unit, or words"
    )
    steps: list[AnyStep] = Field([], min_length=1, description="What is done at each value")

    @field_validator("vary")
    @classmethod
    def _one(cls, given: dict[str, list[Condition]]) -> dict[str, list[Condition]]:
        if len(given) != 1:
            raise InputError("name one condition; for two, put one 'vary' inside another")
        return given

    def size(self, body: Size, scope: Scope) -> Size:
        (values,) = self.vary.values()
        size = body.turns(len(values))
        return size._replace(steps=size.steps + bool(self.steps))

    def unroll(self, scope: Scope) -> list[Action]:
        ((name, values),) = self.vary.items()
        body, actions = scope.unroll(self.steps), []
        for value in values:
            actions += [SetCondition(scope, name, value), *body]
        # A lamp must go off even if the rest of its loop was skipped.
        never_skipped = replace(scope, held=False, device=None)
        return actions + [Release(never_skipped, name)] * bool(self.steps)


@dataclass(frozen=True, eq=False)
class Release(Action):
    name: str

    disturbs = True

    @property
    def state(self) -> tuple[str, str]:
        return "condition", self.name

    def __str__(self) -> str:
        return f"End the loop over {self.name}"

    def run(self, runner: Runner) -> None:
        runner.conditions.release(self.name)


@dataclass(frozen=True, eq=False)
class SetCondition(Release):
    value: Condition

    @property
    def sets(self) -> dict[str, Condition]:
        return {self.name: self.value}

    def __str__(self) -> str:
        return f"Set {self.name} to {self.value}"

    def objections(self, rack: Rack) -> list[str]:
        source = rack.conditions.get(self.name)
        return source.objections(str(self.value)) if source else []

    def notes(self, rack: Rack, seconds: float) -> Iterator[str]:
        if self.name not in rack.conditions:
            yield f"No instrument sets {self.name}, so the operator is asked for each value."
        if self.scope.only:
            yield f"With 'order: two_passes', {self.name} goes through its values in each pass."

    def seconds(self, estimate: Estimate) -> float:
        source, value = estimate.rack.conditions.get(self.name), str(self.value)
        return source.seconds(value) if source and not source.objections(value) else 0.0

    def run(self, runner: Runner) -> None:
        runner.conditions.set(self.name, self.value)

    def restore(self, runner: Runner) -> None:
        runner.conditions.restore(self.name)
