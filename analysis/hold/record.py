"""A hold's readings, made fit for the methods: valid, without spikes, and few enough to fit."""

import math
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray
from scipy.ndimage import median_filter

from ...common.quantities import format_quantity
from ...common.status import Status
from ..curve import Array, Curve
from ..regression import robust_spread
from ..results import NotApplicableError, Plot, Trace

_MOST_BINS = 1500
_EARLY_BINS = 300  # more, spaced logarithmically, which keep a fast start
_SPIKE = 8.0  # standard deviations of the noise; so too for a step
_NEARBY = 31  # points over which the noise is taken to be the same
_STEADY_SOURCE = 1e-3  # relative


@dataclass(frozen=True, eq=False)
class Record:
    """The readings in the order of time."""

    time: Array
    values: Array
    limited: NDArray[np.bool_]  # whether the source was at its compliance limit
    quantity: str  # `current`, `capacitance`, or `voltage` where the current is held
    unit: str
    level: str  # what is held, such as `-1 V`
    stopped: bool  # the run ended the hold early

    def __len__(self) -> int:
        return len(self.time)

    def rows(self, chosen: slice | NDArray[np.bool_ | np.intp]) -> "Record":
        columns = (self.time[chosen], self.values[chosen], self.limited[chosen])
        return Record(*columns, self.quantity, self.unit, self.level, self.stopped)

    def require(self, points: int) -> None:
        if len(self) < points or not self.time[-1] > self.time[0]:
            raise NotApplicableError(f"fewer than {points} valid points")

    @cached_property
    def resolution(self) -> float:
        """The noise that the rounding of the readings amounts to."""
        gaps = np.abs(np.diff(self.values))
        least = float(gaps[gaps > 0].min(initial=math.inf))
        size = float(np.abs(self.values).max(initial=0))
        # A single step among equal readings is no resolution.
        coarse = least < 0.2 * np.ptp(self.values) or np.count_nonzero(gaps) > len(gaps) / 10
        return max(least / math.sqrt(12) if coarse and size else 0.0, 1e-9 * size, 1e-30)

    @cached_property
    def noise(self) -> float:
        """Of one reading, from second differences, which a smooth course hardly affects."""
        bends = np.diff(self.values, 2) / math.sqrt(6)
        return max(robust_spread(bends) if len(bends) else 0.0, self.resolution)

    def without_spikes(self) -> "Record":
        """A spike is one or two readings far from their neighbours on both sides."""
        if len(self) < 7:
            return self
        off = np.abs(self.values - median_filter(self.values, 5, mode="nearest"))
        far = np.flatnonzero(off > _SPIKE * self.noise)
        # The noise may grow with the signal, so each suspect is judged by its surroundings.
        around = np.clip(far[:, None] + np.arange(-10, 11), 0, len(self) - 1)
        usual = np.median(np.abs(np.diff(self.values[around], axis=1)), axis=1)
        return self.rows(np.delete(np.arange(len(self)), far[off[far] > _SPIKE * usual]))

    @cached_property
    def binned(self) -> tuple[Array, Array, Array]:
        """Time, mean and standard error of at most 1800 stretches; short records stay whole."""
        count = len(self)
        early = np.geomspace(1, count, _EARLY_BINS) - 1
        edges = np.unique(np.append(np.linspace(0, count, _MOST_BINS + 1), early).astype(int))
        sizes = np.diff(edges)
        time, mean = (np.add.reduceat(x, edges[:-1]) / sizes for x in (self.time, self.values))
        if count < 3 * _NEARBY:
            return time, mean, self.noise / np.sqrt(sizes)
        bends = np.pad(np.abs(np.diff(self.values, 2)), 1, mode="edge") / math.sqrt(6)
        typical = np.add.reduceat(bends, edges[:-1]) / sizes
        local = 1.3 * median_filter(typical, _NEARBY, mode="mirror")
        # Only a noise well above the usual is believed, as so few points tell it poorly.
        return time, mean, np.maximum(local / 1.5, self.noise) / np.sqrt(sizes)

    @cached_property
    def steps(self) -> list[tuple[float, float]]:
        """The times between which the reading jumps, far beyond its noise and its slope."""
        time, mean, error = self.binned
        if len(time) < 8:
            return []
        gaps, rises = np.maximum(np.diff(time), 1e-12), np.diff(mean)
        excess = rises - gaps * median_filter(rises / gaps, 7, mode="nearest")
        noise = np.maximum(np.hypot(error[1:], error[:-1]), robust_spread(excess))
        jumps = np.flatnonzero(np.abs(excess) > np.maximum(_SPIKE * noise, np.abs(rises) / 2))
        runs = np.split(jumps, np.flatnonzero(np.diff(jumps) > 2) + 1)
        return [(float(time[run[0]]), float(time[run[-1] + 1])) for run in runs if len(run)]

    @cached_property
    def longest_stretch(self) -> "Record":
        """Between steps."""
        if not self.steps:
            return self
        ends = [(-math.inf, self.time[0]), *self.steps, (self.time[-1], math.inf)]
        spans = [(before[1], after[0]) for before, after in pairwise(ends)]
        start, end = max(spans, key=lambda span: span[1] - span[0])
        return self.rows((self.time >= start) & (self.time <= end))

    def plot(self, name: str, title: str, *more: Trace) -> Plot:
        """The readings, or the means of stretches of them, with further traces."""
        time, mean, _ = self.binned
        label = f"{self.quantity.capitalize()} ({self.unit})"
        logarithmic = bool(time[0] > 0 and np.median(time) < 0.1 * time[-1])
        return Plot(name, title, "Time (s)", label, (Trace(time, mean), *more), x_log=logarithmic)


