"""Devices side by side, at one temperature and under one set of conditions."""

from collections.abc import Sequence
from dataclasses import replace

from ..budget import Shift, with_budget
from ..curve import Notice
from ..estimates import Parameters
from ..method import Method, apply_all
from ..results import Comparison, CurveResult, MethodResult
from . import barrier_line, pictures, scaling
from .conditions import Conditions
from .entry import (
    FOUND_BY_THE_RUN,
    Entry,
    entry_of,
    failure_of,
    mean_temperature,
    temperature_ranks,
)
from .groups import Group, groups_of, means, medians
from .identity import Specimen, grouped

_MOST_NAMED = 8  # in a warning


def compare(devices: Sequence[Specimen], curves: Sequence[CurveResult]) -> list[Comparison]:
    """One comparison for each temperature and set of conditions that several devices share."""
    ranks = temperature_ranks(curves)
    cells: dict[tuple[Conditions, int], list[tuple[int, Entry]]] = {}
    lost: dict[str, list[tuple[int, Entry]]] = {}  # by file, each with its last curve's index
    for device in devices:
        for indices in grouped(device.indices, ranks.__getitem__):
            entry = entry_of(device.name, [curves[index] for index in indices])
            if entry.values or entry.failure or entry.was_tried:
                cell = cells.setdefault((device.conditions, ranks[indices[0]]), [])
                cell.append((indices[-1], entry))
            if failure_of(entry.results, FOUND_BY_THE_RUN):
                lost.setdefault(curves[indices[0]].curve.source, []).append((indices[-1], entry))
    order = {key: place for place, key in enumerate(dict.fromkeys(key for key, _ in cells))}
    comparisons = []
    for key in sorted(cells, key=lambda key: (order[key[0]], key[1])):
        entries = {entry.name: entry for _, entry in cells[key]}
        # A run skips a device that has failed, but it still counts against the yield.
        ends = {curves[index].curve.source: index for index, _ in sorted(cells[key])}
        for source, end in ends.items():
            for _, entry in (pair for pair in lost.get(source, ()) if pair[0] < end):
                entries.setdefault(entry.name, entry._replace(values={}, temperature=None))
        known = [e for e in entries.values() if e.values or failure_of(e.results, FOUND_BY_THE_RUN)]
        if len(known) > 1:
            comparisons.append(_comparison(list(entries.values()), key[0]))
    return comparisons


def _comparison(entries: list[Entry], conditions: Conditions) -> Comparison:
    groups = list(groups_of(entries))
    averaged = [group for group in groups if group.name and len(group.typical) > 1]
    mean = {group.name: means(group.typical) for group in averaged}
    median = {group.name: medians(group.working) for group in averaged if not group.unlike}
    typical = [entry for group in groups for entry in group.typical]
    related = [group for group in groups if group.name and not group.unlike]
    chip = pictures.Chip(entries, groups)
    methods = apply_all(pictures.METHODS, chip, {}) | {
        barrier_line.METHOD.name: barrier_line.METHOD(related),
        scaling.METHOD.name: _with_budget(scaling.METHOD, typical),
    }
    kelvin, warnings = mean_temperature(entries)
    warnings += [notice for method in methods.values() for notice in method.warnings]
    return Comparison(
        kelvin,
        {entry.name: entry.values for entry in entries if entry.values},
        {name: values for name, (values, _) in mean.items()},
        {name: spreads for name, (_, spreads) in mean.items()},
        methods[scaling.METHOD.name],
        (*_notices(groups), *warnings),
        conditions=dict(sorted(conditions, key=lambda pair: pair[0])),
        medians={name: values for name, (values, _) in median.items()},
        robust_spreads={name: spreads for name, (_, spreads) in median.items()},
        outliers=chip.outliers,
        failures=chip.failures,
        methods=methods,
        simulated=any(item.curve.simulated for entry in entries for item in entry.results),
    )


def _notices(groups: list[Group]) -> list[Notice]:
    notices = [
        Notice(
            "unlike_devices",
            f"these do not seem to be devices of one kind ({group.unlike}), so a mean over them "
            "has no meaning; if some are alike, give them a group in a device sheet",
        )
        for group in groups
        if group.unlike
    ]
    if names := [name for group in groups for name in group.outliers]:
        listed = ", ".join(names[:_MOST_NAMED])
        listed += f" and {len(names) - _MOST_NAMED} more" * (len(names) > _MOST_NAMED)
        notices.append(Notice("outliers", f"outliers are left out of means and fits: {listed}"))
    return notices


def _with_budget(method: Method[Sequence[Entry]], entries: list[Entry]) -> MethodResult:
    """The devices share a bench and a process, so each source moves all of them at once."""
    result = method(entries)
    if not result.parameters:
        return result

    def estimate(shift: Shift) -> Parameters:
        return method([entry.shifted(shift.source) for entry in entries]).parameters

    sources = {shift.source: shift for entry in entries for shift in entry.shifts}
    return replace(result, parameters=with_budget(result.parameters, sources.values(), estimate))
