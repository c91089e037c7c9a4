"""Keysight's B2901 and B2902: near to a 2400, with a channel's number in the first keyword."""

import re
from collections.abc import Iterator
from typing import Any

from ..clock import Work
from .channels import Channel, Mainframe
from .keithley import MNEMONICS, NOT_A_NUMBER, OVERFLOW, Reading, sense_path
from .ranges import Range
from .scpi import ScpiDevice, Setting, command
from .scpi_syntax import Choice, Flag, Function, Number, ScpiError, Several, whole
from .smu import OTHER, Scale, resistance, staircase

ELEMENTS = ("VOLT", "CURR", "RES", "TIME", "STAT", "SOUR")
CURRENT_SOURCE, LIMITED, OVERFLOWED = 1, 2, 1 << 13  # in a reading's status
_OF_A_CHANNEL = re.compile(r"(SOUR(?:CE)?|SENSE?|OUTP(?:UT)?|TRIG(?:GER)?)(\d?)((?:[:?].*)?)")


def _scale(top: float, percent: float, offset: float) -> Scale:
    return Scale(Range(top, top / 2e5, percent, offset), Range(top, top / 2e6, percent, offset))


class _Smu(Channel):
    SCALES = {
        "VOLT": [
            _scale(top, 0.015, off)
            for top, off in ((0.2, 225e-6), (2, 350e-6), (20, 5e-3), (200, 0.05))
        ],
        "CURR": [
            *(
                _scale(1e-7, 0.06, 100e-12),
                _scale(1e-6, 0.025, 500e-12),
                _scale(1e-5, 0.025, 1.5e-9),
            ),
            *(_scale(top, 0.02, 2.5e-4 * top) for top in (1e-4, 1e-3, 1e-2, 0.1)),
            *(_scale(top, 0.05, 2e-3 * top) for top in (1.0, 1.5, 3.0)),
        ],
    }
    MOST = {"VOLT": 210.0, "CURR": 3.03}
    CORNERS = ((6.0, 3.03), (21.0, 1.515), (210.0, 0.105))
    DEFAULT_LIMITS = {"VOLT": 2.0, "CURR": 100e-6}
    LEVEL_SECONDS = {False: 0.2e-3, True: 0.5e-3}
    UNLOCKED_VOLTS = 42.0

    @classmethod
    def declare(cls) -> Iterator[Setting]:
        yield from super().declare()
        for name in OTHER:
            path, key = f":SOURce1:{MNEMONICS[name]}", f"source.{name}"
            yield Setting(f"{path}:MODE", f"{key}.mode", Choice("FIXed", "SWEep"))
            yield Setting(f"{path}:STARt", f"{key}.start", cls.level(name))
            yield Setting(f"{path}:STOP", f"{key}.stop", cls.level(name))
            yield Setting(f"{path}:POINts", "points", whole(1, 1, 2500))
            yield Setting(f"{sense_path(name)}:NPLCycles", "nplc", Number(0.1, 4e-4, 100))
            least = {"VOLT": 0.2, "CURR": 1e-6}[name]
            yield Setting(
                f"{sense_path(name)}:RANGe:AUTO:LLIMit", f"{name}.low", cls.level(name, least)
            )
        functions = Several(Function("VOLTage", "CURRent", "RESistance"), 3, ("VOLT", "CURR"))
        yield Setting(":SENSe1:FUNCtion[:ON]", "functions", functions)
        yield Setting(":SENSe1:REMote", "four_wire", Flag())
        yield Setting(":OUTPut1:ON:AUTO", "auto_on", Flag(True))
        yield Setting(":OUTPut1:PROTection[:STATe]", "protection", Flag())
        yield Setting(":OUTPut1:OFF:MODE", "off_state", Choice("NORMal", "HIZ", "ZERO"))
        yield Setting(":OUTPut1:LOW", "low", Choice("GROund", "FLOat"))
        yield Setting(":TRIGger1[:ALL]:COUNt", "count", whole(1, 1, 100_000))
        yield Setting(":TRIGger1[:ALL]:SOURce", "trigger", Choice("AINT"))

    def reset(self) -> None:
        super().reset()
        self.latest: list[Reading] = []

    def effort(self, autozero: bool) -> tuple[int, float]:
        return 1, 0.5e-3

    def _limit(self, quantity: str) -> float:
        return self.settings[f"sense.{quantity}.limit"]

    def lowest_range(self, quantity: str) -> float:
        return self.settings[f"{quantity}.low"]

    def acquire(self, triggered: bool) -> Work[None]:
        """One reading, or as many as the trigger count. Unless told not to, it switches on."""
        settings, key = self.settings, f"source.{self.settings['source']}"
        settings["output"] |= settings["auto_on"]
        levels, self.latest = [], []
        if triggered and settings[f"{key}.mode"] == "SWE":
            levels = staircase(
                settings[f"{key}.start"], settings[f"{key}.stop"], settings["points"], False
            )
        for index in range(settings["count"] if triggered else 1):
            if levels:
                self.sweep_to(levels[index % len(levels)], levels, "BEST")
            values, limited, _ = yield from self.convert(0.0, settings["nplc"], 1, False)
            status = CURRENT_SOURCE * (settings["source"] == "CURR") | LIMITED * limited
            status |= OVERFLOWED * (OVERFLOW in values.values())
            values["RES"] = resistance(values)
            taken = {name: values[name] for name in settings["functions"] if settings["output"]}
            more = {"TIME": self.timestamp, "STAT": status, "SOUR": self.sourced()[1]}
            self.latest.append(dict.fromkeys(values, NOT_A_NUMBER) | taken | more)
            settings["output"] &= not (limited and settings["protection"])
        self.swept = None

    @command(":SENSe1:FUNCtion:OFF:ALL")
    def _functions_off(self) -> None:
        self.settings["functions"] = []

    @command(":SENSe1:VOLTage[:DC]:PROTection:TRIPped?", "VOLT")
    @command(":SENSe1:CURRent[:DC]:PROTection:TRIPped?", "CURR")
    def _tripped(self, quantity: str) -> str:
        return self.tripped(quantity)

    def number(self, value: float) -> str:
        return f"{value:+d}" if isinstance(value, int) else f"{value:+.8E}"


