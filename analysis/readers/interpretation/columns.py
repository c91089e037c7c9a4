"""What each column holds: by the options, then by its heading, and only then by its numbers."""

import re

import numpy as np

from ....common.errors import InputError
from ...curve import Array, Notice
from ..options import ReadOptions
from ..tables.headings import combine
from ..tables.numbers import split_suffix
from ..tables.table import Column, Table
from ..tables.units import (
    CELSIUS,
    KELVIN,
    PREFIXES,
    READINGS,
    SECONDS,
    Quantity,
    Unit,
    base_unit,
    parse_unit,
)
from . import guessing, plausibility, sensing
from .choices import apply_choices
from .pairing import is_terminal
from .scaling import apply_unit_options

# These mark an error only beside the reading itself: `Vsd` alone is source to drain.
_ERROR_WORDS = {"sd", "se", "var", "rsd", "ci", "δ"}
_ERROR_SYMBOL = re.compile(r"[deus][_ (]?[VUIJC](?![a-z])")


def identify(table: Table, options: ReadOptions) -> None:
    """Settles the quantity and the unit in each column's heading."""
    _fit_header(table, options)
    _take_units_from_neighbours(table)
    for column in table.columns:
        _convert_suffixes(column, table)
        plausibility.choose_reading(column, table)
    for column in [c for c in table.columns if _is_a_count(c, table) or _is_an_error(c, table)]:
        column.rename(quantity=Quantity.OTHER)
    chosen = apply_choices(table, options)
    if options.ohms:
        sensing.find_current(table)
    for column in table.columns:
        apply_unit_options(column, options)
    table.named = chosen or bool(table.holding(*READINGS)) or guessing.has_conditions(table)


def _fit_header(table: Table, options: ReadOptions) -> None:
    """A header with fewer names than there are columns may not stand over the right ones."""
    first, last = table.columns[0], table.columns[-1]
    nameless = not last.heading.text and len(last.finite) > len(last.values) / 2
    if not (nameless and first.heading.text and table.holding(Quantity.VOLTAGE, *READINGS)):
        return
    if table.columns[-2].heading.text and first.values[0] in (0, 1) and _counts(first.values):
        headings = [column.heading for column in table.columns]  # R names no column of row names
        for column, heading in zip(table.columns, [headings[-1], *headings], strict=False):
            column.heading = heading
    elif table.separator == "," and all(np.all(c.finite % 1 == 0) for c in table.columns[:2]):
        raise InputError(
            "the file seems to have decimal commas as well as commas between its columns, which "
            "cannot be told apart; save it with semicolons or tabs"
        )
    elif options.voltage_column is None:
        message = "the header has fewer names than the table has columns; they were counted from "
        table.warnings.append(
            Notice("columns_assumed", f"{message}the left. If wrong, {guessing.WHICH}")
        )


def _counts(values: Array) -> bool:
    return bool(np.all(np.diff(values) == 1))


def _take_units_from_neighbours(table: Table) -> None:
    """Keithley's buffers have `Reading, Unit` and `Value, Unit`."""
    for index, column in enumerate(table.columns):
        if column.heading.text.lower() in ("unit", "units") and column.texts is not None:
            units = set(filter(None, column.texts))
            owner = table.columns[max(index - 1, 0)]
            if len(units) == 1 and owner.heading.unit is None:
                owner.heading = combine(owner.heading.text, [units.pop()])
            elif owner.heading.unit is None:
                _join_units(owner, column)


def _join_units(owner: Column, units: Column) -> None:
    """Where the unit changes from row to row, each cell becomes a number with its unit."""
    rows = range(len(owner.values))
    owner.texts = np.array([f"{owner.cell(row)} {units.cell(row)}" for row in rows], dtype=object)
    owner.values = np.full(len(rows), np.nan)


def _convert_suffixes(column: Column, table: Table) -> None:
    """Turns cells such as `12 mA`, `4.7n` and `25 °C` into numbers in the column's unit."""
    is_time = column.heading.unit and column.heading.unit.text in SECONDS
    unmeasured = column.heading.quantity in (Quantity.LABEL, Quantity.OTHER) and not is_time
    if column.texts is None or unmeasured:
        return
    parts = {text: split_suffix(text, table.decimal) for text in set(column.texts) if text}
    suffixes = {part[1] for part in parts.values() if part}
    units = {suffix: parse_unit(suffix, column.heading.quantity) for suffix in suffixes}
    own = column.heading.unit or _common_unit(list(filter(None, units.values())), column)
    numbers = {}
    for text, (number, suffix) in ((text, part) for text, part in parts.items() if part):
        unit = units[suffix]
        if own and unit and (unit.quantity, unit.per_area) == (own.quantity, own.per_area):
            numbers[text] = (number * unit.factor + unit.offset - own.offset) / own.factor
        elif suffix in PREFIXES and column.heading.quantity is not Quantity.TEMPERATURE:
            numbers[text] = number * PREFIXES[suffix] / (own.factor if own else 1.0)
    if numbers:
        converted = np.array([numbers.get(text, np.nan) for text in column.texts])
        column.values = np.where(np.isnan(converted), column.values, converted)
        column.texts[~np.isnan(converted)] = None
        if own and len(alike := {unit.factor for unit in units.values() if unit}) == 1:
            # Among cells in mV, a bare number may have lost its unit.
            column.add_rivals(np.isnan(converted), alike.pop() / own.factor)
        if own:
            column.rename(quantity=own.quantity, unit=own, per_area=own.per_area, certain=True)


def _common_unit(units: list[Unit], column: Column) -> Unit | None:
    quantities = {unit.quantity for unit in units} - {Quantity.OTHER}
    if len(quantities) != 1 or column.heading.quantity not in (None, *quantities):
        return None
    unit = next(unit for unit in units if unit.quantity in quantities)
    if unit.quantity is Quantity.TEMPERATURE:
        return CELSIUS if set(units) == {CELSIUS} else KELVIN
    # A bare number among cells with prefixes could be in any of them, so the column has no unit.
    return None if np.any(column.finite) else base_unit(unit.quantity, unit.per_area)


def _is_a_count(column: Column, table: Table) -> bool:
    """Whether `i`, `ID` or `t` numbers the rows or times them."""
    quantity = column.heading.quantity
    if column.heading.certain or quantity not in (Quantity.CURRENT, Quantity.TEMPERATURE):
        return False
    values = column.finite
    if len(values) < 3 or np.mean(np.diff(values) > 0) < 0.8:
        return False
    if quantity is Quantity.CURRENT:
        return _counts(values) and len(table.holding(*READINGS)) > 1
    timed = column.heading.text == "t" or values.min() < 0.1 * values.max()
    return timed and not column.heading.tag[:1].isdigit() and bool(table.holding(Quantity.VOLTAGE))


def _is_an_error(column: Column, table: Table) -> bool:
    """Whether `V SD` or `dI` stands beside the reading of which it is the error."""
    heading = column.heading
    words = heading.tag.split()
    by_symbol = _ERROR_SYMBOL.match(heading.text)
    if not (by_symbol or _ERROR_WORDS.intersection(words)):
        return False
    kinds = (Quantity.VOLTAGE, *READINGS) if by_symbol else (heading.quantity,)
    rest = " ".join(word for word in words if word not in _ERROR_WORDS)
    others = (c.heading for c in table.holding(*kinds) if not _ERROR_SYMBOL.match(c.heading.text))
    tags = {other.tag for other in others if heading.quantity in (None, other.quantity)}
    return any(
        by_symbol or tag == rest or not (rest or is_terminal(tag))
        for tag in tags
        if not _ERROR_WORDS.intersection(tag.split())
    )
