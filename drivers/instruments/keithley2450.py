"""Keithley 2450 SourceMeter, in its native SCPI."""

import math
from collections.abc import Sequence
from typing import ClassVar

from ...common.status import Status
from ..entries import BusEntry
from ..errors import WrongInstrumentError
from ..link.dialect import Dialect
from ..roles import BATCH_SECONDS, IVReading, IVSettings
from .scpi import COMMAND_SECONDS, NUMBER, Settings, measured, spell
from .scpi_source_meter import ScpiSourceMeter
from .source_meter import functions

ELEMENTS = '"defbuffer1",SOUR,READ'
SHORTEST_LIST = 4  # fewer levels are quicker one at a time
LEVEL_SECONDS = 0.0115  # that a list saves on each point
LIMITED = 1 << 2 | 1 << 5  # in the source status: by the overvoltage limit, or the compliance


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

    def batch_size(self, settings: IVSettings) -> int:
        return max(1, min(100, int(BATCH_SECONDS / self._point_seconds(settings))))

    def send_off(self) -> None:
        self.clear()
        self.write(":ABOR")
        self.write(":OUTP OFF")
        self.write(":SOUR:VOLT 0;:SOUR:CURR 0")

    def _readings(self, levels: Sequence[float]) -> list[IVReading]:
        return self._list(levels) if len(levels) >= SHORTEST_LIST else [*map(self._point, levels)]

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
        sourced, sensed = self.matched(f"({NUMBER}),({NUMBER})", data).groups()
        return self._decode(sourced, sensed, tripped == "1")

    def _list(self, levels: Sequence[float]) -> list[IVReading]:
        source, count = functions(self._settings)[0], len(levels)
        values = ",".join(map(spell, levels))
        program = f":SOUR:LIST:{source} {values};:SOUR:SWE:{source}:LIST 1,0,1,OFF"
        self.expect({":OUTP": True, **self._vital}, after=program)
        self.raise_errors()
        # A sweep switches the output on by itself, so the compliance travels in the same message.
        limit = f"{self._limit(self._settings)} {spell(self._settings.compliance)}"
        fetch = f":TRAC:DATA? 1,{count},{ELEMENTS},SOURSTAT"
        seconds = count * (self._point_seconds(self._settings) + 0.01)
        [data] = self.ask_twice(f"{limit};:TRAC:CLE;:INIT;*WAI;{fetch};{fetch}", seconds=seconds)
        fields = self.matched(rf"{NUMBER}(,{NUMBER}){{{3 * count - 1}}}", data)[0].split(",")
        self.switch_on()  # a sweep ends with the output off
        points = zip(fields[::3], fields[1::3], fields[2::3], strict=True)
        return [self._decode(a, b, bool(int(float(word)) & LIMITED)) for a, b, word in points]

    def _decode(self, sourced: str, sensed: str, limited: bool) -> IVReading:
        values = measured(sourced), measured(sensed)
        status = Status.COMPLIANCE if limited else Status.OK
        if math.isnan(sum(values)):
            status |= Status.OVERFLOW
        voltage, current = values if self._settings.source == "voltage" else reversed(values)
        return IVReading(voltage, current, int(status))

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

    def _sweep_seconds(self, settings: IVSettings, count: int) -> float:
        size = min(self.batch_size(settings), count)
        if size < SHORTEST_LIST:
            moving = count * (LEVEL_SECONDS + 4 * COMMAND_SECONDS)
        else:
            moving = math.ceil(count / size) * (LEVEL_SECONDS + self.apply_seconds(8))
        return self.apply_seconds(24) + moving + count * self._point_seconds(settings)

    def _point_seconds(self, settings: IVSettings) -> float:
        integration = 3 * settings.averages * settings.nplc / self.surroundings.wiring.mains
        return integration + (settings.delay or 1.5e-3) + 0.5e-3 + self.link.wire_seconds(70, 0)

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
