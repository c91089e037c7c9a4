"""Devices side by side, with the mean and spread over like devices."""

import math
import statistics
from collections.abc import Mapping, Sequence
from dataclasses import replace

from . import scaling
from .budget import Shift, shifts, with_budget
from .curve import Notice
from .devices import grouped
from .estimates import Parameters
from .results import Comparison, CurveResult, MethodResult, Parameter
from .scaling import Entry
from .series.points import SAME_TEMPERATURE, same_temperatures

_COMPARABLE = 5.0  # K: rooms differ by this much from day to day
_ALL = "all"  # the group, where the devices name none and share a material
_FROM_CV = {
    "doping": "doping",
    "built_in_voltage": "built_in_voltage",
    "barrier_height": "barrier_height_cv",
}
_SIZE_DEPENDENT = ("saturation_current", "series_resistance", "shunt_resistance")


def compare(devices: Mapping[str, Sequence[CurveResult]]) -> list[Comparison]:
    """One comparison for each temperature at which several devices were measured."""
    curves = [(name, item) for name, items in devices.items() for item in items if item.best]
    kelvins = [item.curve.temperature or -math.inf for _, item in curves]
    unknown = [index for index, kelvin in enumerate(kelvins) if kelvin < 0]
    known = [index for index, kelvin in enumerate(kelvins) if kelvin > 0]
    sets = same_temperatures([kelvins[index] for index in known], _COMPARABLE)
    comparisons = []
    for indices in [*([known[i] for i in sorted(members)] for members in sets), unknown]:
        each = grouped((curves[index] for index in indices), lambda pair: pair[0])
        entries = [_entry(pairs[0][0], [item for _, item in pairs]) for pairs in each]
        if len(entries := [entry for entry in entries if entry.values]) > 1:
            comparisons.append(_comparison(entries))
    return comparisons


def most_precise(results: Sequence[CurveResult], name: str) -> CurveResult | None:
    """The sweep that determines the named parameter best."""
    offers = [item for item in results if name in item.best and item.best[name].value]
    return min(offers, key=lambda r: abs(r.best[name].stderr / r.best[name].value), default=None)


def _entry(name: str, results: list[CurveResult]) -> Entry:
    iv = most_precise([item for item in results if item.curve.kind == "iv"], "saturation_current")
    cv = most_precise(results, "doping") or most_precise(results, "built_in_voltage")
    curve = (iv or cv or results[0]).curve
    values = dict(iv.best) if iv else {}
    if (current := values.get("saturation_current")) and current.unit == "A" and curve.device.area:
        area = curve.device.area
        density = Parameter(current.value / area, current.stderr / area, "A/cm²")
        values |= with_budget(
            {"saturation_current_density": density},
            shifts(curve.device, curve.accuracy),
            lambda shift: {
                "saturation_current_density": current.under(shift.source) / area / shift.area
            },
        )
    if cv:
        values |= {new: cv.best[old] for old, new in _FROM_CV.items() if old in cv.best}
    return Entry(
        name, curve.device, curve.temperature, values, shifts(curve.device, curve.accuracy)
    )


def _comparison(entries: list[Entry]) -> Comparison:
    kelvins = [entry.temperature for entry in entries if entry.temperature]
    groups, spreads = {}, {}
    for like in grouped(entries, lambda entry: entry.device.group):
        alike = len(like) == len(entries) and len({entry.material for entry in like}) == 1
        name = like[0].device.group or (_ALL if alike else None)
        if name and len(like) > 1:
            groups[name], spreads[name] = _statistics(like)
    result = _scaling(entries)
    warnings = list(result.warnings)
    if kelvins and max(kelvins) - min(kelvins) > SAME_TEMPERATURE:
        message = (
            f"the devices were measured at {min(kelvins):.1f} to {max(kelvins):.1f} K; "
            "a saturation current changes by about a tenth for each kelvin"
        )
        warnings.append(Notice("temperatures_differ", message))
    return Comparison(
        statistics.fmean(kelvins) if kelvins else None,
        {entry.name: entry.values for entry in entries},
        groups,
        spreads,
        result,
        tuple(warnings),
    )


def _scaling(entries: list[Entry]) -> MethodResult:
    """The devices share a bench and a process, so each source moves all of them at once."""
    result = scaling.METHOD(entries)
    if not result.parameters:
        return result

    def estimate(shift: Shift) -> Parameters:
        return scaling.METHOD([entry.shifted(shift.source) for entry in entries]).parameters

    sources = {shift.source: shift for entry in entries for shift in entry.shifts}
    return replace(result, parameters=with_budget(result.parameters, sources.values(), estimate))


def _statistics(like: list[Entry]) -> tuple[Parameters, dict[str, float]]:
    one_size = len({entry.device.area for entry in like}) == 1
    means, spreads = {}, {}
    for name in dict.fromkeys(name for entry in like for name in entry.values):
        items = [entry.values[name] for entry in like if name in entry.values]
        alike = len({item.unit for item in items}) == 1 and (
            one_size or name not in _SIZE_DEPENDENT
        )
        if len(items) > 1 and alike:
            values = [item.value for item in items]
            spreads[name] = spread = statistics.stdev(values)
            stderr = spread / math.sqrt(len(values))
            # What the devices have in common does not average away.
            budget = {
                source: statistics.fmean(item.budget.get(source, 0.0) for item in items)
                for source in dict.fromkeys(source for item in items for source in item.budget)
            }
            means[name] = Parameter(statistics.fmean(values), stderr, items[0].unit, budget=budget)
    return means, spreads
