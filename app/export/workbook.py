"""A workbook whose columns have Origin's three heading rows: long name, units and comments."""

import io
import math
import zipfile
from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path
from typing import NamedTuple

from ...analysis import Analysis, Curve, CurveResult, Parameter, SeriesResult, Trend
from ...common.errors import InputError
from ..wording import kind_name, mechanism_name, one_line, parameter_name, sentence
from .files import SIGNATURE
from .records import (
    PARAMETER_HEADINGS,
    Cell,
    Row,
    condition_columns,
    labels,
    measured_columns,
    named_results,
    numbers,
    overview_name,
    parameter_rows,
    warning_codes,
)

_MOST_ROWS, _MOST_COLUMNS = 1_048_576, 16_384  # Excel's
_CURVES_A_SHEET = _MOST_COLUMNS // 5
_NARROWEST, _WIDEST = 14, 70


class _Sheet(NamedTuple):
    name: str
    columns: Sequence[Sequence[Cell]]
    heading_rows: int


def contents(analysis: Analysis, path: Path) -> dict[Path, bytes]:
    import xlsxwriter

    buffer = io.BytesIO()
    with xlsxwriter.Workbook(buffer, {"in_memory": True}) as book:
        book.set_properties({"author": SIGNATURE})
        bold = book.add_format({"bold": True})
        for name, columns, heading_rows in _sheets(analysis):
            sheet = book.add_worksheet(name)
            sheet.freeze_panes(heading_rows, 0)
            for column, cells in enumerate(columns):
                sheet.set_column(column, column, _width(cells))
                for row, cell in enumerate(cells):
                    # The typed calls, because `write` would turn text into formulas and links.
                    if isinstance(cell, str):
                        sheet.write_string(row, column, one_line(cell), None if row else bold)
                    elif cell is not None and math.isfinite(cell):
                        sheet.write_number(row, column, cell)
    return {path: buffer.getvalue()}


def is_ours(path: Path) -> bool:
    """Not once it has been saved from a spreadsheet, when it may hold someone's own work."""
    try:
        with zipfile.ZipFile(path) as archive, archive.open("docProps/core.xml") as properties:
            return f"lastModifiedBy>{SIGNATURE}<".encode() in properties.read(1 << 16)
    except (zipfile.BadZipFile, KeyError):
        return False


def _sheets(analysis: Analysis) -> Iterator[_Sheet]:
    named = list(zip(labels(analysis), analysis.curves, strict=True))
    for kind in dict.fromkeys(["iv", "cv", "hold", *(result.curve.kind for _, result in named)]):
        curves = [(name, result.curve) for name, result in named if result.curve.kind == kind]
        for page, start in enumerate(range(0, len(curves), _CURVES_A_SHEET), 1):
            part = curves[start : start + _CURVES_A_SHEET]
            columns = [column for name, curve in part for column in _data_columns(name, curve)]
            yield _Sheet(kind_name(kind) + (f" {page}" if page > 1 else ""), columns, 3)
    if named:
        yield _Sheet("Best values", list(_best_columns(named)), 3)
    if analysis.trends:
        yield _Sheet("Trends", list(_trend_columns(analysis.trends)), 3)
    yield _table("Methods", PARAMETER_HEADINGS, parameter_rows(analysis))
    yield _table("Notes", ("result", "kind", "subject", "note"), _notes(analysis))


def _data_columns(label: str, curve: Curve) -> Iterator[Row]:
    if len(curve) + 3 > _MOST_ROWS:
        raise InputError(f"{label} has more points than a worksheet has rows; export it to .csv")
    facts = [label]
    if curve.temperature:
        facts.append(f"T = {curve.temperature:.10g} K")
    facts += (f"{name} = {stated}" for name, stated in curve.variables.items())
    if one_frequency := isinstance(curve.frequency, float | int):
        facts.append(f"f = {curve.frequency:.10g} Hz")
    for name, unit, values in measured_columns(curve):
        if not ((name == "frequency" and one_frequency) or (name == "status" and not values.any())):
            yield [sentence(name), unit or None, ", ".join(facts), *values.tolist()]


def _best_columns(named: list[tuple[str, CurveResult]]) -> Iterator[Row]:
    """A row for each curve, with each error beside its value as Origin wants it."""
    results = [result for _, result in named]
    yield ["Result", None, None, *(name for name, _ in named)]
    yield ["Measured at", "K", None, *(result.curve.temperature for result in results)]
    for name, unit, values in condition_columns([result.curve for result in results]):
        yield [sentence(name), unit or None, "condition", *values]
    yield from _value_columns([result.best for result in results], "best value")
    yield ["Warnings", None, None, *(warning_codes(result) or None for result in results)]


def _trend_columns(trends: list[Trend]) -> Iterator[Row]:
    """A row for each stage of each trend."""
    rows = [(trend, row) for trend in trends for row in range(len(trend.stages))]
    yield [
        "Trend",
        None,
        None,
        *(name for t in trends for name in [overview_name(t)] * len(t.stages)),
    ]
    yield ["Condition", None, None, *(trend.stages[row].value for trend, row in rows)]
    yield ["Unit", None, None, *(trend.stages[row].unit or None for trend, row in rows)]
    for what, field in (("value", "parameters"), ("change", "changes")):
        found = [
            {key: items[row] for key, items in getattr(trend, field).items() if items[row]}
            for trend, row in rows
        ]
        yield from _value_columns(found, what)


def _value_columns(found: list[dict[str, Parameter]], what: str) -> Iterator[Row]:
    for key, unit in dict.fromkeys((key, v.unit) for values in found for key, v in values.items()):
        items = (values.get(key) for values in found)
        rows = [numbers(item) if item and item.unit == unit else [None] * 3 for item in items]
        comments = (what, "standard error", "systematic error")
        for comment, values in zip(comments, zip(*rows, strict=True), strict=True):
            if any(value is not None for value in values):
                name = parameter_name(key) if comment == what else sentence(comment)
                yield [name, unit or None, f"{comment} of {key}", *values]


def _notes(analysis: Analysis) -> Iterator[Sequence[Cell]]:
    for name, result in named_results(analysis):
        if isinstance(result, SeriesResult):
            yield [name, "mechanism", mechanism_name(result.mechanism), result.evidence]
        yield from ([name, "warning", *notice] for notice in result.warnings)
        facts = {"read as": result.understood, "assumed": result.assumptions}
        if isinstance(result, CurveResult):
            facts |= {"condition": result.curve.conditions, "not determined": result.omitted}
        for kind, texts in facts.items():
            yield from ([name, kind, subject, text] for subject, text in texts.items())
    for item in analysis.overviews:
        name = overview_name(item)
        yield from ([name, "warning", *notice] for notice in item.warnings)
        if not isinstance(item, Trend):
            yield from ([name, "outlier", *pair] for pair in item.outliers.items())
            yield from ([name, why.code, who, why.message] for who, why in item.failures.items())
    yield from ([item.source, "error", "not read", item.message] for item in analysis.errors)


def _table(name: str, headings: Sequence[str], rows: Iterable[Sequence[Cell]]) -> _Sheet:
    return _Sheet(name, list(zip(headings, *rows, strict=True)), 1)


def _width(cells: Sequence[Cell]) -> int:
    # A long comment in the third heading row is left to overflow.
    texts = (cell for cell in (*cells[:2], *cells[3:200]) if isinstance(cell, str))
    return min(max([_NARROWEST, *(len(text) + 2 for text in texts)]), _WIDEST)
