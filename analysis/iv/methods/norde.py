"""Norde's function F = V/γ − Vt ln(I / S A* T²), with γ the first integer above n.

At its minimum Rs = (γ − n) Vt / I and φ = F + (1/n − 1/γ) V − (γ − n) Vt / n.
"""

import itertools
import math
from contextlib import suppress
from functools import partial

import numpy as np

from ...estimates import Parameters
from ...method import Method
from ...results import MethodResult, NotApplicableError, Parameter, Plot, Trace, Window
from ..fit.model import SLOPE
from ..parameters import from_saturation, resistance
from ..smoothing import Mask
from ..study import Forward, Study
from . import classic
from .minima import NO_MINIMUM, Minima, find_minima

NEEDS_TEMPERATURE = "needs the temperature; give --temperature"

_MOST_STEPS = 3  # of γ beyond the first integer above n


def norde(study: Study, window: Window | None) -> MethodResult:
    offered = classic.for_a_minimum(study, window)
    if not (thermal := study.sweep.thermal):
        raise NotApplicableError(NEEDS_TEMPERATURE)
    if study.fit is None:
        raise NotApplicableError("needs n from the full fit, which failed")
    ideality = study.fit.model.slope / thermal
    gamma, points, minimum = _first_minimum(offered, ideality, thermal)
    part = points if window else points[minimum.near[0]]
    # Where the model is exact, the minimum among all the points is the one among those near it.
    source = points if study.fit.exact and points.trusted.all() else part
    found = classic.estimate(study, source, partial(_parameters, study, thermal, gamma))
    details = {
        "ideality_used": ideality,
        "minimum": {
            "gamma": gamma,
            "voltage": float(minimum.voltage[0]),
            "current": float(minimum.current[0]),
            "log_current_error": float(minimum.log_current_error[0]),
        },
    }
    plot = _plot(study, thermal, gamma, minimum, study.forward.inside(part.span))
    parameters = classic.determined(found.parameters)
    return MethodResult(parameters, part.span, plots=(plot,), details=details | found.details)


def _first_minimum(
    offered: list[Forward], ideality: float, thermal: float
) -> tuple[int, Forward, Minima]:
    """With n just below an integer the minimum lies below 3kT/q, and the next integer serves."""
    first = max(math.floor(ideality) + 1, 2)
    for gamma, points in itertools.product(range(first, first + _MOST_STEPS), offered):
        with suppress(NotApplicableError):
            return gamma, points, find_minima(points, (gamma * thermal,))
    raise NotApplicableError(NO_MINIMUM)


def _parameters(study: Study, thermal: float, gamma: int, points: Forward) -> Parameters:
    sweep, fit, level = study.sweep, study.guide, gamma * thermal
    slope, slope_error = fit.model.slope, fit.stderr(SLOPE)
    minimum = find_minima(points, (level,))
    voltage, current = float(minimum.voltage[0]), float(minimum.current[0])
    place_error, depth_error = float(minimum.log_current_error[0]), float(minimum.depth_error[0])
    drop = level - slope  # I Rs at the minimum
    ohms_error = math.hypot(drop * place_error, slope_error) / current
    found = {"series_resistance": resistance(sweep, drop / current, ohms_error)}
    log_error = math.hypot(depth_error, drop * place_error, (voltage - level) * slope_error / slope)
    found |= from_saturation(sweep, math.log(current) - (voltage - drop) / slope, log_error / slope)
    if (emission := sweep.log_emission) is not None:
        value = 2 * voltage / gamma - thermal * (math.log(current) - emission + 1)
        error = math.hypot(2 * depth_error / gamma, thermal * place_error)
        found["barrier_height_as_published"] = Parameter(value, error, "eV")
    return found


def _plot(study: Study, thermal: float, gamma: int, minimum: Minima, used: Mask) -> Plot:
    points, emission = study.forward, study.sweep.log_emission
    function = points.voltage / gamma - thermal * (np.log(points.current) - (emission or 0.0))
    lowest = minimum.voltage / gamma - thermal * (np.log(minimum.current) - (emission or 0.0))
    height = 0.15 * np.ptp(function)
    marker = Trace(
        np.repeat(minimum.voltage, 2), lowest + np.array([-height, height]), "guide", "minimum"
    )
    return Plot(
        "norde",
        "Norde plot",
        "Voltage (V)",
        "F (V)" if emission is not None else "F, less a constant (V)",
        (*classic.split(points.voltage, function, used), marker),
        window=classic.extent(points.voltage[used]),
    )


METHOD = Method("norde", "Norde", "H. Norde, J. Appl. Phys. 50, 5052 (1979)", norde)
