"""A run's events, folded into what there is to plot."""

import math
from array import array
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import numpy as np

from ...analysis.curve import Array, Curve
from ...analysis.runs import curves_of
from ...runfile.events import Settling, SweepEnded, SweepStarted, TemperatureRead
from ...runfile.record import FINISHED_OUTCOMES, Header, Run, Sweep, sweep_from
from .figures import MOST_POINTS
from .thinning import outline, outline_in_time

MOST_ROWS = 20_000  # of a table in memory


class Table:
    """Grows a row at a time, from `time` on. A long one keeps only the outline of `signal`."""

    def __init__(self, names: Iterable[str], signal: str) -> None:
        self.count = 0  # of all the rows that came
        self._names = ["time", *names]
        self._signal = self._names.index(signal)
        self._values = array("d")

    def append(self, time: float, values: Sequence[float]) -> None:
        self._values.fromlist([time, *values])
        self.count += 1
        if len(self._values) > MOST_ROWS * len(self._names):
            rows = self._rows()
            kept = outline_in_time(rows[:, 0], rows[:, self._signal], MOST_ROWS // 2)
            self._values = array("d", rows[kept].tobytes())

    def extend(self, columns: Mapping[str, Array]) -> None:
        self._values.frombytes(np.column_stack([columns[name] for name in self._names]).tobytes())

    def columns(self) -> dict[str, Array]:
        return dict(zip(self._names, self._rows().T, strict=True))

    def _rows(self) -> Array:
        return np.array(self._values).reshape(-1, len(self._names))


class Recording:
    def __init__(self) -> None:
        self.header = Header("", "", "", {}, simulated=False)
        self.temperatures = Table(("control", "sample", "setpoint", "within"), "control")
        self.finished: dict[int, list[Sweep]] = {}  # by number, as `sketch` gives them
        self.started: SweepStarted | None = None  # the latest sweep
        self.ended: SweepEnded | None = None
        self.points = Table((), "time")  # of the latest sweep
        self._goal = Settling(0.0, "started", math.nan, math.nan)

    def recall(self, run: Run, past: list[dict[str, Any]], until: float) -> list[Sweep]:
        """Takes in what was measured before a resumption, and gives its finished sweeps."""
        numbers = {event["sweep"] for event in past if event["event"] == "sweep_started"}
        sweeps = [s for s in run.sweeps if s.number in numbers and s.outcome in FINISHED_OUTCOMES]
        for sweep in sweeps:
            self.finished[sweep.number] = sketch(sweep)
        rows = run.temperature_log["time"] <= until
        log = {name: column[rows] for name, column in run.temperature_log.items()}
        goals = [(e["time"], e["within"]) for e in past if e["event"] == "settling"]
        times, widths = np.array([(-math.inf, math.nan), *goals], float).T
        within = widths[np.searchsorted(times, log["time"], side="right") - 1]
        self.temperatures.extend(log | {"within": within})
        return sweeps

    def begin(self, event: SweepStarted) -> None:
        self.started, self.ended = event, None
        self.points = Table(event.columns, event.signal)

    def end(self, event: SweepEnded) -> None:
        self.ended = event
        if (sweep := self.latest_sweep()) and event.outcome != "repeated":
            self.finished[sweep.number] = sketch(sweep)

    def aim(self, goal: Settling) -> None:
        self._goal = goal

    def read(self, reading: TemperatureRead) -> None:
        setpoint = self._goal.setpoint if math.isnan(reading.setpoint) else reading.setpoint
        row = reading.control, reading.sample, setpoint, self._goal.within
        self.temperatures.append(reading.time, row)

    def latest_sweep(self) -> Sweep | None:
        """A copy of it so far, or None while it has no point."""
        if (started := self.started) is None or not self.points.count:
            return None
        outcome, flags = (self.ended.outcome, self.ended.flags) if self.ended else ("running", {})
        return sweep_from(started, outcome, flags, self.points.columns())

    def curves_of(self, sweeps: Iterable[Sweep]) -> list[Curve]:
        return [curve for sweep in sweeps for curve in curves_of(sweep, self.header, "")]


def sketch(sweep: Sweep) -> list[Sweep]:
    """Enough of a sweep to draw it, in a part for each line."""
    return [part.rows(outline(part.columns[part.signal], MOST_POINTS)) for part in sweep.lines()]
