"""Finds the tables among rows: where each starts, what heads it, and what text goes with it."""

import math

from .. import limits
from .body import Body
from .headings import Heading, parse_heading
from .name_rows import (
    NameRows,
    continues,
    find_name_rows,
    heads_with_numbers,
    is_repeated_comment,
    names_a_curve,
)
from .numbers import Cell, to_number
from .rows import Rows, count_numbers, is_reading
from .statements import frequency_in_notes, temperatures_in_notes
from .table import FEWEST_POINTS, Gap, Table
from .units import Quantity

EMPTY = "with an empty cell"
UNREADABLE = "with text in place of a number"
_GLANCE = 6  # rows that show how a table's numbers run


def find_tables(rows: Rows, start: int = 0, stop: int | None = None) -> list[Table]:
    """The tables in these rows. A table without a header of its own has that of the one before."""
    stop = len(rows) if stop is None else stop
    bodies: list[Body] = []
    pending: list[int] = []  # rows of text since the last row of numbers
    index = resumed = start
    characters = 0
    while index < stop:
        cells = rows.cells(index)
        if cells.count("") == len(cells):
            index += 1
            continue
        fits = bool(bodies) and bodies[-1].fits(cells)
        if fits or _starts_table(rows, index, cells, stop):
            if fits and not pending and index > resumed and _same_shape(bodies[-1], cells):
                bodies[-1].gaps.append(Gap(bodies[-1].count, marked=False))
            elif not fits or index > resumed:
                _cross_gap(rows, bodies, pending, index)
            index = resumed = bodies[-1].take(index, cells, stop)
            pending, characters = [], 0
        else:
            pending.append(index)
            characters += rows.length(index)
            limits.enforce(len(pending), limits.TEXT_ROWS, "lines of text with no numeric table")
            limits.enforce(characters, limits.TEXT_LENGTH, "characters with no numeric table")
            index += 1
    if bodies:
        _set_aside(rows, bodies[-1], pending)
    tables = [body.table() for body in bodies if body.count]
    _share_notes(tables, footer=[rows.text(index) for index in pending])
    return tables


def table_under(rows: Rows, headings: list[Heading], spans: list[range]) -> Table | None:
    """The table in these runs of rows, for a format that says where its numbers are."""
    body = None
    for span in spans:
        if body:
            body.gaps.append(Gap(body.count, marked=False))
        index = span.start
        while index < span.stop:
            cells = rows.cells(index)
            if body is None and count_numbers(cells) > 1:
                body = Body(rows, index, headings)
            if body and body.fits(cells):
                index = body.take(index, cells, span.stop)
                continue
            if body and any(cell != "" for cell in cells):
                _set_aside(rows, body, [index])
            index += 1
    return body.table() if body and body.count else None


def _starts_table(rows: Rows, index: int, cells: list[Cell], stop: int) -> bool:
    """Whether this row and the next few hold numbers in the same places."""
    if count_numbers(cells) < 2 or not any(map(_is_value, cells)):
        return False
    following = rows.filled(index + 1, stop, FEWEST_POINTS)
    if sum(count_numbers(row) > 1 for row in following) < FEWEST_POINTS - 1:
        return False
    model = next(row for row in following if count_numbers(row) > 1)
    rest = [row[1:] or [""] for row in following]
    has_corner = cells[0] == "" and _is_value(model[0]) and not continues(cells[1:], rest)
    if count_numbers(following[0]) < 1 or has_corner:
        return False
    numbering = [cell for cell in cells if cell != ""] == list(
        map(str, range(count_numbers(cells)))
    )
    if index == 0 and numbering and not str(model[-1]).isdecimal():  # pandas names columns 0, 1, …
        return False
    if is_repeated_comment(cells) or _is_row_of_set_points(cells, following):
        return False
    pairs = list(zip(cells, model, strict=False))
    if any(cell != "" and not is_reading(cell) and _is_value(other) for cell, other in pairs[:2]):
        return False
    first_words = [row[0] for row in (cells, *following) if row[0] != "" and not is_reading(row[0])]
    # Rows such as `Start, 0, 0` and `Stop, 1, 0` are settings; time stamps have digits in them.
    keys = [word for word in set(first_words) if not any(map(str.isdigit, str(word)))]
    return len(keys) < 3 or (index > 0 and names_a_curve(rows.names(index - 1, len(cells))))


def _is_value(cell: Cell) -> bool:
    number = to_number(cell)
    return is_reading(cell) if number is None else not math.isnan(number)


def _is_row_of_set_points(cells: list[Cell], following: list[list[Cell]]) -> bool:
    """As `0, 280, 300, 320`, where a program could write only numbers."""
    whole = all((to_number(cell) or 0) % 1 == 0 for cell in cells)
    return whole and len(cells) > 3 and heads_with_numbers(cells, following)


