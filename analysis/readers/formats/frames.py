"""A pandas DataFrame as rows of cells, so that its headings are read as a file's are."""

import math
import re
import sys
from dataclasses import dataclass
from numbers import Real
from typing import TYPE_CHECKING, Any

from ....common.errors import InputError
from .. import limits
from ..tables.numbers import Cell

if TYPE_CHECKING:
    from pandas import DataFrame
    from typing_extensions import TypeIs


@dataclass(frozen=True, eq=False)
class Frame:
    """A DataFrame or a Series, under the name that stands where a file's would."""

    data: Any
    name: str = "DataFrame"

    @property
    def cells(self) -> list[list[Cell]]:
        """The headings, then the rows. An index that does more than count is a first column."""
        table = self.data.to_frame() if self.data.ndim == 1 else self.data
        if table.shape[1] > limits.COLUMNS or table.size > limits.WORKBOOK_CELLS:
            raise InputError(
                f"the limit is {limits.COLUMNS:,} columns and {limits.WORKBOOK_CELLS:,} cells"
            )
        index, columns = table.index, table.columns
        counts = index.nlevels == 1 and index.name is None and index.dtype.kind != "f"
        keys = [] if counts else [index.get_level_values(n) for n in range(index.nlevels)]
        values = [*keys, *(table.iloc[:, place] for place in range(table.shape[1]))]
        rows = [list(map(_cell, row)) for row in zip(*(v.tolist() for v in values), strict=True)]
        if columns.tolist() == list(range(len(columns))) and not any(key.name for key in keys):
            return rows
        names = [_heading(key.name, [None]) for key in keys]
        return [[*names, *(_heading(key, columns.names) for key in columns)], *rows]


def is_frame(data: object) -> "TypeIs[DataFrame]":
    """Whoever made one has imported pandas already."""
    pandas = sys.modules.get("pandas")
    return pandas is not None and isinstance(data, pandas.DataFrame | pandas.Series)


def _heading(key: Any, levels: list[Any]) -> str:
    """After a pivot, a level's name says what its numbers are: under `T (K)`, 300 is `300 K`."""
    parts = zip(key, levels, strict=True) if len(levels) > 1 else [(key, levels[0])]
    texts = (
        _stated(part, str(level)) if level and isinstance(part, Real) else str(part).strip()
        for part, level in parts
        if part is not None
    )
    return " ".join(text for text in texts if text and not text.startswith("Unnamed: "))


def _stated(number: Real, name: str) -> str:
    unit = re.search(r"[(\[/]\s*([^)\]]+)", name)
    return f"{number} {unit[1]}" if unit else f"{name} = {number}"


def _cell(value: Any) -> Cell:
    if isinstance(value, Real):
        return "" if math.isnan(value) else float(value)
    text = "" if value is None else str(value).strip()
    return "" if text in ("<NA>", "NaT") else text
