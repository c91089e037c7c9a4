"""`repeat`: the same steps several times."""

from pydantic import Field

from ..protocol.step import Action, Loop, Scope, Size


class RepeatStep(Loop):
    """Does its steps several times."""

    key = "repeat"
    repeat: int = Field(ge=1, description="How many times")

    def size(self, body: Size, scope: Scope) -> Size:
        return Size(self.repeat * body.points, self.repeat * body.steps)

    def unroll(self, scope: Scope) -> list[Action]:
        return scope.unroll(self.steps, repeated=True) * self.repeat
