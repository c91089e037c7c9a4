"""A source-measure unit whose every setting has a name, by which it can be read back."""

import math
from abc import abstractmethod
from collections.abc import Sequence
from typing import ClassVar

from ..base import BusEntryType
from ..roles import IVReading, IVSettings
from .scpi import COMMAND_SECONDS, ScpiDriver, Settings
from .source_meter import SourceMeter, functions, idle_level


class ScpiSourceMeter(SourceMeter[BusEntryType], ScpiDriver[BusEntryType]):
    """The names are those of Keithley's SCPI, unless a model gives its own."""

    moves_blindly = True
    set_up_commands: ClassVar[int] = 24
    level_seconds: ClassVar[float] = 0.007  # to set one

    _vital: Settings  # what a power cycle would change, and the sample's safety rests on

    def switch_on(self) -> None:
        # A power cycle leaves the output off, so no later level can reach the sample under a
        # compliance that we did not set.
        for change in ({self._level: idle_level(self._settings)}, {self._output: True}):
            self.expect({**change, **self._vital}, after=self.commands(change))

    def move_to(self, volts: float) -> None:
        self.expect({self._output: True}, after=self.commands({self._level: volts}))

    def move_seconds(self, settings: IVSettings) -> float:
        return self.level_seconds + 2 * COMMAND_SECONDS + self.link.wire_seconds(28)

    def is_off(self) -> bool:
        return not self.ask_state(self.queries([self._output]))

    def describe(self) -> dict[str, str]:
        return {"output": "off" if self.is_off() else "ON", **self._panel(), **super().describe()}

    @property
    def _output(self) -> str:
        return ":OUTP"

    @property
    def _level(self) -> str:
        return f":SOUR:{functions(self._settings)[0]}"

    def _panel(self) -> dict[str, str]:
        return {
            "terminals": "rear" if self.ask(":ROUT:TERM?") == "REAR" else "front",
            "mains": f"{self.ask(':SYST:LFR?')} Hz",
        }

    @abstractmethod
    def _set_up(self, settings: IVSettings, four_wire: bool) -> Settings:
        """The settings that follow a reset, in order. Also sets `_vital`."""

    def _reset(self) -> None:
        self.tell(":ABOR")
        self.write("*RST;*CLS")  # switches the output off

    def _reset_to(self, settings: IVSettings, four_wire: bool) -> dict[str, str]:
        self._reset()
        return self.apply(self._set_up(settings, four_wire)) | self.expect({self._output: False})

    def _readings(self, levels: Sequence[float]) -> list[IVReading]:
        self.expect({self._output: True, **self._vital})
        return super()._readings(levels)

    def _sweep_seconds(self, settings: IVSettings, count: int) -> float:
        batches = math.ceil(count / self.batch_size(settings))
        checking = batches * (3 * COMMAND_SECONDS + self.link.wire_seconds(60))
        measuring = count * self._point_seconds(settings)
        return self.apply_seconds(self.set_up_commands) + checking + measuring

    def _source_range(self, settings: IVSettings) -> Settings:
        if settings.source == "current":
            return {":SOUR:CURR:RANG:AUTO": True}
        # One range for the whole sweep: the output overshoots by 0.1 V at each change.
        return {":SOUR:VOLT:RANG": self._range("VOLT", max(map(abs, settings.span)))}

    def _sense_range(self, settings: IVSettings) -> Settings:
        sensed = functions(settings)[1]
        if settings.fixed_range is None:
            return {f":SENS:{sensed}:RANG:AUTO": True}
        return {f":SENS:{sensed}:RANG": self._range(sensed, settings.fixed_range)}
