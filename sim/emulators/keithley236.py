"""Keithley's 236, 237 and 238 source-measure units: letters, each with several numbers.

Only their DC mode is emulated.
"""

import re
from typing import Any, ClassVar

from ..clock import Work
from .channels import Channel, Mainframe
from .device import PreScpiDevice
from .ranges import Range
from .smu import OTHER, Scale

# Each letter's defaults, then the highest whole number in each place; None is a real number.
LETTERS: dict[str, tuple[tuple[float, ...], tuple[int | None, ...]]] = {
    "M": ((0, 0), (255, 1)),
    "F": ((0, 0), (1, 0)),
    "O": ((0,), (1,)),
    "P": ((0,), (5,)),
    "Z": ((0,), (1,)),
    "S": ((0,), (3,)),
    "W": ((1,), (1,)),
    "L": ((1e-4, 0), (None, 10)),
    "B": ((0.0, 0, 0), (None, 10, 65_000)),
    "T": ((4, 0, 0, 0), (4, 8, 8, 1)),
    "R": ((1,), (1,)),
    "N": ((0,), (1,)),
    "Y": ((0,), (4,)),
    "K": ((0,), (3,)),
    "G": ((4, 0, 0), (15, 2, 2)),
    "V": ((0,), (1,)),  # no source gives its default, so it is the one that forgives nothing
    "J": ((0,), (0,)),
    "U": ((0,), (9,)),
    "H": ((0,), (0,)),
}
BAD_COMMAND, BAD_OPTION, INTERLOCK, BAD_MEASURING_RANGE, BAD_SOURCE_RANGE = range(1, 6)
OUT_OF_RANGE = 2  # among the warnings
INTEGRATION_SECONDS = (416e-6, 4e-3, 16.67e-3, 20e-3)
LETTER_SECONDS = 0.01
_COMMAND = re.compile(r"(.)((?:[-+\d.,]|(?<=[\d.])E(?=[-+\d]))*)", re.DOTALL)


def _scale(top: float, percent: float, offset: float) -> Scale:
    return Scale(Range(top, top / 1e4, percent, offset), Range(top, top / 1e5, percent, offset / 2))


VOLTS = [_scale(top, 0.033, 6.5e-4 * top) for top in (1.0, 10.0, 100.0)]
AMPS = [_scale(1e-9, 0.3, 450e-15), _scale(1e-8, 0.3, 2e-12), _scale(1e-7, 0.21, 20e-12)]
AMPS += [_scale(float(f"1e{power}"), 0.05, 2 * 10.0 ** (power - 4)) for power in range(-6, 0)]


class _Smu(Channel):
    REACH = 1.1
    SCALES = {"VOLT": VOLTS, "CURR": AMPS}
    MOST = {"VOLT": 110.0, "CURR": 0.1}
    DEFAULT_LIMITS = {"VOLT": 1.1, "CURR": 1e-4}
    LEVEL_SECONDS = {False: 0.0, True: 0.0}

    def effort(self, autozero: bool) -> tuple[int, float]:
        return 1, 1e-3

    def check_power(self, quantity: str, value: float, other: float) -> None:
        """Its box gives only a warning."""


class _Smu237(_Smu):
    SCALES = {"VOLT": [*VOLTS, _scale(1000.0, 0.04, 0.24)], "CURR": AMPS}
    MOST = {"VOLT": 1100.0, "CURR": 0.1}


class _Smu238(_Smu):
    SCALES = {
        "VOLT": [_scale(top / 1.1, 0.033, 6e-4 * top) for top in (1.5, 15.0, 110.0)],
        "CURR": [*AMPS, _scale(1.0, 0.12, 700e-6)],
    }
    MOST = {"VOLT": 110.0, "CURR": 1.0}


