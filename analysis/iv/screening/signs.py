"""Gives the current the sign that makes it rise with the voltage, as a passive sample's does."""

import numpy as np

from ...curve import Array
from ..noise import floor_near_zero
from ..points import LEAST_POINTS, ZERO_BIAS, Points
from ..smoothing import deglitched, median

_DEEP = 0.7  # a current that passes through zero falls at least to this share of its level
_SIGNIFICANT = 5.0  # times the noise


def unsigned_below(points: Points) -> float | None:
    """The voltage at which a current that was stored without its sign changes direction.

    Such a current falls towards zero and then rises again. One that is only lifted by an offset
    has a single sign too, but never falls.
    """
    voltage, current = points
    biased = current[np.abs(voltage) > ZERO_BIAS]
    if len(biased) < LEAST_POINTS - 1 or biased.min() < 0 < biased.max():
        return None
    size, nearest = np.abs(current), int(np.abs(voltage).argmin())
    for lowest in dict.fromkeys((int(size.argmin()), nearest)):
        inside = 0 < lowest < points.size - 1
        if inside and (crossing := _dip(voltage, size, lowest, nearest)) is not None:
            return crossing
    return None


def _dip(voltage: Array, size: Array, lowest: int, nearest: int) -> float | None:
    """Where the current changes sign beside the reading `lowest`, unless that is a glitch."""
    smooth = deglitched(size, keep_ends=True)
    noise = _SIGNIFICANT * floor_near_zero(voltage, size)
    if size[nearest] < size[lowest] + noise and 0 < nearest < len(size) - 1:
        lowest = nearest
    arms = smooth[lowest - 1 :: -1], smooth[lowest + 1 :]  # each runs away from the dip
    level = min(float(arm[-1]) for arm in arms)
    if size[lowest] >= min(_DEEP * level, level - noise):
        return None
    if any(arm[-1] < _DEEP * arm[0] - noise for arm in arms):
        return None
    if lowest != nearest:
        # Under light the curve is flat, then falls ever faster into the dip, and climbs beyond.
        longer = max(arms, key=len)
        flat = [len(arm) < 2 or abs(arm[1] - arm[0]) < noise + 0.02 * arm[0] for arm in arms]
        steep = len(longer) > 2 and longer[0] - size[lowest] >= longer[2] - longer[1]
        if all(flat) or (min(map(len, arms)) < 2 and not steep):
            return None
    return _crossing(voltage, size, lowest)


def _crossing(voltage: Array, size: Array, lowest: int) -> float:
    """On the side of the lowest reading that makes the signed curve the smoother."""
    others = [index for index in range(lowest - 2, lowest + 3) if 0 <= index < len(size)]
    others.remove(lowest)
    x = voltage[others] - voltage[lowest]
    expected = np.linalg.solve(np.vander(x), size[others] * np.sign(x))[-1]
    return float(voltage[lowest] + voltage[lowest + (1 if expected < 0 else -1)]) / 2


def signed(points: Points, crossing: float) -> Points:
    size = np.abs(points.current)
    return Points(points.voltage, size * np.sign(points.voltage - crossing))


def runs_backwards(points: Points, floor: float) -> bool:
    """Whether the current was counted at the other terminal, and so falls as the voltage rises."""
    smooth = deglitched(points.current)
    smooth = smooth[2:-2] if points.size >= 20 else smooth  # two glitches can rule the very end
    change = smooth[-1] - smooth[0]
    if abs(change) > max(0.5 * np.ptp(smooth), _SIGNIFICANT * floor, 0.05 * abs(smooth[0])):
        return bool(change < 0)
    ends = points.current[-1] - points.current[0]
    if abs(ends) > 10 * _SIGNIFICANT * floor and ends * change >= 0:
        return bool(ends < 0)
    return median(points.voltage * points.current) < 0
