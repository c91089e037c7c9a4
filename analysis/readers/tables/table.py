"""A table: what every format is brought to before its columns are interpreted."""

from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ....common.errors import InputError
from ...curve import Array, Notice
from .headings import Heading
from .numbers import Decimal
from .statements import Temperature
from .units import Quantity

Indices = NDArray[np.intp]
Texts = NDArray[np.object_]

FEWEST_POINTS = 3
OVERFLOW = 1e20  # instruments write 9.9e37, 7e22 or 199.999e99 for a reading out of range


class NoMeasurementError(InputError):
    """The table is something else. That is no error if the file has other tables."""


@dataclass(eq=False)
class Column:
    number: int  # from 1
    heading: Heading
    values: Array  # NaN where a cell holds no number
    texts: Texts | None = None  # the cells that hold something else, where there are any
    rivals: Array | None = None  # times `values` gives each cell's other reading, if some have one
    doubt: str = ""  # a question that must be answered before the values are used
    less: str = ""  # the name of a column that was subtracted
    warnings: tuple[Notice, ...] = ()  # for the curves that use them

    @property
    def name(self) -> str:
        return f"'{self.heading.text}'" if self.heading.text else f"column {self.number}"

    @property
    def finite(self) -> Array:
        """The numbers, less the marks of overflow."""
        return self.values[np.abs(self.values) < OVERFLOW]

    @property
    def is_empty(self) -> bool:
        worded = self.texts is not None and self.heading.quantity is Quantity.LABEL
        return not worded and not (np.abs(self.values) < OVERFLOW).any()

    def rename(self, **changes: Any) -> None:
        self.heading = replace(self.heading, **changes)

    def add_rivals(self, rows: slice | NDArray[np.bool_], factors: float | Array) -> None:
        if self.rivals is None:
            self.rivals = np.ones(len(self.values))
        self.rivals[rows] = factors

    def cell(self, row: int) -> str:
        text = None if self.texts is None else self.texts[row]
        return text or ("" if np.isnan(self.values[row]) else f"{self.values[row]:.10g}")


@dataclass(frozen=True)
class Gap:
    """An interruption before a row, where another curve may begin."""

    row: int
    marked: bool  # by text or a repeated header, not by blank rows alone
    title: str = ""


@dataclass(eq=False)
class Table:
    columns: list[Column]
    lines: Indices  # each row's number in the file or sheet, from 1
    decimal: Decimal = "."
    separator: str = ""
    notes: list[str] = field(default_factory=list)  # the text that goes with this table
    file_notes: list[str] = field(default_factory=list)  # text that goes with the whole file
    workbook_notes: list[str] = field(default_factory=list)  # from sheets that hold no table
    gaps: list[Gap] = field(default_factory=list)
    format: str = ""
    file_name: str = ""
    sheet: str = ""
    keys: str | None = None  # that lead to it in a JSON file
    title: str = ""
    base_units: bool = False  # the format fixes them, so a heading need not
    compliance: float | None = None
    frequency: float | None = None
    temperatures: list[Temperature] = field(default_factory=list)  # in a field of the format
    unclear_temperature: str = ""  # what stands there in place of one
    outer: "Table | None" = None  # the record that ran this one, and may repeat its readings
    is_own_export: bool = False
    conditions: list[Column] = field(default_factory=list)  # of such an export; not in `columns`
    named: bool = False  # the file or the user said which columns are the measurement
    left_out: dict[str, list[int]] = field(default_factory=dict)  # lines, by reason
    warnings: list[Notice] = field(default_factory=list)

    @property
    def place(self) -> str:
        return self.span(self.lines[0], self.lines[-1])

    @property
    def line_word(self) -> str:
        return "row" if self.sheet else "line" if self.keys is None else "point"

    def span(self, first: int, last: int) -> str:
        within = f"sheet '{self.sheet}', " if self.sheet else f"'{self.keys}', " * bool(self.keys)
        return f"{within}{self.line_word}s {first} to {last}"

    def holding(self, *quantities: Quantity | None) -> list[Column]:
        """The columns of these quantities that are not empty."""
        return [c for c in self.columns if c.heading.quantity in quantities and not c.is_empty]

    def add_column(self, heading: Heading, value: float | Array) -> None:
        self.columns.append(Column(len(self.columns) + 1, heading, np.full(len(self.lines), value)))

    def cut_short(self, evidence: str) -> None:
        if not any(notice.code == "truncated" for notice in self.warnings):
            self.warnings.append(Notice("truncated", f"the file seems cut short: {evidence}"))
