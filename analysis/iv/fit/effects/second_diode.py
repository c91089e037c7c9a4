"""A second, softer diode beside the main one, whose tail would otherwise raise n.

Its current is exp(level) [exp(rate u) − 1]: low patches, the edge, or recombination.
"""

import math

import numpy as np

from ....curve import Array
from ...smoothing import median
from ...sweep import Screened
from ..model import CONDUCTANCE, Model, Path, Solution, bounded_exp
from ..readings import Readings
from ..trial import Trial
from .effect import Effect

_SOFTER = 1.3  # the least ratio of the two idealities; closer ones are one diode whose n drifts
_MAIN_SHARE = 0.7  # of the current at the top, for the main diode to be measured at all
_EVIDENT = 0.4  # of the other currents
_LEAST_IDEALITY = 0.9  # emission gives at least 1; the rest allows for the thermometer


class SecondDiode(Path):
    positive = (1,)

    def flow(self, values: Array, bias: Array) -> tuple[Array, Array]:
        level, rate = values.tolist()
        grown = bounded_exp(level + rate * bias)
        return grown - bounded_exp(values[0]), rate * grown

    def rows(self, values: Array, bias: Array) -> Array:
        current, _ = self.flow(values, bias)
        return np.array([current, (current + bounded_exp(values[0])) * bias])


def current_of(at: Solution) -> Array:
    found = at.model.find(SecondDiode)
    return found[0].flow(found[1], at.bias)[0] if found else 0 * at.bias


def _probe(at: Solution, sweep: Screened) -> Array | None:
    """A diode with twice the ideality."""
    shape = np.exp((at.bias - at.bias[-1]) / (2 * at.model.slope))
    return ((shape - shape[0]) / at.divider)[None]


def _added(trial: Trial, readings: Readings) -> Model:
    model = trial.model
    at, rate = readings.problem.solved(model), 0.5 / model.slope
    leak = readings.points.current - model.offset - at.diode
    clear = (leak > np.maximum(at.diode, 5 * readings.noise.floor)) & (at.bias > model.slope)
    if clear.any():
        level = median((np.log(leak) - rate * at.bias)[clear][-5:])
    else:
        level = model.log_saturation + rate * max(trial.solution.bias[0], 4 * model.slope)
    values = model.values.copy()
    values[CONDUCTANCE] = 0.0
    return model.with_values(values).with_term(SecondDiode(), level, rate)


def _sensible(trial: Trial, sweep: Screened) -> bool:
    at, model = trial.solution, trial.model
    softer = model.values[-1] * model.slope * _SOFTER < 1
    dominates = at.diode[-1] > _MAIN_SHARE * (at.current[-1] - model.offset)
    physical = model.slope > _LEAST_IDEALITY * (sweep.thermal or 0.0)
    return bool(softer and dominates and physical and math.isfinite(trial.squares))


def _evident(trial: Trial) -> bool:
    """Whether it carries much of the current somewhere. A drift in n does not."""
    at, second = trial.solution, current_of(trial.solution)
    noise = trial.readings.sigma * trial.readings.scale.unit(at.current)
    others = np.maximum(at.diode + at.leak - second, 10 * noise)
    return bool(np.sum((second > _EVIDENT * others) & (at.bias > 3 * at.model.slope)) >= 2)


EFFECT = Effect(0, _probe, _added, _sensible, _evident)
