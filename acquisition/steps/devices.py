"""`devices`: the same steps for each of a chip's diodes."""

from dataclasses import dataclass, replace
from typing import Annotated, Literal

from pydantic import BeforeValidator, Field

from ...common.errors import suggestion
from ..engine.runner import Runner
from ..protocol.estimate import Estimate
from ..protocol.step import Action, Loop, Scope, Size

CHECK_SECONDS = 3.0  # typical, to switch to a device and check its contacts

_Names = BeforeValidator(lambda given: given if isinstance(given, list) else [given])


class DevicesStep(Loop):
    """Does its steps for each device in turn."""

    key = "devices"
    devices: Annotated[list[Literal["all"] | str], _Names] = Field(description="'all', or names")

    def names(self, scope: Scope) -> list[str]:
        listed = list(scope.setup.devices)
        if scope.device is not None:
            raise scope.refusal("one 'devices' loop cannot stand inside another")
        if self.devices == ["all"] and not listed:
            raise scope.refusal("list the devices at the top of the file, as 'devices: [D1, D2]'")
        if self.devices == ["all"]:
            return listed
        for name in self.devices if listed else ():
            if name not in scope.setup.devices:
                raise scope.refusal(f"no device is named '{name}'; {suggestion(name, listed)}")
        return self.devices

    def size(self, body: Size, scope: Scope) -> Size:
        return body.turns(len(self.names(scope)))

    def unroll(self, scope: Scope) -> list[Action]:
        actions: list[Action] = []
        for name in self.names(scope):
            actions += [Visit(replace(scope, device=name)), *scope.unroll(self.steps, device=name)]
        return actions


@dataclass(frozen=True, eq=False)
class Visit(Action):
    """Connects nothing itself: each sweep routes to the device in its own scope."""

    def __str__(self) -> str:
        return f"Turn to {self.scope.device}"

    def seconds(self, estimate: Estimate) -> float:
        return 0.0 if self.scope.setup.contact_check is False else CHECK_SECONDS

    def prepare(self, runner: Runner) -> None:
        runner.contacts.devices[self.scope.device] = None

    def run(self, runner: Runner) -> None:
        runner.contacts.this_visit.clear()
