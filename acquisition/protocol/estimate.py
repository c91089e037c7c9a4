"""How long each step of a plan takes, and how much of a run is left."""

from dataclasses import dataclass
from itertools import accumulate

from ...drivers.rack import Rack

ROOM_TEMPERATURE = 295.0  # K


@dataclass
class Estimate:
    """The bench as the steps so far are expected to leave it."""

    rack: Rack
    kelvin: float = ROOM_TEMPERATURE
    since_reached: float = 0.0  # s since the cryostat came to `kelvin`

    def reach(self, kelvin: float, seconds: float) -> float:
        """For a step that takes `seconds`, which it gives back, to bring the cryostat there."""
        self.kelvin, self.since_reached = kelvin, -seconds
        return seconds


class Forecast:
    """The time left in a run. Estimates are scaled by how long like steps have really taken."""

    def __init__(self, seconds: list[float], guessed: list[bool]) -> None:
        """For each step; those that are `guessed` are scaled apart from the rest."""
        self._seconds = seconds
        self._settles = guessed
        settling = (time * flag for time, flag in zip(seconds, self._settles, strict=True))
        self._settling_before = [0.0, *accumulate(settling)]
        self._before = [0.0, *accumulate(seconds)]
        self._expected = {True: 60.0, False: 60.0}  # a minute on trust steadies the first ratios
        self._taken = dict(self._expected)
        self._index, self._began = 0, 0.0

    def begin(self, index: int, now: float) -> None:
        self._index, self._began = index, now

    def end(self, now: float) -> None:
        if expected := self._seconds[self._index]:
            self._expected[self._settles[self._index]] += expected
            self._taken[self._settles[self._index]] += now - self._began

    def outlook(self, now: float) -> tuple[float, float]:
        """The share of the run that is done, and the seconds that remain."""
        index = self._index
        scale = {kind: self._taken[kind] / self._expected[kind] for kind in self._taken}
        pace = scale[self._settles[index]]
        done = min(max(now - self._began, 0.0) / pace, 0.95 * self._seconds[index])
        settling = self._settling_before[-1] - self._settling_before[index]
        other = self._before[-1] - self._before[index] - settling
        remaining = settling * scale[True] + other * scale[False] - done * pace
        return (self._before[index] + done) / (self._before[-1] or 1.0), max(remaining, 0.0)
