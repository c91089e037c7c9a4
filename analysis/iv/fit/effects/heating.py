"""A junction that warms with its own current, and so needs less voltage: the curve bends upward.

To first order the voltage falls in proportion to the current, as across a negative resistance.
"""

from dataclasses import dataclass

import numpy as np

from ....curve import Array
from ...sweep import Screened
from ..model import RESISTANCE, Drop, Model, Solution
from ..readings import Readings
from ..trial import Trial
from .effect import Effect


@dataclass(frozen=True)
class Heating(Drop):
    """Its value is the net resistance, which is negative."""

    largest: float

    def rows(self, measured: Array) -> Array:
        return np.clip(measured, 0, 2 * self.largest)[None]  # a glitch is not carried far


def _probe(at: Solution, sweep: Screened) -> Array | None:
    return None if at.model.resistance else (at.gain * at.current)[None]


def _added(trial: Trial, readings: Readings) -> Model:
    return trial.model.with_term(Heating(abs(readings.points.current[readings.used][-1])), 0.0)


def _sensible(trial: Trial, sweep: Screened) -> bool:
    return bool(trial.model.values[-1] < 0)


EFFECT = Effect(1, _probe, _added, _sensible, holds_fixed=(RESISTANCE,))
