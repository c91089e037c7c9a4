"""A column's numbers in base units, with a question where a missing unit leaves real doubt."""

from typing import NamedTuple

import numpy as np

from ....common.errors import InputError
from ....common.quantities import format_quantity
from ...curve import Array, Notice
from ..options import ReadOptions
from ..tables.headings import Heading
from ..tables.statements import unit_in_notes
from ..tables.table import OVERFLOW, Column, Table
from ..tables.units import Quantity, Unit, base_unit, parse_unit
from .plausibility import SIZES, is_absurd, telling_size


class Scaled(NamedTuple):
    values: Array  # infinite where the instrument overflowed
    unit: str  # in words
    warnings: tuple[Notice, ...] = ()


def apply_unit_options(column: Column, options: ReadOptions) -> None:
    """Puts the unit, the factor and the sense resistor that the user gave into the heading."""
    heading, quantity = column.heading, column.heading.quantity
    if quantity is None or heading.unit_given:
        return
    unit = options.unit(quantity)
    if quantity is Quantity.TEMPERATURE and heading.unit:
        return
    scale, ohms = options.scale(quantity), options.ohms if quantity is Quantity.CURRENT else None
    if ohms and heading.unit:
        raise InputError(f"{column.name} is a current already; leave out --sense-resistor")
    if scale or ohms:
        stated = unit or heading.unit or parse_unit(heading.unknown_unit)
        unit = stated or base_unit(Quantity.VOLTAGE if ohms else quantity, heading.per_area)
        words = unit.text + (f" × {scale:g}" if scale else "")
        words += f" across {format_quantity(ohms, 'Ω')}" if ohms else ""
        factor = unit.factor * (scale or 1.0) / (ohms or 1.0)
        unit = unit._replace(quantity=quantity, text=words, factor=factor)
    if unit:
        column.rename(unit=unit, per_area=unit.per_area, unknown_unit="", unit_given=True)


def in_base_units(column: Column, table: Table, checked: bool = True) -> Scaled:
    """Unless `checked` is false, values that no meter reads on a diode are asked about."""
    if column.doubt:
        raise InputError(column.doubt)
    heading, quantity = column.heading, column.heading.quantity or Quantity.OTHER
    unit, origin, warnings = _unit_of(column, table)
    sound = np.abs(column.values) < OVERFLOW
    values = column.values * unit.factor + unit.offset
    if not sound.all():
        values[~sound & ~np.isnan(column.values)] = np.inf
    if quantity in SIZES and checked and not (heading.unit_given or unit.per_area):
        finite = values if sound.all() else values[sound]
        if is_absurd(finite, quantity, heading.loose_unit):
            size = f"{telling_size(finite, quantity):.3g} {base_unit(quantity).text}"
            raise InputError(
                f"read in {unit.text}, {column.name} reaches {size}, which is unlikely; "
                f"give --{quantity}-unit"
            )
    return Scaled(values, unit.text + origin, (*column.warnings, *warnings))


def all_in_base_units(columns: dict[str, Column], table: Table) -> dict[str, Scaled]:
    """Asks all the questions at once, so that the next command is the last."""
    scaled, questions = {}, []
    for role, column in columns.items():
        try:
            scaled[role] = in_base_units(column, table)
        except InputError as question:
            questions.append(str(question))
    if questions:
        raise InputError(". Also, ".join(questions))
    return scaled


def _unit_of(column: Column, table: Table) -> tuple[Unit, str, tuple[Notice, ...]]:
    """The unit, words on where it came from, and a warning if it is a guess."""
    heading, quantity = column.heading, column.heading.quantity or Quantity.OTHER
    base, option = base_unit(quantity, heading.per_area), f"--{quantity}-unit"
    if heading.unit or quantity not in SIZES:
        return heading.unit or base, "", ()
    if heading.unknown_unit:
        raise InputError(_unfit_unit(column, quantity))
    if table.base_units:
        return base, "", ()
    unit = unit_in_notes([*table.file_notes, *table.notes], quantity)
    if unit and unit.per_area == heading.per_area:
        return unit, ", from the text above the table", ()
    if other := _scaled_sibling(heading, table):
        raise InputError(
            f"{column.name} has no unit, but others are in {other.text}; give {option}"
        )
    largest = telling_size(column.finite, quantity)
    usual, credible = (0, np.inf) if heading.per_area else SIZES[quantity][:2]
    if largest > credible:
        raise InputError(
            f"{column.name} has no unit, and {largest:.3g} {base.text} is unlikely; give {option}"
        )
    message = f"{column.name} has no unit and was taken to be in {base.text}; if not, give {option}"
    return base, " (assumed)", (Notice("unit_assumed", message),) * (abs(largest) > usual)


def _unfit_unit(column: Column, quantity: Quantity) -> str:
    unit = parse_unit(column.heading.unknown_unit)
    if quantity is Quantity.CURRENT and unit and unit.quantity is Quantity.VOLTAGE:
        return (
            f"{column.name} is in {unit.text}; give --sense-resistor if it was measured across a "
            "resistor, or --current-scale with an amplifier's amperes for each volt"
        )
    wrong = column.heading.unknown_unit
    return f"'{wrong}' in {column.name} is no unit that fits; give --{quantity}-unit"


def _scaled_sibling(heading: Heading, table: Table) -> Unit | None:
    """The unit of a like column, if it is not the base unit: it may have been meant for both."""
    units = (c.heading.unit for c in table.columns if c.heading.unit and c.heading.tag)
    alike = (u for u in units if (u.quantity, u.per_area) == (heading.quantity, heading.per_area))
    return next((unit for unit in alike if unit.factor != 1), None) if heading.tag else None
