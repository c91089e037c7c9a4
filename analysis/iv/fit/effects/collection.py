"""A photocurrent that falls with forward bias, as the field that collects it fades.

The share collected is x [1 − exp(−1/x)], with x = (Vbi − u)/Vc: Hecht's equation, as applied to
thin-film cells by R. S. Crandall, J. Appl. Phys. 54, 7176 (1983). Two circuits are in use, and
both are tried: the photocurrent flows at the junction, or it adds to the dark curve as a whole.
"""

from dataclasses import dataclass
from functools import partial

import numpy as np

from ....curve import Array
from ...sweep import Screened
from ..model import CONDUCTANCE, KNEE, Model, Path, Solution
from ..readings import Readings
from ..trial import Trial
from .effect import Effect

_FIRST_BUILT_IN = 1.25  # times the largest bias, to start from
_FIRST_LOSS = 0.02  # Vc/Vbi, likewise


@dataclass(frozen=True)
class Collection(Path):
    """The photocurrent that is lost between zero bias and u. Its values are Vbi and Vc."""

    photocurrent: float
    outside: bool = False
    positive = (0, 1)

    def flow(self, values: Array, bias: Array) -> tuple[Array, Array]:
        _, share, rate = _collected(values, np.append(bias, 0.0))
        return self.photocurrent * (share[-1] - share[:-1]), self.photocurrent * rate[:-1]

    def rows(self, values: Array, bias: Array) -> Array:
        x, _, rate = _collected(values, np.append(bias, 0.0))
        rows = self.photocurrent * np.array([rate, -rate * x])
        return rows[:, -1:] - rows[:, :-1]


def _collected(values: Array, bias: Array) -> tuple[Array, Array, Array]:
    """x, the share collected, and that share's derivative in Vbi."""
    built_in, width = values.tolist()
    x = (built_in - bias) / width
    inverse = 1 / (np.abs(x) + 1e-9)
    kept = -np.expm1(-inverse)
    return x, x * kept, (kept - (1 - kept) * inverse) / width


def _probe(at: Solution, sweep: Screened) -> Array | None:
    # It shows only where the photocurrent is of the size of the diode's own.
    if not -at.model.offset > max(0.01 * sweep.points.current[-1], 100 * sweep.floor, 0):
        return None
    if at.model.find(Collection):
        return None
    shape = 1 / (_FIRST_BUILT_IN * at.bias[-1] - at.bias)
    return (shape / at.divider)[None]


def _added(outside: bool, trial: Trial, readings: Readings) -> Model:
    model = trial.model
    built_in = _FIRST_BUILT_IN * trial.span[1]
    values = model.values.copy()
    values[CONDUCTANCE] /= 2
    values[KNEE] += outside * model.resistance * model.offset
    term = Collection(-model.offset, outside)
    return model.with_values(values).with_term(term, built_in, _FIRST_LOSS * built_in)


def _sensible(trial: Trial, sweep: Screened) -> bool:
    """The field lasts as far as the cell gives power, and the diode dominates at the top."""
    at, found = trial.solution, trial.model.find(Collection)
    giving = at.voltage[at.current < 0]
    return bool(found and found[1][0] > giving.max(initial=0) and at.diode[-1] > at.leak[-1])


AT_THE_JUNCTION = Effect(0, _probe, partial(_added, False), _sensible)
AT_THE_TERMINALS = Effect(0, _probe, partial(_added, True), _sensible)
