"""A MOS capacitor: an oxide in series with the semiconductor's surface.

With the band bending u in kT/q, positive towards depletion, and the surface's capacitance at flat
band Cd = S √(q ε N / Vt):

    F = ±√(2 (exp(−u) + u − 1 + exp(u − ui))),     V = Vfb − Vt (u (1 + s) + F Cd / Cox)

The surface's capacitance is Cd dF/du where the inversion layer follows the signal, and stops
falling at u = ui where it does not. Slow interface states stretch the curve by s.
"""

import math
from dataclasses import replace
from typing import Literal, NamedTuple

import numpy as np
from scipy.ndimage import median_filter
from scipy.optimize import least_squares

from ..budget import Shift, shifts, with_budget
from ..constants import BOLTZMANN, CHARGE, VACUUM_PERMITTIVITY
from ..curve import Array, Curve, Notice
from ..estimates import Parameters, exponential, with_window_error
from ..materials import Properties
from ..method import Method
from ..regression import fit_line
from ..results import MethodResult, NotApplicableError, Parameter, Plot, Trace, Window
from .circuit import Resistance
from .corrections import GIVEN, junction
from .pieces import find_stack
from .readings import ZERO_BIAS, Readings
from .shape import plausible_intercept, relative_noise, straight_line

_SILICA = 3.9  # relative permittivity
_ROOM = 300.0  # K
_LEAST_POINTS = 10
_ALLOWANCE = 0.04  # rms share of C by which a real capacitor may miss the ideal one
_CLEARLY_BETTER = 4.0  # times less in the squared miss
_NM_PER_CM = 1e7
_ACCUMULATION = -np.geomspace(30, 0.02, 70)
_DEPLETION = np.geomspace(0.02, 1, 90)  # times the bending at inversion
_INVERSION = np.linspace(0.25, 30, 60)  # beyond it


class Capacitor(NamedTuple):
    """A sweep in the order of its voltage, with the sign that it came with."""

    readings: Readings
    temperature: float | None
    properties: Properties
    shifts: list[Shift]


class _Fit(NamedTuple):
    sign: Literal[1, -1]  # of the voltages that accumulate
    values: Array  # ln Cox, ln(Cd/Cox), Vfb, ln ui, the share of inversion that follows, s
    errors: Array
    miss: float  # rms, relative


def capacitor_of(curve: Curve, readings: Readings, properties: Properties) -> Capacitor:
    """Takes off the stray capacitance and the series resistance, where they are given."""
    device, ohms = curve.device, curve.device.series_resistance
    if not readings.per_area and (ohms or device.stray_capacitance):
        known = Resistance(Parameter(ohms or 0.0, 0.0), GIVEN)
        own = junction(readings, device.stray_capacitance or 0.0, known).capacitance
        readings = replace(readings, capacitance=own)[own > 0]
    return Capacitor(readings, curve.temperature, properties, shifts(device, curve.accuracy))


def mos(capacitor: Capacitor, window: Window | None) -> MethodResult:
    """Oxide capacitance (F) and thickness (nm), doping (cm⁻³) and flat-band voltage (V).

    `window` is in the voltages as they were measured, and insists that this is a MOS capacitor.
    """
    readings, thermal = capacitor.readings, BOLTZMANN * (capacitor.temperature or _ROOM)
    low, high = window or (-math.inf, math.inf)
    part = readings[(readings.voltage >= low) & (readings.voltage <= high)]
    x, c = part.voltage, part.capacitance
    signs: list[Literal[1, -1]] = [sign for sign in (1, -1) if _saturates(sign * x, c)]
    if not signs:
        raise NotApplicableError("C does not level off at its highest, as behind an oxide")
    fit = min((_fitted(x, c, thermal, sign) for sign in signs), key=lambda fit: fit.miss)
    allowed = math.hypot(_ALLOWANCE, relative_noise(x, c))
    if not window and (fit.miss > allowed or _is_junction(fit, x, c, thermal)):
        raise NotApplicableError("the curve is not a MOS capacitor's")
    # Stretching and doping bend the curve much alike, so the error admits the other reading.
    plain = _fitted(x, c, thermal, fit.sign, stretched=False)
    if len(x) * 2 * math.log(plain.miss / fit.miss) < math.log(len(x)):
        fit, plain = plain, fit
    found = _parameters(fit, capacitor, thermal)
    if plain.miss**2 < _CLEARLY_BETTER * fit.miss**2:
        found = with_window_error(found, [_parameters(plain, capacitor, thermal)])
    found = with_budget(found, capacitor.shifts, lambda shift: _shifted(found, shift))
    side = "negative" if fit.sign < 0 else "positive"
    kind = "p" if fit.sign < 0 else "n"
    message = (
        f"this is the curve of a MOS capacitor, not of a diode: C levels off in accumulation at "
        f"{side} bias ({kind}-type, if the bias is the gate's); it has no barrier to give"
    )
    details = {"accumulation": f"at {side} bias", "misfit": fit.miss}
    return MethodResult(
        found,
        (float(x[0]), float(x[-1])),
        (Notice("mos_capacitor", message),),
        (_plot(part, fit, thermal),),
        details,
    )


