"""Finds the points at which the source sat at its limit, when nothing in the data says so."""

import math

import numpy as np

from ..smoothing import deglitched, median, scatter
from ..sweep import Points

_TIED = 3e-4  # readings at a limit agree at least this well, unless they are noisy
_SAME_VOLTAGE = 2e-4


def plateau_start(side: Points, floor: float) -> int:
    """The index at which a plateau ends one side of a sweep, turned positive; else its length."""
    count = side.size
    if count < 5:
        return count
    return min(_flat_current(side, floor), _flat_voltage(side))


def _flat_current(side: Points, floor: float) -> int:
    voltage, current = side
    level = median(current[-3:] if side.size < 40 else current[-5:])
    if not level > 10 * floor:
        return side.size
    tied = np.abs(current / level - 1) < _TIED
    top = current[current > 0.7 * level][-200:]
    noise = scatter(top) / level if len(top) >= 6 and tied[-8:].sum() < 4 else 0.0
    tolerance = max(_TIED, 3 * noise)
    smooth = deglitched(current)
    start = int(np.argmax(smooth >= level * (1 - tolerance)))
    flat = current[start:]
    if start < 3 or len(flat) < 2 or voltage[start] <= 0:
        return side.size
    # Short of a limit, forward current grows at least in proportion to the voltage.
    expected = math.log(voltage[-1] / voltage[start])
    steady = np.count_nonzero(np.abs(flat / level - 1) < 1.5 * tolerance) / len(flat) > 0.6
    half = len(flat) // 2
    level_halves = median(flat[-half:]) / median(flat[:half]) - 1 < 0.15 * expected
    if not (steady and level_halves and expected > 3 * tolerance):
        return side.size
    if len(flat) < 4 and (np.ptp(flat) > _TIED * level or (len(flat) == 2 and expected < 0.004)):
        return side.size
    # A reverse current levels off too, but gradually: its I/V has long been falling.
    earlier = (voltage[:start] > 0) & (smooth[:start] > 0.2 * level)
    chords = smooth[:start][earlier] / voltage[:start][earlier]
    abrupt = not earlier.any() or chords[-1] > 0.85 * chords.max()
    abrupt = abrupt and voltage[np.argmax(smooth > 0.8 * level)] > 0.7 * voltage[start - 1]
    return start if abrupt and smooth[start // 2] < 0.7 * level else side.size


def _flat_voltage(side: Points) -> int:
    """A current source at its voltage limit, with the current that it was asked for on record."""
    start = int(side.voltage.searchsorted(side.voltage[-1] * (1 - _SAME_VOLTAGE)))
    piled = side.current[start:]
    return start if len(piled) >= 3 and piled.max() > 1.5 * piled.min() > 0 else side.size
