"""An I-V sweep once it has been screened."""

from dataclasses import dataclass
from typing import Literal, NamedTuple

import numpy as np

from ..constants import BOLTZMANN
from ..curve import Array
from ..materials import Properties
from .screening.rise import Rise
from .smoothing import Indices, Mask

Kind = Literal["diode", "reverse", "partial", "not_rectifying", "too_short"]

# Why a diode may not be one: it barely rises, or it does so on the side that should be reverse.
Doubt = Literal["faint", "wrong_side"]

ZERO_BIAS = 1e-3  # V: a voltage read back this close to zero was set to zero


class Points(NamedTuple):
    voltage: Array
    current: Array

    @property
    def size(self) -> int:
        return len(self.voltage)

    def at(self, which: Mask | Indices | slice) -> "Points":
        return Points(self.voltage[which], self.current[which])

    def joined(self, *others: "Points") -> "Points":
        return Points(*(np.concatenate(column) for column in zip(self, *others, strict=True)))

    def turned(self, sign: int) -> "Points":
        """Sorted points as seen from the other terminal if `sign` is negative, and still sorted."""
        return self if sign > 0 else Points(-self.voltage[::-1], -self.current[::-1])

    def forward(self) -> "Points":
        """Of sorted points, those from zero bias upward."""
        return self.at(slice(int(self.voltage.searchsorted(-ZERO_BIAS)), None))


@dataclass(frozen=True, kw_only=True, eq=False)
class Sweep:
    """Forward bias and forward current are positive."""

    points: Points  # sound ones, sorted, one a voltage
    left_out: Points  # at the limit, or wild
    glitches: Array  # the voltages of the wild ones
    branches: tuple[Points, ...]  # up and down, if they differ
    floor: float  # a first estimate of the noise at zero current
    resolution: float  # the step of a current that was rounded
    kind: Kind
    why_no_diode: str
    doubt: Doubt | None
    rise: Rise | None
    temperature: float | None
    per_area: bool  # currents are densities, for want of an area
    properties: Properties

    @property
    def thermal(self) -> float | None:
        return BOLTZMANN * self.temperature if self.temperature else None

    @property
    def log_emission(self) -> float | None:
        """ln(S A* T²): the current if there were no barrier."""
        area = 1.0 if self.per_area else self.properties.area
        if not (area and self.properties.richardson and self.temperature):
            return None
        return float(np.log(area * self.properties.richardson * self.temperature**2))

    @property
    def current_unit(self) -> str:
        return "A/cm²" if self.per_area else "A"

    @property
    def resistance_unit(self) -> str:
        return "ohm cm²" if self.per_area else "ohm"

    @property
    def current_label(self) -> str:
        return "|J| (A/cm²)" if self.per_area else "|I| (A)"
