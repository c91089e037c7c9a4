"""Whether a plan can be run on a bench, and how long it will take. Touches no instrument."""

from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

from ...common.documents import refusal
from ...drivers.roles import Rack
from ..safety.limits import sweep_problems, temperature_problems
from ..steps.contact import ContactCheck, plan_contact_check
from .bench import Bench, connect, load_bench, parse_bench
from .estimate import step_seconds
from .notes import notes_on
from .plan import ROLE_NAMES, Action, Correct, Plan, RampPast, Settle, Sweep, as_configured
from .schema import Limits, Protocol, load_protocol
from .unroll import make_plan

DEFAULT_BENCH = """
instruments:
  smu: {model: keithley2400, address: "GPIB0::24::INSTR"}
  lcr: {model: e4980a, address: "GPIB0::17::INSTR"}
  thermostat: {model: lakeshore321, address: "ASRL1::INSTR"}
"""


class StepEstimate(NamedTuple):
    words: str
    seconds: float


@dataclass(frozen=True)
class Verdict:
    """A protocol that can be run. `measuring_seconds` is the sweeps' share of `seconds`."""

    name: str
    steps: list[StepEstimate]
    sweeps: int
    points: int
    seconds: float
    measuring_seconds: float
    notes: list[str]


@dataclass(frozen=True)
class Schedule:
    """A plan as one bench will carry it out."""

    plan: Plan
    seconds: list[float]  # of each step
    contact: ContactCheck | None


def check(protocol: str | Path | Protocol, bench: str | Path | Bench | None = None) -> Verdict:
    """Validates a protocol and estimates its duration, without touching an instrument.

    Raises InputError, which lists each problem with its line.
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
    return _verdict(protocol.name, planned, notes)


def schedule(protocol: Protocol, bench: Bench) -> Schedule:
    """Raises InputError as `check` does."""
    with connect(bench) as connection:
        return _schedule(protocol, connection.rack, binding=True)


def _schedule(protocol: Protocol, rack: Rack, binding: bool) -> Schedule:
    plan = make_plan(protocol)
    refuse_problems(protocol, plan, rack if binding else None)
    seconds = step_seconds(plan, rack, protocol.content.limits)
    return Schedule(plan, seconds, plan_contact_check(protocol, plan, rack, sum(seconds)))


def _verdict(name: str, planned: Schedule, notes: list[str]) -> Verdict:
    timed, sweeps = list(zip(planned.plan.steps, planned.seconds, strict=True)), planned.plan.sweeps
    steps = [StepEstimate(_words(step), seconds) for step, seconds in timed]
    if planned.contact:
        steps.insert(0, StepEstimate("Check the contacts", planned.contact.seconds))
    return Verdict(
        name=name,
        steps=steps,
        sweeps=len(sweeps),
        points=sum(sweep.spec.count for sweep in sweeps),
        seconds=sum(step.seconds for step in steps),
        measuring_seconds=sum(seconds for step, seconds in timed if isinstance(step, Sweep)),
        notes=notes,
    )


def refuse_problems(protocol: Protocol, plan: Plan, rack: Rack | None) -> None:
    if problems := _problems(protocol, plan, rack):
        raise refusal(problems)


def _problems(protocol: Protocol, plan: Plan, rack: Rack | None) -> list[str]:
    found = (
        protocol.document.problem(step.where, cause)
        for step in dict.fromkeys(plan.steps)
        for cause in step_problems(step, protocol.content.limits, rack)
    )
    return list(dict.fromkeys(found))


def step_problems(step: Action, limits: Limits, rack: Rack | None) -> list[str]:
    """The sample's limits come first: the instruments' objections would only repeat them."""
    own: list[str] = []
    if isinstance(step, Sweep):
        own += sweep_problems(step.settings, limits)
    elif isinstance(step, Settle | RampPast):
        kelvin = step.setpoint if isinstance(step, Settle) else step.target
        own += temperature_problems(kelvin, limits)
    return own if own or rack is None else _objections(step, rack)


def _objections(step: Action, rack: Rack) -> list[str]:
    if isinstance(step, Sweep | Correct):
        name = step.role if isinstance(step, Sweep) else "cv"
        if (role := getattr(rack, name)) is None:
            return [f"the bench has no instrument for {ROLE_NAMES[name]} measurements"]
        if isinstance(step, Sweep):
            return role.objections(as_configured(step.settings), step.spec.levels())
    elif isinstance(step, Settle | RampPast):
        if rack.thermostat is None:
            return ["the bench has no thermostat; if you set it by hand, add {model: manual}"]
        if isinstance(step, Settle):
            return rack.thermostat.objections(step.setpoint, step.rate)
        if rack.thermostat.reading_interval is None:
            return ["a ramp needs a thermostat that can be read without the operator"]
        return rack.thermostat.objections(step.target, step.rate)
    return []


def _words(step: Action) -> str:
    if not isinstance(step, Sweep):
        return str(step)
    return f"{step}, {step.spec.count:,} point" + "s" * (step.spec.count > 1)
