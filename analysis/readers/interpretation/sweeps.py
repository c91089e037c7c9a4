"""Where, down a table's rows, one curve ends and the next begins."""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from ...curve import Array
from .. import limits
from ..tables.table import FEWEST_POINTS, OVERFLOW, Column, Gap, Indices, Table
from ..tables.units import Quantity

_TEMPERATURE_STEP = 1.5  # between one row and the next: more is a new set point, not drift
_FINE_STEP = 0.3  # between set points, where the voltages show them to be such
_FREQUENCY_STEP = 1e-3  # in ln f
_FEWEST_BIASES = 5  # at one frequency, for a C-V curve
_SHORTEST_REPEAT = 5
COMPARED = 10  # groups of rows, which are enough to see whether the voltages recur


class Stretch(NamedTuple):
    rows: Indices
    title: str = ""


def label_columns(table: Table) -> list[Column]:
    """Those that group the rows. One headed `Sample` may just as well count them."""
    columns = table.holding(Quantity.LABEL)
    return [c for c in columns if len(np.unique(label_codes(c))) * FEWEST_POINTS <= len(c.values)]


def label_at(column: Column, row: int) -> str:
    label = next(filter(None, map(column.cell, range(row, -1, -1))), "")
    # A bare number under a name that is not known for a label's says nothing by itself.
    guessed = column.texts is None and not (column.heading.tag or column.heading.chosen)
    return f"{column.heading.text} {label}".strip() if guessed else label


def by_labels(rows: Indices, labels: list[Column]) -> list[Indices]:
    groups = [rows]
    for codes in map(label_codes, labels):
        groups = _in_order(part for group in groups for part in by_value(group, codes[group], 0.5))
    return groups


def by_conditions(
    groups: list[Indices], voltage: Array, temperature: Column | None, hertz: Array | None
) -> list[Indices]:
    if temperature:
        degrees = filled_down(temperature.values)
        groups = _in_order(
            part for rows in groups for part in _by_temperature(rows, degrees[rows], voltage)
        )
    if hertz is not None:
        divided = (_by_frequency(rows, hertz[rows], voltage[rows]) for rows in groups)
        groups = _in_order(part for parts in divided for part in parts)
    return groups


def by_course(
    groups: list[Indices], voltage: Array, reading: Array, gaps: list[Gap]
) -> list[Stretch]:
    """Divides where the table is interrupted, or the voltage starts again."""
    found: list[Stretch] = []
    for rows in groups:
        own: list[Stretch] = []
        for block in _at_gaps(rows, voltage, gaps):
            for part in np.split(block.rows, _restarts(voltage[block.rows])):
                untitled = own and block.title in ("", own[-1].title)
                if untitled and _fills_in(own[-1].rows, part, voltage, reading):
                    own[-1] = own[-1]._replace(rows=np.concatenate([own[-1].rows, part]))
                else:
                    own.append(Stretch(part, block.title))
        found += own
        limits.enforce(len(found), limits.CURVES, "curves")
    return found


def by_clock(groups: list[Indices], time: Array) -> list[Stretch]:
    """Divides where the time starts again."""
    parts = (np.split(rows, np.flatnonzero(np.diff(time[rows]) < 0) + 1) for rows in groups)
    return list(map(Stretch, _in_order(part for each in parts for part in each)))


def _fills_in(earlier: Indices, later: Indices, voltage: Array, reading: Array) -> bool:
    """Whether these are a few points added to a curve: at new voltages, and on that curve."""
    if len(later) >= len(earlier):
        return False
    order = earlier[np.argsort(voltage[earlier])]
    volts, sizes = voltage[order], np.log(np.abs(reading[order]))
    above = np.searchsorted(volts, voltage[later]).clip(1, len(volts) - 1)
    share = (voltage[later] - volts[above - 1]) / (volts[above] - volts[above - 1])
    rise = sizes[above] - sizes[above - 1]
    miss = np.log(np.abs(reading[later])) - sizes[above - 1] - share * rise
    inside = (share >= 0) & (share <= 1) & np.isfinite(miss)
    # A straight line between two neighbours holds to a quarter of their difference, plus noise.
    on_it = np.abs(miss[inside]) <= np.abs(rise[inside]) / 4 + 0.02
    new = np.minimum(np.abs(share), np.abs(share - 1)) > 0.1
    return bool(inside.any() and np.mean(on_it) >= 0.75 and np.mean(new) > 0.5)


def filled_down(values: Array) -> Array:
    """A value written once stands for the empty cells below it."""
    given = np.abs(values) < OVERFLOW
    if given.all():
        return values
    return values[np.maximum.accumulate(np.where(given, np.arange(len(values)), given.argmax()))]


def label_codes(column: Column) -> Array:
    """A number for each distinct label."""
    if column.texts is None:
        return filled_down(np.where(np.isnan(column.values), np.nan, _ranks(column.values)))
    codes = {text: float(code) for code, text in enumerate(dict.fromkeys(column.texts)) if text}
    worded = np.array([codes.get(text, np.nan) for text in column.texts])
    numbered = np.where(np.isnan(column.values), np.nan, -1 - _ranks(column.values))
    return filled_down(np.where(np.isnan(worded), numbered, worded))


def _ranks(values: Array) -> Indices:
    return np.unique(values, return_inverse=True)[1]


def _in_order(parts: Iterable[Indices]) -> list[Indices]:
    groups = sorted(parts, key=lambda part: part[0])
    limits.enforce(len(groups), limits.CURVES, "curves")
    return groups


