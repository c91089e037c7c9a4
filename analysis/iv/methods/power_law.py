"""Regions of I ∝ V^m on log-log axes: ohmic, space-charge-limited, trap filling."""

import itertools
import math
from functools import cache
from typing import Any, NamedTuple

import numpy as np

from ...curve import Array
from ...method import Method
from ...results import MethodResult, NotApplicableError, Parameter, Plot, Trace, Window
from ..smoothing import Indices, sizes
from ..study import Study
from ..sweep import ZERO_BIAS
from .classic import at_least, split
from .lines import student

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
    borders = np.concatenate(
        [np.log(span[:1]), (points.x[1:] + points.x[:-1]) / 2, np.log(span[1:])]
    )
    parameters, regions, lines = {}, [], []
    sums, limits = _sums(points, np.hypot(points.error, 0.1 * _STRAIGHT)), borders.tolist()
    for number, (start, end) in enumerate(itertools.pairwise(edges), 1):
        knee = (end - start) // 5  # one law bends into the next
        inner = start + knee * (start > 0), end - knee * (end < edges[-1])
        exponent, level = _exponent(sums, *inner)
        parameters[f"exponent_{number}"] = exponent
        x = limits[start], limits[end]
        y = [math.exp(points.y[0] + level + exponent.value * (item - points.x[0])) for item in x]
        ends = [math.exp(item) for item in x]
        regions.append(_region(study, exponent.value, *ends))
        lines.append(Trace(np.array(ends), np.array(y), "fit", f"m = {exponent.value:.2f}"))
    drawn = np.flatnonzero(clear)[:: clear.sum() // 1000 + 1]
    traces = (*split(voltage[drawn], current[drawn], used[drawn]), *lines)
    labels = "Power laws", "Voltage (V)", study.sweep.current_label
    plot = Plot("power_law", *labels, traces, x_log=True, y_log=True, window=span)
    return MethodResult(parameters, span, plots=(plot,), details={"regions": regions})


def _binned(study: Study, voltage: Array, current: Array) -> LogPoints:
    """Spaced between evenly in V and evenly in ln V, so that no part outweighs the others."""
    x = np.log(voltage)
    position = (x - x[0]) / (x[-1] - x[0]) + (voltage - voltage[0]) / (voltage[-1] - voltage[0])
    places = np.floor(position * (_BINS / 2 - 1e-6))
    starts = np.concatenate([[True], places[1:] != places[:-1]]).nonzero()[0]
    columns = np.array([x, np.log(current), (study.noise.of(current) / current) ** 2])
    counts = sizes(starts, len(x))
    x, y, variance = np.add.reduceat(columns, starts, 1) / counts
    return LogPoints(x, y, np.sqrt(variance / counts))


def _sums(points: LogPoints, errors: Array) -> Array:
    """Running sums of 1, x, y, x², xy and y², weighted: any stretch's line follows from two."""
    x, y = points.x - points.x[0], points.y - points.y[0]
    sums = np.zeros((6, len(x) + 1))
    sums[:, 1:] = (np.array([1 + 0 * x, x, y, x * x, x * y, y * y]) / errors**2).cumsum(1)
    return sums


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
    sums = _sums(points, np.sqrt(2 * points.error**2 + _STRAIGHT**2))
    first, last = _stretches(len(points.x))
    w, sx, sy, sxx, sxy, syy = sums.take(last + 1, 1) - sums.take(first, 1)
    mean = sx / w
    costs = np.full((len(points.x),) * 2, np.inf)
    costs[first, last] = syy - sy * sy / w - (sxy - mean * sy) ** 2 / (sxx - mean * sx)
    return costs


@cache
def _stretches(count: int) -> tuple[Indices, Indices]:
    return np.triu_indices(count, min(_SHORTEST, count) - 1)


def _exponent(sums: Array, start: int, end: int) -> tuple[Parameter, float]:
    """With the error that a narrower stretch adds; and the line's intercept."""
    cut = max((end - start) // 4, 1)
    slope, error, level = _line(sums, start, end)
    excess = 0.0
    for part in ((start + cut, end), (start, end - cut)) if end - start > 3 else ():
        other, its_error, _ = _line(sums, *part)
        excess = max(excess, (other - slope) ** 2 - max(its_error**2 - error**2, 0.0))
    return Parameter(slope, math.sqrt(error * error + excess)), level


def _line(sums: Array, start: int, end: int) -> tuple[float, float, float]:
    """The slope, its error from the scatter, and the intercept."""
    w, sx, sy, sxx, sxy, syy = (sums[:, end] - sums[:, start]).tolist()
    if end - start < 3 or not (width := sxx - sx * sx / w) > 0:
        raise NotApplicableError("the points in the window do not determine a line")
    slope, freedom = (sxy - sx * sy / w) / width, end - start - 2
    squares = max(syy - sy * sy / w - slope * slope * width, 1e-13 * syy)
    return slope, math.sqrt(squares / freedom / width) * student(freedom), (sy - slope * sx) / w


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
