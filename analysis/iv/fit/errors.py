"""A covariance that admits the noise, the misfit, and every choice made on the way."""

import math
from functools import cache

import numpy as np

from ...curve import Array
from ...regression import student_factor
from ..points import LEAST_POINTS
from .forms import Rival
from .model import KNEE, ONE_DIODE, SLOPE
from .solver import inverse
from .trial import TOLERANCE, Trial

# Of the σ that weights a point. However steady the readings, part of a misfit hides in the values.
_LEAST_SHARE = 0.5
_SHAPE = 1e-3  # of n: an effect is fitted with a shape that is only near its own
_NO_CHANCE = 1e-4
_CUT = 0.25  # of the points, taken off either end to see what the window's choice is worth

_student = cache(student_factor)


def covariance_of(trial: Trial, rivals: list[Rival], cut: bool) -> Array:
    """Of the diode's five values. One held at zero by its bound still counts as free."""
    jacobian = trial.jacobian
    influence = inverse(jacobian @ jacobian.T, trial.free) @ jacobian
    # Scatter beyond the noise is spread over all points; less than the noise scales it down.
    share = min(trial.variance / trial.expected, 1.0)
    variances = share * trial.noise**2 + max(trial.variance - trial.expected, 0.0)
    variances = np.maximum(variances, _LEAST_SHARE**2)
    covariance = (influence * variances) @ influence.T
    covariance *= _student(trial.freedom) ** 2 * trial.waves
    tilt = _SHAPE if trial.model.terms else 0.0
    if cut:  # what ended the range has begun inside it, and tilts the curve by up to the tolerance
        tilt = max(tilt, min(4 * trial.misfit, TOLERANCE))
    if tilt:
        shift = covariance[SLOPE] / covariance[SLOPE, SLOPE] * trial.model.slope * tilt
        covariance += np.outer(shift, shift)
    if cut or not trial.holds or trial.waves > 1:
        covariance += _of_the_window(trial)
    covariance = covariance[ONE_DIODE, ONE_DIODE]
    for rival, chance in rivals:
        if chance > _NO_CHANCE:
            shift = rival.values[ONE_DIODE] - trial.model.values[ONE_DIODE]
            shift[KNEE] += rival.slope * math.log(trial.model.reference / rival.reference)
            covariance += chance * shift * shift[:, None] if math.isfinite(shift @ shift) else 0
    return covariance


def _of_the_window(trial: Trial) -> Array:
    jacobian, residuals = trial.jacobian, trial.residuals
    cut = int(_CUT * len(residuals))
    variance = np.zeros((len(jacobian), len(jacobian)))
    if len(residuals) - cut <= LEAST_POINTS + 1:
        return variance
    # A little weight stays on the points cut, as Rs or the shunt may rest on them alone.
    for part in (slice(None, cut), slice(-cut, None)):
        weights = np.ones(len(residuals))
        weights[part] = 0.01
        weighted = jacobian * weights
        shift = inverse(weighted @ jacobian.T, trial.free) @ (weighted @ residuals)
        variance += np.outer(shift, shift)
    return variance
