"""Gauss-Newton least squares for the diode model, with Rs and the shunt kept from going negative.

SciPy's bounded solver spends several times longer on its own bookkeeping than this takes in all.
"""

from typing import NamedTuple

import numpy as np
from scipy.linalg.lapack import dposv  # pyright: ignore[reportAttributeAccessIssue]

from ...curve import Array
from ..noise import Noise
from ..smoothing import Mask
from .model import CONDUCTANCE, RESISTANCE, SECOND_RATE, SLOPE, Solution

_MOST_STEPS = 60
_MOST_HALVINGS = 12
_BOUNDED = (RESISTANCE, CONDUCTANCE)
_RIDGE = 1e-13
_ROBUST_SIGMAS = 3.0


class Problem(NamedTuple):
    """Residuals are differences of asinh(I/corner): linear in the floor, logarithmic above it."""

    voltage: Array
    target: Array
    corner: float
    precision: Array  # 1/σ of each residual
    weights: Array  # the same, but zero for the points not used
    free: Mask

    @classmethod
    def around(
        cls, at: Solution, voltage: Array, current: Array, noise: Noise, used: Mask, free: Mask
    ) -> "Problem":
        corner, precision = noise.corner, np.full(len(voltage), 1 / noise.relative)
        if noise.voltage:
            precision = np.hypot(corner, at.current) / noise.of(at.current, at.conductance)
        return cls(voltage, np.arcsinh(current / corner), corner, precision, precision * used, free)

    def misses(self, at: Solution) -> Array:
        """Data less model; a relative difference wherever the current is above the corner."""
        return self.target - np.arcsinh(at.current / self.corner)

    def residuals(self, at: Solution) -> Array:
        return self.misses(at) * self.weights

    def jacobian(self, at: Solution) -> Array:
        return at.jacobian(self.weights / np.hypot(self.corner, at.current))


def minimise(problem: Problem, at: Solution, *, enough: float, robust: bool = False) -> Solution:
    """Stops once χ² can fall by less than `enough`. `robust` takes Cauchy's loss for squares."""
    residuals = problem.residuals(at)
    cost = _cost(residuals, robust)
    for _ in range(_MOST_STEPS):
        jacobian = problem.jacobian(at)
        weighted = jacobian / (1 + (residuals / _ROBUST_SIGMAS) ** 2) if robust else jacobian
        gradient = weighted @ residuals
        step = _step(weighted @ jacobian.T, gradient, at.model.values, problem.free)
        if not step @ gradient > enough * max(1.0, cost / len(residuals)):
            break
        for _ in range(_MOST_HALVINGS):
            trial = at.model.with_values(at.model.values + step).solve(problem.voltage)
            trial_residuals = problem.residuals(trial)
            if (trial_cost := _cost(trial_residuals, robust)) < cost:
                break
            step = step / 3
        else:
            break
        at, residuals, cost = trial, trial_residuals, trial_cost
    return at


def inverse(normal: Array, free: Mask) -> Array:
    """The inverse of a normal matrix, with zeros for the values held fixed."""
    return _solved(normal, np.eye(len(normal)), free)


def _cost(residuals: Array, robust: bool) -> float:
    if robust:
        return _ROBUST_SIGMAS**2 * float(np.log1p((residuals / _ROBUST_SIGMAS) ** 2).sum())
    return float(residuals @ residuals)


def _step(normal: Array, gradient: Array, values: Array, free: Mask) -> Array:
    """The Newton step, with any value that it would make negative put at zero instead."""
    free, pinned = free.copy(), np.zeros(len(values))
    step = _solved(normal, gradient, free)
    for _ in _BOUNDED:
        below = [index for index in _BOUNDED if values[index] + step[index] < 0]
        if not below:
            break
        first = min(below, key=lambda index: values[index] / -step[index])
        free[first], pinned[first] = False, -values[first]
        step = pinned + _solved(normal, gradient - normal @ pinned, free)
    scales = [index for index in (SLOPE, SECOND_RATE) if index < len(values)]
    return step / max(1.0, *(2 * abs(step[index]) / values[index] for index in scales))


def _solved(normal: Array, right: Array, free: Mask) -> Array:
    """`right` is a vector, or one a row."""
    scale = free / np.sqrt(normal.diagonal() + 1e-300)
    scaled = normal * scale * scale[:, None]
    scaled.flat[:: len(normal) + 1] = 1 + _RIDGE
    _, solution, failed = dposv(scaled, (right * scale).T)
    return solution.T * (np.nan if failed else scale)
