"""A column's numbers in base units, with a question where a missing unit leaves real doubt."""

from typing import NamedTuple

import numpy as np

from ....common.errors import InputError
from ...curve import Array, Notice
from ..tables.headings import Heading
from ..tables.statements import unit_in_notes
from ..tables.table import OVERFLOW, Column, Table
from ..tables.units import Quantity, Unit, base_unit

# The largest value up to which a bare number passes for the base unit, and is believed at all.
_PLAUSIBLE = {
    Quantity.VOLTAGE: (50.0, 50.0),
    Quantity.CURRENT: (0.15, 9.0),
    Quantity.CAPACITANCE: (1e-5, 1e-5),
}


class Scaled(NamedTuple):
    values: Array  # infinite where the instrument overflowed
    unit: str  # in words
    warnings: tuple[Notice, ...] = ()


def in_base_units(column: Column, table: Table) -> Scaled:
    heading, quantity = column.heading, column.heading.quantity or Quantity.OTHER
    values = np.where(np.abs(column.values) >= OVERFLOW, np.inf, column.values)
    if unit := heading.unit:
        return Scaled(values * unit.factor + unit.offset, unit.text)
    symbol = base_unit(quantity, heading.per_area).text
    if quantity not in _PLAUSIBLE:
        return Scaled(values, symbol)
    option = f"--{quantity}-unit"
    if heading.unknown_unit:
        raise InputError(
            f"'{heading.unknown_unit}' in {column.name} is no unit that fits; give {option}"
        )
    if table.base_units:
        return Scaled(values, symbol)
    unit = unit_in_notes([*table.file_notes, *table.notes], quantity)
    if unit and unit.per_area == heading.per_area:
        return Scaled(values * unit.factor, f"{unit.text}, from the text above the table")
    if other := _scaled_sibling(heading, table):
        raise InputError(
            f"{column.name} has no unit, but others are in {other.text}; give {option}"
        )
    largest = _telling_size(column.finite, quantity)
    usual, credible = (0, np.inf) if heading.per_area else _PLAUSIBLE[quantity]
    if largest > credible:
        raise InputError(
            f"{column.name} has no unit, and {largest:.3g} {symbol} is unlikely; give {option}"
        )
    message = f"{column.name} has no unit and was taken to be in {symbol}; if not, give {option}"
    warnings = (Notice("unit_assumed", message),) if abs(largest) > usual else ()
    return Scaled(values, f"{symbol} (assumed)", warnings)


def _scaled_sibling(heading: Heading, table: Table) -> Unit | None:
    """The unit of a like column, if it is not the base unit: it may have been meant for both."""
    units = (c.heading.unit for c in table.columns if c.heading.unit and c.heading.tag)
    alike = (u for u in units if (u.quantity, u.per_area) == (heading.quantity, heading.per_area))
    return next((unit for unit in alike if unit.factor != 1), None) if heading.tag else None


def _telling_size(values: Array, quantity: Quantity) -> float:
    """The largest magnitude; but the forward bias if there is one, for reverse bias may be high."""
    if quantity is not Quantity.VOLTAGE:
        return np.abs(values).max(initial=0)
    return values.max() if values.max() > 0.05 else values.min()
