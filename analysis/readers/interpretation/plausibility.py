"""A reading of units or marks that makes a curve absurd loses to another, or is asked about."""

import math
from typing import NamedTuple

import numpy as np

from ...curve import Array, Notice
from ..tables.table import OVERFLOW, Column, Table
from ..tables.units import Quantity


class Sizes(NamedTuple):
    """Bounds on the largest value of a column, in the base unit."""

    usual: float  # up to here, a number without a unit passes for the base unit
    credible: float  # and up to here it does so with a warning
    least: float  # beyond these two, even a stated unit is asked about
    most: float


SIZES = {
    # Noise at zero bias may be all that a column holds, so no voltage is too small.
    Quantity.VOLTAGE: Sizes(50.0, 50.0, 0.0, 1e5),
    # The best electrometers resolve 1e-17 A, and the largest curve tracers pulse 3 kA.
    Quantity.CURRENT: Sizes(0.15, 9.0, 1e-17, 5e3),
    # A bridge resolves 1e-18 F, and a junction the size of a wafer stays below 1 mF.
    Quantity.CAPACITANCE: Sizes(1e-5, 1e-5, 1e-18, 1e-2),
}

_LARGEST_STEP = math.log(10)  # from one cell to the next; the other reading then jumps by 100


def choose_reading(column: Column, table: Table) -> None:
    """Of the two readings that some cells allow, takes the one that joins their neighbours.

    Without such neighbours the rest of the file decides, with a warning, or else the user must.
    """
    if column.rivals is None:
        return
    known = np.flatnonzero((np.abs(column.values) < OVERFLOW) & (column.values != 0))
    sizes, shifts = np.log(np.abs(column.values[known])), np.log(column.rivals[known])
    if not shifts.any():
        return
    first = known[np.flatnonzero(shifts)[0]]
    value, rival = column.values[first], column.values[first] * column.rivals[first]
    where = f"{table.line_word} {table.lines[first]} of {column.name}"
    if _joins(sizes, shifts != 0):
        return
    if _joins(sizes + shifts, shifts != 0):
        column.values = column.values * column.rivals
        message = f"{where} was read as {rival:.7g} and not {value:.7g}, to fit its neighbours"
    elif table.decimal == "either":
        column.doubt = (
            f"{where} could be {value:.7g} or {rival:.7g}; give --decimal , or --decimal ."
        )
        return
    else:
        message = f"{where} was read as {value:.7g}, as the other numbers suggest, not {rival:.7g}"
    count = int(np.count_nonzero(shifts)) - 1
    column.warnings += (
        Notice("number_assumed", message + f"; likewise {count} more" * (count > 0)),
    )


def _joins(logarithms: Array, doubtful: np.ndarray) -> bool:
    steps = np.abs(np.diff(logarithms))[np.diff(doubtful)]
    return bool(len(steps) and np.median(steps) < _LARGEST_STEP)


def telling_size(values: Array, quantity: Quantity) -> float:
    """The largest magnitude; but the forward bias if there is one, for reverse bias may be high."""
    if quantity is not Quantity.VOLTAGE or not len(values):
        return float(max(values.max(initial=0), -values.min(initial=0)))
    return float(values.max() if values.max() > 0.05 else values.min())


def is_absurd(values: Array, quantity: Quantity, loose_unit: bool) -> bool:
    """Whether no diode gives these values, which are finite and in the base unit.

    A unit that is only a word in a name, as in `I_A` or `I_PA`, may be a sample's name. It is
    believed no further than a missing unit would be, and only if a meter could resolve the values.
    """
    sizes, largest = SIZES[quantity], telling_size(values, quantity)
    if loose_unit and quantity is not Quantity.VOLTAGE and largest:
        return largest > sizes.credible or np.median(np.abs(values)) < 100 * sizes.least
    return abs(largest) > sizes.most or 0 < abs(largest) < sizes.least
