"""A second, softer diode beside the main one, whose tail would otherwise raise n."""

import math

import numpy as np

from ..smoothing import Mask, median
from ..sweep import Points, Sweep
from .model import CONDUCTANCE, SECOND_RATE, Model
from .solver import inverse
from .trial import Trial, first_trial, settled

_LEAST_POINTS = 25
_HINT = 4.0  # standard deviations
_SOFTER = 1.3  # the least ratio of the two idealities
_MAIN_SHARE = 0.7
_EVIDENT = 0.4  # of the other currents
_LEAST_IDEALITY = 0.9


def hinted(trial: Trial) -> bool:
    """Whether a little of a diode with twice the ideality would clearly improve the fit."""
    at, problem = trial.solution, trial.problem
    if trial.points.size < _LEAST_POINTS or at.bias[-1] > 600 * trial.model.slope:
        return False
    rows = problem.jacobian(at)
    extra = rows[-1] * np.expm1(at.bias / (2 * trial.model.slope))  # the offset's row, reshaped
    extra = extra - inverse(rows @ rows.T, trial.free) @ (rows @ extra) @ rows
    return bool(extra @ (trial.misses * problem.weights) > _HINT * math.sqrt(extra @ extra))


def with_second_diode(single: Trial, points: Points, free: Mask, sweep: Sweep) -> Trial | None:
    """Fits both diodes to `points`; None unless they hold and make physical sense."""
    if points.size < _LEAST_POINTS:
        return None
    start, free = _start(single, points, sweep.floor), np.append(free, [True, True])
    trial = settled(
        first_trial(points, start, sweep.floor, single.least_floor, free), sweep.thermal
    )
    at, slope = trial.solution, trial.model.slope
    softer = trial.model.values[SECOND_RATE] * slope * _SOFTER < 1
    main_rules = at.diode[-1] > _MAIN_SHARE * at.current[-1]
    physical = slope > _LEAST_IDEALITY * (sweep.thermal or 0.0)
    return trial if softer and main_rules and physical and trial.holds else None


def is_evident(both: Trial) -> bool:
    """Whether the second diode carries much of the current somewhere. A drift in n does not."""
    at, model = both.solution, both.model
    others = np.maximum(at.diode + model.conductance * at.bias, 10 * both.noise.floor)
    return bool(np.sum((at.second > _EVIDENT * others) & (at.bias > 3 * model.slope)) >= 3)


def _start(single: Trial, points: Points, floor: float) -> Model:
    model = single.model
    at, rate = model.solve(points.voltage), 0.5 / model.slope
    leak = points.current - model.offset - at.diode
    clear = (leak > np.maximum(at.diode, 5 * floor)) & (at.bias > model.slope)
    if clear.any():
        level = median((np.log(leak) - rate * at.bias)[clear][-5:])
    else:
        level = model.log_saturation + rate * max(single.solution.bias[0], 4 * model.slope)
    values = np.append(model.values, [level, rate])
    values[CONDUCTANCE] = 0.0
    return model.with_values(values)
