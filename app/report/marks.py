"""A figure's traces as coloured points and lines, placed on their axes."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import count, cycle
from typing import Any

import numpy as np
from matplotlib.colors import to_hex, to_rgb

from ...analysis.curve import Array
from ...analysis.results import Plot, Trace
from .charts import MOST_NAMED, Chart, Layer
from .scales import Scale, placed
from .style import COLD_TO_HOT, GREY, INK, MARKERS, look

_DASHES = ((4, 2), (1, 1.5), (5, 1.5, 1, 1.5))
_MOST_POINTS = 1500  # in a panel
_MOST_BARS = 60
_FINEST_GRID = 160  # cells along an axis; points that share one cannot be told apart


@dataclass(frozen=True, eq=False)
class Mark:
    role: str
    x: Array
    y: Array
    bars: Array | None  # the lower ends and the upper ends
    style: dict[str, Any]
    label: str

    @property
    def is_line(self) -> bool:
        return self.role in ("fit", "guide")


def marks_of(chart: Chart, residuals: bool = False) -> list[Mark]:
    plots = [layer.residuals if residuals else layer.plot for layer in chart.layers]
    traces = [trace for plot in plots if plot for trace in plot.traces]
    points = sum(len(trace.x) for trace in traces if trace.role in ("data", "excluded"))
    size = float(np.interp(points, [15, 60, 400], [4.2, 3.0, 2.0]))
    if len(plots) == 1:
        return list(_alone(plots[0], size)) if plots[0] else []
    return [
        mark
        for layer, plot, look in zip(chart.layers, plots, _looks(chart), strict=True)
        if plot
        for mark in _among_others(layer, plot, *look, size)
    ]


def temperature_range(chart: Chart) -> tuple[float, float] | None:
    """For a colour bar, where the temperatures are too many for a legend."""
    if not chart.temperatures or len({layer.label for layer in chart.layers}) <= MOST_NAMED:
        return None
    return chart.temperatures[0], chart.temperatures[-1]


def thinned(marks: list[Mark], x: Scale, y: Scale) -> list[Mark]:
    """One point for each cell of a grid, which keeps every outlier and the shape of any cloud."""
    cells = _FINEST_GRID
    while True:
        kept = [mark if mark.is_line else _one_a_cell(mark, x, y, cells) for mark in marks]
        if sum(len(mark.x) for mark in kept if not mark.is_line) <= _MOST_POINTS or cells < 30:
            return kept
        cells = int(0.75 * cells)


def _one_a_cell(mark: Mark, x: Scale, y: Scale, cells: int) -> Mark:
    across, up = x.fraction(mark.x), y.fraction(mark.y)
    inside = np.flatnonzero((across >= 0) & (across <= 1) & (up >= 0) & (up <= 1))
    keys = np.round(across[inside] * cells) * (cells + 1) + np.round(up[inside] * cells)
    kept = np.sort(inside[np.unique(keys, return_index=True)[1]])
    bars = None if mark.bars is None or len(kept) > _MOST_BARS else mark.bars[:, kept]
    return replace(mark, x=mark.x[kept], y=mark.y[kept], bars=bars)


def _looks(chart: Chart) -> list[tuple[str, str]]:
    """Each layer's colour and marker. A curve or a temperature has the same in every figure."""
    if not (every := chart.temperatures):
        places = [layer.place for layer in chart.layers]
        ranks = {place: rank for rank, place in enumerate(dict.fromkeys(places))}
        return [look(place if max(places) < MOST_NAMED else ranks[place]) for place in places]
    kelvins = [round(layer.temperature or 0.0) for layer in chart.layers]
    ranks = [every.index(kelvin) for kelvin in kelvins]
    shares = np.divide(ranks, len(every) - 1)
    if len(every) > MOST_NAMED:
        shares = np.interp(kelvins, [every[0], every[-1]], [0, 1])
    markers = "o" if temperature_range(chart) else MARKERS
    return [
        (to_hex(COLD_TO_HOT(float(share))), markers[rank % len(markers)])
        for share, rank in zip(shares, ranks, strict=True)
    ]


def _alone(plot: Plot, size: float) -> Iterator[Mark]:
    """One curve has the whole palette for its own traces; a label keeps its colour."""
    looks = map(look, count())
    named: dict[str, tuple[str, str]] = {}
    dashes = cycle(_DASHES)
    data = [trace for trace in plot.traces if trace.role == "data"]
    for trace in sorted(plot.traces, key=lambda trace: trace.role != "data"):
        if trace.role == "guide":
            style = _line(GREY, 0.8) | {"dashes": next(dashes)}
        elif trace.role == "excluded":
            style = _points(GREY, "o", size, filled=False)
        elif trace.role == "fit" and len({item.label for item in data}) > 1:
            style = _line(INK, 0.7)
        else:
            key = trace.label or trace.role
            colour, marker = named[key] = named.get(key) or next(looks)
            style = _line(colour, 0.9) if trace.role == "fit" else _points(colour, marker, size)
        yield _mark(plot, trace, style, "" if style["color"] == INK else trace.label)


def _among_others(
    layer: Layer, plot: Plot, colour: str, marker: str, size: float
) -> Iterator[Mark]:
    styles = {
        "data": _points(colour, marker, size),
        "excluded": _points(colour, marker, size, filled=False) | {"alpha": 0.65},
        "fit": _line(_darker(colour), 0.6),
        "guide": _line(colour, 0.6) | {"dashes": _DASHES[0]},
    }
    for trace in plot.traces:
        yield _mark(plot, trace, styles[trace.role], layer.label if trace.role == "data" else "")


def _points(colour: str, marker: str, size: float, filled: bool = True) -> dict[str, Any]:
    return {
        "linestyle": "none",
        "color": colour,
        "marker": marker,
        "markersize": size * (0.85 if marker in "sD" else 1.0),
        "markerfacecolor": colour if filled else "none",
        "markeredgewidth": 0.45,
        "zorder": (2.6 if size > 3.5 else 2.2)
        if filled
        else 2.0,  # only sparse points cover a line
    }


def _darker(colour: str) -> str:
    red, green, blue = (0.55 * share for share in to_rgb(colour))
    return to_hex((red, green, blue))


def _line(colour: str, width: float) -> dict[str, Any]:
    return {"color": colour, "linewidth": width, "zorder": 2.4}


def _mark(plot: Plot, trace: Trace, style: dict[str, Any], label: str) -> Mark:
    bars = None
    if trace.y_error is not None:
        bars = placed(trace.y + np.outer([-1, 1], trace.y_error), plot.y_log)
        bars[0] = np.where(np.isnan(bars[0]), -400.0 if plot.y_log else np.nan, bars[0])
    x, y = placed(trace.x, plot.x_log), placed(trace.y, plot.y_log)
    both = np.isfinite(x) & np.isfinite(y)
    return Mark(
        trace.role, np.where(both, x, np.nan), np.where(both, y, np.nan), bars, style, label
    )
