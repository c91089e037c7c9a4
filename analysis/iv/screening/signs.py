"""Gives the current the sign that makes it rise with the voltage."""

import numpy as np

from ...curve import Array
from ..smoothing import deglitched, median, scatter
from ..sweep import ZERO_BIAS, Points

_NEAR_ZERO = 0.013  # V: half of kT/q, within which a true current is still far from saturation


def unsigned_below(points: Points) -> float | None:
    """The voltage at which a current that was stored without its sign changes direction."""
    voltage, size = points.voltage, np.abs(points.current)
    biased = points.current[np.abs(voltage) > ZERO_BIAS]
    if len(biased) < 4 or biased.min() < 0 < biased.max():
        return None
    nearest = int(np.abs(voltage).argmin())
    at_zero = size[nearest] if abs(voltage[nearest]) < _NEAR_ZERO else 0.0
    if (dip := _dip(points, size, nearest)) is not None:
        return dip
    sides = size[voltage < -ZERO_BIAS], size[voltage > ZERO_BIAS]
    if min(map(len, sides)) < 2:
        return None
    # A meter's offset also gives one sign throughout, but it is just as large at zero bias.
    return 0.0 if min(map(median, sides)) > 1.5 * at_zero else None


def _dip(points: Points, size: Array, zero: int) -> float | None:
    """Under light the current passes through zero at the open-circuit voltage instead."""
    lowest, level = int(size.argmin()), size[zero]
    if not (2 <= lowest < len(size) - 2 and lowest != zero and size[lowest] < 0.5 * level):
        return None
    ahead = 1 if lowest > zero else -1
    approach = size[:lowest] if ahead > 0 else size[:lowest:-1]
    gradual = approach[-1] < 0.85 * level or lowest - ahead == zero  # a glitch falls at once
    rises_again = size[-1 if ahead > 0 else 0] > level
    if not (gradual and rises_again and level > 10 * scatter(approach[-abs(lowest - zero) - 8 :])):
        return None
    # The steps grow, so a shorter one onto the lowest point means that it has crossed.
    fall = approach[-2] - approach[-1]
    crossed = approach[-1] - size[lowest] < 0.9 * fall
    beside = lowest - ahead if crossed else lowest + ahead
    return float(points.voltage[lowest] + points.voltage[beside]) / 2


def signed(points: Points, crossing: float) -> Points:
    size = np.abs(points.current)
    return Points(points.voltage, size * np.sign(points.voltage - crossing))


def runs_backwards(points: Points) -> bool:
    """Whether the current was counted at the other terminal, and so falls as the voltage rises."""
    smooth = deglitched(points.current)
    smooth = smooth[2:-2] if points.size >= 20 else smooth  # two glitches can rule the very end
    change = smooth[-1] - smooth[0]
    if abs(change) > 0.5 * np.abs(smooth).max():
        return bool(change < 0)
    return median(points.voltage * points.current) < 0
