"""Lake Shore 321 temperature controller. It has no error query, and needs 0.5 s between messages.

`RANG 1` is never sent: it means low on other models, and high on this one.
"""

import itertools
import math
from collections.abc import Mapping

from ..base import BenchError, Part, Surroundings
from ..entries import Entry
from ..link.dialect import Dialect, Serial
from ..roles import TemperatureReading
from .lakeshore import LakeShore, LakeShoreEntry

RANGES = {"off": 0, "low": 2, "high": 3}
TERMS = {"GAIN": 999, "RSET": 999, "RATE": 200}
ZONES = 4  # the tuning in which a stored table sets the heater range too
CHORE_SECONDS = 10.0  # between the queries, taken in turn, that follow a reading


class LakeShore321(LakeShore[LakeShoreEntry]):
    title = "Lake Shore 321"
    identity_pattern = r"LSCI,MODEL321\b"
    entry_type = LakeShoreEntry
    dialect = Dialect(("RS-232",), "\r\n", Serial((1200, 300), 7, "odd"), gap=0.5)
    rates = (0.1, 99.9)
    setpoint_decimals = 1
    reading_interval = 1.0

    def __init__(self, name: str, entry: LakeShoreEntry, surroundings: Surroundings) -> None:
        super().__init__(name, entry, surroundings)
        self._chores = itertools.cycle(
            (self._heater, self._check_range, self._heater, self._check_target)
        )
        self._chore_due = -math.inf

    def attach(self, parts: Mapping[str, Part[Entry]]) -> None:
        if self.entry.heater_range not in RANGES:
            raise BenchError(self.name, "heater_range", f"a {self.title} has only low and high")
        for value, most in zip(self.entry.pid or (), TERMS.values(), strict=False):
            if value > most or value % 1:
                able = "whole numbers up to 999, 999 and 200"
                raise BenchError(self.name, "pid", f"a {self.title} takes {able}")

    def read(self) -> TemperatureReading:  # pyright: ignore[reportIncompatibleMethodOverride]
        control, heater = self._control_kelvin(), None
        if self._target is not None and (now := self.clock.now()) >= self._chore_due:
            self._chore_due = now + CHORE_SECONDS
            heater = next(self._chores)()
        return TemperatureReading(control, heater=heater)

    def is_off(self) -> bool:
        return self._range() == 0

    def describe(self) -> dict[str, str]:
        names = {number: name for name, number in RANGES.items()}
        units = self.ask_for("[A-Z]", "CUNI?")[0]
        found = {"heater": names[self._range()], "set point": f"{self._setpoint():g} {units}"}
        reading = f"{self._control_kelvin():g}" if units == "K" else self.ask("CDAT?")
        return found | {"temperature": f"{reading} {units}"}

    def _set_up(self) -> dict[str, str]:
        if self.ask_for("[A-Z]", "CUNI?")[0] != "K":
            self.tell("CUNI K")
            if (units := self.ask("CUNI?")) != "K":
                raise self.not_as_told("CUNI?", ascii(units), "K")
        if self.entry.pid or self.number("TUNE?") == ZONES:
            self.set_to("TUNE 0", "TUNE?", 0)  # else it chooses the terms itself
        for term, value in zip(TERMS, self.entry.pid or (), strict=False):
            self.set_to(f"{term} {value:.0f}", f"{term}?", value)
        return {"units": "K", "heater range": self.entry.heater_range}

    def _control_kelvin(self) -> float:
        return self.kelvin("CDAT?")

    def _set_ramp(self, kelvin_a_minute: float | None) -> None:
        if kelvin_a_minute is not None:
            self.set_to(f"RAMPR {kelvin_a_minute:.1f}", "RAMPR?", kelvin_a_minute)
        on = int(kelvin_a_minute is not None)
        self.confirm(f"RAMP {on};RAMP?", on)

    def _is_ramping(self) -> bool:
        return self.ask_for("[01]", "RAMPS?")[0] == "1"

    def _set_setpoint(self, kelvin: float) -> None:
        self.tell(f"SETP {kelvin:.1f}")

    def _setpoint(self) -> float:
        return self.number("SETP?")

    def _start_heater(self) -> None:
        wanted = RANGES[self.entry.heater_range]
        self.confirm(f"RANG {wanted};RANG?", wanted)

    def _stop_heaters(self) -> None:
        self.write("RANG 0;RAMP 0")

    def _range(self) -> int:
        return int(self.ask_for("[023]", "RANG?")[0])

    def _heater(self) -> float:
        """It gives a share of the current, whose square is the share of the power."""
        return (self.number("HEAT?") / 100) ** 2

    def _check_range(self) -> None:
        self.confirm("RANG?", RANGES[self.entry.heater_range])

    def _check_target(self) -> None:
        if self._target is not None:
            self._check_setpoint(self._target, self._ramp_from)
