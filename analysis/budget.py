"""Systematic errors: what is uncertain about the inputs, and what that does to each parameter.

A method lists the `shifts` of its curves, repeats its estimate under each, and hands the results
to `with_budget`. This is the numerical form of the law of propagation of uncertainty for
independent inputs (JCGM 100:2008, section 5.1).
"""

import math
from collections.abc import Callable, Iterable, Mapping
from contextlib import suppress
from dataclasses import dataclass, replace
from typing import TypeVar

from .curve import Accuracy, Array, Device
from .results import NotApplicableError, Parameter

Value = TypeVar("Value", float, Array)

# Standard deviations that hold unless the user states others. docs/errors.md gives the reasons.
THERMOMETER = 0.5  # K
THERMAL_CONTACT = 0.01  # share of the way from the sensor's temperature to the room's
AREA = 0.05
TABULATED_RICHARDSON = 0.3
ROOM = 295.0  # K

_ROUNDING = 1e-9  # a relative shift below this is the arithmetic's own


@dataclass(frozen=True)
class Shift:
    """One input moved by its standard uncertainty; all the others stay as they are.

    Multiply the area, A*, currents and capacitances (and conductances) by the factors here, and
    pass temperatures and voltages through the methods.
    """

    source: str  # its key in a `Parameter.budget`
    area: float = 1.0
    richardson: float = 1.0
    current: float = 1.0
    capacitance: float = 1.0
    voltage_gain: float = 1.0
    voltage_offset: float = 0.0  # V
    thermometer: float = 0.0  # K
    thermal_contact: float = 0.0

    def temperature(self, kelvin: Value) -> Value:
        return kelvin + self.thermometer + self.thermal_contact * (ROOM - kelvin)

    def voltage(self, volts: Value) -> Value:
        return volts * self.voltage_gain + self.voltage_offset


def shifts(device: Device, accuracy: Accuracy | None = None) -> list[Shift]:
    """One for each uncertain input: as stated on the device, or else by default.

    `accuracy` is the curve's. A stated uncertainty of the temperature covers the thermal contact
    too, and an A* that the user gives is exact unless its uncertainty is stated.
    """
    meter = accuracy or Accuracy()
    kelvin, area = device.temperature_uncertainty, device.area_uncertainty
    richardson = device.richardson_uncertainty
    if richardson is None:
        richardson = TABULATED_RICHARDSON if device.richardson is None else 0.0
    # As factors, so that a share is the standard deviation of the logarithm.
    found = [
        Shift("thermometer", thermometer=THERMOMETER if kelvin is None else kelvin),
        Shift("thermal_contact", thermal_contact=THERMAL_CONTACT if kelvin is None else 0.0),
        Shift("area", area=math.exp(AREA if area is None else area)),
        Shift("richardson", richardson=math.exp(richardson)),
        Shift("voltage_gain", voltage_gain=1 + meter.voltage_gain),
        Shift("voltage_offset", voltage_offset=meter.voltage_offset),
        Shift("current_gain", current=1 + meter.current_gain),
        Shift("capacitance_gain", capacitance=1 + meter.capacitance_gain),
    ]
    return [shift for shift in found if shift != Shift(shift.source)]


def uncertainties(device: Device) -> dict[str, str]:
    """For each source but the meter: how uncertain it is taken to be, and on whose word."""

    def origin(option: str) -> str:
        stated = getattr(device, f"{option}_uncertainty") is not None
        return "as stated" if stated else f"by default; --{option}-uncertainty sets it"

    def words(shift: Shift) -> str:
        if shift.thermometer:
            return f"{shift.thermometer:g} K, {origin('temperature')}"
        if shift.thermal_contact:
            return f"{100 * shift.thermal_contact:g} % of the way to {ROOM:g} K, by default"
        return f"{100 * math.log(shift.area * shift.richardson):.3g} %, {origin(shift.source)}"

    return {shift.source: words(shift) for shift in shifts(device)}


def with_budget(
    found: Mapping[str, Parameter],
    moved: Iterable[Shift],
    estimate: Callable[[Shift], Mapping[str, Parameter] | Mapping[str, float]],
) -> dict[str, Parameter]:
    """`found`, each with the shift that every source causes in it.

    `estimate` gives the same parameters, or only their values, under one shift. It may leave out
    those that do not move, and a linear step from the solution serves as well as a new fit.
    """
    budgets: dict[str, dict[str, float]] = {name: {} for name in found}
    for shift in moved:
        with suppress(NotApplicableError):
            for name, other in estimate(shift).items():
                if name in found:
                    value = other.value if isinstance(other, Parameter) else other
                    change = float(value - found[name].value)
                    if _ROUNDING * abs(found[name].value) < abs(change) < math.inf:
                        budgets[name][shift.source] = change
    return {name: replace(item, budget=item.budget | budgets[name]) for name, item in found.items()}
