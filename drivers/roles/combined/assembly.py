"""Which boxes work together as one source and meter."""

from collections.abc import Mapping, Sequence
from typing import Any

from ...base import Part, Parts, in_role
from ...errors import BenchError
from ..iv import IVSettings
from ..meters import Voltmeter
from .bias_tee import TeeBiased
from .current_drive import CurrentDrive
from .low_lead import LowLead
from .voltage_drive import VoltageDrive

AMMETER_ROLES = {"ammeter", "sourcing_ammeter"}
SAMPLE_ROLES = {
    "iv",
    "cv",
    "current_source",
    "voltmeter",
    "low_lead",
    *AMMETER_ROLES,
}  # on its leads
ELECTROMETER_OHMS = 1e12


def sweepers(parts: Parts) -> tuple[dict[str, Any], dict[str, Any]]:
    """For I-V, by the name of the source, and for C-V, by that of the meter."""
    ammeters = {name: _ammeter(part, parts) for name, part in parts.items() if part.entry.ammeter}
    sources, meters = _sources(parts), in_role(parts, "cv")
    for count, tee in enumerate(in_role(parts, "bias_tee").values()):
        able = [name for name, each in sources.items() if getattr(each, "forces_voltage", True)]
        if (name := tee.entry.source) not in able or parts[name].entry.sets:
            raise BenchError(tee.name, "source", f"'{name}' is not a free voltage source here")
        if count or not meters:
            raise BenchError(tee.name, "model", "a bench takes one bias tee, with an LCR meter")
        first = next(iter(meters))
        meters[first] = TeeBiased(meters[first], sources[name], tee)
        sources[name] = sources.pop(name)  # it sweeps I-V too, unless another can
    for name, meter in ammeters.items():
        if name not in sources:
            raise BenchError(name, "ammeter", "only a source has a low lead for an ammeter")
        sources[name] = LowLead(sources[name], meter)
    return sources, meters


def _sources(parts: Mapping[str, Any]) -> dict[str, Any]:
    """An electrometer's own comes last, having no compliance."""
    found: dict[str, Any] = {}
    for name, part in parts.items():
        if "iv" in part.roles:
            found[name] = part
        elif "current_source" in part.roles:
            meter = _voltmeter(part, parts)
            found[name] = CurrentDrive(part, meter) if meter else _Unmetered(part)
    for name, meter in in_role(parts, "sourcing_ammeter").items():
        found[name] = VoltageDrive(meter, meter.title, meter.clock, meter.surroundings.wiring.sign)
    return found


def _ammeter(source: Part[Any], parts: Parts) -> Any:
    able = {name: part for name, part in parts.items() if AMMETER_ROLES.intersection(part.roles)}
    meter = source.find(able, "ammeter", Part, "a free electrometer or picoammeter")
    meter.roles = ("low_lead",)
    return meter


def _voltmeter(source: Part[Any], parts: Parts) -> Voltmeter | None:
    """The one that is named; else an electrometer; else a multimeter that reads nothing else."""
    if source.entry.voltmeter is not None:
        return source.find(parts, "voltmeter", "voltmeter", "a free voltmeter")
    if source.entry.sets:  # the others are across the sample
        return None
    meters = (meter for meter in in_role(parts, "voltmeter").values() if not meter.entry.sets)
    return max(meters, key=lambda meter: meter.input_ohms > ELECTROMETER_OHMS, default=None)


class _Unmetered:
    """A current source alone, which can be examined and switched off, but cannot sweep."""

    forces_voltage = False

    def __init__(self, source: Part[Any]) -> None:
        self.off, self._title = source.off, source.title

    def objections(self, settings: IVSettings, levels: Sequence[float]) -> list[str]:
        choices = "keithley614, keithley617, keithley6514, keithley6517 or keithley199"
        return [f"a {self._title} needs a voltmeter; add a {choices}"]

    def seconds(self, settings: IVSettings, levels: Sequence[float]) -> float:
        return 0.0
