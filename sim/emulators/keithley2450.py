"""Keithley's 2450 SourceMeter, in each of its three languages."""

from collections import deque
from collections.abc import Iterator, Sequence
from typing import Any

from ..clock import Work
from ..world import World
from .device import Device
from .keithley import MNEMONICS, NPLC, STATISTICS, Reading, sense_path
from .keithley2400 import Keithley2400
from .ranges import Range
from .scpi import Setting, command
from .scpi_syntax import Choice, Flag, Function, Number, ScpiError, Several, unquoted, whole
from .smu import (
    AMPS,
    DEFAULT_RANGE,
    KILOVOLT,
    OTHER,
    VOLTS,
    Scale,
    SourceMeter,
    resistance,
    staircase,
)

BUFFER_SIZE = 100_000
DEFAULT_BUFFER = '"defbuffer1"'
ELEMENT = Choice("READing", "SOURce", "STATus", "SOURSTATus", "RELative", "SEConds")
FRONT_TERMINALS = 8  # in a reading's status
OVERVOLTAGE, READ_BACK, LIMITED, FOUR_WIRE, OUTPUT_ON = 4, 8, 32, 64, 128  # in its source status
LIMIT_WORDS = {"VOLT": "ILIMit", "CURR": "VLIMit"}  # by the sourced quantity
LOWEST_LIMIT = {"VOLT": 0.02, "CURR": 1e-9}


class _Chassis(SourceMeter):
    MODEL = "keithley2450"
    IDENTITY = "KEITHLEY INSTRUMENTS,MODEL 2450,00000001,1.7.12b"
    LINKS = ("socket", "gpib")
    BAUDS = ()
    GPIB_ADDRESS = 18
    OPTIONS = {"language": ("SCPI", "SCPI2400", "TSP"), "interlock": ("closed", "open")}
    FAULTS = ("interlock",)
    UNLOCKED_VOLTS = 38.0
    SCALES = {
        "VOLT": (Scale(Range(0.02, 5e-7, 0.1, 200e-6), Range(0.02, 1e-7, 0.1, 150e-6)), *VOLTS),
        "CURR": (
            Scale(Range(1e-8, 500e-15, 0.1, 100e-12), Range(1e-8, 100e-15, 0.1, 50e-12)),
            Scale(Range(1e-7, 5e-12, 0.06, 150e-12), Range(1e-7, 1e-12, 0.06, 100e-12)),
            *AMPS,
        ),
    }

    @command("*LANG?")
    def _language(self) -> str:
        return self.options["language"]

    @command(":OUTPut1:INTerlock:TRIPped?")
    def _interlock(self) -> str:
        return str(int(self.interlock_closed))  # "tripped" means that it allows high voltage


class _As2400(_Chassis, Keithley2400):
    pass


class _Scripted(_Chassis):
    """Takes all but the common commands as TSP script, which is not emulated."""

    def dispatch(self, header: str, arguments: list[str]) -> Any:
        if not header.startswith("*"):
            raise ScpiError(-285)
        return super().dispatch(header, arguments)


