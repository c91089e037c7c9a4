"""Lake Shore 331 temperature controller, whose language the 335 and 336 extend.

Its `RANGE` takes no loop number: it may read the newer models' `RANGE 1,0` as "on".
"""

from collections.abc import Mapping
from typing import ClassVar, Literal, TypeVar

from ..base import BenchError, Part
from ..entries import Entry
from ..errors import SensorError, WrongInstrumentError
from ..link.dialect import Dialect, Serial
from ..roles import TemperatureReading
from .controller import DECIMAL
from .lakeshore import LakeShore, LakeShoreEntry

RANGES = ("off", "low", "medium", "high")
SENSOR_FAULTS = {
    1: "gives no valid reading",
    16: "is below its curve",
    32: "is above its curve",
    64: "reads zero, as if shorted",
    128: "is beyond its range, as if unplugged",
}
HEATER_FAULTS = {1: "open", 2: "shorted"}
EVENTS = {4: "a query error", 16: "an execution error", 32: "a command error"}


class Entry33x(LakeShoreEntry):
    sample_input: Literal["A", "B", "C", "D"] | None = None


Entry33xType = TypeVar("Entry33xType", bound=Entry33x, covariant=True)


class LakeShore331(LakeShore[Entry33xType]):
    title = "Lake Shore 331"
    identity_pattern = r"LSCI,MODEL331"
    entry_type = Entry33x
    dialect = Dialect(("GPIB", "RS-232"), "\r\n", Serial((9600, 1200, 300), 7, "odd"), gap=0.05)
    rates = (0.1, 100.0)
    setpoint_decimals = 2
    reading_interval = 0.5
    inputs: ClassVar[str] = "AB"

    _input = ""  # that the loop controls on, as the controller is set up
    _shows_power = False  # and not the current, as the heater's output

    @property
    def loop(self) -> int:
        return 1

    def attach(self, parts: Mapping[str, Part[Entry]]) -> None:
        if (self.entry.sample_input or "A") not in self.inputs:
            cause = f"a {self.title} has the inputs {', '.join(self.inputs)}"
            raise BenchError(self.name, "sample_input", cause)
        if (pid := self.entry.pid) and (max(pid) > 1000 or pid[2] > 200):
            raise BenchError(self.name, "pid", f"a {self.title} takes up to 1000, 1000 and 200")

    def read(self) -> TemperatureReading:  # pyright: ignore[reportIncompatibleMethodOverride]
        control, other = self._control_kelvin(), self.entry.sample_input
        sample = self._input_kelvin(other) if other else None
        return TemperatureReading(control, sample, self._checked_share())

    def _heater_share(self) -> float:
        share = self.number(self._of_heater("HTR?")) / 100
        return share if self._shows_power else share**2

    def is_off(self) -> bool:
        return self._range() == 0

    def describe(self) -> dict[str, str]:
        reading = self.read()
        found = {"heater": RANGES[self._range()], "set point": f"{self._setpoint():g} K"}
        found[f"input {self._input}"] = f"{reading.control:g} K"
        if reading.sample:
            found[f"input {self.entry.sample_input}"] = f"{reading.sample:g} K"
        return found

    def pending_errors(self) -> list[str]:
        events = int(self.ask_for(r"\+?\d{1,3}", "*ESR?")[0])
        return [name for bit, name in EVENTS.items() if events & bit]

    def _set_up(self) -> dict[str, str]:
        self.pending_errors()
        self._close_loop()
        self.set_to(f"MOUT {self.loop},0", f"MOUT? {self.loop}", 0)  # it adds to the loop's output
        self._input = self._find_input()
        self._shows_power = self.ask_for(r".*, ?([12])", self._heater_set_up_query())[1] == "2"
        if pid := self.entry.pid:
            terms = ",".join(f"{term:g}" for term in pid)
            self.set_to(f"PID {self.loop},{terms}", f"PID? {self.loop}", *pid)
        found = {"input": self._input, "heater range": self.entry.heater_range}
        found["pid"] = self.ask(f"PID? {self.loop}")
        if errors := self.pending_errors():
            raise self.failure(f"reports {' and '.join(errors)}")
        return found

    def _close_loop(self) -> None:
        self.set_to("CMODE 1,1", "CMODE? 1", 1)

    def _heater_set_up_query(self) -> str:
        return "CSET? 1"

    def _find_input(self) -> str:
        return self._in_kelvin(*self.ask_for(r"([AB]), ?(\d)(?:, ?\d)*", "CSET? 1").groups())

    def _in_kelvin(self, name: str, units: str) -> str:
        """A set point is in the loop's own units, so 300 could mean 573 K."""
        if units != "1":
            raise WrongInstrumentError(
                f"{self.name}: its set point is not in kelvin; choose K for input {name} "
                "and its control loop on the panel"
            )
        return name

    def _control_kelvin(self) -> float:
        self._input = self._input or self._find_input()
        return self._input_kelvin(self._input)

    def _input_kelvin(self, name: str) -> float:
        """A faulty sensor may still give a number."""
        query = f"RDGST? {name}"
        if (word := int(self.ask_for(r"\+?\d{1,3}", query)[0])) and word == self.number(query):
            causes = [cause for bit, cause in SENSOR_FAULTS.items() if word & bit]
            cause = causes[-1] if causes else f"has the status {word}"
            raise SensorError(f"{self.name}: the sensor on input {name} {cause}")
        return self.kelvin(f"KRDG? {name}")

    def _check_heater(self) -> None:
        self._raise_heater_fault()
        self.confirm(self._of_heater("RANGE?"), RANGES.index(self.entry.heater_range))

    def _raise_heater_fault(self) -> None:
        """One reply is believed: on the 335 and 336, reading the fault clears it."""
        if code := int(self.ask_for("[012]", self._of_heater("HTRST?"))[0]):
            raise SensorError(f"{self.name}: the heater is {HEATER_FAULTS[code]}")

    def _set_ramp(self, kelvin_a_minute: float | None) -> None:
        query = f"RAMP? {self.loop}"
        if kelvin_a_minute is not None:
            self.set_to(f"RAMP {self.loop},1,{kelvin_a_minute:.1f}", query, 1, kelvin_a_minute)
        elif self.ask_for(rf"([01]), ?{DECIMAL}", query)[1] == "1":
            self.set_to(f"RAMP {self.loop},0,10", query, 0, 10)

    def _is_ramping(self) -> bool:
        return self.ask_for("[01]", f"RAMPST? {self.loop}")[0] == "1"

    def _set_setpoint(self, kelvin: float) -> None:
        self.tell(f"SETP {self.loop},{kelvin:.2f}")

    def _setpoint(self) -> float:
        return self.number(f"SETP? {self.loop}")

    def _start_heater(self) -> None:
        self.tell(self._of_heater("RANGE", RANGES.index(self.entry.heater_range)))
        self._check_heater()

    def _stop_heaters(self) -> None:
        self.write("RANGE 0")

    def _range(self) -> int:
        return int(self.ask_for("[0-3]", self._of_heater("RANGE?"))[0])

    def _of_heater(self, header: str, value: int | None = None) -> str:
        return header if value is None else f"{header} {value}"
