"""A current, a capacitance or a voltage against time, at a level that is held."""

from dataclasses import replace

from ..curve import Curve, Notice
from ..results import CurveResult, MethodResult
from ..runs import is_from_a_run
from . import breakdown, course, relaxation, switching
from .record import record_of

_ONLY_WITH_ITS_METHOD = ("amplitude", "noise", "charge")


def analyze_hold(curve: Curve) -> CurveResult:
    """Drift, time constants, time to breakdown, and the response to a switched light."""
    whole = record_of(curve)
    row = breakdown.breakdown_row(whole)
    switched = switching.METHOD(whole.rows(~whole.limited).without_spikes())
    # A light that is left on at the end is no breakdown.
    if switched.parameters and not (whole.stopped or whole.limited[-1]):
        row = None
    intact = whole.rows(slice(row))
    valid = intact.rows(~intact.limited)
    record = valid.without_spikes()
    methods = {
        course.METHOD.name: course.METHOD(record),
        relaxation.METHOD.name: _skipped(relaxation.METHOD.title, "the reading is switched")
        if switched.parameters
        else relaxation.METHOD(record),
        switching.METHOD.name: switched,
        breakdown.METHOD.name: breakdown.METHOD(whole)
        if row
        else _skipped(breakdown.METHOD.title, "the device did not break down"),
    }
    if switched.parameters:  # its ends and its slope then say only when the light was on
        methods[course.METHOD.name] = replace(
            methods[course.METHOD.name], parameters={}, warnings=()
        )
    gain = {f"{whole.quantity}_gain": getattr(curve.accuracy, f"{whole.quantity}_gain")}
    methods = {name: _with_gain(method, gain, whole.unit) for name, method in methods.items()}
    best = {
        key: item
        for method in reversed(methods.values())
        for key, item in method.parameters.items()
        if not key.startswith(_ONLY_WITH_ITS_METHOD)
    }
    what = f"{whole.quantity} against time at {whole.level}"
    notices = list(curve.warnings)
    if not is_from_a_run(curve):
        said = ", ".join(filter(None, [what, methods[course.METHOD.name].details.get("course")]))
        notices.append(Notice("not_a_sweep", f"this is {said}; a diode's parameters need a sweep"))
    if limited := len(intact) - len(valid):
        notices.append(Notice("compliance", f"{limited} readings at the limit were left out"))
    if spikes := len(valid) - len(record):
        notices.append(Notice("glitches", f"{spikes} isolated readings were left out as spikes"))
    notices += [notice for method in methods.values() for notice in method.warnings]
    return CurveResult(curve, best, methods, tuple(notices), curve.understood | {"kind": what})


def _with_gain(method: MethodResult, gain: dict[str, float], unit: str) -> MethodResult:
    """The meter's gain scales a reading and its drift, but neither a time nor a ratio."""
    scaled = {
        key: replace(item, budget={name: size * item.value for name, size in gain.items() if size})
        for key, item in method.parameters.items()
        if item.unit in (unit, f"{unit}/h") and key != "noise"
    }
    return replace(method, parameters=method.parameters | scaled)


def _skipped(title: str, reason: str) -> MethodResult:
    return MethodResult(skipped=reason, title=title)
