"""A C-V sweep's usable readings: one a bias, in order, with forward bias positive."""

from dataclasses import dataclass, replace
from typing import Literal

import numpy as np
from numpy.typing import NDArray
from scipy.ndimage import median_filter
from scipy.optimize import isotonic_regression

from ...common.quantities import format_quantity
from ...common.status import UNUSABLE, Status
from ..curve import Array, Curve
from ..findings import Findings
from ..results import NotApplicableError

Mask = NDArray[np.bool_]

LEAST_POINTS = 3
ZERO_BIAS = 2e-3  # V: a measured bias is never exactly zero
_MOST_LEVELS = 1000
_HYSTERESIS = 0.02


@dataclass(frozen=True, eq=False)
class Readings:
    voltage: Array
    capacitance: Array
    conductance: Array | None
    frequency: Array | None
    per_area: bool

    def __getitem__(self, chosen: Mask | NDArray[np.intp]) -> "Readings":
        return Readings(
            self.voltage[chosen],
            self.capacitance[chosen],
            None if self.conductance is None else self.conductance[chosen],
            None if self.frequency is None else self.frequency[chosen],
            self.per_area,
        )


def usable_readings(curve: Curve, area: float | None, findings: Findings) -> Readings:
    """The unflagged points, in farads if `area` allows it."""
    assert curve.capacitance is not None
    keep = np.isfinite(curve.voltage) & np.isfinite(curve.capacitance)
    conductance = curve.conductance
    if conductance is not None and np.isfinite(conductance).any():
        keep &= np.isfinite(conductance)
    else:
        conductance = None
    if curve.status is not None:
        keep &= (curve.status & int(UNUSABLE | Status.COMPLIANCE)) == 0
    if lost := int(np.sum(~keep)):
        findings.warn("flagged_points", f"{lost} points flagged or without a value were left out")
    scale = area if curve.per_area and area else 1.0
    frequency = None if curve.frequency is None else np.broadcast_to(curve.frequency, keep.shape)
    return Readings(
        curve.voltage[keep],
        curve.capacitance[keep] * scale,
        None if conductance is None else conductance[keep] * scale,
        None if frequency is None else frequency[keep],
        per_area=curve.per_area and area is None,
    )


def bias_sweep(readings: Readings, findings: Findings) -> Readings:
    """One reading a bias, in the order of the voltage. Raises NotApplicableError for too few."""
    return _merged(_at_one_frequency(readings, findings), findings)


def oriented(merged: Readings, forward: str | None, findings: Findings) -> Readings:
    """From the deepest reverse bias upward. Raises NotApplicableError if no side is reverse.

    `forward` is the sign of a forward voltage, where the user states it.
    """
    if forward:
        findings.polarity, why = 1 if forward == "positive" else -1, "as given"
    else:
        findings.polarity = _polarity(merged.voltage, merged.capacitance)
        why = "the capacitance rises that way"
    sign = "positive" if findings.polarity == 1 else "negative"
    findings.understood["polarity"] = f"forward bias is {sign}: {why}"
    bias = merged.voltage * findings.polarity
    return replace(merged, voltage=bias)[np.argsort(bias)]


def _at_one_frequency(readings: Readings, findings: Findings) -> Readings:
    if readings.frequency is None or not np.isfinite(readings.frequency).any():
        return replace(readings, frequency=None)
    highest = float(np.nanmax(readings.frequency))
    chosen = readings.frequency >= 0.99 * highest
    if not chosen.all():
        message = f"only the points at {format_quantity(highest, 'Hz')} were used"
        findings.warn("several_frequencies", f"{message}; give each frequency as its own curve")
    return readings[chosen]


def _merged(readings: Readings, findings: Findings) -> Readings:
    """Averages the readings at each bias, as a there-and-back sweep has two."""
    readings = readings[readings.capacitance > 0]
    voltage, capacitance = readings.voltage, readings.capacitance
    if len(np.unique(voltage)) < LEAST_POINTS:
        raise NotApplicableError(f"fewer than {LEAST_POINTS} biases have a positive capacitance")
    levels = np.round(voltage * _MOST_LEVELS / np.ptp(voltage))
    _, group, counts = np.unique(levels, return_inverse=True, return_counts=True)

    def mean(values: Array) -> Array:
        return np.bincount(group, values) / counts

    repeated = (counts > 1)[group]
    if repeated.sum() >= 2 * LEAST_POINTS and len(counts) < _MOST_LEVELS:
        rising = np.where(np.gradient(voltage) > 0, 1, -1)
        gap = abs(2 * np.mean((rising * (capacitance / mean(capacitance)[group] - 1))[repeated]))
        if gap > _HYSTERESIS:
            message = f"the two sweep directions differ by {gap:.0%} and were averaged"
            findings.warn("hysteresis", f"{message}; slow traps can cause this")
    return Readings(
        mean(voltage),
        mean(capacitance),
        None if readings.conductance is None else mean(readings.conductance),
        None if readings.frequency is None else mean(readings.frequency),
        readings.per_area,
    )


def _polarity(voltage: Array, capacitance: Array) -> Literal[1, -1]:
    """The sign under which 1/C² on the reverse side is most like a falling line."""

    def straightness(sign: int) -> float:
        reverse = sign * voltage <= ZERO_BIAS
        if reverse.sum() < LEAST_POINTS or np.ptp(capacitance[reverse]) == 0:
            return 0.0
        bias, own = sign * voltage[reverse][::sign], capacitance[reverse][::sign]
        # Ranks, so that a glitch or a collapse under forward current does not decide.
        steady = np.corrcoef(np.arange(len(own)), np.argsort(np.argsort(own)))[0, 1]
        # A long plateau has no order, but there the fall that comes before it is plain to see.
        level = np.log(median_filter(own, 3, mode="nearest"))
        if np.ptp(level) > 0:
            unexplained = np.var(level - isotonic_regression(level).x) / np.var(level)
            steady = max(steady, 1 - 4 * unexplained)
        straight = -np.corrcoef(bias, own**-2.0)[0, 1]
        return float(steady + 0.2 * straight) if steady > 0.5 else 0.0

    normal, reverse = straightness(1), straightness(-1)
    if normal or reverse:
        return 1 if normal >= reverse else -1
    trend = np.corrcoef(voltage, capacitance)[0, 1]
    one_sided = voltage.min() >= -ZERO_BIAS or voltage.max() <= ZERO_BIAS
    if not (one_sided and abs(trend) > 0.5):
        raise NotApplicableError("the capacitance does not fall steadily with either sign of bias")
    return 1 if trend > 0 else -1
