"""Turns what users pass (lists, texts with units) into held values, or says what is wrong."""

import math
from collections.abc import Mapping
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..common.conditions import Condition, parse_condition
from ..common.errors import InputError
from ..common.quantities import parse_quantity

Fields = dict[str, Any]

_DEVICE_DIMENSIONS = {
    "area": "area",
    "perimeter": "length",
    "density_of_states": "density",
    "doping": "density",
    "interlayer_thickness": "length",
    "stray_capacitance": "capacitance",
    "series_resistance": "resistance",
    "temperature_uncertainty": "temperature difference",
    "irradiance": "irradiance",
    "light_power": "power",
    "turn_on_density": "current density",
    "breakdown_density": "current density",
}
_TEXTS = ("name", "group", "material")
_SHARES = ("area_uncertainty", "richardson_uncertainty")
_MAY_BE_ZERO = ("stray_capacitance", "series_resistance", "temperature_uncertainty", *_SHARES)


def number(name: str, value: Any, dimension: str | None = None) -> float:
    """A finite number, which may be a text with its unit if it has a dimension."""
    try:
        with_unit = dimension and isinstance(value, str)
        result = parse_quantity(value, dimension or "") if with_unit else float(value)
    except InputError as error:
        raise InputError(f"{name}: {error}") from None
    except (TypeError, ValueError):
        result = math.nan
    if not math.isfinite(result) or isinstance(value, bool):
        raise InputError(f"{name} must be a number, not {value!r}")
    return result


def positive(name: str, value: Any, dimension: str | None = None) -> float:
    result = number(name, value, dimension)
    if result < 0 or (result == 0 and name not in _MAY_BE_ZERO):
        least = "zero or more" if name in _MAY_BE_ZERO else "above zero"
        raise InputError(f"{name} must be {least}, not {value}")
    return result


def device_fields(given: Mapping[str, Any]) -> Fields:
    fields: Fields = {}
    for name, value in given.items():
        if value is None:
            continue
        if name in _TEXTS:
            fields[name] = str(value)
        elif name == "position":
            fields[name] = _position(value)
        elif name == "forward":
            fields[name] = _side(value)
        elif name in _SHARES:
            fields[name] = _share(name, value)
        else:
            fields[name] = positive(name, value, _DEVICE_DIMENSIONS.get(name))
    return fields


def curve_fields(given: Mapping[str, Any]) -> Fields:
    if given["current"] is None and given["capacitance"] is None and not given["recorded_as"]:
        raise InputError("a curve needs a current or a capacitance beside its voltage")
    columns = ["current", "capacitance", "conductance", "time", "status"]
    fields: Fields = {}
    if np.ndim(frequency := given["frequency"]):
        columns.append("frequency")
    elif frequency is not None:
        fields["frequency"] = positive("frequency", frequency, "frequency")
    fields |= _columns(given, ["voltage", *(name for name in columns if given[name] is not None)])
    if "status" in fields:
        fields["status"] = np.asarray(given["status"], dtype=np.int64)
    kelvin = given["temperature"]
    unknown = kelvin is None or (isinstance(kelvin, float) and math.isnan(kelvin))
    fields["temperature"] = None if unknown else positive("temperature", kelvin, "temperature")
    fields["variables"] = _variables(given["variables"])
    if given["compliance"] is not None:
        fields["compliance"] = number("compliance", given["compliance"], "current")
    return fields


def table_fields(given: Mapping[str, Any]) -> Fields:
    return _columns(given, ["temperature", "saturation_current", "ideality"])


def _variables(given: Any) -> dict[str, Condition]:
    if not isinstance(given, Mapping):
        raise InputError(f"variables must be like {{'dose': '50 kGy'}}, not {given!r}")
    try:
        return {str(name): parse_condition(value) for name, value in given.items()}
    except InputError as error:
        raise InputError(f"variables: {error}") from None


def _position(value: Any) -> tuple[float, ...]:
    if np.shape(value) != (2,):
        raise InputError(f"position must be x and y, as ['1 mm', '0 mm'], not {value!r}")
    return tuple(number("position", each, "length") for each in value)


def _side(value: Any) -> str:
    if (side := str(value).strip().lower()) not in ("positive", "negative"):
        raise InputError(f"forward must be 'positive' or 'negative', not {value!r}")
    return side


def _share(name: str, value: Any) -> float:
    percent = isinstance(value, str) and value.rstrip().endswith("%")
    share = positive(name, value.rstrip(" %")) / 100 if percent else positive(name, value)
    if share > 1 and not percent:
        raise InputError(f"{name} is relative: write 0.05 or '5 %', not {value}")
    return share


def _columns(given: Mapping[str, Any], names: list[str]) -> Fields:
    arrays = {name: _array(name, given[name]) for name in names}
    first = names[0]
    for name, array in arrays.items():
        if len(array) != len(arrays[first]):
            raise InputError(f"{first} has {len(arrays[first])} values but {name} has {len(array)}")
    return arrays


def _array(name: str, values: Any) -> NDArray[np.float64]:
    try:
        if np.iscomplexobj(values):
            raise TypeError("they are complex")
        array = np.asarray(values, dtype=np.float64)
    except (TypeError, ValueError) as error:
        raise InputError(f"{name} must be a list of real numbers ({error})") from None
    if array.ndim != 1:
        shape = "a single value" if array.ndim == 0 else f"an array of shape {array.shape}"
        raise InputError(f"{name} must be a flat list of numbers, not {shape}")
    return array
