"""The I-V role: forces a voltage or a current, and measures both."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Literal, NamedTuple

from ..errors import LimitError
from .ramp import HIGH_VOLTS
from .sweep import SweepRole
from .sweeper import Envelope, Extended, amperes, directions, volts

READING_MARGIN = 0.02  # a source in compliance reads a little above it
CURRENT_OFFSET = 1e-9  # and a meter has an offset
_ROUNDING = 1 + 1e-9


@dataclass(frozen=True)
class IVSettings:
    """What a source and its meter are set to for one I-V sweep, in V, A and s."""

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


class ExtendedIV(IVReading, Extended):
    pass


class IVRole(SweepRole[IVSettings, float, IVReading]):
    def surge(self, settings: IVSettings) -> float | None:
        """The current that a sudden contact can draw, if that is beyond the sample's limit."""
        most = getattr(self.sweeper, "most_current", lambda _: 0.0)(self._own(settings))
        return most if most > settings.envelope.current * _ROUNDING else None

    def report_to(self, see: Callable[[IVReading], None]) -> None:
        """`see` gets the readings taken between levels, and stops the way there by raising."""
        if report_to := getattr(self.sweeper, "report_to", None):
            report_to(see if self._sign > 0 else lambda reading: see(self._reversed(reading)))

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
        reach = (
            max(map(abs, settings.span)) if settings.source == "voltage" else settings.compliance
        )
        if settings.envelope.slew and reach > HIGH_VOLTS and not self._forces_voltage(settings):
            found.append(
                f"a current is forced, so the voltage may leap to {volts(reach)} whatever 'slew' "
                f"says; use a voltage source, stay within {volts(HIGH_VOLTS)}, or leave 'slew' out"
            )
        return found

    def _forces_voltage(self, settings: IVSettings) -> bool:
        return settings.source == "voltage" and getattr(self.sweeper, "forces_voltage", True)

    def _watched(self, settings: IVSettings) -> bool:
        power = settings.envelope.power or math.inf
        return max(map(abs, settings.span)) * settings.compliance > power

    def _watch(self, settings: IVSettings, reading: IVReading) -> None:
        limits, current = settings.envelope, abs(reading.current)
        if current > limits.current * (1 + READING_MARGIN) + CURRENT_OFFSET:
            raise LimitError.of("current", current, limits.current, "A")
        if limits.power and current * abs(reading.voltage) > limits.power * (1 + READING_MARGIN):
            raise LimitError.of("power", current * abs(reading.voltage), limits.power, "W")

    def _at(self, volts: float) -> float:
        return volts

    def _value(self, level: float) -> float:
        return level

    def _own_level(self, level: float) -> float:
        return self._sign * level

    def _reversed(self, reading: IVReading) -> IVReading:
        return IVReading(0.0 - reading.voltage, 0.0 - reading.current, reading.status)
