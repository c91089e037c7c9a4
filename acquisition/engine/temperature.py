"""The temperature throughout a run: set, settled, logged and watched. All waiting is done here."""

import math
import time
from typing import NamedTuple

from ...common.errors import DiodelabError
from ...common.quantities import format_duration
from ...common.status import Status
from ...drivers.roles import TemperatureReading, Thermostat
from ...runfile.events import NAN, Settling, TemperatureRead
from ..protocol.setup import SettleRule, Setup
from .control import TICK_SECONDS
from .settling import SAMPLE_LAG, Lag, Stillness, ThermalWatch, in_band
from .station import Station

WAITING_INTERVAL = 2.0  # s between readings, with nothing else to do
MEASURING_INTERVAL = 10.0  # and at least this during a sweep
MEASURING_SHARE = 0.04  # of a sweep's time that may go on a slow controller's readings
THERMOMETERS_AGREE = 5.0  # K; more than a cryostat's own gradient
LAG_TOLD = 1.0  # K; the lag is only assumed, so less is not worth a warning
JUMP = 3.0  # K between two readings; a larger change is read again before it is believed


class Goal(NamedTuple):
    """A temperature to settle at or, on a `ramp` between two others, to pass."""

    setpoint: float
    rate: float | None
    rule: SettleRule
    ramp: tuple[float, float] | None = None

    @property
    def target(self) -> float:
        """What the controller is told."""
        return self.ramp[1] if self.ramp else self.setpoint


