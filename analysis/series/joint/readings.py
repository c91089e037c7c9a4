"""The forward points of a series as one table, thinned to what a smooth law needs."""

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.optimize import nnls

from ... import iv
from ...budget import Shift
from ...constants import BOLTZMANN
from ...curve import Array
from ...models.contact import Contact
from ...results import CurveResult, NotApplicableError, Window
from ..points import SAME_TEMPERATURE, Series, inside

_LEAST_CURVES = 3
_MOST_POINTS = 28  # for a curve: errors come from the misfit long before they come from noise
_LEAST_POINTS = 5
_ABOVE_NOISE = 8.0  # standard deviations: the logarithm of less is biased
_FLOORS_AGREE = 3.0  # the most that a curve's noise floor may exceed the quiet curves'
_LEAST_BIAS = 2.0  # in kT/q: below, offsets and the form of the diode law's "−1" decide
_AVERAGED = 0.15  # in kT/q: neighbours this close are averaged, and the curve's bend biases nothing
_BELOW_THE_TOP = 0.95  # the highest currents may be the source's limit, however few they are
_LEAST_JUNCTION_SHARE = 0.1  # of the voltage: less is lost in the error of the series drop


@dataclass(frozen=True, eq=False)
class Readings:
    """Arrays are (curves, points), coldest first. Short curves repeat their last point."""

    contact: Contact
    kelvin: Array  # (curves, 1), as are the next four
    slope: Array  # n kT/q, roughly
    resistance: Array  # in series, roughly
    most_leak: Array  # the largest shunt conductance that the curve allows
    floor: Array  # the noise at zero current
    voltage: Array
    current: Array
    error: Array  # of ln I
    used: NDArray[np.bool_]

    @property
    def leak_share(self) -> Array:
        """The most that a shunt can carry of each point's current."""
        return self.most_leak * self.voltage / self.current

    @property
    def gain(self) -> Array:
        """By how much the series resistance flattens ln I against V, roughly."""
        return 1 + self.current * self.resistance / self.slope

    def shifted(self, shift: Shift) -> "Readings":
        contact = replace(
            self.contact,
            area=self.contact.area and self.contact.area * shift.area,
            richardson=self.contact.richardson and self.contact.richardson * shift.richardson,
        )
        return replace(
            self,
            contact=contact,
            kelvin=shift.temperature(self.kelvin),
            voltage=shift.voltage(self.voltage),
            current=self.current * shift.current,
        )


class _Curve(NamedTuple):
    kelvin: float
    slope: float
    resistance: float
    most_leak: float
    floor: float
    points: Array  # rows of voltage, current and error


