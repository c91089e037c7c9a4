"""A Gaussian distribution of barriers: φ = mean − σ²/2Vt, and 1/n − 1 = ρ2 + ρ3/2Vt.

ρ2 and ρ3 are the plain intercept and slope, whatever sign a paper puts before them.
"""

from collections.abc import Callable
from dataclasses import replace

import numpy as np
from scipy.special import fdtrc

from ..budget import with_budget
from ..constants import BOLTZMANN
from ..curve import Array, Notice
from ..estimates import Parameters, square_root
from ..method import Method
from ..regression import Line, LinearFit, fit_line, fit_linear
from ..results import MethodResult, NotApplicableError, Parameter, Plot, Window
from .fitting import Estimator, estimate, fitted_line, line_through, points, total_errors
from .points import Series

LEAST_SIGMA = 0.04  # V: the gap's own change with temperature mimics less

_SPREADS_AGREE = 0.3  # relative, in σ²
_LEAST_SEGMENT = 3
_KNEE_CHANCE = 0.002  # that scatter alone gives as good a knee
_KNEE_SLOPE_RATIO = 1.3
_KNEE_OVER_DRIFT = 0.5  # of χ²
_KNEE_MISFIT = 0.003  # eV: one line is kept if it misses no barrier by more

Distributions = dict[str, Series]  # by the suffix of their parameters' names


def gaussian(series: Series, window: Window | None) -> MethodResult:
    parts = distributions(series, window)
    found = for_each(_parameters, parts)
    plots = [_plot(series, parts, "gaussian_ideality", "1/n − 1", _ideality_term)]
    warnings = []
    if series.has_barrier:
        plots.insert(0, _plot(series, parts, "gaussian", "Barrier (eV)", _barrier_term))
        warnings += _unconfirmed(parts[""], require_spread(parts[""]))
    if len(parts) > 1:
        knee = _knee(parts["_cold"], parts[""])
        found |= with_budget(
            {"knee_temperature": knee},
            series.shifts,
            lambda shift: {"knee_temperature": shift.temperature(knee.value)},
        )
        message = (
            f"the barriers show a knee near {knee.value:.0f} K, so two distributions were fitted "
            "(the colder one's names end in _cold); tunnelling can give such a knee too"
        )
        warnings.append(Notice("two_distributions", message))
    details = {"distributions": [part.span for part in parts.values()]}
    return MethodResult(found, span_of(parts), tuple(warnings), tuple(plots), details)


def distributions(series: Series, window: Window | None) -> Distributions:
    """The temperatures of each distribution, the warmer first. A given window holds just one."""
    part = series.within(window, least=2)
    if window or not part.has_barrier or (split := _split(part)) is None:
        return {"": part}
    return {"": part[split:], "_cold": part[:split]}


def span_of(parts: Distributions) -> Window:
    return parts.get("_cold", parts[""]).span[0], parts[""].span[1]


def for_each(estimator: Estimator, parts: Distributions) -> Parameters:
    return {
        name + suffix: item
        for suffix, part in parts.items()
        for name, item in estimate(estimator, part).items()
    }


def barrier_line(series: Series) -> Line:
    return line_through(_abscissa(series), *_barrier_term(series))


def ideality_line(series: Series) -> Line:
    return line_through(_abscissa(series), *_ideality_term(series))


def parabola(series: Series) -> LinearFit:
    """The Richardson plot with its bend. The coefficients are ln(S A*), the mean barrier and σ²."""
    design, y = parabola_design(1 / series.thermal_voltage), series.log_emission
    return fit_linear(design, y, total_errors(design, y, series.log_current_error), absolute=True)


def parabola_design(x: Array) -> Array:
    return np.column_stack([np.ones_like(x), -x, x**2 / 2])


def require_spread(series: Series) -> float:
    """σ², which must be positive."""
    if (variance := -barrier_line(series).slope) <= 0:
        raise NotApplicableError(
            "the barrier does not rise with temperature, so it shows no spread (σ² is not positive)"
        )
    return variance


