"""Any `Plot` as the JSON that the page draws, with its residuals and a scale for its window."""

import re
from collections.abc import Iterable, Iterator
from dataclasses import replace
from typing import Any

import numpy as np

from ...analysis.curve import Array, Curve
from ...analysis.recorded import as_recorded
from ...analysis.results import MethodResult, Plot, Trace
from .thinning import outline

Json = dict[str, Any]

MOST_POINTS = 600  # in a trace
_RESIDUALS = "_residuals"
_SCALE_POINTS = 300
_REACH = 1.5  # how far beyond the points used others are shown, in spans of those
_LEAST_ORDERLY = 0.5  # the share of a plot's points whose x must follow the window's quantity


def numbers(values: Array) -> list[float | None]:
    """Strict JSON has no NaN, and null is a gap in a line."""
    return np.where(np.isfinite(values), values, np.array(None)).tolist()


def trace_json(trace: Trace, most: int = MOST_POINTS, **more: Any) -> Json:
    rows = outline(trace.y, most)
    drawn = {"x": numbers(trace.x[rows]), "y": numbers(trace.y[rows])}
    if trace.y_error is not None:
        drawn["error"] = numbers(trace.y_error[rows])
    return drawn | {"role": trace.role, "label": trace.label} | more


def figure_json(plot: Plot, traces: Iterable[Json] | None = None) -> Json:
    return {
        "name": plot.name,
        "title": plot.title,
        "x": {"label": plot.x_label, "log": bool(plot.x_log)},
        "y": {"label": plot.y_label, "log": bool(plot.y_log)},
        "traces": list(map(trace_json, plot.traces) if traces is None else traces),
    }


def as_measured(curve: Curve) -> Plot:
    if curve.recorded_as:
        return as_recorded(curve)
    per = "/cm²" if curve.per_area else ""
    if curve.current is not None:
        y, label = curve.current, f"Current density (A{per})" if per else "Current (A)"
    else:
        y, label = np.asarray(curve.capacitance), f"Capacitance (F{per})"
    if curve.time is not None:
        return Plot(curve.kind, "The curve", "Time (s)", label, (Trace(curve.time, y),))
    if isinstance(curve.frequency, np.ndarray):
        traces = (Trace(curve.frequency, y),)
        return Plot("cf", "The curve", "Frequency (Hz)", label, traces, x_log=True)
    return Plot(curve.kind, "The curve", "Voltage (V)", label, (Trace(curve.voltage, y),))


def method_figures(method: MethodResult, unit: str) -> Iterator[Json]:
    """Each plot, over its residuals. `unit` is that of the method's window."""
    plots = {plot.name: plot for plot in method.plots}
    for name, plot in plots.items():
        if not (name.endswith(_RESIDUALS) and name.removesuffix(_RESIDUALS) in plots):
            strip = plots.get(name + _RESIDUALS) or residuals(plot)
            shown = plot if unit == "K" or is_against(plot, unit) else _near_the_fit(plot)
            yield figure_json(shown) | {
                "strip": strip and figure_json(strip),
                "scale": window_scale(shown, unit),
            }


def is_against(plot: Plot, unit: str) -> bool:
    return plot.x_label.endswith(f"({unit})")


def residuals(plot: Plot) -> Plot | None:
    """The points used, less the fitted line that passes them; as a ratio on a log axis."""
    lines = [_on_axes(plot, trace) for trace in plot.traces if trace.role == "fit"]
    found = []
    for trace in (trace for trace in plot.traces if trace.role == "data"):
        x, y = _on_axes(plot, trace)
        gaps = np.full(len(x), np.nan)
        for line in lines:
            gap = y - _along(*line, x)
            gaps = np.where(np.isnan(gaps) | (np.abs(gap) < np.abs(gaps)), gap, gaps)
        if (near := np.isfinite(gaps)).any():
            found.append(Trace(trace.x[near], gaps[near] * (100 if plot.y_log else 1)))
    unit = re.search(r" \([^()]*\)$", plot.y_label)
    label = "Residual" + (
        " (%)" if plot.y_log else unit[0] if unit and " in " not in unit[0] else ""
    )
    return replace(plot, y_label=label, y_log=False, traces=tuple(found)) if found else None


def window_scale(plot: Plot, unit: str) -> Json | None:
    """Pairs of a place on the x axis and the window's quantity there, if one follows the other."""
    pairs = [
        (place, trace.x)
        for trace in plot.traces
        if trace.role in ("data", "excluded")
        and (place := _place_of(trace, plot, unit)) is not None
    ]
    if not pairs:
        return None
    places, x = (np.concatenate(column) for column in zip(*pairs, strict=True))
    sound = np.isfinite(places) & np.isfinite(x) & ((x > 0) | (not plot.x_log))
    places, first = np.unique(places[sound], return_index=True)
    if len(places) < 2:
        return None
    rows = np.unique(np.linspace(0, len(places) - 1, _SCALE_POINTS).astype(int))
    places, x = places[rows], x[sound][first][rows]
    rising = x * np.sign(x[-1] - x[0])
    orderly = np.append(True, rising[1:] > np.maximum.accumulate(rising)[:-1])
    if orderly.sum() < max(2, _LEAST_ORDERLY * len(x)):
        return None
    return {"at": numbers(places[orderly]), "x": numbers(x[orderly])}


def _near_the_fit(plot: Plot) -> Plot:
    """Against the current, points that were left out would squeeze the others into a corner."""
    used = [trace.x for trace in plot.traces if trace.role == "data" and len(trace.x) > 1]
    if plot.x_log or not used:
        return plot
    x = np.concatenate(used)
    reach = _REACH * np.ptp(x)

    def near(trace: Trace) -> Trace:
        rows = (trace.x >= x.min() - reach) & (trace.x <= x.max() + reach)
        arrays = {key: v[rows] for key, v in vars(trace).items() if isinstance(v, np.ndarray)}
        return replace(trace, **arrays)

    traces = (near(trace) if trace.role == "excluded" else trace for trace in plot.traces)
    return replace(plot, traces=tuple(traces))


def _place_of(trace: Trace, plot: Plot, unit: str) -> Array | None:
    stated = trace.temperature if unit == "K" else trace.voltage
    return trace.x if stated is None and is_against(plot, unit) else stated


def _on_axes(plot: Plot, trace: Trace) -> tuple[Array, Array]:
    x, y = (
        np.log(np.where(values > 0, values, np.nan)) if log else values
        for values, log in ((trace.x, plot.x_log), (trace.y, plot.y_log))
    )
    return x, y


def _along(line_x: Array, line_y: Array, x: Array) -> Array:
    """NaN beyond the line's ends."""
    sound = np.flatnonzero(np.isfinite(line_x) & np.isfinite(line_y))
    if len(sound) < 2:
        return np.full(len(x), np.nan)
    order = sound[np.argsort(line_x[sound])]
    return np.interp(x, line_x[order], line_y[order], left=np.nan, right=np.nan)
