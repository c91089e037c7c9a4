"""A diode in series with a resistor, where only voltages were measured.

Any two of the source's, the resistor's and the diode's voltage give the third.
"""

import re

from ....common.errors import InputError
from ..tables.table import Column, Table
from ..tables.units import Quantity, parse_unit
from .account import some

_PLACES = {
    "source": re.compile(r"source|src|supply|batt\w*|gen\w*|tot|total|applied|input|in|cc|psu"),
    "resistor": re.compile(r"r|res|resist\w*|widerstand|sense|shunt|load|current|strom"),
    "diode": re.compile(r"d|f|ak|diod\w*|dut|led|device|sample|junction"),
}
_WORDS = re.compile(r"[^\W\d_]+")


def find_current(table: Table) -> None:
    """Makes the resistor's voltage the current's column, and leaves only the diode's voltage."""
    voltages, currents = table.holding(Quantity.VOLTAGE), table.holding(Quantity.CURRENT)
    if not currents:
        free = [column for column in voltages if not column.heading.chosen]
        free += [c for c in table.holding(Quantity.OTHER, None) if _is_voltage(c)]
        currents = _at("resistor", free) or (_at("source", free) if _at("diode", voltages) else [])
        if not currents and len(free) == 1 < len({*free, *voltages}):
            currents = free
        if len(currents) != 1:
            names = some([column.name for column in free or table.columns])
            raise InputError(f"the resistor's voltage could be {names}; give --current-column")
        unit = currents[0].heading.unit
        currents[0].rename(quantity=Quantity.CURRENT, unit=None, per_area=False, certain=True)
        currents[0].rename(unknown_unit=unit.text if unit else "", second_choice=False)
        voltages = table.holding(Quantity.VOLTAGE)
    for column in set(voltages) - set(_at("diode", voltages) or voltages):
        if not column.heading.chosen:
            column.rename(quantity=Quantity.OTHER)
    if len(voltages := table.holding(Quantity.VOLTAGE)) == len(currents) == 1:
        for whole, part in ((voltages[0], currents[0]), (currents[0], voltages[0])):
            if _place(whole) == "source" and _place(part) != "source":
                _subtract(whole, part)
                break


def is_clear(voltages: list[Column]) -> bool:
    """Whether the headings say where two of the three voltages are."""
    return sum(len(_at(place, voltages)) == 1 for place in _PLACES) > 1


def _place(column: Column) -> str | None:
    """Where the heading says that the voltage was measured."""
    name = re.sub(r"[(\[].*|\sin\s.*", "", column.heading.text.lower())
    words = [form for word in _WORDS.findall(name) for form in (word, re.sub("^[vu]", "", word))]
    return next(
        (place for place, known in _PLACES.items() if any(map(known.fullmatch, words))), None
    )


def _at(place: str, columns: list[Column]) -> list[Column]:
    return [column for column in columns if _place(column) == place]


def _is_voltage(column: Column) -> bool:
    unit = column.heading.unit
    return unit.quantity is Quantity.VOLTAGE if unit else _place(column) is not None


def _subtract(whole: Column, part: Column) -> None:
    def factor(column: Column) -> float:
        unit = column.heading.unit or parse_unit(column.heading.unknown_unit)
        return unit.factor if unit else 1.0

    whole.values = whole.values - part.values * (factor(part) / factor(whole))
    whole.less = part.name
