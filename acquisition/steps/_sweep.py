"""What the kinds that drive the sample share: their checks, their time, and trying again."""

from abc import abstractmethod
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from itertools import islice
from typing import Any

from ...common.quantities import format_quantity
from ...drivers.rack import Rack
from ...drivers.roles import IVSettings, SweepRole
from ..engine import chip
from ..engine.continuity import ContactLostError
from ..engine.measurement import Measurement
from ..engine.recording import Layout
from ..engine.runner import Runner
from ..protocol.estimate import Estimate
from ..protocol.grid import in_batches
from ..protocol.settings import SweepSettings, as_configured, role_of
from ..protocol.step import Action
from ..safety.limits import goes_singly, may_exceed_power, sweep_problems

DRIFT_REPEATS = 2
CONTACT_WAIT = 10.0  # s, for a probe that was shaken to come down again
READING_SHARE = 0.5  # of a thermostat's interval, which the reading beside each sweep takes
TYPICAL_LEVELS = 10_000  # of a longer sweep, this many stand for the rest


@dataclass(frozen=True, eq=False)
class Driving(Action):
    """Applies `settings` to the sample, through the I-V or the C-V instruments."""

    settings: SweepSettings

    @property
    def role(self) -> str:
        return role_of(self.settings)

    @property
    def drive(self) -> SweepSettings:
        return self.settings

    @abstractmethod
    def levels(self) -> Iterator[Any]: ...

    @abstractmethod
    def measure(self, runner: Runner) -> None: ...

    def run(self, runner: Runner) -> None:
        if chip.admit(runner, self.role):
            with chip.sparing_the_rest(runner, self.role):
                self.measure(runner)

    @cached_property
    def typical_levels(self) -> list[Any]:
        return list(islice(self.levels(), 0, None, -(-self.points // TYPICAL_LEVELS)))

    def problems(self) -> Iterator[str]:
        if self.scope.setup.devices and self.scope.device is None:
            yield "devices are listed, so this step belongs inside a 'devices' loop"
        yield from sweep_problems(self.settings, self.scope.setup.limits)

    def objections(self, rack: Rack) -> list[str]:
        if unreachable := rack.route_objections(self.role, self.scope.device):
            return unreachable
        return getattr(rack, self.role).objections(
            as_configured(self.settings), self.typical_levels
        )

    def notes(self, rack: Rack, seconds: float) -> Iterator[str]:
        if may_exceed_power(self.settings, self.scope.setup.limits):
            yield (
                f"The compliance on line {self.scope.line} allows more "
                "than the power limit; the run stops at the first reading beyond it."
            )
        if isinstance(iv := self.settings, IVSettings) and rack.iv and (surge := rack.iv.surge(iv)):
            yield (
                "The source has no compliance to set. A breakdown, or a lifted probe that "
                f"comes down, can draw up to {format_quantity(surge, 'A')}."
            )


@dataclass(frozen=True, eq=False)
class Sweeping(Driving):
    """Visits its levels one after another."""

    label: str | None

    movable = True

    @property
    @abstractmethod
    def layout(self) -> Layout: ...

    @property
    def feels_its_way(self) -> bool:
        """Whether each reading must be seen before the next level is set."""
        return False

    def seconds(self, estimate: Estimate) -> float:
        rack, levels = estimate.rack, self.typical_levels
        instruments = getattr(rack, self.role)
        seconds = self._seconds_for(instruments, levels)
        if left_out := self.points - len(levels):
            half = self._seconds_for(instruments, levels[::2])
            seconds += left_out * (seconds - half) / (len(levels) // 2)
        interval = rack.thermostat.reading_interval if rack.thermostat else None
        return seconds + READING_SHARE * (interval or 0.0)

    def spread(self, rack: Rack) -> tuple[float, float]:
        return getattr(rack, self.role).spread(as_configured(self.settings), self.typical_levels)

    def _seconds_for(self, instruments: SweepRole[Any, Any, Any], levels: list[Any]) -> float:
        settings = as_configured(self.settings)
        waited = (self.settings.delay - settings.delay) * len(levels)
        if waited:  # each level is measured before its long delay, and again after it
            levels = [level for level in levels for _ in range(2)]
        seconds, count = instruments.seconds(settings, levels), len(levels)
        singly = self.feels_its_way or goes_singly(self.settings, self.scope.setup.limits)
        if singly and self.role == "iv":  # an LCR meter checks itself at each point anyway
            # The role counts on whole batches, so their cost is exchanged for that of lone levels.
            # They are timed at zero, which no source needs steps to reach.
            set_up, one, listed = (instruments.seconds(settings, [0.0] * n) for n in (0, 1, count))
            seconds += count * (one - set_up) - (listed - set_up)
        return seconds + waited

    def begin(self, runner: Runner, points: int) -> Measurement:
        measurement = Measurement(
            runner, self.settings, self.layout, self.label or str(self), points
        )
        longest = self.typical_levels[-measurement.batch_size() :]
        runner.station.allow(measurement.channel.seconds(longest))
        return measurement

    def visit(self, measurement: Measurement) -> None:
        for batch in in_batches(self.levels(), measurement.batch_size()):
            measurement.take(batch)

    def measure(self, runner: Runner) -> None:
        """Measures again, as a new sweep, if a doubt about it may go away."""
        climate, drifts, doubts = runner.climate, 0, 0
        while True:
            measurement = self._visit_all(runner)
            measurement.wind_down()
            recording, flags = measurement.recording, measurement.recording.flags
            doubtful = "contact_doubtful" in flags and self not in runner.odd_by_nature
            if doubtful and doubts < runner.station.retries:
                doubts += 1
                recording.end("repeated")
                runner.wait(CONTACT_WAIT * doubts**2)
            elif "temperature_drift" in flags and climate.repeats and drifts < DRIFT_REPEATS:
                drifts += 1
                recording.end("repeated")
                assert climate.goal is not None
                climate.reach(climate.goal)
            else:
                if doubtful:
                    runner.odd_by_nature.add(self)
                chip.review(runner, recording)
                runner.end_sweep(recording)
                return

    def _visit_all(self, runner: Runner) -> Measurement:
        """Visits every level, starting afresh after a lost contact."""
        station, losses = runner.station, 0
        while True:
            measurement = self.begin(runner, self.points)
            try:
                self.visit(measurement)
            except ContactLostError as error:
                measurement.channel.off()
                measurement.recording.flags["contact_lost"] = str(error)
                measurement.recording.end("interrupted")
                if (losses := losses + 1) > station.retries:
                    raise
                station.say(
                    "warning", "retry", f"sweeping again; retry {losses} of {station.retries}"
                )
                runner.wait(CONTACT_WAIT * losses**2)
            else:
                return measurement
