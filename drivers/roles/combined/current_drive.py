"""The I-V role on a Keithley 220 and a voltmeter.

A voltage is reached by stepping the current until the voltmeter shows it. Safety does not rest on
that search: no current above the compliance is ever set, and the 220's own voltage limit is always
inside the protocol's. A sweep for which that cannot be arranged is refused.
"""

import math
from collections.abc import Sequence
from statistics import fmean

from ....common.status import Status
from ...errors import WrongInstrumentError
from ...instruments.keithley220 import (
    FINEST_STEP,
    MOST_CURRENT,
    MOST_VOLTS,
    RESPONSE_SECONDS,
    Keithley220,
    settable,
)
from ..iv import IVReading, IVSettings
from ..meters import Voltmeter
from ..sweeper import BATCH_SECONDS, Snapshot, amperes, directions, voltage_bound, volts
from .current_search import CLEAR_VOLTS, LEAST_CURRENT, Known, Try
from .stepping import settled

MOST_TRIES = 30
STARTING_TRIES = {"forward": 3, "reverse": 27}  # that a sweep spends on learning the curve
EXTRA_TRIES = 1  # for each level, on a curve that is hard to foresee
NEAR_LIMIT = 0.99  # share of a limit or a range that can be aimed at
AT_LIMIT = 0.999
MOST_LOADING = 0.02  # share of the current that the voltmeter may take


