"""Keithley's 2400, 2401 and 2410 SourceMeters."""

from collections.abc import Iterator
from typing import Any

from ..clock import Work
from .keithley import (
    MNEMONICS,
    NOT_A_NUMBER,
    NPLC,
    OVERFLOW,
    ClassicKeithley,
    Reading,
    sense_path,
)
from .ranges import Range
from .scpi import Setting, command
from .scpi_syntax import Choice, Flag, Function, Number, ScpiError, Several, whole
from .smu import (
    AMPS,
    DEFAULT_RANGE,
    KILOVOLT,
    MOST_POINTS,
    OTHER,
    VOLTS,
    Conversion,
    Scale,
    SourceMeter,
    resistance,
    staircase,
)

ELEMENTS = ("VOLT", "CURR", "RES", "TIME", "STAT")
FUNCTION = Function("CURRent", "VOLTage", "RESistance")
FUNCTIONS = Several(FUNCTION, 3, ("CURR",))
OVERFLOW_EVENT, COMPLIANCE_EVENT = 1 << 7, 1 << 14
# Auto-ohms: the top of each range, and the test current that it picks.
TEST_CURRENTS = {
    21: 0.1,
    210: 1e-2,
    2.1e3: 1e-3,
    2.1e4: 1e-4,
    2.1e5: 1e-5,
    2.1e7: 1e-6,
    2.1e8: 1e-7,
}


