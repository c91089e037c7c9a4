"""Chooses the range of a sweep over which the diode model holds."""

import math
from typing import NamedTuple

import numpy as np

from ...results import NotApplicableError, Window
from ..screening.rise import Rise
from ..smoothing import median
from ..sweep import Points, Sweep
from .model import CONDUCTANCE, OFFSET, Model
from .second_diode import hinted, is_evident, with_second_diode
from .start import first_model
from .trial import Trial, first_trial, settled

LEAST_POINTS = 5

_LEAST_CORE = 8
_RESOLUTION = 0.02  # of the sweep, to which the ends of the range are located
_MARGIN = 0.12  # of the growth: a misfit starts before it can be proved
_SPARSE = 50  # points
_PRECISE = 0.005  # relative noise
_RIPPLE = 0.06  # rms of a misfit that a meter's changes of range could cause


class Choice(NamedTuple):
    trial: Trial
    rivals: tuple[Trial, ...] = ()  # what another reasonable choice would have given


class Search:
    """Trials on stretches of the forward points, by index."""

    def __init__(self, sweep: Sweep, forward: Points, rise: Rise) -> None:
        self._sweep, self._forward, self._rise = sweep, forward, rise
        self._with_shunt = True

    def automatic(self) -> Choice:
        """All the points if the model holds for them, or else what can be reached from the rise."""
        count = self._forward.size
        whole, rivals = self._whole(0, count)
        if count <= _LEAST_CORE or (self._holds(whole) and not hinted(whole)):
            return Choice(whole, rivals)
        single = whole if self._holds(whole) else self._grown()
        # A few rough points cannot place the model's ends; cutting costs more than it wins.
        if count < _SPARSE and _is_ripple(whole) and not self._strayed(whole):
            return Choice(whole, (*rivals, single))
        both = with_second_diode(single, self._forward, whole.free, self._sweep)
        if both and is_evident(both):
            return Choice(both)
        # A faint second diode, or one that explains only the lower part, only widens the errors.
        lower = self._forward.at(self._forward.voltage <= single.points.voltage[-1])
        if not both and single.points.size < lower.size < count:
            both = with_second_diode(single, lower, whole.free, self._sweep)
        return Choice(single, (both,) if both else ())

    def within(self, window: Window) -> Choice:
        low = int(np.searchsorted(self._forward.voltage, window[0] - 1e-9))
        high = int(np.searchsorted(self._forward.voltage, window[1] + 1e-9, "right"))
        if high - low < LEAST_POINTS:
            raise NotApplicableError(f"fewer than {LEAST_POINTS} forward points in the window")
        return self._whole(low, high)

    def _whole(self, low: int, high: int) -> Choice:
        """With a shunt, unless the points are too few and too high up to tell one from a drift."""
        trial = self._trial(low, high)
        at, model = trial.solution, trial.model
        unseen = at.bias[0] > 3 * model.slope and model.conductance * at.bias[0] < at.diode[0]
        proved = trial.holds and trial.noise.relative < _PRECISE and high - low > _LEAST_CORE
        if high - low >= _SPARSE or not unseen or proved:
            return Choice(trial)
        self._with_shunt = False
        return Choice(self._trial(low, high), (trial,))

    def _grown(self) -> Trial:
        """Both ends grow in turn, so that neither bends the model to shut the other out."""
        count, (best, core) = self._forward.size, self._core()
        held, limits = list(core), [0, count]
        step = max(1, int(_RESOLUTION * count))
        while open_ends := [end for end in (0, 1) if limits[end] != held[end]]:
            for end in open_ends:
                edges, gap = held.copy(), limits[end] - held[end]
                edges[end] += gap if abs(gap) <= step else round(gap / 2)
                trial = self._trial(edges[0], edges[1], best.model)
                if self._holds(trial):
                    best, held = trial, edges
                else:
                    limits[end] = held[end] if abs(gap) <= step else edges[end] - int(np.sign(gap))
        low, high = (
            edge if edge in (0, count) else edge + round(_MARGIN * (inner - edge))
            for edge, inner in zip(held, core, strict=True)
        )
        return best if [low, high] == held else self._trial(low, high, best.model)

    def _core(self) -> tuple[Trial, tuple[int, int]]:
        """The steepest stretch, narrowed until the model holds on it."""
        voltage = self._forward.voltage
        low, high = np.searchsorted(voltage, (self._rise.low, self._rise.high)).tolist()
        middle, size = (low + high + 1) / 2, high + 1 - low
        while True:
            size = max(size, _LEAST_CORE)
            low = min(max(round(middle - size / 2), 0), len(voltage) - size)
            trial = self._trial(low, low + size)
            if size == _LEAST_CORE or self._holds(trial):
                return trial, (low, low + size)
            size = size * 2 // 3

    def _holds(self, trial: Trial) -> bool:
        return trial.holds and not self._strayed(trial)

    def _strayed(self, trial: Trial) -> bool:
        """No part of the model is steeper than its exponential, so that cannot be the softer."""
        return trial.model.slope * self._rise.steepness > 1.5

    def _trial(self, low: int, high: int, start: Model | None = None) -> Trial:
        points, sweep = self._forward.at(slice(low, high)), self._sweep
        start = start or first_model(self._rise, points.voltage[-1])
        values, free = start.values.copy(), np.ones(5, dtype=bool)
        if not self._shows_offset(points):
            values[OFFSET], free[OFFSET] = self._offset_at_zero(), False
        if not self._with_shunt:
            values[CONDUCTANCE], free[CONDUCTANCE] = 0.0, False
        least_floor = sweep.resolution / math.sqrt(12)
        rough = first_trial(points, start.with_values(values), sweep.floor, least_floor, free)
        return settled(rough, sweep.thermal)

    def _shows_offset(self, points: Points) -> bool:
        """Only points at zero bias or in the noise tell an offset from the diode's own current."""
        if points.size <= _LEAST_CORE:
            return False
        lowest = points.current[:4]
        return _reaches_zero(points) or bool(median(lowest) < 3 * self._sweep.floor)

    def _offset_at_zero(self) -> float:
        points = self._sweep.points
        if not _reaches_zero(self._forward) or points.voltage[0] > 1e-4:
            return self._rise.baseline
        return float(np.interp(0.0, *points))


def _reaches_zero(points: Points) -> bool:
    return bool(points.voltage[0] < min(0.02, 0.05 * points.voltage[-1]))


def _is_ripple(trial: Trial) -> bool:
    rough = trial.noise.relative >= _PRECISE
    return rough and bool(np.mean(trial.misses[trial.used] ** 2) < _RIPPLE**2)
