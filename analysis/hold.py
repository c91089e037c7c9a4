"""A current or a capacitance against time, at a bias that is held."""

import numpy as np

from ..common.quantities import format_duration, format_quantity
from .curve import Curve, Notice
from .method import Method
from .results import CurveResult, MethodResult, NotApplicableError, Plot, Trace, Window


def analyze_hold(curve: Curve) -> CurveResult:
    """Says what the curve is, and draws it."""
    method = METHOD(curve)
    volts = curve.voltage[np.isfinite(curve.voltage)]
    bias = format_quantity(float(np.median(volts)), "V", 3) if len(volts) else "an unstated bias"
    what = f"{_quantity(curve)[0]} against time at {bias}"
    course = f", {method.details['course']}" if method.details else ""
    notice = Notice("not_a_sweep", f"this is {what}{course}; a diode's parameters need a sweep")
    understood = curve.understood | {"kind": what}
    return CurveResult(curve, {}, {METHOD.name: method}, (*curve.warnings, notice), understood)


def against_time(curve: Curve, window: Window | None) -> MethodResult:
    reading = np.asarray(curve.capacitance if curve.current is None else curve.current)
    valid = np.isfinite(reading) & np.isfinite(np.asarray(curve.time))
    time, reading = np.asarray(curve.time)[valid], reading[valid]
    if len(time) < 2:
        raise NotApplicableError("fewer than 2 valid points")
    name, unit = _quantity(curve)
    first, last = (format_quantity(float(value), unit, 3) for value in reading[[0, -1]])
    course = f"from {first} to {last} in {format_duration(float(np.ptp(time)))}"
    label = f"{name.capitalize()} ({unit})"
    plot = Plot("against_time", "Against time", "Time (s)", label, (Trace(time, reading),))
    return MethodResult(plots=(plot,), details={"course": course})


def _quantity(curve: Curve) -> tuple[str, str]:
    name, unit = ("capacitance", "F") if curve.current is None else ("current", "A")
    return name, unit + "/cm²" * curve.per_area


METHOD = Method("against_time", "Against time", "", against_time)
