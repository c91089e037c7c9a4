"""Weighted straight lines in closed form and plain floats: the methods fit many of them a curve."""

import math
from functools import cache
from typing import NamedTuple

import numpy as np

from ...curve import Array
from ...regression import student_factor
from ...results import NotApplicableError

student = cache(student_factor)


class Line(NamedTuple):
    intercept: float
    slope: float
    intercept_error: float
    slope_error: float
    covariance: float  # of the two
    influence: tuple[Array, Array]  # d(intercept)/dy and d(slope)/dy

    def __call__(self, x: Array) -> Array:
        return self.intercept + self.slope * x

    def stderr_of(self, by_intercept: float, by_slope: float) -> float:
        """The standard error of a function with these derivatives."""
        own = math.hypot(by_intercept * self.intercept_error, by_slope * self.slope_error)
        return math.sqrt(max(own * own + 2 * by_intercept * by_slope * self.covariance, 0.0))


def weighted_line(x: Array, y: Array, errors: Array) -> Line:
    """The covariance follows from the scatter, but is never below the stated errors'."""
    line, reduced = _line(x, y, 1 / (errors * errors))
    factor = max(math.sqrt(reduced) * student(len(x) - 2), 1.0)
    errors_of = line.intercept_error * factor, line.slope_error * factor
    return Line(*line[:2], *errors_of, line.covariance * factor * factor, line.influence)


def correlated_line(x: Array, y: Array, spread: Array) -> Line:
    """For points that share errors: `spread` has a row a point and a column a source of error."""
    line, reduced = _line(x, y, 1 / np.add.reduce(spread * spread, 1))
    root = np.array(line.influence) @ spread
    (first, shared), (_, second) = (root @ root.T * max(1.0, reduced)).tolist()
    return Line(*line[:2], math.sqrt(first), math.sqrt(second), shared, line.influence)


def _line(x: Array, y: Array, weights: Array) -> tuple[Line, float]:
    """With the errors that the weights imply; and χ² for each degree of freedom."""
    if len(x) < 3:
        raise NotApplicableError("the points in the window are too few or too noisy for a line")
    total = np.add.reduce(weights)
    middle = weights.dot(x) / total
    centred = x - middle
    leverage = weights * centred
    variance = 1 / leverage.dot(centred)
    of_slope = leverage * variance
    of_intercept = weights / total - middle * of_slope
    intercept, slope = float(of_intercept.dot(y)), float(of_slope.dot(y))
    residuals = y - slope * x - intercept
    squares = float((weights * residuals).dot(residuals))
    if not math.isfinite(squares + variance):
        raise NotApplicableError("the points in the window do not determine a line")
    errors = math.sqrt(1 / total + middle * middle * variance), math.sqrt(variance)
    line = Line(intercept, slope, *errors, float(-middle * variance), (of_intercept, of_slope))
    return line, squares / (len(x) - 2)
