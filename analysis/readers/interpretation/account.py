"""How a curve was read, in words for `Curve.understood`."""

import numpy as np

from ...curve import Array, Notice
from ..tables.blocks import EMPTY, UNREADABLE
from ..tables.body import MISFIT
from ..tables.table import FEWEST_POINTS, Column, Indices, Table
from .pairing import Pair
from .scaling import Scaled
from .sweeps import Stretch

_TOO_FEW = "too few to be a curve of their own"
_WORRYING = (UNREADABLE, MISFIT, _TOO_FEW)
_SHOWN = 6


def opening(table: Table, rows: Indices) -> dict[str, str]:
    place = table.span(*table.lines[rows[[0, -1]]].tolist())
    return {"format": table.format, "place": place}


def columns(
    used: dict[str, Column], scaled: dict[str, Scaled], unused: list[Column]
) -> dict[str, str]:
    def quantity(role: str) -> str:
        heading = used[role].heading
        return "time" if role == "time" else f"{heading.quantity}{' density' * heading.per_area}"

    units = (f"{quantity(role)} in {each.unit}" for role, each in scaled.items() if each.unit)
    words = {
        "columns": ", ".join(
            f"{quantity(role)} from {c.name}" + f" minus {c.less}" * bool(c.less)
            for role, c in used.items()
        ),
        "units": ", ".join(units),
    }
    if unused:
        words["columns not used"] = some([column.name for column in unused])
    return words


class LostRows:
    """The lines that one pair of columns gave to no curve, shared out among its curves."""

    def __init__(
        self, table: Table, pair: Pair, voltage: Array, reading: Array, sweeps: list[Stretch]
    ) -> None:
        self.table = table
        worded = np.zeros(len(reading), dtype=bool)
        for column in (pair.voltage, pair.reading):
            if column and column.texts is not None:
                worded |= column.texts.astype(bool)
        overflow = np.isinf(reading) | np.isinf(voltage)
        empty = (np.isnan(voltage) != np.isnan(reading)) & ~worded & ~overflow
        if table.is_own_export:
            empty &= np.isnan(voltage)  # the other rows hold the other kind of curve
        short = [sweep.rows for sweep in sweeps if len(sweep.rows) < FEWEST_POINTS]
        found: dict[str, list[int]] = {
            "out of the instrument's range": table.lines[overflow].tolist(),
            EMPTY: table.lines[empty].tolist(),
            UNREADABLE: table.lines[worded].tolist(),
            _TOO_FEW: [line for rows in short for line in table.lines[rows].tolist()],
        }
        for reason, lines in table.left_out.items():
            found[reason] = found.get(reason, []) + lines
        self.lines = {reason: np.unique(lines) for reason, lines in found.items() if len(lines)}
        kept = [sweep.rows[0] for sweep in sweeps if len(sweep.rows) >= FEWEST_POINTS]
        self.starts = table.lines[sorted(kept)]

    def of(self, rows: Indices) -> tuple[str, list[Notice]]:
        """The account of those from this curve's first line to the next curve's, and warnings."""
        index = int(np.searchsorted(self.starts, self.table.lines[rows[0]]))
        low = self.starts[index] if index else 0
        high = self.starts[index + 1] if index + 1 < len(self.starts) else np.inf
        words, warnings = [], []
        for reason, lines in self.lines.items():
            own = lines[np.searchsorted(lines, low) : np.searchsorted(lines, high)]
            if len(own):
                word = self.table.line_word + "s" * (len(own) > 1)
                words.append(
                    f"{len(own)} {reason} ({word} {some(list(map(str, own[: _SHOWN + 1])))})"
                )
                if reason in _WORRYING:
                    warnings.append(Notice("rows_left_out", f"rows left out: {words[-1]}"))
        return "; ".join(words) or "none", warnings


def some(names: list[str], between: str = ", ") -> str:
    return between.join(names[:_SHOWN] + ["…"] * (len(names) > _SHOWN))
