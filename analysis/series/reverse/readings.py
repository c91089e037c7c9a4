"""The reverse points of a series as one table, thinned to what a smooth law needs."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.ndimage import median_filter

from ....common.status import UNUSABLE, Status
from ...constants import BOLTZMANN
from ...curve import Array
from ...results import CurveResult, NotApplicableError, Window
from ..points import same_temperatures

LEAST_CURVES = 3

_LEAST_POINTS, _MOST_POINTS = 5, 12
_LEAST_BIAS = 4.0  # in kT/q: below, an offset in the voltage decides
_BEFORE_BREAKDOWN = 0.7  # of its voltage: avalanche multiplies the leakage well before it
_WINDOW_SLACK = 0.5  # K


class Branch(NamedTuple):
    """One curve's reverse side, as magnitudes in the order of the voltage."""

    kelvin: float
    voltage: Array
    current: Array


@dataclass(frozen=True, eq=False)
class Readings:
    """Arrays are (curves, points), coldest first. Short curves repeat their last point."""

    kelvin: Array  # (curves, 1)
    voltage: Array  # magnitudes, as are the currents
    current: Array
    used: NDArray[np.bool_]
    floor: float  # the noise of the least current


def branches_of(
    results: Sequence[CurveResult], window: Window | None = None, cut_at: str = "breakdown_voltage"
) -> list[Branch]:
    """The deepest reverse sweep at each temperature, up to where `cut_at` is felt.

    All take the polarity that most of them show, as a cold curve may be nothing but noise.
    """
    low, high = window or (0.0, np.inf)
    sweeps = [item for item in results if item.curve.kind == "iv" and item.curve.temperature]
    sweeps = [item for item in sweeps if item.methods and len(item.curve) >= _LEAST_POINTS]
    whole = [item for item in sweeps if item.best and np.ptp(np.sign(item.curve.voltage)) == 2]
    polarity = 1 if sum(item.polarity for item in whole or sweeps) >= 0 else -1
    if stated := next((item.curve.device.forward for item in sweeps), None):
        polarity = 1 if stated == "positive" else -1
    found = [
        branch
        for item in sweeps
        if low - _WINDOW_SLACK <= (item.curve.temperature or 0.0) <= high + _WINDOW_SLACK
        and (branch := _branch(item, polarity, cut_at))
    ]
    found = [
        max((found[index] for index in repeats), key=lambda branch: branch.voltage[-1])
        for repeats in same_temperatures([branch.kelvin for branch in found])
    ]
    # A file may hold the currents with either sign, or with none.
    largest = max((np.median(branch.current) for branch in found), key=abs, default=1.0)
    return [branch._replace(current=branch.current * np.sign(largest)) for branch in found]


def _branch(result: CurveResult, polarity: int, cut_at: str) -> Branch | None:
    curve, kelvin = result.curve, result.curve.temperature or 0.0
    assert curve.current is not None
    voltage, current = -polarity * curve.voltage, curve.current
    if curve.per_area and curve.device.area:
        current = current * curve.device.area
    kept = (voltage > _LEAST_BIAS * BOLTZMANN * kelvin) & np.isfinite(current * voltage)
    if curve.status is not None:
        kept &= (curve.status & int(UNUSABLE | Status.COMPLIANCE)) == 0
    alone = result.methods.get("reverse")
    if alone and (knee := alone.parameters.get(cut_at)):
        kept &= voltage < _BEFORE_BREAKDOWN * knee.value
    # At a limit that nothing flags, the largest reading repeats.
    at_top = kept & (np.abs(current) > 0.9999 * np.abs(current[kept]).max(initial=0.0))
    if 2 < at_top.sum() < kept.sum():
        kept &= ~at_top
    if len(np.unique(voltage[kept])) < _LEAST_POINTS:
        return None
    order = np.flatnonzero(kept)[np.argsort(voltage[kept])]
    return Branch(kelvin, voltage[order], current[order])


def readings_of(branches: Sequence[Branch]) -> Readings:
    if len(branches) < LEAST_CURVES:
        raise NotApplicableError(
            f"needs reverse sweeps at {LEAST_CURVES} temperatures, and has {len(branches)}"
        )
    thinned = [_thinned(branch) for branch in branches]
    counts = np.array([points.shape[1] for points in thinned])
    places = np.arange(counts.max())
    table = np.array([points.take(places, axis=1, mode="clip") for points in thinned])
    kelvin = np.array([[branch.kelvin] for branch in branches])
    floor = min(map(_noise, branches))
    return Readings(kelvin, table[:, 0], table[:, 1], places < counts[:, None], floor)


def _thinned(branch: Branch) -> Array:
    """Even in the field. A median of neighbours drops a glitch, and leaves a steady rise alone."""
    root = np.sqrt(branch.voltage)
    marks = np.linspace(root[0], root[-1], _MOST_POINTS)
    chosen = np.unique(np.interp(marks, root, np.arange(len(root))).round().astype(int))
    width = 3 + 2 * min(len(root) // (4 * _MOST_POINTS), 3)
    steady = median_filter(branch.current, width, mode="nearest")
    return np.array([branch.voltage[chosen], steady[chosen]])


def _noise(branch: Branch) -> float:
    """From the third differences of the half at low bias; never below a reading's sixth digit."""
    current = branch.current[: max(len(branch.current) // 2, _LEAST_POINTS)]
    spread = 1.4826 * float(np.median(np.abs(np.diff(current, 3)))) / 20**0.5
    steps = np.diff(np.unique(current))
    rounding = float(steps.min()) / 3 if 0 < len(steps) < len(current) / 2 else 0.0
    return max(spread, rounding, 1e-6 * float(np.abs(current).min()), 1e-30)