class Climate:
    def __init__(self, station: Station, setup: Setup) -> None:
        self.kelvin = NAN  # at the sample, as last read
        self.status = 0  # the bits that points taken now should carry
        self.goal: Goal | None = None
        self.unsettled = False
        self.due = math.inf  # when a sweep should next make room for a reading
        self._station = station
        self._thermostat = station.rack.thermostat
        self._watch = ThermalWatch(setup.limits.temperature)
        self._lag, self._behind = Lag(), 0.0  # and where it stood when the sweep began
        self._stated = setup.sample.temperature
        self._target: tuple[float, float | None] | None = None
        self._last: TemperatureReading | None = None
        self._read_at = -math.inf
        self._reading = False
        self._span, self._strayed = (NAN, NAN), False  # during the sweep, and whether out of band
        interval = self._thermostat.reading_interval if self._thermostat else None
        self._interval = math.inf if interval is None else max(interval, WAITING_INTERVAL)

    @property
    def automatic(self) -> bool:
        """Whether the temperature can be read without asking the operator."""
        return self._interval < math.inf

    @property
    def setpoint(self) -> float | None:
        return self.goal.setpoint if self.goal else None

    @property
    def best_guess(self) -> float | None:
        return self._stated if math.isnan(self.kelvin) else self.kelvin

    @property
    def repeats(self) -> bool:
        """Whether a sweep that has drifted should be taken again."""
        goal = self._steady_goal
        return self.automatic and goal is not None and goal.rule.on_drift == "repeat"

    @property
    def skipping(self) -> bool:
        """Whether the steps at this temperature are to be left out."""
        return self.unsettled and self.goal is not None and self.goal.rule.on_timeout == "skip"

    @property
    def _steady_goal(self) -> Goal | None:
        return self.goal if self.goal and not self.goal.ramp else None

    def read_now(self) -> float:
        self._read()
        return self.kelvin

    def start(self) -> None:
        if self._thermostat:
            self._station.attempt(self._thermostat.configure)
        self.poll()

    def stop(self) -> None:
        """Ahead of making the bench safe, since a thermostat set by hand needs the operator."""
        if self._thermostat and self._target:
            self._target = None
            self._station.attempt(self._thermostat.off)

    def before_sweep(self) -> None:
        if self._thermostat and self._last is None and self._stated is None:
            self._read()
        self.refresh()
        self._span, self._strayed = (self.kelvin, self.kelvin), bool(self.status)
        self._behind = abs(self._lag.kelvin)
        if fault := self._watch.outside(self.kelvin):
            raise fault

    def refresh(self) -> None:
        """At each end of a sweep. A settled temperature need not be quite as fresh."""
        self.poll(MEASURING_INTERVAL / 2 if self._steady_goal else None)

    def flags(self) -> dict[str, str]:
        """Warnings for the sweep that has just ended, from every reading since `before_sweep`."""
        last, flags = self._last, {}
        if last and last.sample and abs(last.sample - last.control) > THERMOMETERS_AGREE:
            flags["thermometers_differ"] = (
                f"the sample's thermometer reads {last.sample:.1f} K and the controller's "
                f"{last.control:.1f} K; the analysis uses the sample's"
            )
        return flags | self._unsteadiness(self.goal) if self.goal else flags

    def _unsteadiness(self, goal: Goal) -> dict[str, str]:
        low, high = self._span
        measured = f"measured at {low:.2f}" + (" K" if low == high else f" to {high:.2f} K")
        if self.unsettled:
            return {"not_settled": f"{measured}, before the temperature had settled"}
        if goal.ramp and goal.rate:
            ramp = f"a ramp of {goal.rate * 60:g} K/min"
            return {"temperature_ramp": f"{measured} during {ramp}, in which the sample lags"}
        if self._strayed or high - low > 2 * goal.rule.within + 1e-9:
            band = f"{goal.rule.within:g} K of {goal.setpoint:g} K"
            return {"temperature_drift": f"{measured}, not within {band}"}
        if self._behind > max(goal.rule.within, LAG_TOLD):
            lag = f"a sample that takes {SAMPLE_LAG:g} s to follow was {self._behind:.1f} K off"
            return {"sample_may_lag": f"{measured}, while {lag}; give 'settle' a longer 'for'"}
        return {}

    def poll(self, older_than: float | None = None) -> None:
        """Reads the temperature, unless the last reading is fresh."""
        age = self._station.now() - self._read_at
        if self.automatic and not self._reading and age >= (older_than or self._interval) - 1e-6:
            self._read()

    def wait(self, seconds: float) -> None:
        station = self._station
        end = station.now() + seconds
        while (left := end - station.latest) > 1e-6:
            until_due = self._read_at + self._interval - station.latest
            station.sleep(min(left, until_due) if self.automatic else left)
            self.poll()

    def hold_while_paused(self) -> None:
        """The caller has switched the outputs off."""
        station = self._station
        if station.control.paused:
            station.say("info", "paused", "paused, with the source and the bias off")
            while station.control.paused:
                time.sleep(TICK_SECONDS / 2)
                station.tick()
                self.poll()
            station.say("info", "unpaused", "going on after the pause")

    def reach(self, goal: Goal) -> None:
        """Leaves `unsettled` if it timed out. Raises instead, where the rule says to stop."""
        if goal.ramp and goal.rate:
            self._ramp_past(goal, goal.rate, math.copysign(1, goal.ramp[1] - goal.ramp[0]))
        else:
            self._settle(goal)

    def _settle(self, goal: Goal) -> None:
        station, rule = self._station, goal.rule
        station.emit(Settling(station.now(), "started", goal.setpoint, rule.within))
        self._go_to(goal)
        if self.automatic:
            way = abs(goal.setpoint - self._last.control) if self._last else 0.0
            deadline = station.now() + rule.timeout + (way / goal.rate if goal.rate else 0.0)
            stillness = Stillness(goal.setpoint, rule)
            settled = False
            while not settled and station.latest < deadline:
                reading = self._next_reading()
                settled = stillness.settled(station.latest, reading)
        else:  # the operator has said that it is there, and is asked for just one reading
            self.wait(rule.dwell)
            self._read()
            settled = True
        state = "settled" if settled else "timed_out"
        station.emit(Settling(station.now(), state, goal.setpoint, rule.within))
        self._conclude(goal, settled, f"did not settle at {goal.setpoint:g} K")

    def _ramp_past(self, goal: Goal, rate: float, sign: float) -> None:
        station = self._station
        if self._target != (goal.target, goal.rate):
            self._go_to(goal)
        self.goal = goal
        reading = self._next_reading()
        deadline = station.latest + abs(goal.setpoint - reading.control) / rate + goal.rule.timeout
        # The end of the ramp is only approached.
        slack = goal.rule.within if goal.setpoint == goal.target else 0.0
        while not (passed := sign * (reading.control - goal.setpoint) >= -slack):
            if station.latest > deadline:
                break
            reading = self._next_reading()
        self._conclude(goal, passed, f"did not reach {goal.setpoint:g} K")

    def _conclude(self, goal: Goal, arrived: bool, cause: str) -> None:
        self.unsettled = not arrived
        if not arrived:
            waited = format_duration(goal.rule.timeout)
            text = f"the temperature {cause} within {waited}, and is {self.kelvin:.1f} K"
            if goal.rule.on_timeout == "stop":
                raise DiodelabError(text)
            action = "skipping its steps" if goal.rule.on_timeout == "skip" else "going on"
            self._station.say("warning", "settle_timeout", f"{text}; {action}")

    def _go_to(self, goal: Goal) -> None:
        thermostat = self._required()
        self._station.switched("heater", True)
        self.goal, self._target = goal, (goal.target, goal.rate)
        self._watch.aim(math.inf)  # an operator may take a while to set it
        self._station.attempt(self._head_for_target, set_up=thermostat.configure)
        self._watch.aim(goal.target if self.automatic else math.inf)

    def _restore(self) -> None:
        self._required().configure()
        self._head_for_target()

    def _head_for_target(self) -> None:
        if self._target:
            self._station.require_guardian()
            self._required().go_to(*self._target)

    def _next_reading(self) -> TemperatureReading:
        self._station.sleep(self._read_at + self._interval - self._station.now())
        return self._read()

    def _read(self) -> TemperatureReading:
        station = self._station
        began, recoveries = station.now(), station.recoveries
        reading = self._ask_thermostat()
        cost = station.now() - began if recoveries == station.recoveries else 0.0
        if self._watch.fault(station.latest, reading) or self._jumped(reading):
            reading = self._ask_thermostat()  # one garbled digit, perhaps
        now = station.now()
        self._log(now, reading)
        if fault := self._watch.fault(now, reading):
            raise fault
        self._watch.accept(now, reading)
        if self.automatic and reading.sample is None:
            self._lag.follow(now, reading.control)
        self._last, self._read_at = reading, began
        self.kelvin = reading.sample or reading.control
        self.status = 0 if self._in_band(reading) else Status.OFF_TEMPERATURE.value
        self._span = min(self.kelvin, self._span[0]), max(self.kelvin, self._span[1])
        self._strayed |= bool(self.status)
        if self.automatic:
            self.due = now + max(self._interval, MEASURING_INTERVAL, cost / MEASURING_SHARE)
        return reading

    def _ask_thermostat(self) -> TemperatureReading:
        self._reading = True  # a reading may wait for the operator, and that wait polls
        try:
            return self._station.attempt(self._required().read, set_up=self._restore)
        finally:
            self._reading = False

    def _jumped(self, reading: TemperatureReading) -> bool:
        last = self._last
        if last is None or not self.automatic:
            return False
        changes = reading.control - last.control, (reading.sample or 0) - (last.sample or 0)
        return max(map(abs, changes)) > JUMP

    def _in_band(self, reading: TemperatureReading) -> bool:
        goal = self._steady_goal
        return goal is None or in_band(reading.control, goal.setpoint, goal.rule.within)

    def _log(self, now: float, reading: TemperatureReading) -> None:
        setpoint = self._target[0] if self._target else None
        optional = (NAN if x is None else x for x in (reading.sample, setpoint, reading.heater))
        self._station.emit(TemperatureRead(now, reading.control, *optional))

    def _required(self) -> Thermostat:
        if self._thermostat is None:
            raise DiodelabError("the bench has no thermostat")
        return self._thermostat
