"""A fitted curve in terms of SPICE's diode: Shockley's equation with a series resistance."""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from scipy.optimize import least_squares

from ...analysis import CurveResult
from ...analysis.constants import BOLTZMANN
from ...analysis.curve import Array
from ...analysis.iv.fit.model import CONDUCTANCE, KNEE, RESISTANCE, SLOPE, Model
from ...analysis.results import Window
from ..wording import number_text

NEEDED = ("ideality", "saturation_current")

_USUAL_BARRIER = 0.69  # eV: SPICE's custom for a Schottky diode
_NEARLY_LINEAR = 1000.0  # V: the scale of an exponential that passes for a resistor
_HOLDS_ABOVE = 5  # nkT/q
_TOLERATED, _NEGLIGIBLE = 0.01, 0.002  # shares of the current


class Diode(NamedTuple):
    fields: dict[str, float]  # of the card
    temperature: float
    window: Window
    least_current: float
    remarks: list[str]


def diode_of(result: CurveResult) -> Diode | None:
    """From the whole fitted curve, which may hold a resistance too uncertain for `best`."""
    kelvin, fit = result.curve.temperature, result.methods.get("full_fit")
    if not (kelvin and fit and fit.window and result.best.keys() >= set(NEEDED)):
        return None
    thermal, given = BOLTZMANN * kelvin, fit.details["model"]
    values = np.zeros(5)
    values[SLOPE] = given["slope_voltage"]
    values[KNEE] = -given["log_saturation_current"] * values[SLOPE]
    values[RESISTANCE], values[CONDUCTANCE] = given["series_resistance"], given["shunt_conductance"]
    fitted = Model(values, 1.0, thermal if fit.details["form"] == "rhoderick" else None)
    voltage = _where_it_must_hold(fit.window, fitted.slope)
    current = fitted.solve(voltage).current
    model = _without_idle_shunt(Model(values, 1.0), voltage, current)
    remarks = list(_offset_remark(given["offset_current"], voltage, current))
    if (miss := _miss(model, voltage, current)) > _TOLERATED:
        model = _adjusted(model, voltage, current)
        remarks.append(
            "SPICE has another form of the diode equation, in which those values would miss the "
            f"fitted curve by {miss:.1%}. IS, N and RS were adjusted, and miss it by "
            f"{_miss(model, voltage, current):.1%} above {voltage[0]:.3f} V."
        )
    barrier = result.best.get("barrier_height")
    if barrier is None:
        remarks.append(f"The barrier is not known, so EG rests on the usual {_USUAL_BARRIER} eV.")
    if model.conductance:
        shunt = number_text(1 / model.conductance, "ohm")
        remarks.append(f"ISR, NR and M act as a shunt of {shunt}, in forward bias only.")
    fields = _fields(model, thermal, barrier.value if barrier else _USUAL_BARRIER)
    return Diode(fields, kelvin, fit.window, float(current.min()), remarks)


def _where_it_must_hold(window: Window, slope: float) -> Array:
    low, high = window
    start = max(low, _HOLDS_ABOVE * slope)
    return np.geomspace(start if start < high else (low + high) / 2, high, 100)


def _without_idle_shunt(model: Model, voltage: Array, current: Array) -> Model:
    if np.max(model.conductance * model.solve(voltage).bias / current) > _NEGLIGIBLE:
        return model
    return model.with_values(np.where(np.arange(5) == CONDUCTANCE, 0.0, model.values))


def _offset_remark(offset: float, voltage: Array, current: Array) -> Iterator[str]:
    if (felt := voltage[abs(offset) > _TOLERATED * current]).size:
        yield (
            f"The fit's constant offset of {number_text(float(f'{offset:.2g}'), 'A')} is not the "
            f"diode's own, and is left out; it is over 1% of the current up to {felt[-1]:.3f} V."
        )


def _miss(model: Model, voltage: Array, current: Array) -> float:
    return float(np.abs(model.solve(voltage).current / current - 1).max())


def _adjusted(model: Model, voltage: Array, current: Array) -> Model:
    """As little as it takes: the values stay near those that the comments quote."""

    def moved(steps: Array) -> Model:
        values = model.values.copy()
        values[[KNEE, SLOPE, RESISTANCE]] *= np.exp(steps)
        return model.with_values(values)

    def misses(steps: Array) -> Array:
        return np.r_[moved(steps).solve(voltage).current / current - 1, 0.01 * steps]

    return moved(least_squares(misses, np.zeros(3)).x)


def _fields(model: Model, thermal: float, barrier: float) -> dict[str, float]:
    """SPICE divides EG and XTI by N; with these, IS follows T² exp(−φ/kT)."""
    n = model.slope / thermal
    fields = {"IS": math.exp(model.log_saturation), "N": n, "RS": model.resistance}
    fields |= {"EG": n * barrier, "XTI": 2 * n}
    if model.conductance:
        fields |= {
            "ISR": model.conductance * _NEARLY_LINEAR,
            "NR": _NEARLY_LINEAR / thermal,
            "M": 0,
        }
    return fields
