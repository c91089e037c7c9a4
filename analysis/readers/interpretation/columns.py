"""What each column holds: by the options, then by its heading, and only then by its numbers."""

from dataclasses import replace

import numpy as np

from ....common.errors import InputError, suggestion
from ...curve import Array, Notice
from ..options import ReadOptions
from ..tables.headings import combine
from ..tables.numbers import plain, split_suffix
from ..tables.table import Column, NoMeasurementError, Table
from ..tables.units import (
    CELSIUS,
    KELVIN,
    PREFIXES,
    READINGS,
    Quantity,
    Unit,
    base_unit,
    parse_unit,
)
from . import guessing

_CHOOSABLE = (
    Quantity.VOLTAGE,
    *READINGS,
    Quantity.CONDUCTANCE,
    Quantity.TEMPERATURE,
    Quantity.LABEL,
)


def identify(table: Table, options: ReadOptions) -> None:
    """Settles the quantity and the unit in each column's heading."""
    _fit_header(table, options)
    _take_units_from_neighbours(table)
    for column in table.columns:
        _convert_suffixes(column, table)
        if _is_a_count(column, table):
            column.rename(quantity=Quantity.OTHER)
    chosen = _apply_choices(table, options)
    for column in table.columns:
        quantity = column.heading.quantity
        unit = options.unit(quantity) if quantity else None
        if unit and (quantity is not Quantity.TEMPERATURE or column.heading.unit is None):
            column.rename(unit=unit, per_area=unit.per_area, unknown_unit="")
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
    if column.texts is None or column.heading.quantity in (Quantity.LABEL, Quantity.OTHER):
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


def _apply_choices(table: Table, options: ReadOptions) -> bool:
    chosen = {
        quantity: _find(table, name, quantity)
        for quantity in _CHOOSABLE
        if (name := options.column(quantity)) is not None
    }
    picked = [column for columns in chosen.values() for column in columns]
    if len(set(picked)) < len(picked):
        raise InputError("the options name the same column twice")
    passed_over = set(chosen) | (set(READINGS) if set(READINGS) & set(chosen) else set())
    for column in table.columns:
        if column.heading.quantity in passed_over and column not in picked:
            column.rename(quantity=Quantity.OTHER)
    for quantity, columns in chosen.items():
        for column in columns:
            _assign(column, quantity)
    return bool(set(READINGS) & set(chosen))


def _assign(column: Column, quantity: Quantity) -> None:
    heading = column.heading
    if heading.unit and heading.unit.quantity is not quantity:
        heading = replace(heading, unit=None, per_area=False, unknown_unit=heading.unit.text)
    column.heading = replace(heading, quantity=quantity, certain=True, chosen=True)


def _find(table: Table, wanted: str, quantity: Quantity) -> list[Column]:
    """The columns of that name, or else of each name or number in a list such as `2,3,4`."""
    if found := _matching(table, wanted):
        return found
    each = [_matching(table, part) for part in wanted.split(",")]
    if all(each):
        return [column for columns in each for column in columns]
    names = [column.heading.text for column in table.columns if column.heading.text]
    advice = suggestion(wanted, names) if names else f"give a number from 1 to {len(table.columns)}"
    raise NoMeasurementError(f"--{quantity}-column: there is no '{wanted}'; {advice}")


def _matching(table: Table, wanted: str) -> list[Column]:
    def folded(text: str) -> str:
        return "".join(plain(text).lower().split())

    name = folded(wanted)
    tests = (
        lambda column: column.heading.text == wanted.strip(),
        lambda column: folded(column.heading.text) == name,
        lambda column: str(column.number) == name,
        lambda column: folded(column.heading.text).replace("[", "(").split("(")[0] == name,
    )
    matches = ([column for column in table.columns if test(column)] for test in tests)
    return next(filter(None, matches), []) if name else []