def record_of(curve: Curve) -> Record:
    per = "/cm²" * curve.per_area
    time, volts = np.asarray(curve.time), curve.voltage
    if curve.current is None:
        quantity, unit, values = "capacitance", "F" + per, np.asarray(curve.capacitance)
    else:
        quantity, unit, values = "current", "A" + per, curve.current
    status = np.zeros(len(time), int) if curve.status is None else curve.status
    limited = (status & Status.COMPLIANCE) > 0
    held = volts[np.isfinite(volts) & ~limited], "V"
    forced = values[np.isfinite(values) & ~limited]
    # A voltage source has a current limit; else the steadier of the two is the one that is held.
    steadier = 3 * _wander(forced) < _wander(held[0]) < 1 and _wander(forced) < _STEADY_SOURCE
    if quantity == "current" and steadier and curve.compliance is None:
        quantity, held, unit, values = "voltage", (forced, unit), "V", volts
    valid = np.flatnonzero(
        np.isfinite(values) & np.isfinite(time) & ((status & Status.INVALID) == 0)
    )
    valid = valid[np.argsort(time[valid], kind="stable")]
    level = _level_text(*held)
    stopped = any(notice.code in ("hold_stopped", "device_breakdown") for notice in curve.warnings)
    return Record(time[valid], values[valid], limited[valid], quantity, unit, level, stopped)


def _level_text(values: Array, unit: str) -> str:
    if not len(values):
        return "an unstated bias"
    level = float(np.median(values))
    return format_quantity(level if abs(level) > 3 * robust_spread(values) else 0.0, unit, 3)


def _wander(values: Array) -> float:
    size = abs(float(values.mean())) if len(values) else 0.0
    return float(values.std()) / size if size else math.inf


def independent(residuals: Array) -> float:
    """How many independent points these are worth, from their correlation with their neighbours."""
    power = float(residuals @ residuals)
    correlation = max(float(residuals[1:] @ residuals[:-1]) / power, 0.0) if power else 0.0
    return len(residuals) * (1 - correlation) / (1 + correlation)
