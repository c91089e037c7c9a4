"""`correct`: the capacitance meter measures its leads, open or shorted."""

from dataclasses import dataclass
from typing import Annotated, Literal

from pydantic import Field

from ...drivers.rack import Rack
from ..engine.runner import Runner
from ..protocol.estimate import Estimate
from ..protocol.step import Action, OneOrMore, Scope, Step

TYPICAL_SECONDS = 90.0
LONGEST_SECONDS = 600.0

Fixture = Literal["open", "short"]


class CorrectStep(Step):
    """Measures the LCR meter's corrections at the protocol's frequencies."""

    key = "correct"
    correct: Annotated[list[Fixture], OneOrMore] = Field(description="Which, in order")

    @property
    def role(self) -> str:
        return "cv"

    def unroll(self, scope: Scope) -> list[Action]:
        return [Correct(scope, fixture) for fixture in self.correct]


@dataclass(frozen=True, eq=False)
class Correct(Action):
    fixture: Fixture

    disturbs = True

    @property
    def role(self) -> str:
        return "cv"

    def __str__(self) -> str:
        return f"Measure the capacitance meter's {self.fixture} correction"

    def objections(self, rack: Rack) -> list[str]:
        return rack.route_objections(
            "cv", self.scope.device or next(iter(rack.switched_devices), None)
        )

    def seconds(self, estimate: Estimate) -> float:
        return TYPICAL_SECONDS

    def run(self, runner: Runner) -> None:
        runner.station.allow(LONGEST_SECONDS)
        frequencies = sorted(runner.frequencies)
        runner.attempt(lambda: runner.rack.correct(self.fixture, frequencies, runner.device))
