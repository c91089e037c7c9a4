"""Instruments, the roles that they fill, and the VISA link.

Public here is what another package needs in order to add an instrument.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from ..common.status import Status
from .errors import InstrumentError, LinkError, SensorError
from .roles import (
    CVLevel,
    CVReading,
    CVSettings,
    Envelope,
    IVReading,
    IVSettings,
    TemperatureReading,
)

if TYPE_CHECKING:
    from .base import Driver, Surroundings
    from .entries import Entry, SourceLimits
    from .instruments.outside.bases import PyMeasureCV, PyMeasureIV, PyMeasureThermostat
    from .link.dialect import Dialect, Serial
    from .rack import Rack
    from .safe_state import SafeReport

__all__ = [
    "CVLevel",
    "CVReading",
    "CVSettings",
    "Dialect",
    "Driver",
    "Entry",
    "Envelope",
    "IVReading",
    "IVSettings",
    "InstrumentError",
    "LinkError",
    "PyMeasureCV",
    "PyMeasureIV",
    "PyMeasureThermostat",
    "Rack",
    "SafeReport",
    "SensorError",
    "Serial",
    "SourceLimits",
    "Status",
    "Surroundings",
    "TemperatureReading",
]

_MODULES = {
    "Dialect": ".link.dialect",
    "Entry": ".entries",
    "Rack": ".rack",
    "SafeReport": ".safe_state",
    "Serial": ".link.dialect",
    "SourceLimits": ".entries",
    "Surroundings": ".base",
}


def __getattr__(name: str) -> Any:
    """PyMeasure is imported only when it is needed."""
    if name not in __all__:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(_MODULES.get(name, ".instruments.outside.bases"), __name__), name)
