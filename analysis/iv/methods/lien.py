"""The minimum of V − Va ln I lies at I = (Va − n Vt) / Rs, so many Va give a line.

Cibils and Buitrago state it so. Lien, So and Nicolet write Va = γ Vt, as in Norde's function.
"""

from functools import lru_cache, partial

import numpy as np

from ...estimates import Parameters
from ...method import Method
from ...results import MethodResult, NotApplicableError, Plot, Trace, Window
from ..parameters import from_slope, resistance
from ..study import Forward, Study
from . import classic
from .lines import Line, correlated_line
from .minima import NO_MINIMUM, Levels, find_minima
from .norde import NEEDS_TEMPERATURE

_LEVELS = 9
_SATURATION = 0.02  # the most that the "−1" of the diode law may take off the current
_MOST_BEND = 8.0  # beyond, the minima are too flat to add anything
_LEAST_BEND = 0.2  # I Rs / nVt at the lowest minimum sought


def lien(study: Study, window: Window | None) -> MethodResult:
    found = _estimate(study, window)
    if not (thermal := study.sweep.thermal):
        raise NotApplicableError(NEEDS_TEMPERATURE)
    return _result(study, *found, thermal, ("lien", "Lien plot", "γ"))


def cibils(study: Study, window: Window | None) -> MethodResult:
    return _result(study, *_estimate(study, window), 1.0, ("cibils", "Cibils plot", "Vₐ (V)"))


@lru_cache(maxsize=1)  # the two are one method, plotted in two ways
def _estimate(study: Study, window: Window | None) -> tuple[Forward, Levels, classic.Estimate]:
    part, lowest, highest = _reachable(study, window)
    levels = tuple(lowest * (highest / lowest) ** (step / (_LEVELS - 1)) for step in range(_LEVELS))
    return part, levels, classic.estimate(study, part, partial(_parameters, study, levels))


def _reachable(study: Study, window: Window | None) -> tuple[Forward, float, float]:
    """The points, and the range of Va whose minima lie well inside them."""
    slope = study.guide.model.slope
    for points in classic.for_a_minimum(study, window):
        first = min(int(np.argmax(points.saturation < _SATURATION)) + 1, len(points) // 2)
        lowest = max(float(points.swing[first]), slope * (1 + _LEAST_BEND))
        highest = min(slope + 0.7 * (float(points.swing[-1]) - slope), _MOST_BEND * lowest)
        if highest > lowest + _LEAST_BEND * slope:
            return points, lowest, highest
    raise NotApplicableError(NO_MINIMUM)


def _result(
    study: Study,
    part: Forward,
    levels: Levels,
    found: classic.Estimate,
    unit: float,
    names: tuple[str, str, str],
) -> MethodResult:
    minima = find_minima(part, levels)
    x, line = minima.levels / unit, _line(part, levels)
    errors = minima.log_current_error * minima.current
    traces = (
        Trace(x, minima.current, y_error=errors, voltage=minima.voltage),
        Trace(x[[0, -1]], line(minima.levels[[0, -1]]), "fit", "fit"),
    )
    label = f"Current at the minimum ({study.sweep.current_unit})"
    plot = Plot(*names, label, traces, window=classic.extent(x))
    parameters = classic.determined(found.parameters)
    return MethodResult(parameters, part.span, plots=(plot,), details=found.details)


@lru_cache(maxsize=4)
def _line(points: Forward, levels: Levels) -> Line:
    minima = find_minima(points, levels)
    line = correlated_line(minima.levels, minima.current, minima.spread)
    if line.slope <= 0 or line.intercept >= 0:
        raise NotApplicableError("the minima lie on no line that gives a positive n and Rs")
    return line


def _parameters(study: Study, levels: Levels, points: Forward) -> Parameters:
    line = _line(points, levels)
    ohms = 1 / line.slope
    slope = -line.intercept * ohms
    found = from_slope(study.sweep, slope, line.stderr_of(1.0, slope) * ohms)
    return found | {"series_resistance": resistance(study.sweep, ohms, line.slope_error * ohms**2)}


LIEN = Method(
    "lien",
    "Lien, So and Nicolet",
    "C.-D. Lien, F. C. T. So and M.-A. Nicolet, IEEE Trans. Electron Devices 31, 1502 (1984)",
    lien,
)
CIBILS = Method(
    "cibils",
    "Cibils and Buitrago",
    "R. M. Cibils and R. H. Buitrago, J. Appl. Phys. 58, 1075 (1985)",
    cibils,
)
