"""The figures by which power diodes are compared, from one device's sweeps at one temperature."""

import math
from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from scipy.ndimage import median_filter

from ..common.quantities import format_quantity
from ..common.status import UNUSABLE
from .budget import Shift, shifts, with_budget
from .constants import CHARGE, VACUUM_PERMITTIVITY
from .curve import Array
from .devices.entry import most_precise
from .estimates import Parameters
from .materials import properties_of
from .method import Method
from .results import CurveResult, MethodResult, NotApplicableError, Parameter, Window

TURN_ON_DENSITY, BREAKDOWN_DENSITY = 1.0, 1e-3  # A/cm²: the usual criteria

_STEEP = 3.0  # d(ln I)/d(ln V): a gentler rise through the usual criterion is only leakage
_BUILT_IN = 1.0  # V: it adds to the breakdown voltage, and hardly matters beside it
_CM_PER_MICRON = 1e-4


class Sweeps(NamedTuple):
    own: CurveResult
    together: Sequence[CurveResult]  # the device's at this temperature, C-V too


def power_figures(sweeps: Sweeps, window: Window | None) -> MethodResult:
    """Specific on-resistance, turn-on voltage, breakdown, the field there, and V²/Ron.

    Ron (ohm cm²) is the fitted series resistance times the area. The voltages (V, as magnitudes)
    are those at the device's `turn_on_density` and `breakdown_density`. The field (V/cm) is that
    of a plane junction, √(2 q N V / ε), or V/W + q N W / 2ε once a layer W is fully depleted.
    The figure of merit is in W/cm².
    """
    curve = sweeps.own.curve
    if not (curve.per_area or curve.device.area):
        raise NotApplicableError("give --area or --diameter to get current densities")
    found = _figures(sweeps, Shift(""))
    if not found:
        raise NotApplicableError("the sweep reaches neither the turn-on nor the breakdown density")
    details = {
        key: format_quantity(density, "A", 3) + "/cm²"
        for key, name, density in (
            ("turn_on_at", "turn_on_voltage", curve.device.turn_on_density or TURN_ON_DENSITY),
            (
                "breakdown_at",
                "breakdown_voltage",
                curve.device.breakdown_density or BREAKDOWN_DENSITY,
            ),
        )
        if name in found
    }
    moved = [item for item in shifts(curve.device, curve.accuracy) if item.area * item.current != 1]
    found = with_budget(found, moved, lambda shift: _figures(sweeps, shift))
    return MethodResult(found, details=details)


def with_power_figures(result: CurveResult, together: Sequence[CurveResult]) -> CurveResult:
    """With that method, if the curve is a diode's and has such figures, or they were asked for."""
    device = result.curve.device
    if result.curve.kind != "iv" or not result.methods or "not_rectifying" in dict(result.warnings):
        return result
    found = METHOD(Sweeps(result, together))
    if found.skipped and not (device.turn_on_density or device.breakdown_density):
        return result
    return replace(result, methods=result.methods | {METHOD.name: found})


def _figures(sweeps: Sweeps, shift: Shift) -> Parameters:
    own, device, found = sweeps.own, sweeps.own.curve.device, {}
    voltage, density = _densities(own, shift)
    if resistance := _on_resistance(own, shift):
        found["specific_on_resistance"] = resistance
    if turn_on := _crossing(voltage, density, device.turn_on_density or TURN_ON_DENSITY, 0.0):
        found["turn_on_voltage"] = turn_on
    level, steep = (
        (device.breakdown_density, 0.0) if device.breakdown_density else (BREAKDOWN_DENSITY, _STEEP)
    )
    if not (breakdown := _crossing(-voltage, density, level, steep)):
        return found
    found["breakdown_voltage"] = breakdown
    if field := _field(sweeps, breakdown):
        found["breakdown_field"] = field
    forward = most_precise(
        [item for item in sweeps.together if item.curve.kind == "iv"], "series_resistance"
    )
    if resistance := resistance or (forward and _on_resistance(forward, shift)):
        merit = breakdown.value**2 / resistance.value
        share = math.hypot(
            2 * breakdown.stderr / breakdown.value, resistance.stderr / resistance.value
        )
        found["figure_of_merit"] = Parameter(merit, merit * share, "W/cm²")
    return found


def _densities(result: CurveResult, shift: Shift) -> tuple[Array, Array]:
    """The voltage, with forward bias positive, and |J|. A point at the current limit counts."""
    curve = result.curve
    assert curve.current is not None
    sound = np.isfinite(curve.voltage * curve.current)
    if curve.status is not None:
        sound &= (curve.status & int(UNUSABLE)) == 0
    area = 1.0 if curve.per_area else curve.device.area or math.nan
    scale = shift.current / (area * shift.area)
    return result.polarity * curve.voltage[sound], np.abs(curve.current[sound]) * scale


def _on_resistance(result: CurveResult, shift: Shift) -> Parameter | None:
    if (found := result.best.get("series_resistance")) is None or found.value <= 0:
        return None
    area = result.curve.device.area if found.unit == "ohm" else 1.0
    scale = (area or math.nan) * shift.area / shift.current
    return Parameter(found.value * scale, found.stderr * scale, "ohm cm²")


def _crossing(voltage: Array, density: Array, level: float, steep: float) -> Parameter | None:
    """Where the density first reaches `level` at a positive voltage, by at least that exponent."""
    order = np.flatnonzero(voltage > 0)[np.argsort(voltage[voltage > 0])]
    voltage, density = voltage[order], median_filter(density[order], 3, mode="nearest")
    if not len(order) or (first := int(np.argmax(density >= level))) == 0:
        return None
    volts, pair = voltage[first - 1 : first + 1], density[first - 1 : first + 1] + 1e-300
    if math.log(pair[1] / pair[0]) < steep * math.log(volts[1] / volts[0]):
        return None
    # The truth lies between a straight line and an exponential through the two points.
    ends = np.interp(level, pair, volts), np.interp(math.log(level), np.log(pair), volts)
    return Parameter(float(ends[1]), float(abs(ends[1] - ends[0])) / math.sqrt(3), "V")


def _field(sweeps: Sweeps, breakdown: Parameter) -> Parameter | None:
    known = properties_of(sweeps.own.curve.device)
    measured = most_precise(sweeps.together, "doping")
    doping = Parameter(known.doping, 0.0) if known.doping else measured and measured.best["doping"]
    if not (doping and known.permittivity):
        return None
    gradient = CHARGE * doping.value / (known.permittivity * VACUUM_PERMITTIVITY)
    volts = breakdown.value + _BUILT_IN
    width = math.sqrt(2 * volts / gradient)
    if measured and (layer := measured.best.get("depleted_thickness")):
        width = min(width, layer.value * _CM_PER_MICRON)
    field = volts / width + gradient * width / 2
    share = math.hypot(breakdown.stderr / volts, doping.stderr / doping.value) / 2
    return Parameter(field, field * share, "V/cm")


METHOD = Method(
    "power_figures",
    "Power-diode figures",
    "B. J. Baliga, Fundamentals of Power Semiconductor Devices (2008)",
    power_figures,
)
