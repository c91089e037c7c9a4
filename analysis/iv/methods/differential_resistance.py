"""dV/dI against V. A peak at a small forward bias marks tunnelling, at about the Fermi energy."""

from typing import NamedTuple

import numpy as np

from ...curve import Array
from ...estimates import Parameters, with_window_error
from ...method import Method
from ...regression import fit_linear
from ...results import MethodResult, NotApplicableError, Parameter, Plot, Trace, Window
from ..parameters import resistance
from ..smoothing import Mask, deglitched, differences, sizes
from ..study import Study
from .classic import runs, split
from .lines import weighted_line

_NEAR_ZERO = (-0.15, 0.15)  # V
_MOST_POINTS = 400
_SIGNIFICANT = 4.0
_WORST_ERROR = 0.3  # relative


class Derivative(NamedTuple):
    voltage: Array
    resistance: Array
    error: Array  # relative
    width: Array  # of the step in voltage


def differential_resistance(study: Study, window: Window | None) -> MethodResult:
    if study.sweep.kind == "too_short":
        raise NotApplicableError(study.sweep.why_no_diode)
    found = _derivative(study)
    if len(found.voltage) < 3:
        raise NotApplicableError("the current changes too little against its noise")
    low, high = window or _NEAR_ZERO
    inside = (found.voltage >= low) & (found.voltage <= high)
    part = Derivative(*(column[inside] for column in found))
    peak = _peak(part)
    parameters = _at_zero(study, found) | peak
    place = peak.get("peak_voltage")
    oriented = study.sweep.kind in ("diode", "partial")
    tunnelling = place and oriented and place.value > 2 * place.stderr
    verdict = "none" if not place else "tunnelling" if tunnelling else "not at forward bias"
    span = (float(part.voltage[0]), float(part.voltage[-1])) if inside.any() else None
    traces = split(found.voltage, found.resistance, inside if span else ~inside)
    if place:
        height = part.resistance.max() * np.array([0.1, 1.5])
        traces += (Trace(np.full(2, place.value), height, "guide", "peak"),)
    label = f"dV/dI ({study.sweep.resistance_unit.replace('ohm', 'Ω')})"
    names = "differential_resistance", "Differential resistance", "Voltage (V)", label
    plot = Plot(*names, traces, y_log=True, window=span)
    return MethodResult(parameters, span, plots=(plot,), details={"peak": verdict})


def _derivative(study: Study) -> Derivative:
    voltage, current = study.points
    smooth = deglitched(current)
    lag = max(len(voltage) // 200, 1)  # single steps of a dense sweep are all noise
    index = np.arange(len(voltage))
    steps = (smooth.take(index + lag, mode="clip") - smooth.take(index - lag, mode="clip")) / (
        2 * lag
    )
    sigma = study.noise.of(smooth, steps / differences(voltage))
    starts = runs(steps, sigma, _MOST_POINTS)
    counts = sizes(starts, len(voltage))
    voltage, current, variance = np.add.reduceat([voltage, current, sigma**2], starts, 1) / counts
    change, width, variance = (
        current[1:] - current[:-1],
        voltage[1:] - voltage[:-1],
        variance / counts,
    )
    error = np.sqrt(variance[1:] + variance[:-1]) / change
    found = Derivative(voltage[:-1] + width / 2, width / change, error, width)
    clear = (change > 0) & (error < _WORST_ERROR)
    return Derivative(*(column[clear] for column in found))


def _at_zero(study: Study, found: Derivative) -> Parameters:
    nearest = np.argsort(np.abs(found.voltage))[:4]
    voltage, logarithm = found.voltage[nearest], np.log(found.resistance[nearest])
    if abs(voltage[0]) > min(found.width[nearest[0]], 0.03) or np.ptp(logarithm) > 2:
        return {}
    line = weighted_line(voltage, logarithm, found.error[nearest])
    value, share = float(np.exp(line.intercept)), line.intercept_error
    item = resistance(study.sweep, value, value * share)
    return {"zero_bias_resistance": item} if share < _WORST_ERROR else {}


def _peak(part: Derivative) -> Parameters:
    if len(part.voltage) < 3:
        return {}
    logarithm = np.log(part.resistance)
    top = int((logarithm - part.error).argmax())
    fall = logarithm[top] - logarithm
    clear = fall > np.maximum(_SIGNIFICANT * np.hypot(part.error, part.error[top]), 0.01)
    if not (clear[:top].any() and clear[top:].any()):
        return {}
    depth = max(0.15, 6 * float(part.error[top]))
    found, *narrower = (_vertex(part, top, fall < depth * share) for share in (1.0, 0.4))
    return with_window_error(found, narrower)


def _vertex(part: Derivative, top: int, near: Mask) -> Parameters:
    near = near | (np.abs(np.arange(len(near)) - top) <= 1)
    x = part.voltage[near] - part.voltage[top]
    fit = fit_linear(
        np.vander(x, 3), np.log(part.resistance[near]), part.error[near], absolute=True
    )
    bend, tilt, _ = fit.coefficients.tolist()
    if bend >= 0 or not x[0] < (shift := -tilt / (2 * bend)) < x[-1]:
        return {}
    error = np.hypot(fit.stderr_of((shift / bend, 0.5 / bend, 0.0)), 0.1 * part.width[top])
    return {"peak_voltage": Parameter(float(part.voltage[top]) + shift, float(error), "V")}


METHOD = Method(
    "differential_resistance",
    "Differential resistance",
    "A. N. Saxena, Surf. Sci. 13, 151 (1969)",
    differential_resistance,
)
