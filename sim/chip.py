"""A chip: several diodes, some of them faulty, and what they are together when several are on."""

import math
from collections.abc import Sequence
from typing import Annotated, Literal, NamedTuple, Protocol, cast

from scipy.optimize import brentq

from ..common.documents import Volts
from .physics.diode import Diode
from .physics.spec import DiodeSpec, between

OPEN_OHMS = 1e14
DEFECT_OHMS = {"open": OPEN_OHMS, "short": 1.5}
DESTROYED_OHMS = 200.0


class Part(Protocol):
    """Anything with two terminals."""

    def current(self, voltage: float, kelvin: float) -> float: ...

    def voltage(self, current: float, kelvin: float) -> float: ...

    def admittance(self, voltage: float, frequency: float, kelvin: float) -> complex: ...


class Resistor(NamedTuple):
    ohms: float
    farads: float = 0.0  # across it

    def current(self, voltage: float, kelvin: float) -> float:
        return voltage / self.ohms

    def voltage(self, current: float, kelvin: float) -> float:
        return current * self.ohms

    def admittance(self, voltage: float, frequency: float, kelvin: float) -> complex:
        return complex(1 / self.ohms, 2 * math.pi * frequency * self.farads)


class Parallel(NamedTuple):
    parts: Sequence[Part]

    def current(self, voltage: float, kelvin: float) -> float:
        return sum(part.current(voltage, kelvin) for part in self.parts)

    def voltage(self, current: float, kelvin: float) -> float:
        def excess(voltage: float) -> float:
            return self.current(voltage, kelvin) - current

        sign = -math.copysign(1, excess(0.0))
        ends = (sign * 4.0**power for power in range(12))
        if (end := next((end for end in ends if sign * excess(end) >= 0), None)) is None:
            return sign * math.inf
        return cast(float, brentq(excess, 0.0, end, xtol=1e-12))

    def admittance(self, voltage: float, frequency: float, kelvin: float) -> complex:
        return sum(part.admittance(voltage, frequency, kelvin) for part in self.parts)


class ChipDiodeSpec(DiodeSpec):
    defect: Literal["open", "short"] | None = None
    destroyed_at: Annotated[Volts, between(0.1, 1e5, "V")] | None = None  # of reverse bias


class ChipDiode:
    """One simulation's own copy, since it can be lit and destroyed."""

    def __init__(self, spec: ChipDiodeSpec) -> None:
        self.diode = Diode(spec)
        self.part: Part = Resistor(DEFECT_OHMS[spec.defect]) if spec.defect else self.diode
        self._most_reverse = spec.destroyed_at or math.inf

    def suffer(self, voltage: float) -> None:
        if self.part is self.diode and -self.diode.polarity * voltage > self._most_reverse:
            self.part = Resistor(DESTROYED_OHMS)
