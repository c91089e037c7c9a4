"""LabVIEW .lvm: a file header, then segments, each with a header that gives its channels' units."""

import re
from dataclasses import replace
from itertools import groupby
from typing import NamedTuple

from ..tables.blocks import find_tables, table_under
from ..tables.headings import Heading, combine
from ..tables.rows import Rows
from ..tables.table import Table
from ..tables.units import Quantity

NAME = "LabVIEW"

_END = "***end_of_header***"
_SEGMENT_KEYS = ("channels", "notes", "test_name", "test_series", "uut_name")
_REMARKS = ("description", "notes", "test_name", "project")
_UNNAMED = re.compile(r"untitled ?\d*|", re.IGNORECASE)


class _Segment(NamedTuple):
    headings: list[Heading]
    notes: list[str]
    span: range


def recognises(rows: Rows) -> bool:
    return any(rows.key(index) == "labview measurement" for index in range(min(len(rows), 5)))


def read_tables(rows: Rows) -> list[Table]:
    keys = [rows.key(index) for index in range(len(rows))]
    start = keys.index(_END) + 1 if _END in keys else 0
    if "x_value" not in keys:
        return find_tables(rows, start)
    tables = []
    # Some programs write a header above every reading, so like segments make one table.
    for (headings, notes), alike in groupby(_segments(rows, keys, start), lambda part: part[:2]):
        if table := table_under(rows, headings, [segment.span for segment in alike]):
            comments = [column for column in table.columns if column.heading.text == "Comment"]
            said = [column.texts[0] for column in comments if column.texts is not None]
            table.notes = notes + list(filter(None, said))
            table.file_notes = _remarks(rows, keys, range(start))
            table.title = " ".join(notes)[:40]
            tables.append(table)
    return tables


def _segments(rows: Rows, keys: list[str], start: int) -> list[_Segment]:
    segments = []
    for header in (index for index, key in enumerate(keys) if key == "x_value"):
        following = range(header + 1, len(keys))
        stop = next((i for i in following if keys[i] in ("x_value", *_SEGMENT_KEYS)), len(keys))
        above = {keys[index]: rows.words(index) for index in range(start, header)}
        notes = _remarks(rows, keys, range(start, header))
        segments.append(
            _Segment(_headings(rows.words(header), above), notes, range(header + 1, stop))
        )
        start = stop
    return segments


def _remarks(rows: Rows, keys: list[str], span: range) -> list[str]:
    texts = (" ".join(rows.words(index)[1:]) for index in span if keys[index] in _REMARKS)
    return [text.replace("\\2C", ",").replace("\\0A", "; ").strip() for text in texts]


def _headings(names: list[str], above: dict[str, list[str]]) -> list[Heading]:
    def cell(key: str, index: int) -> str:
        return "".join(above.get(key, [])[index : index + 1])

    channels = sum(name not in ("X_Value", "Comment", "") for name in names)
    headings = []
    for index, name in enumerate(names):
        if name == "X_Value":
            axis = combine(cell("x_dimension", index + 1), [cell("x_unit_label", index + 1)])
            # X is called time by default, so beside a single channel it may be the bias.
            is_time = axis.quantity in (None, Quantity.OTHER)
            heading = Heading() if is_time and channels == 1 else axis
            heading = Heading(quantity=Quantity.OTHER) if is_time and channels > 1 else heading
        elif name == "Comment":
            heading = Heading(quantity=Quantity.OTHER)
        else:
            heading = combine(
                "" if _UNNAMED.fullmatch(name) else name, [cell("y_unit_label", index)]
            )
        headings.append(replace(heading, text=name))
    return headings
