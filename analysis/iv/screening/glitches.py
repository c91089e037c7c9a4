"""Glitches so large that they need no model to be seen. The fit finds the smaller ones."""

import math

import numpy as np

from ..points import Points
from ..smoothing import Mask, deglitched, differences, running_median, step_sizes

_LEAST_POINTS = 8
_WILD = 10.0  # times the usual step between neighbours
_LEAST_SHARE = 0.05
_SATURATING = 0.8  # d(ln I)/d(ln V)
_LEAST_JUMP = math.log(5)


def wild_points(points: Points, floor: float) -> Mask:
    if points.size < _LEAST_POINTS:
        return np.zeros(points.size, dtype=bool)
    smooth = deglitched(points.current)
    apart = np.abs(points.current - smooth) - _LEAST_SHARE * np.abs(smooth)
    wild = apart > _WILD * floor
    if np.count_nonzero(wild[2:-2]):
        usual = np.maximum(running_median(step_sizes(points.current), 11), floor)
        wild = apart > _WILD * np.maximum(np.abs(differences(smooth)), usual)
    wild[-2:] = _wild_ends(points, floor)
    wild[1::-1] = _wild_ends(points.at(slice(5)).turned(-1), floor)
    return wild


def _wild_ends(points: Points, floor: float) -> list[bool]:
    """The last two points have no neighbours beyond them, so the three before point the way."""
    voltage, current = (column[-5:].tolist() for column in points)
    if not (voltage[0] > 0 and 20 * floor < current[0] < current[1] < current[2]):
        return [False, False]
    rate = math.log(current[2] / current[0]) / (voltage[2] - voltage[0])
    # After a current that saturates, a jump is a breakdown.
    rate = rate if rate * voltage[2] > _SATURATING else math.inf
    return [
        value < 0.5 * current[2]
        or math.log(value / current[2]) > _LEAST_JUMP + 2 * rate * (volts - voltage[2])
        for volts, value in zip(voltage[3:], current[3:], strict=True)
    ]
