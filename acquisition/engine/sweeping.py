"""One sweep in progress: levels go in, and readings come out stored and watched."""

from array import array
from collections.abc import Sequence
from dataclasses import asdict, fields
from typing import Any, Literal

import numpy as np

from ...common.status import UNUSABLE, Status
from ...drivers.errors import InstrumentError
from ...drivers.roles import CVSettings, IVSettings
from ...runfile import record
from ...runfile.events import CVPoint, IVPoint, SweepEnded, SweepStarted
from ..protocol.estimate import ROOM_TEMPERATURE
from ..protocol.plan import as_configured, source_of
from ..protocol.schema import Limits
from ..safety.limits import ReadingWatch, goes_singly
from .continuity import Continuity
from .station import Station
from .temperature import Climate

Outcome = Literal["complete", "compliance", "interrupted", "repeated"]

PAUSE_CHECK_SECONDS = 0.5

_RETRIED = Status.RETRIED.value
_UNUSABLE = UNUSABLE.value


class Channel:
    """A role with its settings, which it takes up again after a fault or a pause."""

    def __init__(self, station: Station, settings: IVSettings | CVSettings, limits: Limits) -> None:
        self.kind: Literal["iv", "cv"] = "iv" if isinstance(settings, IVSettings) else "cv"
        self.watch = ReadingWatch(limits)
        self._station = station
        self._settings = as_configured(settings)
        self._role = getattr(station.rack, self.kind)
        self._output = "source" if self.kind == "iv" else "bias"
        self._set_up_at = -1

    def open(self) -> Any:
        """Gives the instruments' settings, as read back."""
        return self._station.attempt(self._set_up)

    def batch_size(self) -> int:
        return self._role.batch_size(self._settings)

    def seconds(self, levels: Sequence[Any]) -> float:
        return self._role.seconds(self._settings, levels)

    def measure(self, levels: Sequence[Any]) -> Sequence[Any]:
        """Whatever goes wrong, the whole batch is taken again: no reading changes its level."""
        if not self._station.outputs[self._output]:
            self._station.require_guardian()
            self._station.switched(self._output, True)
        return self._station.attempt(lambda: self._measure(levels))

    def off(self) -> None:
        self._station.attempt(self._role.off)
        self._station.switched(self._output, False)
        self._set_up_at = -1

    def _set_up(self) -> Any:
        self._station.rack.route(self.kind)
        snapshot = self._role.configure(self._settings)
        self._set_up_at = self._station.recoveries
        return snapshot

    def _measure(self, levels: Sequence[Any]) -> Sequence[Any]:
        if self._set_up_at != self._station.recoveries:
            self._set_up()
            self._station.require_guardian()
        readings = self._role.measure(levels)
        if len(readings) != len(levels):
            raise InstrumentError(f"{len(readings)} readings came for {len(levels)} levels")
        return readings


