"""The roles that hold the sample's temperature, and read it."""

from typing import NamedTuple, Protocol

from ..errors import refuse
from .sweeper import Snapshot


class TemperatureReading(NamedTuple):
    """One reading of a thermostat. Temperatures are in K."""

    control: float  # the sensor that the loop holds at the set point
    sample: float | None = None  # a separate thermometer at the sample
    heater: float | None = None  # share of the range's full power, 0 to 1


class Thermostat(Protocol):
    @property
    def reading_interval(self) -> float | None:
        """Shortest sensible time between readings; None where each one asks the operator."""
        ...

    def objections(self, setpoint: float, rate: float | None) -> list[str]: ...

    def configure(self) -> Snapshot:
        """Sets units and loop from any state, without starting the heater."""
        ...

    def go_to(self, setpoint: float, rate: float | None = None) -> None:
        """Starts the heater towards `setpoint`: at once, or at `rate` K/s from where it is."""
        ...

    def read(self) -> TemperatureReading:
        """Raises `SensorError` on a sensor or heater fault."""
        ...

    def off(self) -> None: ...


class Thermometer(Protocol):
    def objections(self, setpoint: float) -> list[str]: ...

    def configure(self) -> Snapshot: ...

    def kelvin(self) -> float: ...


class WithThermometer:
    """A thermostat, and a thermometer at the sample."""

    def __init__(self, controller: Thermostat, thermometer: Thermometer) -> None:
        self._controller, self._thermometer = controller, thermometer
        self.reading_interval = controller.reading_interval or 1.0

    def objections(self, setpoint: float, rate: float | None) -> list[str]:
        return self._controller.objections(setpoint, rate) + self._thermometer.objections(setpoint)

    def configure(self) -> Snapshot:
        return {**self._controller.configure(), **self._thermometer.configure()}

    def go_to(self, setpoint: float, rate: float | None = None) -> None:
        refuse(self.objections(setpoint, rate))
        self._controller.go_to(setpoint, rate)

    def read(self) -> TemperatureReading:
        sample = self._thermometer.kelvin()
        if self._controller.reading_interval is None:  # nobody need be asked
            return TemperatureReading(sample, sample)
        return self._controller.read()._replace(sample=sample)

    def off(self) -> None:
        self._controller.off()
