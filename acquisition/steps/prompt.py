"""`prompt`: the operator is asked to do something."""

from dataclasses import dataclass

from pydantic import Field

from ...common.operator import Request
from ..engine.runner import Runner
from ..protocol.step import Action, Scope, Step


class PromptStep(Step):
    """Waits for the operator."""

    key = "prompt"
    prompt: str = Field(description="What the operator is asked to do")

    def unroll(self, scope: Scope) -> list[Action]:
        return [Prompt(scope, self.prompt)]


@dataclass(frozen=True, eq=False)
class Prompt(Action):
    text: str

    disturbs = True

    def __str__(self) -> str:
        return f"Ask the operator: {self.text}"

    def run(self, runner: Runner) -> None:
        runner.ask(Request("confirm", self.text))
