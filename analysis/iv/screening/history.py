"""What the order of the points tells: a sweep there and back, its hysteresis, or no order."""

from typing import NamedTuple

import numpy as np

from ...curve import Array
from ..points import Points
from ..smoothing import Indices, Mask, means, median, running_median, scatter

_SAME_VOLTAGE = 1e-9  # of the span
_LEAST_HYSTERESIS = 0.03
_LEAST_LEG = 4


class Hysteresis(NamedTuple):
    share: float  # by which the branches differ in current
    voltage: float  # where


def merged(points: Points) -> Points:
    """Sorted by voltage, with repeats averaged."""
    if points.size < 2 or _apart(points.voltage).all():
        return points
    voltage, current = points.at(np.lexsort((points.current, points.voltage)))
    if (apart := _apart(voltage)).all():
        return Points(voltage, current)
    starts = np.flatnonzero(np.append(True, apart))
    return Points(means(voltage, starts), means(current, starts))


def _apart(voltage: Array) -> Mask:
    return voltage[1:] - voltage[:-1] > _SAME_VOLTAGE * abs(voltage[-1] - voltage[0])


def turning_points(points: Points) -> Indices | None:
    """Where the sweep changes direction, or None if the points follow no order.

    Whichever quantity was set runs smoothly; the one that was measured may jitter.
    """
    turns = _turns(points.voltage)
    if len(turns) > 2:
        turns = min(turns, _turns(points.current), key=len)
    if len(turns) > max(2, points.size // (2 * _LEAST_LEG)):
        coarse = running_median(points.voltage, 5)
        jitter = scatter(points.voltage) < 0.01 * np.ptp(points.voltage)
        extremes = np.unique([coarse.argmin(), coarse.argmax()])
        inside = (extremes > 0.2 * points.size) & (extremes < 0.8 * points.size)
        return extremes[inside] if jitter else None
    return turns


def _turns(values: Array) -> Indices:
    steps = values[1:] - values[:-1]
    moving = np.flatnonzero(steps)
    rising = steps[moving] > 0
    return moving[1:][rising[1:] != rising[:-1]]


def branches(points: Points, turns: Indices) -> tuple[Points, Points] | None:
    """The points taken on the way up and those on the way down, if the two overlap."""
    up = np.zeros(points.size, dtype=bool)
    for start, end in zip([0, *turns], [*turns, points.size - 1], strict=True):
        up[start : end + 1] = points.voltage[end] > points.voltage[start]
    if min(up.sum(), (~up).sum()) < _LEAST_LEG:
        return None
    first, second = merged(points.at(up)), merged(points.at(~up))
    return (first, second) if _shared(first, second).size >= _LEAST_LEG else None


def hysteresis(up: Points, down: Points, floor: float) -> Hysteresis | None:
    """The widest gap between the branches that lasts for several points and is not noise."""
    voltage, current = _shared(up, down)
    corner = max(30 * floor, 1e-12 * float(np.abs(current).max()), 1e-300)
    other = np.interp(voltage, down.voltage, np.arcsinh(down.current / corner))
    gap = np.arcsinh(current / corner) - other
    # Where the current passes through zero, the least offset is a large ratio.
    clear = (np.abs(current) > corner) & (np.abs(voltage) > 2 * median(np.diff(voltage)))
    if clear.sum() < _LEAST_LEG:
        return None
    gap, size = gap[clear], max(7, int(clear.sum()) // 8 | 1)
    lasting = np.abs(running_median(gap, size))
    widest = int(lasting.argmax())
    noise = scatter(gap[max(widest - 2 * size, 0) : widest + 2 * size])
    noise = max(noise, 2 * floor / abs(current[clear][widest]))
    if lasting[widest] < max(_LEAST_HYSTERESIS, 9 * noise / size**0.5):
        return None
    return Hysteresis(float(np.expm1(lasting[widest])), float(voltage[clear][widest]))


def _shared(first: Points, second: Points) -> Points:
    return first.at((first.voltage >= second.voltage[0]) & (first.voltage <= second.voltage[-1]))
