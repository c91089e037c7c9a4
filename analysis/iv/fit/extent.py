"""Chooses the range of a sweep over which the diode model holds, and the effects to add to it."""

from typing import NamedTuple

import numpy as np

from ...curve import Array
from ..smoothing import Mask
from ..sweep import Screened
from .effects import EFFECTS, FIRST_SIGNS
from .effects.effect import Effect
from .forms import Rival, in_other_form
from .model import CONDUCTANCE, OFFSET, Model
from .solver import solved
from .start import first_model
from .trial import Trial

_LEAST_CORE = 8  # points: five values, and three more to check them
_RESOLUTION = 0.03  # of the way from the core, to which an end of the range is located
_MARGIN = 0.12  # of that way: a misfit starts before it can be proved
_HINT = 12.0  # in χ²: an effect that promises less is not worth a fit
_CURED = 3.0  # the least factor by which a cut must lower the misfit
_NO_MISFIT = 1e-3  # an effect at the top that leaves less has no rival worth fitting
_SOFTEST = 1.5  # times the steepest slope in the data

Edges = tuple[int, int]


class Choice(NamedTuple):
    trial: Trial
    rivals: list[Rival]


class Search:
    """Trials on stretches of the readings, by index."""

    def __init__(self, sweep: Screened, whole: Trial) -> None:
        assert sweep.side is not None
        self._sweep, self._side, self._whole = sweep, sweep.side, whole
        self._readings, self._count = whole.readings, whole.readings.points.size

    def choose(self, everything: bool) -> Choice:
        """All the points, if the diode or an effect explains them; or else as many as it does."""
        if self._holds(self._whole) and not self._any_promise(self._whole):
            return Choice(self._whole, [])
        choice = self._with_effects(self._whole)
        if everything or self._count <= _LEAST_CORE or self._holds(choice.trial):
            return choice
        whole, (part, rivals) = choice.trial, self._with_effects(self._grown())
        # Ripples all along a curve, as from a meter read by hand, are not cured by a cut.
        if whole.misfit < _CURED * part.misfit and not self._strayed(whole):
            return Choice(whole, [(part.model, 0.5)])
        return Choice(part, rivals)

    def _any_promise(self, trial: Trial) -> bool:
        """One test for all the effects at once, which most curves fail."""
        probes = [effect.probe(trial.solution, self._sweep) for effect in FIRST_SIGNS]
        probes = [probe for probe in probes if probe is not None]
        return trial.waves > 1 or _promise(trial, np.concatenate(probes)) > _HINT

    def _with_effects(self, trial: Trial) -> Choice:
        """Adds the effect that explains most, for as long as one is called for."""
        left = list(EFFECTS)
        while True:
            evident, faint = [], []
            for effect in left:
                if found := self._with(effect, trial):
                    (evident if effect.evident(found) else faint).append((found, effect))
                    if (
                        effect.end
                        and found.misfit < _NO_MISFIT
                        and len(found.misses) == self._count
                    ):
                        break
            if not evident:
                return Choice(trial, [(found.model, 1.0) for found, _ in faint])
            trial, effect = max(evident, key=lambda pair: (len(pair[0].misses), -pair[0].squares))
            left.remove(effect)

    def _with(self, effect: Effect, trial: Trial) -> Trial | None:
        """Over the whole sweep if the effect explains that, or else as far as its own end."""
        if (probe := effect.probe(trial.solution, self._sweep)) is None:
            return None
        own, everything = self._edges(trial), (0, self._count)
        further = (own[0], self._count) if effect.end else (0, own[1])
        for edges in dict.fromkeys((everything, further)):
            if edges == own and not _promise(trial, probe) > _HINT:
                continue
            readings = trial.readings if edges == own else self._readings.at(slice(*edges))
            start = effect.added(trial, readings)
            free = np.ones(len(start.values), dtype=bool)
            free[: len(trial.free)] = trial.free
            free[OFFSET] = self._whole.free[OFFSET] and edges[0] == 0
            free[list(effect.holds_fixed)] = False
            if free.sum() + 2 > readings.used.sum():
                continue
            found = Trial.fitted(readings, start, free)
            if not effect.sensible(found, self._sweep) or self._strayed(found):
                continue
            found = self._in_a_form_that_holds(found)
            plain = trial if edges == own else self._whole if edges == everything else None
            if found.holds and (plain is None or found.beats(plain)):
                return found
        return None

    def _grown(self) -> Trial:
        """Both ends grow in turn, so that neither bends the model to shut the other out."""
        best, core = self._core()
        held, limits = list(core), [0, self._count]
        while open_ends := [end for end in (0, 1) if limits[end] != held[end]]:
            for end in open_ends:
                edges, gap = held.copy(), limits[end] - held[end]
                last = abs(gap) <= max(1, _RESOLUTION * abs(held[end] - core[end]))
                edges[end] += gap if last else round(gap / 2)
                trial = self._trial(edges[0], edges[1], best.model)
                if self._holds(trial):
                    best, held = trial, edges
                else:
                    limits[end] = held[end] if last else edges[end] - int(np.sign(gap))
        low, high = (
            edge if edge in (0, self._count) else edge + round(_MARGIN * (inner - edge))
            for edge, inner in zip(held, core, strict=True)
        )
        return best if [low, high] == held else self._trial(low, high, best.model)

    def _core(self) -> tuple[Trial, Edges]:
        """The steepest stretch, narrowed until the model holds on it."""
        voltage, rise = self._readings.points.voltage, self._side.rise
        low, high = voltage.searchsorted(rise[:2]).tolist() if rise else (0, self._count // 3)
        middle, size = (low + high + 1) / 2, high + 1 - low
        while True:
            size = min(max(size, _LEAST_CORE), self._count)
            low = min(max(round(middle - size / 2), 0), self._count - size)
            start = first_model(self._side, voltage[low + size - 1])
            trial = self._trial(low, low + size, self._like_the_whole(start))
            if size == _LEAST_CORE or self._holds(trial):
                return trial, (low, low + size)
            size = size * 2 // 3

    def _like_the_whole(self, model: Model) -> Model:
        """With the offsets that the whole sweep has shown."""
        whole = self._whole.model
        values = np.append(model.values, whole.values[OFFSET + 1 :])
        values[OFFSET] = 0.0 if whole.terms else values[OFFSET]
        return Model(values, model.reference, None, whole.terms)

    def _trial(self, low: int, high: int, start: Model) -> Trial:
        readings, free = self._readings.at(slice(low, high)), self._whole.free.copy()
        free[CONDUCTANCE] = True
        if not shows_offset(readings.points.voltage, readings.points.current, start, self._sweep):
            free[OFFSET:] = False
        return self._in_a_form_that_holds(Trial.fitted(readings, start, free))

    def _in_a_form_that_holds(self, trial: Trial) -> Trial:
        other = None if trial.holds else in_other_form(trial, self._sweep.thermal)
        return other if other and other.squares < trial.squares else trial

    def _edges(self, trial: Trial) -> Edges:
        low = int(self._readings.points.voltage.searchsorted(trial.span[0]))
        return low, low + len(trial.misses)

    def _holds(self, trial: Trial) -> bool:
        return trial.holds and not self._strayed(trial)

    def _strayed(self, trial: Trial) -> bool:
        """No part of the model is steeper than its exponential, so that cannot be the softer."""
        rise = self._side.rise
        return bool(rise and trial.model.slope * rise.steepness > _SOFTEST)


def shows_offset(voltage: Array, current: Array, model: Model, sweep: Screened) -> bool:
    """Only points at zero bias, in the noise or ruled by the offset tell it from the diode."""
    lowest = sorted(current[:3].tolist())[1]
    # A negative offset beneath positive readings may only be cancelling a shunt that is not there.
    ruled = lowest < max(2 * model.offset, 3 * sweep.floor)
    return bool(voltage[0] < 0.5 * model.slope or ruled or lowest < 0)


def _promise(trial: Trial, probe: Array) -> float:
    """The score test: by how much χ² would fall to first order, in units of the noise."""
    rows = np.concatenate([trial.jacobian, trial.weighted(probe)])
    free: Mask = np.ones(len(rows), dtype=bool)
    free[: len(trial.free)] = trial.free & (trial.model.values != 0)
    gradient = rows @ trial.residuals
    fall = float(gradient @ solved(rows @ rows.T, gradient, free))
    return fall / max((trial.squares - fall) / trial.freedom, 0.5)
