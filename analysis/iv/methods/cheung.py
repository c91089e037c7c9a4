"""Cheung and Cheung: dV/d(ln I) = I Rs + n Vt, then H = V − n Vt ln(I / S A* T²) = I Rs + n φ."""

import math
from functools import lru_cache, partial

import numpy as np

from ...curve import Array
from ...estimates import Parameters
from ...method import Method
from ...results import MethodResult, NotApplicableError, Plot, Window
from ..parameters import from_saturation, from_slope, resistance
from ..smoothing import Mask
from ..study import Forward, Study
from ..sweep import Screened
from . import classic
from .lines import Line, correlated_line, weighted_line


def cheung(study: Study, window: Window | None) -> MethodResult:
    used = classic.above_3kt(study, window)
    part = study.part(used)
    found = classic.estimate(study, part, partial(_parameters, study.sweep))
    parameters, plots = classic.determined(found.parameters), _plots(study, used)
    return MethodResult(parameters, part.span, plots=plots, details=found.details)


@lru_cache(maxsize=4)
def _derivative_line(points: Forward) -> Line:
    local = classic.slopes(points)
    swing = np.interp(local.voltage, points.voltage, points.swing)
    line = correlated_line(local.current, local.swing, local.spread * swing[:, None])
    if line.intercept <= 0:
        raise NotApplicableError("dV/d(ln I) meets the axis below zero, which gives no ideality")
    return line


def _h(points: Forward, slope: float, log_emission: float = 0.0) -> Array:
    return points.voltage - slope * (np.log(points.current) - log_emission)


@lru_cache(maxsize=4)
def _h_line(points: Forward, slope: float) -> Line:
    return weighted_line(points.current, _h(points, slope), points.error * points.swing)


def _parameters(sweep: Screened, points: Forward) -> Parameters:
    first = _derivative_line(points)
    slope, slope_error = first.intercept, first.intercept_error
    second = _h_line(points, slope)
    # H holds n, so the error of the first line passes into the second.
    by_slope = (np.array(second.influence) @ -np.log(points.current)).tolist()
    log_saturation = -second.intercept / slope
    passed_on = (by_slope[0] + log_saturation) * slope_error
    log_error = math.hypot(second.intercept_error, passed_on) / slope
    h_error = math.hypot(second.slope_error, by_slope[1] * slope_error)
    return {
        **from_slope(sweep, slope, slope_error),
        **from_saturation(sweep, log_saturation, log_error),
        "series_resistance": resistance(sweep, first.slope, first.slope_error),
        "series_resistance_h": resistance(sweep, second.slope, h_error),
    }


def _plots(study: Study, used: Mask) -> tuple[Plot, Plot]:
    sweep, points = study.sweep, study.forward
    part, label = study.part(used), sweep.current_label
    local, inside = classic.with_context(study, part)
    first = _derivative_line(part)
    traces = classic.split(local.current, local.swing, inside, local.voltage)
    traces += (classic.line_over(local.current[inside], first),)
    span = classic.extent(part.current)
    derivative = Plot("cheung", "Cheung: dV/d(ln I)", label, "dV/d(ln I) (V)", traces, window=span)

    emission = sweep.log_emission
    h = _h(points, first.intercept, emission or 0.0)
    shown = used | classic.worth_showing(points)
    traces = classic.split(points.current[shown], h[shown], used[shown], points.voltage[shown])
    second, lift = _h_line(part, first.intercept), first.intercept * (emission or 0.0)
    traces += (classic.line_over(part.current, lambda x: second(x) + lift),)
    h_label = "H (V)" if emission is not None else "H, less a constant (V)"
    return derivative, Plot("cheung_h", "Cheung: H(I)", label, h_label, traces, window=span)


METHOD = Method(
    "cheung",
    "Cheung and Cheung",
    "S. K. Cheung and N. W. Cheung, Appl. Phys. Lett. 49, 85 (1986)",
    cheung,
)
