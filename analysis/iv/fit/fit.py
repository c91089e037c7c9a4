"""The finished fit: the model, and a covariance that admits every choice made on the way."""

import math
from dataclasses import dataclass, replace

import numpy as np

from ...curve import Array
from ...regression import student_factor
from ...results import NotApplicableError, Window
from ..noise import Noise
from ..sweep import Points, Sweep
from .extent import LEAST_POINTS, Search
from .forms import best_of_the_forms
from .model import KNEE, ONE_DIODE, SLOPE, Model, Solution
from .solver import inverse
from .trial import Trial

_WORST_SLOPE_ERROR = 0.2  # relative
_CUT = 0.25  # of the points, taken off either end to see what the window's choice is worth


@dataclass(frozen=True, eq=False)
class Fit:
    solution: Solution  # at `points`
    covariance: Array
    noise: Noise
    points: Points  # those fitted
    glitches: Points
    holds: bool  # the model follows the points to within their noise, or nearly
    exact: bool  # to within their noise, with no waves in the residuals
    short_below: bool  # forward points were left out
    short_above: bool

    @property
    def model(self) -> Model:
        return self.solution.model

    @property
    def window(self) -> Window:
        return max(float(self.points.voltage[0]), 0.0), float(self.points.voltage[-1])

    @property
    def diode_rules(self) -> bool:
        """At the top, at least: a bend on what is mostly a straight line could be anything."""
        return bool(self.solution.diode[-1] > 2 * self.solution.leak[-1])

    @property
    def tells_slope(self) -> bool:
        return self.diode_rules and self.stderr(SLOPE) < _WORST_SLOPE_ERROR * self.model.slope

    def stderr(self, index: int) -> float:
        return math.sqrt(self.covariance[index, index])

    @property
    def log_saturation_error(self) -> float:
        gradient = np.zeros(5)
        gradient[KNEE] = -1 / self.model.slope
        gradient[SLOPE] = self.model.values[KNEE] / self.model.slope**2
        return math.sqrt(max(gradient @ self.covariance @ gradient, 0.0))


def fit_sweep(sweep: Sweep, window: Window | None = None) -> Fit:
    """Raises NotApplicableError if the sweep shows no forward-biased diode."""
    if sweep.kind != "diode" or sweep.rise is None:
        raise NotApplicableError(sweep.why_no_diode)
    forward = sweep.points.forward()
    if forward.size < LEAST_POINTS:
        raise NotApplicableError(f"fewer than {LEAST_POINTS} forward points")
    search = Search(sweep, forward, sweep.rise)
    trial, rivals = search.within(window) if window else search.automatic()
    holds = trial.holds
    below, above = (trial.points.voltage[[0, -1]] != forward.voltage[[0, -1]]).tolist()
    trial, forms = best_of_the_forms(trial.with_noise(of_differences=False), sweep)
    covariance, exact = _covariance(trial, doubtful=below or above or not holds)
    covariance = covariance[ONE_DIODE, ONE_DIODE]
    covariance += sum(chance * _spread(other, trial) for other, chance in forms)
    for others in (rivals, [_on_branch(trial, branch) for branch in sweep.branches]):
        covariance += sum(_spread(other, trial) for other in others) / max(len(others), 1)
    if not np.isfinite(covariance).all():
        raise NotApplicableError("the forward points do not determine the diode's parameters")
    kept, dropped = trial.points.at(trial.used), trial.points.at(~trial.used)
    solution = trial.model.solve(kept.voltage) if dropped.size else trial.solution
    return Fit(
        solution, covariance, trial.noise, kept, dropped, holds, holds and exact, below, above
    )


def _spread(one: Trial, other: Trial) -> Array:
    shift = one.model.values[ONE_DIODE] - other.model.values[ONE_DIODE]
    return np.outer(shift, shift)


def _on_branch(trial: Trial, branch: Points) -> Trial:
    low, high = trial.points.voltage[[0, -1]]
    points = branch.at((branch.voltage >= low) & (branch.voltage <= high))
    if points.size <= LEAST_POINTS:
        return trial
    used = np.ones(points.size, dtype=bool)
    noise = replace(trial.noise, relative=max(trial.noise.relative, 0.03))
    start = trial.model.solve(points.voltage)
    return Trial(points, start, noise, used, trial.free, trial.least_floor).refitted(0.01, True)


def _covariance(trial: Trial, doubtful: bool) -> tuple[Array, bool]:
    """Also whether the residuals are noise alone.

    A resistance held at zero by its bound still counts as free: the data did not fix it.
    """
    problem = trial.problem
    jacobian = problem.jacobian(trial.solution)[:, trial.used]
    residuals = problem.residuals(trial.solution)[trial.used]
    count = len(residuals)
    freedom = max(count - int(trial.free.sum()), 1)
    squares = float(residuals @ residuals)
    scale = max(squares / freedom, 1.0) * student_factor(freedom) ** 2
    covariance = inverse(jacobian @ jacobian.T, trial.free) * scale
    # Residuals that run in waves are a misfit, and are worth fewer independent points.
    correlation = float(residuals[1:] @ residuals[:-1]) / max(squares, count)
    wavy = correlation > 2.5 / math.sqrt(count)
    if not (wavy or doubtful):
        return covariance, True
    waves = min((1 + correlation) / (1 - correlation), count / 3) if correlation > 0 else 1.0
    return covariance * max(waves, 1.0) + _window_variance(jacobian, residuals, trial), not wavy


def _window_variance(jacobian: Array, residuals: Array, trial: Trial) -> Array:
    cut = int(_CUT * len(residuals))
    variance = np.zeros((len(jacobian), len(jacobian)))
    if len(residuals) - cut <= 2 * LEAST_POINTS:
        return variance
    # A little weight stays on the points cut, as Rs or the shunt may rest on them alone.
    for part in (slice(None, cut), slice(-cut, None)):
        weights = np.ones(len(residuals))
        weights[part] = 0.01
        weighted = jacobian * weights
        shift = inverse(weighted @ jacobian.T, trial.free) @ (weighted @ residuals)
        variance += np.outer(shift, shift)
    return variance
