"""Turns what a method finds into named parameters, as far as the stated conditions allow."""

import math
from dataclasses import replace
from functools import lru_cache, partial

from ..budget import Shift, shifts, with_budget
from ..curve import Curve
from ..estimates import Parameters, exponential
from ..results import Parameter
from .fit.fit import Fit
from .fit.model import CONDUCTANCE, RESISTANCE, SLOPE
from .sweep import Screened
from .systematic import shifted_values

_shifts = lru_cache(maxsize=1)(shifts)  # every method of a curve asks for the same


def from_slope(sweep: Screened, slope: float, stderr: float) -> Parameters:
    """The ideality from nkT/q; without a temperature, that voltage itself."""
    if thermal := sweep.thermal:
        return {"ideality": Parameter(slope / thermal, stderr / thermal)}
    return {"slope_voltage": Parameter(slope, stderr, "V")}


def from_saturation(sweep: Screened, logarithm: float, stderr: float) -> Parameters:
    found = {}
    if (emission := sweep.log_emission) is not None and (thermal := sweep.thermal):
        barrier = thermal * (emission - logarithm)
        found["barrier_height"] = Parameter(barrier, thermal * stderr, "eV")
    if (current := exponential(logarithm, stderr, sweep.current_unit)).value > 1e-300:
        found["saturation_current"] = current
    return found


def resistance(sweep: Screened, value: float, stderr: float) -> Parameter:
    return Parameter(float(value), float(stderr), sweep.resistance_unit)


def of_fit(fit: Fit, sweep: Screened) -> Parameters:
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
    """Adds the scatter of the thermometer to `stderr`, and the budget of systematic errors."""
    if not found:
        return found
    if curve.temperature_stderr:
        warmer = shifted_values(found, curve, Shift("", thermometer=curve.temperature_stderr))
        found = {
            name: replace(item, stderr=math.hypot(item.stderr, warmer[name] - item.value))
            for name, item in found.items()
        }
    moved = _shifts(curve.device, curve.accuracy)
    return with_budget(found, moved, partial(shifted_values, found, curve))
