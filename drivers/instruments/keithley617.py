"""Keithley 617 electrometer, with a voltage source that moves in steps of 50 mV."""

from collections.abc import Mapping
from typing import ClassVar

from ..entries import BusEntry
from ..roles import IVSettings, Snapshot, Timing, amperes, volts
from .ddc import DATUM, DdcDriver

VOLT_RANGES = (0.2, 2.0, 20.0, 200.0)
AMP_RANGES = tuple(float(f"2e{power}") for power in range(-12, -1))
MOST_SOURCE = 102.35
READING_SECONDS = 0.36
FUNCTION_SECONDS = 1.0


class Keithley617(DdcDriver[BusEntry]):
    title = "Keithley 617"
    identity_pattern = title
    roles = ("voltmeter", "sourcing_ammeter")
    number = "617"
    places: ClassVar[Mapping[str, slice]] = {
        "F": slice(3, 4),
        "R": slice(4, 6),
        "C": slice(6, 7),
        "Z": slice(7, 8),
        "B": slice(11, 12),
    }
    most_volts = volts_range = VOLT_RANGES[-1]
    input_ohms = 2e14
    volts_noise = 2e-4

    _settings: Mapping[str, int] = {}

    def volts_objections(self, reach: float, settings: IVSettings) -> list[str]:
        return []

    def set_up_volts(self, reach: float, settings: IVSettings) -> Snapshot:
        size = next(size for size in VOLT_RANGES if size >= reach)
        self.volts_range, self.volts_noise = size, 1e-4 * size
        return self._set_up(0, VOLT_RANGES.index(size) + 1)

    def read_volts(self) -> float:
        return self.reading("DCV", READING_SECONDS)

    def most_current(self, reach: float, compliance: float) -> float:
        return 2e-3

    def source_step(self, reach: float) -> float:
        return 0.05

    def amps_objections(self, reach: float, settings: IVSettings) -> list[str]:
        found = []
        if reach > MOST_SOURCE:
            found.append(f"the {self.title} gives up to {volts(MOST_SOURCE)}, not {volts(reach)}")
        if (settings.fixed_range or 0) > AMP_RANGES[-1]:
            found.append(f"the {self.title} has no range above {amperes(AMP_RANGES[-1])}")
        return found

    def set_up_amps(self, reach: float, settings: IVSettings) -> Snapshot:
        wanted = settings.fixed_range
        return self._set_up(1, sum(size < wanted for size in AMP_RANGES) + 1 if wanted else 0)

    def source_on(self) -> None:
        self.set_source(0.0)

    def set_source(self, volts: float) -> None:
        """`O1` goes with each level, since only the level can be read back."""
        self.tell(f"V{volts + 0.0:.2f}O1X")
        if abs((found := self._source()) - volts) > 0.01:
            raise self.not_as_told("the source", f"{found:g} V", f"{volts:g} V")

    def read_amps(self) -> float:
        return self.reading("DCA", READING_SECONDS)

    def verify(self) -> None:
        """A reading does not show whether zero check is on."""
        self.expect(self._settings)

    def timing(self, settings: IVSettings) -> Timing:
        wire = self.link.wire_seconds(30)
        reading = READING_SECONDS + wire
        return Timing(FUNCTION_SECONDS + 2 * reading + 12 * wire, reading, wire, reading)

    def send_off(self) -> None:
        self.clear()
        for command in ("V0X", "O0X", "C1X"):
            self.write(command)

    def is_off(self) -> bool:
        return self._source() == 0 and self.status_word()["C"] == 1

    def describe(self) -> dict[str, str]:
        zero_check = "on" if self.status_word()["C"] else "off"
        return {"source setting": volts(self._source()), "zero check": zero_check}

    def _set_up(self, function: int, size: int) -> Snapshot:
        """Takes its zero on the lowest range, with zero check on."""
        self.tell("V0O0X")
        self.write("C1X")
        self.apply({"F": function, "R": 1, "Z": 0, "N": 0, "B": 0, "G": 0, "T": 1})
        self.clock.sleep(FUNCTION_SECONDS)
        self.talk(READING_SECONDS)
        self.write("Z1X")
        self.write(f"R{size}X")
        self.write("T1C0X")  # T cannot be read back, so it goes with C, which can
        self._settings = {"F": function, "R": size, "C": 0, "Z": 1, "B": 0}
        return {self.name: self.expect(self._settings)}

    def _source(self) -> float:
        value = float(self.ask_for(rf"[A-Z]*({DATUM})", "B4X", READING_SECONDS)[1])
        self.write("B0X")
        return value
