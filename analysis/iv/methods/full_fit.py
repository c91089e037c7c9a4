"""The implicit diode equation, with Rs and a shunt, fitted over the range where it holds."""

import math
from typing import Any

import numpy as np

from ....common.quantities import format_quantity
from ...curve import Array
from ...estimates import Parameters
from ...method import Method
from ...results import MethodResult, Plot, Trace, Window
from ..fit.diagnosis import warnings_of
from ..fit.effects.collection import Collection
from ..fit.effects.heating import Heating
from ..fit.effects.resistance_drift import changes_of
from ..fit.effects.second_diode import SecondDiode, current_of
from ..fit.fit import Fit, fit_sweep
from ..fit.model import CONDUCTANCE, RESISTANCE
from ..parameters import of_fit
from ..smoothing import thinned
from ..study import Study
from ..sweep import ZERO_BIAS, Points, Screened

_SIGNIFICANT = 3.0
_LEAST_SHUNT_SHARE = 0.5
_MOST_DRAWN = 2000
_LINE_POINTS = 100
_LONG = 20  # points


def full_fit(study: Study, window: Window | None) -> MethodResult:
    sweep = study.sweep
    fit = (None if window else study.fit) or fit_sweep(sweep, window)
    found, undetermined = determined(fit, sweep)
    details = _details(fit) | ({"not_determined": undetermined} if undetermined else {})
    warnings = warnings_of(fit, sweep, chosen_by_user=window is not None)
    return MethodResult(found, fit.window, warnings, _plots(fit, sweep), details)


def determined(fit: Fit, sweep: Screened) -> tuple[Parameters, dict[str, str]]:
    """The parameters that the data determine, and the reason for each of the others."""
    unit = sweep.resistance_unit.replace("ohm", "Ω")
    reasons = _doubts_of_the_exponential(fit)
    if fit.model.find(Heating):
        reasons["series_resistance"] = "not determined: the top of the curve bends upward"
    elif fit.model.resistance < _SIGNIFICANT * fit.stderr(RESISTANCE):
        most = format_quantity(fit.model.resistance + 2 * fit.stderr(RESISTANCE), unit, 3)
        reasons["series_resistance"] = f"not determined: too small to see, at most {most}"
    if why := _doubt_of_the_shunt(fit, unit):
        reasons["shunt_resistance"] = f"not determined: {why}"
    found = {name: item for name, item in of_fit(fit, sweep).items() if name not in reasons}
    reasons.pop("slope_voltage", None)
    return found, reasons


def _doubts_of_the_exponential(fit: Fit) -> dict[str, str]:
    model, intercept = fit.model, ("barrier_height", "saturation_current")
    if not fit.tells_slope:
        why = "not determined: the exponential part of the curve is too short or too noisy"
        # A resistance that dominates the whole of a long sweep is still known.
        known = (
            fit.exact and fit.diode_dominates and not fit.short_above and fit.points.size >= _LONG
        )
        resistances = () if known else ("series_resistance", "shunt_resistance")
        return dict.fromkeys(("ideality", "slope_voltage", *intercept, *resistances), why)
    reach = math.log(model.reference) - model.log_saturation
    if fit.log_saturation_error > max(1.5, 0.1 * reach):
        why = "not determined: the curve is too short to be carried down to zero bias"
        return dict.fromkeys(intercept, why)
    if model.log_saturation < -690:
        power = model.log_saturation / math.log(10)
        return {"saturation_current": f"about 1e{power:.0f}, too small for a number to hold"}
    return {}


def _doubt_of_the_shunt(fit: Fit, unit: str) -> str | None:
    conductance, error, at = fit.model.conductance, fit.stderr(CONDUCTANCE), fit.solution
    if fit.short_below or not error:
        return "the fit does not reach down to where a shunt would dominate"
    if conductance < _SIGNIFICANT * error:
        return (
            f"too large to see, at least {format_quantity(1 / (conductance + 2 * error), unit, 3)}"
        )
    if fit.with_reverse:
        return None
    share = _LEAST_SHUNT_SHARE * (1 if fit.exact else 5)
    if not (conductance * at.bias > share * np.abs(at.diode))[at.bias > 0].any():
        return "it would carry too little of the current to be told from a drift in n"
    return None


