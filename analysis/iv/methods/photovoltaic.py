"""A lit diode as a source: short-circuit current, open-circuit voltage, fill factor, efficiency.

Each figure comes from the readings around it, not from the diode equation, so it holds for a cell
that no model fits. Near its knee the current lost, Isc + I, is close to an exponential; so
low powers in its logarithm stay exact where the steps are coarse.
"""

import math

import numpy as np

from ...curve import Array
from ...estimates import Parameters
from ...method import Method
from ...regression import LinearFit, fit_linear
from ...results import MethodResult, NotApplicableError, Parameter, Plot, Trace, Window
from ..points import Points
from ..smoothing import Mask, deglitched, thinned
from ..study import Study

_LEAST = 4  # points for a parabola and its error
_NEAR_ZERO = 0.1  # of the sweep's reach or of Voc, for Isc
_NEAR_OPEN = 0.25  # of Isc: the readings that give Voc; a sweep must end within this, too
_NEAR_PEAK = 0.06  # of Voc


def photovoltaic(study: Study, window: Window | None) -> MethodResult:
    """Currents and powers are magnitudes. A window limits the readings used."""
    sweep, offset = study.sweep, study.offset
    if not (offset and offset.cause == "light"):
        raise NotApplicableError("no photocurrent flows")
    voltage, current = study.points
    points = Points(voltage, current + (study.fit.model.offset if study.fit else offset.current))
    if window:
        points = points.at((voltage >= window[0] - 1e-9) & (voltage <= window[1] + 1e-9))
    if points.size < _LEAST:
        raise NotApplicableError(f"fewer than {_LEAST} points in the window")
    sigma = study.noise.of(points.current, np.gradient(points.current, points.voltage))
    sigma = sigma + 1e-6 * abs(offset.current)
    short = _short_circuit(points, sigma, sweep.current_unit)
    found, details = {"short_circuit_current": short}, {}
    if (open_ := _open_circuit(points, sigma, short.value)) is None:
        details["open_circuit_voltage"] = "not determined: the sweep ends too far below it"
    else:
        found["open_circuit_voltage"] = open_
        found |= _peak(points, sigma, short, open_)
    if (power := _incident(study)) is None:
        details["efficiency"] = _what_is_missing(study)
    else:
        found["responsivity"] = Parameter(short.value / power, short.stderr / power, "A/W")
        if peak := found.get("maximum_power"):
            found["efficiency"] = Parameter(
                100 * peak.value / power, 100 * peak.stderr / power, "%"
            )
    span = float(points.voltage[0]), float(points.voltage[-1])
    return MethodResult(found, span, plots=(_plot(study, points, found),), details=details)


def _nearest(distance: Array, within: float, least: int = _LEAST) -> Mask:
    return distance <= max(within, np.sort(distance)[min(least, len(distance)) - 1])


def _short_circuit(points: Points, sigma: Array, unit: str) -> Parameter:
    voltage, current = points
    giving = np.abs(voltage[deglitched(current) < 0.5 * current[np.abs(voltage).argmin()]])
    reach = min(float(giving.max(initial=0)), voltage[-1] if voltage[-1] > 0 else 1.0)
    near = _nearest(np.abs(voltage), _NEAR_ZERO * reach, 3)
    line = fit_linear(np.vander(voltage[near], 2), current[near], sigma[near], absolute=True)
    return Parameter(-float(line.coefficients[-1]), float(line.stderrs[-1]), unit)


def _open_circuit(points: Points, sigma: Array, short: float) -> Parameter | None:
    share = points.current / short
    usable = (share > -0.98) & (points.voltage > 0)
    if usable.sum() < 2 or share[-1] < -_NEAR_OPEN:
        return None
    x, voltage, share = np.log1p(share[usable]), points.voltage[usable], share[usable]
    near = _nearest(np.abs(x), _NEAR_OPEN)
    # V = Voc + nVt ln(1 + I/Isc) + I Rs, which is the diode equation itself.
    design = np.column_stack([share, x, np.ones(len(x))])[near, -min(near.sum(), 3) :]
    swing = np.ptp(voltage[near]) / np.ptp(x[near])
    errors = (sigma[usable] / short / (1 + share))[near] * swing
    fit = fit_linear(design, voltage[near], errors, absolute=True)
    return Parameter(float(fit.coefficients[-1]), float(fit.stderrs[-1]), "V")


