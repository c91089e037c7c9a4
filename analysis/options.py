"""The keywords of `read` and `analyze`, checked before any file is opened."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, fields, replace
from typing import Any

from ..common.errors import InputError, in_keywords, suggestion
from . import checks, readers
from .curve import Curve, Device, Measurement
from .materials import properties_of
from .pipeline import method_names
from .readers.formats.frames import Frame
from .results import Window
from .series import METHODS as SERIES_METHODS


@dataclass(frozen=True)
class Options:
    temperature: float | None
    device: Device
    reading: dict[str, Any]

    def read(self, source: str | Frame) -> list[Measurement]:
        given = {"temperature": self.temperature, "device": self.device, **self.reading}
        try:
            return readers.read(source, **given)
        except InputError as error:
            if isinstance(source, Frame):
                raise InputError(f"{source.name}: {in_keywords(error)}") from None
            raise

    def applied_to(self, measured: Measurement) -> Measurement:
        """What is given overrides what a curve or table brings with it."""
        if not isinstance(measured.device, Device):
            raise InputError(f"device must be a Device, not {measured.device!r}")
        changes: dict[str, Any] = {}
        if given := _given(vars(self.device)):
            changes["device"] = replace(measured.device, **given)
        if self.temperature and isinstance(measured, Curve):
            changes |= {"temperature": self.temperature, "temperature_stderr": 0.0}
        return replace(measured, **changes) if changes else measured


def parse_options(keywords: Mapping[str, Any]) -> Options:
    of_device = [field.name for field in fields(Device)]
    of_reader = [field.name for field in fields(readers.ReadOptions)]
    known = ["temperature", "diameter", "device", *of_device, *of_reader]
    for name in keywords:
        if name not in known:
            raise InputError(f"unknown option '{name}'; {suggestion(name, known)}")
    given = _given(keywords)
    described = {name: given[name] for name in of_device if name in given}
    if "diameter" in given:
        if "area" in given:
            raise InputError("give the area or the diameter, not both")
        diameter = checks.positive("diameter", given["diameter"], "length")
        described = {"area": math.pi * diameter**2 / 4, "perimeter": math.pi * diameter} | described
    if not isinstance(device := given.get("device", Device()), Device):
        raise InputError(f"device must be a Device, not {device!r}; a name goes in `name`")
    device = replace(device, **described)
    properties_of(device)
    reading = {name: given[name] for name in of_reader if name in given}
    readers.check_sheet(readers.ReadOptions(**reading))
    kelvin = given.get("temperature")
    return Options(
        None if kelvin is None else checks.positive("temperature", kelvin, "temperature"),
        device,
        reading,
    )


def parse_windows(windows: Mapping[str, Any]) -> dict[str, Window]:
    """Each key is a method, or `method@N` for the N-th curve alone."""
    if not isinstance(windows, Mapping):
        raise InputError(f"windows must be like {{'cheung': (0.1, 0.3)}}, not {windows!r}")
    names, of_series = method_names(), [method.name for method in SERIES_METHODS]
    parsed = {}
    for key, edges in windows.items():
        method, at, number = str(key).partition("@")
        if method not in names:
            raise InputError(f"window for unknown method '{method}'; {suggestion(method, names)}")
        if at and method in of_series:
            raise InputError(f"window '{key}': {method} is for a whole series; leave out the @")
        if at and not (number.isdecimal() and int(number) > 0):
            raise InputError(f"window '{key}': after the @ comes a curve's number, from 1")
        dimension = "frequency" if method == "frequency_response" else "voltage"
        window = _window(key, edges, "temperature" if method in of_series else dimension)
        parsed[f"{method}@{int(number)}" if at else method] = window
    return parsed


def require_curves(windows: Mapping[str, Window], count: int) -> None:
    for key in windows:
        if int(key.partition("@")[2] or 0) > count:
            raise InputError(f"window '{key}': the last curve is number {count}")


def _window(key: str, edges: Any, dimension: str) -> Window:
    if isinstance(edges, str) or not hasattr(edges, "__len__") or len(edges) != 2:
        raise InputError(f"window '{key}' must be a pair, such as (0.1, 0.3), not {edges!r}")
    low, high = sorted(checks.number(f"window '{key}'", edge, dimension) for edge in edges)
    if low == high:
        raise InputError(f"window '{key}' is empty: both ends are {low:g}")
    return low, high


def _given(values: Mapping[str, Any]) -> dict[str, Any]:
    return {name: value for name, value in values.items() if value is not None}