def _unconfirmed(series: Series, variance: float) -> list[Notice]:
    """Tests this σ, which rests on the area and A*, against one that does not."""
    if len(series) < 4 or variance < LEAST_SIGMA**2:
        return []
    fit = parabola(series)
    if abs(fit.coefficients[2] - variance) < max(3 * fit.stderrs[2], _SPREADS_AGREE * variance):
        return []
    message = (
        "the Richardson plot does not bend as the Gaussian plot's σ predicts, so σ and the mean "
        "barrier are in doubt: the barrier drifts with temperature, current tunnels, or the area "
        "or A* is wrong"
    )
    return [Notice("gaussian_not_confirmed", message)]


def _abscissa(series: Series) -> Array:
    return 0.5 / series.thermal_voltage


def _barrier_term(series: Series) -> tuple[Array, Array]:
    return series.barrier, series.barrier_error


def _ideality_term(series: Series) -> tuple[Array, Array]:
    return 1 / series.ideality - 1, series.ideality_error / series.ideality**2


def _parameters(series: Series) -> Parameters:
    found = {}
    if series.has_barrier:
        line = barrier_line(series)
        found["mean_barrier"] = Parameter(line.intercept, line.intercept_error, "eV")
        if line.slope < 0:
            found["sigma"] = square_root(-line.slope, line.slope_error, "V")
    line = ideality_line(series)
    return found | {
        "rho2": Parameter(line.intercept, line.intercept_error),
        "rho3": Parameter(line.slope, line.slope_error, "V"),
    }


def _split(series: Series) -> int | None:
    """The index of the first temperature above the knee, if two lines are clearly better."""
    x, y = _abscissa(series), series.barrier
    splits = range(_LEAST_SEGMENT, len(x) - _LEAST_SEGMENT + 1)
    if not splits or np.abs((one := fit_line(x, y)).residuals).max() < _KNEE_MISFIT:
        return None
    pairs = {at: (fit_line(x[:at], y[:at]), fit_line(x[at:], y[at:])) for at in splits}
    misfits = {at: cold.chi_squared + warm.chi_squared for at, (cold, warm) in pairs.items()}
    split = min(misfits, key=misfits.__getitem__)
    cold, warm = pairs[split]
    freedom = len(x) - 4
    gain = (one.chi_squared - misfits[split]) / 2 / max(misfits[split] / freedom, 1e-30)
    # Two spreads cross with the narrower one on the cold side; anything else is not this model.
    distinct = warm.slope < _KNEE_SLOPE_RATIO * cold.slope < 0
    # A barrier that drifts with temperature bends this plot too, but smoothly.
    drifting = fit_linear(np.column_stack([np.ones_like(x), x, series.temperature]), y)
    distinct = distinct and misfits[split] < _KNEE_OVER_DRIFT * drifting.chi_squared
    return split if distinct and fdtrc(2, freedom, gain) * len(splits) < _KNEE_CHANCE else None


def _knee(cold: Series, warm: Series) -> Parameter:
    """Where the two lines cross, kept between the temperatures on either side of the split."""
    first, second = barrier_line(cold), barrier_line(warm)
    tilt = first.slope - second.slope
    x = (second.intercept - first.intercept) / tilt
    crossing = 0.5 / (BOLTZMANN * x)
    kelvin = float(np.clip(crossing, cold.span[1], warm.span[0]))
    spread = crossing * np.hypot(first.stderr_at(x), second.stderr_at(x)) / (tilt * x)
    return Parameter(kelvin, float(np.hypot(spread, crossing - kelvin)), "K")


def _plot(
    series: Series,
    parts: Distributions,
    name: str,
    label: str,
    term: Callable[[Series], tuple[Array, Array]],
) -> Plot:
    data = _abscissa(series), *term(series)
    lines = [fitted_line(*data, series.inside(part.span)) for part in parts.values()]
    if len(lines) > 1:
        lines = [replace(lines[0], label="warm"), replace(lines[1], label="cold")]
    traces = (*points(series, *data, series.inside(span_of(parts))), *lines)
    return Plot(name, f"{label.removesuffix(' (eV)')} against q/2kT", "q/2kT (1/V)", label, traces)


METHOD = Method(
    "gaussian",
    "Gaussian distribution of barriers",
    "J. H. Werner and H. H. Güttler, J. Appl. Phys. 69, 1522 (1991)",
    gaussian,
)
