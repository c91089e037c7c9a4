"""A sweep of the sample in progress: levels go in, and readings come out stored and watched."""

import math
from collections.abc import Sequence
from dataclasses import asdict, replace
from typing import Any

from ...common.status import UNUSABLE, Status
from ...drivers.roles import IVReading
from ..protocol.settings import SweepSettings, as_configured, source_of
from ..safety.limits import goes_singly
from .channel import Channel
from .recording import Layout
from .runner import Runner

PAUSE_CHECK_SECONDS = 0.5

_RETRIED = Status.RETRIED.value
_UNUSABLE = UNUSABLE.value

Values = tuple[float, ...]


class Measurement:
    """Making one sets the instruments up, with the output still off, and begins the recording."""

    def __init__(
        self, runner: Runner, settings: SweepSettings, layout: Layout, label: str, points: int
    ) -> None:
        self.settings = settings
        self.channel = Channel(runner.station, settings, runner.limits, runner.device, self._vet)
        self._runner, self._station, self._climate = runner, runner.station, runner.climate
        self._continuity = runner.contacts.continuity(runner.device)
        self._long_delay = settings.delay - as_configured(settings).delay
        self.store = self._store_iv if self.channel.role == "iv" else self._store_cv
        asked = {key: value for key, value in asdict(settings).items() if key != "envelope"}
        asked |= {**layout.settings, "instruments": dict(self.channel.open())}
        role = getattr(runner.rack, self.channel.role)
        if (slew := role.slew(settings)) < math.inf:
            asked["slew"] = slew
        if self._continuity:
            self._continuity.begin_sweep(settings)
        self._extended = role.columns
        columns = {**layout.columns, **self._extended}
        layout = replace(layout, columns=columns, source=source_of(settings), settings=asked)
        self.recording = runner.begin_sweep(layout, label, points)

    def batch_size(self) -> int:
        return 1 if goes_singly(self.settings, self._runner.limits) else self.channel.batch_size()

    def take(self, levels: Sequence[Any]) -> Sequence[Any]:
        """Measures one batch, and stores it."""
        station, climate = self._station, self._climate
        if station.control.paused:
            self.pause()
        if station.latest >= climate.due:
            climate.poll()
        if self._long_delay:
            self._dwell_at(levels)
        began, recoveries = station.latest, station.recoveries
        if (readings := self.channel.measure_unless_paused(levels)) is None:
            self.pause()
            return self.take(levels)
        extra = _RETRIED if recoveries != station.recoveries else 0
        if len(levels) == 1:  # as on most benches
            self.store(station.now(), levels[0], readings[0], extra)
            return readings
        each = (station.now() - began) / len(levels)
        for place, reading in enumerate(readings):
            self.store(began := began + each, levels[place], reading, extra)
        return readings

    def pause(self) -> None:
        self.channel.off()
        self._runner.pause_if_asked()

    def look_at(self, level: Any) -> None:
        """Applies a level and compares the reading with the limits, but stores nothing."""
        while (readings := self.channel.measure_unless_paused([level])) is None:
            self.pause()
        (reading,) = readings
        self.channel.watch.check(reading.voltage, getattr(reading, "current", 0.0))

    def wait_until(self, end: float) -> None:
        """Returns early if a pause is asked for."""
        station = self._station
        if end - station.latest <= PAUSE_CHECK_SECONDS:  # a slow thermostat gets only its share
            if station.latest >= self._climate.due:
                self._climate.poll()
                station.now()
            station.sleep(end - station.latest)
            return
        while station.latest < end - 1e-6 and not station.control.paused:
            self._climate.wait(min(end - station.latest, PAUSE_CHECK_SECONDS))

    def _dwell_at(self, levels: Sequence[Any]) -> None:
        """Applies the level and waits here, where the run can be stopped, not in the instrument."""
        station, disturbed = self._station, True
        while disturbed:
            self.look_at(*levels)
            self.wait_until(station.now() + self._long_delay)
            if disturbed := station.control.paused:
                self.pause()

    def _vet(self, reading: IVReading) -> None:
        if self._continuity:
            self._continuity.check_current(reading, self._climate.kelvin)
        self.channel.watch.check(reading.voltage, reading.current)

    def _store_iv(
        self, now: float, level: Any, reading: Any, extra: int, more: Values = ()
    ) -> None:
        voltage, current, status = reading
        status, continuity = int(status), self._continuity
        if continuity and status & _UNUSABLE:
            continuity.check_unreached(level, reading, self._climate.kelvin)
        elif continuity:
            continuity.check_current(reading, self._climate.kelvin)
        if self._extended:
            more += reading.more
        self.recording.store(now, (level, voltage, current, *more), status | extra)
        self.channel.watch.check(voltage, current)

    def _store_cv(
        self, now: float, level: Any, reading: Any, extra: int, more: Values = ()
    ) -> None:
        status = int(reading.status)
        if self._continuity and not status & _UNUSABLE:
            self._continuity.check_admittance(reading, self._climate.kelvin)
        if self._extended:
            more += reading.more
        self.recording.store(now, (level.bias, *reading[:-1], *more), status | extra)
        self.channel.watch.check(reading.voltage, 0.0)

    def wind_down(self) -> None:
        """Switches off, and gives the recording the warnings that the sweep calls for."""
        recording, continuity = self.recording, self._continuity
        self.channel.off()
        recording.note_temperature()
        kelvin = self._runner.kelvin
        if continuity and (doubt := continuity.doubt(recording.so_far().columns, kelvin)):
            recording.flags["contact_doubtful"] = f"{doubt}; a probe may have been lifted"
