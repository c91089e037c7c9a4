"""HP's 4192A impedance analyser, whose program codes are older than SCPI."""

import math
import re

from ..circuit import Drive
from ..clock import Work
from .bridge import Balance, Bridge, parameters
from .device import PreScpiDevice
from .ranges import stepped

_CODE = re.compile(
    r"(?P<entry>FR|BI|OL|[TPS][BF])(?P<number>[+-]?(?:\d+\.?\d*|\.\d+))EN"
    r"|(?P<action>FRR|BIR|OLR|EX|AB|[AB]N)|(?P<key>Z[OS]|[A-Z])(?P<digit>\d)"
)
# Each key's position at power-on, then its lowest and its highest.
KEYS = {
    "A": (1, 1, 4),
    "B": (1, 1, 3),
    "C": (1, 1, 3),
    "D": (0, 0, 1),
    "F": (0, 0, 1),
    "G": (0, 0, 1),
    "H": (0, 0, 1),
    "I": (0, 0, 1),
    "R": (8, 1, 8),
    "T": (1, 1, 3),
    "V": (0, 0, 1),
    "W": (0, 0, 4),
    "X": (0, 0, 1),
    "ZO": (0, 0, 1),
    "ZS": (0, 0, 1),
}
ENTRIES = {  # kHz and volts
    "FR": (100.0, 0.005, 13000),
    "TF": (0.005, 0.005, 13000),
    "PF": (13000.0, 0.005, 13000),
    "SF": (1.0, 1e-6, 13000),
    "BI": (0.0, -35, 35),
    "TB": (0.0, -35, 35),
    "PB": (0.0, -35, 35),
    "SB": (0.01, 0.01, 35),
    "OL": (1.0, 0.005, 1.1),
}
DATA_READY, SYNTAX_ERROR, PROGRAM_ERROR, REQUEST = 1, 2, 4, 64  # in a serial poll
INTERNAL, SERIES, AUTO_RANGE, STEP_UP, STEP_DOWN = 1, 2, 8, 2, 4
BIAS_AMPS = 0.02
MOST_DECIMALS = 4
LOG_STEPS_A_DECADE = 20
NO_NUMBER = "+1.9999E+09"


