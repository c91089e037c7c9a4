"""The plan: a protocol's loops unrolled, in an order that needs few changes of connection."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from itertools import groupby

from ..engine.runner import Runner
from ..steps.temperatures import ending
from .schema import Protocol
from .settings import ROLE_NAMES
from .step import Action, Scope, Size, Step

MAX_POINTS = 5_000_000
MAX_STEPS = 100_000


@dataclass(frozen=True)
class Plan:
    """A step's place in `steps` is its number in the run file, so the order must never change."""

    steps: tuple[Action, ...]
    regrouped: bool = False  # whether sweeps were moved from where they were written

    @property
    def sweeps(self) -> list[Action]:
        return [step for step in self.steps if step.points]

    def distinct(self) -> list[Action]:
        return list(dict.fromkeys(self.steps))

    @property
    def devices(self) -> list[str]:
        return list(dict.fromkeys(filter(None, (step.scope.device for step in self.steps))))

    @property
    def connections(self) -> int:
        return sum(isinstance(step, Connect) for step in self.steps)


@dataclass(frozen=True, eq=False)
class Connect(Action):
    """Moves the sample between the I-V and the C-V instruments. No protocol writes it."""

    to: str

    def __str__(self) -> str:
        return f"Connect the sample for {ROLE_NAMES[self.to]}"

    def run(self, runner: Runner) -> None:
        if runner.device or not runner.rack.switched_devices:  # else the next step picks one
            runner.attempt(lambda: runner.rack.route(self.to, runner.device))


def make_plan(protocol: Protocol) -> Plan:
    """Raises InputError, before building anything, if the plan would be too large."""
    content = protocol.content
    scope = Scope(protocol.document, content)
    _size(scope, content.steps)
    roles = dict.fromkeys(role for step in content.steps for role in step.roles())
    steps: list[Action] = []
    for only in roles if content.order == "two_passes" and roles else [None]:
        steps += Scope(protocol.document, content, only=only).unroll(content.steps)
    ordered = list(_grouped(steps)) if content.order == "grouped" else steps
    regrouped, steps = ordered != steps, list(_with_connections(ordered))
    if content.end:
        steps.append(ending(content.end, Scope(protocol.document, content, ("end",))))
    return Plan(tuple(steps), regrouped)


def unroll(scope: Scope, steps: Sequence[Step]) -> list[Action]:
    """Steps outside any protocol, in the order written."""
    _size(scope, steps)
    return scope.unroll(steps)


def _size(outer: Scope, steps: Sequence[Step]) -> Size:
    points = count = 0
    for step, scope in outer.inside(steps):
        own = step.size(_size(scope, step.body), scope)
        points, count = points + own.points, count + own.steps
        for size, most, noun in ((points, MAX_POINTS, "points"), (count, MAX_STEPS, "steps")):
            if size > most:
                cause = f"this makes {size:,} {noun}, and a plan may have at most {most:,}"
                raise scope.refusal(cause)
    return Size(points, count)


def _grouped(steps: Iterable[Action]) -> Iterator[Action]:
    """Among sweeps with nothing between them, those of the connected role come first."""
    connected: str | None = None
    for movable, group in groupby(steps, lambda step: step.movable):
        run = list(group)
        if movable:
            first = connected or run[0].role
            run.sort(key=lambda sweep, first=first: sweep.role != first)
        for step in run:
            connected = step.role or connected
            yield step


def _with_connections(steps: Iterable[Action]) -> Iterator[Action]:
    connected: str | None = None
    for step in steps:
        if step.role and connected and step.role != connected:
            yield Connect(step.scope, step.role)
        connected = step.role or connected
        yield step
