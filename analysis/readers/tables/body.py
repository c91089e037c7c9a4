"""The numbers of one table, gathered row by row or, where the rows are regular, in bulk."""

import math
import re
from collections import defaultdict
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ...curve import Array
from .. import limits
from .headings import Heading
from .numbers import Cell, rival_factor, to_number
from .rows import Rows, is_comment, is_reading
from .table import Column, Gap, Indices, Table, Texts

_SUMMARY = re.compile(
    r"(?:min|max|minimum|maximum|mean|median|average|avg|sum|total|count|std\.? ?dev\w*|std"
    r"|standard deviation|peak to peak)\W*",
    re.IGNORECASE,
)
_BEGUN_NUMBER = re.compile(r"[+-]?[\d.,]*(?:[eE][+-]?\d*)?")
_EXPONENT = re.compile(r"[eEdD][+-]?\d+$")
_SMALLEST_BULK, _LARGEST_BULK = 64, 8192
MISFIT = "with another number of cells than the rest"


class _Piece(NamedTuple):
    lines: Indices
    values: dict[int, Array]
    texts: dict[int, Texts]
    rivals: dict[int, Array]


class Body:
    """Starts from its first row, which shows what the others should look like."""

    def __init__(self, rows: Rows, first: int, headings: Sequence[Heading]) -> None:
        self.rows, self.headings = rows, list(headings)
        cells = rows.cells(first)
        self.worded = [cell != "" and not is_reading(cell) for cell in cells]
        self.width = max(len(cells), len(headings))
        limits.enforce(self.width, limits.COLUMNS, "columns")
        self.notes: list[str] = []
        self.gaps: list[Gap] = []
        self.left_out: dict[str, list[int]] = defaultdict(list)
        self.count = 0
        self._spaced_width = len(cells)
        self._pieces: list[_Piece] = []
        self._waiting: list[tuple[int, list[Cell]]] = []
        self._bulk_size, self._next_bulk = _SMALLEST_BULK, first + _SMALLEST_BULK

    def fits(self, cells: Sequence[Cell]) -> bool:
        """Whether this is one more row of readings, as against a comment, title or footer."""
        filled = [(index, cell) for index, cell in enumerate(cells[: self.width]) if cell != ""]
        if not filled:
            return False
        index, first = filled[0]
        if is_reading(first):
            return len(cells) > 1 and (len(filled) > 1 or self.rows.separator != " ")
        labelled = index < len(self.worded) and self.worded[index] and not _is_aside(first)
        return labelled and sum(is_reading(cell) for _, cell in filled) > 1

    def take(self, index: int, cells: list[Cell], stop: int) -> int:
        """Takes this row, and as many after it as can be had at once. Returns the next index."""
        overlong = any(cell != "" and is_reading(cell) for cell in cells[self.width :])
        short = self.rows.separator == " " and len(cells) < self._spaced_width - self.worded[-1]
        if (overlong and self.rows.separator) or short:
            self.left_out[MISFIT].append(index + 1)
            return index + 1
        self._waiting.append((index, cells))
        self._grow(1)
        if len(self._waiting) >= _LARGEST_BULK:
            self._flush()
        return self._take_bulk(index + 1, cells, stop) if index >= self._next_bulk else index + 1

    def table(self) -> Table:
        self._flush()
        lines = np.concatenate([piece.lines for piece in self._pieces])
        headings = self.headings + [Heading()] * (self.width - len(self.headings))
        columns = [self._column(index, heading) for index, heading in enumerate(headings)]
        table = Table(
            columns, lines, self.rows.decimal, self.rows.separator, self.notes, gaps=self.gaps
        )
        table.left_out = dict(self.left_out)
        if self.rows.cut_short and self._ends_in_mid_row(lines):
            for column in columns:
                column.values[lines == len(self.rows)] = math.nan
            table.cut_short(f"it stops in the middle of line {len(self.rows)}, which was left out")
        return table

    def _grow(self, count: int) -> None:
        self.count += count
        limits.enforce(self.count * self.width, limits.CELLS, "cells in a table")

    def _take_bulk(self, start: int, pattern: list[Cell], stop: int) -> int:
        numeric = [to_number(cell, self.rows.decimal) is not None for cell in pattern]
        while (end := min(start + self._bulk_size, stop)) - start >= _SMALLEST_BULK:
            block = self.rows.bulk(start, end, numeric) if sum(numeric) > 1 else None
            if block is None or not (numeric[0] or not any(map(_is_aside, set(block["f0"])))):
                self._bulk_size //= 4
                continue
            self._grow(end - start)
            self._flush()
            piece = _Piece(np.arange(start + 1, end + 1), {}, {}, {})
            for index, is_number in enumerate(numeric[: self.width]):
                if is_number:
                    piece.values[index] = block[f"f{index}"]
                else:
                    self._parse_repeating(piece, index, block[f"f{index}"].tolist())
            self._pieces.append(piece)
            start, self._bulk_size = end, min(self._bulk_size * 4, _LARGEST_BULK)
        self._bulk_size, self._next_bulk = _SMALLEST_BULK, start + _SMALLEST_BULK
        return start

    def _flush(self) -> None:
        if not self._waiting:
            return
        piece = _Piece(np.array([index + 1 for index, _ in self._waiting]), {}, {}, {})
        for index in range(self.width):
            cells = [row[index] if index < len(row) else "" for _, row in self._waiting]
            self._parse_repeating(piece, index, cells)
        self._pieces.append(piece)
        self._waiting = []

    def _parse_repeating(self, piece: _Piece, index: int, cells: list[Cell]) -> None:
        """Adds a column to `piece`, looking at each distinct cell once."""
        numbers: dict[Cell, float] = {}
        words: dict[Cell, str] = {}
        for cell in (distinct := set(cells)):
            bare = cell.strip() if isinstance(cell, str) else cell
            number = to_number(bare, self.rows.decimal)
            if number is not None:
                numbers[cell] = number
            elif bare:
                words[cell] = str(bare)
        if numbers:
            piece.values[index] = np.array([numbers.get(cell, math.nan) for cell in cells])
        if words:
            piece.texts[index] = np.array(list(map(words.get, cells)), dtype=object)
        if rivals := self._rivals(distinct):
            piece.rivals[index] = np.array([rivals.get(cell, 1.0) for cell in cells])

    def _rivals(self, cells: set[Cell]) -> dict[Cell, float]:
        """The cells that can be read in a second way, each with the factor that gives it."""
        if self.rows.decimal_given:
            return {}
        texts = [cell for cell in cells if isinstance(cell, str)]
        decimal = self.rows.decimal
        suspects = (text for text in texts if "," in text or (decimal != "." and "." in text))
        found: dict[Cell, float] = {text: rival_factor(text.strip(), decimal) for text in suspects}
        if len(texts) < len(cells) and any(to_number(text) for text in texts):
            # A spreadsheet set to another language keeps 0.987 as text, and makes 1234 of 1.234.
            stored = (cell for cell in cells if not isinstance(cell, str))
            found |= {cell: 1e-3 for cell in stored if abs(cell) >= 1000 and cell % 1 == 0}
        return {cell: factor for cell, factor in found.items() if factor != 1}

    def _column(self, index: int, heading: Heading) -> Column:
        column, start = Column(index + 1, heading, np.full(self.count, math.nan)), 0
        for piece in self._pieces:
            rows = slice(start, start := start + len(piece.lines))
            column.values[rows] = piece.values.get(index, math.nan)
            if index in piece.texts:
                if column.texts is None:
                    column.texts = np.full(self.count, None, dtype=object)
                column.texts[rows] = piece.texts[index]
            if index in piece.rivals:
                column.add_rivals(rows, piece.rivals[index])
        return column

    def _ends_in_mid_row(self, lines: Indices) -> bool:
        """Whether the file's last line lacks cells or digits that the rows before it have."""
        before = [self.rows.words(int(line) - 1) for line in lines[-4:] if line < len(self.rows)]
        last = self.rows.words(len(self.rows) - 1)
        if not before or lines[-1] < len(self.rows) - 1:
            return False
        if len(last) != len(before[-1]):
            begun = lines[-1] == len(self.rows) or _BEGUN_NUMBER.fullmatch(last[-1])
            return len(last) < len(before[-1]) and bool(begun)
        end, previous = to_number(last[-1]), to_number(before[-1][-1])
        if not previous or lines[-1] < len(self.rows):
            return bool(previous) and last[-1] in ("", "-", "+")
        if end is None:
            return bool(_BEGUN_NUMBER.fullmatch(last[-1]))
        if all(exponents := [_EXPONENT.search(row[-1]) for row in before]):
            own = _EXPONENT.search(last[-1])
            shorter = len(own[0] if own else "") < min(len(each[0]) for each in exponents if each)
            return shorter and abs(end) > max(30 * abs(previous), 0 if own else 0.1)
        shorter = len(last[-1]) < min(len(row[-1]) for row in before)
        shorter = shorter and not _EXPONENT.search(last[-1])
        return shorter and abs(end) < 0.8 * abs(previous) and abs(previous) > _size(before[0][-1])


def _size(cell: str) -> float:
    return abs(to_number(cell) or 0)


def _is_aside(cell: Cell) -> bool:
    return is_comment(cell) or bool(_SUMMARY.fullmatch(str(cell).strip()))
