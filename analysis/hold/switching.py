"""The response to a light that is switched: on/off ratio, and rise and fall from 10 to 90 %."""

import math
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from scipy.ndimage import uniform_filter1d
from scipy.optimize import isotonic_regression

from ..curve import Array, Notice
from ..method import Method
from ..regression import robust_spread, student_factor
from ..results import MethodResult, NotApplicableError, Parameter, Trace, Window
from .record import Record

_CLEAR = 14.0  # the least swing, in standard deviations of the noise
_CLEAR_IF_SLOW = 100.0
_MOST_EDGES = 200
_PLATEAU = 0.3  # the last share of each state, which gives its level
_ABRUPT = 0.1  # an edge goes from 10 to 50 % within this share of a state
_STEADY = 0.01  # of the swing: the most that a level may stray, beyond the noise
_SETTLED = 0.5  # of a state's length, for the rise or fall time
_REGULAR = 0.4  # the relative spread of the states' lengths; random switching has 1


class _Edge(NamedTuple):
    rising: bool
    before: float
    after: float
    at: Array  # the times at 10, 50 and 90 %
    interval: float  # between readings
    unrest: float  # how far the state that follows strays from a monotonic course
    lasts: float  # the state that follows


def switching(record: Record, window: Window | None) -> MethodResult:
    """`On` is the state with the larger reading. Each edge is measured between its own levels."""
    record.require(12)
    sign = 1.0 if abs(record.values.max()) >= abs(record.values.min()) else -1.0
    values = sign * record.values
    bounds = [0, *_crossings(values, record.noise), len(values)][: _MOST_EDGES + 2]
    states = [slice(start, end) for start, end in pairwise(bounds)]
    if len(states) < 3 or np.median(np.diff(bounds)) < 3:
        raise NotApplicableError("the reading does not switch between two levels and back")
    edges = [_edge(record.time, values, *pair) for pair in pairwise(states)]
    swing = float(np.median([abs(edge.after - edge.before) for edge in edges]))
    if not _is_switched(edges, swing, record.noise):
        raise NotApplicableError("the reading wanders, and is not switched")
    levels = [edges[0].before, *(edge.after for edge in edges)]
    lit = int(edges[0].rising)
    floor = record.noise / math.sqrt(max(_PLATEAU * len(values) / 2, 1))
    on, off = (
        _mean(sign * np.array(levels[first::2]), floor, record.unit) for first in (lit, 1 - lit)
    )
    found = {f"on_{record.quantity}": on, f"off_{record.quantity}": off}
    warnings = _irregular(edges)
    if abs(off.value) > 2 * off.stderr:
        ratio = abs(on.value / off.value)
        error = ratio * math.hypot(on.stderr / on.value, off.stderr / off.value)
        found["on_off_ratio"] = Parameter(ratio, error)
    else:
        least = abs(on.value) / (abs(off.value) + 2 * off.stderr)
        message = f"the off level is lost in the noise; the on/off ratio is at least {least:.2g}"
        warnings.append(Notice("noise_floor", message))
    for name, rising in (("rise", True), ("fall", False)):
        own = [edge for edge in edges if edge.rising == rising]
        interval = float(np.median([edge.interval for edge in own]))
        times = np.array([edge.at[2] - edge.at[0] for edge in own])
        blur = float(np.mean(times)) * 3 * record.noise / swing
        taken = _mean(times, math.hypot(interval / 3, blur) / math.sqrt(len(own)), "s")
        if taken.value < 2 * interval:
            message = f"the {name} takes less than two readings, {2 * interval:.2g} s; read faster"
            warnings.append(Notice("not_resolved", message))
            continue
        found[f"{name}_time"] = taken
        if taken.value > _SETTLED * np.median([edge.lasts for edge in own]):
            message = f"the {name} has not ended at the next switching, so its true time is longer"
            warnings.append(Notice("not_settled", message))
    ends = record.time[[0, -1]]
    guides = (
        Trace(ends, np.full(2, level.value), "guide", name)
        for name, level in (("on", on), ("off", off))
    )
    plot = record.plot("switching", "Switching", *guides)
    return MethodResult(found, None, tuple(warnings), (plot,), {"edges": [e.at[1] for e in edges]})


