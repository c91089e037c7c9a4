"""Turns what a method finds into named parameters, as far as the stated conditions allow."""

import math
from dataclasses import replace

from ..constants import BOLTZMANN
from ..curve import Curve
from ..estimates import Parameters, exponential
from ..results import Parameter
from .fit.fit import Fit
from .fit.model import CONDUCTANCE, RESISTANCE, SLOPE
from .sweep import Sweep


def from_slope(sweep: Sweep, slope: float, stderr: float) -> Parameters:
    """The ideality from nkT/q; without a temperature, that voltage itself."""
    if thermal := sweep.thermal:
        return {"ideality": Parameter(slope / thermal, stderr / thermal)}
    return {"slope_voltage": Parameter(slope, stderr, "V")}


def from_saturation(sweep: Sweep, logarithm: float, stderr: float) -> Parameters:
    found = {}
    if (emission := sweep.log_emission) is not None and (thermal := sweep.thermal):
        barrier = thermal * (emission - logarithm)
        found["barrier_height"] = Parameter(barrier, thermal * stderr, "eV")
    if (current := exponential(logarithm, stderr, sweep.current_unit)).value > 1e-300:
        found["saturation_current"] = current
    return found


def resistance(sweep: Sweep, value: float, stderr: float) -> Parameter:
    return Parameter(float(value), float(stderr), sweep.resistance_unit)


def of_fit(fit: Fit, sweep: Sweep) -> Parameters:
    """All of them, however poorly determined."""
    model = fit.model
    found = from_slope(sweep, model.slope, fit.stderr(SLOPE))
    found |= from_saturation(sweep, model.log_saturation, fit.log_saturation_error)
    found["series_resistance"] = resistance(sweep, model.resistance, fit.stderr(RESISTANCE))
    if model.conductance > 1e-100:
        shunt = 1 / model.conductance
        found["shunt_resistance"] = resistance(sweep, shunt, fit.stderr(CONDUCTANCE) * shunt**2)
    return found


def with_stated_errors(found: Parameters, curve: Curve) -> Parameters:
    """Adds the thermometer's own error, and the systematic errors of area, A* and temperature."""
    device, kelvin = curve.device, curve.temperature
    emission = math.hypot(device.area_uncertainty or 0.0, device.richardson_uncertainty or 0.0)
    warmth = device.temperature_uncertainty or 0.0
    if not (kelvin and (emission or warmth or curve.temperature_stderr)):
        return found

    def widened(name: str, item: Parameter) -> Parameter:
        if name == "ideality":
            per_kelvin, per_emission = item.value / kelvin, 0.0
        elif name.startswith("barrier_height"):
            per_kelvin, per_emission = item.value / kelvin + 2 * BOLTZMANN, BOLTZMANN * kelvin
        else:
            return item
        stderr = math.hypot(item.stderr, per_kelvin * curve.temperature_stderr)
        systematic = math.hypot(per_emission * emission, per_kelvin * warmth)
        return replace(item, stderr=stderr, systematic=systematic or None)

    return {name: widened(name, item) for name, item in found.items()}
