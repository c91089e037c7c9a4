"""Where a sweep rises exponentially, found with no model.

The test is the slope of ln(I/V): zero for a resistor or a shunt, negative where the current
saturates, small for a power law, and close to 1/nVt only where a barrier rules.
"""

import math
from typing import NamedTuple

import numpy as np

from ...curve import Array
from ..smoothing import condensed, deglitched, scatter

_MOST_POINTS = 240
_STRETCH = math.log(20)  # the growth in I/V over which the slope is taken
_ABOVE_FLOOR = 8.0
_SAME_HUMP = 0.6
_ROUNDING = 1e-9


class Rise(NamedTuple):
    """The steepest stretch, from `low` to `high` volts."""

    low: float
    high: float
    steepness: float  # d ln(I/V)/dV there
    growth: float  # of ln(I/V) over the whole side
    baseline: float  # the current at zero bias, if it is negative
    voltage: Array  # the points clear of the noise, smoothed
    current: Array  # less the baseline


def find_rise(voltage: Array, current: Array, floor: float) -> Rise | None:
    """For one side of a sweep, turned so that it is positive. None if I/V never grows."""
    voltage, current = condensed(voltage, _MOST_POINTS), condensed(current, _MOST_POINTS)
    if len(voltage) < 3:
        return None
    smooth = deglitched(current)
    # Smoothing loses the first point, which counts unless it is a glitch.
    first = max(float(current[0]), 2 * float(smooth[0]) - float(smooth[min(6, len(smooth) - 1)]))
    baseline = min(float(smooth.min()), first, 0.0)
    least = _ABOVE_FLOOR * floor
    if baseline < -least:  # the baseline is known no better than the first steps above it
        least = max(least, 2 * float(smooth[min(3, len(smooth) // 3)] - baseline))
    envelope = np.minimum.accumulate(smooth[::-1])[::-1] - baseline
    clear = (envelope > least) & (voltage > 0) & (smooth == current)
    if np.count_nonzero(clear) < 0.3 * np.count_nonzero(envelope > least):
        clear = (envelope > least) & (voltage > 0)
    if np.count_nonzero(clear) < 3:
        return None
    voltage, above = voltage[clear], smooth[clear] - baseline
    chord = np.log(above / voltage)
    chord = np.minimum.accumulate(chord[: int(chord.argmax()) + 1][::-1])[::-1]
    growth = float(chord[-1] - chord[0])
    if not growth > _ROUNDING:
        return None
    stretch = min(
        _STRETCH, max(growth / 5, min(15 * scatter(np.log(above).astype(float)), growth / 2))
    )
    low, high, steepness = _steepest(voltage[: len(chord)], chord, stretch)
    return Rise(low, high, steepness, growth, baseline, voltage, above)


def is_power_law(rise: Rise) -> bool:
    """Whether one I ∝ V^m, well above ohmic, follows every point over a wide range of voltage."""
    x, y = np.log(rise.voltage), np.log(rise.current)
    if len(x) < 5 or x[-1] - x[0] < math.log(4):
        return False
    exponent = (y[-1] - y[0]) / (x[-1] - x[0])
    bow = y - y[0] - exponent * (x - x[0])
    if not (exponent > 1.5 and np.ptp(bow) < 1):  # the usual case, decided cheaply
        return False
    slope, intercept = np.polyfit(x, y, 1)
    misses = y - (intercept + slope * x)
    return bool(np.std(misses) < max(0.02, 1.3 * scatter(misses)))


def _steepest(voltage: Array, chord: Array, stretch: float) -> tuple[float, float, float]:
    ends = chord.searchsorted(chord + stretch)
    ends = ends[ends < len(chord)]
    slopes = (chord[ends] - chord[: len(ends)]) / (voltage[ends] - voltage[: len(ends)])
    # Of two separate humps, the lower is a leaky patch and the upper is the contact itself.
    steep = np.flatnonzero(slopes >= _SAME_HUMP * slopes.max())
    gaps = np.flatnonzero(np.diff(steep) > 1)
    hump = steep[gaps[-1] + 1 :] if len(gaps) and stretch > 1 else steep
    start = int(hump[slopes[hump].argmax()])
    return float(voltage[start]), float(voltage[ends[start]]), float(slopes[start])