def _peak(points: Points, sigma: Array, short: Parameter, open_: Parameter) -> Parameters:
    lost = short.value + points.current
    usable = (lost > sigma) & (points.voltage > 0)
    if usable.sum() < _LEAST:
        return {}
    voltage, lost, sigma = points.voltage[usable], lost[usable], sigma[usable]
    middle = float(voltage[(voltage * (short.value - deglitched(lost))).argmax()])
    near = _nearest(np.abs(voltage - middle), _NEAR_PEAK * open_.value, _LEAST + 1)
    x = voltage[near] - middle
    typical = np.exp(np.polyval(np.polyfit(x, np.log(lost[near]), 1), x))
    fit = fit_linear(
        np.vander(x, 4 if len(x) > _LEAST else 3),
        np.log(lost[near]),
        sigma[near] / typical,
        absolute=True,
    )
    place, power, error, place_error = _top(fit, x, middle, short.value)
    per_area = "/cm²" * short.unit.endswith("cm²")
    fill = power / (short.value * open_.value)
    share = math.hypot(error / power, short.stderr / short.value, open_.stderr / open_.value)
    return {
        "fill_factor": Parameter(fill, fill * share),
        "maximum_power": Parameter(power, error, f"W{per_area}"),
        "maximum_power_voltage": Parameter(place, place_error, "V"),
    }


def _top(
    fit: LinearFit, x: Array, middle: float, short: float
) -> tuple[float, float, float, float]:
    """The voltage and the power at the peak, the power's error, and the voltage's."""
    grid = np.linspace(x[0], x[-1], 401)
    rows = np.vander(grid, len(fit.coefficients))
    lost = np.exp(rows @ fit.coefficients)
    power = (middle + grid) * (short - lost)
    top = int(power.argmax())
    error = (middle + grid[top]) * lost[top] * fit.stderr_of(rows[top])
    plateau = grid[power >= power[top] - error / 4]
    width = max(float(np.ptp(plateau)) / 2, float(grid[1] - grid[0]))
    return middle + float(grid[top]), float(power[top]), float(error), width


def _incident(study: Study) -> float | None:
    """The light's power, per area if the current is."""
    device, sweep = study.sweep.device, study.sweep
    if sweep.per_area:
        return device.irradiance
    area = sweep.properties.area
    return device.light_power or (device.irradiance * area if device.irradiance and area else None)


def _what_is_missing(study: Study) -> str:
    device = study.sweep.device
    if device.irradiance or device.light_power:
        return "needs --area or --diameter"
    return "needs --irradiance or --light-power"


def _plot(study: Study, points: Points, found: Parameters) -> Plot:
    short = found["short_circuit_current"].value
    shown = points.at(points.current < short)
    shown = shown.at(thinned(shown.size, 2000))
    traces = [Trace(shown.voltage, -shown.current)]
    if "maximum_power" in found:
        volts = found["maximum_power_voltage"].value
        amps = found["maximum_power"].value / volts
        corner = np.array([0, volts, volts]), np.array([amps, amps, 0])
        traces.append(Trace(*corner, "guide", "maximum power"))
    label = f"Current delivered ({study.sweep.current_unit})"
    return Plot("photovoltaic", "Under light", "Voltage (V)", label, tuple(traces))


METHOD = Method(
    "photovoltaic",
    "Photovoltaic figures",
    "S. M. Sze and K. K. Ng, Physics of Semiconductor Devices, 3rd ed. (2007)",
    photovoltaic,
)
