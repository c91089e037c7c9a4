"""The I-V or the C-V instruments, set up for one sweep."""

import math
from collections.abc import Callable, Sequence
from typing import Any

from ...drivers.errors import InstrumentError
from ...drivers.roles import IVReading
from ..protocol.settings import SweepSettings, as_configured, role_of
from ..protocol.setup import Limits
from ..safety.limits import ReadingWatch
from .station import Station


class _PausedError(Exception):
    pass


class Channel:
    """A role with its settings, which it takes up again after a fault or a pause.

    `on_the_way` sees the readings that a source without a compliance takes between levels.
    """

    def __init__(
        self,
        station: Station,
        settings: SweepSettings,
        limits: Limits,
        device: str | None,
        on_the_way: Callable[[IVReading], None],
    ) -> None:
        self.role = role_of(settings)
        self.watch = ReadingWatch(limits)
        self._station, self._device, self._on_the_way = station, device, on_the_way
        self._settings = as_configured(settings)
        self._instruments = getattr(station.rack, self.role)
        self._output = "source" if self.role == "iv" else "bias"
        self._set_up_at = -1
        if self._instruments.slew(self._settings) == math.inf:  # there is no ramp to pause on
            self.measure_unless_paused = self.measure

    def open(self) -> Any:
        """Gives the instruments' settings, as read back."""
        return self._station.attempt(self._set_up)

    def batch_size(self) -> int:
        return self._instruments.batch_size(self._settings)

    def seconds(self, levels: Sequence[Any]) -> float:
        """Without ramps, during which the run is not silent."""
        return self._instruments.seconds(self._settings, levels, ramps=False)

    def measure(self, levels: Sequence[Any]) -> Sequence[Any]:
        """Whatever goes wrong, the whole batch is taken again: no reading changes its level."""
        if not self._station.outputs[self._output]:
            self._station.require_guardian()
            self._station.switched(self._output, True)
        return self._station.attempt(self._measure, levels)

    def measure_unless_paused(self, levels: Sequence[Any]) -> Sequence[Any] | None:
        """None if a pause is asked for on the ramp to the level."""
        rack, usual = self._station.rack, self._station.rack.meanwhile

        def meanwhile() -> None:
            if self._station.control.paused:
                raise _PausedError
            usual()

        rack.meanwhile = meanwhile
        try:
            return self.measure(levels)
        except _PausedError:
            return None
        finally:
            rack.meanwhile = usual

    def off(self) -> None:
        self._report_to(lambda _: None)
        self._station.attempt(self._instruments.off)
        self._station.switched(self._output, False)
        self._set_up_at = -1

    def _set_up(self) -> Any:
        self._station.rack.route(self.role, self._device)
        self._report_to(self._on_the_way)
        snapshot = self._instruments.configure(self._settings)
        self._set_up_at = self._station.recoveries
        return snapshot

    def _report_to(self, see: Callable[[IVReading], None]) -> None:
        if self.role == "iv":
            self._instruments.report_to(see)

    def _measure(self, levels: Sequence[Any]) -> Sequence[Any]:
        if self._set_up_at != self._station.recoveries:
            self._set_up()
            self._station.require_guardian()
        readings = self._instruments.measure(levels)
        if len(readings) != len(levels):
            raise InstrumentError(f"{len(readings)} readings came for {len(levels)} levels")
        return readings
