"""A figure on the caller's Matplotlib axes: true values and scales, in the caller's own style."""

from collections.abc import Iterator
from itertools import cycle
from typing import TYPE_CHECKING, Any

import numpy as np

from ...analysis import (
    Analysis,
    Curve,
    CurveResult,
    InputError,
    MethodResult,
    Plot,
    SeriesResult,
    Trace,
)
from ...common.errors import in_keywords, suggestion
from ..plots import Pool, choose
from ..plots.parts import Part, merged
from ..wording import one_line, unit_text

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_CHOICES = ("y", "x", "figure", "log", "log_x", "only", "labels", "legend")
_MOST_IN_LEGEND = 16
_DENSE = 40  # points, past which markers are small
_LINES = {"fit": "-", "guide": "--"}


def draw(item: Any, ax: "Axes | None", legend: bool = True, **choices: Any) -> "Axes":
    for name in choices.keys() - set(_CHOICES):
        raise InputError(f"unknown option '{name}'; {suggestion(name, _CHOICES)}")
    if ax is not None and not hasattr(ax, "errorbar"):
        raise InputError(f"ax must be Matplotlib axes, not {ax!r}; choose what to draw with y=")
    try:
        parts = choose(_pool(item), **choices)
    except InputError as error:
        raise in_keywords(error) from None
    if ax is None:
        from matplotlib import pyplot

        ax = pyplot.subplots(layout="constrained")[1]
    plot = parts[0].plot
    if len(parts) > 1:
        _draw_together(ax, parts)
    else:
        _draw_alone(ax, merged(parts))
    _set_axes(ax, plot)
    if _is_simulated(item):
        ax.set_title("Simulated data", loc="right", fontsize="small")
    if legend and 0 < len(ax.get_legend_handles_labels()[1]) <= _MOST_IN_LEGEND:
        ax.legend(fontsize="small")
    return ax


def _pool(item: Any) -> Pool:
    match item:
        case Analysis():
            return Pool.of(item)
        case Curve():
            return Pool([CurveResult(item, {}, {}, ())])
        case CurveResult():
            return Pool([item])
        case SeriesResult():
            return Pool(item.curves, [("", item.methods)])
        case MethodResult():
            return Pool(joined=[("", {"": item})])
        case Plot():
            return _pool(MethodResult(plots=(item,)))
    return Pool(joined=[("", item.methods)])


def _is_simulated(item: Any) -> bool:
    if isinstance(item, Analysis):
        return any(map(_is_simulated, item.curves))
    return getattr(item.curve if isinstance(item, CurveResult) else item, "simulated", False)


def _draw_alone(ax: "Axes", plot: Plot) -> None:
    for trace in plot.traces:
        colour = "grey" if trace.role in ("excluded", "guide") else None
        _draw_trace(ax, trace, colour, "" if trace.label == trace.role else trace.label)


def _draw_together(ax: "Axes", parts: list[Part]) -> None:
    """Each name has one colour, and stands once in the legend."""
    colours: dict[str, Any] = {}
    markers = dict(zip(dict.fromkeys(part.label for part in parts), _markers(), strict=False))
    kelvins = [part.temperature or 0.0 for part in parts]
    for part in parts:
        colour = colours.get(part.label)
        if part.temperature and max(kelvins) > min(kelvins):
            from ..report.style import COLD_TO_HOT

            colour = COLD_TO_HOT((part.temperature - min(kelvins)) / float(np.ptp(kelvins)))
        for trace in sorted(part.plot.traces, key=lambda trace: trace.role != "data"):
            label = "" if part.label in colours else part.label
            colour = _draw_trace(ax, trace, colour, label, markers[part.label])
            colours[part.label] = colour


def _markers() -> Iterator[str]:
    """A new one each time that Matplotlib's ten colours repeat."""
    return (marker for marker in cycle("os^D") for _ in range(10))


def _draw_trace(ax: "Axes", trace: Trace, colour: Any, label: str, marker: str = "o") -> Any:
    """Gives the colour that it had."""
    style: dict[str, Any] = {"linestyle": _LINES.get(trace.role, "none"), "linewidth": 1}
    if trace.role not in _LINES:
        style |= {"marker": marker, "markersize": 3 if len(trace.x) > _DENSE else 5}
        style |= {"markerfacecolor": "none", "alpha": 0.6} if trace.role == "excluded" else {}
    # Matplotlib leaves out of the legend a name that begins with an underscore.
    name = f" {label}" if label.startswith("_") else label
    (line,) = ax.plot(trace.x, trace.y, color=colour, label=_inert(name) or None, **style)
    if trace.y_error is not None:
        ax.errorbar(trace.x, trace.y, np.abs(trace.y_error), fmt="none", ecolor=line.get_color())
    return line.get_color()


def _set_axes(ax: "Axes", plot: Plot) -> None:
    ax.set(xlabel=_inert(unit_text(plot.x_label)), ylabel=_inert(unit_text(plot.y_label)))
    if plot.x_log:
        ax.set_xscale("log", nonpositive="mask")
    if plot.y_log:
        ax.set_yscale("log", nonpositive="mask")
    if plot.x_names:
        ax.set_xticks(range(len(plot.x_names)), [_inert(name) for name in plot.x_names])


def _inert(text: str) -> str:
    """Between two dollar signs, Matplotlib would read mathematics."""
    return " " * text.startswith(" ") + one_line(text).replace("$", r"\$")
