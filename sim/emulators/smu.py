"""The analog side of a SourceMeter: ranges, compliance, conversion and timing."""

import math
from collections.abc import Iterator, Mapping, Sequence
from typing import Any, ClassVar, NamedTuple

from ..circuit import Drive, Load, Point
from ..clock import Work
from .keithley import MNEMONICS, OVERFLOW, KeithleyScpi, sense_path
from .ranges import Converter, Range, clamped, fitting
from .scpi import Setting, command
from .scpi_syntax import Choice, Flag, Number, ScpiError, Several

MOST_POINTS = 2500
OTHER = {"VOLT": "CURR", "CURR": "VOLT"}
UNITS = {"VOLT": "V", "CURR": "A"}
DEFAULT_RANGE = {"VOLT": 21.0, "CURR": 105e-6}
RANGE_CHANGE_SECONDS = 0.04
LOW_RANGE_CHANGE_SECONDS = 0.065  # to or from 10 µA and below


class Scale(NamedTuple):
    source: Range
    measure: Range


VOLTS = (
    Scale(Range(0.2, 5e-6, 0.02, 600e-6), Range(0.2, 1e-6, 0.012, 300e-6)),
    Scale(Range(2.0, 50e-6, 0.02, 600e-6), Range(2.0, 10e-6, 0.012, 300e-6)),
    Scale(Range(20.0, 500e-6, 0.02, 2.4e-3), Range(20.0, 100e-6, 0.015, 1.5e-3)),
    Scale(Range(200.0, 5e-3, 0.02, 24e-3), Range(200.0, 1e-3, 0.015, 10e-3)),
)
KILOVOLT = Scale(Range(1e3, 0.05, 0.02, 0.1), Range(1e3, 0.01, 0.015, 0.05))
AMPS = (
    Scale(Range(1e-6, 50e-12, 0.035, 600e-12), Range(1e-6, 10e-12, 0.029, 300e-12)),
    Scale(Range(1e-5, 500e-12, 0.033, 2e-9), Range(1e-5, 100e-12, 0.027, 700e-12)),
    Scale(Range(1e-4, 5e-9, 0.031, 20e-9), Range(1e-4, 1e-9, 0.025, 6e-9)),
    Scale(Range(1e-3, 50e-9, 0.034, 200e-9), Range(1e-3, 10e-9, 0.027, 60e-9)),
    Scale(Range(1e-2, 500e-9, 0.045, 2e-6), Range(1e-2, 100e-9, 0.035, 600e-9)),
    Scale(Range(0.1, 5e-6, 0.066, 20e-6), Range(0.1, 1e-6, 0.055, 6e-6)),
    Scale(Range(1.0, 50e-6, 0.27, 900e-6), Range(1.0, 10e-6, 0.22, 570e-6)),
)


class Conversion(NamedTuple):
    values: dict[str, float]  # "VOLT" and "CURR", as measured
    limited: bool  # by the compliance setting
    range_limited: bool  # by a fixed range below it


