"""Keithley 220 current source. It measures nothing, and limits its voltage in whole volts."""

import math
from collections.abc import Mapping
from typing import ClassVar

from ..entries import BusEntry
from .ddc import DATUM, DdcDriver

MOST_CURRENT = 0.101
FINEST_STEP = 5e-13
MOST_VOLTS = 105
DATA = rf"([NO])DCI({DATUM}),V({DATUM}),W{DATUM},L({DATUM})"
# Prefixes, which carry the limit flag; step mode; autorange; and no trigger that starts a program
# of someone else's currents.
SETTINGS = {"G": 0, "P": 2, "R": 0, "T": 7}
RESPONSE_SECONDS = 0.01


def step_at(current: float) -> float:
    """The 220 has 4000 steps a range."""
    decade = math.ceil(math.log10(max(abs(current), 1e-9) / 1.9995) - 1e-9)
    return 10.0**decade / 2000


def settable(current: float) -> float:
    """The nearest current towards zero that it can give."""
    step = step_at(current)
    return float(f"{math.trunc(current / step * (1 + 1e-9)) * step:.4e}")


class Entry220(BusEntry):
    voltmeter: str | None = None


class Keithley220(DdcDriver[Entry220]):
    title = "Keithley 220"
    identity_pattern = title
    roles = ("current_source",)
    entry_type = Entry220
    number = "220"
    places: ClassVar[Mapping[str, slice]] = {"F": slice(4, 5), "P": slice(8, 9), "R": slice(9, 10)}

    _wanted = (0.0, 0)  # the current and the voltage limit

    def set_up(self) -> dict[str, str]:
        self._wanted = (0.0, 0)
        self.tell("F0X")
        found = self.apply(SETTINGS)
        self.write("B1L1X")
        self.write("W1X")  # a location without a dwell may count as empty
        self.force(0.0, 1)
        return found | self.expect({"F": 0})

    def switch_on(self) -> None:
        self.force(0.0, 1)
        self.apply({"F": 1})

    def force(self, current: float, limit: int) -> None:
        """No current ever flows under the limit that was meant for the other sign."""
        reverses = current * self._wanted[0] <= 0
        limiting = "" if limit == self._wanted[1] else f"{'I0X' * reverses}V{limit}X"
        self.tell(f"{limiting}I{current + 0.0:.4E}X")
        self._wanted = current, limit
        self.is_limited()
        self.clock.sleep(RESPONSE_SECONDS)

    def is_limited(self) -> bool:
        """Whether it sits at its voltage limit, and so gives less than the current that was set."""
        data = self.matched(DATA, self.talk())
        found, (current, limit) = tuple(map(float, data.groups()[1:])), self._wanted
        if not math.isclose(found[0], current, rel_tol=3e-3) or found[1:] != (limit, 1):
            raise self.not_as_told("the output", data[0], f"{current:g} A within {limit} V")
        return data[1] == "O"

    def verify(self) -> None:
        self.expect(SETTINGS | {"F": 1})

    def send_off(self) -> None:
        self.clear()  # text that was left without its X would void the next string
        self.write("I0X")
        self.write("F0X")
        self.write("G0X")

    def is_off(self) -> bool:
        return self.status_word()["F"] == 0

    def describe(self) -> dict[str, str]:
        return {"output": "off" if self.is_off() else "ON", "data": self.talk()}

    def pending_errors(self) -> list[str]:
        """Its `U1` word tells of the digital port, so the serial poll must do."""
        byte = self.link.serial_poll() or 0
        return [f"the status byte, {byte}, shows a refused command"] if byte & 32 else []
