"""What source-measure units share in any language: their envelope, and what a reading means."""

import math
from abc import abstractmethod
from collections.abc import Sequence
from dataclasses import replace
from typing import ClassVar

from ...common.status import Status
from ..base import BusEntryType
from ..errors import InstrumentError, LinkError, WrongInstrumentError
from ..roles import (
    BATCH_SECONDS,
    IVReading,
    IVSettings,
    Snapshot,
    amperes,
    directions,
    voltage_bound,
    volts,
)
from .interlock import Interlocked
from .scpi import Range, smallest_range

MOST_AVERAGES = 100
MOST_IN_A_BATCH = 100
LONGEST_DELAY = 999.0
RANGING_SECONDS = 0.12  # that a typical sweep spends on changing range
PROBE_VOLTS = 0.05  # with which the sense leads are tried
PROBE_AMPS = 1e-8  # the least compliance meanwhile; less would charge a large diode too slowly
UNSENSED_VOLTS = 2e-3
LEAD_VOLTS = 1.0  # that each sweep may lose in its force leads
OFFSET_AMPS = 1e-9  # more than the current source's offset on its lowest ranges


def functions(settings: IVSettings) -> tuple[str, str]:
    """SCPI's words for the sourced and the measured quantity."""
    return ("VOLT", "CURR") if settings.source == "voltage" else ("CURR", "VOLT")


def voltage_reach(settings: IVSettings) -> float:
    """The size of the highest voltage that a sweep may need."""
    return max(map(abs, settings.span)) if settings.source == "voltage" else settings.compliance


def idle_level(settings: IVSettings) -> float:
    """What stands for zero.

    At 0 A the source's offset can charge a tight diode to the compliance, in either direction.
    Where that would pass a limit, the source leans towards the sweep's own side.
    """
    sides = directions(settings.span)
    if settings.source == "voltage" or len(sides) != 1:
        return 0.0
    exposed = settings.compliance > voltage_bound(settings.envelope, -sides[0])
    return sides[0] * OFFSET_AMPS if exposed else 0.0


def reading_of(voltage: float, current: float, limited: int) -> IVReading:
    """A value that is NaN was beyond its range."""
    overflowed = math.isnan(voltage + current)
    status = Status.COMPLIANCE * bool(limited) | Status.OVERFLOW * overflowed
    return IVReading(voltage, current, int(status))


def timing_objections(settings: IVSettings, who: str) -> list[str]:
    found = []
    if not 0.01 <= settings.nplc <= 10:
        found.append(f"{who} integrates for 0.01 to 10 line cycles, not {settings.nplc:g}")
    if not 1 <= settings.averages <= MOST_AVERAGES:
        found.append(f"{who} averages 1 to {MOST_AVERAGES} readings, not {settings.averages}")
    if not 0 <= settings.delay <= LONGEST_DELAY:
        found.append(f"{who} delays a reading by 0 to {LONGEST_DELAY:g} s")
    return found


