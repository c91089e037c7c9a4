"""Keysight E4980A and E4980AL LCR meters.

`*RST` is never sent, as it puts 1 V on the sample. Nor is a list sweep: it would save a hundredth
of a point's time, and what bias it leaves behind is unknown.
"""

import bisect
import math
from collections.abc import Sequence
from typing import Annotated, ClassVar, Literal

from pydantic import AfterValidator

from ...common.documents import Centimetres
from ...common.status import Status
from ..link.dialect import Dialect
from ..roles import CVLevel, CVSettings
from .lcr_meter import CORRECTION_LEVEL, QUIET_LEVEL, Admittance, LCREntry, LCRMeter
from .scpi import COMMAND_SECONDS, NUMBER, ScpiDriver, Settings, measured, spell

APERTURES = {"short": "SHOR", "medium": "MED", "long": "LONG"}
CORRECTION_SECONDS = 90.0
READING = rf"({NUMBER}),({NUMBER}),([+-]?\d)(?:,[+-]?\d+)?"  # the comparator adds a bin


def _cable(centimetres: float) -> float:
    if centimetres not in (0, 100, 200, 400):
        raise ValueError("should be 0 m, 1 m, 2 m or 4 m")
    return centimetres


class BridgeEntry(LCREntry):
    cable: Annotated[Centimetres, AfterValidator(_cable)] | None = None


def decode(capacitance: str, conductance: str, code: str) -> tuple[float, float, int]:
    """A source overload (3) and a failed level control (4) come with ordinary-looking numbers."""
    values = measured(capacitance), measured(conductance)
    if int(code) == 1 or (int(code) == 0 and math.isnan(sum(values))):
        return math.nan, math.nan, Status.OVERFLOW.value
    return *values, Status.INVALID.value if int(code) else 0


