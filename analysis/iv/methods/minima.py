"""The minimum of V − Va ln I, on which the methods of Norde, Lien and Cibils rest."""

from functools import lru_cache
from typing import NamedTuple

import numpy as np

from ...curve import Array
from ...results import NotApplicableError
from ..smoothing import Mask
from ..study import Forward

NO_MINIMUM = "the function has no minimum in the window; sweep on until Rs bends the curve"

_REACH = 1.2  # in ln I, to either side of the lowest point
_LAST_NEIGHBOUR = 4  # at least five points locate a minimum
_RIDGE = 1 + 1e-13 * np.eye(3)

Levels = tuple[float, ...]


class Minima(NamedTuple):
    """A row for each Va that gives a minimum between the first point and the last."""

    levels: Array  # Va
    current: Array
    voltage: Array
    depth_error: Array  # of V − Va ln I there
    spread: Array  # the error of the current, split by the point that it comes from
    near: Mask  # the points that located it
    log_current_error: Array


@lru_cache(maxsize=8)
def find_minima(points: Forward, wanted: Levels) -> Minima:
    """Each is located between samples, by V = a + b ln I + c I through the points around it."""
    levels, logarithm, smooth = np.array(wanted), np.log(points.current), np.log(points.expected)
    lowest = (points.voltage - levels[:, None] * logarithm).argmin(axis=1)
    centre, scale = smooth[lowest, None], points.expected[lowest]
    distance = np.abs(smooth - centre)
    reach = np.maximum(_REACH, np.partition(distance, _LAST_NEIGHBOUR)[:, _LAST_NEIGHBOUR])
    near = distance <= reach[:, None]
    design = np.empty((len(levels), 3, len(smooth)))
    design[:, 0] = weights = near / (points.error * points.swing)
    design[:, 1] = (logarithm - centre) * weights
    design[:, 2] = points.current / scale[:, None] * weights
    influence = np.linalg.inv(design @ design.transpose(0, 2, 1) * _RIDGE) @ design
    target = points.voltage * weights
    found = (influence @ target[:, :, None]).transpose(0, 2, 1)
    misses = target - (found @ design)[:, 0]
    reduced = np.add.reduce(misses * misses, 1) / (np.add.reduce(near, 1) - 3)
    a, b, c = found[:, 0].T
    ratio = (levels - b) / c  # of the minimum's current to the lowest point's
    current, place, one = ratio * scale, np.log(ratio), 1 + 0 * ratio
    # The derivatives, in a, b and c, of the depth and of the current.
    gradients = np.array([[one, place, ratio], [0 * one, -scale / c, -current / c]])
    spreads = (gradients * np.sqrt(np.maximum(reduced, 1))).transpose(2, 0, 1) @ influence
    depth_error, error = np.sqrt(np.add.reduce(spreads * spreads, 2)).T
    error = error / current
    columns = levels, current, a + b * place + c * ratio, depth_error, spreads[:, 1], near, error
    real = (c > 0) & (np.abs(place) < reach) & (error < 0.5)
    real &= (current > points.expected[0]) & (current < max(points.current[-2:].tolist()))
    if not (count := np.count_nonzero(real)):
        raise NotApplicableError(NO_MINIMUM)
    return Minima._make(columns if count == len(real) else (item[real] for item in columns))