class B2901(Mainframe, ScpiDevice):
    MODEL = "b2901"
    IDENTITY = "Keysight Technologies,B2901A,MY00000001,3.4.2011.5100"
    LINKS = ("socket", "gpib")
    GPIB_ADDRESS = 23
    CHANNEL = _Smu
    CHANNELS = "1"

    channels: dict[str, _Smu]  # pyright: ignore[reportIncompatibleVariableOverride]

    @classmethod
    def declare(cls) -> Iterator[Setting]:
        yield from super().declare()
        element = Choice("VOLTage", "CURRent", "RESistance", "TIME", "STATus", "SOURce")
        yield Setting(":FORMat:ELEMents:SENSe", "elements", Several(element, 6, ELEMENTS))
        yield Setting(":FORMat[:DATA]", "format", Choice("ASCii"))
        yield Setting(":SYSTem:LFRequency", "line_frequency", whole(50, 50, 60), kept=True)

    def reset(self) -> None:
        super().reset()
        self.reset_channels()

    def dispatch(self, header: str, arguments: list[str]) -> Any:
        if not (parts := _OF_A_CHANNEL.fullmatch(header)):
            return super().dispatch(header, arguments)
        if (channel := self.channels.get(parts[2] or "1")) is None:
            raise ScpiError(-114)
        return channel.dispatch(parts[1] + parts[3], arguments)

    def _listed(self, text: str) -> list[_Smu]:
        names = re.fullmatch(r"\(@(\d(?:[,:]\d)?)\)", text.replace(" ", ""))
        if not names or not set(names[1][::2]) <= set(self.channels):
            raise ScpiError(-224)
        return [self.channels[name] for name in names[1][::2]]

    def _acquire(self, channels: list[_Smu], triggered: bool) -> Work[None]:
        for channel in channels:
            yield from channel.acquire(triggered)

    @command(":INITiate[:IMMediate][:ALL]")
    def _initiate(self, listed: str = "(@1)") -> None:
        self.begin(self._acquire(self._listed(listed), triggered=True))

    @command(":ABORt[:ALL]")
    def _abort(self, listed: str = "(@1)") -> None:
        self._listed(listed)
        self.abort()

    @command(":MEASure?", None)
    @command(":MEASure:VOLTage[:DC]?", "VOLT")
    @command(":MEASure:CURRent[:DC]?", "CURR")
    def _measure(self, element: str | None, listed: str = "(@1)") -> Work[str]:
        yield from self._acquire(self._listed(listed), triggered=False)
        return (yield from self._fetch(False, element, listed))

    @command(":FETCh[:SCALar]?", False, None)
    @command(":FETCh:ARRay?", True, None)
    @command(":FETCh:ARRay:VOLTage?", True, "VOLT")
    @command(":FETCh:ARRay:CURRent?", True, "CURR")
    def _fetch(self, every: bool, element: str | None, listed: str = "(@1)") -> Work[str]:
        yield from self.wait(None)
        names = [element] if element else [e for e in ELEMENTS if e in self.settings["elements"]]
        taken = (channel.latest[0 if every else -1 :] for channel in self._listed(listed))
        values = [reading[name] for readings in taken for reading in readings for name in names]
        return ",".join(f"{value:+.6E}" for value in values or [NOT_A_NUMBER])

    @command(":SYSTem:INTerlock:TRIPped?")
    def _interlock(self) -> str:
        return str(int(not self.interlock_closed))  # the opposite of a 2450's answer


class B2902(B2901):
    MODEL = "b2902"
    IDENTITY = B2901.IDENTITY.replace("B2901", "B2902")
    CHANNELS = "12"
    OPTIONS = {"channel": ("1", "2")}
