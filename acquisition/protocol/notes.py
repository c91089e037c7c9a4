"""What a user should know about a protocol that can be run."""

import shutil
from collections.abc import Iterator

from ...drivers.roles import Rack
from ..safety.limits import may_exceed_power
from ..steps.sweep_specs import IVSpec
from .plan import Connect, Plan, RampPast, Settle
from .schema import Protocol

OVERSHOOT_ROOM = 3.0  # K


def notes_on(protocol: Protocol, plan: Plan, seconds: list[float], rack: Rack) -> Iterator[str]:
    content = protocol.content
    yield from _temperature_notes(protocol, plan, rack)
    timed = zip(plan.steps, seconds, strict=True)
    if any(isinstance(step, RampPast) and not waiting for step, waiting in timed):
        yield "A ramp's steps take longer than its 'every' allows, and will fall behind it."
    yield from _sweep_notes(protocol, plan)
    yield from _cabling_notes(protocol, plan)
    if not (content.sample.area or content.sample.diameter):
        yield "The sample has no area or diameter, so no barrier height will be given."
    elif not (content.sample.material or content.sample.richardson):
        yield "The sample has no material or richardson, so no barrier height will be given."
    for when, command in (("finishes", content.on_finish), ("fails", content.on_failure)):
        if command:
            yield f"If the run {when}, this command is run: {command}"
            if not shutil.which(command[0]):
                yield f"The program '{command[0]}' cannot be found from here."


def _sweep_notes(protocol: Protocol, plan: Plan) -> Iterator[str]:
    sweeps = plan.distinct_sweeps()
    if any(isinstance(sweep.spec, IVSpec) and sweep.spec.stop_at_compliance for sweep in sweeps):
        yield "A sweep that stops at compliance will take less time than is shown."
    for sweep in sweeps:
        if may_exceed_power(sweep.settings, protocol.content.limits):
            yield (
                f"The compliance on line {protocol.document.line(sweep.where)} allows more than "
                "the power limit; the run stops at the first reading beyond it."
            )


def _cabling_notes(protocol: Protocol, plan: Plan) -> Iterator[str]:
    changes = sum(isinstance(step, Connect) for step in plan.steps)
    if changes > 1:
        advice = (
            "" if protocol.content.order == "two_passes" else "; 'order: two_passes' moves it once"
        )
        yield (
            f"The sample moves between the I-V and C-V instruments {changes} times. "
            f"Without a switch, each move waits for the operator{advice}."
        )
    if plan.regrouped:
        yield "Sweeps are reordered to save changing cables; 'order: as_written' keeps your order."


def _temperature_notes(protocol: Protocol, plan: Plan, rack: Rack) -> Iterator[str]:
    setpoints = [step.setpoint for step in plan.steps if isinstance(step, Settle)]
    setpoints += [step.target for step in plan.steps if isinstance(step, RampPast)]
    limits = protocol.content.limits.temperature
    if rack.thermostat is None and protocol.content.sample.temperature is None:
        yield "The bench has no thermometer: state the sample's 'temperature' for the analysis."
    if not setpoints:
        return
    yield "Settling times are a guess, since they depend on the cryostat."
    if limits is None:
        yield "No temperature limits are stated."
    elif limits[1] - max(setpoints) < OVERSHOOT_ROOM:
        yield f"{max(setpoints):g} K is so near the limit that an overshoot may stop the run."
