"""Draws a chart at a given width. Margins are measured, so that no label is cut or covered."""

import io
from collections.abc import Iterable
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.figure import Figure

from ...analysis.results import Plot
from ..export.files import SIGNATURE
from ..wording import one_line
from .charts import Chart
from .legend import Legend, place_legend
from .marks import Mark, marks_of, temperature_range, thinned
from .scales import Scale, Ticks, placed, short_name
from .style import (
    COLD_TO_HOT,
    COLOURS,
    GREY,
    SHADE,
    SMALL,
    TEXT,
    WIDTH,
    height_for,
    house_style,
    text_width,
    typeset,
)

_LEFT, _RIGHT, _BOTTOM, _TOP = 40.0, 9.0, 30.5, 11.0  # the margins, in points
_STRIP, _STRIP_GAP = 36.0, 5.0  # for the residuals
_COLOUR_BAR = 36.0
_LINE = 10.5  # of text
_METADATA = {
    "svg": {"Creator": SIGNATURE, "Date": None},
    "pdf": {"Creator": SIGNATURE, "CreationDate": None},
    "png": {"Software": SIGNATURE},
}
_PNG_DPI = 600


@dataclass
class _Panel:
    marks: list[Mark]
    y: Scale
    bottom: float
    height: float
    legend: Legend | None = None

    @property
    def ticks(self) -> Ticks:
        return self.y.ticks(max(int(self.height / 22), 3))

    @property
    def label(self) -> list[str]:
        """In two lines if it would reach past the panel."""
        text = one_line(self.ticks.label)
        if text_width(text, TEXT) <= self.height + _STRIP_GAP:
            return [text]
        splits = ([text[:at], text[at + 1 :]] for at, letter in enumerate(text) if letter == " ")
        return min(splits, key=lambda lines: max(map(len, lines)), default=[text])

    @property
    def margin(self) -> float:
        """What its numbers and its label take up."""
        numbers = max((text_width(text, TEXT) for text in self.ticks.texts), default=0.0)
        return numbers + (len(self.label) + 0.8) * _LINE


def rendered(
    chart: Chart, formats: Iterable[str], width: float = WIDTH, legend: bool = True
) -> dict[str, bytes]:
    files = {}
    with house_style():
        figure = draw(chart, width, legend)
        for name in formats:
            buffer = io.BytesIO()
            figure.savefig(buffer, format=name, dpi=_PNG_DPI, metadata=_METADATA[name])
            files[name] = buffer.getvalue()
    return files


def draw(chart: Chart, width: float = WIDTH, legend: bool = True) -> Figure:
    """To be called within `house_style`. `width` is in points."""
    kelvins, height = temperature_range(chart) if legend else None, height_for(width)
    right = width - (_COLOUR_BAR if kelvins else _RIGHT)
    upright = _room_for_names(chart.plot, right - _LEFT - 2 * TEXT)
    x, panels = _panels(chart, height, _BOTTOM + upright)
    if legend and not kelvins:
        _make_room_for_legend(panels[0], x, right - _left_margin(panels) - TEXT / 2)
    left = _left_margin(panels)
    figure = Figure(figsize=(width / 72, height / 72))
    x_ticks = x.ticks(int((right - left) / TEXT)) if x.names else _spaced_ticks(x, right - left)
    for panel in panels:
        axes = _add_axes(figure, left, panel.bottom, right - left, panel.height)
        _draw_panel(axes, panel, x)
        _draw_window(axes, chart, x)
        _set_ticks(axes.xaxis, x_ticks, numbered=panel is panels[-1])
        axes.tick_params(axis="x", labelrotation=90 if upright else 0)
        middle = panel.bottom + panel.height / 2
        for number, line in enumerate(panel.label):
            _write(figure, line, 7 + number * _LINE, middle, rotation=90)
    _write(figure, x_ticks.label, (left + right) / 2, 7)
    if kelvins:
        _draw_colour_bar(figure, right + 5, height, *kelvins)
    if chart.simulated:
        style = {"ha": "right", "size": SMALL, "color": COLOURS[1]}
        _write(figure, "Simulated data", right, height - _TOP / 2, **style)
    return figure


def _room_for_names(plot: Plot, length: float) -> float:
    """Names along the axis that do not fit side by side stand upright, and take this much more."""
    widest = max((text_width(short_name(name), TEXT) for name in plot.x_names), default=0.0)
    return widest - TEXT / 2 if (widest + TEXT / 2) * len(plot.x_names) > length else 0.0


def _panels(chart: Chart, height: float, bottom: float) -> tuple[Scale, list[_Panel]]:
    """The main panel, and under it the residuals if there are any."""
    marks = marks_of(chart)
    residuals = [mark for mark in marks_of(chart, residuals=True) if not mark.is_line]
    x, y = _scales(chart.plot, marks)
    floor = bottom + (_STRIP + _STRIP_GAP if residuals else 0)
    panels = [_Panel(thinned(marks, x, y), y, floor, height - _TOP - floor)]
    if residuals:
        plot = next(layer.residuals for layer in chart.layers if layer.residuals)
        _, misses = _scales(plot, [mark for mark in residuals if mark.role == "data"])
        misses = misses.about_zero()
        panels.append(_Panel(thinned(residuals, x, misses), misses, bottom, _STRIP))
    return x, panels


