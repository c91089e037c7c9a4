"""Whether 1/C² (here y, against the bias x) is straight, and where."""

import numpy as np

from ..curve import Array
from ..regression import Line, fit_line, fit_linear, student_factor

_NOTABLE_BEND = 0.05
_NOTABLE_MISS = 0.005  # rms, relative
_NEGLIGIBLE_MISS = 0.001
_HIGHEST_INTERCEPT = 5.5  # V: the widest gap in use

LEAST_STRAIGHT = 6  # points
WORST_BEND = 0.25  # beyond it the intercept says little of the barrier


def straight_line(x: Array, y: Array) -> Line:
    # A meter's noise is a share of C. Weights from a first line do not favour the low readings.
    smooth = fit_line(x, y, y)(x)
    return fit_line(x, y, smooth if np.all(smooth > 0) else y)


def plausible_intercept(intercept: float) -> bool:
    """Whether a junction could have this built-in voltage."""
    return 0 < intercept < _HIGHEST_INTERCEPT


def bend(x: Array, y: Array) -> float:
    """By what share the apparent doping grows from end to end; zero if noise could explain it."""
    if len(x) < 5:
        return 0.0
    amount, stderr = bend_and_error(x, y)
    return amount if abs(amount) > 3.5 * stderr else 0.0


def is_bent(x: Array, y: Array) -> bool:
    if abs(bend(x, y)) > _NOTABLE_BEND:
        return True
    # Steps in the doping can leave a wave with no bend overall.
    miss = np.std(straight_line(x, y).residuals / y)
    return len(x) > 9 and bool(miss > max(3 * relative_noise(x, y), _NOTABLE_MISS))


def straight_from(x: Array, y: Array) -> float:
    """The deepest bias down to which a bent curve is straight, as above a buried layer.

    The deepest of all where there is no such stretch.
    """
    if not is_bent(x, y):
        return float(x[0])
    allowed = max(3.5 * relative_noise(x, y), _NEGLIGIBLE_MISS)
    overall = max(abs(bend(x, y)), _NOTABLE_BEND)
    for start in np.unique(np.linspace(0, max(len(x) - LEAST_STRAIGHT, 0), 40).astype(int))[1:]:
        part = x[start:], y[start:]
        amount, stderr = bend_and_error(*part)
        # Any short piece of an even bend looks straight; this one must be shown to be straighter.
        straighter = abs(amount) + 2 * stderr < overall * np.ptp(part[0]) / np.ptp(x)
        if straighter and np.abs(straight_line(*part).residuals / part[1]).max() <= allowed:
            return float(x[start])
    return float(x[0])


def neighbour_misses(x: Array, y: Array) -> Array:
    """How far each inner point lies off the line through its neighbours, as one point's noise."""
    share = (x[1:-1] - x[:-2]) / (x[2:] - x[:-2])
    miss = (y[1:-1] - (1 - share) * y[:-2] - share * y[2:]) / y[1:-1]
    return miss / np.sqrt(1 + share**2 + (1 - share) ** 2)


def relative_noise(x: Array, y: Array) -> float:
    """As a share of y; a few kinks don't count."""
    miss = neighbour_misses(x, y)
    # A median is worth about a third as many points as a mean square.
    spread = 1.4826 * float(np.median(np.abs(miss - np.median(miss))))
    return spread * student_factor(max(len(miss) / 3, 1))


def bend_and_error(x: Array, y: Array) -> tuple[float, float]:
    fit = fit_linear(np.vander((x - x.mean()) / np.ptp(x), 3), y, y)
    curvature, slope, _ = fit.coefficients.tolist()
    return 2 * curvature / slope, 2 * float(fit.stderrs[0]) / abs(slope)
