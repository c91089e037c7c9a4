"""Keithley 6517A and 6517B electrometers: a 6514 with a voltage source, and other replies."""

import math
import re

from ..errors import LinkError
from ..link.dialect import Dialect, Serial
from ..roles import IVSettings, Snapshot
from .keithley6514 import BAUDS, Keithley6514
from .scpi import NUMBER, Range, Settings, measured, smallest_range, spell

AMP_RANGES = tuple(float(f"2e{power}") for power in range(-11, -1))
FACTORY_BAUD = 19200
SOURCE_STEPS = {100.0: 0.005, 1000.0: 0.05}
READING = rf"({NUMBER})([A-Z])([A-Z]+)(?:,.*)?"  # the fields that follow vary


def decode(reading: re.Match[str]) -> float:
    return math.nan if reading[2] == "O" else measured(reading[1])


class Keithley6517(Keithley6514):
    title = "Keithley 6517"
    identity_pattern = r"KEITHLEY.*MODEL 6517[AB]?\b"
    dialect = Dialect(
        ("GPIB", "RS-232"),
        serial=Serial(
            (FACTORY_BAUD, *(baud for baud in BAUDS if baud != FACTORY_BAUD)),
            clear=b"\x03",
            cable="straight",
            second_choice=9600,
        ),
    )
    roles = ("voltmeter", "sourcing_ammeter")
    energises = True
    source_volts = max(SOURCE_STEPS)
    reply_characters = 62

    def read_volts(self) -> float:
        return self._reading("VDC")

    def most_current(self, reach: float, compliance: float) -> float:
        return 10e-3 if reach <= 100 else 1e-3

    def source_step(self, reach: float) -> float:
        return SOURCE_STEPS[100.0 if reach <= 100 else 1000.0]

    def set_up_amps(self, reach: float, settings: IVSettings) -> Snapshot:
        size = smallest_range(AMP_RANGES, settings.fixed_range) if settings.fixed_range else None
        found = dict(self._set_up("CURR", Range(AMP_RANGES[0]), size, settings)[self.name])
        step = self.source_step(reach)
        source = {
            ":SOUR:VOLT:RANG": smallest_range(tuple(SOURCE_STEPS), reach, 1.0),
            ":SOUR:VOLT:LIM": step * max(math.ceil(reach / step - 1e-6), 1),
            ":SOUR:VOLT:LIM:STAT": True,
            ":SOUR:VOLT:MCON": True,  # joins the source's LO to the meter's
            ":SOUR:VOLT": 0.0,
            ":OUTP:STAT": False,
        }
        return {self.name: found | self.apply(source)}

    def source_on(self) -> None:
        self.expect({":SOUR:VOLT": 0.0, **self._vital})
        self._vital = {**self._vital, ":OUTP:STAT": True}
        self.expect(self._vital, after=":OUTP:STAT ON")

    def set_source(self, volts: float) -> None:
        self.expect({":SOUR:VOLT": volts, ":OUTP:STAT": True}, after=f":SOUR:VOLT {spell(volts)}")

    def read_amps(self) -> float:
        return self._reading("ADC")

    def send_off(self) -> None:
        self.clear()
        for command in (":OUTP OFF", ":SOUR:VOLT 0", ":ABOR", ":SYST:ZCH ON"):
            self.write(command)

    def is_off(self) -> bool:
        return not self.ask_state(":OUTP?") and super().is_off()

    def describe(self) -> dict[str, str]:
        return {"source": "ON" if self.ask_state(":OUTP?") else "off"} | super().describe()

    def _ask_identity(self) -> str:
        try:
            return super()._ask_identity()
        except LinkError:
            if self.identity or self.link.route.baud != FACTORY_BAUD:
                raise
        self.link.out_of_step = False  # the port opens anew, at its second choice of rate
        self.clear()
        return super()._ask_identity()

    def _reading(self, unit: str) -> float:
        found = self.ask_for(READING, ":READ?", self._seconds + 0.5)
        if found[2] not in "NOU" or found[3] != unit:
            raise self.not_as_told("the reading", found[2] + found[3], f"N{unit}")
        return decode(found)

    def _unfiltered(self, sense: str) -> Settings:
        return {f"{sense}:MED:STAT": False}  # its median would mix readings of different levels