class SourceMeter(Interlocked[BusEntryType]):
    roles = ("iv",)
    voltage_ranges: ClassVar[tuple[float, ...]]
    current_ranges: ClassVar[tuple[float, ...]]
    corners: ClassVar[tuple[tuple[float, float], ...]]  # the most current up to each voltage
    overvoltages: ClassVar[tuple[int, ...]] = ()  # the steps of the source's own voltage limit
    least_compliance: ClassVar[dict[str, float]] = {"CURR": 1e-9, "VOLT": 200e-6}
    range_reach: ClassVar[float] = 1.05  # the most on a range, as a share of its name
    measures_source: ClassVar[bool] = True  # or only repeats the level that it was given

    _settings: IVSettings

    def objections(self, settings: IVSettings, levels: Sequence[float]) -> list[str]:
        who = f"the {self.title}"
        sourced, limit = max(map(abs, settings.span)), settings.compliance
        sensed = functions(settings)[1]
        voltage, current = (sourced, limit) if sensed == "CURR" else (limit, sourced)
        found = timing_objections(settings, who) + self.interlock_objections(voltage)
        if any(0 < abs(level) < abs(idle_level(settings)) for level in levels):
            found.append(
                f"below {amperes(OFFSET_AMPS)} the offset of {who} may reverse the current; "
                "keep the compliance inside both voltage limits"
            )
        if not any(voltage <= v and current <= i for v, i in self.corners):
            able = " or ".join(f"{volts(v)} at {amperes(i)}" for v, i in self.corners)
            return [*found, f"{who} gives {able}, not {volts(voltage)} at {amperes(current)}"]
        text = amperes if sensed == "CURR" else volts
        if not limit >= (least := self.least_compliance[sensed]):
            found.append(f"{who} cannot hold a compliance below {text(least)}")
        elif settings.fixed_range is not None:
            highest = self._range(sensed, limit)
            if not 0 < settings.fixed_range <= self.range_reach * highest:
                found.append(
                    f"with a compliance of {text(limit)}, {who} has no range above {text(highest)}"
                )
        return found

    def seconds(self, settings: IVSettings, levels: Sequence[float]) -> float:
        probe = self._sweep_seconds(self._probe_settings(settings), 1) if self._four_wire else 0.0
        ranging = 0.0 if settings.fixed_range else RANGING_SECONDS
        return 2 * probe + ranging + self._sweep_seconds(settings, len(levels))

    def batch_size(self, settings: IVSettings) -> int:
        return max(1, min(MOST_IN_A_BATCH, int(BATCH_SECONDS / self._point_seconds(settings))))

    def configure(self, settings: IVSettings) -> Snapshot:
        self.require_interlock(voltage_reach(settings))
        if self._four_wire:
            self._try_sense_leads(settings)
        self._settings = settings
        return {self.name: self._reset_to(settings, self._four_wire)}

    def measure(self, levels: Sequence[float]) -> list[IVReading]:
        levels = [level or idle_level(self._settings) for level in levels]
        reach = voltage_reach(self._settings)
        try:
            readings = self._readings(levels)
        except InstrumentError as error:
            if not isinstance(error, LinkError):
                self.require_interlock(reach)  # which may be why the output went off
            raise
        self.require_interlock(reach)  # or it may have held the voltage down
        return [self._checked(*pair) for pair in zip(levels, readings, strict=True)]

    @abstractmethod
    def switch_on(self) -> None:
        """At the idle level, and only if the compliance still holds."""

    @abstractmethod
    def _reset_to(self, settings: IVSettings, four_wire: bool) -> dict[str, str]:
        """Sets everything, with the output off, and gives it as read back."""

    @abstractmethod
    def _point(self, level: float) -> IVReading:
        """Sets the level, which then stays, and measures."""

    @abstractmethod
    def _point_seconds(self, settings: IVSettings) -> float: ...

    @abstractmethod
    def _sweep_seconds(self, settings: IVSettings, count: int) -> float: ...

    @property
    def _four_wire(self) -> bool:
        return self.surroundings.wiring.sense == "4-wire"

    def _readings(self, levels: Sequence[float]) -> list[IVReading]:
        return [*map(self._point, levels)]

    def _probe_settings(self, settings: IVSettings) -> IVSettings:
        envelope, sign = settings.envelope, self.surroundings.wiring.sign
        sign *= 1 if voltage_bound(envelope, sign) >= PROBE_VOLTS else -1
        level = sign * min(PROBE_VOLTS, voltage_bound(envelope, sign))
        most = settings.compliance if settings.source == "voltage" else max(map(abs, settings.span))
        return IVSettings("voltage", max(most, PROBE_AMPS), (level, level), envelope)

    def _try_sense_leads(self, settings: IVSettings) -> None:
        """With one of them open the output rises to the compliance, so that is first made harmless.

        It is set to the current that a small voltage drives in 2-wire mode.
        """
        probe = self._probe_settings(settings)
        plain = self._probe(probe, four_wire=False)
        harmless = min(probe.compliance, max(PROBE_AMPS, abs(plain.current)))
        half = probe.span[0] / 2  # which needs less current, unless a lead is open
        sensed = self._probe(replace(probe, compliance=harmless, span=(half, half)), four_wire=True)
        ran_away = not self.measures_source and sensed.status and not plain.status
        if ran_away or abs(sensed.voltage) < UNSENSED_VOLTS:
            self.off()
            raise WrongInstrumentError(
                f"{self.name}: its sense leads see no voltage, so one is open or the sample is "
                "shorted; check them, or write 'sense: 2-wire' under the bench's 'wiring'"
            )

    def _probe(self, settings: IVSettings, four_wire: bool) -> IVReading:
        self._settings = settings
        self._reset_to(settings, four_wire)
        self.switch_on()
        return self._readings(settings.span[:1])[0]

    def _overvoltage(self, settings: IVSettings) -> int | None:
        """The lowest that is clear of the sweep, against a sense lead that opens during it."""
        reach = voltage_reach(settings)
        return next((step for step in self.overvoltages if step >= reach + LEAD_VOLTS), None)

    def _range(self, function: str, value: float) -> Range:
        ranges = self.voltage_ranges if function == "VOLT" else self.current_ranges
        return smallest_range(ranges, min(abs(value), ranges[-1]), self.range_reach)

    def _checked(self, level: float, reading: IVReading) -> IVReading:
        """The reading, if it shows the level that was set or says why it does not."""
        source = functions(self._settings)[0]
        found = reading.voltage if source == "VOLT" else reading.current
        tolerance = 1e-3 if source == "VOLT" else 1e-9
        if reading.status or abs(found - level) <= tolerance:
            return reading
        size = self._range(
            source, max(map(abs, self._settings.span)) if source == "VOLT" else level
        )
        tolerance += (0.002 if self._settings.nplc >= 0.1 else 0.02) * (size + abs(level))
        if abs(found - level) > tolerance:
            raise self.failure(f"was set to {level:g}, but measures {found:g}")
        return reading
