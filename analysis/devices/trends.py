"""Every parameter against every condition that varies, for each device and each group."""

import math
import re
from collections import Counter
from collections.abc import Hashable, Iterator, Sequence
from typing import NamedTuple

import numpy as np

from ...common.conditions import Condition
from ..curve import Notice
from ..estimates import Parameters
from ..results import CurveResult, MethodResult, Parameter, SeriesResult, Trend
from .conditions import Conditions
from .entry import Entry, entry_of, mean_temperature, temperature_ranks
from .groups import groups_of, means
from .identity import Specimen, grouped
from .trend_plot import drawn

_NOT_STATED = Condition("not stated")
_LIGHT = re.compile("light|lamp|led|laser|illumin|irradiance", re.IGNORECASE)
_BESIDE_BEST = (
    "leakage_current",
    "breakdown_voltage",
    "short_circuit_current",
    "open_circuit_voltage",
    "fill_factor",
    "efficiency",
    "responsivity",
)
_DARK = (0, "dark", "off", "false", "no")


class _Seen(NamedTuple):
    """A device under one set of conditions."""

    entry: Entry
    who: Hashable  # the same for one device in any file
    of: str  # the kind of measurement, in words; sweeps need none
    rank: int  # of the temperature
    conditions: dict[str, Condition]


def trends(
    devices: Sequence[Specimen],
    curves: Sequence[CurveResult],
    series: Sequence[tuple[Specimen, SeriesResult]] = (),
) -> list[Trend]:
    """Groups first. The temperature and the other conditions stay the same within a trend."""
    if len({device.conditions for device in devices}) < 2:
        return []
    seen = _one_leakage_bias(list(_seen(devices, curves, series)))
    found = []
    for name in sorted({name for item in seen for name in item.conditions}):
        for together in grouped(seen, lambda item: (item.of, item.rank)):
            likes = grouped(together, lambda item: (item.entry.device.group, item.entry.material))
            found += [_of_group(name, part) for like in likes for part in _others_fixed(name, like)]
            for own in grouped(together, lambda item: item.who):
                found += [_of_device(name, part) for part in _others_fixed(name, own)]
    return sorted(filter(None, found), key=lambda trend: trend.device is not None)


def _seen(
    devices: Sequence[Specimen],
    curves: Sequence[CurveResult],
    series: Sequence[tuple[Specimen, SeriesResult]],
) -> Iterator[_Seen]:
    several_chips = len({item.curve.conditions.get("chip") for item in curves}) > 1

    def identity(device: Specimen) -> tuple[str, Hashable]:
        curve = curves[device.indices[0]].curve
        chip, facts = curve.conditions.get("chip"), curve.device
        name = device.own_name or device.name
        name = f"{chip} {name}" if chip and several_chips else name
        return name, (name, device.named or curve.source, facts.area, facts.material, facts.group)

    ranks = temperature_ranks(curves)
    parts: dict[tuple[tuple[str, Hashable], str, int, Conditions], list[CurveResult]] = {}
    for device in devices:
        for index in device.indices:
            item = curves[index]
            of = item.understood.get("kind", "hold") if item.curve.kind == "hold" else ""
            key = identity(device), of, ranks[index], device.conditions
            parts.setdefault(key, []).append(item)
    for ((name, who), of, rank, conditions), results in parts.items():
        entry = entry_of(name, results)
        values = results[0].best if of else entry.values | _further_values(results)
        if values:
            yield _Seen(entry._replace(values=values), who, of, rank, dict(conditions))
    for device, result in series:
        name, who = identity(device)
        entry = Entry(name, result.device, None, result.best, results=result.curves)
        if result.best:
            yield _Seen(entry, who, "temperature series", 0, dict(device.conditions))


def _reverse(results: Sequence[CurveResult]) -> MethodResult:
    found = (item.methods.get("reverse") for item in results)
    return next((item for item in found if item and item.parameters), MethodResult())


def _further_values(results: Sequence[CurveResult]) -> Parameters:
    methods = [*(method for item in results for method in item.methods.values()), _reverse(results)]
    return {key: v for item in methods for key, v in item.parameters.items() if key in _BESIDE_BEST}


def _leakage_bias(entry: Entry) -> str | None:
    return _reverse(entry.results).details.get("leakage_at")


def _one_leakage_bias(seen: list[_Seen]) -> list[_Seen]:
    """Leakages at different biases cannot be compared, so only those at the usual one stay."""
    usual = Counter(filter(None, (_leakage_bias(item.entry) for item in seen))).most_common(1)
    for item in seen:
        if usual and _leakage_bias(item.entry) not in (None, usual[0][0]):
            item.entry.values.pop("leakage_current", None)
    return seen


def _stage(name: str, item: _Seen) -> Condition:
    return item.conditions.get(name, _NOT_STATED)


def _others_fixed(name: str, seen: list[_Seen]) -> list[list[_Seen]]:
    """A condition that only ever changes with this one, as a dose with the day, may go along."""
    stages = {_stage(name, item) for item in seen}
    others = {other for item in seen for other in item.conditions} - {name}
    fixed = [
        other
        for other in others
        if len({(_stage(name, item), _stage(other, item)) for item in seen}) > len(stages)
    ]
    return grouped(seen, lambda item: tuple(_stage(other, item) for other in fixed))


