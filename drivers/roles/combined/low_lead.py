"""Any I-V source, with an electrometer or a picoammeter between the sample and the source's LO."""

import math
from collections.abc import Sequence
from dataclasses import replace
from statistics import fmean
from typing import Any

from ....common.status import Status
from ...errors import WrongInstrumentError
from ..iv import ExtendedIV, IVReading, IVSettings
from ..meters import Ammeter
from ..sweeper import Snapshot, amperes
from .stepping import settled

MOST_CURRENT = 0.021  # A, on the highest range of any of them
NOISE = (1e-14, 2e-3)  # between two readings of a steady current: in A, and as a share
CROSSOVER = 1e-6  # A; above it the source's offset is negligible, and it reads V and I together
SOURCE_FLOOR = 1e-9  # A; about the offset of a source's lowest range
LEAST_SHARE = 0.1  # of the source's current, below which the ammeter cannot be in series


class LowLead:
    columns = (("source_current", "A"), ("ammeter_current", "A"))

    def __init__(self, source: Any, meter: Ammeter) -> None:
        self._source, self._meter = source, meter
        self._floor = getattr(meter, "amps_floor", 0.0)  # of a range that is set by hand

    def __getattr__(self, name: str) -> Any:
        """Switching on and ramping are the source's own."""
        return getattr(self._source, name)

    def objections(self, settings: IVSettings, levels: Sequence[float]) -> list[str]:
        most = settings.compliance if settings.source == "voltage" else max(map(abs, settings.span))
        found = self._source.objections(settings, levels)
        found += self._meter.amps_objections(0.0, _autoranging(settings))
        if most > MOST_CURRENT:
            able = f"up to {amperes(MOST_CURRENT)}, not {amperes(most)}"
            found.append(f"{self._meter.name}, in the low lead, takes {able}; lower the compliance")
        return found

    def seconds(self, settings: IVSettings, levels: Sequence[float]) -> float:
        set_up, reading, verifying, _ = self._meter.timing(settings)
        each = (1 + settings.averages) * reading + verifying
        return self._source.seconds(settings, levels) + set_up + each * len(levels)

    def batch_size(self, settings: IVSettings) -> int:
        return 1

    def configure(self, settings: IVSettings) -> Snapshot:
        """The ammeter takes its zero with the source off, and is live before the source is."""
        self._averages, self._last = settings.averages, 0.0
        found = {**self._source.configure(settings)}
        return found | dict(self._meter.set_up_amps(0.0, _autoranging(settings)))

    def measure(self, levels: Sequence[float]) -> list[IVReading]:
        return [self._joined(*self._source.measure([level])) for level in levels]

    def off(self) -> None:
        self._source.off()
        self._meter.off()

    def _joined(self, reading: IVReading) -> IVReading:
        meter, (voltage, coarse, status) = self._meter, reading
        fine, steady = settled(meter.read_amps, self._last, *NOISE)
        fine = fmean([fine, *(meter.read_amps() for _ in range(self._averages - 1))])
        meter.verify()
        if abs(coarse) > max(CROSSOVER, 100 * self._floor) and fine / coarse < LEAST_SHARE:
            raise WrongInstrumentError(
                f"{meter.name}: reads {amperes(fine)} where the source reads {amperes(coarse)}; "
                "wire its HI to the sample's low side, and its LO to the source's LO"
            )
        current = coarse
        if math.isnan(fine):  # an overloaded ammeter takes a share of the voltage
            status |= Status.OVERFLOW.value
        else:
            self._last = fine
            if not abs(coarse) > CROSSOVER and self._floor < SOURCE_FLOOR:
                current, status = fine, status | Status.INVALID.value * (not steady)
        return ExtendedIV(voltage, current, status).besides(coarse, fine)


def _autoranging(settings: IVSettings) -> IVSettings:
    """A protocol's fixed range is the source's."""
    return replace(settings, fixed_range=None)
