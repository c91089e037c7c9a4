"""Gauss-Newton least squares for the diode model, with Rs and the shunt kept from going negative.

SciPy's bounded solver spends several times longer on its own bookkeeping than this takes in all.
"""

from typing import NamedTuple

import numpy as np
from scipy.linalg.lapack import dposv  # pyright: ignore[reportAttributeAccessIssue]

from ...curve import Array
from ..noise import Scale
from ..smoothing import Mask
from .model import CONDUCTANCE, RESISTANCE, SLOPE, Model, Solution

_MOST_STEPS = 40
_MOST_RETREATS = 7
_BOUNDED = (RESISTANCE, CONDUCTANCE)
_RIDGE = 1e-13
_ROBUST_SIGMAS = 3.0


class Problem(NamedTuple):
    """Points to fit. Misses are differences on `scale`, and so relative ones above the noise."""

    voltage: Array
    current: Array
    scale: Scale
    target: Array  # the current on that scale
    weights: Array  # 1/σ of each miss; zero for a point not used

    def solved(self, model: Model) -> Solution:
        return model.solve(self.voltage, self.current)

    def misses(self, at: Solution) -> Array:
        """Data less model."""
        return self.target - self.scale(at.current)

    def residuals(self, at: Solution) -> Array:
        return self.misses(at) * self.weights

    def weighted(self, at: Solution, rows: Array) -> Array:
        """Derivatives of the current, as derivatives of the residuals."""
        return rows * (self.weights / self.scale.unit(at.current))


def minimise(
    problem: Problem, at: Solution, free: Mask, *, enough: float, robust: bool = False
) -> Solution:
    """Stops once χ² can fall by less than `enough`. `robust` takes Cauchy's loss for squares."""
    residuals = problem.residuals(at)
    cost = _cost(residuals, robust)
    for _ in range(_MOST_STEPS):
        jacobian = problem.weighted(at, at.jacobian)
        weighted = jacobian / (1 + (residuals / _ROBUST_SIGMAS) ** 2) if robust else jacobian
        gradient = weighted.dot(residuals)
        step = _step(weighted.dot(jacobian.T), gradient, at.model, free)
        promised, wanted = step.dot(gradient), enough * max(1.0, cost / len(residuals))
        if not promised > wanted:
            break
        for _ in range(_MOST_RETREATS):
            trial = problem.solved(at.model.with_values(at.model.values + step))
            trial_residuals = problem.residuals(trial)
            if (trial_cost := _cost(trial_residuals, robust)) < cost:
                break
            step = step / 3
        else:
            break
        # A step that gained what it promised shows the problem to be linear, and so solved.
        done = abs(cost - trial_cost - promised) < wanted / 2
        at, residuals, cost = trial, trial_residuals, trial_cost
        if done:
            break
    return at


def inverse(normal: Array, free: Mask) -> Array:
    """The inverse of a normal matrix, with zeros for the values held fixed."""
    return solved(normal, np.eye(len(normal)), free)


def _cost(residuals: Array, robust: bool) -> float:
    if robust:
        return _ROBUST_SIGMAS**2 * float(np.log1p((residuals / _ROBUST_SIGMAS) ** 2).sum())
    return float(residuals.dot(residuals))


def _step(normal: Array, gradient: Array, model: Model, free: Mask) -> Array:
    """The Newton step, with any value that it would make negative put at zero instead."""
    step = solved(normal, gradient, free)
    values, steps, pinned = model.values.tolist(), step.tolist(), None
    for _ in _BOUNDED:
        below = [index for index in _BOUNDED if values[index] + steps[index] < 0]
        if not below:
            break
        if pinned is None:
            free, pinned = free.copy(), np.zeros(len(values))
        first = min(below, key=lambda index: values[index] / -steps[index])
        free[first], pinned[first] = False, -values[first]
        step = pinned + solved(normal, gradient - normal @ pinned, free)
        steps = step.tolist()
    # What must stay positive changes by at most half in one step.
    positive = [SLOPE, *(at.start + index for term, at in model.places for index in term.positive)]
    excess = max(2 * abs(steps[index]) / values[index] for index in positive)
    return step / excess if excess > 1 else step


def solved(normal: Array, right: Array, free: Mask) -> Array:
    """The normal equations' solution; `right` is a vector, or one a row."""
    scale = free / np.sqrt(normal.diagonal() + 1e-300)
    scaled = normal * scale * scale[:, None]
    scaled.flat[:: len(normal) + 1] = 1 + _RIDGE
    _, solution, failed = dposv(scaled, (right * scale).T)
    return solution.T * (np.nan if failed else scale)
