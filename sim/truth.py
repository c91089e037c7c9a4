"""What really happened in a simulation, to hold a measurement against."""

import math
from dataclasses import dataclass
from typing import Any, Literal, NamedTuple

IncidentKind = Literal["fault", "error", "hasty", "scpi", "live_switching"]


@dataclass
class Extremes:
    """The most that the sample has seen. Voltage has the sample's sign, whatever the wiring."""

    voltage: tuple[float, float] = (0.0, 0.0)
    current: float = 0.0
    power: float = 0.0
    temperature: tuple[float, float] = (math.inf, -math.inf)
    signal: float = 0.0  # an LCR meter's, V rms

    def see_bias(self, voltage: float, current: float) -> None:
        """Takes in a `voltage` (V) and a `current` (A) that the sample had."""
        self.voltage = _widened(self.voltage, voltage)
        self.current = max(self.current, abs(current))
        self.power = max(self.power, abs(voltage * current))

    def see_temperature(self, kelvin: float) -> None:
        """Takes in a temperature that the sample had, in K."""
        self.temperature = _widened(self.temperature, kelvin)


class Incident(NamedTuple):
    """Something that should not have happened on the bench, at `time` in s."""

    time: float
    kind: IncidentKind
    instrument: str
    detail: str


class TrueReading(NamedTuple):
    """What was at an instrument's leads while it made one reading."""

    time: float
    instrument: str
    voltage: float
    current: float
    kelvin: float
    frequency: float | None = None
    capacitance: float | None = None
    conductance: float | None = None
    device: str = ""  # the chip's diodes that were connected, joined by +


@dataclass(frozen=True)
class Truth:
    """What the simulated sample really saw, until `now` (s), whatever the instruments said."""

    now: float
    kelvin: float  # of the sample, which lags the sensor
    energised: list[str]  # instruments with an output, a bias or a heater on
    extremes: Extremes
    seconds: dict[str, float]  # bench time on "integration", on the "wire" and on "overhead"
    incidents: list[Incident]

    @classmethod
    def from_json(cls, fields: dict[str, Any]) -> "Truth":
        """From the `fields` that a simulation sends."""
        extremes: dict[str, Any] = {
            name: tuple(value) if isinstance(value, list) else value
            for name, value in fields["extremes"].items()
        }
        rebuilt = {
            "extremes": Extremes(**extremes),
            "incidents": [Incident(*incident) for incident in fields["incidents"]],
        }
        return cls(**fields | rebuilt)


def _widened(span: tuple[float, float], value: float) -> tuple[float, float]:
    return min(span[0], value), max(span[1], value)
