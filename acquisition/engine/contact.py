"""A gentle look at the sample before a long run, for an open, a short or swapped leads."""

import math
from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Literal, NamedTuple

from ...common.errors import DiodelabError
from ...common.quantities import format_quantity
from ...common.status import UNUSABLE, Status
from ...drivers.rack import Rack
from ...drivers.roles import IVReading, IVSettings
from ..protocol.setup import Sample, Setup
from .channel import Channel
from .continuity import BOLTZMANN, CLEAR_CURRENT, ContactLostError, Continuity
from .station import Station

LONG_RUN = 600.0  # s
VOLTAGES = (0.05, 0.1, 0.15, 0.2, 0.3, 0.4, 0.5, 0.6, 0.8, 1.0, 1.25, 1.5, 2.0, 2.5, 3.0, 4.0, 5.0)
MOST_CURRENT = 1e-3  # A
OPEN_CURRENT = 2e-9
SHORT_RESISTANCE = 5.0  # ohm
UNMEASURED_SHORT = 60.0  # ohm; in compliance, a 236 gives only its level, and so an upper bound
RECTIFYING = 10.0  # ratio of the two currents at one voltage
TYPICAL_READINGS = 8

# No barrier is higher than the band gap (eV), and a current shows from 23 kT/q below the barrier.
BAND_GAPS = {"Ge": 0.7, "Si": 1.1, "InP": 1.35, "GaAs": 1.4}
WIDE_GAP, UNKNOWN_GAP = 3.4, 2.0
VISIBLE_BELOW_BARRIER = 23 * BOLTZMANN  # V/K

State = Literal["well", "silent", "open", "short", "swapped"]


@dataclass(frozen=True)
class ContactCheck:
    settings: IVSettings
    forward: int  # the sign of the voltage that should conduct; 0 if nothing says
    band_gap: float
    seconds: float

    def pairs(self) -> list[list[float]]:
        """Each voltage in both directions, as far as the limits allow."""
        low, high = self.settings.span
        sizes = sorted({size for size in (*VOLTAGES, -low, high) if 0 < size <= max(-low, high)})
        return [[level for level in (size, -size) if low <= level <= high] for size in sizes]


def plan_contact_check(
    setup: Setup, drives: Iterable[object], rack: Rack, worthwhile: bool
) -> ContactCheck | None:
    """None where it is not wanted, or where the bench cannot do it."""
    role = rack.iv
    sweeps = [settings for settings in drives if isinstance(settings, IVSettings)]
    automatic = bool(sweeps) and worthwhile
    if role is None or not (automatic if setup.contact_check is None else setup.contact_check):
        return None
    limits = setup.limits
    span = max(limits.voltage[0], -VOLTAGES[-1]), min(limits.voltage[1], VOLTAGES[-1])
    compliance = min(
        MOST_CURRENT,
        limits.current / 2,
        (limits.power or math.inf) / max(map(abs, span)),
        max(map(_largest_current, sweeps), default=math.inf),
    )
    # A current source limits its voltage in whole volts, and so may not reach the limits.
    spans = span, (float(math.ceil(span[0])), float(math.floor(span[1])))
    candidates = (IVSettings("voltage", compliance, each, limits.envelope) for each in spans)
    possible = (s for s in candidates if any(s.span) and not role.objections(s, s.span))
    if (settings := next(possible, None)) is None:
        return None
    n_type, band_gap = _material(setup.sample)
    forward = _side_driven_harder(sweeps) or int(n_type)
    seconds = role.seconds(settings, [VOLTAGES[0]] * TYPICAL_READINGS)
    return ContactCheck(settings, forward, band_gap, seconds)


def _largest_current(settings: IVSettings) -> float:
    return settings.compliance if settings.source == "voltage" else max(map(abs, settings.span))


def _side_driven_harder(sweeps: list[IVSettings]) -> int:
    """A protocol that allows more current one way than the other takes that way for forward."""
    positive = max((_largest_current(s) for s in sweeps if s.span[1] > 0), default=0.0)
    negative = max((_largest_current(s) for s in sweeps if s.span[0] < 0), default=0.0)
    return (positive > negative) - (negative > positive) if positive and negative else 0


def _material(sample: Sample) -> tuple[bool, float]:
    """Whether it is surely n-type, and its band gap. People wire p-type either way round."""
    if sample.material is None:
        return False, UNKNOWN_GAP
    from ...analysis.materials import identify

    name, carrier, assumed = identify(sample.material)
    return carrier == "n" and not assumed, BAND_GAPS.get(name, WIDE_GAP)


class Contact(NamedTuple):
    """What one check found. `silent` is no current, where a high barrier could be the cause."""

    state: State
    seen: str  # in words
    direction: int  # the sign of the voltage that conducts far better; 0 if neither does
    readings: list[tuple[float, IVReading]]  # each with its level
    kelvin: float