def _crossings(values: Array, noise: float) -> list[int]:
    """Where a trigger with thresholds at 35 and 65 % of the swing changes its state."""
    for width in (1, 3, 9, 27, 81):  # a small swing shows only in means
        smooth = uniform_filter1d(values, width, mode="reflect")
        low, high = np.percentile(smooth, [1, 99])
        if high - low > _CLEAR * noise / math.sqrt(width) and len(values) > 10 * width:
            share = (smooth - low) / (high - low)
            decided = np.flatnonzero(np.abs(share - 0.5) > 0.15)
            flips = np.flatnonzero(np.diff(share[decided] > 0.5))
            return ((decided[flips] + decided[flips + 1] + 1) // 2).tolist()
    return []


def _is_switched(edges: list[_Edge], swing: float, noise: float) -> bool:
    """Edges start abruptly, unlike a sine's, and lead steadily to levels that stay the same."""
    onset, tail = np.median([np.diff(edge.at) for edge in edges], axis=0)
    lasts, interval = np.median([(edge.lasts, edge.interval) for edge in edges], axis=0)
    abrupt = onset < _ABRUPT * lasts + interval or tail > 1.5 * onset
    steady = np.mean([edge.unrest for edge in edges]) < max(_STEADY * swing, 1.2 * noise)
    alike = all(abs(edge.after - edge.before) > swing / 2 for edge in edges)
    # Flicker noise also makes a few weak or slow edges, but no regular ones.
    least = _CLEAR if onset + tail < _ABRUPT * lasts + 2 * interval else _CLEAR_IF_SLOW
    clear = swing > least * noise or (len(edges) > 4 and not _irregular(edges))
    return bool(abrupt and steady and alike and clear)


def _state(values: Array, part: slice, high: bool, swing: float) -> slice:
    """Without the start of the next edge, which the trigger notices only half way."""
    own = values[part] if high else -values[part]
    near = np.flatnonzero(own >= np.percentile(own, 80) - 0.05 * swing)
    return slice(part.start, part.start + int(near[-1]) + 1)


def _edge(time: Array, values: Array, before: slice, after: slice) -> _Edge:
    rise = float(np.median(values[after]) - np.median(values[before]))
    states = _state(values, before, rise < 0, abs(rise)), _state(values, after, rise > 0, abs(rise))
    plateaus = [slice(s.stop - math.ceil(_PLATEAU * (s.stop - s.start)), s.stop) for s in states]
    start, end = (float(np.median(values[plateau])) for plateau in plateaus)
    # From one plateau to the next, a monotonic fit removes the noise.
    span = slice((plateaus[0].start + plateaus[0].stop) // 2, plateaus[1].stop)
    fitted = isotonic_regression(values[span], increasing=rise > 0).x
    share = (fitted - start) / (end - start or 1.0) + np.linspace(0, 1e-9, len(fitted))
    at = np.interp([0.1, 0.5, 0.9], share, time[span])
    interval = float(time[after.start] - time[after.start - 1])
    unrest = robust_spread((values[span] - fitted)[len(fitted) // 2 :])
    return _Edge(rise > 0, start, end, at, interval, unrest, float(np.ptp(time[after])))


def _mean(values: Array, least_error: float, unit: str) -> Parameter:
    count = len(values)
    scatter = values.std(ddof=1) / math.sqrt(count) * student_factor(count - 1) if count > 2 else 0
    scatter = np.ptp(values) / 2 if count == 2 else scatter
    return Parameter(float(values.mean()), max(float(scatter), least_error), unit)


def _irregular(edges: list[_Edge]) -> list[Notice]:
    lengths = [np.array([edge.lasts for edge in edges[first:-1:2]]) for first in (0, 1)]
    if not any(len(own) > 1 and own.std() > _REGULAR * own.mean() for own in lengths):
        return []
    message = "the switching is irregular: if no light was switched, this is telegraph noise"
    return [Notice("irregular_switching", message)]


METHOD = Method("switching", "Switched light", "", switching)
