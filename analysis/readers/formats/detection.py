"""Bytes to tables: picks the front end by what the file's format marks, never by its name."""

from ....common.errors import InputError
from ..options import ReadOptions
from ..tables.blocks import find_tables
from ..tables.lines import Lines
from ..tables.rows import Rows, TextRows
from ..tables.table import FEWEST_POINTS, Table
from . import easyexpert, gamry, iccap, json_files, keithley, labview, own_export, workbooks
from .decoding import decode
from .frames import Frame

_FRONT_ENDS = (easyexpert, iccap, labview)
_LONGEST_NOTES = 200  # rows of a sheet that holds no table


def read_tables(data: bytes | Frame, options: ReadOptions) -> list[Table]:
    if isinstance(data, Frame):
        tables = _frame_tables(data, options)
    elif workbooks.is_workbook(data):
        tables = _workbook_tables(data, options)
    else:
        tables = _text_tables(data, options)
    if not tables:
        raise InputError(
            f"no numeric table found: a curve needs two columns and {FEWEST_POINTS} rows or more"
        )
    return tables


def text_rows(data: bytes, options: ReadOptions) -> TextRows:
    return TextRows(Lines(_text(data, options)[0]), options.decimal_mark)


def _text(data: bytes, options: ReadOptions) -> tuple[str, str]:
    text, encoding = decode(data, options.encoding)
    if not text or text.isspace():
        raise InputError("the file is empty")
    return text, encoding


def _text_tables(data: bytes, options: ReadOptions) -> list[Table]:
    text, encoding = _text(data, options)
    damage = None
    if json_files.recognises(text):
        try:
            return json_files.read_tables(text, options.decimal_mark)
        except json_files.DamagedError as error:
            damage = error  # unless it is a line of JSON above an ordinary table
    rows = TextRows(Lines(text), options.decimal_mark)
    tables = _tables(rows, f"{rows.description}, {encoding}")
    if damage and not (tables and damage.is_followed_by_text):
        raise damage
    return tables


def _tables(rows: Rows, container: str) -> list[Table]:
    front_end = next((module for module in _FRONT_ENDS if module.recognises(rows)), None)
    tables = front_end.read_tables(rows) if front_end else find_tables(rows)
    for table in tables:
        writer = front_end.NAME if front_end else _writer(table)
        table.format = f"{writer}; {container}" if writer else container
    return tables


def _writer(table: Table) -> str:
    """The program behind a table that needs no front end of its own."""
    if own_export.is_long_table(table):
        own_export.mark(table)
        return "diodelab export"
    if any(note.lstrip("# ").startswith("Procedure:") for note in table.file_notes):
        return "PyMeasure results"
    if gamry.is_curve(table):
        gamry.mark(table)
        return "Gamry"
    if keithley.is_kickstart(table):
        table.compliance = keithley.kickstart_limit(table)
        return "Keithley KickStart"
    return ""


def _frame_tables(frame: Frame, options: ReadOptions) -> list[Table]:
    tables = _tables(Rows(frame.cells, options.decimal_mark), "pandas")
    for table in tables:
        if {"voltage (V)", "status"} <= {column.heading.text for column in table.columns}:
            own_export.mark(table)  # as `Curve.to_frame` writes it
    return tables


def _workbook_tables(data: bytes, options: ReadOptions) -> list[Table]:
    sheets = workbooks.read_sheets(data)
    wanted = workbooks.chosen(list(sheets), options.sheet)
    settings = keithley.settings_of(sheets)
    results = own_export.result_sheets(list(sheets))
    tables: list[Table] = []
    notes: list[str] = []
    for name, cells in sheets.items():
        if name in results or (settings and keithley.holds_no_readings(name)):
            continue
        if name not in wanted and len(cells) > _LONGEST_NOTES:
            continue
        rows = Rows(cells, options.decimal_mark)
        found = _tables(rows, "workbook")
        if not found and len(rows) <= _LONGEST_NOTES:
            notes += map(rows.text, range(len(rows)))
        for table in found:
            table.sheet = name
        tables += found if name in wanted else []
    for table in tables:
        table.workbook_notes = notes
        if settings:
            keithley.apply_settings(table, settings)
        if results:
            own_export.mark(table)
    return tables
