"""`wait`: time passes, with the source off and the temperature held."""

from dataclasses import dataclass

from pydantic import Field

from ...common.documents import Seconds
from ...common.quantities import format_duration
from ..engine.runner import Runner
from ..protocol.estimate import Estimate
from ..protocol.step import Action, Scope, Step


class WaitStep(Step):
    """Waits, with the source off and the temperature held."""

    key = "wait"
    wait: Seconds = Field(ge=0, description="How long")

    def unroll(self, scope: Scope) -> list[Action]:
        return [Wait(scope, self.wait)]


@dataclass(frozen=True, eq=False)
class Wait(Action):
    duration: float

    def __str__(self) -> str:
        return f"Wait {format_duration(self.duration)}"

    def seconds(self, estimate: Estimate) -> float:
        return self.duration

    def run(self, runner: Runner) -> None:
        runner.wait(self.duration)