class HP4192A(Bridge, PreScpiDevice):
    MODEL = "hp4192a"
    GPIB_ADDRESS = 17
    OPTIONS = {"bias_on": ("either", "BI", "I1"), "eoi": ("yes", "no")}

    def power_on(self) -> None:
        self.settings = {code: limits[0] for code, limits in (KEYS | ENTRIES).items()}
        self.settings |= {"shown": "FR", "swept": "FR"}
        self._zeros: dict[str, tuple[complex, float]] = {}  # each impedance, and its frequency
        self._sweep: list[float] = []
        self._reading: str | None = None
        self._status = 0

    @property
    def signal(self) -> float:
        return self.settings["OL"]

    @property
    def _hertz(self) -> float:
        return self.settings["FR"] * 1000

    def drive(self) -> Drive | None:
        return self.bias_drive(self.settings["BI"], 0.01, BIAS_AMPS) if self.settings["I"] else None

    def listen(self, text: str, eoi: bool) -> None:
        super().listen(text, eoi and self.options["eoi"] == "yes")

    def execute(self, message: str) -> Work[str | None]:
        text, at = re.sub(r"[\s,;]", "", message), 0
        while at < len(text):
            if not (code := _CODE.match(text, at)):
                self._fail(SYNTAX_ERROR, text[at:])
                break
            at = code.end()
            if code["entry"] and len(code["number"].partition(".")[2]) > MOST_DECIMALS:
                self._fail(SYNTAX_ERROR, code[0])
            elif code["entry"]:
                self._enter(code["entry"], float(code["number"]))
            elif code["key"]:
                self._press(code["key"], int(code["digit"]))
            else:
                self._act(code["action"])
            self.apply()
        yield self.clock.book("overhead", 0.005)
        return None

    def _fail(self, bit: int, cause: str) -> None:
        self._status |= bit | REQUEST
        kind = "syntax" if bit == SYNTAX_ERROR else "program"
        self.world.note("error", self.name, f"{kind} error: {cause}")

    def _enter(self, code: str, value: float) -> None:
        if not ENTRIES[code][1] <= value <= ENTRIES[code][2]:
            self._fail(PROGRAM_ERROR, f"{code}{value:g}EN")
            return
        if "F" in code:
            step = max(10.0 ** (math.floor(math.log10(value)) - 6), 1e-6)
        else:
            step = 0.01 if "B" in code else 0.001 if value <= 0.1 else 0.005
        self.settings[code] = round(stepped(value, step), 6)
        if code in ("FR", "BI", "OL"):
            self.settings["shown"] = code
        else:
            self.settings["swept"] = "FR" if "F" in code else "BI"
        if code == "BI" and self.options["bias_on"] != "I1":
            self.settings["I"] = 1

    def _press(self, key: str, digit: int) -> None:
        unknown = (key, digit, self.options["bias_on"]) == ("I", 1, "BI")
        if unknown or key not in KEYS or not KEYS[key][1] <= digit <= KEYS[key][2]:
            self._fail(SYNTAX_ERROR, f"{key}{digit}")
            return
        self.settings[key] = digit
        if key in ("ZO", "ZS") and digit:
            self.clock.spend("integration", 1.0)
            self._zeros[key] = self.standard()(self._hertz), self._hertz
        elif key == "W" and digit in (STEP_UP, STEP_DOWN):
            self._sweep = self._sweep_points()[:: -1 if digit == STEP_UP else 1]

    def _sweep_points(self) -> list[float]:
        letter = self.settings["swept"][0]
        start, stop, step = (self.settings[part + letter] for part in "TPS")
        if letter == "F" and self.settings["G"]:
            steps = math.floor(math.log10(stop / start) * LOG_STEPS_A_DECADE + 1e-9)
            return [start * 10 ** (at / LOG_STEPS_A_DECADE) for at in range(steps + 1)]
        steps = min(math.floor((stop - start) / step + 1e-9), 100_000)
        return [start + at * step for at in range(steps + 1)]

    def _act(self, action: str) -> None:
        if action == "EX":
            self.trigger()
        elif action == "AB":
            self._sweep = []
        elif action.endswith("R"):
            self.settings["shown"] = action[:2]

    def trigger(self) -> None:
        if self._sweep:
            self._enter(self.settings["swept"], self._sweep.pop())
            self.apply()
        self._reading = None
        self.begin(self._measure())

    def _zero(self, key: str) -> complex | None:
        """Found at one frequency, and carried to others as an R and L, or a G and C."""
        if not self.settings[key]:
            return None
        impedance, hertz = self._zeros[key]
        found = 1 / impedance if key == "ZO" else impedance
        carried = complex(found.real, found.imag * self._hertz / hertz)
        return 1 / carried if key == "ZO" else carried

    def _measure(self) -> Work[None]:
        settings = self.settings
        seconds = 1.0 if settings["V"] else 0.075 if settings["H"] else 0.15
        seconds = max(seconds, 15 / self._hertz)
        yield self.clock.book("integration", seconds)
        balance = self.balance(self._hertz, seconds, self._zero("ZO"), self._zero("ZS"))
        fields = self._displays(balance)
        if settings["F"]:
            fields.append(f"{'K' if settings['shown'] == 'FR' else 'V'}{self._display_c()}")
        self._reading = ",".join(fields)
        self._status |= (DATA_READY | REQUEST) * settings["D"]

    def _display_c(self) -> str:
        value = self.settings[self.settings["shown"]]
        return f"{value:+010.{3 if value >= 1000 or self.settings['shown'] != 'FR' else 5}f}"

    def _displays(self, balance: Balance) -> list[str]:
        settings, ohms = self.settings, abs(balance.impedance)
        series = settings["C"] == SERIES or (settings["C"] < SERIES and ohms < 1000)
        kind, loss, circuit = ("Z", "R", "S") if series else ("Y", "G", "P")
        if settings["A"] == 1:
            angle = "TD" if settings["B"] == 1 else "TR"
            shown = {kind + "F": kind, angle: kind + angle}
        elif settings["A"] == 2:
            shown = {name + "F": name for name in (loss, "X" if series else "B")}
        else:
            first, second = "LC"[settings["A"] - 3] + circuit, ("Q", "D", loss)[settings["B"] - 1]
            shown = {first: first, second + "F": second}
        if settings["R"] != AUTO_RANGE and ohms > 1.3 * 10 ** (settings["R"] - 1):
            return [f"O{label}N{NO_NUMBER}" for label in shown]
        values = parameters(balance.impedance, self._hertz)
        status = "U" if balance.point.limited else "N"
        return [f"{status}{label}N{_counts(values[name])}" for label, name in shown.items()]

    def addressed_to_talk(self) -> None:
        if self.settings["T"] == INTERNAL and not self.activity:
            self.trigger()

    @property
    def preparing_reply(self) -> bool:
        return self.activity is not None

    def talk(self) -> str | None:
        text, self._reading = self._reading, None
        return text

    def status_byte(self) -> int:
        return self._status

    def serial_poll(self) -> int:
        byte, self._status = self._status, 0
        return byte


def _counts(value: float) -> str:
    """As a display of 19,999 counts: `+0.7910E-06`, `+14.940E+00`."""
    decade = math.floor(math.log10(max(abs(value), 1e-15) / 0.199995))
    power = decade - decade % 3
    return f"{value / 10.0**power:+07.{4 - decade % 3}f}E{power:+03}"
