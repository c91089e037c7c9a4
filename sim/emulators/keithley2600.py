"""Keithley's 2600B SourceMeters, with one channel or two."""

import math
from typing import Any, ClassVar

from ..clock import Work
from .channels import Channel, Mainframe
from .keithley import NOT_A_NUMBER, OVERFLOW
from .ranges import Range
from .scpi_syntax import ScpiError
from .smu import OTHER, Scale, resistance
from .tsp import BRANCH, RUNTIME_ERROR, TspDevice

BLOCKED, TOO_BIG, TOO_SMALL = 802, 1101, 1102
INTERLOCK_ENGAGED = 1 << 11  # in the measurement condition
QUANTITIES = {"v": "VOLT", "i": "CURR"}
CONSTANTS = {
    **{"OUTPUT_DCAMPS": 0, "OUTPUT_DCVOLTS": 1, "OUTPUT_OFF": 0, "OUTPUT_ON": 1},
    **{"AUTORANGE_OFF": 0, "AUTORANGE_ON": 1, "SENSE_LOCAL": 0, "SENSE_REMOTE": 1},
    **{"FILTER_OFF": 0, "FILTER_ON": 1, "FILTER_MOVING_AVG": 0, "FILTER_REPEAT_AVG": 1},
    **{"AUTOZERO_OFF": 0, "AUTOZERO_ONCE": 1, "AUTOZERO_AUTO": 2, "DELAY_OFF": 0, "DELAY_AUTO": -1},
}
# The names that only hold a number: its default, its lowest and its highest.
PLAIN = {
    "measure.nplc": (1.0, 0.001, 25),
    "measure.count": (1, 1, 60_000),
    "measure.interval": (0.0, 0, 1),
    "measure.delay": (0.0, -1, 1e4),
    "measure.autozero": (2, 0, 2),
    "measure.filter.count": (1, 1, 100),
    "measure.filter.type": (1, 0, 2),
    "measure.filter.enable": (0, 0, 1),
    "measure.lowrangei": (100e-12, 100e-12, 3),
    "nvbuffer1.appendmode": (0, 0, 1),
}
# The names that are the analog side's settings.
ANALOG = {"sense": "four_wire", "source.output": "output"} | {
    f"{name}{letter}": key.format(quantity)
    for letter, quantity in QUANTITIES.items()
    for name, key in {
        "source.level": "source.{}.level",
        "source.limit": "sense.{}.limit",
        "source.range": "source.{}.range",
        "source.autorange": "source.{}.auto",
        "measure.range": "sense.{}.range",
        "measure.autorange": "sense.{}.auto",
    }.items()
}
BRANCHES = (
    *("", "source", "measure", "measure.filter", "reset", "abort"),
    *("nvbuffer1", "nvbuffer1.readings", "nvbuffer1.clear"),
    *("measure.i", "measure.v", "measure.r", "measure.iv"),
)


def _scales(*rows: tuple[float, float, float]) -> tuple[Scale, ...]:
    """Each row is a range, and its accuracy in per cent and as an offset."""
    return tuple(
        Scale(Range(top, top / 5e4, percent, 2 * offset), Range(top, top / 1e6, percent, offset))
        for top, percent, offset in rows
    )


AMPS = (
    *((1e-7, 0.06, 100e-12), (1e-6, 0.025, 500e-12), (1e-5, 0.025, 1.5e-9), (1e-4, 0.02, 25e-9)),
    *((1e-3, 0.02, 200e-9), (1e-2, 0.02, 2.5e-6), (0.1, 0.02, 20e-6), (1.0, 0.03, 1.5e-3)),
)


