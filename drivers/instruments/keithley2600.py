"""Keithley's 2600B SourceMeters. An entry in the bench file is one channel, and touches no other.

PyMeasure's properties are not used: they clamp what is out of range, and round 100 nA to zero.
"""

from typing import ClassVar, Literal

from ..base import Parts
from ..entries import BusEntry
from ..errors import BenchError
from ..link.dialect import Dialect, Serial
from ..roles import IVReading, IVSettings
from .scpi import COMMAND_SECONDS, NUMBER, Settings, measured
from .scpi_source_meter import ScpiSourceMeter
from .source_meter import functions, reading_of
from .tsp import TspDriver

LETTERS = {"VOLT": "v", "CURR": "i"}
AMP_RANGES = (1e-7, 1e-6, 1e-5, 1e-4, 1e-3, 1e-2, 0.1, 1.0)
LIMITED = 0b11  # in a channel's condition: by the voltage limit, or the current limit
INTERLOCK_ENGAGED = 1 << 11
AUTO_DELAY, REPEATING_AVERAGE = -1, 1


class ChannelEntry(BusEntry):
    channel: Literal["a", "b"] = "a"


class Keithley2600(TspDriver[ChannelEntry], ScpiSourceMeter[ChannelEntry]):
    entry_type = ChannelEntry
    dialect = Dialect(
        ("GPIB", "USB", "LAN", "RS-232"),
        serial=Serial((9600, 19200, 38400, 57600, 115200), terminator="\n", cable="straight"),
    )
    range_reach = 1.01
    set_up_commands, level_seconds = 12, 0.0
    channels: ClassVar[str] = "a"

    def __init_subclass__(cls) -> None:
        number = cls.__name__.removeprefix("Keithley")
        cls.title, cls.identity_pattern = f"Keithley {number}", rf"KEITHLEY.*MODEL {number}\b"

    def attach(self, parts: Parts) -> None:
        if self.entry.channel not in self.channels:
            raise BenchError(self.name, "channel", f"a {self.title} has only channel a")

    def send_off(self) -> None:
        self.clear()
        self.write("abort")  # a script that someone left running would keep the rest waiting
        zero = {f"{self._smu}.source.level{letter}": 0.0 for letter in "vi"}
        self.write(self.commands({self._output: False, **zero}))

    @property
    def _smu(self) -> str:
        return f"smu{self.entry.channel}"

    @property
    def _output(self) -> str:
        return f"{self._smu}.source.output"

    @property
    def _level(self) -> str:
        return f"{self._smu}.source.level{LETTERS[functions(self._settings)[0]]}"

    def _panel(self) -> dict[str, str]:
        hertz = float(self.ask_for(NUMBER, "print(localnode.linefreq)")[0])
        return {"channel": self.entry.channel, "mains": f"{hertz:g} Hz"}

    def _interlock_closed(self) -> bool:
        word = self.ask_for(NUMBER, "print(status.measurement.condition)")[0]
        return bool(int(float(word)) & INTERLOCK_ENGAGED)

    def _reset(self) -> None:
        self.tell(f"{self._smu}.reset() errorqueue.clear() format.asciiprecision=7")

    def _set_up(self, settings: IVSettings, four_wire: bool) -> Settings:
        (source, sensed), smu = functions(settings), self._smu
        other = LETTERS[sensed]
        self._vital = {
            f"{smu}.source.func": source == "VOLT",
            f"{smu}.source.limit{other}": settings.compliance,
        }
        volts, fixed = self._range("VOLT", max(map(abs, settings.span))), settings.fixed_range
        return {
            f"{smu}.sense": four_wire,
            **self._vital,
            **({f"{smu}.source.rangev": volts} if source == "VOLT" else {}),
            **({f"{smu}.measure.range{other}": self._range(sensed, fixed)} if fixed else {}),
            f"{smu}.measure.autorange{other}": not fixed,
            f"{smu}.measure.nplc": settings.nplc,
            f"{smu}.measure.filter.type": REPEATING_AVERAGE,
            f"{smu}.measure.filter.count": settings.averages,
            f"{smu}.measure.filter.enable": settings.averages > 1,
            f"{smu}.measure.delay": settings.delay or AUTO_DELAY,
        }

    def _point(self, level: float) -> IVReading:
        """The values come twice, since a changed digit on a serial line still makes a number."""
        smu = self._smu
        program = f"{self.commands({self._level: level})} local i,v={smu}.measure.iv()"
        wanted = ["v,i,v,i", f"status.measurement.instrument.{smu}.condition", self._output]
        seconds = self._point_seconds(self._settings) + 0.2
        found = self.ask_for(
            rf"({NUMBER})\t({NUMBER})\t\1\t\2\t({NUMBER})\t({NUMBER})",
            self.queries(wanted, after=program),
            seconds,
        )
        self.check({self._output: True}, [found[4]])
        return reading_of(measured(found[1]), measured(found[2]), int(float(found[3])) & LIMITED)

    def _point_seconds(self, settings: IVSettings) -> float:
        integration = settings.averages * settings.nplc / self.surroundings.wiring.mains
        overhead = 2 * COMMAND_SECONDS + self.link.wire_seconds(215)
        return integration + (settings.delay or 1.5e-3) + overhead


class Keithley2601B(Keithley2600):
    voltage_ranges = (0.1, 1.0, 6.0, 40.0)
    current_ranges = (*AMP_RANGES, 3.0)
    corners = ((6.0, 3.0), (40.0, 1.0))
    least_compliance: ClassVar[dict[str, float]] = {"CURR": 1e-8, "VOLT": 0.01}


class Keithley2602B(Keithley2601B):
    channels = "ab"


class Keithley2611B(Keithley2600):
    voltage_ranges = (0.2, 2.0, 20.0, 200.0)
    current_ranges = (*AMP_RANGES, 1.5)
    corners = ((20.0, 1.5), (200.0, 0.1))
    least_compliance: ClassVar[dict[str, float]] = {"CURR": 1e-8, "VOLT": 0.02}
    unlocked_volts = 20.0


class Keithley2612B(Keithley2611B):
    channels = "ab"


class Keithley2635B(Keithley2611B):
    current_ranges = (1e-9, 1e-8, *Keithley2611B.current_ranges)
    least_compliance: ClassVar[dict[str, float]] = {"CURR": 1e-10, "VOLT": 0.02}


class Keithley2636B(Keithley2635B):
    channels = "ab"