class Keithley2400(SourceMeter, ClassicKeithley):
    MODEL = "keithley2400"
    IDENTITY = "KEITHLEY INSTRUMENTS INC.,MODEL 2400,0000001,C32   Oct  4 2010 14:20:11/A02  /S/K"
    GPIB_ADDRESS = 24
    WAITS_FOR_SWEEP = True
    OFF_STATES = ("NORMal", "HIMPedance", "ZERO", "GUARd")

    @classmethod
    def declare(cls) -> Iterator[Setting]:
        yield from super().declare()
        yield from cls._declare_source()
        for name in OTHER:
            limit = cls.level(name, DEFAULT_RANGE[name])
            yield Setting(f"{sense_path(name)}:PROTection[:LEVel]", f"sense.{name}.limit", limit)
        for name in ("VOLT", "CURR", "RES"):
            yield Setting(f"{sense_path(name)}:NPLCycles", "nplc", NPLC)
        yield Setting("[:SENSe1]:FUNCtion[:ON]", "functions", FUNCTIONS)
        yield Setting("[:SENSe1]:FUNCtion:CONCurrent", "concurrent", Flag(True))
        yield Setting("[:SENSe1]:RESistance:MODE", "ohms_mode", Choice("AUTO", "MANual"))
        yield Setting("[:SENSe1]:RESistance:OCOMpensated", "offset_compensated", Flag())
        yield Setting("[:SENSe1]:AVERage[:STATe]", "filter", Flag())
        yield Setting("[:SENSe1]:AVERage:COUNt", "filter.count", whole(10, 1, 100))
        yield Setting("[:SENSe1]:AVERage:TCONtrol", "filter.kind", Choice("REPeat", "MOVing"))
        element = Choice("VOLTage", "CURRent", "RESistance", "TIME", "STATus")
        yield Setting(":FORMat:ELEMents[:SENSe1]", "elements", Several(element, 5, ELEMENTS))
        yield Setting(":OUTPut1:SMODe", "off_state", Choice(*cls.OFF_STATES))
        yield Setting(":SYSTem:RSENse", "four_wire", Flag())
        yield Setting(":SYSTem:GUARd", "guard", Choice("CABLe", "OHMS"))
        yield Setting(":SYSTem:BEEPer:STATe", "beeper", Flag(True))
        yield Setting(":SYSTem:LFRequency", "line_frequency", whole(0, 50, 60), kept=True)
        yield Setting(":SYSTem:LFRequency:AUTO", "line_frequency.auto", Flag(True), kept=True)
        events = {"ARM": ("TENTer", "TEXit"), "TRIGger": ("SOURce", "DELay", "SENSe")}
        for layer, outputs in events.items():
            yield Setting(f":{layer}:OUTPut", f"{layer}.out", Choice("NONE", *outputs))
            yield Setting(f":{layer}:ILINe", f"{layer}.in_line", whole(1, 1, 4))
            yield Setting(f":{layer}:OLINe", f"{layer}.out_line", whole(2, 1, 4))

    @classmethod
    def _declare_source(cls) -> Iterator[Setting]:
        for name in OTHER:
            path, key = f":SOURce1:{MNEMONICS[name]}", f"source.{name}"
            yield Setting(f"{path}:MODE", f"{key}.mode", Choice("FIXed", "LIST", "SWEep"))
            yield Setting(f"{path}:STARt", f"{key}.start", cls.level(name))
            yield Setting(f"{path}:STOP", f"{key}.stop", cls.level(name))
            yield Setting(f"{path}:STEP", f"{key}.step", cls.level(name))
            levels = Several(cls.level(name), 100, (0.0,))
            yield Setting(f":SOURce1:LIST:{MNEMONICS[name]}", f"{key}.list", levels)
        yield Setting(":SOURce1:DELay", "delay", Number(0.0, 0.0, 999.9999, "S"))
        yield Setting(":SOURce1:DELay:AUTO", "delay.auto", Flag(True))
        yield Setting(":SOURce1:CLEar:AUTO", "auto_off", Flag())
        yield Setting(":SOURce1:VOLTage:PROTection[:LEVel]", "overvoltage", _Overvoltage())
        sweep = ":SOURce1:SWEep"
        yield Setting(f"{sweep}:POINts", "sweep.points", whole(MOST_POINTS, 2, MOST_POINTS))
        yield Setting(f"{sweep}:SPACing", "sweep.spacing", Choice("LINear", "LOGarithmic"))
        yield Setting(f"{sweep}:RANGing", "sweep.ranging", Choice("BEST", "AUTO", "FIXed"))
        yield Setting(f"{sweep}:DIRection", "sweep.direction", Choice("UP", "DOWN"))
        yield Setting(f"{sweep}:CABort", "sweep.abort", Choice("NEVer", "EARLy", "LATE"))

    def reset(self) -> None:
        super().reset()
        self._levels: list[float] = []
        self._stopped = False
        self._test_current = 1e-5

    @property
    def four_wire(self) -> bool:
        return self.settings["four_wire"]

    @property
    def _auto_ohms(self) -> bool:
        return "RES" in self.settings["functions"] and self.settings["ohms_mode"] == "AUTO"

    def accept(self, key: str, value: Any) -> Any:
        settings = self.settings
        if key.startswith("source") and self._auto_ohms:
            raise ScpiError(825)
        match key.split("."):
            case ["four_wire" | "guard"] if value != settings[key]:
                settings["output"] = False
            case ["output"] | ["source", _, "mode"]:
                self.swept = None
            case ["delay"]:
                settings["delay.auto"] = False
            case ["functions"]:
                return self._functions_with(value)
            case ["concurrent"] if not value:
                settings["functions"] = ["VOLT"]
            case ["elements"]:
                return [name for name in ELEMENTS if name in value]
            case ["trigger", "count" | "arm_count" as layer]:
                other = settings["trigger.count" if layer == "arm_count" else "trigger.arm_count"]
                if value * other > MOST_POINTS:
                    raise ScpiError(-221)
            case ["trace", "size" | "feed"] if settings["trace.control"] == "NEXT":
                raise ScpiError(800)
            case ["source", quantity, "start" | "stop" | "step" as part]:
                self._count_points(quantity, part, value)
            case ["sense", "VOLT" | "CURR" as quantity, "range"]:
                self._check_sense_range(quantity, value)
            case ["sense", quantity, "limit"]:
                self._fit_range_to_limit(quantity, abs(value))
        return super().accept(key, value)

    def _functions_with(self, added: list[str]) -> list[str]:
        if not self.settings["concurrent"] and len(added) > 1:
            raise ScpiError(-221)
        kept = self.settings["functions"] if self.settings["concurrent"] else ()
        return [name for name in ELEMENTS if name in added or name in kept]

    def _count_points(self, quantity: str, changed: str, value: float) -> None:
        start, stop, step = (
            value if part == changed else self.settings[f"source.{quantity}.{part}"]
            for part in ("start", "stop", "step")
        )
        if step and (steps := abs((stop - start) / step)) < MOST_POINTS - 0.5:
            self.settings["sweep.points"] = max(round(steps) + 1, 2)
        elif changed == "step":
            raise ScpiError(-221)

    def _check_sense_range(self, quantity: str, size: float) -> None:
        if quantity == self.settings["source"]:
            raise ScpiError(823)
        limit = self.settings[f"sense.{quantity}.limit"]
        if self.full_scale(quantity, size) > self.full_scale(quantity, limit):
            raise ScpiError(824)

    def _fit_range_to_limit(self, quantity: str, limit: float) -> None:
        key = f"sense.{quantity}.range"
        present = self.scale(quantity, self.settings[key]).measure  # under autorange too
        if limit < 1e-3 * present.nominal * (1 - 1e-9):
            raise ScpiError(822)
        self.settings[key] = min(self.settings[key], self.full_scale(quantity, limit))

    def sourced(self) -> tuple[str, float, Scale]:
        if self._auto_ohms:
            return "CURR", self._test_current, self.scale("CURR", self._test_current)
        return super().sourced()

    @property
    def overvoltage(self) -> float:
        return self.settings["overvoltage"]

    def effort(self, autozero: bool) -> tuple[int, float]:
        conversions, overhead = super().effort(autozero)
        both = {"VOLT", "CURR"} <= set(self.settings["functions"])
        return (conversions + 1, 2.3e-3) if both else (conversions, overhead)

    def check_ready(self) -> None:
        settings = self.settings
        if not settings["output"] and not settings["auto_off"]:
            raise ScpiError(803)
        quantity = settings["source"]
        self._levels, self._stopped = self._sweep_levels(f"source.{quantity}"), False
        limit = settings[f"sense.{OTHER[quantity]}.limit"]
        self.check_power(quantity, max(map(abs, self._levels), default=0.0), limit)

    def _sweep_levels(self, key: str) -> list[float]:
        settings = self.settings
        if settings[f"{key}.mode"] != "SWE":
            return settings[f"{key}.list"] if settings[f"{key}.mode"] == "LIST" else []
        ends = settings[f"{key}.start"], settings[f"{key}.stop"]
        levels = staircase(*ends, settings["sweep.points"], settings["sweep.spacing"] == "LOG")
        return levels if settings["sweep.direction"] == "UP" else levels[::-1]

    def sweep(self) -> Work[None]:
        """A list's last level does not last: the source goes back to its fixed one."""
        yield from super().sweep()
        self.swept = None
        self.apply()

    def take_reading(self, index: int) -> Work[Reading | None]:
        settings = self.settings
        if self._stopped:
            return None
        if self._levels:
            level = self._levels[index % len(self._levels)]
            self.sweep_to(level, self._levels, settings["sweep.ranging"])
        settings["output"] = True
        if self._auto_ohms:
            self._pick_test_current()
        delay = self.auto_delay() if settings["delay.auto"] else settings["delay"]
        repeats = settings["filter.kind"] == "REP" or not index
        count = settings["filter.count"] if settings["filter"] and repeats else 1
        conversion = yield from self.convert(delay, settings["nplc"], count, settings["autozero"])
        reading = self._reading(conversion)
        settings["output"] = not settings["auto_off"]
        if self._levels and conversion.limited and settings["sweep.abort"] != "NEV":
            self._stopped, self.swept = True, None
            return reading if settings["sweep.abort"] == "LATE" else None
        return reading

    def _pick_test_current(self) -> None:
        """Autorange steps down through the resistance ranges, so up through the currents."""
        for top, current in reversed(TEST_CURRENTS.items()):
            if self.settings["sense.RES.auto"]:
                ohms = abs(self.operating_point(self.world.kelvin).voltage) / self._test_current
            else:
                ohms = self.settings["sense.RES.range"]
            if ohms <= top:
                self._test_current = current

    def _reading(self, conversion: Conversion) -> Reading:
        functions = self.settings["functions"]
        sourced, level, _ = self.sourced()
        reading = dict.fromkeys(ELEMENTS[:3], NOT_A_NUMBER) | {sourced: level}
        measured = conversion.values | {"RES": resistance(conversion.values)}
        reading |= {name: measured[name] for name in functions}
        overflow = OVERFLOW in reading.values()
        bits = {
            0: overflow,
            1: self.settings["filter"],
            2: self.settings["terminals"] == "FRON",
            3: conversion.limited,
            4: sourced == "VOLT" and abs(level) > self.settings["overvoltage"],
            10: self.settings["ohms_mode"] == "AUTO",
            11: "VOLT" in functions,
            12: "CURR" in functions,
            13: "RES" in functions,
            14: sourced == "VOLT",
            15: sourced == "CURR",
            16: conversion.range_limited,
            17: self.settings["offset_compensated"],
            22: self.four_wire,
        }
        self.events["MEAS"] |= OVERFLOW_EVENT * overflow | COMPLIANCE_EVENT * conversion.limited
        status = sum(1 << bit for bit, raised in bits.items() if raised)
        return reading | {"TIME": self.timestamp, "STAT": status}

    def show(self, reading: Reading) -> str:
        return ",".join(f"{reading[name]:+.6E}" for name in self.settings["elements"])

    @command(":CONFigure:VOLTage[:DC]", "VOLT")
    @command(":CONFigure:CURRent[:DC]", "CURR")
    @command(":CONFigure:RESistance", "RES")
    def _configure(self, function: str) -> None:
        """Undoes that function's compliance, range and speed, and switches the output on."""
        self.restore(f"sense.{function}", "nplc", "trigger")
        self.settings |= {"functions": [function], "trace.control": "NEV", "output": True}

    @command(":MEASure?", None)
    @command(":MEASure:VOLTage[:DC]?", "VOLT")
    @command(":MEASure:CURRent[:DC]?", "CURR")
    @command(":MEASure:RESistance?", "RES")
    def _measure(self, function: str | None) -> Work[str | None]:
        self._configure(function or (self.settings["functions"] or ["CURR"])[-1])
        return self.read()

    @command("[:SENSe1]:FUNCtion[:ON]:ALL")
    def _all_functions_on(self) -> None:
        self.settings["functions"] = ELEMENTS[:3] if self.settings["concurrent"] else ["RES"]

    @command("[:SENSe1]:FUNCtion:OFF")
    @command("[:SENSe1]:FUNCtion:OFF:ALL", '"VOLT"', '"CURR"', '"RES"')
    def _functions_off(self, *names: str) -> None:
        off = FUNCTIONS.parse(*names)
        self.settings["functions"] = [on for on in self.settings["functions"] if on not in off]

    @command("[:SENSe1]:VOLTage[:DC]:PROTection:TRIPped?", "VOLT")
    @command("[:SENSe1]:CURRent[:DC]:PROTection:TRIPped?", "CURR")
    def _tripped(self, quantity: str) -> str:
        return self.tripped(quantity)

    @command(":SOURce1:CLEar[:IMMediate]")
    def _output_off(self) -> None:
        self.settings["output"] = False

    @command(":SYSTem:AZERo[:STATe]")
    def _set_autozero(self, state: str) -> None:
        if state.upper() == "ONCE":
            self.clock.spend("overhead", 2 * self.settings["nplc"] * self.cycle_seconds)
        else:
            self.settings["autozero"] = Flag().parse(state)

    @command(":SYSTem:MEP[:STATe]?")
    def _protocol(self) -> str:
        return "1"  # SCPI, not 488.1


