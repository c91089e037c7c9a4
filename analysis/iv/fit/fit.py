"""From a screened sweep to the finished fit."""

import math
from dataclasses import dataclass, replace

import numpy as np

from ...curve import Array
from ...results import NotApplicableError, Window
from ..noise import Noise
from ..offsets import offset_of
from ..points import LEAST_POINTS, Points
from ..sweep import Screened
from .effects.voltage_offset import VoltageOffset
from .errors import covariance_of
from .extent import Choice, Search, shows_offset
from .forms import Rival, best_of_the_forms, likelier_form
from .model import CONDUCTANCE, KNEE, OFFSET, SLOPE, Model, Solution
from .readings import Readings, readings_around, without_jumps
from .trial import Trial

_WORST_SLOPE_ERROR = 0.2  # relative
_MOST_ROUNDS = 3  # of learning the noise and fitting
_NO_MATTER = 1e-3  # a relative noise that changes neither the weights nor the range
_GROSS = 0.05  # a fit that misses by more is a worse guide to the noise than the rough one
_LEAST_VOLTAGE = 5e-4  # V: a smaller offset moves I0 by under 2 %
_CLEAR = 5.0  # σ, for a point to measure the diode's current


@dataclass(frozen=True, eq=False, kw_only=True)
class Fit:
    solution: Solution  # at `points`
    covariance: Array
    noise: Noise
    points: Points  # those fitted
    sigma: Array  # of their currents
    glitches: Points
    window: Window
    jumps: tuple[tuple[float, float], ...] = ()  # between ranges: the voltage, and the size
    holds: bool = False  # the model follows the points to within their noise, or nearly
    exact: bool = False  # to within their noise, with no waves in the residuals
    short_below: bool = False  # forward points were left out
    short_above: bool = False
    with_reverse: bool = False  # the reverse points follow the model too, and were fitted

    @property
    def model(self) -> Model:
        return self.solution.model

    @property
    def voltage_offset(self) -> float:
        found = self.model.find(VoltageOffset)
        return float(found[1][0]) if found else 0.0

    @property
    def diode_dominates(self) -> bool:
        """At the top, at least: a bend on what is mostly a straight line could be anything."""
        at = self.solution
        measured = np.count_nonzero(at.diode > _CLEAR * self.sigma) >= LEAST_POINTS - 1
        return bool(measured and at.diode[-1] > 2 * at.leak[-1])

    @property
    def tells_slope(self) -> bool:
        return self.diode_dominates and self.stderr(SLOPE) < _WORST_SLOPE_ERROR * self.model.slope

    def stderr(self, index: int) -> float:
        return math.sqrt(self.covariance[index, index])

    @property
    def log_saturation_error(self) -> float:
        gradient = np.zeros(5)
        gradient[KNEE] = -1 / self.model.slope
        gradient[SLOPE] = self.model.values[KNEE] / self.model.slope**2
        return math.sqrt(max(gradient @ self.covariance @ gradient, 0.0))


