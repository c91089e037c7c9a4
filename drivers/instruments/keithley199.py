"""Keithley 199 multimeter: across the sample, or reading a 614 or a thermocouple."""

from collections.abc import Mapping
from typing import ClassVar, TypeVar

from pydantic import Field

from ..base import Part, Surroundings
from ..entries import BusEntry, Entry
from ..errors import BenchError
from ..roles import IVSettings, Snapshot, Timing, volts
from .ddc import DdcDriver

RANGES = {0.3: 1, 3.0: 2}  # the higher ones have an input of only 10 MΩ
# All of them, as a device clear restores whatever set-up its last user saved.
SETTINGS = {"F": 0, "S": 1, "A": 1, "P": 0, "Z": 0, "B": 0, "G": 0, "K": 0, "W": 0, "T": 1}
READING_SECONDS = 0.11
COMMAND_SECONDS = 0.105  # for which it holds the bus off


class ReadByEntry(Entry):
    read_by: str | None = None
    channel: int | None = Field(None, ge=1, le=8)


ReadByEntryType = TypeVar("ReadByEntryType", bound=ReadByEntry, covariant=True)


class Keithley199(DdcDriver[BusEntry]):
    title = "Keithley 199"
    identity_pattern = title
    number = "199"
    places: ClassVar[Mapping[str, slice]] = {
        "A": slice(3, 4),
        "B": slice(4, 5),
        "F": slice(5, 6),
        "K": slice(8, 9),
        "N": slice(11, 13),
        "P": slice(14, 15),
        "R": slice(21, 22),
        "S": slice(22, 23),
        "T": slice(23, 24),
        "W": slice(24, 30),
        "Z": slice(31, 32),
    }
    roles = ("voltmeter",)
    energises = False
    most_volts = volts_range = 3.0
    input_ohms = 1e9
    volts_noise = 5e-5

    def __init__(self, name: str, entry: BusEntry, surroundings: Surroundings) -> None:
        super().__init__(name, entry, surroundings)
        self.clients: list[Part[ReadByEntry]] = []
        self._settings: dict[str, int] = {}

    def serve(self, client: Part[ReadByEntry]) -> None:
        self.clients.append(client)
        self.roles = ("reader",)  # its input is taken
        channels = [each.entry.channel for each in self.clients]
        if len(channels) > 1 and (None in channels or len(set(channels)) < len(channels)):
            names = " and ".join(each.name for each in self.clients)
            cause = f"{self.name} reads {names}, so each needs its own scanner 'channel'"
            raise BenchError(client.name, "read_by", cause)

    def clear(self) -> None:
        self._settings = {}
        super().clear()

    def select(self, size: float, channel: int | None = None) -> dict[str, str]:
        """DC volts, a reading each time that it is addressed. Free if it is set so already."""
        self.get_in_step()
        wanted = SETTINGS | {"R": RANGES[size]} | ({} if channel is None else {"N": channel})
        if changes := {key: new for key, new in wanted.items() if self._settings.get(key) != new}:
            self._settings = {}
            self.apply(changes)
            self._settings = wanted
        return {letter: str(value) for letter, value in wanted.items()}

    def read_selected(self) -> float:
        return self.reading("DCV", READING_SECONDS)

    def volts_objections(self, reach: float, settings: IVSettings) -> list[str]:
        if reach <= self.most_volts:
            return []
        return [
            f"above 3 V a bare {self.title} draws 100 nA a volt from the sample; "
            f"put an electrometer before it to reach {volts(reach)}"
        ]

    def set_up_volts(self, reach: float, settings: IVSettings) -> Snapshot:
        return {self.name: self.select(self.most_volts)}

    def read_volts(self) -> float:
        self.select(self.most_volts)
        return self.read_selected()

    def verify(self) -> None:
        self.expect(self._settings)

    def timing(self, settings: IVSettings) -> Timing:
        wire = self.link.wire_seconds(30)
        return Timing(0.0, READING_SECONDS + wire, COMMAND_SECONDS + wire)

    def describe(self) -> dict[str, str]:
        word = self.ask_for(r"(?s)199.{30}([01]).*", "U0X")
        return {"scanner": "fitted" if word[1] == "1" else "absent"}


class ReadBy199(Part[ReadByEntryType]):
    """Something with no bus, whose voltage a 199 reads."""

    energises = False
    _reader: Keithley199

    def attach(self, parts: Mapping[str, Part[Entry]]) -> None:
        readers = [part for part in parts.values() if isinstance(part, Keithley199)]
        if self.entry.read_by is not None:
            self._reader = self.find(parts, "read_by", Keithley199, "a keithley199")
        elif len(readers) == 1:
            (self._reader,) = readers
        else:
            advice = "name it as 'read_by'" if readers else "add one"
            raise BenchError(self.name, "model", f"a keithley199 has to read it; {advice}")
        self._reader.serve(self)

    def identify(self) -> str:
        return f"{self.title}, read by {self._reader.name}"