class CurrentDrive:
    forces_voltage = False

    def __init__(self, source: Keithley220, meter: Voltmeter) -> None:
        self._source, self._meter = source, meter
        self._known = {1: Known(), -1: Known()}  # of each direction
        self._sign = 1
        self._last_volts = 0.0

    def objections(self, settings: IVSettings, levels: Sequence[float]) -> list[str]:
        who, found = f"the {self._source.title}", []
        for sign in directions(settings.span):
            bound, wanted = voltage_bound(settings.envelope, sign), self._reach(settings, sign)
            if bound < 1:
                found.append(
                    f"{who} cannot limit its voltage below 1 V, so it could take the sample "
                    f"past the limit of {volts(sign * bound)}; widen that to {volts(sign)}"
                )
            elif wanted > MOST_VOLTS:
                found.append(f"{who} gives up to {volts(MOST_VOLTS)}, not {volts(wanted)}")
            elif wanted > math.floor(bound) and wanted <= bound:
                found.append(
                    f"{who} limits its voltage in whole volts, so inside the limit of "
                    f"{volts(sign * bound)} it reaches {volts(sign * math.floor(bound))}, not "
                    f"{volts(sign * wanted)}; end the sweep there, or widen the limit"
                )
        if settings.source == "current":
            if (most := max(map(abs, settings.span))) > MOST_CURRENT:
                found.append(f"{who} gives up to {amperes(MOST_CURRENT)}, not {amperes(most)}")
            if any(0 < abs(level) < FINEST_STEP for level in levels):
                found.append(f"{who} gives no current below {amperes(FINEST_STEP)}")
        elif not settings.compliance >= LEAST_CURRENT:
            found.append(f"{who} cannot sweep under a compliance below {amperes(LEAST_CURRENT)}")
        return found + self._meter.volts_objections(self._widest(settings), settings)

    def seconds(self, settings: IVSettings, levels: Sequence[float]) -> float:
        set_up, _, verifying, _ = self._meter.timing(settings)
        starts = self._starting_tries(settings)
        batches = math.ceil(len(levels) / self.batch_size(settings))
        tries = (len(levels) + starts) * self._try_seconds(settings)
        return set_up + 0.1 + tries + batches * (verifying + self._source.link.wire_seconds(30))

    def spread(self, settings: IVSettings, levels: Sequence[float]) -> tuple[float, float]:
        if settings.source == "current":
            return 0.0, 0.0
        starts, each = self._starting_tries(settings), self._try_seconds(settings)
        return -starts * each, (starts + EXTRA_TRIES * len(levels)) * each

    def batch_size(self, settings: IVSettings) -> int:
        return max(1, int(BATCH_SECONDS / self._try_seconds(settings)))

    def configure(self, settings: IVSettings) -> Snapshot:
        self._settings, self._last_volts = settings, 0.0
        self._known = {1: Known(), -1: Known()}
        snapshot = {self._source.name: self._source.set_up()}
        return snapshot | dict(self._meter.set_up_volts(self._widest(settings), settings))

    def switch_on(self) -> None:
        self._source.switch_on()

    def measure(self, levels: Sequence[float]) -> list[IVReading]:
        readings = [self._point(level) for level in levels]
        self._source.verify()
        self._meter.verify()
        return readings

    def off(self) -> None:
        self._source.off()
        self._meter.off()

    def _reach(self, settings: IVSettings, sign: int) -> float:
        """The size of the largest voltage that the sweep is after, in one direction."""
        if settings.source == "voltage":
            return max(sign * end for end in settings.span)
        whole = math.floor(voltage_bound(settings.envelope, sign))
        return min(settings.compliance, whole, MOST_VOLTS, self._meter.most_volts)

    def _widest(self, settings: IVSettings) -> float:
        return max((self._reach(settings, sign) for sign in directions(settings.span)), default=0)

    def _starting_tries(self, settings: IVSettings) -> int:
        forward = self._source.surroundings.wiring.sign
        sides = directions(settings.span) if settings.source == "voltage" else []
        return sum(STARTING_TRIES["forward" if sign == forward else "reverse"] for sign in sides)

    def _try_seconds(self, settings: IVSettings) -> float:
        readings = (1 + settings.averages) * self._meter.timing(settings).reading
        return readings + settings.delay + RESPONSE_SECONDS + self._source.link.wire_seconds(130, 3)

    def _point(self, level: float) -> IVReading:
        settings = self._settings
        if level == 0:
            return self._try(0.0, 1).reading
        self._sign = 1 if level > 0 else -1
        if settings.source == "voltage":
            return self._at_voltage(abs(level), settable(min(settings.compliance, MOST_CURRENT)))
        ceiling, current = self._reach(settings, self._sign), settable(abs(level))
        if not ceiling % 1:
            return self._try(current, int(ceiling)).reading
        # The compliance lies between the whole volts that the 220 can hold.
        found = self._search(ceiling, current)
        held_back = found.current < current or found.voltage > ceiling + _tolerance(ceiling)
        return _flagged(found.reading, Status.COMPLIANCE if held_back else Status.OK)

    def _at_voltage(self, voltage: float, compliance: float) -> IVReading:
        """On a curve too flat for the 220's steps, a miss is still a true point of the curve."""
        found = self._search(voltage, compliance)
        miss = found.voltage - self._aim(voltage)[0]
        if found.beyond or (found.current <= LEAST_CURRENT and miss > _tolerance(voltage)):
            return _flagged(found.reading, Status.INVALID, without=Status.COMPLIANCE)
        held_back = found.current == compliance and miss < -_tolerance(voltage)
        return _flagged(found.reading, Status.COMPLIANCE if held_back else Status.OK)

    def _aim(self, voltage: float) -> tuple[float, int]:
        """What to search for, and the 220's limit. Neither a limit nor a range can be sat on."""
        whole = math.floor(voltage_bound(self._settings.envelope, self._sign))
        limit = min(math.ceil(voltage / NEAR_LIMIT), whole, MOST_VOLTS)
        return min(voltage, NEAR_LIMIT * min(limit, self._meter.volts_range)), limit

    def _search(self, voltage: float, most: float) -> Try:
        """Steps the current, up to `most`, until the sample shows `voltage`."""
        (aim, limit), known = self._aim(voltage), self._known[self._sign]
        made: list[Try] = []
        while len(made) < MOST_TRIES:
            current = min(known.next_current(aim, cautious=_stalled(made, aim)), most)
            if again := [each for each in made if each.current == current]:
                return again[-1]
            made.append(latest := self._try(current, limit))
            if not latest.beyond and abs(latest.voltage - aim) <= _tolerance(aim):
                break
        return made[-1]

    def _try(self, size: float, limit: int) -> Try:
        current = self._sign * size + 0.0
        self._source.force(current, limit)
        voltage, status = self._read(current)
        # At its limit the 220 gives less than was set. Its flag for that is unconfirmed.
        if limited := self._source.is_limited() or abs(voltage) > AT_LIMIT * limit:
            self._check_gain(voltage, self._sign * limit)
            status |= Status.COMPLIANCE | Status.INVALID
        reading = IVReading(voltage, math.nan if limited else current, int(status))
        if limited or math.isnan(voltage):
            found = Try(size, min(limit, self._meter.volts_range), True, reading)
        else:
            found = Try(size, self._sign * voltage, False, reading)
        if current:
            self._check_sign(found)
            self._known[self._sign].add(found)
        return found

    def _read(self, current: float) -> tuple[float, Status]:
        settings, meter = self._settings, self._meter
        if settings.delay:
            self._source.clock.sleep(settings.delay)
        voltage, steady = settled(meter.read_volts, self._last_volts, meter.volts_noise)
        voltage = fmean([voltage, *(meter.read_volts() for _ in range(settings.averages - 1))])
        if math.isnan(voltage):
            return voltage, Status.OVERFLOW
        self._last_volts = voltage
        unloaded = max(CLEAR_VOLTS, MOST_LOADING * meter.input_ohms * abs(current))
        sound = steady and (abs(voltage) <= unloaded or not current)
        return voltage, Status.OK if sound else Status.INVALID

    def _check_gain(self, voltage: float, limit: int) -> None:
        """At its limit the 220 gives a known voltage, which tests a range that is set by hand."""
        if abs(voltage) < 0.3 * abs(limit) or abs(voltage) > 3 * abs(limit):
            self._source.verify()
            self._meter.verify()
            raise WrongInstrumentError(
                f"{self._meter.name}: reads {volts(voltage)} with the source at its limit of "
                f"{volts(limit)}; check its range, sign, zero check and leads"
            )

    def _check_sign(self, found: Try) -> None:
        """More current never gives less voltage, even in the light."""
        before = self._known[self._sign].latest or found
        falls = found.current > before.current and found.voltage < min(before.voltage, 0) - 0.02
        if falls or (found.beyond and self._sign * found.reading.voltage < -0.3):
            raise WrongInstrumentError(
                f"{self._meter.name}: the voltage falls as the current rises; "
                "check its sign and its leads"
            )


def _tolerance(voltage: float) -> float:
    return max(CLEAR_VOLTS, 0.008 * voltage)


def _stalled(made: list[Try], aim: float) -> bool:
    """Looks back on every second try: has it come less than half way from the one before?"""
    if not made or len(made) % 2:
        return False
    return abs(made[-1].voltage - aim) > abs(made[-2].voltage - aim) / 2


def _flagged(reading: IVReading, status: Status, without: Status = Status.OK) -> IVReading:
    return reading._replace(status=reading.status & ~without.value | status.value)
