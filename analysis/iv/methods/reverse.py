"""Reverse bias: the leakage, the rectification ratio, breakdown and the lowering's law."""

import math
from collections.abc import Iterator
from typing import Any

import numpy as np

from ...curve import Notice
from ...estimates import Parameters
from ...method import Method
from ...results import MethodResult, NotApplicableError, Parameter, Plot, Window
from ..smoothing import Mask, scatter, thinned
from ..study import Study
from ..sweep import ZERO_BIAS, Points
from .breakdown import breakdown
from .classic import split
from .lowering import OHMIC, lowering

_STATED = (0.5, 1.0, 2.0, 3.0, 5.0, 10.0, 20.0, 50.0, 100.0, 200.0, 500.0, 1000.0)  # V
_SOFT = 5.0  # the least exponent of the voltage; a lowered barrier seldom gives so much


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
    warnings += () if knees else tuple(_softness(study, part))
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


def _softness(study: Study, part: Points) -> Iterator[Notice]:
    """A breakdown with no onset to give: steep all the way, as in a Zener diode of a few volts."""
    voltage, current = part
    half = float(np.interp(voltage[-1] / 2, voltage, current))
    if voltage[0] > voltage[-1] / 2 or not half > 10 * study.noise.floor:
        return
    forward = float(study.points.current[-1]) if study.fit and study.fit.tells_slope else 0.0
    if current[-1] > max(half * 2**_SOFT, 0.01 * forward):
        yield Notice(
            "soft_breakdown",
            f"the reverse current grows as the power {math.log2(current[-1] / half):.2g} of the "
            "voltage, with no sharp onset: a soft breakdown, or tunnelling",
        )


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


METHOD = Method(
    "reverse",
    "Reverse bias",
    "S. M. Sze and K. K. Ng, Physics of Semiconductor Devices, 3rd ed. (2007)",
    reverse,
)
