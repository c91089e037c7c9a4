"""A legend that covers no data: it takes a free corner, or the axis grows to make one."""

import math
from collections.abc import Iterator
from dataclasses import replace
from typing import Any, Literal, NamedTuple, get_args

import numpy as np
from matplotlib.axes import Axes
from matplotlib.lines import Line2D

from ...analysis.curve import Array
from ...analysis.devices import grouped
from ..wording import one_line
from .marks import Mark
from .scales import Scale
from .style import SMALL, text_width, typeset

_Corner = Literal["upper left", "upper right", "lower left", "lower right"]

MOST_ENTRIES = 16
_LONGEST_LABEL = 130.0  # points
# In units of the font's size.
_HANDLE, _GAP, _COLUMN_GAP, _ROW_GAP, _BORDER = 1.5, 0.4, 0.9, 0.25, 0.7


class Legend(NamedTuple):
    entries: list[tuple[str, Mark]]
    corner: _Corner
    columns: int
    y: Scale  # grown, if the legend needed room

    def draw(self, axes: Axes) -> None:
        styles: list[dict[str, Any]] = [
            mark.style | {"markersize": 3.6} for _, mark in self.entries
        ]
        axes.legend(
            [Line2D([], [], **style) for style in styles],
            [typeset(label) for label, _ in self.entries],
            loc=self.corner,
            ncols=self.columns,
            fontsize=SMALL,
            frameon=False,
            handlelength=_HANDLE,
            handletextpad=_GAP,
            columnspacing=_COLUMN_GAP,
            labelspacing=_ROW_GAP,
            borderpad=0,
            borderaxespad=_BORDER,
        )


def place_legend(marks: list[Mark], x: Scale, y: Scale, size: tuple[float, float]) -> Legend | None:
    """`size` is that of the panel, in points."""
    labelled = [alike[0] for alike in grouped(marks, lambda mark: mark.label) if alike[0].label]
    if all(mark.label == mark.role for mark in labelled):  # a lone "fit" needs no explaining
        return None
    entries = [(_shortened(one_line(mark.label)), mark) for mark in labelled[:MOST_ENTRIES]]
    inked = np.hstack([np.empty((2, 0)), *(_inked(mark, x, y) for mark in marks)])
    choices = _choices([label for label, _ in entries], inked, size)
    growth, columns, corner = min(choices, key=lambda item: item[0])
    extra = (growth - 1) * (y.high - y.low)
    grown = replace(y, high=y.high + extra) if "upper" in corner else replace(y, low=y.low - extra)
    return Legend(entries, corner, columns, grown)


def _choices(
    labels: list[str], inked: Array, size: tuple[float, float]
) -> Iterator[tuple[float, int, _Corner]]:
    """For each shape and corner, the factor by which the vertical axis must grow."""
    widths = [text_width(label, SMALL) + (_HANDLE + _GAP) * SMALL for label in labels]
    for columns in range(1, min(len(labels), 4) + 1):
        width = sum(part.max() for part in np.array_split(widths, columns))
        width = (width + ((columns - 1) * _COLUMN_GAP + _BORDER + 0.8) * SMALL) / size[0]
        rows = math.ceil(len(labels) / columns)
        height = (rows * (1.1 + _ROW_GAP) + _BORDER + 0.4) * SMALL / size[1]
        if width > 1 and columns > 1:
            continue
        for corner in get_args(_Corner):
            across = inked[0] if "left" in corner else 1 - inked[0]
            up = inked[1] if "upper" in corner else 1 - inked[1]
            reach = float(up[across < width].max(initial=0.0))
            yield max(reach / max(1 - height, 0.2), 1.0), columns, corner


def _inked(mark: Mark, x: Scale, y: Scale) -> Array:
    """The places that a mark covers, as fractions of the panel."""
    across, up = x.fraction(mark.x), y.fraction(mark.y)
    if mark.is_line and len(across) > 1:
        steps = np.linspace(0, len(across) - 1, 400)
        across, up = (np.interp(steps, np.arange(len(v)), v) for v in (across, up))
    if mark.bars is not None:
        ends = np.clip(y.fraction(mark.bars), 0, 1)
        across, up = np.tile(across, 3), np.concatenate([up, *ends])
    inside = (across >= 0) & (across <= 1) & (up >= 0) & (up <= 1)
    return np.array([across[inside], up[inside]])


def _shortened(label: str) -> str:
    """Loses the middle, since file names differ at either end."""
    short, keep = label[:200], min(len(label) // 2, 30)
    while text_width(short, SMALL) > _LONGEST_LABEL and keep > 2:
        keep -= 1
        short = f"{label[:keep]}…{label[-keep:]}"
    return short
