"""The data as one long table, and the parameters in a second file beside it."""

import csv
import io
import re
from collections.abc import Iterable, Iterator, Sequence
from itertools import repeat
from pathlib import Path

import numpy as np

from ...analysis import Analysis, Curve
from .records import (
    PARAMETER_HEADINGS,
    Cell,
    condition_columns,
    labels,
    measured_columns,
    parameter_rows,
)

_ORDER = ("temperature", "voltage", "current", "capacitance", "conductance", "frequency")
_ORDER += ("time",)
# Where a spreadsheet would begin a formula; some take the semicolon for the separator.
_FORMULA = re.compile(r'(^|;)(?=[\s"]*[=+\-@])')
_ASCII_UNITS = str.maketrans("⁻²³", "-23")


def contents(analysis: Analysis, path: Path) -> dict[Path, bytes]:
    rows = ([_inert(cell) for cell in row] for row in parameter_rows(analysis))
    parameters = _encoded([PARAMETER_HEADINGS, *rows])
    if not analysis.curves:
        return {path: parameters}
    return {path: _encoded(_data_rows(analysis)), _companion(path): parameters}


def is_ours(path: Path) -> bool:
    """A lab may save its own data under our headings, so data count only with their parameters."""
    start = ",".join(PARAMETER_HEADINGS)
    if _first_line(path) == start:
        return True
    paired = _companion(path).is_file() and _first_line(_companion(path)) == start
    return paired and re.match(r"label,.*,status$", _first_line(path)) is not None


def _companion(path: Path) -> Path:
    return path.with_stem(f"{path.stem}-parameters")


def _first_line(path: Path) -> str:
    with path.open(encoding="utf-8-sig", errors="replace") as file:
        return file.readline(1000).strip()


def _data_rows(analysis: Analysis) -> Iterator[Sequence[Cell]]:
    tables = [_columns(result.curve) for result in analysis.curves]
    present = dict.fromkeys(heading for table in tables for heading in table)
    headings = sorted(present, key=_place)
    yield ["label", *map(_inert, headings)]
    for label, result, table in zip(labels(analysis), analysis.curves, tables, strict=True):
        columns = [table.get(heading) or repeat(None) for heading in headings]
        yield from zip(repeat(_inert(label), len(result.curve)), *columns, strict=False)


def _place(heading: str) -> int:
    """Any other column follows the usual ones, and `status` comes last."""
    name = heading.split()[0]
    return _ORDER.index(name) if name in _ORDER else len(_ORDER) + (heading == "status")


def _columns(curve: Curve) -> dict[str, list[Cell]]:
    columns: dict[str, list[Cell]] = {"status": [0] * len(curve)}
    if curve.temperature:
        columns["temperature (K)"] = [curve.temperature] * len(curve)
    for name, unit, stated in condition_columns([curve]):
        # The prefix keeps a gate's voltage, say, from being read back as the sweep's.
        heading = f"condition {name}" + f" ({unit})" * bool(unit)
        columns[heading] = [_inert(stated[0])] * len(curve)
    for name, unit, values in measured_columns(curve):
        cells = values.astype(object)
        cells[~np.isfinite(values)] = None
        columns[f"{name} ({unit})" if unit else name] = cells.tolist()
    return columns


def _inert(cell: Cell) -> Cell:
    return _FORMULA.sub(r"\1'", cell.translate(_ASCII_UNITS)) if isinstance(cell, str) else cell


def _encoded(rows: Iterable[Sequence[Cell]]) -> bytes:
    """Excel takes a file for UTF-8 only by its byte-order mark, which plain ASCII can spare."""
    buffer = io.StringIO()
    csv.writer(buffer).writerows(rows)
    text = buffer.getvalue()
    return text.encode("ascii" if text.isascii() else "utf-8-sig")
