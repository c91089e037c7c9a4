"""Keithley 236, 237 and 238 source-measure units, which take letters and act on an `X`.

They do not measure what they source, so in compliance that value is the level that was set.
"""

import math
import re
from collections.abc import Sequence
from typing import ClassVar

from ..entries import BusEntry
from ..errors import WrongInstrumentError
from ..link.dialect import Dialect
from ..roles import IVReading, IVSettings
from .scpi import NUMBER, measured
from .source_meter import SourceMeter, functions, idle_level, reading_of, voltage_reach

INTEGRATION_SECONDS = (416e-6, 4e-3, 1 / 60, 1 / 50)  # by `S`
MOST_DOUBLINGS = 5  # of the readings that are averaged, by `P`
LONGEST_DELAY = 65.0
USUAL_VOLTS = 110.0  # a 237 gives more only after `V1`
ERRORS = (
    "trigger overrun",
    "bad command",
    "bad option",
    "interlock",
    "bad measuring range",
    "bad source range",
)
INTERLOCK = "interlock"
OUT_OF_RANGE = 2  # among the warnings
MACHINE_STATUS = r"MST.*N([01])R.*"  # N1 is operate
READING = rf"([NO])SDC([VI])({NUMBER}),([NO])M[A-Z]{{3}}({NUMBER})"
LETTER_SECONDS = 0.01


