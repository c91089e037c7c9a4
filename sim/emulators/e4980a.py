"""Keysight's E4980A LCR meter, and the HP 4284A from which it takes its language."""

import math
from collections.abc import Iterator, Mapping
from typing import Any, ClassVar, NamedTuple

import numpy as np

from ..circuit import Drive
from ..clock import Work
from .bridge import BIAS_OHMS, Balance, Bridge, Standard, parameters
from .ranges import stepped
from .scpi import ScpiDevice, Setting, command
from .scpi_syntax import Choice, Flag, Number, ScpiError, Several, whole

FUNCTIONS = {
    **{
        first + second: (first, second)
        for first in ("CP", "LP")
        for second in ("D", "Q", "G", "RP")
    },
    **{first + second: (first, second) for first in ("CS", "LS") for second in ("D", "Q", "RS")},
    **{angle: (angle[0], angle) for angle in ("ZTD", "ZTR", "YTD", "YTR")},
    "RX": ("R", "X"),
    "GB": ("G", "B"),
}
APERTURES = Choice("MEDium", "SHORt", "LONG")
FIXED_BIASES = (0.0, 1.5, 2.0)  # all that there is without option 001
NO_DATA = 9.9e37
GOOD, OVERLOAD, SOURCE_OVERLOAD, LEVEL_FAILED = 0, 1, 3, 4
SWEEP_DONE, MEASUREMENT_DONE, CORRECTION_DONE = 8, 16, 1  # operation events
FULL_CORRECTION_SECONDS = 90.0
SPOT_CORRECTION_SECONDS = 2.0
# The highest range on which each DC current is tolerated.
TOLERATED_AMPS = {100: 0.1, 1e3: 2e-3, 1e4: 200e-6, 1e5: 20e-6}


class Result(NamedTuple):
    impedance: complex
    values: tuple[float, float]
    status: int


