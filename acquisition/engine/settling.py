"""When a temperature counts as settled, and when a cryostat has gone wrong."""

import math
import statistics
from collections import deque

from ...drivers.errors import LimitError, SensorError
from ...drivers.roles import TemperatureReading
from ..protocol.setup import SettleRule

MIN_READINGS = 3
RUNAWAY = 10.0  # K above both the set point and the lowest reading since it was set
LIMIT_MARGIN = 0.1  # K, a controller's last digit
WARMEST_ROOM = 305.0  # K
DEAF_SECONDS = 120.0  # at full power, with no answer from the sensor
DEAF_RISE = 0.15  # K
SAMPLE_LAG = 20.0  # s; assumed, of a sample that has no thermometer of its own


class Stillness:
    """Settled is inside the band, with little drift, for the whole dwell time."""

    def __init__(self, setpoint: float, rule: SettleRule) -> None:
        self._setpoint = setpoint
        self._rule = rule
        self._window: deque[tuple[float, float, float]] = deque()

    def settled(self, now: float, reading: TemperatureReading) -> bool:
        window, rule = self._window, self._rule
        if not in_band(reading.control, self._setpoint, rule.within):
            window.clear()
            return False
        window.append((now, reading.control, reading.sample or reading.control))
        while len(window) > MIN_READINGS and now - window[1][0] >= rule.dwell:
            window.popleft()
        if len(window) < MIN_READINGS or now - window[0][0] < rule.dwell:
            return False
        times, *thermometers = zip(*window, strict=True)
        slopes = (statistics.linear_regression(times, kelvins).slope for kelvins in thermometers)
        return all(abs(slope) <= rule.max_drift for slope in slopes)


class Lag:
    """How far a sample that follows the control sensor with `SAMPLE_LAG` is still behind it."""

    def __init__(self) -> None:
        self.kelvin = 0.0
        self._last: tuple[float, float] | None = None

    def follow(self, now: float, control: float) -> None:
        then, before = self._last or (now, control)
        if (lags := (now - then) / SAMPLE_LAG) > 0:  # exact for a steady change in between
            kept = math.exp(-lags)
            self.kelvin = self.kelvin * kept + (control - before) * (1 - kept) / lags
        self._last = now, control


def in_band(kelvin: float, setpoint: float, within: float) -> bool:
    return abs(kelvin - setpoint) <= within + 1e-9


class ThermalWatch:
    """Finds a temperature beyond the limits, a heater that runs away, and a deaf sensor."""

    def __init__(self, limits: tuple[float, float] | None) -> None:
        self._low, self._high = limits or (0.0, math.inf)
        # A cryostat may begin colder than the limits, or at room temperature above them.
        self._floor, self._ceiling = 0.0, max(self._high, WARMEST_ROOM)
        self._setpoint = math.inf
        self._lowest = math.inf
        self._idle: tuple[float, float] | None = None  # when the heater was last low, and at what K

    def aim(self, setpoint: float) -> None:
        self._setpoint, self._lowest = setpoint, math.inf

    def outside(self, kelvin: float) -> LimitError | None:
        """The sample is measured only within the limits, wherever the cryostat began."""
        return self._breach(kelvin, self._low, self._high)

    def _breach(self, kelvin: float, floor: float, ceiling: float) -> LimitError | None:
        if not (kelvin < floor - LIMIT_MARGIN or kelvin > ceiling + LIMIT_MARGIN):
            return None
        limit = self._low if kelvin < floor else self._high
        return LimitError(
            f"the measured temperature, {kelvin:.1f} K, is beyond the limit of {limit:g} K"
        )

    def fault(self, now: float, reading: TemperatureReading) -> Exception | None:
        control = reading.control
        for kelvin in (control, reading.sample or control):
            if not 0 < kelvin < math.inf:
                return SensorError(f"a thermometer reads {kelvin:g} K; is it plugged in?")
            if breach := self._breach(kelvin, self._floor, self._ceiling):
                return breach
        if control > max(self._setpoint, self._lowest) + RUNAWAY:
            return LimitError(
                f"the heater is running away: {control:.1f} K and rising, "
                f"with the set point at {self._setpoint:g} K; or has the coolant run out?"
            )
        if self._idle and self._is_deaf(now, reading, *self._idle):
            return SensorError(
                f"the sensor stays at {control:.1f} K with the heater at full power; "
                "it may have come off the stage, or the heater may be broken"
            )
        return None

    def accept(self, now: float, reading: TemperatureReading) -> None:
        control = reading.control
        coldest, hottest = sorted((control, reading.sample or control))
        self._floor = self._low if coldest >= self._low else self._floor
        self._ceiling = self._high if hottest <= self._high else self._ceiling
        self._lowest = min(self._lowest, control)
        if reading.heater is not None and reading.heater < 0.7:
            self._idle = now, control
        elif self._idle and abs(control - self._idle[1]) > DEAF_RISE:
            self._idle = None

    def _is_deaf(self, now: float, reading: TemperatureReading, since: float, then: float) -> bool:
        return (
            (reading.heater or 0.0) > 0.95
            and now - since > DEAF_SECONDS
            and abs(reading.control - then) <= DEAF_RISE
        )
