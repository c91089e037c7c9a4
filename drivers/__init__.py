"""Instruments, the roles that they fill, and the VISA link.

Public here is what another package needs in order to add an instrument.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from ..common.status import Status
from .errors import InstrumentError, SensorError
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
    from .base import Driver
    from .instruments.outside.bases import PyMeasureCV, PyMeasureIV, PyMeasureThermostat

__all__ = [
    "CVLevel",
    "CVReading",
    "CVSettings",
    "Driver",
    "Envelope",
    "IVReading",
    "IVSettings",
    "InstrumentError",
    "PyMeasureCV",
    "PyMeasureIV",
    "PyMeasureThermostat",
    "SensorError",
    "Status",
    "TemperatureReading",
]


def __getattr__(name: str) -> Any:
    """PyMeasure is imported only when it is needed."""
    if name not in __all__:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(".instruments.outside.bases", __name__), name)