class Keithley236(Mainframe, PreScpiDevice):
    MODEL = "keithley236"
    NUMBER: ClassVar[str] = "236"
    GPIB_ADDRESS = 16
    CHANNEL = _Smu

    def power_on(self) -> None:
        self.settings = {letter: list(defaults) for letter, (defaults, _) in LETTERS.items()}
        self._errors: set[int] = set()
        self._warnings: set[int] = set()
        self._reading: tuple[float, float, bool] | None = None
        self.reset_channels()

    def listen(self, text: str, eoi: bool) -> None:
        *strings, self._unfinished = (self._unfinished + re.sub(r"\s", "", text)).split("X")
        for string in strings:
            self.submit(string, None)

    def execute(self, message: str) -> Work[str | None]:
        commands: dict[str, list[Any]] = {}
        for letter, numbers in _COMMAND.findall(message):
            if letter not in LETTERS:
                return self._fail(BAD_COMMAND, message)
            try:
                commands[letter] = self._values(letter, numbers)
            except ValueError:
                return self._fail(BAD_OPTION, message)
        for letter in (each for each in LETTERS if each in commands):
            self._obey(letter, commands[letter])
            self.apply()
        yield self.clock.book("overhead", LETTER_SECONDS)
        return self._status_word(commands["U"][0]) if "U" in commands else None

    def _values(self, letter: str, numbers: str) -> list[Any]:
        """An empty place keeps its value."""
        values, highest = list(self.settings[letter]), LETTERS[letter][1]
        for at, text in enumerate(numbers.split(",")):
            if text and (
                at >= len(highest)
                or (highest[at] is not None and int(text) not in range((highest[at] or 0) + 1))
            ):
                raise ValueError(text)
            if text:
                values[at] = float(text) if highest[at] is None else int(text)
        return values

    def _fail(self, flag: int, cause: str) -> None:
        self._errors.add(flag)
        self.world.note("error", self.name, f"error {flag}: {cause}X")

    def _obey(self, letter: str, values: list[Any]) -> None:
        smu = self.wired
        sourced = smu.settings["source"]
        if letter == "J":
            self.power_on()
        elif letter == "H" and self.settings["R"][0] and self.settings["N"][0]:
            self.begin(self._cycle())
        elif letter == "F" and values != self.settings["F"]:
            smu.reset()
            smu.change("source", ("VOLT", "CURR")[values[0]])
            limit = smu.DEFAULT_LIMITS[OTHER[smu.settings["source"]]]
            self.settings |= {"N": [0], "B": [0.0, 0, 0], "L": [limit, 0]}
            smu.settings["four_wire"] = self.settings["O"][0]
        elif letter in "BL":
            target = ("source", sourced, "level"), ("sense", OTHER[sourced], "limit")
            if not self._set(*target[letter == "L"], values[0], values[1]):
                return
        elif letter in "NO":
            smu.settings["output" if letter == "N" else "four_wire"] = bool(values[0])
        self.settings[letter] = values

    def _set(self, side: str, quantity: str, what: str, value: float, index: int) -> bool:
        """A value beyond its range is not taken, and only a warning says so."""
        smu, scales = self.wired, self.CHANNEL.SCALES[quantity]
        if index > len(scales):
            self._fail(BAD_SOURCE_RANGE if side == "source" else BAD_MEASURING_RANGE, str(index))
            return False
        most = smu.full_scale(quantity, scales[index - 1].source.nominal)
        if quantity == "VOLT" and not self.settings["V"][0]:
            most = min(most, 110.0)
        if abs(value) > most * (1 + 1e-9):
            self._warnings.add(OUT_OF_RANGE)
            self.world.note("error", self.name, f"{value:g} is out of range")
            return False
        if index:
            smu.change(f"{side}.{quantity}.range", most)
        smu.change(f"{side}.{quantity}.auto", not index)
        smu.change(f"{side}.{quantity}.{what}", value)
        return True

    def apply(self, afresh: bool = False) -> None:
        if self.wired.settings["output"] and not self.interlock_closed:
            self._errors.add(INTERLOCK)
            self.settings["N"], self.wired.settings["output"] = [0], False
        super().apply(afresh)

    def _cycle(self) -> Work[None]:
        smu, settings = self.wired, self.settings
        delay = settings["B"][2] / 1000 + smu.auto_delay() * settings["W"][0]
        cycles = INTEGRATION_SECONDS[settings["S"][0]] / smu.cycle_seconds
        found = yield from smu.convert(delay, cycles, 2 ** settings["P"][0], False)
        sourced, level, _ = smu.sourced()
        value = found.values[OTHER[sourced]]
        self._reading = level, value, found.limited or found.range_limited

    @property
    def preparing_reply(self) -> bool:
        return self.working or (self.output is None and self.activity is not None)

    def talk(self) -> str | None:
        """A status word if one was asked for; else the last reading, however old it is."""
        if (word := super().talk()) or self._reading is None:
            return word
        (level, value, limited), (items, form, _) = self._reading, self.settings["G"]
        flag, (source, measure) = "NO"[limited], ("VI", "IV")[self.settings["F"][0]]
        fields = {
            1: (f"{flag}SDC{source}", level),
            2: ("D", self.settings["B"][2] / 1000),
            4: (f"{flag}MDC{measure}", value),
            8: ("T", self.wired.timestamp),
        }
        chosen = (field for bit, field in fields.items() if items & bit)
        return ",".join(f"{prefix * (form < 2)}{number:+.4E}" for prefix, number in chosen)

    def _status_word(self, which: int) -> str:
        def listed(letters: str) -> str:
            return "".join(each + ",".join(map(str, self.settings[each])) for each in letters)

        measured = "IV"[self.settings["F"][0]]
        match which:
            case 1:
                flags, self._errors = self._errors, set()
                return "ERS" + "".join(str(int(at in flags)) for at in range(26))
            case 3:
                (items, form, lines), (mask, on) = self.settings["G"], self.settings["M"]
                start = f"MSTG{items:02},{form},{lines}{listed('K')}M{mask:03},{on}"
                return start + listed("NRTVY")
            case 4:
                return f"{measured}MPL,{self.settings['L'][1]:02}{listed('FOPSWZ')}"
            case 5:
                return f"{measured}CP{self.settings['L'][0]:+.4E}"
            case 9:
                flags, self._warnings = self._warnings, set()
                return "WRS" + "".join(str(int(at in flags)) for at in range(10))
        return f"{self.NUMBER}A10"


class Keithley237(Keithley236):
    MODEL = "keithley237"
    NUMBER = "237"
    CHANNEL = _Smu237


class Keithley238(Keithley236):
    MODEL = "keithley238"
    NUMBER = "238"
    CHANNEL = _Smu238
