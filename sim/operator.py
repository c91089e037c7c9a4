"""The simulated person at the bench, who does at once what a run asks."""

from collections.abc import Collection, Mapping
from typing import Any

from ..common.errors import InputError, suggestion
from ..common.quantities import parse_quantity
from .emulators.by_hand import Keithley614, ManualThermostat
from .world import World

ACTIONS = (
    *("connect", "fixture", "set_switches", "set_temperature", "read_temperature"),
    *("set_condition", "confirm"),
)
DARK = ("dark", "off", "false", "none", "no")
LAMP_ON = 0.01  # W/cm², for any other word


def operate(world: World, action: str, details: Mapping[str, Any]) -> str:
    """Carries out a `Request`, and returns what the operator types."""
    match _one_of(action, ACTIONS):
        case "connect":
            chip, device = world.circuit.chip, details.get("device")
            probed = [_one_of(device, chip)] if chip and device else None
            world.recable("operator", {_one_of(details["role"], ("iv", "cv"))}, probed=probed)
        case "set_condition" if details["name"] == "light":
            world.circuit.light(irradiance(details["value"], details["unit"]))
        case "fixture":
            state = _one_of(details["state"], ("open", "short", "sample"))
            world.recable("operator", fixture=state)
        case "set_switches":
            _electrometer(world, details.get("instrument", "")).turn(details)
        case "set_temperature":
            world.cryostat.hold(details["kelvin"])
            for device in world.devices.values():
                if isinstance(device, ManualThermostat):
                    device.settings["kelvin"] = details["kelvin"]
        case "read_temperature":
            return f"{world.cryostat.sensor_temperature:.1f} K"
    return ""


def irradiance(value: float | str, unit: str) -> float:
    """In W/cm². A number in any unit but one of irradiance is taken as so many mW/cm²."""
    if isinstance(value, str):
        return 0.0 if value.lower() in DARK else LAMP_ON
    try:
        return abs(parse_quantity(f"{value!r} {unit}", "irradiance"))
    except InputError:
        return abs(value) * 1e-3


def _one_of(word: Any, choices: Collection[str]) -> Any:
    if word not in choices:
        advice = suggestion(str(word), choices)
        raise InputError(f"the simulated operator does not know '{word}'; {advice}")
    return word


def _electrometer(world: World, name: str) -> Keithley614:
    """The one of that name or, as a bench file may rename it, the only one."""
    for device in (world.devices.get(name), *world.devices.values()):
        if isinstance(device, Keithley614):
            return device
    raise InputError(f"the simulated operator finds no switches to turn on '{name}'")
