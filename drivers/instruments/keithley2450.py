"""Keithley 2450 SourceMeter, in its native SCPI.

Its own sweeps are not used, as each ends with the output off.
"""

from typing import ClassVar

from ..entries import BusEntry
from ..errors import WrongInstrumentError
from ..link.dialect import Dialect
from ..roles import IVReading, IVSettings
from .scpi import COMMAND_SECONDS, NUMBER, Settings, measured, spell
from .scpi_source_meter import ScpiSourceMeter
from .source_meter import functions, reading_of

ELEMENTS = '"defbuffer1",SOUR,READ'


class Keithley2450(ScpiSourceMeter[BusEntry]):
    title = "Keithley 2450"
    identity_pattern = r"KEITHLEY.*MODEL 2450\b"
    dialect = Dialect(("GPIB", "USB", "LAN"))
    voltage_ranges = (0.02, 0.2, 2.0, 20.0, 200.0)
    current_ranges = (1e-8, 1e-7, 1e-6, 1e-5, 1e-4, 1e-3, 1e-2, 0.1, 1.0)
    corners = ((21.0, 1.05), (210.0, 0.105))
    overvoltages = (2, 5, 10, 20, 40, 60, 80, 100)
    unlocked_volts = 37.0
    least_compliance: ClassVar[dict[str, float]] = {"CURR": 1e-9, "VOLT": 0.02}

    def send_off(self) -> None:
        self.clear()
        self.write(":ABOR")
        self.write(":OUTP OFF")
        self.write(":SOUR:VOLT 0;:SOUR:CURR 0")

    def _point(self, level: float) -> IVReading:
        source, limit = functions(self._settings)[0], self._limit(self._settings)
        data, tripped, again, *state = self.ask_twice(
            f":SOUR:{source} {spell(level)};:READ? {ELEMENTS};:FETC? {ELEMENTS};"
            f"{limit}:TRIP?;{limit}:TRIP?;:OUTP?",
            more=3,
            seconds=self._point_seconds(self._settings) + 0.2,
        )
        self.check({":OUTP": True}, state)
        self.matched("00|11", tripped + again)
        values = [*map(measured, self.matched(f"({NUMBER}),({NUMBER})", data).groups())]
        voltage, current = values if source == "VOLT" else reversed(values)
        return reading_of(voltage, current, tripped == "1")

    def _set_up(self, settings: IVSettings, four_wire: bool) -> Settings:
        source, sensed = functions(settings)
        wiring = self.surroundings.wiring
        self._vital = {":SOUR:FUNC": source, self._limit(settings): settings.compliance}
        ceiling = four_wire and self._overvoltage(settings)
        return {
            ":ROUT:TERM": "REAR" if wiring.terminals == "rear" else "FRON",
            ":SOUR:FUNC": source,
            ":SENS:FUNC": f'"{sensed}"',
            f":SENS:{sensed}:RSEN": four_wire,
            **({":SOUR:VOLT:PROT": f"PROT{ceiling}"} if ceiling else {}),
            **self._source_range(settings),
            **self._vital,
            f":SOUR:{source}:READ:BACK": True,
            **self._sense_range(settings),
            f":SENS:{sensed}:NPLC": settings.nplc,
            f":SENS:{sensed}:AVER:TCON": "REP",
            f":SENS:{sensed}:AVER:COUN": settings.averages,
            f":SENS:{sensed}:AVER": settings.averages > 1,
            **({f":SOUR:{source}:DEL": round(settings.delay, 4)} if settings.delay else {}),
        }

    @staticmethod
    def _limit(settings: IVSettings) -> str:
        return ":SOUR:VOLT:ILIM" if settings.source == "voltage" else ":SOUR:CURR:VLIM"

    def _point_seconds(self, settings: IVSettings) -> float:
        integration = 3 * settings.averages * settings.nplc / self.surroundings.wiring.mains
        exchange = self.level_seconds + 6 * COMMAND_SECONDS + self.link.wire_seconds(210)
        return integration + (settings.delay or 1.5e-3) + 0.5e-3 + exchange

    def _interlock_closed(self) -> bool:
        return self.ask_state(":OUTP:INT:TRIP?")  # "tripped" means that it allows high voltage

    def _learn(self) -> None:
        if (language := self.ask_for("SCPI|TSP|SCPI2400", "*LANG?")[0]) != "SCPI":
            self.mistaken = True
            raise WrongInstrumentError(
                f"{self.name}: its command set is {language}; choose SCPI on its panel, "
                "under MENU, Settings, Command Set, and let it restart"
            )
        super()._learn()
