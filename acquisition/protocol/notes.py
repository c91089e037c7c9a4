"""What a user should know about a protocol that can be run."""

import shutil
from collections.abc import Iterator

from ...drivers.rack import Rack
from .plan import Plan
from .schema import Protocol


def notes_on(protocol: Protocol, plan: Plan, seconds: list[float], rack: Rack) -> Iterator[str]:
    content = protocol.content
    if rack.thermostat is None and content.sample.temperature is None:
        yield "The bench has no thermometer: state the sample's 'temperature' for the analysis."
    yield from rack.notes()
    timed = dict.fromkeys(zip(plan.steps, seconds, strict=True))
    yield from dict.fromkeys(note for step, time in timed for note in step.notes(rack, time))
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


def _cabling_notes(protocol: Protocol, plan: Plan) -> Iterator[str]:
    if (changes := plan.connections) > 1:
        advice = (
            "" if protocol.content.order == "two_passes" else "; 'order: two_passes' moves it once"
        )
        yield (
            f"The sample moves between the I-V and C-V instruments {changes} times. "
            f"Without a switch, each move waits for the operator{advice}."
        )
    if plan.regrouped:
        yield "Sweeps are reordered to save changing cables; 'order: as_written' keeps your order."
