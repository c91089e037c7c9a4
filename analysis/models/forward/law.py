"""What a model or an effect must say of itself. Each of the files beside this one holds one."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ...curve import Array
from ..contact import Junction
from ..solver import Start, Unknown, Values

Reported = dict[str, tuple[Array, str]]  # each parameter's value in every trial, and its unit


class Survey(NamedTuple):
    """A first look at the data, for priors and starting values. Arrays are (curves, points)."""

    junction: Junction  # as a simpler law has it, for one trial
    voltage: Array
    current: Array
    clear: NDArray[np.bool_]  # the points where the junction's own current is plain to see
    slope: Array  # n kT/q of each curve

    @property
    def barriers(self) -> Array:
        """The apparent barrier at each point; NaN where it is not clear."""
        at = self.junction
        found = at.thermal * (at.log_current_over(np.zeros(1)) - np.log(self.current))
        return np.where(self.clear, found[0], np.nan)


def _one_start(survey: Survey) -> Sequence[Start]:
    return [{}]


@dataclass(frozen=True, eq=False, kw_only=True)
class _Law:
    name: str
    words: str  # fit to follow "the data allow"
    test: str  # the measurement that would confirm or refute it
    source: str
    unknowns: Callable[[Survey], list[Unknown]]
    report: Callable[[Junction], Reported]
    starts: Callable[[Survey], Sequence[Start]] = _one_start
    # −2 ln of the odds against it, before the data are seen. Its unknowns cost besides.
    surprise: float = 4.0


@dataclass(frozen=True, eq=False, kw_only=True)
class Model(_Law):
    """How the current crosses the barrier."""

    mechanism: str  # the series' word for it
    log_current: Callable[[Junction], Array]
    # Whether it differs from thermionic emission by enough to be a finding.
    matters: Callable[[Junction, Survey], bool]
    # If so, it is `thermionic` where it does not matter, with the same barrier. Else it drops out.
    corrects: bool = False
    caveat: str = ""  # what no forward curve can tell from it
    accuracy: float = 0.003  # in ln I: how far its approximations may lie from another's
    image_force: bool = True  # whether its law usually holds the lowering
    junction: Callable[[Junction], Junction] = lambda at: at  # the semiconductor's own state


@dataclass(frozen=True, eq=False, kw_only=True)
class Effect(_Law):
    """What may join any model. It acts through these hooks."""

    # From the values and the most that it changes any point's ln I.
    matters: Callable[[Start, float], bool]
    warm: Callable[[Values, Array, Array], Array] | None = None  # (T, power) to the junction's T
    drop: Callable[[Values, Array, Array, Array], Array] | None = None  # (T, V, I) to volts
    alter: Callable[[Junction, Array], Array] | None = None  # the model's ln I to another
    # ln I of a current in parallel, from the semiconductor's state and the whole junction's bias.
    beside: Callable[[Junction, Array], Array] | None = None
