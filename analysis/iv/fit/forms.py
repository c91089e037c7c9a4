"""Picks between the two forms of the diode law, and between the minima that a short curve has."""

import math

from ..sweep import Screened
from .model import CONDUCTANCE, RESISTANCE
from .start import first_model
from .trial import Trial

Rival = tuple[Trial, float]  # another reasonable fit, and the chance that it is the true one

_SHORT_GROWTH = math.log(30)  # of I/V
_SAME = 0.05  # in χ²: Shockley's form is kept unless the other is better by this


def best_of_the_forms(trial: Trial, sweep: Screened) -> tuple[Trial, list[Rival]]:
    others = [other] if (other := in_other_form(trial, sweep.thermal)) else []
    side = sweep.side
    if side and (not side.rise or side.rise.growth < _SHORT_GROWTH) and not trial.model.terms:
        others += [
            _from_no_shunt(trial, sweep, form) for form in dict.fromkeys((None, sweep.thermal))
        ]
    others = [other for other in others if math.isfinite(other.squares)]
    best = min(
        [trial, *others], key=lambda item: trial.lead_over(item) + _SAME * (item is not trial)
    )
    rest = (item for item in (trial, *others) if item is not best)
    return best, [(item, 1 / (1 + math.exp(min(best.lead_over(item) / 2, 50)))) for item in rest]


def in_other_form(trial: Trial, thermal: float | None) -> Trial | None:
    """None if the forms cannot differ, because the "−1" is far below the noise of every point."""
    model, readings = trial.model, trial.readings
    if not thermal:
        return None
    if not model.thermal:
        noise = readings.sigma[:3] * readings.scale.unit(trial.solution.current[:3])
        if model.log_saturation < math.log(0.03 * float(noise.min())):
            return None
    return trial.refitted(model.in_form(None if model.thermal else thermal))


def _from_no_shunt(trial: Trial, sweep: Screened, thermal: float | None) -> Trial:
    """On a short curve a shunt, Rs and too small an n mimic the other form, and trap the fit."""
    assert sweep.side is not None
    start = first_model(sweep.side, trial.span[1]).in_form(thermal)
    values, free = trial.model.values.copy(), trial.free.copy()
    values[: RESISTANCE + 1] = start.values[: RESISTANCE + 1]
    values[CONDUCTANCE], free[CONDUCTANCE] = 0.0, False
    return trial.refitted(trial.refitted(start.with_values(values), free).model)