class Keithley236(SourceMeter[BusEntry]):
    title = "Keithley 236"
    identity_pattern = "Keithley 236"
    dialect = Dialect(("GPIB",), terminator="\r\n", gap=0.05, talks_unasked=True)
    voltage_ranges = (1.1, 11.0, 110.0)
    current_ranges = (1e-9, 1e-8, 1e-7, 1e-6, 1e-5, 1e-4, 1e-3, 1e-2, 0.1)
    corners = ((110.0, 0.1),)
    least_compliance: ClassVar[dict[str, float]] = {"CURR": 1e-10, "VOLT": 0.01}
    range_reach = 1.0
    measures_source = False

    def objections(self, settings: IVSettings, levels: Sequence[float]) -> list[str]:
        found = super().objections(settings, levels)
        if not found and self._speed(settings)[1] > MOST_DOUBLINGS:
            found.append(f"the {self.title} averages at most 32 readings, of one line cycle each")
        if settings.delay > LONGEST_DELAY:
            found.append(f"the {self.title} delays a reading by at most {LONGEST_DELAY:g} s")
        return found

    def switch_on(self) -> None:
        self.tell(f"{self._bias(idle_level(self._settings))}X")
        self._confirm_compliance()
        self._confirm_on(after="N1X")
        self._confirm_compliance()  # a power cycle just before would have reset it

    def move_to(self, volts: float) -> None:
        self._confirm_on(after=f"{self._bias(volts)}X")

    def move_seconds(self, settings: IVSettings) -> float:
        """The quiet that it needs falls within the ramp's own wait."""
        return 2 * LETTER_SECONDS + self.link.wire_seconds(60)

    def send_off(self) -> None:
        self.write("N0XB0,0,0X")  # so that the panel's OPERATE key cannot bring the level back

    def is_off(self) -> bool:
        return self.ask_for(MACHINE_STATUS, "U3X")[1] == "0"

    def describe(self) -> dict[str, str]:
        return {"output": "off" if self.is_off() else "ON"}

    def pending_errors(self) -> list[str]:
        flags = self.ask_for(r"[A-Z]{3}([01]{26})", "U1X")[1]
        raised = (at for at, flag in enumerate(flags) if flag == "1")
        return [ERRORS[at] if at < len(ERRORS) else f"error flag {at + 1}" for at in raised]

    def _ask_identity(self) -> str:
        word = self.link.ask("U0X")
        if not (model := re.fullmatch(r"(\d{3})[ -~]*", word)):
            raise self.nonsense(word)
        return f"Keithley {model[1]}"

    def _reset_to(self, settings: IVSettings, four_wire: bool) -> dict[str, str]:
        sensed, (speed, doublings) = functions(settings)[1], self._speed(settings)
        index = self._index(sensed, settings.fixed_range) if settings.fixed_range else 0
        mode = f"F{int(sensed == 'VOLT')},0O{four_wire:d}P{doublings}S{speed}W1Z0"
        self.tell("J0X")
        self.write(f"{mode}{'V1' * (voltage_reach(settings) > USUAL_VOLTS)}X")
        self.write(f"L{self._compliance:.4E},{index}{self._bias(0.0)}G5,0,0T4,0,0,0R1X")
        if errors := self.pending_errors():
            raise self.failure(f"reports {', '.join(errors)}")
        if self.ask_for(r"[A-Z]{3}([01]{10})", "U9X")[1][OUT_OF_RANGE] == "1":
            raise self.failure("reports a value out of range")
        found = self.ask_for("[IV]MPL,.*", "U4X")[0]
        if found[5:] != (wanted := f"{index:02}{mode}"):
            raise self.not_as_told("the set-up", found[5:], wanted)
        seconds = 2**doublings * INTEGRATION_SECONDS[speed]
        return {
            "set-up": found,
            "compliance": self._confirm_compliance(),
            "integration": f"{seconds:g} s",
        }

    @property
    def _compliance(self) -> float:
        """It takes none above a fixed range."""
        settings = self._settings
        top = settings.fixed_range and self._range(functions(settings)[1], settings.fixed_range)
        return min(settings.compliance, top or math.inf)

    def _confirm_compliance(self) -> str:
        found = self.ask_for(rf"[A-Z]{{3}}({NUMBER})", "U5X")[1]
        if not math.isclose(float(found), self._compliance, rel_tol=0.01):
            raise self.not_as_told("the compliance", found, f"{self._compliance:g}")
        return found

    def _confirm_on(self, after: str = "") -> None:
        """An open interlock forces standby at any voltage, and shows only as an error."""
        if self.ask_for(MACHINE_STATUS, f"{after}U3X")[1] == "1":
            return
        if INTERLOCK in self.pending_errors():
            raise WrongInstrumentError(
                f"{self.name}: its interlock is open, so it stays in standby; "
                "close the fixture's lid, and check the interlock cable"
            )
        raise self.not_as_told("the output", "off", "on")

    def _index(self, function: str, value: float) -> int:
        ranges = self.voltage_ranges if function == "VOLT" else self.current_ranges
        return ranges.index(self._range(function, value)) + 1

    def _bias(self, level: float) -> str:
        """A voltage sweep keeps to one range."""
        settings = self._settings
        index = self._index("VOLT", max(map(abs, settings.span))) * (settings.source == "voltage")
        return f"B{level + 0.0:.4E},{index},{1000 * settings.delay:.0f}"

    def _readings(self, levels: Sequence[float]) -> list[IVReading]:
        readings = super()._readings(levels)
        self._confirm_on()  # in standby it repeats its last reading
        return readings

    def _point(self, level: float) -> IVReading:
        seconds = self._point_seconds(self._settings) + 0.2
        found = self.ask_for(READING, f"{self._bias(level)}H0X", seconds)
        values = float(found[3]), measured(found[5])
        voltage, current = values if found[2] == "V" else reversed(values)
        return reading_of(voltage, current, "O" in found[1] + found[4])

    def _speed(self, settings: IVSettings) -> tuple[int, int]:
        """`S` and `P`, for the shortest integration that is no shorter than was asked for."""
        mains = self.surroundings.wiring.mains
        choices = (0, 1, 2 if mains == 60 else 3)
        wanted = min(settings.nplc, 1) / mains
        speed = next(each for each in choices if INTEGRATION_SECONDS[each] >= wanted - 1e-9)
        return speed, math.ceil(math.log2(max(settings.nplc, 1) * settings.averages) - 1e-9)

    def _point_seconds(self, settings: IVSettings) -> float:
        speed, doublings = self._speed(settings)
        waiting = self.dialect.gap + LETTER_SECONDS + 2e-3 + self.link.wire_seconds(60)
        return 2**doublings * INTEGRATION_SECONDS[speed] + settings.delay + waiting

    def _sweep_seconds(self, settings: IVSettings, count: int) -> float:
        messages = 14 + math.ceil(count / self.batch_size(settings))
        return messages * (self.dialect.gap + LETTER_SECONDS) + count * self._point_seconds(
            settings
        )


class Keithley237(Keithley236):
    title = identity_pattern = "Keithley 237"
    voltage_ranges = (1.1, 11.0, 110.0, 1100.0)
    corners = ((110.0, 0.1), (1100.0, 0.01))


class Keithley238(Keithley236):
    title = identity_pattern = "Keithley 238"
    voltage_ranges = (1.5, 15.0, 110.0)
    current_ranges = (*Keithley236.current_ranges, 1.0)
    corners = ((15.0, 1.0), (110.0, 0.1))