class Keithley2450(_Chassis):
    NO_ERROR = '0,"No error;0;0 0"'
    PROTECTION_VOLTS: tuple[int, ...] = (2, 5, 10, 20, 40, 60, 80, 100, 120, 140, 160, 180)

    @classmethod
    def build(cls, name: str, options: dict[str, Any], world: World) -> Device:
        kind = {"SCPI2400": _As2400, "TSP": _Scripted}.get(options["language"], cls)
        return kind(name, options, world)

    @classmethod
    def declare(cls) -> Iterator[Setting]:
        yield from super().declare()
        for name, other in OTHER.items():
            path, key = f":SOURce1:{MNEMONICS[name]}", f"source.{name}"
            limit = Number(DEFAULT_RANGE[other], LOWEST_LIMIT[other], cls.MOST[other])
            yield Setting(f"{path}:{LIMIT_WORDS[name]}[:LEVel]", f"sense.{other}.limit", limit)
            yield Setting(f"{path}:DELay", f"{key}.delay", Number(0.0, 0.0, 1e4, "S"))
            yield Setting(f"{path}:DELay:AUTO", f"{key}.auto_delay", Flag(True))
            yield Setting(f"{path}:READ:BACK", f"{key}.read_back", Flag(True))
            yield Setting(f"{path}:HIGH:CAPacitance", f"{key}.high_capacitance", Flag())
            levels = Several(cls.level(name), 100)
            yield Setting(f":SOURce1:LIST:{MNEMONICS[name]}", f"{key}.list", levels)
            off_states = Choice("NORMal", "HIMPedance", "ZERO", "GUARd")
            yield Setting(f":OUTPut1:{MNEMONICS[name]}[:DC]:SMODe", f"{key}.off", off_states)
        for name in ("VOLT", "CURR", "RES"):
            path, key = sense_path(name), f"sense.{name}"
            yield Setting(f"{path}:NPLCycles", f"{key}.nplc", NPLC)
            yield Setting(f"{path}:RSENse", f"{key}.four_wire", Flag())
            yield Setting(f"{path}:AZERo[:STATe]", f"{key}.autozero", Flag(True))
            yield Setting(f"{path}:AVERage[:STATe]", f"{key}.filter", Flag())
            yield Setting(f"{path}:AVERage:COUNt", f"{key}.averages", whole(10, 1, 100))
            yield Setting(f"{path}:AVERage:TCONtrol", f"{key}.kind", Choice("REPeat", "MOVing"))
        function = Function("CURRent", "VOLTage", "RESistance")
        yield Setting("[:SENSe1]:FUNCtion[:ON]", "function", function)
        yield Setting("[:SENSe1]:COUNt", "count", whole(1, 1, 300_000))
        protection = Choice("NONE", *(f"PROT{volts}" for volts in cls.PROTECTION_VOLTS))
        yield Setting(":SOURce1:VOLTage:PROTection[:LEVel]", "overvoltage", protection)
        yield Setting(":FORMat[:DATA]", "format", Choice("ASCii"))
        yield Setting(":FORMat:ASCii:PRECision", "precision", whole(0, 0, 16))

    def reset(self) -> None:
        super().reset()
        self._buffers: dict[str, deque[Reading]] = {
            name: deque(maxlen=BUFFER_SIZE) for name in ("defbuffer1", "defbuffer2")
        }
        self._model: tuple[Any, ...] | None = None  # the arguments of the sweep that INIT starts

    @property
    def four_wire(self) -> bool:
        return self.settings[f"sense.{self.settings['function']}.four_wire"]

    @property
    def overvoltage(self) -> float:
        return float(self.settings["overvoltage"].removeprefix("PROT").replace("NONE", "inf"))

    def accept(self, key: str, value: Any) -> Any:
        match key.split("."):
            case ["sense", _, "four_wire"] if value != self.settings[key]:
                self.settings["output"] = False
            case ["source", quantity, "delay"]:
                self.settings[f"source.{quantity}.auto_delay"] = False
            case ["source", _, "level"]:
                self.swept = None
        return super().accept(key, value)

    def _buffer(self, name: str) -> deque[Reading]:
        if (buffer := self._buffers.get(unquoted(name))) is None:
            raise ScpiError(-224)
        return buffer

    def _take(self, extra_delay: float | None = 0.0) -> Work[Reading]:
        """With the output off it still measures, and reports no error."""
        settings, function = self.settings, self.settings["function"]
        sourced, level, _ = self.sourced()
        source, sense = f"source.{sourced}", f"sense.{function}"
        automatic = settings[f"{source}.auto_delay"] or extra_delay is None
        delay = (self.auto_delay() if automatic else settings[f"{source}.delay"]) + (
            extra_delay or 0
        )
        count = settings[f"{sense}.averages"] if settings[f"{sense}.filter"] else 1
        nplc, read_back = settings[f"{sense}.nplc"], settings[f"{source}.read_back"]
        conversion = yield from self.convert(delay, nplc, count, settings[f"{sense}.autozero"])
        values = conversion.values | {"RES": resistance(conversion.values)}
        raised = {
            OVERVOLTAGE: sourced == "VOLT" and abs(level) > self.overvoltage,
            READ_BACK: read_back,
            LIMITED: conversion.limited or conversion.range_limited,
            FOUR_WIRE: self.four_wire,
            OUTPUT_ON: settings["output"],
        }
        return {
            "READ": values[function],
            "SOUR": values[sourced] if read_back else float(level),
            "STAT": FRONT_TERMINALS * (settings["terminals"] == "FRON"),
            "SOURSTAT": sum(bit for bit, holds in raised.items() if holds),
            "SEC": self.timestamp,
        }

    def _listing(self, readings: Sequence[Reading], buffer: str, elements: Sequence[str]) -> str:
        names = [ELEMENT.parse(each) for each in elements] or ["READ"]
        if not readings:
            raise ScpiError(-230)
        start, digits = self._buffer(buffer)[0]["SEC"], (self.settings["precision"] or 7) - 1
        rows = (reading | {"REL": reading["SEC"] - start} for reading in readings)
        values = (row[name] for row in rows for name in names)
        return ",".join(str(v) if isinstance(v, int) else f"{v:.{digits}E}" for v in values)

    @command(":TRACe:TRIGger")
    def _measure_into(self, buffer: str = DEFAULT_BUFFER) -> Work[None]:
        stored = self._buffer(buffer)
        if self.activity:
            raise ScpiError(-221)
        for _ in range(self.settings["count"]):
            stored.append((yield from self._take()))

    @command(":READ?", None)
    @command(":MEASure?", None)
    @command(":MEASure:VOLTage[:DC]?", "VOLT")
    @command(":MEASure:CURRent[:DC]?", "CURR")
    @command(":MEASure:RESistance?", "RES")
    def _read(
        self, function: str | None, buffer: str = DEFAULT_BUFFER, *elements: str
    ) -> Work[str]:
        self.settings["function"] = function or self.settings["function"]
        yield from self._measure_into(buffer)
        return self._fetch(buffer, *elements)

    @command(":FETCh?")
    def _fetch(self, buffer: str = DEFAULT_BUFFER, *elements: str) -> str:
        stored = self._buffer(buffer)
        return self._listing([stored[-1]] if stored else [], buffer, elements)

    @command(":TRACe:DATA?")
    def _data(self, first: str, last: str, buffer: str = DEFAULT_BUFFER, *elements: str) -> str:
        stored = list(self._buffer(buffer))
        index = whole(1, 1, len(stored))
        return self._listing(stored[index.parse(first) - 1 : index.parse(last)], buffer, elements)

    @command(":TRACe:ACTual?")
    @command(":TRACe:ACTual:END?")
    def _count_stored(self, buffer: str = DEFAULT_BUFFER) -> str:
        return str(len(self._buffer(buffer)))

    @command(":TRACe:CLEar")
    def _clear_buffer(self, buffer: str = DEFAULT_BUFFER) -> None:
        self._buffer(buffer).clear()

    @command(":TRACe:POINts")
    def _resize(self, size: str, buffer: str = DEFAULT_BUFFER) -> None:
        self._buffer(buffer)
        self._make(buffer, size)

    @command(":TRACe:MAKE")
    def _make(self, buffer: str, size: str) -> None:
        self._buffers[unquoted(buffer)] = deque(maxlen=whole(10, 1, 6_875_000).parse(size))

    @command(":TRACe:POINts?")
    def _size(self, buffer: str = DEFAULT_BUFFER) -> str:
        return str(self._buffer(buffer).maxlen)

    @command(":TRACe:STATistics:AVERage?", "MEAN")
    @command(":TRACe:STATistics:MAXimum?", "MAX")
    @command(":TRACe:STATistics:MINimum?", "MIN")
    @command(":TRACe:STATistics:STDDev?", "SDEV")
    def _statistic(self, kind: str, buffer: str = DEFAULT_BUFFER) -> str:
        if not (values := [reading["READ"] for reading in self._buffer(buffer)]):
            raise ScpiError(-230)
        return self.number(float(STATISTICS[kind](values)))

    @command(":SOURce1:VOLTage:ILIMit[:LEVel]:TRIPped?", "CURR")
    @command(":SOURce1:CURRent:VLIMit[:LEVel]:TRIPped?", "VOLT")
    def _tripped(self, quantity: str) -> str:
        return self.tripped(quantity)

    @command(":SOURce1:SWEep:VOLTage:LINear", "VOLT", False)
    @command(":SOURce1:SWEep:CURRent:LINear", "CURR", False)
    @command(":SOURce1:SWEep:VOLTage:LOG", "VOLT", True)
    @command(":SOURce1:SWEep:CURRent:LOG", "CURR", True)
    def _plan_stairs(
        self,
        quantity: str,
        logarithmic: bool,
        start: str,
        stop: str,
        points: str,
        delay: str = "-1",
        count: str = "1",
        ranging: str = "BEST",
        abort: str = "ON",
        dual: str = "OFF",
        buffer: str = DEFAULT_BUFFER,
    ) -> None:
        first, last = (self.level(quantity).parse(end) for end in (start, stop))
        levels = staircase(first, last, whole(2, 2, 1_000_000).parse(points), logarithmic)
        levels += levels[::-1] if Flag().parse(dual) else []
        ranging = Choice("BEST", "AUTO", "FIXed").parse(ranging)
        self._plan(quantity, levels, ranging, delay, count, abort, buffer)

    @command(":SOURce1:SWEep:VOLTage:LIST", "VOLT")
    @command(":SOURce1:SWEep:CURRent:LIST", "CURR")
    def _plan_list(
        self,
        quantity: str,
        first: str = "1",
        delay: str = "0",
        count: str = "1",
        abort: str = "ON",
        buffer: str = DEFAULT_BUFFER,
    ) -> None:
        if not (levels := self.settings[f"source.{quantity}.list"]):
            raise ScpiError(-221)
        levels = levels[whole(1, 1, len(levels)).parse(first) - 1 :]
        ranging = "AUTO" if self.settings[f"source.{quantity}.auto"] else "FIX"
        self._plan(quantity, levels, ranging, delay, count, abort, buffer)

    def _plan(
        self,
        quantity: str,
        levels: list[float],
        ranging: str,
        delay: str,
        count: str,
        abort: str,
        buffer: str,
    ) -> None:
        limit = self.settings[f"sense.{OTHER[quantity]}.limit"]
        self.check_power(quantity, max(map(abs, levels)), limit)
        seconds = Number(0.0, -1.0, 1e4, "S").parse(delay)
        repeats = whole(1, 1, BUFFER_SIZE // len(levels) + 1).parse(count)
        stops, stored = Flag().parse(abort), self._buffer(buffer)
        self._model = quantity, levels * repeats, ranging, seconds, stops, stored

    def _sweep(
        self,
        quantity: str,
        levels: list[float],
        ranging: str,
        delay: float,
        stops_at_limit: bool,
        stored: deque[Reading],
    ) -> Work[None]:
        """Switches the output on itself, and off at the end unless it is aborted."""
        stored.clear()
        largest = [max(map(abs, levels))]
        self.settings |= {"source": quantity, "output": True}
        for level in levels:
            self.sweep_to(level, largest, ranging)
            stored.append(reading := (yield from self._take(None if delay < 0 else delay)))
            if stops_at_limit and int(reading["SOURSTAT"]) & LIMITED:
                break
        self.settings["output"] = False

    @command(":INITiate[:IMMediate]")
    def _initiate(self) -> None:
        if self.activity:
            raise ScpiError(-213)
        if self._model:
            self.begin(self._sweep(*self._model))

    @command(":TRIGger:STATe?")
    def _trigger_state(self) -> str:
        state = "RUNNING" if self.activity else "IDLE" if self._model else "EMPTY"
        return f"{state};{state};0"

    @command("[:SENSe1]:AZERo:ONCE")
    def _zero_once(self) -> None:
        self.clock.spend("overhead", 2 * self.cycle_seconds)


class Keithley2470(Keithley2450):
    MODEL = "keithley2470"
    IDENTITY = "KEITHLEY INSTRUMENTS,MODEL 2470,00000001,1.7.12b"
    OPTIONS = {"language": ("SCPI",)}
    SCALES = {"VOLT": (*VOLTS, KILOVOLT), "CURR": Keithley2450.SCALES["CURR"]}
    MOST = {"VOLT": 1100.0, "CURR": 1.05}
    CORNERS = (*Keithley2450.CORNERS, (1100.0, 0.0105))
    PROTECTION_VOLTS = (20, 40, 100, 200, 300, 400, 500)
