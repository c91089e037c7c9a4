"""Rows of cells, from a text file or a sheet. Everything after this treats the two alike."""

import csv
import re
import warnings
from collections.abc import Sequence
from itertools import islice
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .. import limits
from .lines import Lines
from .numbers import Cell, Decimal, find_decimal, split_suffix, to_number
from .units import PREFIXES, Quantity, parse_unit

_SEPARATORS = {"\t": "tabs", ";": "semicolons", ",": "commas", "|": "bars", " ": "spaces"}
_COMMENT = re.compile(r"\s*(?:#+|%+|!|//|\*+ |;(?= ?[^\W\d])|'(?![\d.+-]))\s*")
_TRAILING_COMMENT = re.compile(r"(?<=\d) +(?:[#%!]+ |#(?=[a-z])|//).*|\t# .*")
_WORD = re.compile(r'"([^"]*)"|(\S+)')
_NAME_WITH_UNIT = re.compile(r"[^\s(\[]+(?:\s*(?:\([^)]*\)|\[[^\]]*\]|/ \S+|in \S+))*")
_ONE_QUOTED_CELL = re.compile(r'"[^"]*"[,;]*')
_SAMPLE = 150  # rows
_LONGEST_SAMPLED = 50_000
_LOOK_AHEAD = 12  # rows


class Rows:
    """The rows of a sheet."""

    separator = ""
    cut_short = False  # the last line has no line end

    def __init__(self, rows: list[Any] | Lines, decimal: Decimal | None) -> None:
        self._rows: Any = rows
        short = (index for index in _spread(len(rows)) if self.length(index) < _LONGEST_SAMPLED)
        sample = [row for index in short if count_numbers(row := self.cells(index)[:40]) > 1]
        self.decimal_given = decimal is not None
        self.decimal: Decimal = decimal or find_decimal(cell for row in sample for cell in row)

    def __len__(self) -> int:
        return len(self._rows)

    def length(self, index: int) -> int:
        """In cells, or in characters for a line of text."""
        return len(self._rows[index])

    def cells(self, index: int) -> list[Cell]:
        return self._rows[index]

    def words(self, index: int) -> list[str]:
        return [cell if isinstance(cell, str) else f"{cell:.12g}" for cell in self.cells(index)]

    def key(self, index: int) -> str:
        """The first cell, in lower case: what a row is about in an instrument's header."""
        return next(iter(self.words(index)), "").lower()

    def text(self, index: int) -> str:
        return "\t".join(filter(None, self.words(index)))

    def names(self, index: int, width: int) -> list[str]:
        """The row as headings for a table of `width` columns."""
        return self.words(index)

    def filled(self, start: int, stop: int, count: int) -> list[list[Cell]]:
        """The next few rows that are neither blank nor comments."""
        near = map(self.cells, range(start, min(start + _LOOK_AHEAD, stop)))
        kept = (row for row in near if any(cell != "" for cell in row) and not is_comment(row[0]))
        return list(islice(kept, count))

    def bulk(self, start: int, stop: int, numeric: Sequence[bool]) -> NDArray[np.void] | None:
        """Many rows at once, if all have numbers in the `numeric` columns and there is a way."""
        return None


