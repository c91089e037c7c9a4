"""Unrolls a protocol's loops into a plan, in an order that needs few changes of connection."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from itertools import groupby

from ...common.documents import Document, Location
from ...common.errors import InputError
from .plan import (
    Action,
    Connect,
    Correct,
    Plan,
    Prompt,
    RampPast,
    Role,
    Settle,
    Sweep,
    Wait,
    settings_for,
)
from .schema import Limits, Protocol, Step

MAX_POINTS = 5_000_000
MAX_STEPS = 100_000


def make_plan(protocol: Protocol) -> Plan:
    """Raises InputError, before building anything, if the plan would be too large."""
    content = protocol.content
    _measure_size(protocol.document, content.steps, ())
    passes: list[Role | None] = [None]
    if content.order == "two_passes":
        passes = [*dict.fromkeys(_roles_in(content.steps))] or passes
    steps: list[Action] = []
    for only in passes:
        steps += _Unroller(content.limits, only).block(content.steps, (), held=False)
    ordered = list(_grouped(steps)) if content.order == "grouped" else steps
    regrouped, steps = ordered != steps, list(_with_connections(ordered))
    if end := content.end:
        steps.append(Settle(end.temperature, end.rate, end.settle, where=("end",)))
    return Plan(tuple(steps), regrouped)


def unroll(document: Document, steps: Sequence[Step], limits: Limits) -> list[Action]:
    """Steps outside any protocol, in the order written."""
    _measure_size(document, steps, ())
    return _Unroller(limits, None).block(steps, (), held=False)


def _measure_size(document: Document, steps: Sequence[Step], at: Location) -> tuple[int, int]:
    """The points and the steps in a block, by arithmetic alone."""
    points = count = 0
    for index, step in enumerate(steps):
        where = (*at, "steps", index)
        loop = step.temperatures or step.ramp
        turns = loop.count if loop else step.repeat or 1
        inner_points, inner_count = _measure_size(document, step.steps, where)
        points += step.sweep.count if step.sweep else turns * inner_points
        count += turns * (inner_count + (step.repeat is None))
        for size, most, noun in ((points, MAX_POINTS, "points"), (count, MAX_STEPS, "steps")):
            if size > most:
                cause = f"this makes {size:,} {noun}, and a plan may have at most {most:,}"
                raise InputError(document.problem(where, cause))
    return points, count


def _roles_in(steps: Sequence[Step]) -> Iterator[Role]:
    for step in steps:
        if step.sweep or step.correct:
            yield "iv" if step.iv else "cv"
        yield from _roles_in(step.steps)


class _Unroller:
    """With `only`, leaves out whatever serves the other role alone."""

    def __init__(self, limits: Limits, only: Role | None) -> None:
        self.limits = limits
        self.only = only

    def block(self, steps: Sequence[Step], at: Location, held: bool) -> list[Action]:
        actions: list[Action] = []
        for index, step in enumerate(steps):
            roles = set(_roles_in([step]))
            if self.only is None or not roles or self.only in roles:
                actions += self._step(step, (*at, "steps", index), held)
        return actions

    def _step(self, step: Step, at: Location, held: bool) -> list[Action]:
        where = (*at, step.action)
        if spec := step.sweep:
            return [Sweep(spec, settings_for(spec, self.limits), where=where, held=held)]
        if step.wait is not None:
            return [Wait(step.wait, where=where, held=held)]
        if step.prompt is not None:
            return [Prompt(step.prompt, where=where, held=held)]
        if step.correct:
            return [Correct(kind, where=where, held=held) for kind in step.correct]
        if step.repeat:
            return self.block(step.steps, at, held) * step.repeat
        return self._temperature_loop(step, at)

    def _temperature_loop(self, step: Step, at: Location) -> list[Action]:
        where, rule = (*at, step.action), step.settle
        body = self.block(step.steps, at, held=True)
        actions: list[Action] = []
        if loop := step.temperatures:
            for setpoint in loop.setpoints():
                actions += _under(Settle(setpoint, step.rate, rule, where=where), body)
        elif ramp := step.ramp:
            actions += _under(Settle(ramp.start, None, rule, where=where), body)
            rising = ramp.stop > ramp.start
            for mark in ramp.marks()[1:]:
                leg = RampPast(mark, ramp.stop, ramp.rate, rising, rule, where=where)
                actions += _under(leg, body)
        return actions


def _under(thermal: Settle | RampPast, body: list[Action]) -> Iterator[Action]:
    """A loop's step and its body, coming back to its temperature after any inner loop."""
    yield thermal
    inner_loop: Location | None = None
    for action in body:
        if inner_loop is not None and action.where[: len(inner_loop)] != inner_loop:
            inner_loop = None
            if not isinstance(action, Settle):
                yield replace(thermal)
        if inner_loop is None and isinstance(action, Settle):
            inner_loop = action.where[:-1]
        yield action


def _grouped(steps: Iterable[Action]) -> Iterator[Action]:
    """Among sweeps with nothing between them, those of the connected role come first."""
    connected: Role | None = None
    for are_sweeps, group in groupby(steps, lambda step: isinstance(step, Sweep)):
        run = list(group)
        if are_sweeps:
            first = connected or _role_of(run[0])
            run.sort(key=lambda sweep, first=first: _role_of(sweep) != first)
        for step in run:
            connected = _role_of(step) or connected
            yield step


def _with_connections(steps: Iterable[Action]) -> Iterator[Action]:
    connected: Role | None = None
    for step in steps:
        role = _role_of(step)
        if role and connected and role != connected:
            yield Connect(role, where=step.where, held=step.held)
        connected = role or connected
        yield step


def _role_of(step: Action) -> Role | None:
    if isinstance(step, Sweep):
        return step.role
    return "cv" if isinstance(step, Correct) else None
