"""Which boxes work together as one source and meter."""

from collections.abc import Sequence
from typing import Any

from ...base import Part, Parts, in_role
from ..iv import IVSettings
from ..meters import Voltmeter
from .current_drive import CurrentDrive
from .voltage_drive import VoltageDrive

SAMPLE_ROLES = {"iv", "cv", "current_source", "sourcing_ammeter", "voltmeter"}  # on its leads
ELECTROMETER_OHMS = 1e12


def iv_sweepers(parts: Parts) -> dict[str, Any]:
    """By the name of the source. An electrometer's own comes last, having no compliance."""
    found: dict[str, Any] = {}
    for name, part in parts.items():
        if "iv" in part.roles:
            found[name] = part
        elif "current_source" in part.roles:
            meter = _voltmeter(part, parts)
            found[name] = CurrentDrive(part, meter) if meter else _Unmetered(part)
    for name, meter in in_role(parts, "sourcing_ammeter").items():
        found[name] = VoltageDrive(meter, meter.title, meter.clock)
    return found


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

    def __init__(self, source: Part[Any]) -> None:
        self.off, self._title = source.off, source.title

    def objections(self, settings: IVSettings, levels: Sequence[float]) -> list[str]:
        choices = "keithley614, keithley617, keithley6514, keithley6517 or keithley199"
        return [f"a {self._title} needs a voltmeter; add a {choices}"]

    def seconds(self, settings: IVSettings, levels: Sequence[float]) -> float:
        return 0.0
