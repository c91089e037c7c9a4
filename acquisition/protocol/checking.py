"""Whether a plan can be run on a bench, and how long it will take. Touches no instrument."""

from collections import Counter
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

from ...common.documents import refusal
from ...common.quantities import format_duration
from ...drivers.rack import Rack
from ..engine.contact import LONG_RUN, ContactCheck, plan_contact_check
from .bench import Bench, connect, load_bench, parse_bench
from .estimate import Estimate
from .notes import notes_on
from .plan import Plan, make_plan
from .schema import Protocol, load_protocol
from .step import Action

OWN_ERROR = 0.1  # of an estimate, as a share
DEFAULT_BENCH = """
instruments:
  smu: {model: keithley2400, address: "GPIB0::24::INSTR"}
  lcr: {model: e4980a, address: "GPIB0::17::INSTR"}
  thermostat: {model: lakeshore321, address: "ASRL1::INSTR"}
"""


class StepEstimate(NamedTuple):
    """One step of the plan in `words`, and its estimated duration in `seconds`."""

    words: str
    seconds: float


@dataclass(frozen=True)
class Verdict:
    """A protocol that can be run. `measuring_seconds` is the sweeps' share of `seconds`.

    `measuring_range` has the least and the most of it, where that depends on the sample.
    """

    name: str
    steps: list[StepEstimate]
    sweeps: int
    points: int
    seconds: float
    measuring_seconds: float
    notes: list[str]
    measuring_range: tuple[float, float] | None = None


@dataclass(frozen=True)
class Schedule:
    """A plan as one bench will carry it out."""

    plan: Plan
    seconds: list[float]  # of each step
    contact: ContactCheck | None


def check(protocol: str | Path | Protocol, bench: str | Path | Bench | None = None) -> Verdict:
    """Validates a protocol and estimates its duration, without touching an instrument.

    Raises InputError, which lists each problem with its line.

    `protocol` and `bench` are paths, or loaded already. With a bench, the steps are also compared
    with what its instruments can do.
    """
    protocol = load_protocol(protocol)
    chosen = parse_bench(DEFAULT_BENCH, "default bench") if bench is None else load_bench(bench)
    with connect(chosen) as connection:
        rack = connection.rack
        # What the default bench cannot do is no fault of the protocol's.
        planned = _schedule(protocol, rack, binding=bench is not None)
        notes = list(notes_on(protocol, planned.plan, planned.seconds, rack))
        if protocol.content.contact_check and not planned.contact:
            notes.append("This bench cannot make the contact check within these limits.")
        if bench is None:
            notes.append("No bench was given: the times are for a 2400, an E4980A and a 321.")
            notes += [
                f"On that bench, {cause}" for cause in _problems(protocol, planned.plan, rack)
            ]
        return _verdict(protocol.name, planned, notes, rack)


def schedule(protocol: Protocol, bench: Bench) -> Schedule:
    """Raises InputError as `check` does."""
    with connect(bench) as connection:
        return _schedule(protocol, connection.rack, binding=True)


def _schedule(protocol: Protocol, rack: Rack, binding: bool) -> Schedule:
    plan = make_plan(protocol)
    refuse_problems(protocol, plan, rack if binding else None)
    seconds = _step_seconds(plan, rack)
    drives = (step.drive for step in plan.distinct())
    worthwhile = sum(seconds) > LONG_RUN or bool(plan.devices)
    return Schedule(plan, seconds, plan_contact_check(protocol.content, drives, rack, worthwhile))


def _step_seconds(plan: Plan, rack: Rack) -> list[float]:
    """The bench time of each step. One that sets no state takes as long each time."""
    estimate, known, seconds = Estimate(rack), {}, []
    for step in plan.steps:
        if step.state is not None or step not in known:
            known[step] = step.seconds(estimate)
        seconds.append(known[step])
        estimate.since_reached += known[step]
    return seconds


def _verdict(name: str, planned: Schedule, notes: list[str], rack: Rack) -> Verdict:
    timed, sweeps = list(zip(planned.plan.steps, planned.seconds, strict=True)), planned.plan.sweeps
    steps = [StepEstimate(_words(step), seconds) for step, seconds in timed]
    if planned.contact and not planned.plan.devices:
        steps.insert(0, StepEstimate("Check the contacts", planned.contact.seconds))
    measuring = sum(seconds for step, seconds in timed if step.points)
    if span := _measuring_range(planned.plan, rack, measuring):
        least, most = map(format_duration, span)
        notes = [*notes, f"Measuring takes {least} to {most}, depending on the sample."]
    return Verdict(
        name=name,
        steps=steps,
        sweeps=len(sweeps),
        points=sum(sweep.points for sweep in sweeps),
        seconds=sum(step.seconds for step in steps),
        measuring_seconds=measuring,
        notes=notes,
        measuring_range=span,
    )


def _measuring_range(plan: Plan, rack: Rack, seconds: float) -> tuple[float, float] | None:
    """None if the sample matters less than the estimate's own error."""
    spreads = [
        [count * x for x in step.spread(rack)] for step, count in Counter(plan.steps).items()
    ]
    less, more = (sum(spread[end] for spread in spreads) for end in (0, 1))
    if more - less <= OWN_ERROR * seconds:
        return None
    return (1 - OWN_ERROR) * (seconds + less), (1 + OWN_ERROR) * (seconds + more)


def refuse_problems(protocol: Protocol, plan: Plan, rack: Rack | None) -> None:
    if problems := _problems(protocol, plan, rack):
        raise refusal(problems)


def _problems(protocol: Protocol, plan: Plan, rack: Rack | None) -> list[str]:
    found = (
        protocol.document.problem(step.scope.where, cause)
        for step in plan.distinct()
        for cause in step_problems(step, rack)
    )
    return list(dict.fromkeys(found))


def step_problems(step: Action, rack: Rack | None) -> list[str]:
    """The sample's limits come first: the instruments' objections would only repeat them."""
    own = list(step.problems())
    return own if own or rack is None else list(step.objections(rack))


def _words(step: Action) -> str:
    return f"{step}, {step.points:,} point" + "s" * (step.points > 1) if step.points else str(step)
