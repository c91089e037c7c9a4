"""Takes the steps of a plan in turn, from its start or from where a run was interrupted."""

import math
from collections.abc import Sequence

from ...runfile.events import StepDone
from ...runfile.record import FINISHED_OUTCOMES
from ..protocol.checking import Schedule
from ..protocol.estimate import Forecast
from ..protocol.step import Action
from .runner import Runner

RECALLED = 10  # sweeps


def follow(runner: Runner, schedule: Schedule, done: set[int]) -> None:
    """Does the steps that are not in `done`, after bringing back what those had set."""
    station, steps = runner.station, schedule.plan.steps
    todo = [index for index in range(len(steps)) if index not in done]
    if not todo:
        return
    runner.contacts.check = schedule.contact
    for step in schedule.plan.distinct():
        step.prepare(runner)
    station.forecast = forecast = Forecast(schedule.seconds, [step.guessed for step in steps])
    forecast.begin(todo[0], math.inf)
    if done:
        _take_up(runner, schedule, todo[0])
    else:
        _check_contact(runner)
    for index in todo:
        forecast.begin(index, station.now())
        perform(runner, steps[index], index)
        forecast.end(station.latest)


def perform(runner: Runner, step: Action, index: int) -> None:
    station, scope = runner.station, step.scope
    runner.step, runner.device = index, scope.device
    skipped = (runner.climate.skipping and scope.held) or scope.device in runner.contacts.failed
    if not skipped:
        runner.pause_if_asked()
        station.begin(f"{scope.device}: {step}" if scope.device and step.points else str(step))
        step.run(runner)
        if step.disturbs:
            runner.contacts.forget()
    station.emit(StepDone(station.now(), index, skipped))


def _take_up(runner: Runner, schedule: Schedule, first: int) -> None:
    """Gets back to where an interrupted run was, before its step `first`."""
    steps = schedule.plan.steps
    since = max((at for at, step in enumerate(steps[:first]) if step.disturbs), default=-1)
    valid = [s for s in runner.earlier if s.step > since and "contact_doubtful" not in s.flags]
    for sweep in [s for s in valid if s.outcome in FINISHED_OUTCOMES][-RECALLED:]:
        if continuity := runner.contacts.continuity(steps[sweep.step].scope.device):
            continuity.recall(sweep)
    # The contacts are checked again only where that needs no change of cables.
    role = next((step.role for step in steps[first:] if step.drive), None)
    if role == "iv":
        _check_contact(runner)
    _restore(runner, steps[:first], steps[first])


def _check_contact(runner: Runner) -> None:
    """Of the only sample. A chip's devices are each checked as their turn comes."""
    if runner.contacts.check and not runner.contacts.devices:
        runner.station.begin("Check the contacts")
        runner.contacts.accept(runner.contacts.look(None, runner.kelvin), None)


def _restore(runner: Runner, past: Sequence[Action], coming: Action) -> None:
    """Each state as it was last set, unless the coming step sets it anyway."""
    latest = {step.state: index for index, step in enumerate(past)}
    for index in sorted(latest.values()):
        if (step := past[index]).state not in (None, coming.state):
            runner.station.begin(str(step))
            step.restore(runner)
