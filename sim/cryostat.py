"""A nitrogen-flow cryostat: a heater on a stage, a control sensor, and a sample that lags both."""

import math
import random
from typing import Annotated

from ..common.documents import Kelvin, KelvinDifference, Seconds, Section, Watts
from .physics.spec import between

STEP = 0.25  # s; a fixed grid makes the history independent of when it is looked at

_Temperature = Annotated[Kelvin, between(1, 1000, "K")]
_Lag = Annotated[Seconds, between(0, 1e6, "s")]


class CryostatSpec(Section):
    room_temperature: _Temperature = 295.0
    base_temperature: _Temperature = 70.0
    heater_power: Annotated[Watts, between(1e-3, 1000, "W")] = 25.0
    heat_capacity: Annotated[float, between(0.1, 1e5)] = 25.0  # J/K
    cooling: Annotated[float, between(1e-4, 100)] = 0.045  # W/K to the coolant, while it flows
    heat_leak: Annotated[float, between(1e-6, 100)] = 0.005  # W/K to the room, while it does not
    heater_lag: _Lag = 2.0
    sensor_lag: _Lag = 0.5
    sample_lag: _Lag = 20.0
    sample_leak: Annotated[float, between(0, 1)] = 0.0
    sensor_noise: Annotated[KelvinDifference, between(0, 1, "K")] = 0.003


class HeaterLoop:
    """A PID loop in Lake Shore's terms.

    `p` is percent of full power for a kelvin of error, `i` is 1000 s over the integral time, and
    `d` is the derivative time in percent of a quarter of the integral time.
    """

    def __init__(self, setpoint: float) -> None:
        self.ramp_rate = 0.0  # K/s; 0 is a step
        self.full_power = 0.0  # W; 0 is off
        self.p, self.i, self.d = 50.0, 20.0, 0.0
        self.manual: float | None = None  # a fixed share of full power, in place of the PID's
        self.offset = 0.0  # a share of full power, added to the PID's
        self.sensor_override: float | None = None  # what a faulty sensor reports
        self.reads_sample = False  # and not the stage's sensor
        self.cutout = math.inf  # a reading above this switches the heater off
        self.tripped = False
        self._setpoint = self._working = setpoint
        self._integral = self._demand = self._trend = 0.0
        self._last_reading = setpoint

    @property
    def setpoint(self) -> float:
        return self._setpoint

    @setpoint.setter
    def setpoint(self, kelvin: float) -> None:
        self._working = self.working_setpoint
        self._setpoint = kelvin

    @property
    def working_setpoint(self) -> float:
        """Where a ramp has got to."""
        return self._working if self.ramp_rate else self._setpoint

    @property
    def output(self) -> float:
        """The share of full power."""
        if not self.full_power:
            return 0.0
        return self._demand if self.manual is None else _share(self.manual)

    def step(self, reading: float) -> None:
        remaining, stride = self._setpoint - self._working, abs(self.ramp_rate) * STEP
        if 0 < stride < abs(remaining):
            self._working += math.copysign(stride, remaining)
        else:
            self._working = self._setpoint
        # Smoothed over two seconds, or the derivative would be mostly noise.
        self._trend += (reading - self._last_reading - self._trend * STEP) / 2.0
        self._last_reading = reading
        if reading > self.cutout and self.full_power:
            self.full_power, self.tripped = 0.0, True
        if not self.full_power:
            self._integral = self._demand = 0.0
            return
        gain, error = self.p / 100, self._working - reading
        if self.i:
            # The integral winds up as far as full power, which is what makes a step overshoot.
            self._integral = _share(self._integral + gain * error * STEP * self.i / 1000)
            error -= self._trend * self.d / 100 * 250 / self.i
        else:
            self._integral = 0.0
        self._demand = _share(gain * error + self._integral + self.offset)


class Cryostat:
    """Starts at room temperature. The coolant flows only while the heater is switched on."""

    def __init__(self, spec: CryostatSpec, seed: int = 0) -> None:
        self.spec = spec
        self.loop = HeaterLoop(spec.room_temperature)
        self.stuck_power: float | None = None  # W that a faulty heater gives, whatever it is told
        self.stage_temperature = self.sample_temperature = spec.room_temperature
        self._sensor = self._reading = spec.room_temperature
        self._heat_flow = 0.0
        self._held = False
        self._steps = 0
        self._random = random.Random(seed)
        self._heater_pace = _pace(spec.heater_lag)
        self._sensor_pace = _pace(spec.sensor_lag)
        self._sample_pace = _pace(spec.sample_lag)

    @property
    def sensor_temperature(self) -> float:
        """What the control sensor reports, with its noise or its fault."""
        override = self.loop.sensor_override
        return self._reading if override is None else override

    def hold(self, kelvin: float | None) -> None:
        """Be settled at `kelvin`, as when an operator has set it and waited. None lets go."""
        self._held = kelvin is not None
        if kelvin is not None:
            self.stage_temperature = self._sensor = self._reading = kelvin
            self.sample_temperature = kelvin + self.spec.sample_leak * (
                self.spec.room_temperature - kelvin
            )

    def advance_to(self, seconds: float) -> None:
        """Move on to `seconds` after the start. An earlier time changes nothing."""
        spec, loop, noise = self.spec, self.loop, self._random.gauss
        flowing = bool(loop.full_power or self.stuck_power)
        sink = spec.base_temperature if flowing else spec.room_temperature
        link = spec.cooling if flowing else spec.heat_leak
        stage_pace = 0.0 if self._held else _pace(spec.heat_capacity / link)
        full_power = min(loop.full_power, spec.heater_power)
        due = max(int(seconds / STEP), self._steps)
        for _ in range(due - self._steps):
            loop.step(self.sample_temperature if loop.reads_sample else self.sensor_temperature)
            power = loop.output * full_power if self.stuck_power is None else self.stuck_power
            self._heat_flow += (power - self._heat_flow) * self._heater_pace
            stage = self.stage_temperature
            stage += (sink + self._heat_flow / link - stage) * stage_pace
            self.stage_temperature = stage
            reached = stage + spec.sample_leak * (spec.room_temperature - stage)
            self.sample_temperature += (reached - self.sample_temperature) * self._sample_pace
            self._sensor += (stage - self._sensor) * self._sensor_pace
            self._reading = noise(self._sensor, spec.sensor_noise)
        self._steps = due


def _pace(time_constant: float) -> float:
    """The share of a difference that a first-order lag makes up in one step."""
    return -math.expm1(-STEP / time_constant) if time_constant else 1.0


def _share(value: float) -> float:
    return 0.0 if value < 0 else 1.0 if value > 1 else value
