"""The order in which a protocol's sweep takes its levels: in batches, or feeling its way."""

from ...common.status import Status
from ...drivers.roles import IVSettings
from ..engine.station import Station
from ..engine.sweeping import Recording
from ..protocol.plan import Sweep
from .adaptive import AdaptiveLevels
from .sweep_specs import IVSpec


def visit_levels(station: Station, step: Sweep, recording: Recording) -> None:
    spec, settings, levels = step.spec, step.settings, step.spec.levels()
    size = recording.batch_size()
    station.begin(str(step), allowance=recording.channel.seconds(levels[-size:]))
    if isinstance(spec, IVSpec) and isinstance(settings, IVSettings) and spec.feels_its_way:
        _feel_the_way(spec, settings.compliance, recording)
        return
    for first in range(0, len(levels), size):
        recording.take(levels[first : first + size])


def _feel_the_way(spec: IVSpec, compliance: float, recording: Recording) -> None:
    """A sweep in which each reading decides what comes next."""
    count, levels = spec.count_out, spec.levels()
    adaptive = AdaptiveLevels(*spec.ends, count, compliance) if spec.spacing == "adaptive" else None
    visited: list[float] = []
    for position in range(count):
        level = adaptive.next_level() if adaptive else levels[position]
        (reading,) = recording.take([level])
        visited.append(level)
        if adaptive:
            adaptive.note(level, reading)
        # A sweep that begins in compliance and heads for zero will come out of it.
        outward = position + 1 < count and abs(levels[position + 1]) >= abs(levels[position])
        if spec.stop_at_compliance and outward and reading.status & Status.COMPLIANCE:
            recording.outcome = "compliance"
            break
    for level in visited[-2::-1] if spec.back else ():
        recording.take([level])
