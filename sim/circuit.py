"""The leads between the instruments and the diode, and the operating point that a source finds."""

import math
from collections.abc import Callable
from copy import copy
from typing import Literal, NamedTuple

from scipy.optimize import brentq

from .chip import OPEN_OHMS, ChipDiode, Parallel, Part, Resistor
from .sample import Sample
from .truth import Extremes

Side = Literal["iv", "cv"]
Load = Literal["sample", "open", "short"]

SHORT_OHMS = 0.01
NEGLIGIBLE = 1e-7  # a share of the level that no instrument resolves


class Drive(NamedTuple):
    """A source. `limit` is the size of the other quantity at which it gives way."""

    kind: Literal["voltage", "current"]
    level: float
    limit: float
    series: float = 0.0  # Ω between the source and the load
    shunt: float = 0.0  # S of voltmeters across the load


class Point(NamedTuple):
    """At the load, in the instrument's sign."""

    voltage: float = 0.0
    current: float = 0.0
    limited: bool = False


class Circuit:
    def __init__(self, sample: Sample) -> None:
        self.extremes = Extremes()
        self.sides: set[Side] = {"iv", "cv"}  # those cabled to the fixture
        self.fixture: Load = "sample"
        self.reversed = False
        self.faults: list[str] = []  # "probe", "short" and "swap", once for each that is in force
        self.chip = {name: ChipDiode(spec) for name, spec in sample.devices.items()}
        self.probed = frozenset(list(self.chip)[:1])  # the chip's diodes that are connected
        self.stray: Resistor | None = None  # a switch's leakage and capacitance
        self.diode = copy(sample.diode)  # unless there is a chip
        self.light(sample.diode.light)

    def light(self, irradiance: float) -> None:
        """In W/cm², on every diode."""
        for diode in (self.diode, *(each.diode for each in self.chip.values())):
            diode.light = irradiance

    def _part(self, load: Load) -> Part:
        parts: list[Part] = [Resistor(OPEN_OHMS if load == "open" else SHORT_OHMS)]
        if load == "sample":
            parts = [self.chip[name].part for name in self.probed] if self.chip else [self.diode]
        parts += [self.stray] if self.stray else []
        return parts[0] if len(parts) == 1 else Parallel(parts)

    @property
    def sign(self) -> int:
        return -1 if self.reversed != ("swap" in self.faults) else 1

    def load(self, side: Side | None) -> Load:
        if side not in self.sides:
            return "open"
        if self.fixture != "sample":
            return self.fixture
        if "probe" in self.faults or (self.chip and not self.probed):
            return "open"
        return "short" if "short" in self.faults else "sample"

    def solve(self, drive: Drive, load: Load, kelvin: float) -> Point:
        """Where the source and the load agree. The sample remembers it."""
        sign = self.sign
        seen = drive._replace(level=sign * drive.level)
        solver = self._force_voltage if drive.kind == "voltage" else self._force_current
        point = solver(seen, load, kelvin)
        if load == "sample":
            self.extremes.see_bias(point.voltage, point.current)
            for name in self.probed:
                self.chip[name].suffer(point.voltage)
        return Point(sign * point.voltage, sign * point.current, point.limited)

    def admittance(self, load: Load, voltage: float, frequency: float, kelvin: float) -> complex:
        return self._part(load).admittance(self.sign * voltage, frequency, kelvin)

    def _force_voltage(self, drive: Drive, load: Load, kelvin: float) -> Point:
        part = self._part(load)
        voltage = drive.level
        current = part.current(voltage, kelvin)
        if abs(current) * drive.series > NEGLIGIBLE * abs(voltage):
            voltage = _root(
                lambda v: v + drive.series * part.current(v, kelvin) - drive.level, drive.level
            )
            current = part.current(voltage, kelvin)
        if abs(current) <= drive.limit:
            return Point(voltage, current)
        current = math.copysign(drive.limit, current)
        return Point(part.voltage(current, kelvin), current, limited=True)

    def _force_current(self, drive: Drive, load: Load, kelvin: float) -> Point:
        part = self._part(load)
        voltage = part.voltage(drive.level, kelvin)
        in_reach = abs(voltage) + abs(drive.level) * drive.series <= drive.limit
        if in_reach and abs(voltage) * drive.shunt <= NEGLIGIBLE * abs(drive.level):
            return Point(voltage, drive.level)
        at_limit = Drive("voltage", math.copysign(drive.limit, drive.level), math.inf, drive.series)
        edge = self._force_voltage(at_limit, load, kelvin)
        if abs(edge.current + edge.voltage * drive.shunt) <= abs(drive.level):
            return edge._replace(limited=True)
        voltage = _root(
            lambda v: part.current(v, kelvin) + v * drive.shunt - drive.level, edge.voltage
        )
        return Point(voltage, part.current(voltage, kelvin))


def _root(excess: Callable[[float], float], end: float) -> float:
    """The voltage between zero and `end` at which `excess` vanishes."""
    if excess(0.0) * excess(end) >= 0:  # a level so small that rounding hides the crossing
        return 0.0
    return brentq(excess, 0.0, end, xtol=1e-12)  # pyright: ignore[reportReturnType]
