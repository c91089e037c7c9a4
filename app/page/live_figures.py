"""The figures of a run in progress."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np

from ...analysis.curve import Array
from ...analysis.recorded import axis_label
from ...analysis.results import Plot, Trace
from ...common.quantities import format_quantity
from ...common.status import Status
from ...runfile.record import Sweep
from .figures import MOST_POINTS, Json, figure_json, numbers, trace_json
from .thinning import outline

_ALL_POINTS = 12_000  # in a figure of all curves
_MOST_CURVES = 500
_SHADES = 24  # curves of one shade are drawn as one broken line, which is much quicker
_BAND_SHARE = 0.3  # of the height of the strip under the temperature


def sweep_figure(lines: Sequence[Sweep]) -> Json | None:
    if not lines:
        return None
    most, traces = max(MOST_POINTS // len(lines), 20), []
    for line in lines:
        trace = _trace(line)
        label = format_quantity(line.columns["frequency"][0], "Hz") if len(lines) > 1 else ""
        traces.append(trace_json(trace, most, role="measured", label=label))
        if (rows := line.columns["status"].astype(int) & Status.COMPLIANCE > 0).any():
            limited = Trace(trace.x[rows], trace.y[rows], label="at compliance")
            traces.append(trace_json(limited, most // 4, role="flagged"))
    return figure_json(_axes(lines[0]), traces)


def curves_figures(lines: Sequence[Sweep]) -> dict[str, Json]:
    """One figure for each kind of sweep, such as `iv`, `cv`, `cf` and `hold`."""
    kinds: defaultdict[str, list[Sweep]] = defaultdict(list)
    for line in filter(len, lines):
        name = _axes(line).name
        if name in kinds and kinds[name][0].signal != line.signal:
            name += f", {line.signal}"
        kinds[name].append(line)
    return {kind: _by_temperature(alike) for kind, alike in kinds.items()}


def _trace(line: Sweep) -> Trace:
    return Trace(line.columns[line.axis], line.columns[line.signal])


def _axes(line: Sweep) -> Plot:
    x, y = (axis_label(name, line.units[name]) for name in (line.axis, line.signal))
    name = "cf" if (line.kind, line.axis) == ("cv", "frequency") else line.kind
    return Plot(name, "The curve", x, y, (), x_log=line.axis == "frequency")


def _kelvin(line: Sweep) -> float | None:
    known = line.columns["temperature"][np.isfinite(line.columns["temperature"])]
    return float(known.mean()) if len(known) else line.device.get("temperature")


def temperature_figure(log: Mapping[str, Array]) -> Json | None:
    """Under the trace, the distance from the set point, on the scale of the settle band."""
    if not len(log["time"]):
        return None
    unit, seconds = ("h", 3600) if log["time"][-1] > 3 * 3600 else ("min", 60)
    offset = log["control"] - log["setpoint"]
    rows = np.union1d(outline(log["control"], MOST_POINTS), outline(offset, MOST_POINTS))
    time, log = log["time"][rows] / seconds, {name: x[rows] for name, x in log.items()}

    def line(values: Array, role: str, label: str) -> list[Json]:
        drawn = trace_json(Trace(time, values, label=label), len(time), role=role)
        return [drawn] if np.isfinite(values).any() else []

    plot = Plot("temperature", "Temperature", f"Time ({unit})", "Temperature (K)", ())
    traces = line(log["setpoint"], "guide", "set point") + line(log["control"], "line", "measured")
    figure = figure_json(plot, traces + line(log["sample"], "second", "at the sample"))
    if not (banded := np.isfinite(log["within"] + log["setpoint"])).any():
        return figure
    time_in_band, within = time[banded], log["within"][banded]
    figure["traces"].insert(0, _band(time_in_band, log["setpoint"][banded], within))
    inside = [_band(time_in_band, 0 * within, within), *line(offset[rows], "line", "")]
    strip = figure_json(replace(plot, y_label="Offset (K)"), inside)
    reach = float(within[-1]) / _BAND_SHARE
    strip["y"]["range"] = [-reach, reach]
    return figure | {"strip": strip}


def _band(time: Array, middle: Array, within: Array) -> Json:
    x, y = np.append(time, time[::-1]), np.append(middle + within, (middle - within)[::-1])
    return {"x": numbers(x), "y": numbers(y), "role": "band", "label": "settle band"}


def _by_temperature(everything: list[Sweep]) -> Json:
    lines = [(line, _kelvin(line)) for line in everything[:: -(-len(everything) // _MOST_CURVES)]]
    kelvins = [kelvin for _, kelvin in lines if kelvin]
    cold, hot = min(kelvins, default=0.0), max(kelvins, default=0.0)
    step, most = max((hot - cold) / _SHADES, 0.1), min(_ALL_POINTS // len(lines), MOST_POINTS)
    shades: dict[int | None, Json] = {}
    for line, kelvin in lines:
        fresh = {"x": [], "y": [], "role": "line", "label": "", "temperature": kelvin}
        joined = shades.setdefault(round((kelvin - cold) / step) if kelvin else None, fresh)
        drawn = trace_json(_trace(line), most)
        for axis in "xy":
            joined[axis] += [*drawn[axis], None]
    figure = figure_json(_axes(everything[0]), shades.values())
    return figure | {"temperatures": [cold, hot] if hot - cold > 1 else None}
