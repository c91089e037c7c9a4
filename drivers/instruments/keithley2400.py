"""Keithley 2400 SourceMeter.

`:MEAS?` and `:CONF` are never sent: they switch the output on and reset the compliance. Nor is
a list, at whose end the output leaves its last level.
"""

import math
from collections.abc import Sequence

from ...common.status import Status
from ..entries import BusEntry
from ..errors import WrongInstrumentError
from ..link.dialect import Dialect, Serial
from ..roles import IVReading, IVSettings
from .scpi import COMMAND_SECONDS, Settings, measured, spell
from .scpi_source_meter import ScpiSourceMeter
from .source_meter import functions

FIELD = r"[+-]\d\.\d{6}E[+-]\d\d"
POINT_CHARACTERS = 33 + 2 * 42  # its message, and its reply twice

OVERFLOWED = 1 << 0
LIMITED = 1 << 3 | 1 << 4 | 1 << 16  # by the compliance, the overvoltage limit or a fixed range
CONTACT_FAILED = 1 << 18


def decode(fields: Sequence[str]) -> IVReading:
    """One point: voltage, current, perhaps resistance and time, and the status word."""
    voltage, current, word = measured(fields[0]), measured(fields[1]), int(float(fields[-1]))
    status = Status.OK
    if word & LIMITED:
        status |= Status.COMPLIANCE
    if word & OVERFLOWED or math.isnan(voltage + current):
        status |= Status.OVERFLOW
    if word & CONTACT_FAILED:
        status |= Status.INVALID
    return IVReading(voltage, current, int(status))


class Keithley2400(ScpiSourceMeter[BusEntry]):
    title = "Keithley 2400"
    identity_pattern = r"KEITHLEY.*MODEL 2400\b"
    dialect = Dialect(
        ("GPIB", "RS-232"),
        serial=Serial(
            (9600, 300, 600, 1200, 2400, 4800, 19200, 38400, 57600),
            terminator="\r",
            clear=b"\x03",
            cable="straight",
        ),
    )
    voltage_ranges = (0.2, 2.0, 20.0, 200.0)
    current_ranges = (1e-6, 1e-5, 1e-4, 1e-3, 1e-2, 0.1, 1.0)
    corners = ((21.0, 1.05), (210.0, 0.105))
    overvoltages = (20,)
    set_up_commands = 30

    def send_off(self) -> None:
        self.clear()  # during a sweep, :OUTP OFF would wait for its end
        self.write(":ABOR")
        self.write(":OUTP OFF")
        self.write(":SOUR:VOLT:MODE FIX;:SOUR:CURR:MODE FIX;:SOUR:VOLT 0;:SOUR:CURR 0")

    def _point(self, level: float) -> IVReading:
        message = f":SOUR:{functions(self._settings)[0]} {spell(level)};:READ?;:FETC?"
        [data] = self.ask_twice(message, seconds=self._point_seconds(self._settings) + 0.2)
        return decode(self.matched(f"({FIELD}),({FIELD}),({FIELD})", data).groups())

    def _reset(self) -> None:
        """Even under autorange, it refuses a compliance below 0.1 % of the present range."""
        super()._reset()
        source, sensed = functions(self._settings)
        self.write(f":SOUR:FUNC {source};:SENS:{sensed}:RANG {spell(self._range(sensed, 0.0))}")

    def _set_up(self, settings: IVSettings, four_wire: bool) -> Settings:
        source, sensed = functions(settings)
        wiring = self.surroundings.wiring
        self._vital = {":SOUR:FUNC": source, f":SENS:{sensed}:PROT": settings.compliance}
        ceiling = four_wire and self._overvoltage(settings)
        return {
            ":ROUT:TERM": "REAR" if wiring.terminals == "rear" else "FRON",
            ":SYST:RSEN": four_wire,
            **({":SOUR:VOLT:PROT": ceiling} if ceiling else {}),
            ":OUTP:SMOD": "NORM",
            **self._vital,
            **self._source_range(settings),
            # Unless it is measured, the sourced field repeats the set point even in compliance.
            ":SENS:FUNC:CONC": True,
            ":SENS:FUNC": '"VOLT","CURR"',
            **self._sense_range(settings),
            f":SENS:{sensed}:NPLC": settings.nplc,
            ":SENS:AVER:TCON": "REP",
            ":SENS:AVER:COUN": settings.averages,
            ":SENS:AVER": settings.averages > 1,
            **({":SOUR:DEL": round(settings.delay, 4)} if settings.delay else {}),
            ":FORM:ELEM": "VOLT,CURR,STAT",
        }

    def _point_seconds(self, settings: IVSettings) -> float:
        conversions = 4 * settings.averages  # voltage, current, and two for the autozero
        integration = conversions * settings.nplc / self.surroundings.wiring.mains
        wire = self.level_seconds + 3 * COMMAND_SECONDS + self.link.wire_seconds(POINT_CHARACTERS)
        return integration + 2.3e-3 + (settings.delay or 1.5e-3) + wire

    def _learn(self) -> None:
        if self.link.route.bus == "GPIB" and not self.ask_state(":SYST:MEP:STAT?"):
            raise WrongInstrumentError(
                f"{self.name}: uses the 488.1 protocol; choose SCPI on its panel, "
                "under MENU, COMMUNICATION, GPIB"
            )