class _Smu(Channel):
    REACH = 1.01
    LEVEL_SECONDS = {False: 0.2e-3, True: 0.5e-3}
    LEAST: ClassVar[dict[str, float]]  # limits

    def reset(self) -> None:
        super().reset()
        self.settings |= {name: default for name, (default, _, _) in PLAIN.items()}
        self.settings |= {"four_wire": False, "source.VOLT.range": self.full_scale("VOLT", 0.0)}
        self.buffer: list[float] = []

    def effort(self, autozero: bool) -> tuple[int, float]:
        return 1, 0.5e-3  # its two converters work together, and it zeroes only now and then

    def lowest_range(self, quantity: str) -> float:
        return self.settings["measure.lowrangei"] if quantity == "CURR" else 0.0

    def check_power(self, quantity: str, value: float, other: float) -> None:
        """It takes any pair, and gives what it can."""

    @property
    def blocked(self) -> bool:
        """An open interlock allows no output that could reach the 200 V range."""
        sourcing_volts = self.settings["source"] == "VOLT"
        volts = self.settings["source.VOLT.range" if sourcing_volts else "sense.VOLT.limit"]
        return volts > self.UNLOCKED_VOLTS and not self.interlock_closed

    def get(self, name: str) -> Any:
        if name == "source.func":
            return int(self.settings["source"] == "VOLT")
        if name == "source.compliance":
            return self.operating_point(self.world.kelvin).limited
        if name == "nvbuffer1.n":
            return len(self.buffer)
        if name not in ANALOG and name not in PLAIN:
            return BRANCH if name in BRANCHES else CONSTANTS.get(name)
        value = self.settings[key := ANALOG.get(name, name)]
        if key.endswith(".range"):
            return self.scale(key.split(".")[1], value).source.nominal
        return float(value)

    def set(self, name: str, value: float) -> None:
        if name == "source.func":
            self.change("source", "VOLT" if _within(value, 0, 1) else "CURR")
        elif name in PLAIN:
            self.settings[name] = _within(value, *PLAIN[name][1:])
        elif name not in ANALOG:
            raise ScpiError(RUNTIME_ERROR)
        elif (key := ANALOG[name]).endswith(("level", "limit", "range")):
            most = self.MOST[quantity := key.split(".")[1]]
            least = self.LEAST[quantity] if key.endswith("limit") else -most
            self.change(key, _within(value, least, most))
        elif key == "output" and value == 1 and self.blocked:
            raise ScpiError(BLOCKED)
        else:
            self.change(key, _within(value, 0, 2 if key == "output" else 1) == 1)

    def measure(self, what: str, store: bool) -> Work[tuple[float, ...]]:
        settings, values = self.settings, {}
        if store and not settings["nvbuffer1.appendmode"]:
            self.buffer = []
        delay = self.auto_delay() if settings["measure.delay"] < 0 else settings["measure.delay"]
        count = int(settings["measure.filter.count"]) if settings["measure.filter.enable"] else 1
        for _ in range(int(settings["measure.count"])):
            found = (yield from self.convert(delay, settings["measure.nplc"], count, False)).values
            values = {"v": found["VOLT"], "i": found["CURR"], "r": resistance(found)}
            values = {name: NOT_A_NUMBER if v == OVERFLOW else v for name, v in values.items()}
            self.buffer += [values[what[0]]] * store
            delay = settings["measure.interval"]
        return tuple(values[letter] for letter in what)

    def _limit(self, quantity: str) -> float:
        """A fixed range below it overflows, and does not lower the limit."""
        return self.settings[f"sense.{quantity}.limit"]

    @property
    def condition(self) -> int:
        limited = self.operating_point(self.world.kelvin).limited
        return limited * (2 if OTHER[self.settings["source"]] == "CURR" else 1)


class _Smu40V(_Smu):
    SCALES = {
        "VOLT": _scales(
            (0.1, 0.015, 150e-6), (1, 0.015, 200e-6), (6, 0.015, 1e-3), (40, 0.015, 8e-3)
        ),
        "CURR": _scales(*AMPS, (3.0, 0.05, 3.5e-3)),
    }
    MOST = {"VOLT": 40.4, "CURR": 3.03}
    LEAST = {"VOLT": 0.01, "CURR": 1e-8}
    DEFAULT_LIMITS = {"VOLT": 40.0, "CURR": 1.0}


