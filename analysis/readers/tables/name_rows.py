"""Which of the rows above a table's numbers are its header, and what they say of each column."""

import math
from collections import Counter
from collections.abc import Sequence
from itertools import pairwise
from typing import NamedTuple

from .headings import Heading, combine, parse_heading, without_shared_names
from .numbers import Cell, to_number
from .rows import Rows, count_numbers, is_comment, is_reading
from .units import Quantity, parse_unit
from .vocabulary import PLACEHOLDER

_MEASURED = {Quantity.VOLTAGE, Quantity.CURRENT, Quantity.CAPACITANCE}
_DEPTH = 6  # Origin writes up to a name, a unit, a comment and a few rows of parameters
_STRIDES = 5  # a reading lies within this many of the steps that the next rows take


class NameRows(NamedTuple):
    headings: list[Heading]
    rows: list[int]


def find_name_rows(
    rows: Rows, above: Sequence[int], below: Sequence[Sequence[Cell]]
) -> NameRows | None:
    """The header among the rows `above` a table whose first rows are `below`."""
    numeric = list(map(is_reading, below[0]))
    nearest = {
        index: _aligned(rows.names(index, len(numeric)), numeric)
        for index in above[-_DEPTH:]
        if not continues(rows.cells(index), below)
    }
    candidates = {i: names for i, names in nearest.items() if _may_name(names, below)}
    candidates = {i: names for i, names in candidates.items() if not _is_remark(rows, i, names)}
    scores = {index: _score(names, numeric) for index, names in candidates.items()}
    known = any(scores.values())
    top = _name_row(candidates, scores) if known else _unknown_row(candidates, list(nearest), below)
    if top is None:
        return None
    names = nearest[top] + [""] * (len(numeric) - len(nearest[top]))
    under = [i for i in nearest if i > top and _qualifies_columns(nearest[i])]
    over = [i for i in nearest if top - 2 <= i < top and _spans(nearest[i], names)]
    spanning = [_spread_over(nearest[index], names) for index in over]
    headings = [
        combine(
            name,
            [nearest[index][column] for index in under if column < len(nearest[index])],
            " ".join(filter(None, (row[column] for row in spanning))),
        )
        for column, name in enumerate(names)
    ]
    headings = without_shared_names(headings)
    if all(PLACEHOLDER.fullmatch(heading.text.lower()) for heading in headings):
        headings = [Heading(heading.text, remark=heading.remark) for heading in headings]
    return NameRows(headings, [*over, top, *under])


def names_a_curve(names: list[str]) -> bool:
    return _score(names, [True] * len(names)) > 1


def is_repeated_comment(cells: Sequence[Cell]) -> bool:
    """Whether this is `300, 300, 320, 320`: a number over each pair of columns, and no readings."""
    numbers = [to_number(cell) for cell in cells if cell != ""]
    return len(numbers) > 3 and numbers[::2] == numbers[1::2] and abs(numbers[-1] or 0) >= 15


def continues(cells: Sequence[Cell], below: Sequence[Sequence[Cell]]) -> bool:
    """Whether the numbers in a row are readings, since those below go on from them."""
    verdicts = _go_on(cells, below)
    as_wide = sum(cell != "" for cell in cells) >= count_numbers(below[0])
    return bool(verdicts) and all(verdicts) and as_wide and not is_comment(cells[0])


def heads_with_numbers(cells: Sequence[Cell], below: Sequence[Sequence[Cell]]) -> bool:
    """Whether all cells but the first are set points in order, such as `25, 50, 75`."""
    filled = [cell for cell in cells[1:] if cell != ""]
    numbers = [number for number in map(to_number, filled) if number is not None]
    if len(numbers) < max(len(filled), 2) or len(numbers) + 1 != count_numbers(below[0]):
        return False
    in_order = len({one < other for one, other in pairwise(numbers)}) == 1
    round_numbers = len(set(numbers)) == len(numbers) and all(round(n, 2) == n for n in numbers)
    verdicts = _go_on(["", *cells[1:]], below)
    return in_order and round_numbers and sum(verdicts) < len(verdicts) / 2


def _go_on(cells: Sequence[Cell], below: Sequence[Sequence[Cell]]) -> list[bool]:
    """For each number in the row, whether its column goes on from it, evenly or by factors."""
    verdicts = []
    for index, cell in enumerate(cells):
        numbers = [to_number(cell), *(to_number(row[index]) for row in below if index < len(row))]
        known = [number for number in numbers if number is not None and math.isfinite(number)]
        if len(known) > 2 and known[0] == numbers[0]:
            one_sign = min(known) > 0 or max(known) < 0
            logarithms = [math.log(abs(number)) for number in known] if one_sign else []
            verdicts.append(_near(known, 0.0) or (one_sign and _near(logarithms, 0.1)))
    return verdicts


def _near(values: list[float], slack: float) -> bool:
    first, *others = (abs(one - other) for one, other in pairwise(values))
    return first <= _STRIDES * max(others) + slack