def _saturates(x: Array, c: Array) -> bool:
    """Whether C climbs its last fifth more slowly than the fifth before, towards positive x."""
    if len(x) < _LEAST_POINTS:
        return False
    order = np.argsort(x)
    x, c = x[order], median_filter(c[order], 3, mode="nearest")
    least = int(np.argmin(c))
    if np.ptp(c[least:]) < max(20 * relative_noise(x, c), 2 * _ALLOWANCE) * c.max():
        return False
    height = np.maximum.accumulate(c[least:] - c[least])
    lower, upper = np.interp(np.array([0.6, 0.8]) * height[-1], height, x[least:])
    stays = c[-1] - c[least] > 0.8 * height[-1]
    return bool(stays and x[-1] - upper > 1.5 * (upper - lower) and np.sum(x > upper) > 2)


def _is_junction(fit: _Fit, voltage: Array, c: Array, thermal: float) -> bool:
    """Whether 1/C² points to a built-in voltage, where a MOS capacitor's would not or not as well.

    A gain layer does so at the high end, and a diode that conducts does so in reverse bias.
    """
    x, c = fit.sign * voltage[:: fit.sign], c[:: fit.sign]
    y, reverse = c**-2.0, x <= ZERO_BIAS
    lines = []
    if x[-1] < 1:
        top = x >= find_stack(x, y).layers[0][0]
        lines += [fit_line(x[top], y[top]), fit_line(x[-2:], y[-2:])]
    if reverse.sum() >= _LEAST_POINTS:
        line = straight_line(x[reverse], y[reverse])
        as_mos = np.log(_capacitance(fit.values, x, thermal) / c)[reverse]
        if _CLEARLY_BETTER * np.mean((line.residuals / y[reverse] / 2) ** 2) < np.mean(as_mos**2):
            lines.append(line)
    return any(
        line.slope < 0 and plausible_intercept(-line.intercept / line.slope) for line in lines
    )


def _capacitance(values: Array, x: Array, thermal: float) -> Array:
    """At the biases `x`, which accumulate towards the positive."""
    ratio, inversion = math.exp(values[1]), math.exp(values[3])
    u = np.concatenate([_ACCUMULATION, _DEPLETION * inversion, inversion + _INVERSION])
    minority = np.where(u > 0, np.exp(u - inversion) - (1 + u) * math.exp(-inversion), 0.0)
    field = np.sign(u) * np.sqrt(2 * (np.expm1(-u) + u + minority))
    held = u - np.logaddexp(0, u - inversion) * (u > 0) * (1 - np.exp(-np.abs(u)))
    fast = np.abs(np.expm1(-held)) / np.sqrt(2 * (np.expm1(-held) + held))
    slow = (minority - np.expm1(-u)) / field
    high, low = (1 / (1 + 1 / (ratio * surface)) for surface in (fast, slow))
    drop = thermal * (u * (1 + values[5]) + ratio * field)
    shape = np.interp(values[2] - x, drop, np.log(high + values[4] * (low - high)))
    return np.exp(values[0] + shape)


