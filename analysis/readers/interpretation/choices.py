"""The columns that the user chose, by heading or by number."""

import re
from dataclasses import replace

from ....common.errors import InputError, suggestion
from ..options import ReadOptions
from ..tables.numbers import plain
from ..tables.table import Column, NoMeasurementError, Table
from ..tables.units import READINGS, Quantity

_CHOOSABLE = (
    Quantity.VOLTAGE,
    *READINGS,
    Quantity.CONDUCTANCE,
    Quantity.TEMPERATURE,
    Quantity.LABEL,
)


def apply_choices(table: Table, options: ReadOptions) -> bool:
    """Gives the chosen columns their quantities. Returns whether a reading is among them."""
    wanted = {
        quantity: [text] if _matching(table, text) else text.split(",")
        for quantity in _CHOOSABLE
        if (text := options.column(quantity)) is not None
    }
    _require_one_meaning(table, wanted)
    chosen = {
        quantity: [column for name in names for column in _find(table, name, quantity)]
        for quantity, names in wanted.items()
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


def _require_one_meaning(table: Table, wanted: dict[Quantity, list[str]]) -> None:
    """Asks about a number that counts one column and heads another."""
    numbers = [
        (quantity, name)
        for quantity, names in wanted.items()
        for name in map(str.strip, names)
        if re.fullmatch(r"-?[0-9]{1,9}", name)
    ]
    counts = {name for _, name in numbers if 0 < int(name) <= len(table.columns)}
    heads = {column.heading.text for column in table.columns}
    if all(name in heads for _, name in numbers) and any(name not in counts for _, name in numbers):
        return  # all of them are headings, as pandas' 0 and 1 are
    for quantity, name in numbers:
        if name in counts and (headed := _matching(table, name)[0]).number != int(name):
            option = f"--{quantity}-column"
            raise InputError(
                f"{option} {name} could count the columns or name the one headed '{name}'; give "
                f"{option} col{name} to count, or {option} col{headed.number} for that heading"
            )


def _assign(column: Column, quantity: Quantity) -> None:
    heading = column.heading
    if heading.unit and heading.unit.quantity is not quantity:
        heading = replace(heading, unit=None, per_area=False, unknown_unit=heading.unit.text)
    column.heading = replace(heading, quantity=quantity, certain=True, chosen=True)


def _find(table: Table, wanted: str, quantity: Quantity) -> list[Column]:
    if found := _matching(table, wanted):
        return found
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
        lambda column: name in (f"{column.number}", f"col{column.number}"),
        lambda column: folded(column.heading.text).replace("[", "(").split("(")[0] == name,
    )
    matches = ([column for column in table.columns if test(column)] for test in tests)
    return next(filter(None, matches), []) if name else []