def readings_of(series: Series, window: Window | None = None) -> Readings:
    if not series.sweeps and not series.curves:
        raise NotApplicableError("needs the curves themselves, not a table of I0 and n")
    swept = [
        (sweep, found)
        for sweep in _sweeps(series, window)
        if len(sweep.curve)
        and (found := iv.forward_points(sweep))
        and len(found.voltage) >= _LEAST_POINTS
    ]
    # One diode's fit may take its own misfit for noise or an offset, but all had the same meter.
    floors = sorted(float(found.sigma.min()) for _, found in swept)
    offsets = sorted(found.voltage_offset for _, found in swept)
    curves = []
    for sweep, found in swept:
        voltage = found.voltage + found.voltage_offset - offsets[len(offsets) // 2]
        most_floor = _FLOORS_AGREE * floors[len(floors) // 3]
        if curve := _curve(sweep, found._replace(voltage=voltage), most_floor):
            curves.append(curve)
    if len(curves) < _LEAST_CURVES:
        raise NotApplicableError(
            f"needs forward curves at {_LEAST_CURVES} temperatures, and has {len(curves)}"
        )
    counts = np.array([curve.points.shape[1] for curve in curves])
    places = np.arange(counts.max())
    table = np.array([curve.points.take(places, axis=1, mode="clip") for curve in curves])
    doping = series.doping.value if series.doping else None
    return Readings(
        Contact.of(series.properties, series.area, doping),
        *np.array([curve[:-1] for curve in curves]).T[..., None],
        *table.transpose(1, 0, 2),
        used=places < counts[:, None],
    )


def _sweeps(series: Series, window: Window | None) -> list[CurveResult]:
    """The best at each temperature, even where one diode describes it too poorly to give n."""
    found = {sweep.curve.temperature or 0.0: sweep for sweep in series.sweeps}
    per_area = {sweep.curve.per_area for sweep in series.sweeps}
    for other in series.curves:
        kelvin = other.curve.temperature
        usable = "ideality" in other.best and other.curve.per_area in per_area
        if kelvin and usable and all(abs(kelvin - taken) > SAME_TEMPERATURE for taken in found):
            found[kelvin] = other
    kelvins = np.array(sorted(found))
    return [found[kelvin] for kelvin in kelvins[inside(kelvins, window)]]


def _curve(sweep: CurveResult, found: iv.ForwardPoints, most_floor: float) -> _Curve | None:
    kelvin, voltage = sweep.curve.temperature or 0.0, found.voltage
    thermal, floor = BOLTZMANN * kelvin, min(float(found.sigma.min()), most_floor)
    sigma = np.sqrt(found.sigma**2 - found.sigma.min() ** 2 + floor**2)
    current = found.current + found.offset
    # One diode's fit takes any excess at low bias for an offset. A true one shows at zero bias too.
    at_zero = np.polyfit(voltage[:3], current[:3], 1)[1]
    current -= np.clip(at_zero, min(found.offset, 0), max(found.offset, 0))
    # All below the last weak point go, or only noise that happened to be high would be kept.
    weak = voltage[current < _ABOVE_NOISE * floor]
    kept = voltage > max(weak.max(initial=0.0), _LEAST_BIAS * thermal)
    kept &= np.maximum.accumulate(current) < _BELOW_THE_TOP * current.max()
    if kept.sum() < _LEAST_POINTS:
        return None
    voltage, current, sigma = voltage[kept], current[kept], sigma[kept]
    slope = sweep.best["ideality"].value * thermal
    resistance = _resistance(voltage, current, slope)
    kept = voltage - current * resistance > _LEAST_JUNCTION_SHARE * voltage
    if kept.sum() < _LEAST_POINTS:
        return None
    points = _thinned(voltage[kept], np.log(current[kept]), (sigma / current)[kept], slope, thermal)
    return _Curve(kelvin, slope, resistance, float(np.min(current / voltage)), floor, points)


def _resistance(voltage: Array, current: Array, slope: float) -> float:
    """From V = V0 + slope ln I + Rs I over the top decade, the slope being held loosely."""
    top = slice(min(int(np.argmax(current > current.max() / 10)), len(current) - 4), None)
    share = current[top] / current.max()
    design = np.column_stack([np.ones_like(share), np.log(share), share])
    found = nnls(np.vstack([design, [0, 1, 0]]), np.append(voltage[top], slope))[0]
    return float(found[2] / current.max())


def _thinned(voltage: Array, level: Array, error: Array, slope: float, thermal: float) -> Array:
    """Points spread evenly along the curve of `level`, which is ln I."""
    rise = np.maximum.accumulate(level) - level[0]
    run = voltage - voltage[0]
    # The voltage counts for as little as keeps the series resistance from taking most points.
    along = rise + run * min(0.4 / slope, max(rise[-1], 1.0) * 0.6 / run[-1])
    chosen = np.arange(len(voltage))
    if len(chosen) > _MOST_POINTS:
        marks = np.linspace(0, along[-1], _MOST_POINTS)
        chosen = np.unique(np.interp(marks, along, chosen).round().astype(int))
    reach = min(_AVERAGED * thermal, np.diff(voltage[chosen]).min() / 2)
    first, last = (np.searchsorted(voltage, voltage[chosen] + side) for side in (-reach, reach))
    last = np.maximum(last, first + 1)
    sums = np.cumsum(np.pad([voltage, level, error**2], ((0, 0), (1, 0))), axis=1)
    means = (sums[:, last] - sums[:, first]) / (last - first)
    return np.array([means[0], np.exp(means[1]), np.sqrt(means[2] / (last - first))])