class E4980A(Bridge, ScpiDevice):
    MODEL = "e4980a"
    IDENTITY = "Keysight Technologies,E4980A,MY00000001,A.02.20"
    LINKS = ("socket", "gpib")
    GPIB_ADDRESS = 17
    OPTIONS = {
        "bias": ("yes", "no"),
        "bad_bias": ("round", "error"),
        "after_list": ("last", "restore"),
    }
    TOP_FREQUENCY: ClassVar[float] = 2e6
    LIST_SIZE: ClassVar[int] = 201
    SPOTS: ClassVar[int] = 201
    LONGEST_DELAY: ClassVar[float] = 999.0
    RANGES: ClassVar[tuple[float, ...]] = (0.1, 1, 10, 100, 300, 1e3, 3e3, 1e4, 3e4, 1e5)
    BIAS_STEPS: ClassVar[Mapping[float, float]] = {5: 1e-4, 10: 1e-3, 20: 2e-3, 40: 5e-3}
    MILLISECONDS: ClassVar[Mapping[float, tuple[float, float, float]]] = {  # short, medium, long
        100: (100, 180, 300),
        1e3: (20, 110, 240),
        1e4: (7.7, 92, 230),
        1e6: (5.6, 88, 220),
    }

    @classmethod
    def declare(cls) -> Iterator[Setting]:
        yield from super().declare()
        hertz, bias = Number(1e3, 20.0, cls.TOP_FREQUENCY, "HZ"), Number(0.0, -40.0, 40.0, "V")
        delay = Number(0.0, 0.0, cls.LONGEST_DELAY, "S")
        yield Setting(":FREQuency[:CW]", "frequency", hertz)
        yield Setting(":VOLTage[:LEVel]", "level", Number(1.0, 0.0, 20.0, "V"))
        yield Setting(":CURRent[:LEVel]", "current_level", Number(0.0, 0.0, 0.1, "A"))
        yield Setting(":AMPLitude:ALC", "level_control", Flag())
        yield Setting(":BIAS:STATe", "bias.on", Flag())
        yield Setting(":BIAS:VOLTage[:LEVel]", "bias", bias)
        yield Setting(":OUTPut:DC:ISOLation[:STATe]", "isolation", Flag())
        yield Setting(":FUNCtion:IMPedance[:TYPE]", "function", Choice(*FUNCTIONS))
        yield Setting(":FUNCtion:IMPedance:RANGe[:VALue]", "range", Number(1e5, 0, 1e9, "OHM"))
        yield Setting(":FUNCtion:IMPedance:RANGe:AUTO", "range.auto", Flag(True))
        for at in (1, 2):
            path, modes = f":FUNCtion:DEV{at}", Choice("OFF", "ABSolute", "PERCent")
            yield Setting(f"{path}:MODE", f"deviation{at}", modes)
            yield Setting(f"{path}:REFerence[:VALue]", f"reference{at}", Number(0.0, -1e9, 1e9))
        yield Setting(":TRIGger:SOURce", "trigger", Choice("INTernal", "EXTernal", "BUS", "HOLD"))
        yield Setting(":TRIGger:DELay", "delay", delay)
        yield Setting(":INITiate:CONTinuous", "continuous", Flag())
        yield Setting(":DISPlay:PAGE", "page", Choice("MEASurement", "LIST", "MSETup", "CSETup"))
        yield Setting(":FORMat[:DATA]", "format", Choice("ASCii"))
        yield Setting(":COMParator[:STATe]", "comparator", Flag())
        yield Setting(":LIST:MODE", "list.mode", Choice("SEQuence", "STEPped"))
        yield Setting(":LIST:FREQuency", "list.frequency", Several(hertz, cls.LIST_SIZE))
        yield Setting(":LIST:BIAS:VOLTage", "list.bias", Several(bias, cls.LIST_SIZE))
        yield Setting(":CORRection:OPEN:STATe", "use.OPEN", Flag(), kept=True)
        yield Setting(":CORRection:SHORt:STATe", "use.SHOR", Flag(), kept=True)
        yield Setting(":CORRection:LOAD:STATe", "use.LOAD", Flag(), kept=True)
        yield Setting(":CORRection:LENGth", "cable", Number(0, 0, 4, "M", whole=True), kept=True)
        yield from cls._declare_own(delay)

    @classmethod
    def _declare_own(cls, delay: Number) -> Iterator[Setting]:
        yield Setting(":TRIGger:TDELay", "trigger_delay", delay)
        yield Setting(":BIAS:RANGe:AUTO", "bias.auto_range", Flag(True))
        yield Setting(":BIAS:POLarity:AUTO", "bias.auto_polarity", Flag())
        yield Setting(":FORMat:ASCii:LONG", "long_numbers", Flag())
        yield Setting(":FORMat:EXPonent:DIGit", "exponent_digits", whole(2, 2, 3))
        yield Setting(":DISPlay:ENABle", "display", Flag(True))

    def install(self) -> None:
        self._standards: dict[tuple[str, int], Standard] = {}  # by kind and spot; 0 is for all
        self._spots: dict[int, dict[str, Any]] = {}
        self._felt_signal = 1.0
        super().install()

    def power_on(self) -> None:
        super().power_on()
        self.settings["continuous"] = True

    @command(":SYSTem:PRESet")
    def reset(self) -> None:
        super().reset()
        self.settings |= {"aperture": "MED", "averages": 1, "current_mode": False}
        self._results: list[Result] = []
        self._listed_bias: float | None = None
        self._step = 0
        self._armed = False

    @property
    def high_power(self) -> bool:
        return self.options["bias"] == "yes"

    @property
    def signal(self) -> float:
        if self.settings["current_mode"]:
            return self.settings["current_level"] * BIAS_OHMS
        return self.settings["level"]

    def number(self, value: float) -> str:
        if isinstance(value, int):
            return f"{value:+d}"
        digits = 9 if self.settings.get("long_numbers") else 5
        mantissa, exponent = f"{value:+.{digits}E}".split("E")
        return f"{mantissa}E{int(exponent):+0{self.settings.get('exponent_digits', 2) + 1}d}"

    def nearest_frequency(self, hertz: float) -> float:
        return float(f"{hertz:.4g}")

    def accept(self, key: str, value: Any) -> Any:
        settings = self.settings
        match key:
            case "frequency":
                return self.nearest_frequency(value)
            case "level" | "current_level":
                if not self.high_power and value > (2.0 if key == "level" else 0.02):
                    raise ScpiError(-222)
                settings["current_mode"] = key == "current_level"
            case "bias":
                value, self._listed_bias = self._available_bias(value), None
            case "range":
                settings["range.auto"] = False
                return self._range_for(value)
            case "list.frequency" | "list.bias":
                nearest = self._available_bias if key == "list.bias" else self.nearest_frequency
                value = [nearest(each) for each in value]
                self._clear_list()
        return value

    def report(self, key: str) -> Any:
        if key in ("level", "current_level") and self.settings["current_mode"] == (key == "level"):
            raise ScpiError(-221)
        return super().report(key)

    def _available_bias(self, volts: float) -> float:
        if self.high_power:
            step = next(step for top, step in self.BIAS_STEPS.items() if abs(volts) <= top)
            return round(stepped(volts, step), 6)
        if volts not in FIXED_BIASES and self.options["bad_bias"] == "error":
            raise ScpiError(-222)
        return min(FIXED_BIASES, key=lambda fixed: abs(fixed - volts))

    def _range_for(self, ohms: float) -> float:
        return float(max((each for each in self.RANGES if each <= ohms), default=self.RANGES[0]))

    def drive(self) -> Drive | None:
        if not self.settings["bias.on"]:
            return None
        volts = self.settings["bias"] if self._listed_bias is None else self._listed_bias
        return self.bias_drive(volts, 1e-6, 0.1 if self.high_power else 0.02)

    def _seconds(self, frequency: float) -> float:
        """Interpolated in log frequency between the tabulated times."""
        column = ("SHOR", "MED", "LONG").index(self.settings["aperture"])
        times = [row[column] for row in self.MILLISECONDS.values()]
        decades = [math.log(hertz) for hertz in self.MILLISECONDS]
        once = float(np.interp(math.log(frequency), decades, times)) / 1000
        return once * self.settings["averages"]

    def _measure(self, frequency: float) -> Work[Result]:
        self.apply()
        seconds = self._seconds(frequency)
        yield self.clock.book("overhead", self.settings["delay"])
        yield self.clock.book("integration", seconds)
        opened, shorted = (self._correction(kind, frequency) for kind in ("OPEN", "SHOR"))
        balance = self.balance(frequency, seconds, opened, shorted)
        if (status := self._status(balance)) == OVERLOAD:
            return Result(complex(NO_DATA, NO_DATA), (NO_DATA, NO_DATA), status)
        shown = parameters(balance.impedance, frequency)
        first, second = FUNCTIONS[self.settings["function"]]
        values = self._deviation(1, shown[first]), self._deviation(2, shown[second])
        return Result(balance.impedance, values, status)

    def _deviation(self, at: int, value: float) -> float:
        mode, reference = self.settings[f"deviation{at}"], self.settings[f"reference{at}"]
        if mode == "PERC":
            return 100 * (value / reference - 1) if reference else NO_DATA
        return value - reference if mode == "ABS" else value

    def _status(self, balance: Balance) -> int:
        settings, ohms = self.settings, abs(balance.impedance)
        if settings["range.auto"]:
            settings["range"] = self._range_for(ohms)
        tolerated = next(amps for top, amps in TOLERATED_AMPS.items() if settings["range"] <= top)
        too_much_dc = not settings["isolation"] and abs(balance.point.current) > tolerated
        if too_much_dc or (settings["range"] > 100 and ohms < settings["range"] / 2):
            return OVERLOAD
        if balance.point.limited:
            return SOURCE_OVERLOAD
        needed = self.signal * abs(balance.impedance + BIAS_OHMS) / ohms
        too_weak = needed > (20.0 if self.high_power else 2.0)
        return LEVEL_FAILED if settings["level_control"] and too_weak else GOOD

    def _correction(self, kind: str, frequency: float) -> complex | None:
        if not self.settings[f"use.{kind}"]:
            return None
        for number, spot in self._spots.items():
            if spot["on"] and spot["frequency"] == frequency and (kind, number) in self._standards:
                return self._standards[kind, number](frequency)
        standard = self._standards.get((kind, 0))
        return standard(frequency) if standard else None

    def _cycle(self) -> Work[None]:
        """What one trigger starts: a measurement, a list, or a step of a list."""
        settings = self.settings
        self._armed = False
        yield self.clock.book("overhead", settings.get("trigger_delay", 0.0))
        if settings["page"] != "LIST":
            self._listed_bias = None
            self._results = [(yield from self._measure(settings["frequency"]))]
            self.events["OPER"] |= MEASUREMENT_DONE
            return
        points = [(None, hertz) for hertz in settings["list.frequency"]]
        points += [(volts, settings["frequency"]) for volts in settings["list.bias"]]
        if points and settings["list.mode"] == "STEP":
            points, self._step = [points[self._step % len(points)]], self._step + 1
        self._results = []
        for self._listed_bias, frequency in points:
            self._results.append((yield from self._measure(frequency)))
        if self.options["after_list"] == "restore":
            self._listed_bias = None
        self.events["OPER"] |= SWEEP_DONE | MEASUREMENT_DONE

    def execute(self, message: str) -> Work[str | None]:
        self._fetched = False
        return super().execute(message)

    def trigger(self) -> None:
        self.submit("*TRG", None)

    def bus_trigger(self) -> Work[str | None]:
        if self.settings["trigger"] != "BUS" or not (self._armed or self.settings["continuous"]):
            raise ScpiError(-211)
        self._trigger_now()
        return self._fetch()

    @command(":TRIGger[:IMMediate]")
    def _trigger_now(self) -> None:
        if self.activity:
            raise ScpiError(-211)
        self.begin(self._cycle())

    @command(":INITiate[:IMMediate]")
    def _initiate(self) -> None:
        self._armed = True

    def _finished_results(self) -> Work[list[Result]]:
        if self.settings["trigger"] == "INT" and not self.activity:
            self.begin(self._cycle())
        if cycle := self.activity:
            yield cycle
        if not self._results or (cycle and cycle.cancelled):
            raise ScpiError(-230)
        return self._results

    @command(":FETCh[:IMPedance][:FORMatted]?")
    def _fetch(self) -> Work[str]:
        if self._fetched:  # no manual says that one message may fetch twice
            raise ScpiError(-230)
        self._fetched = True
        results = yield from self._finished_results()
        verdict = [0] if self.settings["page"] == "LIST" or self.settings["comparator"] else []
        fields = [field for each in results for field in (*each.values, each.status, *verdict)]
        return ",".join(map(self.number, fields))

    @command(":FETCh[:IMPedance]:CORRected?")
    def _fetch_impedance(self) -> Work[str]:
        impedance = (yield from self._finished_results())[-1].impedance
        return f"{self.number(impedance.real)},{self.number(impedance.imag)}"

    @command(":APERture")
    def _set_aperture(self, length: str, averages: str | None = None) -> None:
        count = whole(1, 1, 256).parse(averages) if averages else self.settings["averages"]
        self.settings |= {"aperture": APERTURES.parse(length), "averages": count}

    @command(":APERture?")
    def _aperture(self) -> str:
        return f"{self.settings['aperture']},{self.settings['averages']:+d}"

    @command(":LIST:CLEar:ALL")
    def _clear_list(self) -> None:
        self.settings |= {"list.frequency": (), "list.bias": ()}
        self._step = 0

    @command("*OPT?")
    def _fitted_options(self) -> str:
        return "001,0,0,0,0" if self.options["bias"] == "yes" else "0,0,0,0,0"

    @command(":STATus:OPERation:CONDition?")
    def _condition(self) -> str:
        return self.number(MEASUREMENT_DONE if self.activity else 0)

    @command(":CORRection:OPEN[:EXECute]", "OPEN", None)
    @command(":CORRection:SHORt[:EXECute]", "SHOR", None)
    @command(":CORRection:SPOT#:OPEN[:EXECute]", "OPEN")
    @command(":CORRection:SPOT#:SHORt[:EXECute]", "SHOR")
    def _correct(self, kind: str, spot: int | None) -> Work[None]:
        def measure() -> Work[None]:
            seconds = FULL_CORRECTION_SECONDS if spot is None else SPOT_CORRECTION_SECONDS
            yield self.clock.book("integration", seconds)
            self._standards[kind, spot or 0] = self.standard()
            self.events["OPER"] |= CORRECTION_DONE

        if spot is not None:
            self._spot(spot)
        yield self.begin(measure())

    @command(":CORRection:SPOT#:FREQuency")
    def _set_spot_frequency(self, number: int, text: str) -> None:
        hertz = Number(1e3, 20.0, self.TOP_FREQUENCY, "HZ").parse(text)
        self._spot(number)["frequency"] = self.nearest_frequency(hertz)

    @command(":CORRection:SPOT#:STATe")
    def _set_spot_state(self, number: int, state: str) -> None:
        self._spot(number)["on"] = Flag().parse(state)

    @command(":CORRection:SPOT#:FREQuency?")
    def _spot_frequency(self, number: int) -> str:
        return self.number(self._spot(number)["frequency"])

    @command(":CORRection:SPOT#:STATe?")
    def _spot_state(self, number: int) -> str:
        return str(int(self._spot(number)["on"]))

    def _spot(self, number: int) -> dict[str, Any]:
        if not 1 <= number <= self.SPOTS:
            raise ScpiError(-114)
        return self._spots.setdefault(number, {"on": False, "frequency": 1e3})
