"""Where the reverse current leaves its leakage and runs away."""

import numpy as np

from ...curve import Array
from ...estimates import Parameters
from ...results import Parameter
from ..smoothing import condensed, deglitched, running_median, scatter
from ..sweep import Points

_EXPONENT = 8.0  # d(ln I)/d(ln V); leakage by lowering or tunnelling stays below
_EXCESS = 3.0  # by which the current must then grow
_HARD = 100.0
_LEAST_VOLTAGE = 1.0


def breakdown(side: Points, floor: float) -> Parameters:
    """`side` holds reverse points as magnitudes, and so do the results."""
    voltage, raw = (condensed(column, 200) for column in side)
    if len(voltage) < 6:
        return {}
    current = np.maximum(
        np.append(deglitched(raw)[:-2], np.sort(raw[-2:])), max(10 * floor, 1e-300)
    )
    logarithm = np.log(current)
    lag = 1 + int(min(3 * scatter(logarithm) / _EXPONENT, 0.25) * len(voltage))
    exponents = (logarithm[lag:] - logarithm[:-lag]) / np.log(voltage[lag:] / voltage[:-lag])
    middles = (voltage[lag:] + voltage[:-lag]) / 2
    for start in np.flatnonzero((exponents > _EXPONENT) & (middles > _LEAST_VOLTAGE)):
        soon = max(int(np.searchsorted(voltage, 1.3 * middles[start])) - 1, start + lag)
        # The steepness has to last, or noise on a leakage just below it would pass for an onset.
        sustained = (voltage[soon] / voltage[start]) ** _EXPONENT
        if min(current[soon], current[-1]) > max(_EXCESS, sustained) * current[start]:
            # The onset is a matter of degree: its error is how far a lower threshold moves it.
            gentle = np.flatnonzero(running_median(exponents, 9)[:start] < _EXPONENT / 1.5)
            earlier = middles[gentle[-1]] if len(gentle) else voltage[0]
            onset = Parameter(float(middles[start]), float(middles[start] - earlier), "V")
            hard = current[-1] > _HARD * current[start] and exponents.max() > 2 * _EXPONENT
            return {"soft_breakdown_voltage": onset} | (_knee(voltage, current) if hard else {})
    return {}


def _knee(voltage: Array, current: Array) -> Parameters:
    """Where the top of the curve, on a linear scale, points back to zero current."""
    top = np.maximum.accumulate(current)
    quarter, half, full = np.interp(np.log(top[-1] / np.array([4, 2, 1])), np.log(top), voltage)
    knee, lower = 2 * half - full, 2 * quarter - half
    error = np.hypot(knee - lower, (voltage[-1] - voltage[-2]) / 2)
    return {"breakdown_voltage": Parameter(float(knee), float(error), "V")}
