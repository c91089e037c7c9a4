"""A run, as read from its file."""

from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .events import SweepStarted

FINISHED_OUTCOMES = ("complete", "compliance")
# A sweep with one of these flags marks its device as failed.
DEVICE_FLAGS = {
    "device_open": "is open",
    "device_short": "is shorted",
    "device_breakdown": "has broken down",
}


@dataclass(frozen=True)
class Header:
    """What is known before the first instrument is touched."""

    name: str
    protocol: str  # the text; empty for a hand-written loop
    bench: str
    sample: dict[str, Any]  # as docs/run-file.md describes it
    simulated: bool


@dataclass(frozen=True)
class Sweep:
    """`SweepStarted` says what the fields mean."""

    number: int
    step: int
    kind: str
    label: str
    source: str
    setpoint: float | None
    settings: dict[str, Any]
    outcome: str  # of `SweepEnded`; `running` until then
    flags: dict[str, str]
    columns: dict[str, NDArray[np.float64]]  # `time`, and its points' values; `status` is whole
    units: dict[str, str]  # of each column
    axis: str
    signal: str
    device: dict[str, Any]  # empty in the first release, where the header's sample is the device
    conditions: dict[str, dict[str, Any]]
    continues: int | None
    analysis: list[dict[str, Any]] = field(default_factory=list)

    def __len__(self) -> int:
        return len(self.columns["time"])

    def rows(self, which: Any) -> "Sweep":
        """With only these points: a slice, a mask or a list of places."""
        return replace(self, columns={name: x[which].copy() for name, x in self.columns.items()})

    def lines(self) -> list["Sweep"]:
        """A part for each frequency, unless that is what is swept."""
        frequencies = self.columns.get("frequency")
        if frequencies is None or "frequency" in (self.axis, self.signal):
            return [self]
        distinct = dict.fromkeys(frequencies[np.isfinite(frequencies)].tolist())
        if len(distinct) > 1 and self.axis == "voltage" and np.ptp(self.columns["level"]) == 0:
            return [replace(self, axis="frequency")]  # the first release said so only at its end
        return [self.rows(frequencies == hertz) for hertz in distinct]


def sweep_from(
    started: SweepStarted, outcome: str, flags: dict[str, str], columns: dict[str, Any]
) -> Sweep:
    """A sweep that is still in memory, as its file will give it back."""
    return Sweep(
        number=started.sweep,
        step=started.step,
        kind=started.kind,
        label=started.label,
        source=started.source,
        setpoint=started.setpoint,
        settings=started.to_json()["settings"],
        outcome=outcome,
        flags=flags,
        columns=columns | {"status": columns["status"].astype(np.int32)},
        units={"time": "s"} | started.columns,
        axis=started.axis,
        signal=started.signal,
        device=started.device,
        conditions=started.conditions,
        continues=started.continues,
    )


@dataclass(frozen=True)
class Run:
    header: Header
    version: str  # of the software that began the file
    outcome: str  # of the last `RunEnded`; `running` if none has followed the last start
    sweeps: list[Sweep]
    temperature_log: dict[str, NDArray[np.float64]]  # named as the fields of `TemperatureRead`
    events: list[dict[str, Any]]  # as JSON; without points, temperatures and analyses
    series: list[dict[str, Any]]
    journal_missing: bool = False  # it never ended, and the latest points may be in a lost journal

    @property
    def instruments(self) -> dict[str, str]:
        starts = (event for event in self.events if event["event"] == "run_started")
        return next((event["instruments"] for event in starts), {})

    @property
    def duration(self) -> float:
        """The time of the last thing recorded."""
        times = [sweep.columns["time"] for sweep in self.sweeps] + [self.temperature_log["time"]]
        last = [float(column[-1]) for column in times if len(column)]
        return max(last + [event["time"] for event in self.events], default=0.0)

    @property
    def failed_devices(self) -> dict[str, str]:
        """Each device that was marked and skipped, with its flag."""
        flagged = ((sweep, code) for sweep in self.sweeps for code in sweep.flags)
        return {sweep.device["name"]: code for sweep, code in flagged if code in DEVICE_FLAGS}

    def counted_sweeps(self) -> list[Sweep]:
        """One sweep a step, so that no point counts twice: the finished one, or the longest.

        A sweep that continues another is joined to it.
        """
        best: dict[tuple[int, str], Sweep] = {}
        for sweep in self.sweeps:
            # By kind too, so that the contact check of a failed device displaces no hold.
            earlier = best.get(key := (sweep.step, sweep.kind))
            if earlier is not None and sweep.continues:
                best[key] = _joined(earlier, sweep)
            elif earlier is None or _merit(sweep) >= _merit(earlier):
                best[key] = sweep
        return [sweep for sweep in best.values() if len(sweep)]


def _joined(first: Sweep, rest: Sweep) -> Sweep:
    columns = {name: np.append(first.columns[name], x) for name, x in rest.columns.items()}
    flags = first.flags | rest.flags
    return replace(rest, columns=columns, flags=flags, conditions=first.conditions)


def _merit(sweep: Sweep) -> tuple[bool, int]:
    return sweep.outcome in FINISHED_OUTCOMES, len(sweep)
