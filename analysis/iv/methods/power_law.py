"""Regions of I ∝ V^m on log-log axes: ohmic, space-charge-limited, trap filling."""

import itertools
from typing import Any, NamedTuple

import numpy as np

from ...curve import Array
from ...estimates import with_window_error
from ...method import Method
from ...regression import Line
from ...results import MethodResult, NotApplicableError, Parameter, Plot, Trace, Window
from ..smoothing import means, sizes
from ..study import Study
from ..sweep import ZERO_BIAS
from .classic import at_least, split
from .lines import weighted_line

_BINS = 60
_MOST_REGIONS = 5
_SHORTEST = 4  # points in a region
_STRAIGHT = 0.03  # rms in ln I, beyond the noise


class LogPoints(NamedTuple):
    x: Array
    y: Array
    error: Array


def power_law(study: Study, window: Window | None) -> MethodResult:
    """A window is taken as one region."""
    if study.sweep.kind in ("reverse", "too_short"):
        raise NotApplicableError(study.sweep.why_no_diode)
    voltage, current = study.points
    clear = (voltage > ZERO_BIAS) & (current > 10 * study.noise.floor)
    low, high = window or (0.0, np.inf)
    used = clear & (voltage >= low - 1e-9) & (voltage <= high + 1e-9)
    at_least(used, "above the noise" + " in the window" * bool(window))
    points = _binned(study, voltage[used], current[used])
    edges = [0, len(points.x)] if window else _edges(points)
    span = float(voltage[used][0]), float(voltage[used][-1])
    borders = np.hstack([np.log(span[0]), (points.x[1:] + points.x[:-1]) / 2, np.log(span[1])])
    parameters, regions, lines = {}, [], []
    for number, (start, end) in enumerate(itertools.pairwise(edges), 1):
        knee = (end - start) // 5  # one law bends into the next
        inner = slice(start + knee * (start > 0), end - knee * (end < edges[-1]))
        part = LogPoints(*(column[inner] for column in points))
        line, ends = _line(part), borders[[start, end]]
        exponent = parameters[f"exponent_{number}"] = _exponent(part, line)
        regions.append(_region(study, exponent.value, *np.exp(ends).tolist()))
        lines.append(Trace(np.exp(ends), np.exp(line(ends)), "fit", f"m = {exponent.value:.2f}"))
    drawn = np.flatnonzero(clear)[:: clear.sum() // 1000 + 1]
    traces = (*split(voltage[drawn], current[drawn], used[drawn]), *lines)
    labels = "Power laws", "Voltage (V)", study.sweep.current_label
    plot = Plot("power_law", *labels, traces, x_log=True, y_log=True, window=span)
    return MethodResult(parameters, span, plots=(plot,), details={"regions": regions})


def _binned(study: Study, voltage: Array, current: Array) -> LogPoints:
    """Spaced between evenly in V and evenly in ln V, so that no part outweighs the others."""
    x = np.log(voltage)
    position = (x - x[0]) / (x[-1] - x[0]) + (voltage - voltage[0]) / (voltage[-1] - voltage[0])
    starts = np.flatnonzero(np.diff(np.floor(position * (_BINS / 2 - 1e-6)), prepend=-1))
    variance = means((study.noise.of(current) / current) ** 2, starts) / sizes(starts, len(x))
    return LogPoints(means(x, starts), means(np.log(current), starts), np.sqrt(variance))


def _edges(points: LogPoints) -> list[int]:
    """Where each region starts: the fewest that are straight, placed by dynamic programming."""
    costs, count = _costs(points), len(points.x)
    total, origins = costs[0], []
    while total[-1] > count and len(origins) < _MOST_REGIONS - 1:
        candidates = total[:-1, None] + costs[1:]
        if not candidates[:, -1].min() < total[-1]:
            break
        origins.append(candidates.argmin(axis=0))
        total = candidates.min(axis=0)
    edges = [count]
    for origin in reversed(origins):
        edges.append(int(origin[edges[-1] - 1]) + 1)
    return [0, *reversed(edges)]


def _costs(points: LogPoints) -> Array:
    """χ² of a line from each point to each later one."""
    weight = 1 / (2 * points.error**2 + _STRAIGHT**2)
    x, y = points.x - points.x.mean(), points.y - points.y.mean()
    terms = weight * np.array([np.ones(len(x)), x, y, x * x, x * y, y * y])
    after = np.cumsum(terms, axis=1)
    w, sx, sy, sxx, sxy, syy = after[:, None, :] - (after - terms)[:, :, None]
    costs = syy - sy**2 / w - (sxy - sx * sy / w) ** 2 / (sxx - sx**2 / w)
    index = np.arange(len(x))
    return np.where(index - index[:, None] >= min(_SHORTEST, len(x)) - 1, costs, np.inf)


def _line(points: LogPoints) -> Line:
    errors = np.hypot(points.error, 0.1 * _STRAIGHT)
    return weighted_line(points.x, points.y, errors, at_least_stated=False)


def _exponent(points: LogPoints, line: Line) -> Parameter:
    cut = max(len(points.x) // 4, 1)
    parts = (slice(cut, None), slice(None, -cut)) if len(points.x) > 3 else ()
    lines = [line, *(_line(LogPoints(*(column[part] for column in points))) for part in parts)]
    found, *narrower = ({"m": Parameter(item.slope, item.slope_error)} for item in lines)
    return with_window_error(found, narrower)["m"]


def _region(study: Study, exponent: float, low: float, high: float) -> dict[str, Any]:
    if exponent < 0.8:
        meaning = "saturating"
    elif exponent < 1.25:
        meaning = "ohmic"
    elif study.fit and (low * high) ** 0.5 < study.fit.window[1]:
        meaning = "the diode itself"  # an exponential passes through every exponent
    elif exponent < 1.7:
        meaning = "transition"
    else:
        meaning = "space-charge-limited" if exponent < 2.6 else "trap filling"
    return {"from": low, "to": high, "exponent": exponent, "meaning": meaning}


METHOD = Method(
    "power_law",
    "Power laws",
    "M. A. Lampert and P. Mark, Current Injection in Solids (1970)",
    power_law,
)
