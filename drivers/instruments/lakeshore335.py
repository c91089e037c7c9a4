"""Lake Shore 335 temperature controller."""

import re
from typing import ClassVar

from pydantic import Field

from ..errors import WrongInstrumentError
from ..link.dialect import Dialect, Serial
from .lakeshore331 import Entry33x, LakeShore331

USB_SERIAL = Serial((57600,), 7, "odd", terminator="\n", cable="USB")
MONITOR_OUT = "4"  # the mode of an output that copies a reading as a voltage, and is always on


class Entry335(Entry33x):
    output: int = Field(1, ge=1, le=2)


class LakeShore335(LakeShore331[Entry335]):
    title = "Lake Shore 335"
    identity_pattern = r"LSCI,MODEL335"
    entry_type = Entry335
    dialect = Dialect(("GPIB", "RS-232"), "\n", USB_SERIAL, gap=0.05)
    outputs: ClassVar[tuple[int, ...]] = (1, 2)
    analog_outputs: ClassVar[tuple[int, ...]] = (2,)
    # It can be left speaking a 331's language, in which `RANGE 2,0` may switch the heater on.
    own_language: ClassVar[tuple[str, ...]] = ("EMUL 0,0",)

    @property
    def loop(self) -> int:
        return self.entry.output

    def clear(self) -> None:
        super().clear()
        if self.link.route.bus == "RS-232":
            self.write("")  # ends whatever was left half sent

    def is_off(self) -> bool:
        if not self.identity and "MODEL331" in self.ask("*IDN?"):
            self.write("RANGE 0")  # a 331 may have taken our off command for "on"
            self.mistaken = True
            raise WrongInstrumentError(f"{self.name}: is a Lake Shore 331, not a {self.title}")
        heaters = (each for each in self.outputs if not self._monitors(each))
        return all(self.ask_for("[0-3]", f"RANGE? {each}")[0] == "0" for each in heaters)

    def _monitors(self, output: int) -> bool:
        return output in self.analog_outputs and self._output_mode(output)[1] == MONITOR_OUT

    def _output_mode(self, output: int) -> re.Match[str]:
        return self.ask_for(r"(\d), ?(\d), ?\d", f"OUTMODE? {output}")

    def _learn(self) -> None:
        for command in self.own_language:
            self.write(command)

    def _heater_set_up_query(self) -> str:
        return f"HTRSET? {self.loop}"

    def _close_loop(self) -> None:
        number = self._input_number()
        # The last zero keeps the heater off after a power cut.
        self.set_to(f"OUTMODE {self.loop},1,{number},0", f"OUTMODE? {self.loop}", 1, number, 0)

    def _find_input(self) -> str:
        name = self.inputs[self._input_number() - 1]
        return self._in_kelvin(name, self.ask_for(r"(?:\d+, ?){4}(\d)", f"INTYPE? {name}")[1])

    def _input_number(self) -> int:
        number = int(self._output_mode(self.loop)[2])
        if not 1 <= number <= len(self.inputs):
            raise WrongInstrumentError(
                f"{self.name}: output {self.loop} controls on none of the inputs "
                f"{', '.join(self.inputs)}; choose one on the panel, under Output Setup"
            )
        return number

    def _start_heater(self) -> None:
        self._raise_heater_fault()  # one that has already switched it off
        super()._start_heater()

    def _stop_heaters(self) -> None:
        self.write(";".join([*self.own_language, *(f"RANGE {each},0" for each in self.outputs)]))

    def _of_heater(self, header: str, value: int | None = None) -> str:
        return f"{header} {self.loop}" + ("" if value is None else f",{value}")
