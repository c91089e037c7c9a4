"""A series resistance that rises or falls with the current, as a resistor or a wafer that warms.

Rs(I) = Rs + Σ r x^p, where x is the current over the largest one fitted. The powers are 1 and 2,
and for readings steady enough to show another shape, ½ and 4 too.
"""

from dataclasses import dataclass
from functools import partial

import numpy as np

from ....curve import Array
from ...sweep import Screened
from ..model import Drop, Model, Solution
from ..readings import Readings
from ..trial import Trial
from .effect import Effect

_MOST_CHANGE = 0.25  # of Rs: beyond, it is no resistor, and a parabola says little of Rs at I = 0
_LEAST_DROP = 2.0  # I Rs ÷ nVt at the top: with less, a drift in Rs is not told from one in n


_STEADY = 1e-3  # relative noise, below which the other powers can be told
_POWERS = (1.0, 2.0, 0.5, 4.0)
_SHARES = np.linspace(0, 1, 9)


@dataclass(frozen=True)
class ResistanceDrift(Drop):
    largest: float
    powers: tuple[float, ...]

    @property
    def size(self) -> int:
        return len(self.powers)

    def rows(self, measured: Array) -> Array:
        share = np.minimum(np.abs(measured) / self.largest, 1.2)  # a glitch is not carried far
        return self.largest * share ** (np.array(self.powers)[:, None] + 1)


def changes_of(model: Model) -> Array:
    """The share by which Rs has changed, from no current to the largest."""
    ohms = 0 * _SHARES
    for term, place in model.places:
        if isinstance(term, ResistanceDrift):
            ohms += model.values[place] @ _SHARES ** np.array(term.powers)[:, None]
    return ohms / model.resistance if ohms.any() else ohms


def _missing(count: int, model: Model) -> tuple[float, ...]:
    held = sum(term.size for term in model.terms if isinstance(term, ResistanceDrift))
    return _POWERS[held:count]


def _probe(count: int, at: Solution, sweep: Screened) -> Array | None:
    top, powers = float(at.current[-1]), _missing(count, at.model)
    if not (powers and top * at.model.resistance > 0.1 * _LEAST_DROP * at.model.slope):
        return None
    return at.conductance * ResistanceDrift(top, powers).rows(at.current)


def _added(count: int, trial: Trial, readings: Readings) -> Model:
    largest = abs(float(readings.points.current[readings.used][-1])) or 1.0
    powers = _missing(count, trial.model)
    return trial.model.with_term(ResistanceDrift(largest, powers), *[0.0] * len(powers))


def _sensible(trial: Trial, sweep: Screened) -> bool:
    model = trial.model
    shows = trial.solution.current[-1] * model.resistance > _LEAST_DROP * model.slope
    noise, change = trial.readings.noise.relative, np.abs(changes_of(model)).max()
    steady = noise < _STEADY or _missing(len(_POWERS), model)
    return bool(shows and steady and 3 * noise < change < _MOST_CHANGE)


PARABOLA = Effect(1, partial(_probe, 2), partial(_added, 2), _sensible)
ANY_SHAPE = Effect(1, partial(_probe, 4), partial(_added, 4), _sensible)
