"""Picks between the two forms of the diode law, and between the minima that a short curve has."""

import math
from dataclasses import replace

from ..sweep import Sweep
from .model import CONDUCTANCE, RESISTANCE, Model
from .start import first_model
from .trial import Trial

_SHORT_GROWTH = math.log(30)  # of I/V
_SAME = 0.05  # in χ²
_DECISIVE = 20.0


def best_of_the_forms(trial: Trial, sweep: Sweep) -> tuple[Trial, list[tuple[Trial, float]]]:
    """The best, and each of the others with the chance that it is the true one."""
    trial = trial.refitted(0.01)
    others = [trial.in_other_form(sweep.thermal)] if sweep.thermal and _forms_differ(trial) else []
    if sweep.rise and sweep.rise.growth < _SHORT_GROWTH and not trial.model.has_second:
        start = first_model(sweep.rise, trial.points.voltage[-1])
        forms = dict.fromkeys((None, sweep.thermal))
        others += [_from_no_shunt(trial, start, thermal) for thermal in forms]
    ranked = [(0.0, trial), *((trial.lead_over(other) + _SAME, other) for other in others)]
    ranked = sorted((pair for pair in ranked if math.isfinite(pair[0])), key=lambda pair: pair[0])
    (least, best), *rest = ranked
    if least < -_DECISIVE:  # the noise was learnt from a misfit
        best = best.with_noise(of_differences=False).refitted(0.01)
    return best, [(other, 1 / (1 + math.exp(min((lead - least) / 2, 50)))) for lead, other in rest]


def _forms_differ(trial: Trial) -> bool:
    """They cannot if I0 is far below the noise."""
    model = trial.model
    return bool(model.thermal) or model.log_saturation > math.log(0.03 * trial.noise.floor)


def _from_no_shunt(trial: Trial, start: Model, thermal: float | None) -> Trial:
    """On a short curve a shunt, Rs and too small an n mimic the other form, and trap the fit."""
    values, free = trial.model.values.copy(), trial.free.copy()
    values[: RESISTANCE + 1] = start.values[: RESISTANCE + 1]
    values[CONDUCTANCE], free[CONDUCTANCE] = 0.0, False
    solution = Model(values, start.reference, thermal).solve(trial.points.voltage)
    held = replace(trial, solution=solution, free=free).refitted(0.1)
    return replace(held, free=trial.free).refitted(0.01)
