"""diodelab's own CSV and xlsx exports. They are plain tables, but for the meaning of `status`."""

import re

import numpy as np

from ....common.conditions import Condition
from ....common.status import Status
from ..tables.table import Table
from ..tables.units import Quantity

_RESULT_SHEETS = {"Best values", "Methods", "Notes"}
_CONDITION = re.compile(r"condition (.+?)(?: \((.*)\))?")


def result_sheets(names: list[str]) -> set[str]:
    """The sheets that hold parameters, not readings, if this workbook is an export."""
    return _RESULT_SHEETS | {"Trends"} if set(names) >= _RESULT_SHEETS else set()


def is_long_table(table: Table) -> bool:
    names = [column.heading.text for column in table.columns]
    return names[0] == "label" and "voltage (V)" in names[1:3] and names[-1] == "status"


def mark(table: Table) -> None:
    """Takes `status` for our bits, which no instrument's column of that name holds."""
    table.is_own_export = True
    table.conditions = [c for c in table.columns if _CONDITION.fullmatch(c.heading.text)]
    table.columns = [column for column in table.columns if column not in table.conditions]
    for column in table.columns:
        ours = np.isin(column.finite, np.arange(2 * max(Status))).all()
        if column.heading.text.lower() == "status" and ours:
            column.rename(quantity=Quantity.STATUS)


def conditions_at(table: Table, row: int) -> dict[str, Condition]:
    """The user's own conditions, as an exported table states them in that row."""
    found = {}
    for column in table.conditions:
        if (match := _CONDITION.fullmatch(column.heading.text)) and (cell := column.cell(row)):
            number = float(column.values[row])
            found[match[1]] = Condition(cell if np.isnan(number) else number, match[2] or "")
    return found
