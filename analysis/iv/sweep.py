"""An I-V sweep once it has been screened."""

from dataclasses import dataclass
from typing import Literal

import numpy as np

from ..constants import BOLTZMANN
from ..curve import Array, Device
from ..materials import Properties
from .fit.model import Model
from .points import ZERO_BIAS, Points
from .screening.sides import Side

__all__ = ["ZERO_BIAS", "Kind", "Points", "Screened", "Sign"]

Kind = Literal["diode", "reverse", "partial", "not_rectifying", "too_short"]
Sign = Literal[1, -1]


@dataclass(frozen=True, kw_only=True, eq=False)
class Screened:
    """Forward bias and forward current are positive."""

    points: Points  # valid ones, sorted, one a voltage
    left_out: Points  # at the limit, or wild
    glitches: Array  # the voltages of the wild ones
    branches: tuple[Points, ...]  # up and down, if they differ
    floor: float  # a first estimate of the noise at zero bias
    resolution: float  # the step of a current that was rounded
    zero: float  # the current read at zero bias
    kind: Kind
    why_no_diode: str
    side: Side | None  # a diode's forward side in outline
    rough: Model | None  # and the model that was fitted to that
    temperature: float | None
    per_area: bool  # currents are densities, for want of an area
    device: Device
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
