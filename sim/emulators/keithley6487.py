"""Keithley's 6487 picoammeter, whose voltage source has four current limits."""

from collections.abc import Iterator
from typing import Any

from ..circuit import Drive
from ..clock import Work
from .keithley import Reading
from .keithley6514 import Electrometer
from .ranges import Converter, Range
from .scpi import Setting, command
from .scpi_syntax import Choice, Flag, Function, Number, ScpiError, Several

AMPS = [
    Range(2e-9, 1e-14, 0.3, 400e-15),
    Range(20e-9, 1e-13, 0.2, 1e-12),
    *(
        Range(2 * 10.0**power, 10.0 ** (power - 5), 0.1, 10.0 ** (power - 4))
        for power in range(-7, -1)
    ),
]
SOURCES = {
    10.0: Range(10.0, 200e-6, 0.1, 1e-3),
    50.0: Range(50.0, 1e-3, 0.1, 4e-3),
    500.0: Range(500.0, 10e-3, 0.15, 40e-3),
}
LIMITS = (25e-6, 250e-6, 2.5e-3, 25e-3)
IN_COMPLIANCE = -999.0  # in place of the source's voltage
FUNCTION_BITS = 0b11 << 7  # of a 6514's status, which mean something else here
OUTPUT_BLOCKED = 802


class Keithley6487(Electrometer):
    MODEL = "keithley6487"
    NAME = "picoammeter"
    IDENTITY = "KEITHLEY INSTRUMENTS INC.,MODEL 6487,0000001,B04   Jun 25 2008 12:00:00/A02  /E"
    NO_ERROR = '0,"No error"'
    GPIB_ADDRESS = 22
    LINKS = ("gpib", "serial")
    WAITS_FOR_SWEEP = True
    BUFFER_SIZE = 3000
    OPTIONS = {"interlock": ("closed", "open")}
    FAULTS = ("interlock",)
    RANGES = {"CURR": AMPS}

    @classmethod
    def declare(cls) -> Iterator[Setting]:
        yield from super().declare()
        yield from cls.declare_filters("[:SENSe1]", "filter", median=False)
        yield Setting("[:SENSe1]:FUNCtion", "function", Function("CURRent"))
        element = Choice("READing", "UNITs", "TIME", "STATus", "VSOurce")
        elements = Several(element, 5, ("READ", "UNIT", "TIME", "STAT"))
        yield Setting(":FORMat:ELEMents", "elements", elements)
        source = ":SOURce1:VOLTage"
        level = Number(0.0, -505.0, 505.0, "V")
        yield Setting(f"{source}[:LEVel][:IMMediate][:AMPLitude]", "level", level)
        yield Setting(f"{source}:RANGe", "source_range", Number(10.0, -500, 500, "V"))
        yield Setting(f"{source}:ILIMit", "limit", Number(25e-3, 0, 25e-3, "A"))
        yield Setting(f"{source}:STATe", "output", Flag())

    def power_on(self) -> None:
        self._source = Converter(self, "source")
        super().power_on()

    @property
    def _blocked(self) -> bool:
        return self.settings["source_range"] > 10 and not self.interlock_closed

    def accept(self, key: str, value: Any) -> Any:
        settings = self.settings
        if key == "source_range":
            top = min(each for each in SOURCES if abs(value) <= each)
            settings["limit"] = min(settings["limit"], _most_current(top))
            settings["level"] = max(-top, min(settings["level"], top))
            return top
        if key == "limit":
            nearest = min(LIMITS, key=lambda limit: abs(limit - value))  # which may be higher
            return min(nearest, _most_current(settings["source_range"]))
        if key == "level" and abs(value) > 1.01 * settings["source_range"]:
            raise ScpiError(-222)
        if key == "output" and value and self._blocked:
            raise ScpiError(OUTPUT_BLOCKED)
        return super().accept(key, value)

    def apply(self, afresh: bool = False) -> None:
        self.settings["output"] &= not self._blocked
        super().apply(afresh)

    def drive(self) -> Drive | None:
        settings = self.settings
        if not settings["output"]:
            return None
        volts = self._source.produce(settings["level"], SOURCES[settings["source_range"]])
        return Drive("voltage", volts, settings["limit"])

    def configure(self, function: str) -> None:
        if function != "CURR":
            raise ScpiError(-113)
        super().configure(function)

    def take_reading(self, index: int) -> Work[Reading | None]:
        reading = yield from super().take_reading(index)
        limited = self.operating_point(self.world.kelvin).limited
        volts = IN_COMPLIANCE if limited else self.settings["level"] * self.settings["output"]
        return reading and reading | {"VSO": volts, "STAT": int(reading["STAT"]) & ~FUNCTION_BITS}

    def show(self, reading: Reading) -> str:
        elements = self.settings["elements"]
        units = {"READ": "A" * ("UNIT" in elements), "TIME": "", "STAT": "", "VSO": ""}
        return ",".join(f"{reading[n]:+.6E}{unit}" for n, unit in units.items() if n in elements)

    @command(":SOURce1:VOLTage:INTerlock:FAIL?")
    def _interlock(self) -> str:
        return str(int(self._blocked))


def _most_current(source_range: float) -> float:
    return LIMITS[-1 if source_range == 10 else -2]
