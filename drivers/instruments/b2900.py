"""Keysight B2901 and B2902. An entry in the bench file is one channel, and touches no other.

So `*RST` is never sent, and every setting that matters is made.
"""

from collections.abc import Sequence
from typing import ClassVar

from pydantic import Field

from ...common.status import Status
from ..base import Parts
from ..entries import BusEntry
from ..errors import BenchError
from ..link.dialect import Dialect
from ..roles import IVReading, IVSettings
from .scpi import COMMAND_SECONDS, NUMBER, Settings, measured
from .scpi_source_meter import ScpiSourceMeter
from .source_meter import functions, reading_of

MOST_CYCLES = 100
LIMITED = 0b11 << 1  # in a reading's status, which is not the 2400's
PROTECTED = 0b111 << 3  # against too much voltage, current or heat


class ChannelEntry(BusEntry):
    channel: int = Field(1, ge=1, le=2)


class B2901(ScpiSourceMeter[ChannelEntry]):
    title = "Keysight B2901"
    identity_pattern = r"(KEYSIGHT|AGILENT).*,B2901[AB],"
    entry_type = ChannelEntry
    dialect = Dialect(("GPIB", "USB", "LAN"))
    voltage_ranges = (0.2, 2.0, 20.0, 200.0)
    current_ranges = (1e-7, 1e-6, 1e-5, 1e-4, 1e-3, 1e-2, 0.1, 1.0, 1.5, 3.0)
    corners = ((6.0, 3.03), (21.0, 1.515), (210.0, 0.105))
    least_compliance: ClassVar[dict[str, float]] = {"CURR": 1e-8, "VOLT": 0.02}
    unlocked_volts = 42.0
    level_seconds = 0.0
    channels: ClassVar[int] = 1

    def attach(self, parts: Parts) -> None:
        if self.entry.channel > self.channels:
            raise BenchError(self.name, "channel", f"a {self.title} has only channel 1")

    def objections(self, settings: IVSettings, levels: Sequence[float]) -> list[str]:
        found = super().objections(settings, levels)
        if settings.nplc * settings.averages > MOST_CYCLES:
            found.append(f"on the {self.title}, nplc times averages is at most {MOST_CYCLES}")
        return found

    def send_off(self) -> None:
        source = f":SOUR{self.entry.channel}"
        self.clear()
        self.write(f":ABOR (@{self.entry.channel})")
        self.write(f"{self._output} OFF")
        self.write(f"{source}:VOLT 0;{source}:CURR 0")

    @property
    def _output(self) -> str:
        return f":OUTP{self.entry.channel}"

    @property
    def _level(self) -> str:
        return f":SOUR{self.entry.channel}:{functions(self._settings)[0]}"

    def _panel(self) -> dict[str, str]:
        return {"channel": str(self.entry.channel), "mains": f"{self.ask(':SYST:LFR?')} Hz"}

    def _interlock_closed(self) -> bool:
        return not self.ask_state(":SYST:INT:TRIP?")

    def _reset(self) -> None:
        sense = f":SENS{self.entry.channel}"
        self.tell("*CLS")
        self.send_off()
        # Left on, a resistance measurement would take over the source.
        self.write(f'{sense}:FUNC:OFF:ALL;{sense}:FUNC "VOLT","CURR"')

    def _set_up(self, settings: IVSettings, four_wire: bool) -> Settings:
        (source, sensed), number = functions(settings), self.entry.channel
        sense = f":SENS{number}:{sensed}"
        self._vital = {f":SOUR{number}:FUNC:MODE": source, f"{sense}:PROT": settings.compliance}
        ranges = {**self._source_range(settings), **self._sense_range(settings)}
        return {
            f"{self._output}:PROT": False,  # else the compliance would switch it off
            f"{self._output}:OFF:MODE": "NORM",
            f":SENS{number}:REM": four_wire,
            **self._vital,
            f"{self._level}:MODE": "FIX",
            f"{sense}:RANG:AUTO:LLIM": self._range(sensed, 0.0),
            **{f"{header[:5]}{number}{header[5:]}": value for header, value in ranges.items()},
            f"{sense}:NPLC": settings.nplc * settings.averages,  # it has no averaging filter
            ":FORM": "ASC",
            ":FORM:ELEM:SENS": "VOLT,CURR,STAT",
        }

    def _point(self, level: float) -> IVReading:
        """After a power cycle, a measurement would switch the output on, at this level."""
        program = self.commands({f"{self._output}:ON:AUTO": False, self._level: level})
        measuring = f":MEAS? (@{self.entry.channel})"
        if self._settings.delay:
            self.expect({self._output: True}, after=program)
            self.clock.sleep(self._settings.delay)
        seconds = self._point_seconds(self._settings) - self._settings.delay + 0.2
        data, state = self.ask_all(f"{program};{measuring};{self._output}?", 2, seconds)
        self.check({self._output: True}, [state])
        voltage, current, status = self.matched(",".join([f"({NUMBER})"] * 3), data).groups()
        word = int(float(status))
        reading = reading_of(measured(voltage), measured(current), word & LIMITED)
        return reading._replace(status=reading.status | Status.INVALID * bool(word & PROTECTED))

    def _point_seconds(self, settings: IVSettings) -> float:
        integration = settings.averages * settings.nplc / self.surroundings.wiring.mains
        return integration + settings.delay + 5 * COMMAND_SECONDS + self.link.wire_seconds(110)


class B2902(B2901):
    title = "Keysight B2902"
    identity_pattern = r"(KEYSIGHT|AGILENT).*,B2902[AB],"
    channels = 2
