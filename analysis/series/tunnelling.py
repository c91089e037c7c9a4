"""Thermionic-field emission: n Vt = E00 coth(E00/Vt)."""

import math
from dataclasses import replace

import numpy as np

from ..curve import Array
from ..estimates import Parameters, square_root
from ..method import Method
from ..regression import fit_linear
from ..results import MethodResult, NotApplicableError, Parameter, Plot, Window
from .fitting import drawn, estimate, points, rms, total_errors
from .points import Series
from .t0 import millivolts, slope_plot

# The customary bounds on E00/kT.
_THERMIONIC_BELOW, _FIELD_ABOVE = 0.5, 5.0


def tunnelling(series: Series, window: Window | None) -> MethodResult:
    part = series.within(window, least=2)
    found = estimate(_parameters, part)
    e00 = found["e00"].value
    lines = [drawn(lambda kt: _slope(1e3 * e00, kt), millivolts(part))]
    if theory := e00_theory(part):
        found["e00_theory"] = theory
        expected = drawn(lambda kt: _slope(1e3 * theory.value, kt), millivolts(series))
        lines.append(replace(expected, role="guide", label="from the doping"))
    middle = float(np.median(part.thermal_voltage))
    details = {
        "regime": _regime(e00 / middle),
        "regimes": [_regime(e00 / vt) for vt in series.thermal_voltage],
        "ideality_misfit": rms(part.ideality - tunnelling_law(part, e00)),
    }
    if theory:
        details["regime_from_doping"] = _regime(theory.value / middle)
    plots = (
        slope_plot("tunnelling", "Tunnelling", series, part, *lines),
        _normalised_plot(series, part, (theory or found["e00"]).value),
    )
    return MethodResult(found, part.span, plots=plots, details=details)


def tunnelling_law(series: Series, e00: float) -> Array:
    """n at each temperature."""
    return _slope(e00, series.thermal_voltage) / series.thermal_voltage


def fitted_e00(series: Series) -> Parameter:
    """By Gauss-Newton steps in E00², in which n is nearly linear and zero is no special value."""
    if np.mean(series.ideality) <= 1:
        raise NotApplicableError("n is not above 1, so there is no sign of tunnelling")
    vt, n = series.thermal_voltage, series.ideality
    square, stderr = float(np.mean(vt**2 * np.abs(n**2 - 1))), math.nan
    for _ in range(40):
        model = tunnelling_law(series, math.sqrt(square))
        # In relative terms, or the coldest point's large n would decide alone.
        gradient = (1 - model + square / (model * vt**2)) / (2 * square)
        design, y = gradient.reshape(-1, 1), n / model - 1
        errors = total_errors(design, y, series.ideality_error / model)
        fit = fit_linear(design, y, errors, absolute=True)
        step, stderr = float(fit.coefficients[0]), float(fit.stderrs[0])
        square = max(square + step, square / 4)
        if square < 1e-10:
            raise NotApplicableError("n does not rise on cooling, as tunnelling would make it")
        if abs(step) < 1e-5 * square:
            break
    return square_root(square, stderr, "V")


def e00_theory(series: Series) -> Parameter | None:
    """Where the doping and the material are known."""
    doping = series.doping
    if doping is None or (value := series.properties.tunnelling_energy(doping.value)) is None:
        return None
    slope = value / (2 * doping.value)
    budget = {source: slope * shift for source, shift in doping.budget.items()}
    return Parameter(value, slope * doping.stderr, "V", budget=budget)


def _slope(e00: float, thermal_voltage: Array) -> Array:
    return e00 / np.tanh(e00 / thermal_voltage)


def _parameters(series: Series) -> Parameters:
    found = {"e00": (e00 := fitted_e00(series))}
    if scale := series.properties.tunnelling_energy(1.0):
        doping = (e00.value / scale) ** 2
        found["effective_doping"] = Parameter(doping, 2 * doping * e00.stderr / e00.value, "cm⁻³")
    return found


def _regime(ratio: float) -> str:
    if ratio < _THERMIONIC_BELOW:
        return "thermionic"
    return "field" if ratio > _FIELD_ABOVE else "thermionic-field"


def _normalised_plot(series: Series, part: Series, e00: float) -> Plot:
    """Crowell and Rideout's plot, on which every doping falls on one curve."""
    x = series.thermal_voltage / e00
    data = points(
        series, x, (series.ideality - 1) * x, series.ideality_error * x, series.inside(part.span)
    )
    theory = replace(drawn(lambda grid: _slope(1.0, grid) - grid, x, "coth law"), role="guide")
    return Plot(
        "tunnelling_normalised", "Normalised tunnelling", "kT/E₀₀", "kT₀/E₀₀", (*data, theory)
    )


METHOD = Method(
    "tunnelling",
    "Thermionic-field emission",
    "F. A. Padovani and R. Stratton, Solid-State Electron. 9, 695 (1966); "
    "A. N. Saxena, Appl. Phys. Lett. 14, 11 (1969)",
    tunnelling,
)