def fit_sweep(sweep: Screened, window: Window | None = None) -> Fit:
    """Raises NotApplicableError if the sweep shows no forward-biased diode."""
    if sweep.kind != "diode" or sweep.rough is None:
        raise NotApplicableError(sweep.why_no_diode)
    forward = points = sweep.points.forward()
    if window:
        points = forward.at(
            (forward.voltage > window[0] - 1e-9) & (forward.voltage < window[1] + 1e-9)
        )
    if points.size < LEAST_POINTS:
        where = " in the window" * bool(window)
        raise NotApplicableError(f"fewer than {LEAST_POINTS} forward points{where}")
    whole, forms = _whole(points, sweep, sweep.rough)
    trial, rivals = _searched(whole, sweep, obeyed=window is not None)
    if trial is not whole:
        trial, forms = best_of_the_forms(_with_voltage_offset(trial, sweep), sweep)
    holds = trial.holds
    trial, shunted = _without_idle_shunt(trial)
    rivals += [*forms, *shunted, *_other_readings(trial, sweep)]
    below, above = trial.span[0] > forward.voltage[0], trial.span[1] < forward.voltage[-1]
    both = None if window or below else _with_reverse(trial, sweep)
    covariance = covariance_of(both or trial, [] if both else rivals, cut=bool(below or above))
    if not np.isfinite(covariance).all():
        raise NotApplicableError("the forward points do not determine the diode's parameters")
    readings = trial.readings
    kept, dropped = readings.points.without(~readings.used)
    solution = (both or trial).model.solve(*kept) if both or dropped.size else trial.solution
    return Fit(
        solution=solution,
        covariance=covariance,
        noise=readings.noise,
        points=kept,
        sigma=readings.sigma[readings.used] * readings.scale.unit(solution.current),
        glitches=dropped,
        window=(max(trial.span[0], 0.0), trial.span[1]),
        jumps=readings.jumps,
        holds=holds,
        exact=trial.holds and trial.waves == 1,
        short_below=bool(below),
        short_above=bool(above),
        with_reverse=both is not None,
    )


def _whole(points: Points, sweep: Screened, rough: Model) -> tuple[Trial, list[Rival]]:
    """The plain diode on all the points, and the other forms."""
    free = np.ones(5, dtype=bool)
    free[OFFSET] = points.size > LEAST_POINTS + 1 and shows_offset(*points, rough, sweep)
    free[CONDUCTANCE] = points.size > LEAST_POINTS
    if not free[OFFSET]:
        rough = rough.with_values(np.append(rough.values[:OFFSET], sweep.zero))
    at = likelier_form(rough, points, sweep.thermal, sweep.floor).solve(*points)
    trial = Trial.fitted(_readings(points, at, sweep, sweep.floor), at, free)
    for _ in range(_MOST_ROUNDS):
        best, forms = best_of_the_forms(_with_voltage_offset(trial, sweep), sweep)
        if not best.readings.jumps and (joined := without_jumps(best.readings, best.misses)):
            best = Trial.fitted(joined, best.model, best.free)
        elif best.misfit > _GROSS or _noise_is_settled(best, at):
            return best, forms
        at, trial = best.solution, _with_fresh_noise(best, best.solution, sweep)
    return best_of_the_forms(_with_voltage_offset(trial, sweep), sweep)


def _searched(whole: Trial, sweep: Screened, obeyed: bool) -> Choice:
    """Between coarse steps a misfit passes for noise, so a better model starts a new search."""
    trial, rivals = Search(sweep, whole).choose(obeyed)
    for _ in range(_MOST_ROUNDS - 1):
        if trial is whole:
            break
        old, trial = trial, _with_fresh_noise(trial, trial.solution, sweep)
        if not (trial.readings.sigma < 0.5 * np.maximum(old.readings.sigma - _NO_MATTER, 0)).any():
            break
        whole = _with_fresh_noise(whole, whole.problem.solved(trial.model), sweep)
        trial, rivals = Search(sweep, whole).choose(obeyed)
        if old.span == whole.span:  # the new search may not have found its way back
            again = Trial.fitted(whole.readings, old.model, old.free)
            if again.holds and (trial.span != again.span or again.beats(trial)):
                trial = again
    return Choice(trial, rivals)


def _noise_is_settled(trial: Trial, before: Solution) -> bool:
    """Whether the model that it was learnt around was too smooth, or too close, to add to it."""
    readings = trial.readings
    change = trial.misses - trial.problem.misses(before)
    third = change[3:] - change[:-3] - 3 * (change[2:-1] - change[1:-2])
    rough = np.abs(third) > 20**0.5 * readings.sigma[1:-2]
    return not rough.any() and readings.noise.floor < 0.1 * readings.scale.corner


