"""The I-V role: forces a voltage or a current, and measures both."""

from dataclasses import dataclass
from typing import Literal, NamedTuple

from .sweep import Envelope, SweepRole, amperes, directions

_ROUNDING = 1 + 1e-9


@dataclass(frozen=True)
class IVSettings:
    source: Literal["voltage", "current"]
    compliance: float  # size of the limit on the quantity that is not sourced
    span: tuple[float, float]  # the lowest and the highest level
    envelope: Envelope
    nplc: float = 1.0
    averages: int = 1
    delay: float = 0.0  # between setting a level and measuring
    fixed_range: float | None = None  # of the measured quantity; None is auto


class IVReading(NamedTuple):
    """Both values as measured at the sample, where the bench can measure them."""

    voltage: float
    current: float
    status: int


class IVRole(SweepRole[IVSettings, float, IVReading]):
    def _breaches(self, settings: IVSettings) -> list[str]:
        if settings.source == "voltage":
            current = settings.compliance
            found = self._beyond(settings.envelope, "the sweep", *settings.span)
        else:
            current = max(map(abs, settings.span))
            ends = [sign * settings.compliance for sign in directions(settings.span)] or [0.0]
            found = self._beyond(settings.envelope, "the compliance", min(ends), max(ends))
        if not current <= settings.envelope.current * _ROUNDING:
            limit = amperes(settings.envelope.current)
            found.append(f"the current may reach {amperes(current)}, above the limit of {limit}")
        return found

    def _value(self, level: float) -> float:
        return level

    def _own_level(self, level: float) -> float:
        return self._sign * level

    def _reversed(self, reading: IVReading) -> IVReading:
        return IVReading(0.0 - reading.voltage, 0.0 - reading.current, reading.status)