class SourceMeter(KeithleyScpi):
    NAME = "smu"
    SIDE = "iv"
    OPTIONS = {
        "terminals": ("any", "front", "rear"),
        "sense": ("any", "2-wire", "4-wire"),
        "leads": 0.0,
    }
    SCALES: ClassVar[Mapping[str, Sequence[Scale]]] = {"VOLT": VOLTS, "CURR": AMPS}
    MOST: ClassVar[Mapping[str, float]] = {"VOLT": 210.0, "CURR": 1.05}
    # The most current up to each voltage.
    CORNERS: ClassVar[Sequence[tuple[float, float]]] = ((21.0, 1.05), (210.0, 0.105))
    REACH: ClassVar[float] = 1.05  # of a range
    # To set a level, by autorange, beyond any command's own time.
    LEVEL_SECONDS: ClassVar[Mapping[bool, float]] = {False: 6e-3, True: 9e-3}
    UNLOCKED_VOLTS: ClassVar[float] = math.inf  # the most that it gives with its interlock open

    @classmethod
    def level(cls, quantity: str, default: float = 0.0) -> Number:
        return Number(default, -cls.MOST[quantity], cls.MOST[quantity], UNITS[quantity])

    @classmethod
    def declare(cls) -> Iterator[Setting]:
        yield from super().declare()
        yield Setting(":OUTPut1[:STATe]", "output", Flag())
        yield Setting(":ROUTe:TERMinals", "terminals", Choice("FRONt", "REAR"))
        yield Setting(":SOURce1:FUNCtion[:MODE]", "source", Choice("VOLTage", "CURRent"))
        for name in OTHER:
            source, sense = f":SOURce1:{MNEMONICS[name]}", sense_path(name)
            size = cls.level(name, DEFAULT_RANGE[name])
            level = f"{source}[:LEVel][:IMMediate][:AMPLitude]"
            yield Setting(level, f"source.{name}.level", cls.level(name))
            yield Setting(f"{source}:RANGe", f"source.{name}.range", size)
            yield Setting(f"{source}:RANGe:AUTO", f"source.{name}.auto", Flag(True))
            yield Setting(f"{sense}:RANGe[:UPPer]", f"sense.{name}.range", size)
            yield Setting(f"{sense}:RANGe:AUTO", f"sense.{name}.auto", Flag(True))
        ohms = sense_path("RES")
        yield Setting(f"{ohms}:RANGe[:UPPer]", "sense.RES.range", Number(2.1e5, 0, 2.1e8, "OHM"))
        yield Setting(f"{ohms}:RANGe:AUTO", "sense.RES.auto", Flag(True))

    def power_on(self) -> None:
        self._sources = {name: Converter(self, f"source {name}") for name in OTHER}
        self._meters = {name: Converter(self, f"meter {name}") for name in OTHER}
        super().power_on()

    def reset(self) -> None:
        super().reset()
        self.swept: tuple[float, Scale] | None = None  # where a sweep has put the source

    @property
    def four_wire(self) -> bool:
        raise NotImplementedError

    @property
    def overvoltage(self) -> float:
        """The source's own ceiling, in volts."""
        raise NotImplementedError

    def scale(self, quantity: str, value: float) -> Scale:
        scales = self.SCALES[quantity]
        fit = fitting([each.source for each in scales], value, self.REACH)
        return next(each for each in scales if each.source is fit)

    def full_scale(self, quantity: str, value: float) -> float:
        return min(self.scale(quantity, value).source.nominal * self.REACH, self.MOST[quantity])

    def accept(self, key: str, value: Any) -> Any:
        settings = self.settings
        match key.split("."):
            case ["terminals"] if value != settings[key]:
                settings["output"] = False
            case ["source"]:
                self.swept = None
            case ["source", quantity, "level"]:
                self._accept_level(quantity, value)
            case ["source" | "sense" as side, "VOLT" | "CURR" as quantity, "range"]:
                settings[f"{side}.{quantity}.auto"] = False
                return self.full_scale(quantity, value)
            case ["sense", "RES", "range"]:
                settings["sense.RES.auto"] = False
            case ["sense", quantity, "limit"]:
                if OTHER[quantity] == settings["source"]:
                    self.check_power(quantity, value, settings[f"source.{OTHER[quantity]}.level"])
                return abs(value)
        return super().accept(key, value)

    def _accept_level(self, quantity: str, level: float) -> None:
        auto, key = self.settings[f"source.{quantity}.auto"], f"source.{quantity}.range"
        if not auto and abs(level) > self.full_scale(quantity, self.settings[key]) * (1 + 1e-9):
            raise ScpiError(-222)
        self.check_power(quantity, level, self.settings[f"sense.{OTHER[quantity]}.limit"])
        self.clock.spend("overhead", self.LEVEL_SECONDS[auto])
        if auto:
            self.settings[key] = self.full_scale(quantity, level)

    def check_power(self, quantity: str, value: float, other: float) -> None:
        volts, amps = (value, other) if quantity == "VOLT" else (other, value)
        if not any(abs(volts) <= v and abs(amps) <= i for v, i in self.CORNERS):
            raise ScpiError(826)

    def sweep_to(self, level: float, levels: Sequence[float], ranging: str) -> None:
        """Moves the source to one of a sweep's levels, on the range that `ranging` picks."""
        quantity = self.settings["source"]
        size = {"AUTO": level, "FIX": self.settings[f"source.{quantity}.range"]}.get(ranging)
        self.swept = level, self.scale(quantity, max(map(abs, levels)) if size is None else size)

    def sourced(self) -> tuple[str, float, Scale]:
        """The quantity, the programmed level and the range of the source."""
        quantity = self.settings["source"]
        if self.swept:
            return quantity, *self.swept
        on = self.scale(quantity, self.settings[f"source.{quantity}.range"])
        return quantity, self.settings[f"source.{quantity}.level"], on

    def _limit(self, quantity: str) -> float:
        limit = self.settings[f"sense.{quantity}.limit"]
        if self.settings[f"sense.{quantity}.auto"]:
            return limit
        return min(limit, self.full_scale(quantity, self.settings[f"sense.{quantity}.range"]))

    @property
    def load(self) -> Load:
        wired = self.options["terminals"]
        elsewhere = wired != "any" and wired[:4].upper() != self.settings["terminals"]
        return "open" if elsewhere else super().load

    @property
    def _senses_nothing(self) -> bool:
        return self.four_wire and self.options["sense"] == "2-wire"

    def drive(self) -> Drive | None:
        if not self.settings["output"]:
            return None
        quantity, level, on = self.sourced()
        reach = self.full_scale(quantity, on.source.nominal)
        true = self._sources[quantity].produce(clamped(level, reach), on.source)
        limit = self._limit(OTHER[quantity])
        if self._senses_nothing and quantity == "VOLT" and level:
            true = math.copysign(self.MOST["VOLT"], level)  # it sees 0 V, so it keeps rising
        elif self._senses_nothing and quantity == "CURR":
            limit = self.MOST["VOLT"]
        leads = 0.0 if self.four_wire else self.options["leads"]
        ceiling = min(self.overvoltage, math.inf if self.interlock_closed else self.UNLOCKED_VOLTS)
        if quantity == "VOLT":
            return Drive("voltage", clamped(true, ceiling), limit, leads)
        return Drive("current", true, min(limit, ceiling), leads)

    def auto_delay(self) -> float:
        quantity, _, on = self.sourced()
        amps = on.source.nominal if quantity == "CURR" else self.settings["sense.CURR.range"]
        return 3e-3 if amps < 2e-6 else 2e-3 if amps < 2e-5 else 1e-3

    def effort(self, autozero: bool) -> tuple[int, float]:
        """The conversions that make one reading, and the seconds that a point takes besides."""
        return 3 if autozero else 1, 0.5e-3

    def convert(self, delay: float, nplc: float, count: int, autozero: bool) -> Work[Conversion]:
        """Waits, finds the range, and integrates `count` times."""
        self.apply()
        conversions, overhead = self.effort(autozero)
        yield self.clock.book("overhead", delay + overhead)
        sourced, _, source_scale = self.sourced()
        measured = OTHER[sourced]
        if self.settings[f"sense.{measured}.auto"]:
            yield from self._autorange(measured)
        yield self.clock.book("integration", nplc * self.cycle_seconds * conversions * count)
        point = self.operating_point(self.world.kelvin)
        self.world.record(self.name, point)
        scales = {
            sourced: source_scale,
            measured: self.scale(measured, self.settings[f"sense.{measured}.range"]),
        }
        values = {}
        for name, true in self._at_terminals(point).items():
            value = self._meters[name].read(true, scales[name].measure, nplc * count)
            overflows = abs(value) > scales[name].measure.nominal * 1.11
            values[name] = OVERFLOW if overflows else value
        by_range = self._limit(measured) < self.settings[f"sense.{measured}.limit"] * (1 - 1e-9)
        return Conversion(values, point.limited and not by_range, point.limited and by_range)

    def _at_terminals(self, point: Point) -> dict[str, float]:
        drop = 0.0 if self.four_wire else point.current * self.options["leads"]
        voltage = 0.0 if self._senses_nothing else point.voltage + drop
        return {"VOLT": voltage, "CURR": point.current}

    def lowest_range(self, quantity: str) -> float:
        """Below which autorange does not go."""
        return 0.0

    def _autorange(self, quantity: str) -> Work[None]:
        key = f"sense.{quantity}.range"
        true = self._at_terminals(self.operating_point(self.world.kelvin))[quantity]
        before, after = (
            self.full_scale(quantity, self.settings[key]),
            self.full_scale(quantity, max(abs(true), self.lowest_range(quantity))),
        )
        self.settings[key] = after
        if after != before:
            low = quantity == "CURR" and after < 2e-5
            yield self.clock.book(
                "overhead", LOW_RANGE_CHANGE_SECONDS if low else RANGE_CHANGE_SECONDS
            )

    def tripped(self, quantity: str) -> str:
        limits_it = self.sourced()[0] == OTHER[quantity]
        return str(int(limits_it and self.operating_point(self.world.kelvin).limited))

    @command(":SOURce1:LIST:VOLTage:APPend", "VOLT")
    @command(":SOURce1:LIST:CURRent:APPend", "CURR")
    def _append(self, quantity: str, *levels: str) -> None:
        key = f"source.{quantity}.list"
        joined = [*self.settings[key], *Several(self.level(quantity), 100).parse(*levels)]
        if len(joined) > MOST_POINTS:
            raise ScpiError(-223)
        self.settings[key] = joined

    @command(":SOURce1:LIST:VOLTage:POINts?", "VOLT")
    @command(":SOURce1:LIST:CURRent:POINts?", "CURR")
    def _count_list(self, quantity: str) -> str:
        return str(len(self.settings[f"source.{quantity}.list"]))


def staircase(start: float, stop: float, points: int, logarithmic: bool) -> list[float]:
    shares = [index / max(points - 1, 1) for index in range(points)]
    if not logarithmic:
        return [start + (stop - start) * share for share in shares]
    if start * stop <= 0:
        raise ScpiError(-221)
    return [start * (stop / start) ** share for share in shares]


def resistance(values: Mapping[str, float]) -> float:
    volts, amps = values["VOLT"], values["CURR"]
    return volts / amps if amps and OVERFLOW not in (volts, amps) else OVERFLOW