def _in_order(name: str, seen: list[_Seen]) -> dict[Condition, list[_Seen]]:
    """Words, such as `as deposited`, in the order given; then the numbers, rising."""
    stages = {_stage(name, same[0]): same for same in grouped(seen, lambda s: _stage(name, s))}

    def place(stage: Condition) -> tuple[bool, str, float]:
        return (False, "", 0) if isinstance(stage.value, str) else (True, stage.unit, stage.value)

    return {stage: stages[stage] for stage in sorted(stages, key=place)}


def _of_device(name: str, seen: list[_Seen]) -> Trend | None:
    stages = {stage: [same[0].entry] for stage, same in _in_order(name, seen).items()}
    return _trend(name, seen, stages, seen[0].entry.name, seen[0].entry.device.group)


def _of_group(name: str, seen: list[_Seen]) -> Trend | None:
    """The mean at each stage, without failures and outliers. Stages may differ in devices."""
    if len({item.who for item in seen}) < 2 or len(ordered := _in_order(name, seen)) < 2:
        return None
    stages = {}
    for stage, same in ordered.items():
        (group,) = groups_of([item.entry for item in same])
        if group.unlike:
            return None
        stages |= {stage: group.typical} if group.typical else {}
    return _trend(name, seen, stages, None, seen[0].entry.device.group or "all")


def _trend(
    name: str,
    seen: list[_Seen],
    stages: dict[Condition, list[Entry]],
    device: str | None,
    group: str | None,
) -> Trend | None:
    if len(stages) < 2:
        return None
    likes = list(stages.values())
    rows = [dict(like[0].values) if len(like) == 1 else means(like)[0] for like in likes]
    if _LIGHT.search(name) and next(iter(stages)).value in _DARK:
        rows[1:] = [row | _on_off_ratio(row, rows[0]) for row in rows[1:]]
    units = {key: item.unit for row in reversed(rows) for key, item in row.items()}
    parameters = {
        key: [row[key] if key in row and row[key].unit == units[key] else None for row in rows]
        for key in dict.fromkeys(key for row in rows for key in row)
    }
    changes = {
        key: [
            None,
            *(
                _change(key, *pair, items[0], likes[0])
                for pair in zip(items[1:], likes[1:], strict=True)
            ),
        ]
        for key, items in parameters.items()
    }
    kelvin, warnings = mean_temperature([item.entry for item in seen])
    others = sorted({other for item in seen for other in item.conditions} - {name})
    along = [other for other in others if len({_stage(other, item) for item in seen}) > 1]
    if along:
        message = f"{' and '.join(along)} changed with {name}, so either may be the cause"
        warnings.append(Notice("conditions_change_together", message))
    if len({entry.device.area for like in likes for entry in like}) > 1:
        message = "the devices differ in size, which alone changes currents and resistances"
        warnings.append(Notice("sizes_differ", message))
    if changed := [f"{s.entry.name} at {_stage(name, s)}" for s in seen if s.entry.changed]:
        message = f"the sweeps of {changed[0]} disagree, and only the most precise is used"
        warnings.append(Notice("repeats_differ", f"{message}; has the diode changed in between?"))
    biases = (_leakage_bias(item.entry) for item in seen if "leakage_current" in item.entry.values)
    bias = next(biases, None)
    return Trend(
        condition=name,
        device=device,
        group=group,
        stages=tuple(stages),
        counts=tuple(map(len, likes)),
        parameters=parameters,
        changes=changes,
        temperature=kelvin,
        conditions={other: seen[0].conditions[other] for other in others if other not in along},
        of=seen[0].of,
        methods={
            key: drawn(name, list(stages), key, items, bias) for key, items in parameters.items()
        },
        warnings=tuple(warnings),
        simulated=any(result.curve.simulated for item in seen for result in item.entry.results),
    )


def _on_off_ratio(lit: Parameters, dark: Parameters) -> Parameters:
    on, off = lit.get("final_current"), dark.get("final_current")
    if not (on and off and on.value and abs(off.value) > 2 * off.stderr):
        return {}
    ratio = abs(on.value / off.value)
    error = ratio * math.hypot(on.stderr / on.value, off.stderr / off.value)
    return {"on_off_ratio": Parameter(ratio, error)}


def _change(
    key: str, now: Parameter | None, like: list[Entry], first: Parameter | None, start: list[Entry]
) -> Parameter | None:
    """What the bench adds to both cancels; so does the scatter of devices that are in both."""
    if now is None or first is None:
        return None
    before, after = (
        {entry.name: entry.values[key].value for entry in entries if key in entry.values}
        for entries in (start, like)
    )
    stderr = math.hypot(now.stderr, first.stderr)
    if len(before) > 2 and before.keys() == after.keys():
        each = np.array([after[name] - before[name] for name in before])
        stderr = float(each.std(ddof=1)) / math.sqrt(len(each))
    budget = {
        source: now.budget.get(source, 0.0) - first.budget.get(source, 0.0)
        for source in now.budget | first.budget
    }
    return Parameter(now.value - first.value, stderr, now.unit, budget=budget)
