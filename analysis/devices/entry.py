"""What one device gave at one temperature, under one set of conditions."""

import math
from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

from ..budget import Shift, shifts, with_budget
from ..curve import Device, Notice
from ..estimates import Parameters
from ..materials import properties_of
from ..results import CurveResult, Parameter
from ..series.points import SAME_TEMPERATURE, same_temperatures

_COMPARABLE = 5.0  # K: rooms differ by this much from day to day
_FORWARD = 0.1  # V
_APART = 4.0  # standard errors
# Shares by which sweeps of one diode may differ anyway, with their window and a kelvin or two.
_REPEATABLE = {"ideality": 0.02, "saturation_current": 0.3}
_FROM_CV = {
    "doping": "doping",
    "built_in_voltage": "built_in_voltage",
    "barrier_height": "barrier_height_cv",
}
FOUND_BY_THE_RUN = {"device_open": "open", "device_short": "short", "device_breakdown": "breakdown"}
_FOUND_BY_ANALYSIS = {"not_rectifying": "not_rectifying", "analysis_failed": "analysis_failed"}


class Entry(NamedTuple):
    """One device in a comparison, or at one stage of a trend."""

    name: str
    device: Device
    temperature: float | None
    values: Parameters
    shifts: Sequence[Shift] = ()
    results: Sequence[CurveResult] = ()
    failure: Notice | None = None

    def shifted(self, source: str) -> "Entry":
        """With that source of error one standard deviation higher."""
        wider = next((shift.area for shift in self.shifts if shift.source == source), 1.0)
        area, perimeter = self.device.area, self.device.perimeter
        sizes = {"area": area and area * wider, "perimeter": perimeter and perimeter * wider**0.5}
        values = {
            name: Parameter(v.under(source), v.stderr, v.unit) for name, v in self.values.items()
        }
        return self._replace(device=replace(self.device, **sizes), values=values)

    @property
    def material(self) -> str | None:
        return properties_of(self.device).material

    @property
    def sweeps(self) -> list[CurveResult]:
        return [item for item in self.results if item.curve.kind == "iv" and len(item.curve)]

    @property
    def changed(self) -> bool:
        """Whether a sweep that was passed over, at the same temperature, shows another diode."""
        return any(
            abs(ours.value - other.value)
            > max(share * abs(ours.value), _APART * math.hypot(ours.stderr, other.stderr))
            for item in self.sweeps
            if abs((item.curve.temperature or 0) - (self.temperature or 0)) <= SAME_TEMPERATURE
            for name, share in _REPEATABLE.items()
            if (ours := self.values.get(name)) and (other := item.best.get(name))
        )

    @property
    def was_tried(self) -> bool:
        """Whether it was swept forward, and so should have given values."""
        return any((item.polarity * item.curve.voltage > _FORWARD).any() for item in self.sweeps)


def entry_of(name: str, results: Sequence[CurveResult]) -> Entry:
    """The values of the most precise I-V curve and of the most precise C-V curve."""
    sweeps = [item for item in results if item.curve.kind == "iv" and item.best]
    iv = most_precise(sweeps, "saturation_current") or next(iter(sweeps), None)
    cv = most_precise(results, "doping") or most_precise(results, "built_in_voltage")
    curve = (iv or cv or results[0]).curve
    moved = shifts(curve.device, curve.accuracy)
    values = dict(iv.best) if iv else {}
    if (current := values.get("saturation_current")) and current.unit == "A" and curve.device.area:
        area = curve.device.area
        density = Parameter(current.value / area, current.stderr / area, "A/cm²")
        values |= with_budget(
            {"saturation_current_density": density},
            moved,
            lambda shift: {
                "saturation_current_density": current.under(shift.source) / area / shift.area
            },
        )
    if cv:
        values |= {new: cv.best[old] for old, new in _FROM_CV.items() if old in cv.best}
    causes = FOUND_BY_THE_RUN if iv else FOUND_BY_THE_RUN | _FOUND_BY_ANALYSIS
    failure = failure_of(results, causes)
    return Entry(name, curve.device, curve.temperature, values, moved, results, failure)


def failure_of(results: Sequence[CurveResult], causes: dict[str, str]) -> Notice | None:
    """The first of the causes whose warning code a curve carries."""
    said = {code: message for item in results for code, message in item.warnings}
    return next((Notice(cause, said[code]) for code, cause in causes.items() if code in said), None)


def most_precise(results: Sequence[CurveResult], name: str) -> CurveResult | None:
    """The sweep that determines the named parameter best."""
    offers = [item for item in results if name in item.best and item.best[name].value]
    return min(offers, key=lambda r: abs(r.best[name].stderr / r.best[name].value), default=None)


def temperature_ranks(results: Sequence[CurveResult]) -> list[int]:
    """The same number for curves at comparable temperatures: the coldest first, unknown last."""
    known = [index for index, item in enumerate(results) if item.curve.temperature]
    sets = same_temperatures([results[i].curve.temperature or 0.0 for i in known], _COMPARABLE)
    ranks = {known[member]: rank for rank, members in enumerate(sets) for member in members}
    return [ranks.get(index, len(sets)) for index in range(len(results))]


def mean_temperature(entries: Sequence[Entry]) -> tuple[float | None, list[Notice]]:
    """With a warning if it differs enough between the entries to matter."""
    if not (kelvins := [entry.temperature for entry in entries if entry.temperature]):
        return None, []
    message = (
        f"the curves were measured at {min(kelvins):.1f} to {max(kelvins):.1f} K; "
        "a saturation current changes by about a tenth for each kelvin"
    )
    differ = max(kelvins) - min(kelvins) > SAME_TEMPERATURE
    return sum(kelvins) / len(kelvins), [Notice("temperatures_differ", message)] * differ