class E4980A(LCRMeter[BridgeEntry], ScpiDriver[BridgeEntry]):
    title = "Keysight E4980A"
    identity_pattern = r"(KEYSIGHT|AGILENT).*,E4980AL?,"
    entry_type = BridgeEntry
    dialect = Dialect(("GPIB", "USB", "LAN"))
    frequencies = (20.0, 2e6)
    most_level = 2.0
    most_bias = 40.0
    most_averages = 256
    bias_ohms_documented = True
    moves_blindly = True
    spots: ClassVar[int] = 201
    frequency_step: ClassVar[float] = 1e-3  # share of the frequency
    milliseconds: ClassVar[dict[float, tuple[float, ...]]] = {  # short, medium, long
        100: (100, 180, 300),
        1e3: (20, 110, 240),
        1e4: (7.7, 92, 230),
        1e6: (5.6, 88, 220),
    }

    has_bias: bool | None = None  # unknown until it has been asked

    def objections(self, settings: CVSettings, levels: Sequence[CVLevel]) -> list[str]:
        found = super().objections(settings, levels)
        if self.has_bias is False and any(settings.span):
            found.append(
                f"this {self.title} lacks the bias option 001, without which it gives only "
                "0, 1.5 and 2 V; it can measure at 0 V, but cannot sweep the bias"
            )
        return found

    def correct(self, kind: Literal["open", "short"], frequencies: Sequence[float]) -> None:
        """The full pass, which covers all frequencies. Old spot corrections would override it."""
        self.tell(":ABOR;*CLS")
        self.apply({f":CORR:SPOT{spot + 1}:STAT": False for spot in range(self.spots)})
        self.apply({":VOLT": CORRECTION_LEVEL, **self._cable_length()})
        header = ":CORR:OPEN" if kind == "open" else ":CORR:SHOR"
        self.ask_for(r"\+?1", f"{header};*OPC?", CORRECTION_SECONDS)
        self.apply({f"{header}:STAT": True, ":VOLT": QUIET_LEVEL})

    def send_off(self) -> None:
        self.clear()
        self.write(":ABOR")
        self.write(":BIAS:STAT 0")
        self.write(f":BIAS:VOLT 0;:VOLT {QUIET_LEVEL}")

    def is_off(self) -> bool:
        state, level = self.ask_for(rf"\+?([01]);({NUMBER})", ":BIAS:STAT?;:VOLT?").groups()
        return state == "0" and float(level) < 2 * QUIET_LEVEL

    def describe(self) -> dict[str, str]:
        return {
            "bias option": "fitted" if self.has_bias else "absent, so no bias sweeps",
            "bias": "ON" if self.ask_state(":BIAS:STAT?") else "off",
            **self._corrections(),
        }

    def _set_up(self, settings: CVSettings) -> dict[str, str]:
        self.write("*CLS")
        found = self.apply(
            {
                ":DISP:PAGE": "MEAS",
                ":TRIG:SOUR": "BUS",
                ":INIT:CONT": True,
                ":FORM": "ASC",
                ":FUNC:IMP": "CPG",
                ":FUNC:IMP:RANG:AUTO": True,
                ":FUNC:DEV1:MODE": "OFF",  # else it gives differences, with a clean status
                ":FUNC:DEV2:MODE": "OFF",
                ":AMPL:ALC": False,
                **self._cable_length(),
                **self._speed(settings),
                **self._own_settings(),
            }
        )
        level = float(self.ask_for(NUMBER, f":VOLT {spell(settings.level)};:VOLT?")[0])
        self._confirm("signal", level, settings.level, max(1e-3, 0.03 * settings.level))
        self.expect({":BIAS:STAT": False})
        return found | {":VOLT": f"{level:g}"} | self._corrections()

    def _own_settings(self) -> Settings:
        """Left to itself, automatic polarity would choose the sign of the bias."""
        return {":TRIG:TDEL": 0.0} | ({":BIAS:POL:AUTO": False} if self.has_bias else {})

    def _cable_length(self) -> Settings:
        return {} if self.entry.cable is None else {":CORR:LENG": self.entry.cable / 100}

    def _corrections(self) -> dict[str, str]:
        return {
            f"{kind} correction": "on" if self.ask_state(f":CORR:{header}:STAT?") else "off"
            for kind, header in (("open", "OPEN"), ("short", "SHOR"), ("load", "LOAD"))
        }

    @staticmethod
    def _speed(settings: CVSettings) -> Settings:
        aperture = f"{APERTURES[settings.integration]},{settings.averages}"
        return {":APER": aperture, ":TRIG:DEL": round(settings.delay, 3)}

    def _set_speed(self, settings: CVSettings) -> None:
        self.apply(self._speed(settings))

    def _hold_low_range(self, hold: bool) -> None:
        self.apply({":FUNC:IMP:RANG": 100.0} if hold else {":FUNC:IMP:RANG:AUTO": True})

    def _bias_on(self) -> None:
        self.expect({":BIAS:VOLT": 0.0, ":FUNC:IMP": "CPG"})
        self.expect({":BIAS:STAT": True}, after=":BIAS:STAT 1")

    def move_seconds(self, settings: CVSettings) -> float:
        return 2 * COMMAND_SECONDS + self.link.wire_seconds(36)

    def _set_bias(self, volts: float) -> None:
        self.expect({":BIAS:STAT": True}, after=f":BIAS:VOLT {spell(volts)}")

    def _point(self, settings: CVSettings, level: CVLevel) -> Admittance:
        program = f":FREQ {spell(level.frequency)};:BIAS:VOLT {spell(level.bias)};:TRIG:IMM;*OPC?"
        self.ask_for(r"\+?1", program, self._point_seconds(settings, level.frequency))
        data, *state, frequency, bias = self.ask_all(
            ":FETC?;:FUNC:IMP?;:BIAS:STAT?;:FREQ?;:BIAS:VOLT?", 5
        )
        self.check({":FUNC:IMP": "CPG", ":BIAS:STAT": any(settings.span)}, state)
        hertz, volts = (float(self.matched(NUMBER, text)[0]) for text in (frequency, bias))
        self._confirm("frequency", hertz, level.frequency, self.frequency_step * level.frequency)
        self._confirm("bias", volts, level.bias, max(1e-3, 1e-3 * abs(level.bias)))
        return Admittance(volts, hertz, *decode(*self.matched(READING, data).groups()))

    def _point_seconds(self, settings: CVSettings, frequency: float) -> float:
        column, table = list(APERTURES).index(settings.integration), self.milliseconds
        points = list(table)
        at = min(max(bisect.bisect(points, frequency), 1), len(points) - 1)
        low, high = points[at - 1 : at + 1]
        share = min(max(math.log(frequency / low) / math.log(high / low), 0), 1)
        once = (1 - share) * table[low][column] + share * table[high][column]
        overhead = 10 * COMMAND_SECONDS + self.link.wire_seconds(200, 4)
        return settings.averages * once / 1000 + settings.delay + overhead

    def _set_up_seconds(self) -> float:
        return self.apply_seconds(28)

    def _learn(self) -> None:
        options = self.ask_for(r'[\w", ]+', "*OPT?")[0]
        self.has_bias = "001" in options
