"""Keithley 6487 picoammeter: a 6514 for current alone, with a voltage source."""

from ..entries import BusEntry
from ..errors import InstrumentError, LinkError
from ..roles import IVSettings, Snapshot
from .interlock import Interlocked
from .keithley6514 import Keithley6514
from .scpi import NUMBER, Range, measured, smallest_range, spell

AMP_RANGES = tuple(float(f"2e{power}") for power in range(-9, -1))
SOURCE_STEPS = {10.0: 1e-3, 50.0: 1e-3, 500.0: 0.01}  # finer ones would creep up on the compliance
LIMITS = (25e-6, 250e-6, 2.5e-3, 25e-3)  # it takes the nearest of these; the last only up to 10 V
HEADROOM = 1.2  # of its own limit over the compliance, so that stepping meets the compliance first
OUTPUT = ":SOUR:VOLT:STAT"


class Keithley6487(Keithley6514, Interlocked[BusEntry]):
    title = "Keithley 6487"
    identity_pattern = r"KEITHLEY.*MODEL 6487\b"
    roles = ("sourcing_ammeter",)
    energises = True
    source_volts = max(SOURCE_STEPS)
    unlocked_volts = 10.0
    reply_characters = 20

    _reach = 0.0

    def most_current(self, reach: float, compliance: float) -> float:
        limits = LIMITS if reach <= 10 else LIMITS[:-1]
        return next((limit for limit in limits if limit >= HEADROOM * compliance), limits[-1])

    def source_step(self, reach: float) -> float:
        return SOURCE_STEPS[_source_range(reach)]

    def set_up_amps(self, reach: float, settings: IVSettings) -> Snapshot:
        size = smallest_range(AMP_RANGES, settings.fixed_range) if settings.fixed_range else None
        found = dict(self._set_up("CURR", Range(AMP_RANGES[0]), size, settings)[self.name])
        self._reach, limit = reach, self.most_current(reach, settings.compliance)
        source = {":SOUR:VOLT:RANG": _source_range(reach), ":SOUR:VOLT:ILIM": limit}
        found |= self.apply({":FORM:ELEM": "READ", **source, ":SOUR:VOLT": 0.0, OUTPUT: False})
        self._vital = {**self._vital, **source}
        self.require_interlock(reach)  # it tells only on a range that needs the interlock
        return {self.name: found}

    def source_on(self) -> None:
        self.expect({":SOUR:VOLT": 0.0, **self._vital})
        self._vital = {**self._vital, OUTPUT: True}
        self.expect(self._vital, after=f"{OUTPUT} ON")

    def set_source(self, volts: float) -> None:
        try:
            self.expect({":SOUR:VOLT": volts, OUTPUT: True}, after=f":SOUR:VOLT {spell(volts)}")
        except InstrumentError as error:
            if not isinstance(error, LinkError):
                self.require_interlock(self._reach)
            raise

    def read_amps(self) -> float:
        return measured(self.ask_for(rf"({NUMBER})A?(?:,.*)?", ":READ?", self._seconds + 0.5)[1])

    def send_off(self) -> None:
        self.clear()
        for command in (":ABOR", f"{OUTPUT} OFF", ":SOUR:VOLT 0", ":SYST:ZCH ON"):
            self.write(command)

    def is_off(self) -> bool:
        return not self.ask_state(f"{OUTPUT}?") and super().is_off()

    def describe(self) -> dict[str, str]:
        return {"source": "ON" if self.ask_state(f"{OUTPUT}?") else "off"} | super().describe()

    def _interlock_closed(self) -> bool:
        return not self.ask_state(":SOUR:VOLT:INT:FAIL?")


def _source_range(reach: float) -> Range:
    return smallest_range(tuple(SOURCE_STEPS), min(reach, max(SOURCE_STEPS)), 1.0)
