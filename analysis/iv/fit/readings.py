"""The forward readings made ready for the fit: their noise, their glitches, their changes of range.

All three are judged from each reading's neighbours. The model only takes out the steep trend.
"""

import math
from dataclasses import dataclass, replace

import numpy as np

from ...curve import Array
from ..caching import cached
from ..noise import LEAST_RELATIVE, Noise, Scale, learn_noise
from ..points import Points
from ..smoothing import MAD_TO_SIGMA, Mask, running_median, step_sizes
from .model import Solution
from .solver import Problem

# No diode follows the equation more closely, so no point weighs as if it did. Otherwise very
# steady readings across Rs would decide n through effects far too small to model.
_LEAST_MISFIT = 1e-3
_LINEAR_BELOW = 100.0  # times the floor: noise must not be bent by the logarithm
_LEAST_GLITCH = 0.01  # smaller ones do no harm
_FIRST_READINGS = 0.3  # more is allowed there, as they may be all that shows of the floor
_GLITCH_SIGMAS = 5.0
_LEAST_NEIGHBOURS = 10  # points, for one of them to be outvoted
_JUMP_SIGMAS = 5.0
_JUMPS = (2e-3, 0.1)  # a smaller one does no harm, and a larger one is no meter's doing
_ONE_JUMP = np.array([0, -0.5, 1, -0.5, 0])  # how it shows; a bend in the misses looks otherwise


@dataclass(frozen=True, eq=False)
class Readings:
    points: Points  # with the jumps taken out
    scale: Scale
    sigma: Array  # the noise of each, on that scale
    used: Mask  # all but the glitches
    noise: Noise
    jumps: tuple[tuple[float, float], ...] = ()  # the voltage from which each holds, and its size

    @cached
    def problem(self) -> Problem:
        weights = self.used / np.hypot(self.sigma, _LEAST_MISFIT)
        return Problem(*self.points, self.scale, self.scale(self.points.current), weights)

    def at(self, part: slice) -> "Readings":
        points, sigma, used = self.points.at(part), self.sigma[part], self.used[part]
        return replace(self, points=points, sigma=sigma, used=used)


def readings_around(points: Points, at: Solution, floor: float, least_floor: float) -> Readings:
    """`at` is a model solved at the points, and `floor` an estimate of the noise at zero bias."""
    offset = at.model.offset
    smallest = float(np.abs(at.current[min(1, points.size - 1)] - offset))
    scale = Scale(offset, max(_LINEAR_BELOW * floor, abs(offset), smallest, 1e-100))
    expected = scale(at.current)
    misses = scale(points.current) - expected
    trend = running_median(misses, 5)
    level = scale.corner * np.sinh(expected + trend) + offset
    unit = scale.unit(level)
    sensitivity = np.array([1 / unit, level / unit, at.conductance / scale.unit(at.current)])
    suspects = _suspects(misses, trend)
    calm = ~suspects if np.count_nonzero(suspects) else slice(None)
    voltage = points.voltage
    noise, excess = learn_noise(voltage[calm], misses[calm], sensitivity[:, calm], least_floor)
    if not noise.floor:  # it lies below the noise of the smallest reading
        noise = replace(noise, floor=0.3 * noise.relative * abs(smallest + offset))
    parts = np.array([noise.floor, noise.relative, noise.voltage])
    sigma = np.sqrt((parts * parts) @ (sensitivity * sensitivity) + LEAST_RELATIVE**2)
    sigma *= excess if len(excess) == points.size else np.interp(voltage, voltage[calm], excess)
    # A floor that shows in the first readings alone is too brief for the differences to find.
    sigma[:3] = np.maximum(sigma[:3], min(np.ptp(misses[:3]) / 2, _FIRST_READINGS / 10))
    return Readings(points, scale, sigma, ~_glitches(misses, trend, sigma), noise)


def without_jumps(readings: Readings, misses: Array) -> Readings | None:
    """With each range of the meter scaled to meet the one below; None if they meet already."""
    used = readings.used
    misses, sigma, (voltage, current) = misses[used], readings.sigma[used], readings.points.at(used)
    if len(misses) < _LEAST_NEIGHBOURS:
        return None
    widths = voltage[1:] - voltage[:-1]
    slopes = (misses[1:] - misses[:-1]) / widths
    jump = (slopes[1:-1] - (slopes[:-2] + slopes[2:]) / 2) * widths[1:-1]
    size = np.abs(jump)
    # The noise of `jump` is √5 σ.
    found = size > np.maximum(_JUMP_SIGMAS * 5**0.5 * sigma[1:-2], _JUMPS[0])
    if not found.any():
        return None
    found &= (size < _JUMPS[1]) & (current[1:-2] - readings.scale.zero > readings.scale.corner)
    found &= np.diff(np.flatnonzero(used))[1:-1] == 1
    padded = np.pad(jump, 2)
    places = [
        index
        for index in np.flatnonzero(found)
        if np.abs(padded[index : index + 5] / jump[index] - _ONE_JUMP).max() < 0.25
    ]
    if not places:
        return None
    every, gains = readings.points, np.ones(len(used))
    for index in places:
        gains[every.voltage > voltage[index + 1]] *= math.exp(-jump[index])
    jumps = tuple((float(voltage[index + 2]), float(jump[index])) for index in places)
    return replace(readings, points=Points(every.voltage, every.current * gains), jumps=jumps)


def _suspects(misses: Array, trend: Array) -> Mask:
    """Judged before the noise is known."""
    if len(misses) < _LEAST_NEIGHBOURS:
        return np.zeros(len(misses), dtype=bool)
    sigma = MAD_TO_SIGMA / 2**0.5 * running_median(step_sizes(misses), 11)
    limit = (_GLITCH_SIGMAS + 1) * sigma + _LEAST_GLITCH
    limit[:3] += _FIRST_READINGS
    return np.abs(misses - trend) > limit


def _glitches(misses: Array, trend: Array, sigma: Array) -> Mask:
    """Far from the model and from their neighbours too, which a smooth misfit is not."""
    count = len(misses)
    # Many points give chance many tries, and few points tell their noise poorly.
    threshold = max(_GLITCH_SIGMAS, math.sqrt(2 * math.log(count)) + 1.3) + 20 / count
    limit = np.maximum(threshold * sigma, _LEAST_GLITCH)
    limit[:3] += _FIRST_READINGS
    far = np.abs(misses) > limit
    if count < _LEAST_NEIGHBOURS or not far.any():
        return np.zeros(count, dtype=bool)
    apart = np.abs(misses - trend)
    # The crest of a misfit stands out from the median, but lies on a cubic through its neighbours.
    apart[2:-2] = np.minimum(apart[2:-2], np.abs(np.diff(misses, 4)) / 2)
    for end, inner in ((0, slice(1, 3)), (-1, slice(-2, -4, -1))):
        nearer, farther = misses[inner]
        apart[end] = min(apart[end], abs(misses[end] - 2 * nearer + farther))
    return far & (apart > 0.7 * limit)
