"""Linear least squares, with errors that stay honest when the points are few."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import stdtrit

from .curve import Array
from .results import NotApplicableError

_Z95 = 1.959964


@dataclass(frozen=True, eq=False)
class LinearFit:
    coefficients: Array
    covariance: Array  # NaN where the data give none
    residuals: Array  # data less fit, unweighted
    chi_squared: float  # the weighted sum of squared residuals
    freedom: int
    influence: Array  # d(coefficients)/dy, a row for each coefficient

    @property
    def stderrs(self) -> Array:
        return np.sqrt(np.diag(self.covariance))

    def stderr_of(self, gradient: ArrayLike) -> float:
        """The standard error of a function with this gradient in the coefficients."""
        vector = np.asarray(gradient, dtype=float)
        return float(np.sqrt(np.maximum(vector @ self.covariance @ vector, 0)))


@dataclass(frozen=True, eq=False)
class Line(LinearFit):
    """The coefficients are (intercept, slope)."""

    @property
    def intercept(self) -> float:
        return float(self.coefficients[0])

    @property
    def slope(self) -> float:
        return float(self.coefficients[1])

    @property
    def intercept_error(self) -> float:
        return float(self.stderrs[0])

    @property
    def slope_error(self) -> float:
        return float(self.stderrs[1])

    def __call__(self, x: ArrayLike) -> Array:
        return self.intercept + self.slope * np.asarray(x, dtype=float)

    def stderr_at(self, x: float) -> float:
        return self.stderr_of((1.0, x))


def student_factor(freedom: float) -> float:
    """Widens an error estimated from scatter, so that ±1.96 of it holds the truth 95 % of times."""
    return float(stdtrit(freedom, 0.975)) / _Z95


def robust_spread(values: Array) -> float:
    """The standard deviation of a normal distribution with this median absolute deviation."""
    return 1.4826 * float(np.median(np.abs(values - np.median(values))))


def fit_line(x: Array, y: Array, errors: Array | None = None, *, absolute: bool = False) -> Line:
    """A straight line; see `fit_linear`."""
    return Line(**vars(fit_linear(np.vander(x, 2, increasing=True), y, errors, absolute=absolute)))


def fit_linear(
    design: Array, y: Array, errors: Array | None = None, *, absolute: bool = False
) -> LinearFit:
    """Fits `y` as a sum of the columns of `design`.

    `errors` weight the points. The covariance follows from the scatter, widened by Student's t;
    with `absolute`, it is also never below what `errors` alone imply.
    Raises NotApplicableError when the points do not determine the coefficients.
    """
    points, unknowns = design.shape
    if points < unknowns:
        raise NotApplicableError(f"fewer than {unknowns} points to fit")
    weights = np.ones(points) if errors is None else 1 / errors
    weighted = design * weights[:, None]
    norms = np.sqrt(np.einsum("ij,ij->j", weighted, weighted))
    if not (np.isfinite(norms).all() and norms.all() and np.isfinite(y).all()):
        raise NotApplicableError("the points to fit are not all finite, or do not vary")
    left, singular, right = np.linalg.svd(weighted / norms, full_matrices=False)
    if singular[-1] < 1e-12 * singular[0]:
        raise NotApplicableError("the points do not vary enough to fit")
    root = right.T / singular / norms[:, None]
    influence = root @ left.T * weights
    coefficients = influence @ y
    residuals = y - design @ coefficients
    chi_squared = float(np.sum((residuals * weights) ** 2))
    freedom = points - unknowns
    scale = chi_squared / freedom * student_factor(freedom) ** 2 if freedom else np.nan
    if absolute and errors is not None:
        scale = np.fmax(scale, 1.0)
    covariance = root @ root.T * scale
    return LinearFit(coefficients, covariance, residuals, chi_squared, freedom, influence)