def _readings(points: Points, at: Solution, sweep: Screened, floor: float) -> Readings:
    return readings_around(points, at, floor, sweep.resolution / math.sqrt(12))


def _with_fresh_noise(trial: Trial, around: Solution, sweep: Screened) -> Trial:
    old = trial.readings
    floor = sweep.floor if old.noise.floor < 0.1 * old.scale.corner else old.noise.floor
    fresh = replace(_readings(old.points, around, sweep, floor), jumps=old.jumps)
    return Trial.fitted(fresh, trial.solution, trial.free)


def _with_voltage_offset(trial: Trial, sweep: Screened) -> Trial:
    """In place of the offset in the current, if that is the likelier cause."""
    at, model = trial.solution, trial.model
    if not trial.free[OFFSET] or at.bias[0] > 2 * model.slope:
        return trial
    # The first reading must bear the offset out, or it only soaks up a misfit.
    first, conductance = trial.readings.used.argmax(), model.zero_bias_conductance
    current = model.offset + float(trial.readings.points.current[first] - at.current[first])
    if abs(current) < max(_LEAST_VOLTAGE * conductance, 3 * trial.readings.noise.floor):
        return trial
    noise = float(trial.readings.noise.of(np.array(current)))
    offset = offset_of(sweep, current, noise, conductance)
    if offset.cause != "voltage" or trial.misfit > _GROSS:
        return trial
    values, free = model.values.copy(), np.append(trial.free, True)
    values[OFFSET], free[OFFSET] = 0.0, False
    values[KNEE] -= offset.voltage
    return trial.refitted(
        model.with_values(values).with_term(VoltageOffset(), offset.voltage), free
    )


def _without_idle_shunt(trial: Trial) -> tuple[Trial, list[Rival]]:
    """Points far above zero bias must prove a shunt, or it would only soak up a drift in n."""
    at, model = trial.solution, trial.model
    unseen = at.bias[0] > 3 * model.slope and model.conductance * at.bias[0] < at.diode[0]
    if not (unseen and trial.free[CONDUCTANCE] and at.diode[0] > abs(model.offset)):
        return trial, []
    values, free = model.values.copy(), trial.free.copy()
    values[CONDUCTANCE], free[CONDUCTANCE] = 0.0, False
    plain = trial.refitted(model.with_values(values), free)
    proved = trial.beats(plain)
    return (
        (trial, [(plain.model, 0.25 * (trial.waves > 1))])
        if proved
        else (plain, [(trial.model, 0.5)])
    )


def _with_reverse(trial: Trial, sweep: Screened) -> Trial | None:
    """Reverse points too, if they are exactly this diode's: they show a shunt that it hides."""
    model, back = trial.model, sweep.points.at(sweep.points.voltage < trial.span[0])
    hidden = model.conductance * model.slope < 10 * math.exp(min(model.log_saturation, 300))
    if model.thermal or sweep.branches or back.size < LEAST_POINTS or not hidden:
        return None
    if not (trial.holds and trial.waves == 1 and back.voltage[0] < -5 * model.slope):
        return None
    points = back.joined(trial.readings.points)
    both = Trial.fitted(
        _readings(points, model.solve(*points), sweep, sweep.floor), model, trial.free
    )
    both = _with_fresh_noise(both, both.solution, sweep)
    return both if both.holds and both.waves == 1 and not both.misfit else None


def _other_readings(trial: Trial, sweep: Screened) -> list[Rival]:
    """The way up and the way down, where they differ; and the readings with their jumps left in."""
    found, (low, high), readings = [], trial.span, trial.readings
    for branch in (*sweep.branches, *[sweep.points] * bool(readings.jumps)):
        points = branch.at((branch.voltage >= low) & (branch.voltage <= high))
        if points.size > trial.free.sum():
            own = _readings(points, trial.model.solve(*points), sweep, readings.noise.floor)
            found.append((Trial.fitted(own, trial.model, trial.free).model, 0.5))
    return found
