"""The minimum of V − Va ln I, on which the methods of Norde, Lien and Cibils rest."""

from typing import NamedTuple

import numpy as np

from ...curve import Array
from ...results import NotApplicableError
from ..smoothing import Mask
from ..study import Forward

NO_MINIMUM = "the function has no minimum in the window; sweep on until Rs bends the curve"

_REACH = 1.2  # in ln I, to either side of the lowest point
_LEAST_NEIGHBOURS = 5


class Minima(NamedTuple):
    """A row for each Va that gives a minimum between the first point and the last."""

    levels: Array  # Va
    current: Array
    voltage: Array
    depth_error: Array  # of V − Va ln I there
    spread: Array  # the error of the current, split by the point that it comes from
    near: Mask  # the points that located it

    @property
    def log_current_error(self) -> Array:
        return np.sqrt((self.spread**2).sum(axis=1)) / self.current


def find_minima(points: Forward, levels: Array) -> Minima:
    """Each is located between samples, by V = a + b ln I + c I through the points around it."""
    logarithm, smooth = np.log(points.current), np.log(points.expected)
    lowest = (points.voltage - levels[:, None] * logarithm).argmin(axis=1)
    distance = np.abs(smooth - smooth[lowest, None])
    reach = np.maximum(_REACH, np.sort(distance, axis=1)[:, _LEAST_NEIGHBOURS - 1])
    near = distance <= reach[:, None]
    x = (logarithm - smooth[lowest, None]) * near
    weights = near / (points.error * points.swing)
    design = np.stack([weights, x * weights, np.exp(x) * weights], axis=1)
    influence = np.linalg.inv(design @ design.transpose(0, 2, 1) * (1 + 1e-13 * np.eye(3))) @ design
    a, b, c = (influence @ (points.voltage * weights)[:, :, None])[:, :, 0].T
    misses = (points.voltage - a[:, None] - b[:, None] * x - c[:, None] * np.exp(x)) * weights
    reduced = (misses**2).sum(axis=1) / (near.sum(axis=1) - 3)
    influence *= np.sqrt(np.maximum(reduced, 1))[:, None, None]
    ratio = (levels - b) / c  # of the minimum's current to the lowest point's
    scale = points.expected[lowest]
    current, place = ratio * scale, np.log(ratio)
    spread = -(influence[:, 1] + ratio[:, None] * influence[:, 2]) * (scale / c)[:, None]
    at_minimum = np.stack([np.ones(len(levels)), place, ratio], axis=1)[:, None, :]
    depth_error = np.sqrt(((at_minimum @ influence)[:, 0] ** 2).sum(axis=1))
    found = Minima(levels, current, a + b * place + c * ratio, depth_error, spread, near)
    real = (c > 0) & (np.abs(place) < reach) & (found.log_current_error < 0.5)
    real &= (current > points.expected[0]) & (current < points.current[-2:].max())
    if not real.any():
        raise NotApplicableError(NO_MINIMUM)
    return Minima._make(column[real] for column in found)