def _may_name(names: list[str], below: Sequence[Sequence[Cell]]) -> bool:
    """Numbers alone are names only as temperatures over a grid."""
    in_a_grid = len(names) > 2 and not names[0] and all(names[1:])
    return any(map(_is_text, names)) or in_a_grid or heads_with_numbers(names, below)


def _is_remark(rows: Rows, index: int, names: list[str]) -> bool:
    """Whether a line only happens to have as many words as there are columns: `current rose`."""
    cells = rows.cells(index)
    if rows.separator != " " and sum(cell != "" for cell in cells) > 1 and not is_comment(cells[0]):
        return False
    headings = [parse_heading(name) for name in names if name]
    telling = sum(bool(h.quantity in _MEASURED or h.unit or h.tag[:1].isdigit()) for h in headings)
    return len(headings) > 1 and telling < 2


def _is_text(name: str) -> bool:
    return bool(name) and to_number(name) is None


def _aligned(names: list[str], numeric: Sequence[bool]) -> list[str]:
    """The names moved over the numbers, where extra tabs or a `#` cell have shifted them."""
    given = [name for name in names if name]
    over_numbers = [name for name, is_number in zip(names, numeric, strict=False) if is_number]
    if len(given) != sum(numeric) or len(names) == len(numeric) or over_numbers == given:
        return names
    remaining = iter(given)
    return [next(remaining) if is_number else "" for is_number in numeric]


def _score(names: list[str], numeric: Sequence[bool]) -> int:
    """How many kinds of measured column the row names; none if it is a `key, value` line."""
    kinds = {parse_heading(name).quantity for name in names[: len(numeric)] if _is_text(name)}
    score = len(kinds & _MEASURED)
    filled = sum(map(bool, names))
    if any(name and is_reading(name) for name in names) and score < 2:
        return int(Quantity.VOLTAGE in kinds and filled > 2 and filled >= sum(numeric))
    return score if filled > 1 else 0


def _name_row(candidates: dict[int, list[str]], scores: dict[int, int]) -> int:
    """The nearest of the best rows, or the one above it if that nearest row holds the units."""
    top = max(scores, key=lambda index: (scores[index], index))
    for index in reversed([index for index in candidates if index < top]):
        named = sum(map(_is_text, candidates[index])) >= sum(map(bool, candidates[top]))
        if _holds_units(candidates[top]) and named and index == top - 1:
            return index if scores[index] or candidates[top] != ["V", "A"] else top
        if scores[index] == scores[top] and _holds_units(candidates.get(index + 1, [])):
            return index
    return top


def _holds_units(names: list[str]) -> bool:
    units = [
        bool(parse_unit(name)) for name in names if name and name.lower() not in ("units", "-", "#")
    ]
    return len(units) > 1 and sum(units) >= 0.75 * len(units)


def _unknown_row(
    candidates: dict[int, list[str]], above: Sequence[int], below: Sequence[Sequence[Cell]]
) -> int | None:
    """The last row, if it has a name for most columns, though none that is known."""
    if not above or (names := candidates.get(above[-1])) is None:
        return None
    if not any(map(_is_text, names)) or heads_with_numbers(names, below):
        return above[-1]
    numeric = list(map(is_reading, below[0]))
    named = sum(_is_text(name) for name, number in zip(names, numeric, strict=False) if number)
    is_note = len(names) == 2 and (
        names[0].endswith((":", "="))
        or names[1][:1].isdigit()
        or parse_heading(names[0]).quantity is Quantity.LABEL
    )
    return above[-1] if named > max(1, sum(numeric) / 2) and not is_note else None


def _qualifies_columns(cells: list[str]) -> bool:
    """Whether a row below the names has units or comments, as against a line of its own."""
    ruled = all(set(cell) <= set("-=_*") for cell in cells)
    if is_repeated_comment(cells):
        return True
    return not ruled and any(cells[1:]) and not (cells[0] and is_reading(cells[0]))


def _spans(cells: list[str], names: list[str]) -> bool:
    """Whether a row above the names tells columns apart that the names alone do not."""
    given = [name for name in names if name]
    if len(set(given)) < len(given):
        return sum(map(bool, cells)) > 1 and any(cells[2:])
    unnamed = [i for i, name in enumerate(names) if name and not parse_heading(name).quantity]
    return any(parse_heading(cells[i]).certain for i in unnamed[:1] if i < len(cells))


def _spread_over(cells: list[str], names: list[str]) -> list[str]:
    """A row of group titles, each repeated for every column of its group."""
    counts = Counter(filter(None, names))
    repeated = next((name for name in names if counts[name] > 1), None)
    starts = [index for index, name in enumerate(names) if name == repeated]
    starts = starts or [index for index, cell in enumerate(cells[: len(names)]) if cell]
    spread = [""] * len(names)
    for start, stop in pairwise([*starts, len(names)]):
        spread[start:stop] = [" ".join(filter(None, cells[start:stop]))] * (stop - start)
    return spread
