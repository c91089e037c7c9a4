"""What Keithley's programs add to plain tables: the 4200's Settings sheet, KickStart's header."""

import re

from ..tables.numbers import to_number
from ..tables.table import Table
from .workbooks import Sheets

_SETTINGS = {"test name", "forcing function", "operation mode", "device terminal", "instrument"}
_CHANNEL = re.compile(r"SMU-\d")


def is_kickstart(table: Table) -> bool:
    named = any("kickstart" in note.lower() for note in table.file_notes)
    return named or any(_CHANNEL.search(column.heading.text) for column in table.columns)


def kickstart_limit(table: Table) -> float | None:
    """The `Limit` of the channel whose `Function` is a voltage sweep."""
    sweeps_voltage = False
    for note in table.file_notes:
        key, *values = re.split(r"\s*[\t,;]+\s*", note.lower().strip(" .\t"))
        if key == "function":
            sweeps_voltage = bool(values and re.match("voltage.*sweep", values[0]))
        elif key == "limit" and sweeps_voltage and len(values) == 1:
            return to_number(values[0])
    return None


def settings_of(sheets: Sheets) -> list[list[str]]:
    """The rows of a 4200's Settings sheet, in lower case; none for any other workbook."""
    cells = next((rows for name, rows in sheets.items() if name.lower() == "settings"), [])
    rows = [[str(cell).lower() for cell in row] for row in cells]
    return rows if any(row[0] in _SETTINGS for row in rows) else []


def holds_no_readings(sheet: str) -> bool:
    return sheet.lower() in ("settings", "calc")


def apply_settings(table: Table, settings: list[list[str]]) -> None:
    table.format, table.base_units = "Keithley 4200 workbook", True
    table.compliance = _compliance(settings)
    table.workbook_notes = [*table.workbook_notes, *("\t".join(row) for row in settings)]


def _compliance(settings: list[list[str]]) -> float | None:
    """That of the terminal whose voltage is swept, if it was the same in every run."""
    swept: list[int] = []
    found: set[float | None] = set()
    for row in settings:
        if row[0] in ("forcing function", "operation mode"):
            swept = [index for index, cell in enumerate(row) if re.match("voltage.*sweep", cell)]
        elif row[0] == "compliance":
            found.update(to_number(row[index]) for index in swept)
    return found.pop() if len(found) == 1 else None
