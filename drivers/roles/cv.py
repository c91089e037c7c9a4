"""The C-V role: sets a bias and a frequency, and measures the admittance."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal, NamedTuple

from .sweep import SweepRole
from .sweeper import Envelope, Extended


@dataclass(frozen=True)
class CVSettings:
    """What a meter is set to for one C-V sweep. Voltages are in V, and `delay` is in s."""

    level: float  # AC signal, V rms
    span: tuple[float, float]  # the lowest and the highest bias
    envelope: Envelope
    integration: Literal["short", "medium", "long"] = "medium"
    averages: int = 1
    delay: float = 0.0


class CVLevel(NamedTuple):
    """Where a C-V point is taken: `bias` in V and `frequency` in Hz."""

    bias: float
    frequency: float


class CVReading(NamedTuple):
    """Parallel capacitance and conductance, at the bias and frequency that the sample saw."""

    voltage: float
    capacitance: float
    conductance: float
    frequency: float
    status: int


class ExtendedCV(CVReading, Extended):
    pass


class CVRole(SweepRole[CVSettings, CVLevel, CVReading]):
    _frequency = 1e6  # for a meter that has to measure on its way along a ramp

    def measure(self, levels: Sequence[CVLevel]) -> list[CVReading]:
        self._frequency = levels[0].frequency if levels else self._frequency
        return super().measure(levels)

    def _breaches(self, settings: CVSettings) -> list[str]:
        (low, high), peak = settings.span, math.sqrt(2) * settings.level
        return self._beyond(settings.envelope, "the bias with its signal", low - peak, high + peak)

    def _value(self, level: CVLevel) -> float:
        return level.bias

    def _at(self, volts: float) -> CVLevel:
        return CVLevel(volts, self._frequency)

    def _own_level(self, level: CVLevel) -> CVLevel:
        return CVLevel(self._sign * level.bias, level.frequency)

    def _reversed(self, reading: CVReading) -> CVReading:
        return reading._replace(voltage=0.0 - reading.voltage)
