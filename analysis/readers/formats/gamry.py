"""Gamry potentiostats' .dta files: plain tables, with the instrument's own signals beside them."""

from ..tables.table import Column, Table
from ..tables.units import Quantity

_INTERNAL = ("Vu", "Vm", "Sig", "Ach", "IERange", "Over")
_NO_PROBE = -273.0  # °C: without a thermometer the column holds about −327


def is_curve(table: Table) -> bool:
    names = [_name(column) for column in table.columns if column.heading.text]
    return names[:3] == ["Pt", "T", "Vf"]


def mark(table: Table) -> None:
    """Leaves `Vf`, the measured potential, as the only voltage."""
    for column in table.columns:
        name = _name(column)
        if name in _INTERNAL or (name == "Temp" and (column.finite < _NO_PROBE).all()):
            column.rename(quantity=Quantity.OTHER)


def _name(column: Column) -> str:
    return column.heading.text.partition(" [")[0]