def _cross_gap(rows: Rows, bodies: list[Body], pending: list[int], index: int) -> None:
    """Decides whether the numbers at `index` go on with the last table or begin another."""
    cells = rows.cells(index)
    below = [cells, *rows.filled(index + 1, len(rows), _GLANCE - 1)]
    header = find_name_rows(rows, pending, below) if pending else None
    asides = [row for row in pending if header is None or row not in header.rows]
    notes = _notes(rows, asides)
    last = bodies[-1] if bodies else None
    if last and _goes_on(last, header, notes, cells):
        _set_aside(rows, last, asides)
        last.worded = [cell != "" and not is_reading(cell) for cell in cells]
        last.gaps.append(Gap(last.count, bool(pending), title_of(notes)))
        return
    limits.enforce(len(bodies) + 1, limits.CURVES, "tables")
    inherited = last.headings if last and _same_shape(last, cells) else []
    body = Body(rows, index, header.headings if header else inherited)
    body.notes = notes
    for row in [row for row in asides if row > header.rows[-1]] if header else asides[-1:]:
        own = rows.cells(row)
        if continues(own, below):
            body.left_out[EMPTY if _reason(own, len(cells)) == EMPTY else UNREADABLE].append(
                row + 1
            )
        elif header:
            _set_aside(rows, body, [row])
    bodies.append(body)


def _notes(rows: Rows, indices: list[int]) -> list[str]:
    """The text of these rows. A row of names over a row of values becomes `name: value` lines."""
    notes: list[str] = []
    for index in indices:
        values = rows.words(index)
        names = rows.words(index - 1) if notes and notes[-1] == rows.text(index - 1) else []
        if rows.separator != " " and _are_names_of(names, values):
            paired = zip(names, values, strict=True)
            notes[-1:] = [rows.text(index), *(f"{name}: {value}" for name, value in paired if name)]
        else:
            notes.append(rows.text(index))
    return notes


def _are_names_of(names: list[str], values: list[str]) -> bool:
    if len(names) != len(values) or sum(map(bool, names)) < 2 or any(map(is_reading, names)):
        return False
    # Two rows of `key, value` have their keys one above the other.
    if values[0].endswith((":", "=")) or _is_condition(values[0], certain=True):
        return False
    conditions = [value for name, value in zip(names, values, strict=True) if _is_condition(name)]
    return bool(conditions) and all(value.lstrip("+-")[:1].isdigit() for value in conditions)


def _is_condition(name: str, certain: bool = False) -> bool:
    heading = parse_heading(name)
    named = heading.certain or not (certain or heading.tag)  # `T` is one, and the pad `f2` is not
    return named and heading.quantity in (Quantity.TEMPERATURE, Quantity.AREA, Quantity.FREQUENCY)


def _goes_on(last: Body, header: NameRows | None, notes: list[str], cells: list[Cell]) -> bool:
    if temperatures_in_notes(notes, "") or frequency_in_notes(notes):
        return False
    if header is None:
        return _same_shape(last, cells)
    return header.headings == last.headings and not notes


def _same_shape(body: Body, cells: list[Cell]) -> bool:
    return not any(cell != "" and is_reading(cell) for cell in cells[body.width :])


def _set_aside(rows: Rows, body: Body, indices: list[int]) -> None:
    for index in indices:
        body.left_out[_reason(rows.cells(index), len(body.worded))].append(index + 1)


def _reason(cells: list[Cell], width: int) -> str:
    numeric = count_numbers(cells) and any(map(_is_value, cells)) and len(cells) == width
    if numeric and "" in cells and all(cell == "" or is_reading(cell) for cell in cells):
        return EMPTY
    return UNREADABLE if numeric and any(map(str.isdigit, str(cells[0]))) else "of text"


def title_of(notes: list[str]) -> str:
    """The last line of text, if it is short enough to be a curve's name."""
    title = " ".join(notes[-1].strip("#%!/*;=-[] \t").split()) if notes else ""
    return title if len(title) <= 40 else ""


def _share_notes(tables: list[Table], footer: list[str]) -> None:
    """Gives each table the text that is about it, and all of them the text around the lot."""
    if not tables:
        return
    stated = [bool(temperatures_in_notes(table.notes, "")) for table in tables]
    preamble = tables[0].notes
    if len(tables) > 1 and not stated[0] and all(stated[1:]) and temperatures_in_notes(footer, ""):
        # Each block is followed by its temperature, not headed by it.
        for table, notes in zip(tables, [*(t.notes for t in tables[1:]), footer], strict=True):
            table.notes = notes
        footer = []
    shared = footer + preamble
    if any(stated[1:]):
        shared = [note for note in shared if not temperatures_in_notes([note], "")]
    for table in tables:
        table.file_notes = shared
        table.title = title_of(table.notes) if len(tables) > 1 or table.gaps else ""
