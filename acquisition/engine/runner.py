"""Carries out the steps of a plan, one at a time. It knows roles, and never models."""

import math
from collections.abc import Sequence

from ...common.operator import Request
from ...runfile import record
from ...runfile.events import StepDone
from ..protocol.checking import Schedule
from ..protocol.estimate import ROOM_TEMPERATURE, Forecast
from ..protocol.plan import (
    Action,
    Connect,
    Correct,
    Prompt,
    RampPast,
    Settle,
    Sweep,
    SweepSettings,
    Wait,
)
from ..protocol.schema import Conditions
from ..steps.contact import ContactCheck, check_contact
from ..steps.level_order import visit_levels
from .continuity import ContactLostError, Continuity
from .live_analysis import Analyst
from .station import Station
from .sweeping import Channel, Recording
from .temperature import Climate

DRIFT_REPEATS = 2
RECALLED = 10  # sweeps
CONTACT_WAIT = 10.0  # s, for a probe that was shaken to come down again
CORRECTION_ALLOWANCE = 600.0


class Runner:
    def __init__(
        self, station: Station, conditions: Conditions, analyst: Analyst, earlier: record.Run | None
    ) -> None:
        self.station = station
        self.climate = Climate(station, conditions)
        self.analyst = analyst
        self.frequencies: list[float] = []  # at which corrections are measured
        self.recording: Recording | None = None  # the latest; an error may leave it open
        self._conditions = conditions
        self._continuity = None if conditions.contact_check is False else Continuity()
        self._earlier = earlier.sweeps if earlier else []
        self._last_sweep = max((sweep.number for sweep in self._earlier), default=0)
        self._skipping = False
        self._odd_by_nature: set[Sweep] = set()  # steps whose doubt no repetition dispelled

    def start(self) -> None:
        """Takes over a bench in any state: a power cut at the PC may have left an output on."""
        station = self.station
        for role in (station.rack.iv, station.rack.cv):
            if role:
                station.attempt(role.off)
        for sweep in self._earlier:  # the series needs them, and a kill may have cut one's analysis
            if sweep.outcome in record.FINISHED_OUTCOMES:
                self.analyst.submit(sweep)
        self.climate.start()

    def keep_watch(self) -> None:
        """While the operator is being asked."""
        self.station.tick()
        self.station.now()
        with self.station.interrupts.during("deferred"):
            self.climate.poll()

    def follow(self, schedule: Schedule, done: set[int]) -> None:
        """Does the steps that are not in `done`, after bringing back their temperature."""
        station, steps = self.station, schedule.plan.steps
        todo = [index for index in range(len(steps)) if index not in done]
        if not todo:
            return
        self.frequencies = schedule.plan.frequencies()
        station.forecast = forecast = Forecast(schedule.plan, schedule.seconds)
        forecast.begin(todo[0], math.inf)
        if done:
            self._take_up(schedule, todo[0])
        elif schedule.contact:
            self._check_contact(schedule.contact)
        for index in todo:
            forecast.begin(index, station.now())
            self.perform(steps[index], index)
            forecast.end(station.latest)

    def perform(self, step: Action, index: int) -> record.Sweep | None:
        """Gives the sweep, if the step is one."""
        station, sweep = self.station, None
        if not (skipped := self._skipping and step.held):
            self.climate.hold_while_paused()
            station.begin(str(step))
            if isinstance(step, Sweep):
                sweep = self._sweep(step, index)
            else:
                self._act(step)
        station.emit(StepDone(station.now(), index, skipped))
        return sweep

    def begin_sweep(
        self, settings: SweepSettings, index: int, label: str, points: int
    ) -> Recording:
        limits = self._conditions.limits
        self.recording = Recording(self.station, self.climate, self._continuity, settings, limits)
        self._last_sweep += 1
        self.recording.start(self._last_sweep, index, label, points)
        return self.recording

    def _take_up(self, schedule: Schedule, first: int) -> None:
        """Gets back to where an interrupted run was, before its step `first`."""
        steps = schedule.plan.steps
        handled = (
            at for at, step in enumerate(steps[:first]) if isinstance(step, Prompt | Correct)
        )
        since = max(handled, default=-1)
        sound = [s for s in self._earlier if s.step > since and "contact_doubtful" not in s.flags]
        if self._continuity:
            for sweep in [s for s in sound if s.outcome in record.FINISHED_OUTCOMES][-RECALLED:]:
                self._continuity.recall(sweep)
        # The contacts are checked again only where that needs no change of cables.
        role = next((step.role for step in steps[first:] if isinstance(step, Sweep)), None)
        if schedule.contact and role == "iv":
            self._check_contact(schedule.contact)
        self._return_to(steps[: first + 1])

    def _check_contact(self, check: ContactCheck) -> None:
        channel = Channel(self.station, check.settings, self._conditions.limits)
        kelvin = self.climate.best_guess or ROOM_TEMPERATURE
        for reading in check_contact(self.station, channel, check, kelvin):
            if self._continuity:
                self._continuity.note_current(reading, kelvin)

    def _act(self, step: Action) -> None:
        station = self.station
        match step:
            case Settle() | RampPast():
                self._reach(step)
            case Wait():
                self.climate.wait(step.seconds)
            case Connect():
                station.attempt(lambda: station.rack.route(step.role))
            case Correct():
                station.begin(str(step), CORRECTION_ALLOWANCE)
                station.attempt(lambda: station.rack.correct(step.kind, self.frequencies))
            case Prompt():
                station.ask(Request("confirm", step.text))
        if self._continuity and isinstance(step, Prompt | Correct):
            self._continuity.forget()

    def _reach(self, step: Settle | RampPast) -> None:
        climate = self.climate
        arrived = climate.settle(step) if isinstance(step, Settle) else climate.ramp_past(step)
        self._skipping = not arrived and step.rule.on_timeout == "skip"

    def _return_to(self, history: Sequence[Action]) -> None:
        """Settles where the last of these steps was to be done."""
        thermal = [step for step in history if isinstance(step, Settle | RampPast)]
        if not thermal or isinstance(history[-1], Settle):
            return
        last = thermal[-1]
        step = Settle(last.mark, last.rate, last.rule) if isinstance(last, RampPast) else last
        self.station.begin(str(step))
        self._reach(step)

    def _sweep(self, step: Sweep, index: int) -> record.Sweep | None:
        """Measures the step again, as a new sweep, if a doubt about it may go away."""
        drifts = doubts = 0
        while True:
            recording = self._measure(step, index)
            flags, goal = recording.wind_down(), self.climate.goal
            doubtful = "contact_doubtful" in flags and step not in self._odd_by_nature
            if doubtful and doubts < self.station.retries:
                doubts += 1
                recording.end(flags, "repeated")
                self.climate.wait(CONTACT_WAIT * doubts**2)
            elif "temperature_drift" in flags and self.climate.repeats and drifts < DRIFT_REPEATS:
                drifts += 1
                recording.end(flags, "repeated")
                assert goal is not None
                self._reach(goal)
            else:
                if doubtful:
                    self._odd_by_nature.add(step)
                self.analyst.submit(sweep := recording.end(flags))
                return sweep

    def _measure(self, step: Sweep, index: int) -> Recording:
        """Visits every level, starting afresh after a lost contact."""
        station, losses = self.station, 0
        while True:
            label = step.spec.label or str(step)
            recording = self.begin_sweep(step.settings, index, label, step.spec.count)
            try:
                visit_levels(station, step, recording)
            except ContactLostError as error:
                recording.channel.off()
                recording.end({"contact_lost": str(error)}, "interrupted")
                if (losses := losses + 1) > station.retries:
                    raise
                station.say(
                    "warning", "retry", f"sweeping again; retry {losses} of {station.retries}"
                )
                self.climate.wait(CONTACT_WAIT * losses**2)
            else:
                return recording