def by_value(rows: Indices, values: Array, apart: float) -> list[Indices]:
    """The rows of each cluster of values; but values that differ in every row tell nothing."""
    order = np.argsort(values, kind="stable")
    edges = np.flatnonzero(np.diff(values[order]) > apart) + 1
    if len(edges) == 0 or (len(edges) + 1) * FEWEST_POINTS > len(rows):
        return [rows]
    limits.enforce(len(edges) + 1, limits.CURVES, "curves")
    return [rows[np.sort(part)] for part in np.split(order, edges)]


def recurs(groups: list[Indices], voltage: Array) -> bool:
    """Whether the groups are sweeps over the same voltages, as against parts of one sweep."""
    if len(groups) < 2 or min(map(len, groups)) < FEWEST_POINTS:
        return False
    first = [np.nan_to_num(voltage[rows], posinf=0, neginf=0) for rows in groups[:COMPARED]]
    grain = (np.ptp(np.concatenate(first)) or 1) / 500
    levels = [np.unique(np.round(volts / grain)) for volts in first]
    return sum(map(len, levels)) >= 0.8 * len(levels) * len(np.unique(np.concatenate(levels)))


def _by_temperature(rows: Indices, degrees: Array, voltage: Array) -> list[Indices]:
    parts = _at_temperature_steps(rows, degrees)
    if len(parts) == 1 and recurs(finer := by_value(rows, degrees, _FINE_STEP), voltage):
        return finer
    return parts


def _at_temperature_steps(rows: Indices, degrees: Array) -> list[Indices]:
    jumps = np.flatnonzero(np.abs(np.diff(degrees)) > _TEMPERATURE_STEP) + 1
    if (len(jumps) + 1) * FEWEST_POINTS > len(rows):
        return by_value(rows, degrees, _TEMPERATURE_STEP)  # the rows are in order of voltage
    # One wild reading of the thermometer makes two jumps, and no new curve.
    lasting = [
        jump
        for jump in jumps
        if np.ptp(
            [np.median(degrees[max(jump - 3, 0) : jump]), np.median(degrees[jump : jump + 3])]
        )
        > _TEMPERATURE_STEP
    ]
    return np.split(rows, lasting)


def _by_frequency(rows: Indices, hertz: Array, voltage: Array) -> list[Indices]:
    """C-V curves, one at each frequency; or with few biases, frequency sweeps, one at each."""
    groups = by_value(rows, np.log(hertz), _FREQUENCY_STEP)
    biases = 1 + np.count_nonzero(np.diff(np.sort(voltage)) > 1e-3)
    if biases >= min(_FEWEST_BIASES, len(np.unique(hertz)) + 1):
        return groups
    return by_value(rows, voltage, 1e-3)


def _at_gaps(rows: Indices, voltage: Array, gaps: list[Gap]) -> list[Stretch]:
    """Blank rows and comments end a curve, unless the sweep goes straight on below them."""
    inside = [gap for gap in gaps if rows[0] <= gap.row <= rows[-1]]
    if len(inside) * FEWEST_POINTS > len(rows):
        inside = [gap for gap in inside if gap.marked]
    places = np.searchsorted(rows, [gap.row for gap in inside]).tolist()
    blocks, start, title = [], 0, ""
    for gap, place in zip(inside, places, strict=True):
        before, after = (
            voltage[rows[max(start, place - 50) : place]],
            voltage[rows[place:][:FEWEST_POINTS]],
        )
        if place == 0:
            title = gap.title
        elif len(before) >= FEWEST_POINTS and len(after) and not _goes_on(before, after):
            blocks.append(Stretch(rows[start:place], title))
            start, title = place, gap.title
    return [*blocks, Stretch(rows[start:], title)]


def _goes_on(before: Array, after: Array) -> bool:
    direction = np.sign(before[-1] - before[-FEWEST_POINTS])
    slack = abs(before[-1] - before[-FEWEST_POINTS])
    if len(after) < FEWEST_POINTS:  # a stray pair of numbers below the table is no reading
        return bool(abs(after[0] - before[-1]) <= 3 * np.abs(np.diff(before)).max())
    onward = direction * (after[FEWEST_POINTS - 1] - after[0]) >= 0
    return bool(onward and direction * (after[0] - before[-1]) >= -slack / 2)


def _restarts(voltage: Array) -> list[int]:
    """The rows at which the voltage jumps back to where it began, and sets off the same way."""
    steps = np.diff(voltage)
    if len(steps) < 2 * _SHORTEST_REPEAT - 1:
        return []
    if not steps[: _SHORTEST_REPEAT - 1].all():  # several readings at each voltage
        firsts = np.flatnonzero(np.r_[1, steps])
        return firsts[_restarts(voltage[firsts])].tolist()
    stride = np.abs(steps[: _SHORTEST_REPEAT - 1]).max()
    heading = np.sign(voltage[_SHORTEST_REPEAT - 1] - voltage[0])
    jumps = np.flatnonzero(-heading * steps > 3 * stride) + 1
    if heading == 0 or len(jumps) * _SHORTEST_REPEAT > len(voltage):
        return []
    starts = [0]
    for jump in np.flatnonzero(np.abs(steps) > 3 * stride) + 1:
        opening = voltage[jump : jump + _SHORTEST_REPEAT]
        whole = len(opening) == _SHORTEST_REPEAT and jump - starts[-1] >= _SHORTEST_REPEAT
        again = abs(opening[0] - voltage[0]) < 0.25 * abs(steps[jump - 1])
        if whole and again and np.all(heading * np.diff(opening) >= 0) and np.ptp(opening):
            starts.append(int(jump))
        limits.enforce(len(starts), limits.CURVES, "curves")
    return starts[1:]
