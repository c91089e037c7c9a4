"""Levels for a forward sweep whose points lie evenly in log current, chosen as it goes."""

import math

from ...common.status import Status
from ...drivers.roles import IVReading

NOISE_CURRENT = 1e-10  # A; below this the slope means nothing
FIRST_STEP = 0.02  # V, about kT/q: nearer to zero the current is only ohmic
FINEST = 0.02  # steps, as shares of an even grid's
COARSEST = 6.0
GROWTH = 2.0  # of a step over the one before it


class AdaptiveLevels:
    """Always moves away from zero, takes exactly `points` levels, and ends on `stop`."""

    def __init__(self, start: float, stop: float, points: int, compliance: float) -> None:
        self._sign = math.copysign(1.0, stop)
        self._start, self._stop = abs(start), abs(stop)
        self._points = points
        self._compliance = compliance
        self._even = (self._stop - self._start) / (points - 1)
        self._seen: list[tuple[float, float]] = []  # sizes of the voltage and of the current
        self._steepest = math.inf  # the least dV/d(ln I) past the ohmic start: n kT/q
        self._limited = False

    def note(self, level: float, reading: IVReading) -> None:
        self._seen.append((abs(level), abs(reading.current)))
        self._limited = bool(reading.status & Status.COMPLIANCE)

    def next_level(self) -> float:
        if not self._seen:
            return self._sign * self._start + 0.0
        voltage, left = self._seen[-1][0], self._points - len(self._seen)
        if left == 1:
            return self._sign * self._stop
        room = self._stop - voltage
        finest = FINEST * self._even
        # The remaining steps must be able to reach the end, and must not be left with nothing.
        least = max(finest, room - (left - 1) * COARSEST * self._even)
        step = min(max(self._wanted(room, left), least), room - (left - 1) * finest)
        return self._sign * round(voltage + step, 9)

    def _wanted(self, room: float, left: int) -> float:
        if len(self._seen) < 3 and self._start < FIRST_STEP:
            return min(FIRST_STEP, self._even)
        if len(self._seen) < 2:
            return self._even / 4
        (before, current_before), (voltage, current) = self._seen[-2:]
        if self._limited or not current > current_before > NOISE_CURRENT:
            return room / left
        slope = (voltage - before) / math.log(current / current_before)
        if before >= FIRST_STEP:
            self._steepest = min(self._steepest, slope)
        rise = self._rise_left(room, current, slope)
        return min(slope * rise / left, GROWTH * (voltage - before), room / left * 2)

    def _rise_left(self, room: float, current: float, slope: float) -> float:
        """In ln I: up to the compliance, the end of the exponential, or what Rs lets through."""
        rise = min(room / slope, math.log(self._compliance / current))
        if slope > 2 * self._steepest:
            rise = min(rise, math.log1p(room / (slope - self._steepest)))
        return max(rise, 0.0)
