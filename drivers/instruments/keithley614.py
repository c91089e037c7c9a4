"""Keithley 614 electrometer. It has no bus: a 199 reads its 2 V output, and a person sets it."""

import math
from typing import Any, Literal

from pydantic import ValidationInfo, field_validator

from ...common.operator import Request
from ...common.quantities import format_quantity, parse_quantity
from ..base import Surroundings
from ..roles import IVSettings, Snapshot, Timing, volts
from .keithley199 import ReadBy199, ReadByEntry

FULL_SCALE = 2.0  # V at the output
RANGES = {"volts": (0.2, 2.0, 20.0), "amps": tuple(float(f"2e{n}") for n in range(-11, -2))}


class Entry614(ReadByEntry):
    function: Literal["volts", "amps"]
    range: float
    sign: int

    @field_validator("range", mode="before")
    @classmethod
    def _on_the_dial(cls, text: Any, known: ValidationInfo) -> float:
        function = known.data.get("function", "volts")
        dimension, unit = ("voltage", "V") if function == "volts" else ("current", "A")
        if (size := parse_quantity(text, dimension)) not in RANGES[function]:
            sizes = ", ".join(format_quantity(each, unit) for each in RANGES[function])
            raise ValueError(f"should be one of {sizes}")
        return size

    @field_validator("sign")
    @classmethod
    def _either_way(cls, sign: int) -> int:
        if abs(sign) != 1:
            raise ValueError("should be 1, or -1 if the output is inverted")
        return sign


class Keithley614(ReadBy199[Entry614]):
    title = "Keithley 614"
    roles = ("voltmeter", "ammeter")
    entry_type = Entry614
    most_volts = 20.0
    input_ohms = 5e13

    def __init__(self, name: str, entry: Entry614, surroundings: Surroundings) -> None:
        super().__init__(name, entry, surroundings)
        self._range = entry.range
        self._seen = False  # whether the operator has said how the switches stand

    @property
    def volts_range(self) -> float:
        return self._range

    @property
    def volts_noise(self) -> float:
        return 5e-5 * self._range

    def describe(self) -> dict[str, str]:
        unit = "V" if self.entry.function == "volts" else "A"
        value = self.read_volts()
        reading = "beyond the range" if math.isnan(value) else format_quantity(value, unit)
        return {"range, as stated": format_quantity(self._range, unit), "reading": reading}

    def volts_objections(self, reach: float, settings: IVSettings) -> list[str]:
        if self.entry.function != "volts":
            return [
                f"the {self.title} is set to amps, but a current source needs the voltage; "
                "wire it across the sample, and write 'function: volts'"
            ]
        if reach > self.most_volts:
            return [f"the {self.title} reads up to {volts(self.most_volts)}, not {volts(reach)}"]
        return []

    def set_up_volts(self, reach: float, settings: IVSettings) -> Snapshot:
        """The range only ever goes up, so that a night's run asks at most at its start."""
        size = next(size for size in RANGES["volts"] if size >= max(reach, self._range))
        return self._set_up("volts", size, f"{size:g} V")

    @property
    def amps_floor(self) -> float:
        return 5e-4 * self._range

    def amps_objections(self, reach: float, settings: IVSettings) -> list[str]:
        if self.entry.function == "amps":
            return []
        return [f"in the low lead, the {self.title} needs 'function: amps' and a current 'range'"]

    def set_up_amps(self, reach: float, settings: IVSettings) -> Snapshot:
        return self._set_up("amps", self._range, format_quantity(self._range, "A"))

    def read_amps(self) -> float:
        return self.read_volts()  # the output is a share of the range, whatever the function

    def read_volts(self) -> float:
        self._select()
        output = self._reader.read_selected()
        scale = self.entry.sign * self._range / FULL_SCALE
        return scale * output if abs(output) < FULL_SCALE else math.nan

    def verify(self) -> None:
        self._reader.verify()

    def timing(self, settings: IVSettings) -> Timing:
        return self._reader.timing(settings)

    def _set_up(self, function: str, size: float, words: str) -> Snapshot:
        if size != self._range or not self._seen:
            self._seen = False
            text = (
                f"Set the {self.title} to {function.upper()}, range {words}, with ZERO CHECK off."
            )
            details = {"instrument": self.name, "function": function, "range": size}
            self.surroundings.ask(Request("set_switches", text, details | {"zero_check": False}))
            self._range, self._seen = size, True
        stated = {"function": function, "range": size, "sign": self.entry.sign}
        return {self.name: stated, self._reader.name: self._select()}

    def _select(self) -> dict[str, str]:
        return self._reader.select(3.0, self.entry.channel)
