"""The I-V role on an electrometer's own voltage source, which has no compliance to set.

The compliance is kept by stepping. The voltage moves outward only as far as the last current
shows to be safe, and is held where one more step would take the current past the compliance.
"""

import math
from collections.abc import Callable, Sequence
from itertools import pairwise
from statistics import fmean

from ....common.clock import Clock
from ....common.status import Status
from ..iv import IVReading, IVSettings
from ..meters import SourcingAmmeter
from ..sweeper import Snapshot, volts
from .stepping import LEAST_CURRENT, safe_step, settled

NOISE = (5e-14, 2e-3)  # between two readings of a steady current: in A, and as a share
# For estimates of time: shares of the compliance, in reverse bias and at a forward sweep's end.
LEAST_SHARES, TYPICAL_SHARES, MOST_SHARES = (0.0, 0.0), (1e-3, 0.1), (0.1, 0.6)
OWN_LIMIT = 0.9  # share of the source's own limit beyond which its voltage is in doubt


class VoltageDrive:
    def __init__(self, meter: SourcingAmmeter, title: str, clock: Clock, forward: int) -> None:
        self._forward = forward
        self._meter, self._title, self._clock = meter, title, clock
        self._report: Callable[[IVReading], None] = lambda _: None

    def objections(self, settings: IVSettings, levels: Sequence[float]) -> list[str]:
        who = f"the {self._title}"
        if settings.source == "current":
            return [f"{who} sources only voltage; add a keithley220, or sweep the voltage"]
        found = self._meter.amps_objections(reach := max(map(abs, settings.span)), settings)
        step = self._meter.source_step(reach)
        if any(0 < abs(a - b) < 0.999 * step for a, b in pairwise(levels[:-1])):
            found.append(f"{who} sets its voltage in steps of {volts(step)}; use none smaller")
        return found

    def seconds(self, settings: IVSettings, levels: Sequence[float]) -> float:
        set_up, _, verifying, _ = self._meter.timing(settings)
        points = len(levels) * (self._point_seconds(settings) + verifying)
        return set_up + points + self._stepping_seconds(settings, levels, TYPICAL_SHARES)

    def spread(self, settings: IVSettings, levels: Sequence[float]) -> tuple[float, float]:
        least, typical, most = (
            self._stepping_seconds(settings, levels, shares)
            for shares in (LEAST_SHARES, TYPICAL_SHARES, MOST_SHARES)
        )
        return least - typical, most - typical

    def batch_size(self, settings: IVSettings) -> int:
        return 1

    def most_current(self, settings: IVSettings) -> float:
        return self._meter.most_current(max(map(abs, settings.span)), settings.compliance)

    def report_to(self, see: Callable[[IVReading], None]) -> None:
        self._report = see

    def configure(self, settings: IVSettings) -> Snapshot:
        reach = max(map(abs, settings.span))
        snapshot = self._meter.set_up_amps(reach, settings)
        self._settings, self._step = settings, self._meter.source_step(reach)
        self._limit = min(settings.compliance, OWN_LIMIT * self.most_current(settings))
        self._count, self._current, self._steady = 0, 0.0, True  # the voltage counts in steps
        self._growth = 2.0  # of the current over one more step
        return snapshot

    def switch_on(self) -> None:
        self._meter.source_on()
        self._move(0)

    def measure(self, levels: Sequence[float]) -> list[IVReading]:
        readings = [self._point(level) for level in levels]
        self._meter.verify()
        return readings

    def move_to(self, volts: float) -> None:
        self._approach(volts)

    def move_seconds(self, settings: IVSettings) -> float:
        timing = self._meter.timing(settings)
        return 2 * timing.reading + timing.sourcing

    def off(self) -> None:
        self._meter.off()

    def _stepping_seconds(
        self, settings: IVSettings, levels: Sequence[float], shares: tuple[float, float]
    ) -> float:
        """The more current flows, the shorter are the steps on the way to a level."""
        reach = max(map(abs, settings.span))
        step, limit = self._meter.source_step(reach), settings.compliance
        moves = 2
        for start, end in pairwise([0.0, *levels]):
            share = shares[1] * abs(end) / reach if end * self._forward > 0 else shares[0]
            stride = max(safe_step(end, share * limit, limit) // step, 1) * step
            outward = abs(end) - (abs(start) if start * end > 0 else 0)
            moves += max(math.ceil(outward / stride - 1e-6) - 1, 0)
        return moves * self.move_seconds(settings)

    def _point_seconds(self, settings: IVSettings) -> float:
        timing = self._meter.timing(settings)
        readings = 1 + settings.averages + bool(settings.delay)
        return readings * timing.reading + timing.sourcing + settings.delay

    def _approach(self, level: float) -> int:
        """Goes as near as is safe. Gives the level, in the source's steps."""
        low, high = self._settings.span
        target = round(level / self._step)
        if not min(low, 0) - 1e-9 <= target * self._step <= max(high, 0) + 1e-9:
            target = math.trunc(level / self._step)
        if target * self._count < 0:
            self._move(0)
        self._go_on(target)
        while self._towards(target) != self._count:
            self._go_on(target)
        return target

    def _go_on(self, target: int) -> None:
        """A lifted probe passes no current, which must not be taken for room to climb."""
        if abs(target) >= abs(self._count) > 0 and self._steady and math.isfinite(self._current):
            self._report(IVReading(self._voltage(self._count), self._current, Status.OK))
        self._move(self._towards(target))

    def _point(self, level: float) -> IVReading:
        settings, target = self._settings, self._approach(level)
        if settings.delay:
            self._clock.sleep(settings.delay)
            self._current = self._meter.read_amps()
        more = (self._meter.read_amps() for _ in range(settings.averages - 1))
        current = fmean([self._current, *more])
        status = Status.OK if self._steady else Status.INVALID
        if self._count != target or abs(current) > self._limit:
            status |= Status.COMPLIANCE
        if math.isnan(current):
            status |= Status.OVERFLOW
        return IVReading(self._voltage(self._count), current, int(status))

    def _towards(self, target: int) -> int:
        """The furthest that the source can safely go, in one move."""
        if (left := abs(target) - abs(self._count)) < 0:
            return target
        if self._count and abs(self._current) > self._limit:  # the sample has changed
            return self._count - (1 if self._count > 0 else -1)
        if left == 0:
            return target
        if not abs(self._current) * self._growth < self._limit:  # nor if it is beyond the range
            return self._count
        voltage = self._voltage(self._count)
        # No current flows at 0 V, however low the barrier is, so that reading tells nothing.
        room = safe_step(voltage, self._current, self._limit) if voltage else 0.0
        stride = min(max(int(room / self._step), 1), left)
        return self._count + (stride if target > 0 else -stride)

    def _move(self, count: int) -> None:
        self._meter.set_source(self._voltage(count))
        before, moved = self._current, abs(count) - abs(self._count)
        self._current, self._steady = settled(self._meter.read_amps, before, *NOISE)
        if moved and self._count and count and min(abs(before), abs(self._current)) > LEAST_CURRENT:
            # A tenth more than the last step's growth, or a resistor's if that is more.
            measured = abs(self._current / before) ** (1.1 / moved)
            self._growth = max(measured, 1 + 1 / abs(count))
        elif moved:
            self._growth = 1 + math.exp(min(self._step / 0.026, 10))  # as a diode leaves zero
        self._count = count

    def _voltage(self, count: int) -> float:
        return round(count * self._step, 6)