class _Smu200V(_Smu):
    SCALES = {
        "VOLT": _scales(
            (0.2, 0.015, 225e-6), (2, 0.02, 350e-6), (20, 0.015, 5e-3), (200, 0.015, 0.05)
        ),
        "CURR": _scales(*AMPS, (1.5, 0.05, 3.5e-3)),
    }
    MOST = {"VOLT": 202.0, "CURR": 1.515}
    LEAST = {"VOLT": 0.02, "CURR": 1e-8}
    DEFAULT_LIMITS = {"VOLT": 20.0, "CURR": 0.1}
    UNLOCKED_VOLTS = 20.3


class _SmuLowCurrent(_Smu200V):
    SCALES = {
        "VOLT": _Smu200V.SCALES["VOLT"],
        "CURR": (*_scales((1e-9, 0.15, 240e-15), (1e-8, 0.15, 3e-12)), *_Smu200V.SCALES["CURR"]),
    }
    LEAST = {"VOLT": 0.02, "CURR": 1e-10}


def _within(value: float, least: float, most: float) -> float:
    if math.isnan(value) or not least <= value <= most:
        raise ScpiError(TOO_SMALL if value < least else TOO_BIG)
    return value


class Keithley2600(Mainframe, TspDevice):
    GPIB_ADDRESS = 26
    LINKS = ("socket", "gpib", "serial")
    BAUDS = ("9600", "19200", "38400", "57600", "115200")

    channels: dict[str, _Smu]  # pyright: ignore[reportIncompatibleVariableOverride]

    def __init_subclass__(cls, number: str, channel: type[_Smu]) -> None:
        cls.MODEL, cls.NODE_MODEL, cls.CHANNEL = f"keithley{number.lower()}", number, channel
        cls.IDENTITY = f"Keithley Instruments Inc., Model {number}, 0000001, 3.3.5"
        cls.CHANNELS = "ab" if number[3] in "26" else "a"
        cls.OPTIONS = {"channel": tuple(cls.CHANNELS)}

    def reset(self) -> None:
        super().reset()
        self.reset_channels()

    def apply(self, afresh: bool = False) -> None:
        for channel in self.channels.values():
            channel.settings["output"] &= not channel.blocked
        super().apply(afresh)

    def _smu(self, path: str) -> tuple[_Smu | None, str]:
        root, _, name = path.partition(".")
        return self.channels.get(root[3:]) if root.startswith("smu") else None, name

    def get(self, path: str) -> Any:
        smu, name = self._smu(path)
        if smu:
            return smu.get(name)
        smu, name = self._smu(path.removeprefix("status.measurement.instrument."))
        if smu:
            return {"": BRANCH, "condition": smu.condition}.get(name)
        known = {
            **dict.fromkeys(
                ("status", "status.measurement", "status.measurement.instrument"), BRANCH
            ),
            "status.measurement.condition": INTERLOCK_ENGAGED * self.interlock_closed,
            "localnode.linefreq": int(self.options["mains"]),
        }
        return known[path] if path in known else super().get(path)

    def set(self, path: str, value: float) -> None:
        smu, name = self._smu(path)
        if smu:
            smu.set(name, value)
        else:
            super().set(path, value)

    def call(self, path: str, *given: Any) -> Any:
        smu, name = self._smu(path)
        if smu and name in ("measure.i", "measure.v", "measure.r", "measure.iv"):
            return smu.measure(name.removeprefix("measure."), store=bool(given))
        if smu and name in ("reset", "abort", "nvbuffer1.clear"):
            return {"reset": smu.reset, "abort": smu.abort}.get(name, smu.buffer.clear)()
        return super().call(path, *given)

    def call_printbuffer(self, first: float, last: float, buffer: str) -> None:
        self.print_numbers(self.channels[buffer[3:4]].buffer[int(first) - 1 : int(last)])


class Keithley2601B(Keithley2600, number="2601B", channel=_Smu40V): ...


class Keithley2602B(Keithley2600, number="2602B", channel=_Smu40V): ...


class Keithley2611B(Keithley2600, number="2611B", channel=_Smu200V): ...


class Keithley2612B(Keithley2600, number="2612B", channel=_Smu200V): ...


class Keithley2635B(Keithley2600, number="2635B", channel=_SmuLowCurrent): ...


class Keithley2636B(Keithley2600, number="2636B", channel=_SmuLowCurrent): ...
