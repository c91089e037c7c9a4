"""A copper-constantan (type T) thermocouple at the sample, read by a 199."""

from pydantic import Field

from ...common.documents import Kelvin
from ...common.quantities import ZERO_CELSIUS
from ..errors import SensorError
from ..roles import Snapshot
from .keithley199 import ReadBy199, ReadByEntry

# The ITS-90 inverse functions (NIST Monograph 175), good to 0.04 K: °C, in rising powers of mV.
BELOW_ZERO = (
    25.949192,
    -0.21316967,
    0.79018692,
    0.42527777,
    0.13304473,
    2.0241446e-2,
    1.2668171e-3,
)
ABOVE_ZERO = (25.928, -0.7602961, 4.637791e-2, -2.165394e-3, 6.048144e-5, -7.293422e-7)
MILLIVOLTS = (-5.603, 20.872)  # at -200 and 400 °C


def kelvin_at(millivolts: float) -> float:
    """Against a junction at 0 °C."""
    terms = BELOW_ZERO if millivolts < 0 else ABOVE_ZERO
    return ZERO_CELSIUS + sum(term * millivolts**power for power, term in enumerate(terms, 1))


def millivolts_at(kelvin: float) -> float:
    low, high = MILLIVOLTS
    while high - low > 1e-7:
        middle = (low + high) / 2
        low, high = (middle, high) if kelvin_at(middle) < kelvin else (low, middle)
    return low


class ThermocoupleEntry(ReadByEntry):
    reference: Kelvin = Field(ZERO_CELSIUS, ge=74, le=673)


class Thermocouple(ReadBy199[ThermocoupleEntry]):
    title = "Type T thermocouple"
    roles = ("thermometer",)
    entry_type = ThermocoupleEntry

    def describe(self) -> dict[str, str]:
        return {"temperature": f"{self.kelvin():.2f} K"}

    def objections(self, setpoint: float) -> list[str]:
        if 74 <= setpoint <= 672:
            return []
        return [f"a type T thermocouple reads from 74 K to 672 K, not at {setpoint:g} K"]

    def configure(self) -> Snapshot:
        return {self.name: {"reference": self.entry.reference}}

    def kelvin(self) -> float:
        self._reader.select(0.3, self.entry.channel)
        millivolts = 1000 * self._reader.read_selected() + millivolts_at(self.entry.reference)
        self._reader.verify()
        if not MILLIVOLTS[0] <= millivolts <= MILLIVOLTS[1]:
            raise SensorError(f"{self.name}: reads outside 73 K to 673 K; is a wire broken?")
        return kelvin_at(millivolts)
