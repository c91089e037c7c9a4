"""Keithley's 6517B electrometer, which has a voltage source and tags its readings."""

import math
from collections.abc import Iterator
from typing import Any

from ..circuit import Drive
from ..clock import Work
from .keithley import MNEMONICS, NOT_A_NUMBER, OVERFLOW, Reading, sense_path
from .keithley6514 import FUNCTION_CODES, OVERFLOWED, ZERO_CHECK, Electrometer
from .ranges import Converter, Range, clamped
from .scpi import Setting, command
from .scpi_syntax import Choice, Flag, Number, ScpiError, Several, whole

SOURCES = {100.0: Range(100.0, 5e-3, 0.15, 10e-3), 1000.0: Range(1000.0, 50e-3, 0.15, 0.1)}
SOURCE_WATTS = 1.0  # 10 mA on the low range, and 1 mA on the high one
LIMITING_OHMS = 20e6  # what the resistive limit puts in series
UNITS = ("VDC", "ADC", "OHM", "COUL")
ELEMENT = Choice("READing", "STATus", "UNITs", "TSTamp", "RNUMber", "VSOurce", "CHANnel")
TERAOHMS = [Range(2 * 10.0**power, 10.0 ** (power - 5), 0.3, 0.0) for power in range(6, 21)]


class Keithley6517(Electrometer):
    MODEL = "keithley6517"
    IDENTITY = "KEITHLEY INSTRUMENTS INC.,MODEL 6517B,0000001,A13/700x"
    NO_ERROR = '0,"No Error"'
    GPIB_ADDRESS = 27
    BUFFER_SIZE = 50_000
    SERIAL_END = "\n"
    BAUDS = ("19200", "300", "600", "1200", "2400", "4800", "9600", "38400", "57600")
    CLEAR_ECHO = "DCL"
    OPTIONS = {"terminator": ("crlf", "cr", "lf", "lfcr")}
    RANGES = {**Electrometer.RANGES, "RES": TERAOHMS}

    @classmethod
    def declare(cls) -> Iterator[Setting]:
        yield from super().declare()
        for name in MNEMONICS:
            yield from cls.declare_filters(sense_path(name), f"sense.{name}.filter", median=True)
        volts, top = Number(0.0, -1000.0, 1000.0, "V"), Number(1000.0, 0.0, 1000.0, "V")
        yield Setting(":OUTPut1[:STATe]", "output", Flag())
        yield Setting(":SOURce:VOLTage[:LEVel][:IMMediate][:AMPLitude]", "level", volts)
        yield Setting(":SOURce:VOLTage:RANGe", "source_range", Number(100.0, -1000, 1000, "V"))
        yield Setting(":SOURce:VOLTage:RANGe:AUTO", "source_range.auto", Flag())
        yield Setting(":SOURce:VOLTage:LIMit[:AMPLitude]", "limit", top)
        yield Setting(":SOURce:VOLTage:LIMit:STATe", "limit.on", Flag())
        yield Setting(":SOURce:VOLTage:MCONnect", "meter_connect", Flag())
        yield Setting(":SOURce:CURRent:RLIMit[:STATe]", "resistive_limit", Flag())
        yield Setting(":INITiate:CONTinuous", "trigger.continuous", Flag())
        sources = Choice("IMMediate", "BUS", "TIMer", "MANual", "TLINk", "EXTernal", "HOLD")
        yield Setting(":TRIGger[:SEQuence1]:SOURce", "trigger.source", sources)
        yield Setting(":TRIGger[:SEQuence1]:COUNt", "trigger.count", whole(1, 1, 99_999))
        default = ("READ", "STAT", "UNIT", "TST", "RNUM")
        yield Setting(":FORMat:ELEMents", "elements", Several(ELEMENT, 7, default))
        yield Setting(":TSEQuence:TYPE", "stairs.type", Choice("STSWeep"))
        yield Setting(":TSEQuence:TSOurce", "stairs.trigger", Choice("IMMediate"))
        for word in ("STARt", "STOP", "STEP"):
            yield Setting(f":TSEQuence:STSWeep:{word}", f"stairs.{word.lower()}", volts)
        yield Setting(":TSEQuence:STSWeep:STIMe", "stairs.time", Number(1.0, 0.0, 99999.9, "S"))

    def power_on(self) -> None:
        self._source = Converter(self, "source")
        self._count = 0
        super().power_on()
        self.settings |= {"zero_check": True, "trigger.continuous": True}

    def reset(self) -> None:
        super().reset()
        self.settings["zero_check"] = False

    @property
    def filter_key(self) -> str:
        return f"sense.{self.settings['function']}.filter"

    def accept(self, key: str, value: Any) -> Any:
        settings = self.settings
        if key == "source_range":
            top = _source_range(value)
            settings |= {"level": clamped(settings["level"], top), "source_range.auto": False}
            return top
        if key == "level" and settings["source_range.auto"]:
            settings["source_range"] = _source_range(value)
        if key == "level" and abs(value) > settings["source_range"]:
            raise ScpiError(-222)
        if key == "level" and settings["limit.on"] and abs(value) > settings["limit"]:
            raise ScpiError(-221)
        if key == "zero_correct" and value and settings["zero_check"]:
            self.stage.acquire(settings["function"], zero_check=True)
        return super().accept(key, value)

    def drive(self) -> Drive | None:
        settings = self.settings
        if not settings["output"]:
            return None
        on = SOURCES[settings["source_range"]]
        level = clamped(settings["level"], settings["limit"] if settings["limit.on"] else math.inf)
        series = LIMITING_OHMS * settings["resistive_limit"]
        return Drive("voltage", self._source.produce(level, on), SOURCE_WATTS / on.nominal, series)

    def offered(self) -> float:
        if self.settings["function"] != "RES":
            return super().offered()
        amps = self.stage.offer("CURR", self.settings["zero_check"])
        return abs(self.settings["level"] / amps) if amps else OVERFLOW

    def take_reading(self, index: int) -> Work[Reading | None]:
        reading = yield from super().take_reading(index)
        self._count += 1
        return reading and reading | {"RNUM": self._count, "VSO": self.settings["level"]}

    def show(self, reading: Reading) -> str:
        status, elements = int(reading["STAT"]), self.settings["elements"]
        function = status >> 7 & 3
        if status & ZERO_CHECK:
            text, letter = f"{NOT_A_NUMBER:+.2E}".replace("E+", "E"), "Z"
        elif status & OVERFLOWED:
            text, letter = "+9.9E37", "O"
        elif FUNCTION_CODES[function] == "RES" and not reading["READ"]:
            text, letter = "0.00E00", "U"
        else:
            text, letter = _engineering(reading["READ"]), "N"
        fields = {
            "READ": (text + letter * ("STAT" in elements), UNITS[function]),
            "TST": (f"{reading['TIME']:+015.6f}", "secs"),
            "RNUM": (f"{reading['RNUM']:+06.0f}", "RDNG#"),
            "CHAN": ("000", ""),
            "VSO": (f"{reading['VSO']:+09.3f}", "Vsrc"),
        }
        chosen = (fields[name] for name in fields if name in elements)
        return ",".join(value + unit * ("UNIT" in elements) for value, unit in chosen)

    def wait(self, reply: str | None) -> Work[str | None]:
        if reply and self.settings["trigger.continuous"]:
            yield None  # it is never idle, so only a device clear ends the wait
        return (yield from super().wait(reply))

    def fetch(self) -> Work[str | None]:
        return self.read() if self.settings["trigger.continuous"] else super().fetch()

    @command("[:SENSe1]:DATA:FRESh?")
    def _fresh(self) -> Work[str | None]:
        return self.fetch()

    @command(":SOURce:CURRent:LIMit[:STATe]?")
    def _in_compliance(self) -> str:
        return str(int(self.operating_point(self.world.kelvin).limited))

    @command(":TSEQuence:ARM")
    def _arm_stairs(self) -> None:
        start, stop, step = (self.settings[f"stairs.{part}"] for part in ("start", "stop", "step"))
        if not step or not 0 <= (steps := (stop - start) / step) < self.BUFFER_SIZE:
            raise ScpiError(-221)
        self.accept("level", max(abs(start), abs(stop)))
        self.begin(self._climb([start + index * step for index in range(int(steps + 1e-9) + 1)]))

    @command(":TSEQuence:ABORt")
    def _abort_stairs(self) -> None:
        self.abort()

    def _climb(self, levels: list[float]) -> Work[None]:
        self.trace = []
        for index, level in enumerate(levels):
            self.settings |= {"level": level, "output": True}
            yield self.clock.book("overhead", self.settings["stairs.time"])
            if reading := (yield from self.take_reading(index)):
                self.trace.append(reading)
        self.settings["output"] = False


def _source_range(volts: float) -> float:
    return min(top for top in SOURCES if abs(volts) <= top)


def _engineering(value: float) -> str:
    """Seven digits, and an exponent that three divides: `+198.4891E-12`."""
    exponent = int(f"{value:.6E}".partition("E")[2])
    power = exponent - exponent % 3
    return f"{value / 10.0**power:+.{6 - exponent % 3}f}E{power:+03}"
