"""What a user should know about a protocol that can be run."""

import shutil
from collections.abc import Iterator

from ...drivers.rack import Rack
from .plan import Plan
from .schema import Protocol
from .setup import Sample


def notes_on(protocol: Protocol, plan: Plan, seconds: list[float], rack: Rack) -> Iterator[str]:
    content = protocol.content
    yield from protocol.document.notes
    if rack.thermostat is None and content.sample.temperature is None:
        yield "The bench has no thermometer: state the sample's 'temperature' for the analysis."
    yield from rack.notes()
    timed = dict.fromkeys(zip(plan.steps, seconds, strict=True))
    yield from dict.fromkeys(note for step, time in timed for note in step.notes(rack, time))
    if not rack.switched_devices:
        yield from _cabling_notes(protocol, plan)
    if plan.devices and not rack.switched_devices:
        yield "No switch lists the devices, so the operator is asked to move the probe to each."
    samples = [content.device(name) for name in plan.devices or [None]]
    if lacking := [sample for sample in samples if not (sample.area or sample.diameter)]:
        yield f"{_who(lacking, plan)} has no area or diameter, so no barrier height will be given."
    elif lacking := [sample for sample in samples if not (sample.material or sample.richardson)]:
        who = _who(lacking, plan)
        yield f"{who} has no material or richardson, so no barrier height will be given."
    for when, command in (("finishes", content.on_finish), ("fails", content.on_failure)):
        if command:
            yield f"If the run {when}, this command is run: {command}"
            if not shutil.which(command[0]):
                yield f"The program '{command[0]}' cannot be found from here."


def _who(samples: list[Sample], plan: Plan) -> str:
    return str(samples[0].name) if len(samples) < len(plan.devices) else "The sample"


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
