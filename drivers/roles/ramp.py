"""Changing a voltage no faster than the slew limit: in small steps, each after its wait."""

import math
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from itertools import pairwise

from ...common.clock import Clock

HIGH_VOLTS = 10.0  # a sweep beyond this is slewed even if the protocol does not ask for it
DEFAULT_SLEW = 50.0  # V/s
STRIDES = (0.05, 0.1, 0.2, 0.5, 1.0)  # V; whole numbers of the sources' own steps
STRIDE_SECONDS = 0.05
MARGIN = 1.02  # for the source's error of gain
NAP_SECONDS = 0.25


class Ramp:
    """Knows where the output is. `move` sets a voltage, and takes about `move_seconds`."""

    def __init__(
        self, slew: float, move: Callable[[float], object], move_seconds: float, clock: Clock
    ) -> None:
        self.volts = 0.0
        self.is_sure = True  # False once an exchange has failed, or has been abandoned
        self.slew, self._move, self._move_seconds, self._clock = slew, move, move_seconds, clock
        reach = slew * max(STRIDE_SECONDS, move_seconds) * (1 + 1e-9)
        self._stride = max((each for each in STRIDES if each <= reach), default=STRIDES[0])

    def seconds(self, path: Sequence[float]) -> float:
        """What it adds to a sweep that goes from zero through these voltages, and back."""
        legs = list(pairwise([0.0, *path, 0.0]))
        moves = 1 + sum(len(self._between(*leg)) for leg in legs)
        distance = sum(abs(end - start) for start, end in legs)
        return MARGIN * distance / self.slew + moves * self._move_seconds

    @contextmanager
    def to(self, volts: float, meanwhile: Callable[[], None]) -> Iterator[None]:
        """Comes within one step of `volts`, which the body then sets. `meanwhile` may raise."""
        for step in self._between(self.volts, volts):
            with self._step(step, meanwhile):
                self._move(step)
        with self._step(volts, meanwhile):
            yield

    def to_zero(self, meanwhile: Callable[[], None]) -> None:
        if self.volts and self.slew < math.inf:
            with self.to(0.0, meanwhile):
                self._move(0.0)

    @contextmanager
    def _step(self, volts: float, meanwhile: Callable[[], None]) -> Iterator[None]:
        wait = MARGIN * abs(volts - self.volts) / self.slew
        meanwhile()
        while wait > NAP_SECONDS:
            self._clock.sleep(NAP_SECONDS)
            wait -= NAP_SECONDS
            meanwhile()
        if wait:
            self._clock.sleep(wait)
        self.volts, self.is_sure = volts, False
        yield
        self.is_sure = True

    def _between(self, start: float, end: float) -> list[float]:
        if self.slew == math.inf or abs(end - start) <= self._stride * (1 + 1e-6):
            return []
        low, high = (each / self._stride for each in sorted((start, end)))
        counts = range(math.floor(low + 1e-6) + 1, math.ceil(high - 1e-6))
        steps = [round(count * self._stride, 9) for count in counts]
        return steps if end > start else steps[::-1]