class _Overvoltage:
    """The source's own voltage limit, which has a few steps from 20 V up."""

    default = 1100.0

    def parse(self, *arguments: str) -> float:
        if [text.upper() for text in arguments] == ["NONE"]:
            return self.default
        volts = abs(Number(self.default, -self.default, self.default, "V").parse(*arguments))
        if volts > 160:
            return self.default
        return max((step for step in (40, 60, 80, 100, 120, 160) if step <= volts), default=20)

    def show(self, value: float, number: Any) -> str:
        return number(float(value))


class Keithley2401(Keithley2400):
    MODEL = "keithley2401"
    IDENTITY = "KEITHLEY INSTRUMENTS INC.,MODEL 2401,0000001,A01 Aug 25 2011 12:57:43/A02  /T/K"
    SCALES = {"VOLT": VOLTS[:3], "CURR": AMPS}
    MOST = {"VOLT": 21.0, "CURR": 1.05}


class Keithley2410(Keithley2400):
    MODEL = "keithley2410"
    IDENTITY = Keithley2400.IDENTITY.replace("2400", "2410")
    SCALES = {
        "VOLT": (*VOLTS[:3], KILOVOLT),
        "CURR": (
            *AMPS[:4],
            Scale(Range(0.02, 500e-9, 0.045, 4e-6), Range(0.02, 100e-9, 0.035, 1.2e-6)),
            *AMPS[5:],
        ),
    }
    MOST = {"VOLT": 1100.0, "CURR": 1.05}
    CORNERS = ((21.0, 1.05), (1100.0, 0.021))
    OFF_STATES = ("GUARd", "NORMal", "HIMPedance", "ZERO")
