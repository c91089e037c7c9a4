"""HP 4192A impedance analyser, which predates SCPI.

It never gets a device clear, which would reset the signal to 1 V and lose the zero. Drivers
disagree on whether `BI` alone switches the bias on, so it is taken to.
"""

import math
import operator
import re
from collections.abc import Sequence
from functools import reduce
from statistics import fmean
from typing import Literal

from ...common.status import Status
from ..link.dialect import Dialect
from ..roles import CVLevel, CVSettings
from .lcr_meter import CORRECTION_LEVEL, QUIET_LEVEL, Admittance, LCREntry, LCRMeter

PAUSE = 0.1  # seconds, after a trigger and after a batch of settings
READ_BACKS = 5
BIAS_STEP = 0.01
ZERO_SECONDS = 2.0
SPEEDS = {"short": ("V0 H1", 0.08), "medium": ("V0 H0", 0.15), "long": ("H0 V1", 1.0)}
_DISPLAY = r"([NOU])([A-Z]{2})([NDP]) *([+-]?[\d.]+E[+-]\d\d)"
REPLY = rf"{_DISPLAY},{_DISPLAY},([KVY]) *([+-]?\d*\.?\d+)"


def decode(reply: re.Match[str]) -> tuple[float, float, int]:
    """Displays A and B. The number that comes with an overflow means nothing."""
    letters = reply[1] + reply[5]
    if "O" in letters:
        return math.nan, math.nan, Status.OVERFLOW.value
    return float(reply[4]), float(reply[8]), Status.INVALID.value if "U" in letters else 0


class HP4192A(LCRMeter[LCREntry]):
    title = "HP 4192A"
    identity_pattern = "HP 4192A"
    dialect = Dialect(("GPIB",), terminator="\r\n", talks_unasked=True)
    frequencies = (5.0, 13e6)
    most_level = 1.1
    most_bias = 35.0
    most_averages = 100

    _frequency = (math.nan, math.nan)  # as asked for, and as read back

    def objections(self, settings: CVSettings, levels: Sequence[CVLevel]) -> list[str]:
        found = super().objections(settings, levels)
        biases = {level.bias for level in levels}
        if len({round(bias / BIAS_STEP) for bias in biases}) < len(biases):
            found.append(f"the {self.title} sets its bias in steps of 10 mV; use none smaller")
        return found

    def correct(self, kind: Literal["open", "short"], frequencies: Sequence[float]) -> None:
        """It takes its zero at one frequency: the highest, where the strays matter most."""
        code, function = ("ZO", "A4 B3 C3") if kind == "open" else ("ZS", "A2 C2")
        self._set(f"{code}0 {function} T3 R8 OL{CORRECTION_LEVEL:.3f}EN")
        self._tune(max(frequencies, default=1e6))
        self._set(f"{code}1")
        self.clock.sleep(ZERO_SECONDS)
        self._set(f"OL{QUIET_LEVEL:.3f}EN")
        self._display("OLR", "VY")

    def clear(self) -> None:
        self._frequency = (math.nan, math.nan)

    def send_off(self) -> None:
        self.write("AB I0")
        # Setting the bias switches it on, so the same message switches it off again.
        self.write(f"BI0.00EN OL{QUIET_LEVEL:.3f}EN I0")

    def is_off(self) -> bool:
        """It cannot say whether the bias is on, but 0 V is as good as off."""
        bias, level = (self._display(code, "VY") for code in ("BIR", "OLR"))
        return bias == 0 and level < 2 * QUIET_LEVEL

    def describe(self) -> dict[str, str]:
        return {
            "bias setting": f"{self._display('BIR', 'VY'):g} V",
            "status byte": str(self.link.serial_poll()),
        }

    def _ask_identity(self) -> str:
        """It has no name to give, but nothing else answers in this shape."""
        self.write(f"OL{QUIET_LEVEL:.3f}EN FRR EX")  # no F1 yet, which would switch a 220 on
        self.clock.sleep(PAUSE)
        reply = self.link.read(seconds=1.0)
        return self.title if re.match(f"{_DISPLAY},{_DISPLAY}", reply) else reply

    def _set_up(self, settings: CVSettings) -> dict[str, str]:
        step = 0.001 if settings.level <= 0.1 else 0.005
        wanted = step * math.floor(settings.level / step + 1e-6)
        speed = SPEEDS[settings.integration][0]
        self._set(f"A4 B3 C3 T3 R8 {speed} OL{wanted:.3f}EN")
        self._confirm("signal", level := self._display("OLR", "VY"), wanted, step / 2)
        return {"function": "CPG", "signal": f"{level:g}", "speed": speed}

    def _set_speed(self, settings: CVSettings) -> None:
        self._set(SPEEDS[settings.integration][0])

    def _hold_low_range(self, hold: bool) -> None:
        self._set("R3" if hold else "R8")

    def _bias_on(self) -> None:
        self._set("BI0.00EN")
        for _ in range(2):  # it cannot be read back, and a lost one would go unnoticed
            self._set("I1")

    def move_seconds(self, settings: CVSettings) -> float:
        return PAUSE + self.link.wire_seconds(12, 1)

    def _set_bias(self, volts: float) -> None:
        self._set(f"BI{volts + 0.0:.2f}EN")

    def _point(self, settings: CVSettings, level: CVLevel) -> Admittance:
        if level.frequency != self._frequency[0]:
            self._tune(level.frequency)
        bias = round(level.bias, 2)
        if not settings.span[0] <= bias <= settings.span[1]:  # never round past the sweep's end
            bias = math.trunc(level.bias / BIAS_STEP) * BIAS_STEP
        if any(settings.span):
            self.tell(f"BI{bias + 0.0:.2f}EN")
        if settings.delay:
            self.clock.sleep(settings.delay)
        replies = [self._execute("BIR", "VY") for _ in range(settings.averages)]
        for reply in replies:
            self._confirm("bias", float(reply[10]), bias, BIAS_STEP / 2)
            if (function := reply[2] + reply[3] + reply[6] + reply[7]) != "CPNGFN":
                raise self.not_as_told("the function", function, "CPNGFN")
        capacitances, conductances, statuses = zip(*map(decode, replies), strict=True)
        status = reduce(operator.or_, statuses)
        return Admittance(
            bias, self._frequency[1], fmean(capacitances), fmean(conductances), status
        )

    def _tune(self, frequency: float) -> None:
        self.tell(f"FR{frequency / 1000:.4f}".rstrip("0").rstrip(".") + "EN")
        found = 1000 * self._display("FRR", "K")
        self._confirm("frequency", found, frequency, max(1.0, 1e-4 * frequency))
        self._frequency = frequency, found

    def _set(self, codes: str) -> None:
        self.tell(codes)
        self.clock.sleep(PAUSE)

    def _display(self, code: str, units: str) -> float:
        return float(self._execute(code, units)[10])

    def _execute(self, code: str, units: str) -> re.Match[str]:
        """One measurement, with the setting that `code` recalls in the third display."""
        for _ in range(READ_BACKS):  # that display can be slow to change
            self._set(f"F1 {code} EX")
            if (reply := self.matched(REPLY, self.link.read(seconds=1.0)))[9] in units:
                return reply
        raise self.failure(f"does not show the setting that {code} recalls")

    def _point_seconds(self, settings: CVSettings, frequency: float) -> float:
        once = max(SPEEDS[settings.integration][1], PAUSE) + self.link.wire_seconds(70, 3)
        return settings.averages * once + settings.delay

    def _set_up_seconds(self) -> float:
        return 6 * PAUSE + 5 * SPEEDS["medium"][1]