class Contacts:
    """What a run knows of its contacts. A device of None is the only sample."""

    def __init__(self, station: Station, setup: Setup, failed: Iterable[str]) -> None:
        self.check: ContactCheck | None = None
        self.devices: dict[str | None, None] = {}  # those that the plan visits, in order
        self.failed: set[str | None] = set(failed)
        self.well: dict[str | None, float] = {}  # with the temperature at which each was found so
        self.this_visit: dict[str | None, Contact] = {}
        self.silent_below = 0.0  # K, at which no device has been seen to conduct
        self._station, self._setup = station, setup
        self._continuity: defaultdict[str | None, Continuity] = defaultdict(Continuity)

    def continuity(self, device: str | None) -> Continuity | None:
        return None if self._setup.contact_check is False else self._continuity[device]

    def forget(self) -> None:
        """After the operator has been at the sample, which may now be dark, or another one."""
        self._continuity.clear()

    def look(self, device: str | None, kelvin: float) -> Contact:
        """Goes no further than it takes to see a diode."""
        assert self.check
        continuity = self.continuity(device)

        def vet(reading: IVReading) -> None:
            if continuity:
                continuity.require_contact(reading, kelvin)
            if abs(reading.voltage) > VOLTAGES[0]:  # nearer to zero it is a short, and named so
                channel.watch.check(reading.voltage, reading.current)

        channel = Channel(self._station, self.check.settings, self._setup.limits, device, vet)
        channel.open()
        self._station.allow(channel.seconds(self.check.settings.span))
        pairs: list[list[IVReading]] = []
        readings = []
        try:
            for levels in self.check.pairs():
                pairs.append(pair := [])
                for level in levels:
                    (reading,) = channel.measure([level])
                    channel.watch.check(reading.voltage, reading.current)
                    if not reading.status & UNUSABLE:
                        pair.append(reading)
                        readings.append((level, reading))
                limited = any(r.status & Status.COMPLIANCE and _conducts(r) for r in pair)
                if limited or _direction(pairs):
                    break
        except ContactLostError as error:
            channel.off()
            return Contact("open", str(error), 0, readings, kelvin)
        channel.off()
        return Contact(*_judge(pairs, self.check, kelvin), _direction(pairs), readings, kelvin)

    def accept(self, contact: Contact, device: str | None) -> None:
        """Raises if the run would be wasted, and warns where it cannot tell."""
        said = f"contact check{f' of {device}' if device else ''}: {contact.seen}"
        if contact.state not in ("well", "silent"):
            raise DiodelabError(
                f"{said}{'' if said.endswith('?') else '.'} Put it right and resume; "
                "if the sample is meant to be so, start again with 'contact_check: false'"
            )
        if contact.state == "silent" or device not in self.well:
            level = "info" if contact.state == "well" else "warning"
            self._station.say(level, "contact_check", said)
        if any(abs(reading.current) > CLEAR_CURRENT for _, reading in contact.readings):
            self.well[device] = contact.kelvin
        if continuity := self.continuity(device):
            continuity.forward = contact.direction
            for _, reading in contact.readings:
                continuity.note_current(reading, contact.kelvin)


def _conducts(reading: IVReading) -> bool:
    return abs(reading.current) > OPEN_CURRENT


def _direction(pairs: list[list[IVReading]]) -> int:
    """The sign of the voltage that conducts far better than the same voltage the other way."""
    both = [pair for pair in pairs if len(pair) == 2]
    if not both:
        return 0
    positive, negative = both[-1]
    # A diode in the light passes a current at 0 V, which is no part of its rectification.
    lit = positive.current * negative.current > 0
    offset = (both[0][0].current + both[0][1].current) / 2 if lit else 0.0
    sizes = abs(positive.current - offset), abs(negative.current - offset)
    if max(sizes) > max(CLEAR_CURRENT, RECTIFYING * min(sizes), abs(offset)):
        return 1 if sizes[0] > sizes[1] else -1
    return 0


def _judge(pairs: list[list[IVReading]], check: ContactCheck, kelvin: float) -> tuple[State, str]:
    if not any(_conducts(reading) for pair in pairs for reading in pair):
        low, high = check.settings.span
        reach = {1: high, -1: -low, 0: min(-low, high) or max(-low, high)}[check.forward]
        seen = f"no current flows from {format_quantity(low, 'V')} to {format_quantity(high, 'V')}"
        if reach >= check.band_gap - VISIBLE_BELOW_BARRIER * kelvin:
            return "open", f"{seen}, so the circuit is open; is a probe lifted, or a lead off?"
        return "silent", f"{seen}: the circuit is open, or the barrier is very high"
    if (ohms := _resistance(pairs[0])) < SHORT_RESISTANCE:
        return "short", f"the sample looks like a short circuit, of {ohms:.1f} ohm"
    limited = [
        r for r in pairs[0] if r.status & Status.COMPLIANCE and abs(r.voltage) >= VOLTAGES[0]
    ]
    if len(limited) == 2 and ohms < UNMEASURED_SHORT:
        return "short", f"the sample looks like a short circuit, of less than {ohms:.0f} ohm"
    direction = _direction(pairs)
    side = "positive" if direction > 0 else "negative"
    if direction == -check.forward != 0:
        return "swapped", f"the diode conducts at {side} voltage, so the leads seem to be swapped"
    if direction:
        return "well", f"a diode, forward at {side} voltage"
    return "well", "current flows"


def _resistance(pair: list[IVReading]) -> float:
    """From the difference of two readings where there are two, which cancels the offsets."""
    if not pair:
        return math.inf
    other = pair[1] if len(pair) == 2 else IVReading(0.0, 0.0, 0)
    current = abs(pair[0].current - other.current)
    return abs(pair[0].voltage - other.voltage) / current if current > CLEAR_CURRENT else math.inf
