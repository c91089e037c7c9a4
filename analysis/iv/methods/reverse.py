"""Reverse bias: the leakage, the rectification ratio, breakdown and the lowering's law."""

import math
from collections.abc import Iterator
from typing import Any

import numpy as np

from ....common.quantities import format_quantity
from ...curve import Notice
from ...estimates import Parameters
from ...method import Method
from ...results import MethodResult, NotApplicableError, Parameter, Plot, Window
from ..fit.diagnosis import is_photocurrent
from ..smoothing import Mask, scatter, thinned
from ..study import Study
from ..sweep import ZERO_BIAS, Points
from .breakdown import breakdown
from .classic import split
from .lowering import OHMIC, lowering

_STATED = (0.5, 1.0, 2.0, 3.0, 5.0, 10.0, 20.0, 50.0, 100.0, 200.0, 500.0, 1000.0)  # V


def reverse(study: Study, window: Window | None) -> MethodResult:
    if study.sweep.kind == "too_short":
        raise NotApplicableError(study.sweep.why_no_diode)
    side = study.points.turned(-1)
    side = side.at(side.voltage > ZERO_BIAS)
    used = _inside(side, window)
    part = side.at(used)
    parameters, details = _leakage(study, side, part)
    parameters |= (knees := breakdown(part, study.noise.floor))
    onset = knees["soft_breakdown_voltage"].value if knees else math.inf
    law = lowering(study, part.at(part.voltage < 0.7 * onset))
    span = -float(part.voltage[-1]), -float(part.voltage[0])
    drawn = np.flatnonzero(side.current > 0)[thinned(side.size, 2000)]
    traces = split(-side.voltage[drawn], side.current[drawn], used[drawn])
    names = "reverse", "Reverse leakage", "Voltage (V)", study.sweep.current_label
    plots = (Plot(*names, traces, y_log=True, window=span), *law.plots) if traces else ()
    warnings = tuple(_warnings(study, parameters, law.details["mechanism"]))
    return MethodResult(parameters | law.parameters, span, warnings, plots, details | law.details)


def _inside(side: Points, window: Window | None) -> Mask:
    """A window of reverse voltages means the same with or without its minus signs."""
    low, high = window or (-math.inf, 0.0)
    low, high = (low, high) if low >= 0 else (-high, -low)
    used = (side.voltage >= low - 1e-9) & (side.voltage <= high + 1e-9)
    if used.sum() < 3:
        raise NotApplicableError("fewer than 3 reverse points" + " in the window" * bool(window))
    return used


def _leakage(study: Study, side: Points, part: Points) -> tuple[Parameters, dict[str, Any]]:
    """At round voltages in a table, and as parameters at the window's far edge."""
    deepest = float(part.voltage[-1])
    stated = [volts for volts in _STATED if part.voltage[0] <= volts < 0.99 * deepest]
    found = {volts: _current_at(study, side, volts) for volts in (*stated, deepest)}
    table = [
        {"voltage": -volts, "current": item.value, "stderr": item.stderr, "unit": item.unit}
        for volts, item in found.items()
    ]
    details: dict[str, Any] = {"leakage": table}
    parameters = {}
    if _measurable(found[deepest]):
        parameters["leakage_current"], details["leakage_at"] = found[deepest], f"−{deepest:.3g} V"
    forward = study.points.at(study.points.voltage > ZERO_BIAS)
    volts = min(deepest, float(forward.voltage[-1])) if forward.size >= 3 else 0.0
    if volts and volts >= max(side.voltage[0], forward.voltage[0]):
        ahead, back = _current_at(study, forward, volts), _current_at(study, side, volts)
        if _measurable(ahead) and _measurable(back):
            ratio = ahead.value / back.value
            share = math.hypot(ahead.stderr / ahead.value, back.stderr / back.value)
            parameters["rectification_ratio"] = Parameter(ratio, ratio * share)
            details["rectification_at"] = f"±{volts:.3g} V"
    return parameters, details


def _measurable(current: Parameter) -> bool:
    return current.value > 3 * current.stderr


def _current_at(study: Study, side: Points, volts: float) -> Parameter:
    """Interpolated, on a log scale if the points allow it. The error is that of one reading."""
    place = int(np.searchsorted(side.voltage, volts))
    voltage, current = side.at(slice(max(place - 6, 0), place + 6))
    if current.min() > 0:
        value = math.exp(np.interp(volts, voltage, np.log(current)))
        seen = value * scatter(np.diff(np.log(current))) / 2
    else:
        value, seen = float(np.interp(volts, voltage, current)), scatter(current)
    error = max(seen, float(study.noise.of(np.array(value))))
    return Parameter(value, error, study.sweep.current_unit)


def _warnings(study: Study, found: Parameters, mechanism: str) -> Iterator[Notice]:
    sweep = study.sweep
    if sweep.kind != "reverse":
        return
    if "leakage_current" not in found:
        message = "the reverse current is lost in the meter's noise, so only a limit is known"
        yield Notice("noise_floor", message)
    if mechanism == OHMIC:
        message = (
            "the reverse current is ohmic; only a forward sweep can tell a diode from a resistor"
        )
        yield Notice("ohmic_leakage", message)
    voltage, current = sweep.points.at(slice(-2, None))
    lit = is_photocurrent(-current[1], sweep.floor, sweep.current_unit)
    if lit and abs(voltage[1]) < ZERO_BIAS and current[1] < 0.1 * current[0]:
        size = format_quantity(current[1], sweep.current_unit, 3)
        yield Notice("light", f"{size} flows at zero bias: light on the sample adds to the leakage")


METHOD = Method(
    "reverse",
    "Reverse bias",
    "S. M. Sze and K. K. Ng, Physics of Semiconductor Devices, 3rd ed. (2007)",
    reverse,
)
