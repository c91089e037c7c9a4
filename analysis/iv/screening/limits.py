"""Finds the points at which the source sat at its limit, when nothing in the data says so."""

import math

import numpy as np

from ...curve import Array
from ..points import LEAST_POINTS, Points
from ..smoothing import deglitched, median, scatter

_TIED = 3e-4  # readings at a limit agree at least this well, unless they are noisy
_SAME_VOLTAGE = 2e-4  # likewise, at a limit of voltage
_NEAR = 0.7  # of the level: the readings that give its noise
_STALLED = 0.15  # of the growth that was to be expected
_ABRUPT = 0.85  # of its largest I/V, which a current keeps until it meets a limit


def plateau_start(side: Points, floor: float) -> int:
    """The index at which a plateau ends one side of a sweep, turned positive; else its length."""
    if side.size < LEAST_POINTS:
        return side.size
    return min(_flat_current(side, floor), _flat_voltage(side))


def _flat_current(side: Points, floor: float) -> int:
    voltage, current = side
    level = median(current[-3:] if side.size < 40 else current[-5:])
    if not level > 10 * floor:
        return side.size
    # Last steps that are all alike show a current that is still rising.
    steps = current[-7:] - current[-8:-1] if side.size >= 8 else current[:0]
    if len(steps) and steps.min() > max(_TIED * level, 0.2 * steps.max()):
        return side.size
    tied = np.count_nonzero(np.abs(current[-8:] / level - 1) < _TIED)
    top = current[current > _NEAR * level][-200:]
    noise = scatter(top) / level if len(top) >= 6 and tied < 4 else 0.0
    tolerance = max(_TIED, 3 * noise)
    smooth = deglitched(current)
    start = int(np.argmax(smooth >= level * (1 - tolerance)))
    flat = current[start:]
    if start < 3 or len(flat) < 2 or voltage[start] <= 0:
        return side.size
    expected = _exponent(voltage[:start], smooth[:start], tolerance)
    expected *= math.log(voltage[-1] / voltage[start])
    half = len(flat) // 2
    early, late = median(flat[:half]), median(flat[-half:])
    if not (expected > 3 * tolerance and late - early < _STALLED * expected * early):
        return side.size
    # Most readings lie at the level; if they are few, all must, or chance could have done it.
    if len(flat) < 4:
        steady = np.ptp(flat) < _TIED * level and (len(flat) > 2 or expected > 10 * _TIED)
    else:
        steady = np.count_nonzero(np.abs(flat / level - 1) < 1.5 * tolerance) > 0.6 * len(flat)
    return start if steady and _meets_it_abruptly(voltage, smooth, start, level) else side.size


def _exponent(voltage: Array, current: Array, tolerance: float) -> float:
    """How I grew with V up to the plateau. Forward current grows at least in proportion."""
    back = max(len(voltage) - 4, 0)
    if not (voltage[back] > 0 and current[-1] > (1 + 5 * tolerance) * current[back] > 0):
        return 1.0
    return max(math.log(current[-1] / current[back]) / math.log(voltage[-1] / voltage[back]) / 2, 1)


def _meets_it_abruptly(voltage: Array, current: Array, start: int, level: float) -> bool:
    """A reverse current levels off too, but gradually: its I/V has long been falling."""
    earlier = (voltage[:start] > 0) & (current[:start] > 0.2 * level)
    chords = current[:start][earlier] / voltage[:start][earlier]
    if earlier.any() and chords[-1] < _ABRUPT * chords.max():
        return False
    late = voltage[np.argmax(current > 0.8 * level)] > _NEAR * voltage[start - 1]
    return bool(late and current[start // 2] < _NEAR * level)


def _flat_voltage(side: Points) -> int:
    """A current source at its voltage limit, with the current that it was asked for on record."""
    start = int(side.voltage.searchsorted(side.voltage[-1] * (1 - _SAME_VOLTAGE)))
    piled = side.current[start:]
    return start if len(piled) >= 3 and piled.max() > 1.5 * piled.min() > 0 else side.size
