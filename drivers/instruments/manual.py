"""A thermostat that a person sets and reads."""

from ...common.errors import InputError
from ...common.operator import Request
from ...common.quantities import parse_quantity
from ..base import Part
from ..entries import Entry
from ..errors import SensorError
from ..roles import Snapshot, TemperatureReading

TYPING_ATTEMPTS = 5


class ManualThermostat(Part[Entry]):
    title = "Manual thermostat"
    roles = ("thermostat",)
    still_on = "it is set by hand; switch the heater off yourself"
    reading_interval = None

    _heating: bool | None = None  # unknown to a process that has not opened the bench
    _setpoint: float | None = None

    def identify(self) -> str:
        self._heating = bool(self._heating)
        return self.title

    def objections(self, setpoint: float, rate: float | None) -> list[str]:
        return [] if rate is None else ["a thermostat that is set by hand cannot ramp"]

    def configure(self) -> Snapshot:
        return {}

    def go_to(self, setpoint: float, rate: float | None = None) -> None:
        self.refuse(self.objections(setpoint, rate))
        if setpoint != self._setpoint:  # a fault elsewhere has not moved the dial
            self._heating = True
            text = f"Bring the sample to {setpoint:g} K, and confirm once it is steady."
            self.surroundings.ask(Request("set_temperature", text, {"kelvin": setpoint}))
            self._setpoint = setpoint

    def read(self) -> TemperatureReading:
        complaint = ""
        for _ in range(TYPING_ATTEMPTS):
            text = f"{complaint}Type the sample's temperature, such as 300.1 K or 27 degC."
            answer = self.surroundings.ask(Request("read_temperature", text))
            try:
                return TemperatureReading(parse_quantity(answer, "temperature"))
            except InputError as error:
                complaint = f"{str(error).partition(';')[0]}. "
        raise SensorError(f"{self.name}: no temperature was typed in {TYPING_ATTEMPTS} tries")

    def off(self) -> None:
        self._setpoint = None
        if self._heating is not False:
            text = "Switch the heater off."
            self.surroundings.ask(Request("set_temperature", text, {"kelvin": None}))
            self._heating = False

    def is_off(self) -> bool:
        return self._heating is False
