"""Columns that the file does not name. Only what their shape leaves in little doubt is guessed."""

import numpy as np

from ....common.errors import InputError
from ...curve import Array, Notice
from ..options import ReadOptions
from ..tables.statements import frequency_in_name
from ..tables.table import FEWEST_POINTS, OVERFLOW, Column, NoMeasurementError, Table
from ..tables.units import READINGS, Quantity
from . import sensing
from .account import some
from .pairing import states_a_condition, time_column
from .scaling import apply_unit_options
from .sweeps import COMPARED, label_codes, recurs

WHICH = "give --voltage-column, and --current-column or --capacitance-column"
_SMALLEST_SWEEP = 0.02  # V
_GLANCE = 600  # rows


def has_conditions(table: Table) -> bool:
    """Whether a voltage is followed by columns headed `300 K`, `1 MHz` or the like."""
    return bool(table.holding(Quantity.VOLTAGE)) and any(map(states_a_condition, _unnamed(table)))


def complete(table: Table, options: ReadOptions) -> None:
    """Finds the voltage and the readings where the headings lack one or both."""
    voltages, readings = table.holding(Quantity.VOLTAGE), table.holding(*READINGS)
    if readings and (voltages or table.holding(Quantity.FREQUENCY)):
        return
    unnamed = _unnamed(table)
    guessed: dict[Column, Quantity]
    if grid := _grid(table, voltages, readings, unnamed, options):
        guessed = grid
    elif voltages:
        guessed = _readings_beside(voltages, unnamed, table, options)
    elif readings and len(unnamed) == 1:
        guessed = {unnamed[0]: Quantity.VOLTAGE}
    elif readings and not unnamed and time_column(table):
        return
    elif readings:
        advice = "; give --voltage-column" * _has_spare(table)
        raise NoMeasurementError(f"no voltage among {_listed(table)}{advice}")
    else:
        guessed = _pair(unnamed, table, options)
    for column, quantity in guessed.items():
        column.rename(quantity=quantity, unit=None, per_area=False)
        apply_unit_options(column, options)
        if not column.heading.tag or column.heading.text[:1].isalpha():
            column.rename(tag=column.heading.text if len(guessed) > 1 and voltages else "")
    taken = ", ".join(f"{c.name} as the {quantity}" for c, quantity in list(guessed.items())[:3])
    more = " and so on" if len(guessed) > 3 else ""
    message = f"the file does not say what its columns hold; took {taken}{more}. If not, {WHICH}"
    table.warnings.append(Notice("columns_assumed", message))


def find_labels(table: Table, voltage: Column) -> None:
    """A column of any name labels curves if the same voltages recur under each of its values."""
    for column in table.holding(None) + [c for c in table.columns if _is_worded(c)]:
        if len({column.cell(row) for row in range(min(len(column.values), _GLANCE))}) > _GLANCE / 3:
            continue
        codes = label_codes(column)
        distinct = np.unique(codes)
        first = [np.flatnonzero(codes == code) for code in distinct[:COMPARED]]
        if len(distinct) * FEWEST_POINTS <= len(codes) and recurs(first, voltage.values):
            column.rename(quantity=Quantity.LABEL, tag="")


def _grid(
    table: Table,
    voltages: list[Column],
    readings: list[Column],
    unnamed: list[Column],
    options: ReadOptions,
) -> dict[Column, Quantity]:
    """Temperatures along the top, and what was forced down the side: a voltage or a current."""
    body = list(filter(states_a_condition, unnamed))
    sides = voltages + readings or [column for column in unnamed if column not in body]
    if not sides and body and body[0] is table.columns[0] and body[0].heading.text == "0":
        sides = [body.pop(0)]  # the corner, from a program that writes only numbers
        sides[0].rename(text="", tag="")
    if len(sides) != 1 or len(body) < 2:
        return {}
    (side,) = sides
    forced_current = side.heading.quantity is Quantity.CURRENT
    if not side.heading.certain and not forced_current:
        forced_current = all(_is_forced_current(*_both(side, column)) for column in body)
    if forced_current:
        own = {} if side.heading.quantity is Quantity.CURRENT else {side: Quantity.CURRENT}
        return own | dict.fromkeys(body, Quantity.VOLTAGE)
    if voltages or readings:
        return {}
    return {side: Quantity.VOLTAGE} | _readings_beside([side], body, table, options)


def _is_forced_current(side: Array, other: Array) -> bool:
    """A voltage grows with the logarithm of the current, so it is far from zero where that is."""
    rises = np.corrcoef(np.abs(side), np.abs(other))[0, 1] > 0
    lowest = [np.abs(values).min() / np.abs(values).max() for values in (side, other)]
    return bool(
        rises and np.abs(other).max() > _SMALLEST_SWEEP and lowest[0] < 0.1 * lowest[1]
    ) and (_is_swapped(side, other))


def _is_worded(column: Column) -> bool:
    return column.heading.quantity is None and column.texts is not None and column.is_empty