def _scales(plot: Plot, marks: list[Mark]) -> tuple[Scale, Scale]:
    kinds = (
        [mark for mark in marks if mark.role == "data"],
        [mark for mark in marks if mark.is_line],
        [mark for mark in marks if mark.role == "excluded"],
    )
    x = Scale.around(plot.x_label, plot.x_log, *([mark.x for mark in kind] for kind in kinds))
    if plot.x_names:
        x = replace(x, low=-0.6, high=len(plot.x_names) - 0.4, names=plot.x_names)
    needed, lines, others = (
        [m.y[(m.x >= x.low) & (m.x <= x.high)] for m in kind] for kind in kinds
    )
    barred = [mark.bars for mark in kinds[0] if mark.bars is not None and mark.bars.size]
    lines += [bars.ravel() for bars in barred]
    # Values that agree within their errors must not look as if they differed.
    shortest = (bars[:, np.argmin(np.nan_to_num(bars[1] - bars[0], nan=np.inf))] for bars in barred)
    needed += [ends for ends in shortest if not plot.y_log or ends[1] - ends[0] < 1]
    return x, Scale.around(plot.y_label, plot.y_log, needed, lines, others)


def _make_room_for_legend(panel: _Panel, x: Scale, width: float) -> None:
    shown = [mark for mark in panel.marks if np.isfinite(mark.y).any()]
    if legend := place_legend(shown, x, panel.y, (width, panel.height)):
        panel.legend, panel.y = legend, legend.y


def _left_margin(panels: list[_Panel]) -> float:
    return max(_LEFT, *(panel.margin for panel in panels))


def _spaced_ticks(scale: Scale, length: float, most: int = 7) -> Ticks:
    """As many as have room for their numbers, which must also stay on the page."""
    while True:
        ticks = scale.ticks(most)
        places = scale.fraction(np.array(ticks.major)) * length
        widths = np.array([text_width(text, TEXT) for text in ticks.texts])
        if most == 2 or np.diff(places).min(initial=length) > widths.max(initial=0.0) + TEXT:
            break
        most -= 1
    texts, free = [], -_LEFT
    for text, place, width in zip(ticks.texts, places, widths, strict=True):
        fits = place - width / 2 > free and place + width / 2 < length + _RIGHT
        texts.append(text if fits else "")
        free = place + width / 2 + TEXT if fits else free
    return ticks._replace(texts=texts)


def _add_axes(figure: Figure, left: float, bottom: float, width: float, height: float) -> Axes:
    across, up = figure.get_size_inches() * 72
    return figure.add_axes((left / across, bottom / up, width / across, height / up))


def _draw_panel(axes: Axes, panel: _Panel, x: Scale) -> None:
    axes.set(xlim=(x.low, x.high), ylim=(panel.y.low, panel.y.high))
    for mark in panel.marks:
        axes.plot(mark.x, mark.y, **mark.style)
        if mark.bars is not None:
            axes.vlines(mark.x, *mark.bars, color=mark.style["color"], linewidth=0.6)
    if panel.height == _STRIP:
        axes.axhline(0, color=GREY, linewidth=0.5)
    if panel.legend:
        panel.legend.draw(axes)
    _set_ticks(axes.yaxis, panel.ticks)


def _draw_window(axes: Axes, chart: Chart, x: Scale) -> None:
    if len(chart.layers) == 1 and chart.plot.window:
        edges = placed(np.array(chart.plot.window), x.log)
        low, high = np.sort(x.fraction(edges))
        if low > 0.05 or high < 0.95:  # a window that takes in everything needs no shade
            axes.axvspan(*edges, color=SHADE, linewidth=0, zorder=0)


def _draw_colour_bar(figure: Figure, left: float, height: float, cold: float, hot: float) -> None:
    axes = _add_axes(figure, left, _BOTTOM, 5, height - _TOP - _BOTTOM - 12)
    edges = np.linspace(cold, hot, COLD_TO_HOT.N + 1)
    axes.pcolormesh([0, 1], edges, edges[:-1, None], cmap=COLD_TO_HOT, edgecolors="face", lw=0.3)
    axes.set_xticks([])
    axes.yaxis.tick_right()
    _set_ticks(axes.yaxis, Scale("", False, cold, hot).ticks(6))
    axes.tick_params(direction="out", length=2, pad=1.5, labelsize=SMALL)
    _write(figure, "T (K)", left, height - _TOP - 4, ha="left", size=SMALL)


def _set_ticks(axis: Axis, ticks: Ticks, numbered: bool = True) -> None:
    axis.set_ticks(ticks.major, [typeset(text) if numbered else "" for text in ticks.texts])
    axis.set_ticks(ticks.minor, minor=True)


def _write(figure: Figure, text: str, x: float, y: float, **style: Any) -> None:
    settings: dict[str, Any] = {"ha": "center", "va": "center"} | style
    across, up = figure.get_size_inches() * 72
    figure.text(x / across, y / up, typeset(text), **settings)
