"""One sweep of any kind, from its `SweepStarted` to its `SweepEnded`."""

import re
from array import array
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any, Literal

import numpy as np

from ...common.errors import InputError
from ...runfile.columns import EVERY_POINT
from ...runfile.events import Point, SweepEnded, SweepStarted
from ...runfile.record import Sweep, sweep_from
from .station import Station
from .temperature import Climate

Outcome = Literal["complete", "compliance", "interrupted", "repeated"]

KEPT_ROWS = 20_000  # in memory, evenly spread over a longer sweep; the file has them all
_TAKEN = {"event", "time", "sweep", "names", "values", "stored", "title", *EVERY_POINT}


@dataclass(frozen=True)
class Layout:
    """What a sweep will hold. Every point also gets its `time`, `temperature` and `status`."""

    kind: str
    columns: Mapping[str, str]  # name → unit; `1` for a pure number
    signal: str  # the column to plot
    axis: str = "time"  # and what to plot it against
    source: str = ""  # `voltage` or `current`
    settings: Mapping[str, Any] = field(default_factory=dict)  # fit for JSON
    continues: int | None = None  # the interrupted sweep whose remainder this is

    def __post_init__(self) -> None:
        for name in self.columns:
            if name in _TAKEN or not re.fullmatch(r"[a-z][a-z0-9_]*", name):
                raise InputError(f"a column cannot be named '{name}'; write it as 'light_level'")
        for name in (self.signal, self.axis):
            if name not in ("time", "temperature", *self.columns):
                raise InputError(f"'{name}' is to be plotted, but is none of the columns")


class Recording:
    """Made by `Runner.record`."""

    def __init__(self, station: Station, climate: Climate, started: SweepStarted) -> None:
        self.number = started.sweep
        self.count = 0
        self.outcome: Outcome = "complete"
        self.flags: dict[str, str] = {}  # warning code → message, for the analysis
        self._station, self._climate, self._started = station, climate, started
        self._emit = station.emit
        self._names = tuple(started.columns)
        self._kept, self._stride = array("d"), 1
        station.emit(started)
        self.is_open = True

    def add(self, *values: float, status: int = 0) -> None:
        """Stores one point, with a value for each column. On return it would survive a kill."""
        if len(values) != len(self._names) - len(EVERY_POINT):
            raise InputError(f"a point needs one value for each of {self._names[:-2]}")
        self._station.tick()
        self.store(self._station.now(), (*map(float, values),), int(status))

    def store(self, now: float, values: tuple[float, ...], status: int) -> None:
        """Stores one point: its time in s, a value for each column, and its `Status` bits."""
        climate = self._climate
        values += (climate.kelvin, status | climate.status)
        self._emit(Point(now, self.number, self._names, values))
        if not self.count % self._stride:
            self._keep(now, values)
        self.count += 1

    def _keep(self, now: float, values: tuple[float, ...]) -> None:
        if self.count == KEPT_ROWS * self._stride:
            self._kept, self._stride = array("d", self._table()[::2].tobytes()), 2 * self._stride
        self._kept.fromlist([now, *values])

    def _table(self) -> np.ndarray:
        return np.array(self._kept).reshape(-1, len(self._names) + 1)

    def so_far(self) -> Sweep:
        """The sweep, with the points stored until now."""
        columns = dict(zip(("time", *self._names), self._table().T, strict=True))
        return sweep_from(self._started, self.outcome, self.flags, columns)

    def note_temperature(self) -> None:
        """Adds the warnings that the temperature during the sweep calls for."""
        self._climate.refresh()
        self.flags |= self._climate.flags()

    def end(self, outcome: Outcome | None = None) -> None:
        """Closes the sweep. `outcome` says why, if it did not run to its end."""
        station, self.outcome = self._station, outcome or self.outcome
        station.emit(SweepEnded(station.now(), self.number, self.outcome, self.flags))
        self.is_open = False
        sequel = "; measuring it again" if self.outcome == "repeated" else ""
        for code, text in self.flags.items():
            if code != "temperature_ramp":  # as the protocol asked, so only the analysis is told
                station.say("warning", code, f"sweep {self.number}: {text}{sequel}")
