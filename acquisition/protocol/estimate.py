"""How long each step of a plan takes, and how much of a run is left."""

from itertools import accumulate
from typing import Any

from ...drivers.roles import IVSettings, Rack, SweepRole
from ..safety.limits import goes_singly
from ..steps.sweep_specs import IVSpec
from .plan import Action, Correct, Plan, RampPast, Settle, Sweep, SweepSettings, Wait, as_configured
from .schema import Limits

# Nothing is known of the cryostat, so these are only typical.
ROOM_TEMPERATURE = 295.0  # K
HEATING_RATE = 10 / 60  # K/s
COOLING_RATE = 3 / 60
APPROACH_SECONDS = 120.0
CORRECTION_SECONDS = 90.0
READING_SHARE = 0.5


def step_seconds(plan: Plan, rack: Rack, limits: Limits) -> list[float]:
    """The bench time of each step, without the time that the operator takes."""
    # Each sweep comes with a temperature reading, which takes a good part of the interval.
    reading = READING_SHARE * (rack.thermostat.reading_interval or 0.0) if rack.thermostat else 0.0
    sweeps = {
        sweep: _sweep_seconds(sweep, rack, limits) + reading for sweep in plan.distinct_sweeps()
    }
    seconds: list[float] = []
    kelvin, since_mark = ROOM_TEMPERATURE, 0.0
    for step in plan.steps:
        if isinstance(step, Settle):
            seconds.append(_settle_seconds(step, kelvin))
            kelvin, since_mark = step.setpoint, 0.0
        elif isinstance(step, RampPast):  # the ramp went on during the steps before it
            seconds.append(max(abs(step.mark - kelvin) / step.rate - since_mark, 0.0))
            kelvin, since_mark = step.mark, 0.0
        else:
            seconds.append(sweeps[step] if isinstance(step, Sweep) else _fixed_seconds(step))
            since_mark += seconds[-1]
    return seconds


def _sweep_seconds(sweep: Sweep, rack: Rack, limits: Limits) -> float:
    role, spec = getattr(rack, sweep.role), sweep.spec
    settings, levels = as_configured(sweep.settings), spec.levels()
    feeling = isinstance(spec, IVSpec) and spec.feels_its_way
    waited = sweep.settings.delay - settings.delay
    if waited:  # each level is measured before its long delay, and again after it
        return _singly(role, settings, levels * 2) + waited * len(levels)
    if feeling or goes_singly(sweep.settings, limits):
        return _singly(role, settings, levels)
    return role.seconds(settings, levels)


def _singly(role: SweepRole[Any, Any, Any], settings: SweepSettings, levels: list[Any]) -> float:
    """The role counts on whole lists, so their cost is exchanged for that of lone levels."""
    seconds, count = role.seconds(settings, levels), len(levels)
    if not isinstance(settings, IVSettings):  # an LCR meter has no lists
        return seconds
    # Timed at zero, which no source needs steps to reach.
    set_up, one, listed = (role.seconds(settings, [0.0] * n) for n in (0, 1, count))
    return seconds + count * (one - set_up) - (listed - set_up)


def _settle_seconds(step: Settle, kelvin: float) -> float:
    rise = step.setpoint - kelvin
    rate = step.rate or (HEATING_RATE if rise > 0 else COOLING_RATE)
    return abs(rise) / rate + (APPROACH_SECONDS if rise else 0.0) + step.rule.dwell


def _fixed_seconds(step: Action) -> float:
    if isinstance(step, Wait):
        return step.seconds
    return CORRECTION_SECONDS if isinstance(step, Correct) else 0.0


class Forecast:
    """The time left in a run. Estimates are scaled by how long like steps have really taken."""

    def __init__(self, plan: Plan, seconds: list[float]) -> None:
        self._seconds = seconds
        self._settles = [isinstance(step, Settle) for step in plan.steps]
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
