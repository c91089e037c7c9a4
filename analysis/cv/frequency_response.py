"""A frequency sweep at one bias, fitted as Z = Rs + 1 / (G + jωC)."""

import math

import numpy as np
from scipy.optimize import least_squares

from ..budget import Shift, shifts, with_budget
from ..curve import Array, Curve, Notice
from ..estimates import Parameters
from ..method import Method
from ..regression import fit_linear
from ..results import MethodResult, NotApplicableError, Parameter, Plot, Trace, Window
from . import circuit
from .circuit import Complex
from .mott_schottky import REFERENCE
from .readings import Readings

_DISPERSION = 0.05


def frequency_response(readings: Readings, window: Window | None) -> MethodResult:
    """`window` is in hertz."""
    assert readings.frequency is not None
    order = np.argsort(readings.frequency)
    frequency, capacitance = readings.frequency[order], readings.capacitance[order]
    low, high = window or (0, math.inf)
    used = (frequency > 0) & (frequency >= low) & (frequency <= high) & (capacitance > 0)
    if len(np.unique(frequency[used])) < 3:
        raise NotApplicableError("fewer than 3 frequencies with a positive capacitance")
    f, c = frequency[used], capacitance[used]
    per, span = "/cm²" if readings.per_area else "", (float(f[0]), float(f[-1]))
    traces = [Trace(f, c)]
    if not used.all():
        traces.append(Trace(frequency[~used], capacitance[~used], "excluded", "left out"))
    found, plots, own = {}, [], c
    if readings.conductance is not None:
        g = readings.conductance[order][used]
        measured = circuit.admittance(c, g, f)
        values, found = _fit(f, measured, readings.per_area)
        model = _model(values, f)
        own = circuit.behind_resistance(measured, values[1]).imag / (2 * math.pi * f)
        # Where leakage swamps it, the measured C is mostly noise and says nothing of traps.
        own = own[measured.real < 3 * measured.imag]
        traces.append(Trace(f, model.imag / (2 * math.pi * f), "fit", "circuit"))
        loss = Trace(f, g), Trace(f, model.real, "fit", "circuit")
        plots.append(_plot("conductance", f"Conductance (S{per})", loss, span))
    plots.insert(0, _plot("capacitance", f"Capacitance (F{per})", tuple(traces), span))
    warnings = _dispersion_notice(own, corrected=bool(found))
    return MethodResult(found, span, warnings, tuple(plots))


def _model(values: Array, frequency: Array) -> Complex:
    capacitance, resistance, conductance = values
    junction = conductance + 2j * math.pi * frequency * capacitance
    return junction / (1 + junction * resistance)


def with_errors_of(curve: Curve, found: dict[str, Parameter]) -> dict[str, Parameter]:
    """The budget: the meter's gain scales the admittance, and the area scales a density."""

    def shifted(shift: Shift) -> dict[str, float]:
        def moved(item: Parameter) -> float:
            factor = shift.capacitance / (shift.area if "cm²" in item.unit else 1.0)
            return item.value * (factor if item.unit.startswith("F") else 1 / factor)

        return {name: moved(item) for name, item in found.items()}

    return with_budget(found, shifts(curve.device, curve.accuracy), shifted)


def _fit(frequency: Array, measured: Complex, per_area: bool) -> tuple[Array, Parameters]:
    """(C, Rs, G), and those of them that the data determine."""
    impedance, angular = 1 / measured, 2 * math.pi * frequency
    scales = np.array(
        [np.median(measured.imag / angular), np.abs(impedance).min(), np.abs(measured).min()]
    )

    def misses(scaled: Array) -> Array:
        relative = _model(scaled * scales, frequency) / measured - 1
        return np.concatenate([relative.real, relative.imag])

    start = np.maximum([1, impedance.real[-1] / scales[1], measured.real[0] / scales[2]], 1e-3)
    solution = least_squares(misses, start, bounds=(0, np.inf), xtol=1e-12, gtol=1e-14)
    values = solution.x * scales
    errors = fit_linear(np.asarray(solution.jac), solution.fun).stderrs * scales
    (c, rs, g), (c_error, rs_error, g_error) = values.tolist(), errors.tolist()
    farads, ohms = ("F/cm²", "ohm cm²") if per_area else ("F", "ohm")
    found = {"capacitance": Parameter(c, c_error, farads)}
    if rs > 3 * rs_error and solution.x[1] > 1e-5:
        found["series_resistance"] = Parameter(rs, rs_error, ohms)
    if g > 3 * g_error and solution.x[2] > 1e-5:
        found["shunt_resistance"] = Parameter(1 / g, g_error / g**2, ohms)
    return values, found


def _dispersion_notice(capacitance: Array, corrected: bool) -> tuple[Notice, ...]:
    ends = max(len(capacitance) // 5, 1)
    if len(capacitance) < 3:
        return ()
    change = float(np.median(capacitance[-ends:]) / np.median(capacitance[:ends]) - 1)
    if abs(change) < _DISPERSION:
        return ()
    cause = (
        "more than the series resistance explains: interface states or deep traps respond"
        if corrected
        else "from series resistance or from traps; a conductance column would tell which"
    )
    return (Notice("dispersion", f"C changes by {change:+.0%} over these frequencies, {cause}"),)


def _plot(name: str, label: str, traces: tuple[Trace, ...], span: Window) -> Plot:
    title = f"{name.capitalize()} against frequency"
    y_log = name == "conductance"
    return Plot(f"{name}_frequency", title, "Frequency (Hz)", label, traces, True, y_log, span)


METHOD = Method("frequency_response", "Frequency response", REFERENCE, frequency_response)
