"""What Keithley's SourceMeters share: their envelope, and the meaning of a reading."""

from abc import abstractmethod
from collections.abc import Sequence
from dataclasses import replace
from typing import ClassVar

from ..entries import BusEntry
from ..errors import WrongInstrumentError
from ..roles import IVReading, IVSettings, Snapshot, amperes, directions, voltage_bound, volts
from .interlock import Interlocked
from .scpi import Range, ScpiDriver, Settings, smallest_range, spell

MOST_AVERAGES = 100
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


def timing_objections(settings: IVSettings, who: str) -> list[str]:
    found = []
    if not 0.01 <= settings.nplc <= 10:
        found.append(f"{who} integrates for 0.01 to 10 line cycles, not {settings.nplc:g}")
    if not 1 <= settings.averages <= MOST_AVERAGES:
        found.append(f"{who} averages 1 to {MOST_AVERAGES} readings, not {settings.averages}")
    if not 0 <= settings.delay <= LONGEST_DELAY:
        found.append(f"{who} delays a reading by 0 to {LONGEST_DELAY:g} s")
    return found


class SourceMeter(Interlocked[BusEntry], ScpiDriver[BusEntry]):
    roles = ("iv",)
    voltage_ranges: ClassVar[tuple[float, ...]]
    current_ranges: ClassVar[tuple[float, ...]]
    corners: ClassVar[tuple[tuple[float, float], ...]]  # the most current up to each voltage
    overvoltages: ClassVar[tuple[int, ...]]  # the steps of the source's own voltage limit
    least_compliance: ClassVar[dict[str, float]] = {"CURR": 1e-9, "VOLT": 200e-6}

    _settings: IVSettings
    _vital: Settings  # what a power cycle would change, and the sample's safety rests on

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
            if not 0 < settings.fixed_range <= 1.05 * highest:
                found.append(
                    f"with a compliance of {text(limit)}, {who} has no range above {text(highest)}"
                )
        return found

    def seconds(self, settings: IVSettings, levels: Sequence[float]) -> float:
        probe = self._sweep_seconds(self._probe_settings(settings), 1) if self._four_wire else 0.0
        ranging = 0.0 if settings.fixed_range else RANGING_SECONDS
        return 2 * probe + ranging + self._sweep_seconds(settings, len(levels))

    def configure(self, settings: IVSettings) -> Snapshot:
        self.require_interlock(voltage_reach(settings))
        if self._four_wire:
            self._try_sense_leads(settings)
        return {self.name: self._reset_to(settings, self._four_wire)}

    def switch_on(self) -> None:
        # At zero, and only if our compliance holds. A power cycle leaves the output off, so no
        # later level can reach the sample under a compliance that we did not set.
        header, idle = f":SOUR:{functions(self._settings)[0]}", idle_level(self._settings)
        self.expect({**self._vital, header: idle}, after=f"{header} {spell(idle)}")
        self.expect({":OUTP": True, **self._vital}, after=":OUTP ON")

    def measure(self, levels: Sequence[float]) -> list[IVReading]:
        levels = [level or idle_level(self._settings) for level in levels]
        readings = self._readings(levels)
        self.require_interlock(voltage_reach(self._settings))  # else they may have been clamped
        return [self._checked(*pair) for pair in zip(levels, readings, strict=True)]

    def is_off(self) -> bool:
        return not self.ask_state(":OUTP?")

    def describe(self) -> dict[str, str]:
        return {
            "output": "off" if self.is_off() else "ON",
            "terminals": "rear" if self.ask(":ROUT:TERM?") == "REAR" else "front",
            "mains": f"{self.ask(':SYST:LFR?')} Hz",
            **super().describe(),
        }

    @abstractmethod
    def _set_up(self, settings: IVSettings, four_wire: bool) -> Settings:
        """The settings that follow a reset, in order. Also sets `_vital`."""

    @abstractmethod
    def _readings(self, levels: Sequence[float]) -> list[IVReading]: ...

    @abstractmethod
    def _sweep_seconds(self, settings: IVSettings, count: int) -> float: ...

    @property
    def _four_wire(self) -> bool:
        return self.surroundings.wiring.sense == "4-wire"

    def _reset(self) -> None:
        self.tell(":ABOR")
        self.write("*RST;*CLS")  # switches the output off

    def _reset_to(self, settings: IVSettings, four_wire: bool) -> dict[str, str]:
        self._settings = settings
        self._reset()
        return self.apply(self._set_up(settings, four_wire)) | self.expect({":OUTP": False})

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
        sensed = self._probe(replace(probe, compliance=harmless), four_wire=True)
        if abs(sensed.voltage) < UNSENSED_VOLTS:
            self.off()
            raise WrongInstrumentError(
                f"{self.name}: its sense leads see no voltage, so one is open or the sample is "
                "shorted; check them, or write 'sense: 2-wire' under the bench's 'wiring'"
            )

    def _probe(self, settings: IVSettings, four_wire: bool) -> IVReading:
        self._reset_to(settings, four_wire)
        self.switch_on()
        return self._readings(settings.span[:1])[0]

    def _overvoltage(self, settings: IVSettings) -> int | None:
        """The lowest that is clear of the sweep, against a sense lead that opens during it."""
        reach = voltage_reach(settings)
        return next((step for step in self.overvoltages if step >= reach + LEAD_VOLTS), None)

    def _range(self, function: str, value: float) -> Range:
        ranges = self.voltage_ranges if function == "VOLT" else self.current_ranges
        return smallest_range(ranges, min(abs(value), ranges[-1]))

    def _source_range(self, settings: IVSettings) -> Settings:
        if settings.source == "current":
            return {":SOUR:CURR:RANG:AUTO": True}
        # One range for the whole sweep: the output overshoots by 0.1 V at each change.
        return {":SOUR:VOLT:RANG": self._range("VOLT", max(map(abs, settings.span)))}

    def _sense_range(self, settings: IVSettings) -> Settings:
        sensed = functions(settings)[1]
        if settings.fixed_range is None:
            return {f":SENS:{sensed}:RANG:AUTO": True}
        return {f":SENS:{sensed}:RANG": self._range(sensed, settings.fixed_range)}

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
