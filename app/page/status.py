"""How a run stands, from the latest event of each kind."""

import math
import time

from ...acquisition import Control
from ...common.quantities import format_duration, format_quantity
from ...runfile import events
from ..wording import sentence, temperature_text
from .figures import Json

SILENT_SECONDS = 5.0  # a run that is well reports ten times a second, between two exchanges

_OUTPUTS = ("source", "bias", "heater")
_SETTLING = {"started": "settling at", "settled": "holding", "timed_out": "did not settle at"}


class Status:
    def __init__(self, control: Control) -> None:
        self._control = control
        self._start: events.RunStarted | None = None
        self._end: events.RunEnded | None = None
        self._progress = events.Progress(0.0, "", 0.0, 0.0)
        self._outputs: events.Outputs | None = None
        self._sweep: events.SweepStarted | None = None
        self._point: events.Point | None = None
        self._temperature: events.TemperatureRead | None = None
        self._goal: events.Settling | None = None
        self._heard = time.monotonic()
        self._retrying = ""  # the fault, until an instrument has answered again

    @property
    def ended(self) -> bool:
        return self._end is not None

    @property
    def safe(self) -> bool:
        """Confirmed off, or never begun."""
        return self._end.safe if self._end else self._start is None

    def take(self, event: events.Event) -> None:
        self._heard = time.monotonic()
        if isinstance(event, events.Message) and event.code == "retry":
            self._retrying = event.message
        elif not isinstance(event, events.Progress | events.Message | events.SweepAnalysed):
            self._retrying = ""
        match event:
            case events.Point():
                self._point = event
            case events.SweepStarted():
                self._sweep, self._point = event, None
            case events.TemperatureRead():
                self._temperature = event
            case events.Progress():
                self._progress = event
            case events.Outputs():
                self._outputs = event
            case events.Settling():
                self._goal = event
            case events.RunStarted():
                self._start = event
            case events.RunEnded():
                self._end = event

    def view(self) -> Json:
        start, end, progress, outputs = self._start, self._end, self._progress, self._outputs
        fraction = progress.fraction if math.isfinite(progress.fraction) else 0.0
        timed = not end and 0 < progress.remaining < math.inf
        return {
            "phase": self._phase(),
            "begun": bool(start or outputs),
            "ended": self.ended,
            "safe": self.safe,
            "name": start.name if start else "",
            "simulated": bool(start and start.simulated),
            "activity": sentence(end.message if end else self._trouble() or progress.activity),
            "fraction": 1.0 if end and end.outcome == "complete" else fraction,
            "remaining": format_duration(progress.remaining) if timed else "",
            "outputs": {name: bool(outputs and getattr(outputs, name)) for name in _OUTPUTS}
            | ({"source": True} if outputs and outputs.others else {}),
            "reading": self._reading(),
            "climate": self._climate(),
        }

    def _phase(self) -> str:
        if self._end:
            return self._end.outcome
        if self._control.stopped:
            return "stopping"
        if self._control.paused:
            return "paused" if self._progress.paused else "pausing"
        if self._trouble():
            return "waiting"
        return "running" if self._start else "starting"

    def _trouble(self) -> str:
        silence = time.monotonic() - self._heard
        # After the last step, only the analysis is at work.
        if self._start and silence > SILENT_SECONDS and self._progress.fraction != 1:
            return f"no reply from the instruments for {silence:.0f} s"
        return self._retrying

    def _reading(self) -> str:
        if (point := self._point) is None or (sweep := self._sweep) is None:
            return ""
        names = [name for name in dict.fromkeys((sweep.signal, "voltage")) if name in sweep.columns]
        values = [(getattr(point, name), sweep.columns[name]) for name in names]
        if not all(math.isfinite(value) for value, _ in values):
            return "out of range"
        texts = (f"{x:.4g}" if unit == "1" else format_quantity(x, unit) for x, unit in values)
        return " at ".join(texts).replace("-", "−")

    def _climate(self) -> Json | None:
        reading, goal = self._temperature, self._goal
        if reading is None or not math.isfinite(reading.control):
            return None
        notes = []
        if self._end:
            notes.append("the run's last reading")
        elif goal and abs(reading.setpoint - goal.setpoint) > goal.within:
            notes.append(f"ramping, set point {temperature_text(reading.setpoint)}")
        elif goal:
            notes.append(f"{_SETTLING[goal.state]} {goal.setpoint:g} ± {goal.within:g} K")
        if math.isfinite(reading.sample):
            notes.append(f"sample {reading.sample:.2f} K")
        return {"text": f"{reading.control:.2f} K", "note": " · ".join(notes)}
