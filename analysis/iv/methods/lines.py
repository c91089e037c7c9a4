"""Weighted straight lines in closed form: the classic methods fit some fifty of them a curve."""

from dataclasses import replace

import numpy as np

from ...curve import Array
from ...regression import Line, student_factor
from ...results import NotApplicableError


def weighted_line(x: Array, y: Array, errors: Array, *, at_least_stated: bool = True) -> Line:
    """The covariance follows from the scatter, and is by default never below the stated errors'."""
    line = _line(x, y, errors)
    scale = line.chi_squared / line.freedom * student_factor(line.freedom) ** 2
    return replace(line, covariance=line.covariance * max(scale, float(at_least_stated)))


def correlated_line(x: Array, y: Array, spread: Array) -> Line:
    """For points that share errors: `spread` has a row a point and a column a source of error."""
    line = _line(x, y, np.sqrt((spread**2).sum(axis=1)))
    root = line.influence @ spread
    return replace(line, covariance=root @ root.T * max(1.0, line.chi_squared / line.freedom))


def _line(x: Array, y: Array, errors: Array) -> Line:
    if len(x) < 3:
        raise NotApplicableError("the points in the window are too few or too noisy for a line")
    weights = errors**-2
    total = weights.sum()
    middle = weights @ x / total
    leverage = weights * (x - middle)
    variance = 1 / (leverage @ (x - middle))
    of_slope = leverage * variance
    influence = np.array([weights / total - middle * of_slope, of_slope])
    coefficients = influence @ y
    residuals = y - coefficients[0] - coefficients[1] * x
    chi_squared = float(weights @ residuals**2)
    if not np.isfinite(chi_squared):
        raise NotApplicableError("the points in the window do not determine a line")
    shared = -middle * variance
    covariance = np.array([[1 / total - middle * shared, shared], [shared, variance]])
    return Line(coefficients, covariance, residuals, chi_squared, len(x) - 2, influence)
