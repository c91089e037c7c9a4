"""What a law of reverse leakage tells the fit."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from ...constants import BOLTZMANN
from ...curve import Array
from ..contact import Contact, Junction
from ..solver import Unknown, Values


class Sample(NamedTuple):
    """Points well above the noise, from which a law guesses its parameters."""

    at: Junction  # with a usual doping; its arrays are (1, points, 1)
    log_current: Array  # (points,)
    barrier: float  # the least that lets no more current over it than was measured

    def fitted(self, offset: Array | float, *columns: Array | float) -> list[float]:
        """The coefficients of ln I − offset as a sum of the columns."""
        shape = (1, len(self.log_current), 1)
        offset, *design = (np.broadcast_to(item, shape).ravel() for item in (offset, *columns))
        return np.linalg.lstsq(np.transpose(design), self.log_current - offset)[0].tolist()

    def doping_for(self, lowering: float) -> float:
        """ln N, at which the image force is so many times the sample's."""
        return float(np.ravel(self.at.values["log_doping"])[0] + 4 * np.log(max(lowering, 0.2)))


@dataclass(frozen=True)
class Law:
    name: str
    words: str
    log_current: Callable[[Junction], Array]  # ln|I|
    start: Callable[[Sample], dict[str, float]]
    unknowns: tuple[Unknown, ...] = ()  # beside the contact's
    derive: Callable[[Contact, Values], Values] = lambda contact, values: {}
    through_traps: bool = False  # so emission over the barrier flows beside it


ROOM = 300.0  # K: where a prefactor is stated, which keeps it apart from the temperature's law
ROOM_THERMAL = BOLTZMANN * ROOM


def log_net(at: Junction) -> Array:
    """ln of the share that the opposite current leaves; finite at any reverse bias."""
    return np.log(-np.expm1(at.bias / at.thermal))


def log_field_factor(at: Junction) -> Array:
    """ln of F, up to a constant, and of that share."""
    return np.log(at.bending) / 2 + log_net(at)


def with_values(at: Junction, **values: Array) -> Junction:
    return replace(at, values={**at.values, **values})