def _fitted(
    voltage: Array, c: Array, thermal: float, sign: Literal[1, -1], stretched: bool = True
) -> _Fit:
    order = np.argsort(sign * voltage)
    x, c = sign * voltage[order], c[order]
    least, free = int(np.argmin(c)), 6 if stretched else 5
    # In depletion (Cox/C)² rises by 2 (Cox/Cd)² for each kT/q, and meets 1 near flat band.
    depth = np.minimum.accumulate((c.max() / c[least:]) ** 2)[::-1]
    levels = 1 + (depth[-1] - 1) * np.array([0.1, 0.6])
    near, far = np.interp(levels, depth, x[least:][::-1])
    slope = (levels[1] - levels[0]) / max(near - far, 1e-3)
    ratio = math.sqrt(2 / (slope * thermal))
    inversion = max((ratio * (c.max() / c.min() - 1)) ** 2 / 2, 4.0)
    returns = (c[0] - c.min()) / np.ptp(c)
    start = [math.log(c.max()), math.log(ratio), near + (levels[0] - 1) / slope]
    start += [math.log(inversion), returns, 0.1]
    lower = np.array([start[0] - 0.2, -12, x[0] - np.ptp(x), math.log(3), 0, 0])
    upper = np.array([start[0] + 0.7, 8, x[-1], math.log(1e5), 1, 300])

    def misses(some: Array) -> Array:
        return np.log(_capacitance(np.append(some, 0.0)[:6], x, thermal) / c)

    solution = least_squares(
        misses,
        np.clip(start, lower + 1e-3, upper - 1e-3)[:free],
        bounds=(lower[:free], upper[:free]),
        x_scale="jac",
        max_nfev=60,
    )
    miss, jacobian = max(float(np.sqrt(np.mean(solution.fun**2))), 1e-9), np.asarray(solution.jac)
    # A misfit that runs on from point to point does not average out.
    noise = np.mean(np.diff(solution.fun) ** 2) / 2
    variance = noise + max(miss**2 - noise, 0.0) * len(x) / free
    errors = np.sqrt(variance * np.diag(np.linalg.pinv(jacobian.T @ jacobian, hermitian=True)))
    return _Fit(sign, np.append(solution.x, 0.0)[:6], errors, miss)


def _parameters(fit: _Fit, capacitor: Capacitor, thermal: float) -> Parameters:
    (oxide, ratio, flat_band), errors = fit.values[:3].tolist(), fit.errors.tolist()
    known, per_area = capacitor.properties, capacitor.readings.per_area
    found = {
        "oxide_capacitance": exponential(oxide, errors[0], "F/cm²" if per_area else "F"),
        "flat_band_voltage": Parameter(fit.sign * flat_band, errors[2], "V"),
    }
    if area := 1.0 if per_area else known.area:
        farads = (known.interlayer_permittivity or _SILICA) * VACUUM_PERMITTIVITY * area
        found["oxide_thickness"] = exponential(
            math.log(farads * _NM_PER_CM) - oxide, errors[0], "nm"
        )
        if known.permittivity:
            scale = thermal / (CHARGE * known.permittivity * VACUUM_PERMITTIVITY * area**2)
            stderr = 2 * math.hypot(errors[0], errors[1])
            found["doping"] = exponential(math.log(scale) + 2 * (oxide + ratio), stderr, "cm⁻³")
    return found


def _shifted(found: Parameters, shift: Shift) -> dict[str, float]:
    factors = {
        "oxide_capacitance": shift.capacitance,
        "oxide_thickness": shift.area / shift.capacitance,
        "doping": (shift.capacitance / shift.area) ** 2,
    }
    return {
        name: item.value * factors[name] if name in factors else shift.voltage(item.value)
        for name, item in found.items()
    }


def assumptions(capacitor: Capacitor) -> dict[str, str]:
    """What the parameters of a MOS capacitor rest on, in words."""
    found = {"interlayer_permittivity": f"{_SILICA} (of SiO₂; another oxide's can be given)"}
    if capacitor.temperature is None:
        found["temperature"] = f"{_ROOM:g} K (none given)"
    return found | capacitor.properties.assumptions(
        "area", "permittivity", "interlayer_permittivity"
    )


def _plot(readings: Readings, fit: _Fit, thermal: float) -> Plot:
    fine = np.linspace(readings.voltage[0], readings.voltage[-1], 400)
    traces = (
        Trace(readings.voltage, readings.capacitance),
        Trace(fine, _capacitance(fit.values, fit.sign * fine, thermal), "fit", "fit"),
    )
    label = "Capacitance (F/cm²)" if readings.per_area else "Capacitance (F)"
    return Plot("mos", "MOS capacitor", "Voltage (V)", label, traces)


REFERENCE = "E. H. Nicollian and J. R. Brews, MOS Physics and Technology (1982)"

METHOD = Method("mos", "MOS capacitor", REFERENCE, mos)