class TextRows(Rows):
    """The lines of a text file, split only when they are asked for."""

    def __init__(self, lines: Lines, decimal: Decimal | None) -> None:
        self.cut_short = bool(lines[len(lines) - 1].strip())
        sample = [line for line in (lines[index] for index in _spread(len(lines))) if line]
        if all(map(_ONE_QUOTED_CELL.fullmatch, sample)):  # Excel saw a single column
            quoted = lines.joined(0, len(lines)).split("\n")
            lines = Lines("\n".join(line.rstrip(",;")[1:-1] for line in quoted))
        self.separator = _find_separator([lines[index] for index in _spread(len(lines))])
        super().__init__(lines, decimal)

    @property
    def description(self) -> str:
        comma = " and decimal commas" if self.decimal == "," else ""
        return f"text with {_SEPARATORS[self.separator]} between columns{comma}"

    def cells(self, index: int) -> list[Cell]:
        line = self._rows[index]
        return [*_split(line, self.separator)] if line else []

    def text(self, index: int) -> str:
        line = self._rows[index]
        if self.separator == "," and not re.search(r"[=:]\s*-?\d+,\d+ ?[^\d,]", line):
            return super().text(index)
        return line.replace('"', "").strip(f" \t{self.separator}")

    def names(self, index: int, width: int) -> list[str]:
        line = self._rows[index]
        cells = _split(line, self.separator)
        # A mark alone in a cell of its own heads a column, as `#` does the points' numbers.
        heads_a_column = len(cells) == width and any(map(_COMMENT.fullmatch, cells[:2]))
        if not heads_a_column and (comment := _COMMENT.match(line)):
            line = line[comment.end() :]
        own = _split(line, self.separator)
        if len(own) > 1 and (self.separator != " " or line.count('"') == 2 * len(own)):
            return own
        # A header is often spaced by hand, whatever parts the numbers below it.
        ways = (
            *(_split(line, separator) for separator in "\t;,"),
            re.split(r"\s{2,}|\t", line.strip()),
            own,
            _NAME_WITH_UNIT.findall(line),
            re.split(r"(?<=[)\]])\s+", line.strip()),
        )
        fitting = (way for way in ways if len(way) == width)
        spaced = (way for way in fitting if all(name[:1] not in ("(", "[") for name in way[1:]))
        return next(spaced, own if len(own) == width else [line.strip()])

    def bulk(self, start: int, stop: int, numeric: Sequence[bool]) -> NDArray[np.void] | None:
        text = self._rows.joined(start, stop).replace("−", "-")
        if self.decimal == "," and ("." in text or self.separator == ","):
            return None
        lines = (text.replace(",", ".") if self.decimal == "," else text).split("\n")
        layout = np.dtype([("", float if is_number else object) for is_number in numeric])
        delimiter = self.separator.strip(" ") or None
        try:
            with warnings.catch_warnings(action="ignore"):  # of lines that are all blank
                block = np.loadtxt(lines, layout, None, delimiter, quotechar='"', ndmin=1)
        except ValueError:
            return None
        return block if len(block) == len(lines) else None


def is_comment(cell: Cell) -> bool:
    return isinstance(cell, str) and bool(_COMMENT.match(cell)) and to_number(cell) is None


def is_reading(cell: Cell) -> bool:
    """Whether the cell holds a number, bare or as `12 mA` or `4.7n`. `300 K` is more a name."""
    if to_number(cell) is not None:
        return True
    if not isinstance(cell, str) or not (parts := split_suffix(cell)):
        return False
    unit = parse_unit(parts[1])
    measured = (Quantity.VOLTAGE, Quantity.CURRENT, Quantity.CAPACITANCE)
    return parts[1] in PREFIXES.keys() - {"k", "M"} or bool(unit and unit.quantity in measured)


def count_numbers(cells: Sequence[Cell]) -> int:
    return 0 if not cells or is_comment(cells[0]) else sum(map(is_reading, cells))


def _spread(count: int) -> list[int]:
    """Rows from the start, the middle and the end."""
    starts = (0, count // 2, max(count - _SAMPLE, 0))
    return sorted({row for start in starts for row in range(start, min(start + _SAMPLE, count))})


def _split(line: str, separator: str) -> list[str]:
    line = _TRAILING_COMMENT.sub("", line) if line.lstrip(" +-.")[:1].isdigit() else line
    if separator == " ":
        cells = [quoted or word for quoted, word in _WORD.findall(line)]
    elif '"' in line:
        cells = next(csv.reader([line], delimiter=separator, skipinitialspace=True), [])
    else:
        cells = line.split(separator)
    return [cell.strip() for cell in cells[: limits.COLUMNS + 1]]


def _find_separator(lines: list[str]) -> str:
    """The separator under which the lines come out most purely as numbers."""
    for line in lines[:1]:
        if (declared := re.fullmatch(r'"?sep=(.)"?', line)) and declared[1] in _SEPARATORS:
            return declared[1]
    tables = {
        separator: [_split(line[:2000], separator) for line in lines] for separator in _SEPARATORS
    }
    scores = {separator: sum(map(_purity, table)) for separator, table in tables.items()}
    best = max(scores, key=scores.__getitem__)
    if not scores[best]:
        return max("\t;,", key=lambda separator: sum(separator in line for line in lines))
    pure = {mark: [row for row in tables[mark] if _purity(row) == 1] for mark in (best, "\t")}
    if best == " " and len(pure["\t"]) >= len(pure[best]) > 0:
        best = "\t"  # spaces only part the words in a cell
    numeric = pure[best]
    filled = {sum(map(bool, row)) for row in numeric}
    placed = {tuple(index for index, cell in enumerate(row) if cell) for row in numeric}
    padded = len(filled) == 1 and len(placed) > 1 and len(set(map(len, numeric))) > 1
    return " " if best == "\t" and padded else best


def _purity(cells: list[str]) -> float:
    numbers = count_numbers([*cells])
    return numbers / sum(map(bool, cells)) if numbers > 1 else 0.0
