"""Oxford's ITC503: one letter and a number, answered with that letter or with `?`."""

import re

from ..clock import Work
from .oxford import LATENCY, Oxford

VERSION = "ITC503 Version 1.11 (c) OXFORD 1997"
STEPS = 16
HEATER_VOLTS = 40.0
TERMS = {"P": ("band", 1677.7), "I": ("integral", 140.0), "D": ("derivative", 273.0)}
# The highest number that each letter takes. Those in capitals need remote control, but for C and Q.
HIGHEST = {"C": 3, "Q": 2, "A": 3, "H": 3, "L": 1, "S": 32, "F": 15, "x": 128, "y": 128}
HIGHEST |= {"T": 1677.7, "O": 99.9, "G": 99.9, "M": HEATER_VOLTS, "s": 1677.7, "w": 0}
HIGHEST |= {letter: most for letter, (_, most) in TERMS.items()}
_COMMAND = re.compile(r"(\$?)([A-Za-z])(\+?\d+\.?\d*|)")


class ITC503(Oxford):
    MODEL = "itc503"
    LINKS = ("serial", "gpib")
    BAUDS = ("9600",)
    GPIB_ADDRESS = 24
    SERIAL_END = REPLY_END = "\r"

    def power_on(self) -> None:
        super().power_on()
        self.settings |= dict.fromkeys("CQLSFxyG", 0) | {"H": 1, "M": HEATER_VOLTS, "gas": False}
        self._wipe()

    def _wipe(self) -> None:
        self._table = [[0.0] * 3 for _ in range(STEPS)]  # K, then minutes to sweep and to hold

    @property
    def reply_end(self) -> str:
        return "\r\n" if self.settings["Q"] == 2 else "\r"

    def listen(self, text: str, eoi: bool) -> None:
        """It acts on CR alone, and ignores LF and EOI."""
        super().listen(text.replace("\n", "").replace("\r", "\n"), eoi=False)

    def clear(self) -> None:
        """A device clear does not end a sweep."""
        sweep, self._activity = self._activity, None
        super().clear()
        self._activity = sweep

    def power_cycle(self) -> None:
        self.abort()
        super().power_cycle()

    def execute(self, message: str) -> Work[str | None]:
        parts = _COMMAND.fullmatch(message)
        reply = self._answer(parts[2], float(parts[3] or 0)) if parts else None
        self.apply()
        if reply is None:
            self.world.note("error", self.name, f"refused: {message}")
        if message.startswith(("$", "Q")):
            return None
        yield self.clock.book("overhead", LATENCY)
        return f"?{message}" if reply is None else reply

    def _answer(self, letter: str, value: float) -> str | None:
        settings = self.settings
        if letter == "V":
            return VERSION
        if letter == "X":
            mode = settings["automatic"] + 2 * settings["gas"]
            return "X0A{}C{C}S{S:02}H{H}L{L}".format(mode, **settings)
        if letter in "Rr":
            reading = self._reading(int(value)) if letter == "R" else self._entry(None)
            return reading and letter + reading
        remote = settings["C"] % 2 or letter in "CQxy"
        obeyed = remote and value <= HIGHEST.get(letter, -1) and self._obey(letter, value)
        return letter if obeyed else None

    def _obey(self, letter: str, value: float) -> bool:
        settings = self.settings
        match letter:
            case "A":
                self.control_automatically(value % 2 == 1)
                settings["gas"] = value >= 2
            case "O" if settings["automatic"]:
                return False
            case "O":
                settings["manual"] = (value / 100) ** 2
            case "T":
                if not self.activity:  # a sweep overrides it
                    settings["setpoint"] = _resolved(value)
            case "S":
                self._stop_sweep()
                if value:
                    settings["S"] = 1
                    self.begin(self._sweep())
            case "s":
                return self._entry(value) is not None
            case "w":
                self._wipe()
            case "P" | "I" | "D":
                settings[TERMS[letter][0]] = value
            case _:
                settings[letter] = value if letter in "GM" else int(value)
        return True

    def _entry(self, value: float | None) -> str | None:
        """The cell of the sweep table at which the pointers stand."""
        step, column = self.settings["x"], self.settings["y"]
        if not (1 <= step <= STEPS and 1 <= column <= 3):
            return None
        if value is not None:
            self._table[step - 1][column - 1] = _resolved(value) if column == 1 else round(value, 1)
        return f"{self._table[step - 1][column - 1]:+.3f}"

    def _stop_sweep(self) -> None:
        self.abort()
        self.settings |= {"S": 0, "ramp_rate": 0.0, "setpoint": self._setpoint}

    @property
    def _setpoint(self) -> float:
        return self.world.cryostat.loop.working_setpoint

    def _sweep(self) -> Work[None]:
        """Steps that take no time are passed over, but it ends at the last one's temperature."""
        for step, (kelvin, sweeping, holding) in enumerate(self._table, 1):
            if sweeping or holding or step == STEPS:
                rate = abs(kelvin - self._setpoint) / sweeping if sweeping else 0.0
                self.settings |= {"S": 2 * step - 1, "setpoint": kelvin, "ramp_rate": rate}
                self.apply()
                yield 60 * sweeping
                self.settings["S"] = 2 * step
                yield 60 * holding
        self.settings |= {"S": 0, "ramp_rate": 0.0}
        self.apply()

    def _reading(self, which: int) -> str | None:
        settings, volts_share = self.settings, self.power_share**0.5
        kelvins = [self._setpoint, self.kelvin(False), self.kelvin(True), 0.0]
        kelvins.append(kelvins[0] - kelvins[1])
        others = [min(100 * volts_share, 99.9), HEATER_VOLTS * volts_share, settings["G"]]
        if which < len(kelvins):
            return f"{kelvins[which]:+.{_decimals(kelvins[which])}f}"
        if which < 8:
            return f"{others[which - 5]:+.1f}"
        terms = [settings[name] for name, _ in TERMS.values()]
        return f"{terms[which - 8]:+.3f}" if which <= 10 else None


def _decimals(kelvin: float) -> int:
    return 3 if abs(kelvin) < 20 else 2 if abs(kelvin) < 200 else 1


def _resolved(kelvin: float) -> float:
    return round(kelvin, _decimals(kelvin))
