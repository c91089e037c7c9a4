"""Keithley 6514 electrometer. Zero check is on whenever it is idle or changes its function."""

import math
from typing import ClassVar

from ..entries import BusEntry
from ..link.dialect import Dialect, Serial
from ..roles import IVSettings, Snapshot, Timing, amperes, volts
from .scpi import COMMAND_SECONDS, NUMBER, Range, ScpiDriver, Settings, measured, smallest_range
from .source_meter import timing_objections

VOLT_RANGES = (2.0, 20.0, 200.0)
LOWEST_AMPS = 2e-11
BAUDS = (9600, 300, 600, 1200, 2400, 4800, 19200, 38400, 57600)
OVERFLOWED = 1 << 0
FUNCTION_AND_ZERO_CHECK = 0b11 << 7 | 1 << 9
HIGHEST_AMPS = 20e-3
FUNCTIONS = {"volts": 0, "amps": 1 << 7}


class Keithley6514(ScpiDriver[BusEntry]):
    title = "Keithley 6514"
    identity_pattern = r"KEITHLEY.*MODEL 6514\b"
    dialect = Dialect(
        ("GPIB", "RS-232"), serial=Serial(BAUDS, terminator="\r", clear=b"\x03", cable="straight")
    )
    roles = ("voltmeter", "ammeter")
    energises = False
    most_volts = volts_range = VOLT_RANGES[-1]
    input_ohms = 2e14
    volts_noise = 1e-4
    source_volts: ClassVar[float] = 0.0  # of its own source, where it has one
    reply_characters: ClassVar[int] = 48

    _vital: Settings
    _seconds = 0.0

    def volts_objections(self, reach: float, settings: IVSettings) -> list[str]:
        return timing_objections(settings, f"the {self.title}")

    def set_up_volts(self, reach: float, settings: IVSettings) -> Snapshot:
        size = self.volts_range = smallest_range(VOLT_RANGES, reach, 1.0)
        self.volts_noise = 5e-5 * size / math.sqrt(min(settings.nplc, 1))
        return self._set_up("VOLT", Range(VOLT_RANGES[0]), size, settings)

    def read_volts(self) -> float:
        return self._read_live("volts")

    def amps_objections(self, reach: float, settings: IVSettings) -> list[str]:
        found = timing_objections(settings, who := f"the {self.title}")
        if reach > self.source_volts:
            found.append(f"{who} gives up to {volts(self.source_volts)}, not {volts(reach)}")
        if (settings.fixed_range or 0) > HIGHEST_AMPS:
            found.append(f"{who} has no range above {amperes(HIGHEST_AMPS)}")
        return found

    def set_up_amps(self, reach: float, settings: IVSettings) -> Snapshot:
        return self._set_up("CURR", Range(LOWEST_AMPS), None, settings)

    def read_amps(self) -> float:
        return self._read_live("amps")

    def verify(self) -> None:
        self.expect(self._vital)

    def timing(self, settings: IVSettings) -> Timing:
        conversions = 3 * settings.nplc / self.surroundings.wiring.mains  # autozero adds two
        reading = conversions + 8 * COMMAND_SECONDS + self.link.wire_seconds(self.reply_characters)
        verifying = 2 * COMMAND_SECONDS + self.link.wire_seconds(30)
        return Timing(self.apply_seconds(12) + conversions, reading, verifying, 2 * verifying)

    def send_off(self) -> None:
        self.clear()
        self.write(":SYST:ZCH ON")

    def is_off(self) -> bool:
        return self.ask_state(":SYST:ZCH?")

    def describe(self) -> dict[str, str]:
        return {"zero check": "on" if self.ask_state(":SYST:ZCH?") else "off"}

    def _read_live(self, function: str) -> float:
        reply = self.ask_for(rf"({NUMBER}),{NUMBER},({NUMBER})", ":READ?", self._seconds + 0.5)
        if (word := int(float(reply[2]))) & FUNCTION_AND_ZERO_CHECK != FUNCTIONS[function]:
            raise self.not_as_told("the status", word, f"{function} without zero check")
        return math.nan if word & OVERFLOWED else measured(reply[1])

    def _set_up(
        self, function: str, lowest: Range, size: Range | None, settings: IVSettings
    ) -> Snapshot:
        """Takes its zero on the `lowest` range. A `size` of None is autorange."""
        self.tell("*RST;*CLS")
        self.write(f":SYST:ZCH ON;:CONF:{function}")
        sense, self._seconds = f":SENS:{function}", self.timing(settings).reading
        speed = {f"{sense}:NPLC": settings.nplc, **self._unfiltered(sense)}
        self.apply({":SYST:ZCH": True, **speed, f"{sense}:RANG": lowest})
        self.ask(":READ?", self._seconds)
        self.expect({":SYST:ZCH": True}, after=":SYST:ZCOR:ACQ")
        self._vital = {":SYST:ZCOR": True, ":SYST:ZCH": False}
        ranging = {f"{sense}:RANG": size} if size else {f"{sense}:RANG:AUTO": True}
        return {self.name: self.apply({**speed, **ranging, **self._vital})}

    def _unfiltered(self, sense: str) -> Settings:
        return {}