def _details(fit: Fit) -> dict[str, Any]:
    model, noise = fit.model, fit.noise
    effects: dict[str, Any] = {
        "voltage_offset": fit.voltage_offset,
        "reverse_points_fitted": fit.with_reverse,
        "resistance_drift": float(changes_of(model)[-1]),
        "range_changes": [{"voltage": volts, "share": jump} for volts, jump in fit.jumps],
    }
    if found := model.find(SecondDiode):
        level, rate = found[1].tolist()
        effects["second_diode"] = {"log_saturation_current": level, "slope_voltage": 1 / rate}
    if found := model.find(Heating):
        effects["negative_resistance"] = float(found[1][0])
    if found := model.find(Collection):
        effects["collection"] = dict(
            zip(("built_in_voltage", "voltage"), found[1].tolist(), strict=True)
        )
    return {
        "form": model.form,
        "points": fit.points.size,
        "model": {
            "log_saturation_current": model.log_saturation,
            "slope_voltage": model.slope,
            "series_resistance": model.resistance,
            "shunt_conductance": model.conductance,
            "offset_current": model.offset,
        },
        **{name: value for name, value in effects.items() if value},
        "noise": {"floor": noise.floor, "relative": noise.relative, "voltage": noise.voltage},
    }


def _plots(fit: Fit, sweep: Screened) -> tuple[Plot, Plot]:
    at, (low, high), voltage = fit.solution, fit.window, sweep.points.voltage
    outside = sweep.points.at((voltage < (low or -ZERO_BIAS)) | (voltage > high))
    traces = [Trace(*_magnitudes(fit.points))]
    if outside.size or fit.glitches.size or sweep.left_out.size:
        others = outside.joined(fit.glitches, sweep.left_out)
        others = others.at(others.voltage >= -voltage[-1])  # deep reverse bias has its own plot
        traces.append(Trace(*_magnitudes(others), "excluded"))
    line = _line(fit)
    if fit.model.find(SecondDiode):
        alone = line.current - current_of(fit.model.solve(*line))
        traces.append(Trace(*_above_the_noise(fit, line.voltage, alone), "fit", "model"))
        traces.append(Trace(*_above_the_noise(fit, *line), "guide", "with the second diode"))
    else:
        traces.append(Trace(*_above_the_noise(fit, *line), "fit", "model"))
    shown, label = tuple(trace for trace in traces if len(trace.x)), sweep.current_label
    main = Plot("full_fit", "Full fit", "Voltage (V)", label, shown, y_log=True, window=(low, high))

    residuals = (fit.points.current - at.current) / fit.sigma
    some = thinned(len(residuals), _MOST_DRAWN)
    zero = Trace(np.array([low, high]), np.zeros(2), "guide")
    strip = Trace(fit.points.voltage[some], residuals[some]), zero
    labels = "Residuals", "Voltage (V)", "Residual (σ)"
    return main, Plot("full_fit_residuals", *labels, strip, window=(low, high))


def _line(fit: Fit) -> Points:
    """The model's current at the points fitted, or between them if they are few."""
    voltage, current = fit.points.voltage, fit.solution.current
    if len(voltage) >= _LINE_POINTS:
        return Points(voltage, current)
    fine = np.linspace(voltage[0], voltage[-1], 2 * _LINE_POINTS)
    return Points(fine, fit.model.solve(fine, np.interp(fine, voltage, current)).current)


def _above_the_noise(fit: Fit, voltage: Array, current: Array) -> Points:
    size = np.abs(current)
    drawn = (size > 0.1 * fit.noise.floor) & (voltage > ZERO_BIAS / 5)
    return Points(voltage[drawn], size[drawn]).at(thinned(len(size), _MOST_DRAWN))


def _magnitudes(points: Points) -> Points:
    """Without zero bias, whose current would stretch a log axis down to nothing."""
    voltage, current = points.at(thinned(points.size, _MOST_DRAWN))
    drawn = (current != 0) & (np.abs(voltage) > ZERO_BIAS / 10)
    return Points(voltage[drawn], np.abs(current[drawn]))


METHOD = Method(
    "full_fit",
    "Full fit",
    "E. H. Rhoderick and R. H. Williams, Metal-Semiconductor Contacts, 2nd ed. (1988)",
    full_fit,
)