class Recording:
    """A sweep, from its `SweepStarted` to its `SweepEnded`."""

    def __init__(
        self,
        station: Station,
        climate: Climate,
        continuity: Continuity | None,
        settings: IVSettings | CVSettings,
        limits: Limits,
    ) -> None:
        self.channel = Channel(station, settings, limits)
        self.settings = settings
        self.number = 0
        self.is_open = False
        self.outcome: Outcome = "complete"
        self._station = station
        self._climate = climate
        self._continuity = continuity
        self._long_delay = settings.delay - as_configured(settings).delay
        self._singly = goes_singly(settings, limits)
        self._store = self._store_iv if self.channel.kind == "iv" else self._store_cv
        self._values = array("d")  # a row of the point's fields, without `sweep`, for each reading

    def start(self, number: int, step: int, label: str, points: int) -> None:
        station, settings = self._station, self.settings
        asked = {key: value for key, value in asdict(settings).items() if key != "envelope"}
        asked["instruments"] = dict(self.channel.open())
        self._climate.before_sweep()
        if self._continuity:
            self._continuity.begin_sweep(settings)
        kind, source, setpoint = self.channel.kind, source_of(settings), self._climate.setpoint
        self._started = SweepStarted(
            station.now(), number, step, kind, label, source, points, setpoint, asked
        )
        station.emit(self._started)
        self.number, self.is_open = number, True

    def batch_size(self) -> int:
        return 1 if self._singly else self.channel.batch_size()

    def take(self, levels: Sequence[Any]) -> Sequence[Any]:
        """Measures one batch, and stores it."""
        station, climate = self._station, self._climate
        if station.control.paused:
            self.channel.off()
            climate.hold_while_paused()
        if station.latest >= climate.due:
            climate.poll()
        if self._long_delay:
            self._dwell_at(levels)
        began, recoveries = station.latest, station.recoveries
        readings = self.channel.measure(levels)
        extra = climate.status | (_RETRIED if recoveries != station.recoveries else 0)
        each = (station.now() - began) / len(levels)
        for level, reading in zip(levels, readings, strict=True):
            began += each
            self._store(began, level, reading, climate.kelvin, extra)
        return readings

    def _dwell_at(self, levels: Sequence[Any]) -> None:
        """Applies the level and waits here, where the run can be stopped, not in the instrument."""
        station, disturbed = self._station, True
        while disturbed:
            (reading,) = self.channel.measure(levels)
            self.channel.watch.check(reading.voltage, getattr(reading, "current", 0.0))
            end = station.now() + self._long_delay
            while station.latest < end - 1e-6 and not station.control.paused:
                self._climate.wait(min(end - station.latest, PAUSE_CHECK_SECONDS))
            if disturbed := station.control.paused:
                self.channel.off()
                self._climate.hold_while_paused()

    def _store_iv(self, now: float, level: float, reading: Any, kelvin: float, extra: int) -> None:
        voltage, current, status = reading
        status = int(status)
        if self._continuity and status & _UNUSABLE:
            self._continuity.check_unreached(level, reading, kelvin)
        elif self._continuity:
            self._continuity.check_current(reading, kelvin)
        status |= extra
        self._station.emit(IVPoint(now, self.number, level, voltage, current, kelvin, status))
        self._values.extend((now, level, voltage, current, kelvin, status))
        self.channel.watch.check(voltage, current)

    def _store_cv(self, now: float, level: Any, reading: Any, kelvin: float, extra: int) -> None:
        status = int(reading.status)
        if self._continuity and not status & _UNUSABLE:
            self._continuity.check_admittance(reading, kelvin)
        voltage, capacitance, conductance, frequency, _ = reading
        row = (level.bias, voltage, capacitance, conductance, frequency, kelvin, status | extra)
        self._station.emit(CVPoint(now, self.number, *row))
        self._values.extend((now, *row))
        self.channel.watch.check(reading.voltage, 0.0)

    def wind_down(self) -> dict[str, str]:
        """Switches off, and gives the warnings that the sweep calls for."""
        self.channel.off()
        self._climate.refresh()
        flags = self._climate.flags()
        kelvin = self._climate.best_guess or ROOM_TEMPERATURE
        if self._continuity and (doubt := self._continuity.doubt(self._columns(), kelvin)):
            flags["contact_doubtful"] = f"{doubt}; a probe may have been lifted"
        return flags

    def end(self, flags: dict[str, str], outcome: Outcome | None = None) -> record.Sweep:
        station, started, outcome = self._station, self._started, outcome or self.outcome
        station.emit(SweepEnded(station.now(), self.number, outcome, flags))
        self.is_open = False
        sequel = "; measuring it again" if outcome == "repeated" else ""
        for code, text in flags.items():
            if code != "temperature_ramp":  # as the protocol asked, so only the analysis is told
                station.say("warning", code, f"sweep {self.number}: {text}{sequel}")
        return record.sweep_from(started, outcome, flags, self._columns())

    def _columns(self) -> dict[str, Any]:
        point = IVPoint if self.channel.kind == "iv" else CVPoint
        names = [field.name for field in fields(point) if field.name != "sweep"]
        table = np.frombuffer(self._values).reshape(-1, len(names))
        columns = dict(zip(names, table.T, strict=True))
        return columns | {"status": columns["status"].astype(np.int32)}
