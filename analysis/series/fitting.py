"""The steps that the series methods share: fits, error bars and plots."""

from collections.abc import Callable, Iterable, Iterator
from contextlib import suppress

import numpy as np
from scipy.optimize import brentq

from ..budget import with_budget
from ..curve import Array
from ..estimates import Parameters, exponential, with_window_error
from ..regression import Line, fit_line, fit_linear
from ..results import NotApplicableError, Parameter, Trace
from .points import Mask, Series

RICHARDSON_UNIT = "A cm⁻² K⁻²"

Estimator = Callable[[Series], Parameters]


def total_errors(design: Array, y: Array, errors: Array) -> Array | None:
    """Each point's own error, with the common scatter that brings χ² down to its expectation.

    This is Paule and Mandel's estimate. Precise sweeps about a rough law so get equal weights,
    and a poor sweep still counts for less. None where the points have no errors.
    """
    if not np.all(errors > 0):
        return None

    def excess(scatter: float) -> float:
        fit = fit_linear(design, y, np.hypot(errors, scatter))
        return fit.chi_squared - fit.freedom

    if len(y) <= design.shape[1] or excess(0.0) <= 0:
        return errors
    plain = fit_linear(design, y)
    most = 1.01 * np.sqrt(plain.chi_squared / plain.freedom)
    return np.hypot(errors, np.asarray(brentq(excess, 0.0, most, xtol=1e-5 * most)))


def line_through(x: Array, y: Array, errors: Array) -> Line:
    weights = total_errors(np.vander(x, 2), y, errors)
    return fit_line(x, y, weights, absolute=True)


def estimate(estimator: Estimator, series: Series) -> Parameters:
    """The estimator's values, with errors that admit the window and the uncertain inputs."""
    trimmed = (series[1:], series[:-1]) if len(series) > 3 else ()
    found = with_window_error(estimator(series), _each(estimator, trimmed))
    return with_budget(found, series.shifts, lambda shift: estimator(series.shifted(shift)))


def _each(estimator: Estimator, variants: Iterable[Series]) -> Iterator[Parameters]:
    for variant in variants:
        with suppress(NotApplicableError):
            yield estimator(variant)


def richardson_constant(series: Series, log_prefactor: float, stderr: float) -> Parameters:
    """A* from ln(S A*), where the area is known."""
    if series.area is None:
        return {}
    constant = exponential(log_prefactor - np.log(series.area), stderr, RICHARDSON_UNIT)
    return {"richardson_constant": constant}


def arrhenius(series: Series, y: Array, energy: str) -> Parameters:
    """From a line of y = ln(S A*) − E/Vt: E under the name `energy`, and A*."""
    line = line_through(1 / series.thermal_voltage, y, series.log_current_error)
    return {energy: Parameter(-line.slope, line.slope_error, "eV")} | richardson_constant(
        series, line.intercept, line.intercept_error
    )


def emission_label(series: Series, correction: str = "") -> str:
    if series.per_area:
        return f"ln(J₀/T²){correction} (J₀ in A/cm²)"
    return f"ln(I₀/T²){correction} (I₀ in A)"


def points(
    series: Series, x: Array, y: Array, errors: Array, used: Mask, label: str = ""
) -> tuple[Trace, ...]:
    """The points used, and those left out if there are any."""
    bars = errors[used] if errors.any() else None
    data = Trace(x[used], y[used], "data", label, bars, temperature=series.temperature[used])
    rest = Trace(x[~used], y[~used], "excluded", "left out", temperature=series.temperature[~used])
    return (data,) if used.all() else (data, rest)


def drawn(model: Callable[[Array], Array], x: Array, label: str = "fit") -> Trace:
    grid = np.linspace(x.min(), x.max(), 50)
    return Trace(grid, model(grid), "fit", label)


def fitted_line(x: Array, y: Array, errors: Array, used: Mask, label: str = "fit") -> Trace:
    return drawn(line_through(x[used], y[used], errors[used]), x[used], label)


def rms(values: Array) -> float:
    return float(np.sqrt(np.mean(values**2)))