def _unnamed(table: Table) -> list[Column]:
    """With no capacitance about, `D1` is a diode and no loss, and `T300` is no thermometer."""
    lettered = table.holding(Quantity.DISSIPATION, Quantity.TEMPERATURE, Quantity.LABEL)
    columns = table.holding(None)
    if not table.holding(*READINGS):
        numbered = (c for c in lettered if any(map(str.isdigit, c.heading.text)))
        columns += [c for c in numbered if not (c.heading.chosen or c.heading.unit)]
    filled = [column for column in columns if len(column.finite) >= FEWEST_POINTS]
    return sorted(filled, key=lambda column: column.number)


def _has_spare(table: Table) -> bool:
    """Whether there is a column that an option could name, in case its heading was misjudged."""
    known = (Quantity.VOLTAGE, *READINGS, Quantity.FREQUENCY)
    spare = (c for c in table.columns if c.heading.quantity not in known and len(c.finite))
    return any(column is not time_column(table) for column in spare)


def _listed(table: Table) -> str:
    return some([column.name for column in table.columns if len(column.finite)])


def _readings_beside(
    voltages: list[Column], unnamed: list[Column], table: Table, options: ReadOptions
) -> dict[Column, Quantity]:
    candidates = list(filter(states_a_condition, unnamed)) or unnamed
    if not candidates and len(voltages) > 1:
        which = "" if sensing.is_clear(voltages) else " and --current-column"
        raise NoMeasurementError(
            f"no current among {_listed(table)}; if one of these voltages stands for it, "
            f"give --sense-resistor{which}"
        )
    if not candidates:
        advice = "; give --current-column or --capacitance-column" * _has_spare(table)
        raise NoMeasurementError(f"no current or capacitance among {_listed(table)}{advice}")
    kinds: set[Quantity | None] = set()
    for column in candidates:
        before = [voltage for voltage in voltages if voltage.number < column.number]
        kinds.add(_kind((before or voltages[:1])[-1], column, options))
    alike = len(candidates) == 1 or all(column.heading.text for column in candidates)
    kind = kinds.pop()
    if kind is None or kinds or not alike:
        raise InputError(
            f"nothing says what {', '.join(column.name for column in candidates[:5])} may hold; "
            "give --current-column or --capacitance-column (several as 2,3,4)"
        )
    return dict.fromkeys(candidates, kind)


def _pair(unnamed: list[Column], table: Table, options: ReadOptions) -> dict[Column, Quantity]:
    headed = any(column.heading.quantity or column.heading.tag for column in unnamed)
    if len(unnamed) < 2 or headed:
        raise NoMeasurementError(f"no voltage and current among {_listed(table)}; {WHICH}")
    if len(unnamed) > 2:
        raise InputError(f"the table has {len(unnamed)} columns and names none; {WHICH}")
    first, second = unnamed
    voltage, reading = (second, first) if _is_swapped(*_both(first, second)) else (first, second)
    if (kind := _kind(voltage, reading, options)) is None:
        raise InputError(f"the columns have no names, and do not look like an I-V curve; {WHICH}")
    return {voltage: Quantity.VOLTAGE, reading: kind}


def _both(first: Column, second: Column) -> tuple[Array, Array]:
    both = (np.abs(first.values) < OVERFLOW) & (np.abs(second.values) < OVERFLOW)
    if both.sum() < FEWEST_POINTS:
        raise NoMeasurementError(f"{first.name} and {second.name} have too few rows in common")
    return first.values[both], second.values[both]


def _is_swapped(first: Array, second: Array) -> bool:
    """Whether the current comes first: it is the smaller by far, or else the one that soars."""
    sizes = np.abs(first), np.abs(second)
    small = [size.max() < _SMALLEST_SWEEP for size in sizes]
    if small[0] != small[1]:
        return bool(small[0])
    typical = [np.quantile(size, 0.25) / size.max() for size in sizes]
    return bool(typical[0] < 0.5 * typical[1])


def _kind(voltage: Column, reading: Column, options: ReadOptions) -> Quantity | None:
    """A current dies away towards zero bias; a capacitance does not, and keeps its sign."""
    if told := [
        quantity for quantity in READINGS if options.unit(quantity) or options.scale(quantity)
    ]:
        return told[0]
    bias, values = _both(voltage, reading)
    sizes, nearest = np.abs(values), np.abs(bias) <= np.quantile(np.abs(bias), 0.05)
    if np.ptp(bias) < _SMALLEST_SWEEP / 10:
        return None
    if frequency_in_name(f"{reading.heading.text} {reading.heading.remark}"):
        return Quantity.CAPACITANCE if np.median(values) > 0 and sizes.max() < 1e-6 else None
    if np.all(values < 0) and np.all(bias < 0) and sizes.max() < _SMALLEST_SWEEP:
        return Quantity.CURRENT
    steady = sizes.max() < 100 * np.median(sizes[nearest]) and np.all(values > 0)
    if steady and bias.min() < 0 and np.median(sizes[nearest]) > 0.8 * np.quantile(sizes, 0.25):
        return None
    return Quantity.CURRENT if np.median(sizes[nearest]) < 0.5 * sizes.max() else None
