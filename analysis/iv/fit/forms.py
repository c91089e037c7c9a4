"""Picks between the two forms of the diode law, and between the minima that a short curve has."""

import math

import numpy as np

from ..points import ZERO_BIAS, Points
from ..sweep import Screened
from .model import CONDUCTANCE, RESISTANCE, SLOPE, Model
from .solver import solved
from .start import first_model
from .trial import Trial

Rival = tuple[Model, float]  # another reasonable fit, and the chance that it is the true one

_SHORT_GROWTH = math.log(30)  # of I/V
_SAME = 0.05  # in χ²: Shockley's form is kept unless the other is better by this


def best_of_the_forms(trial: Trial, sweep: Screened) -> tuple[Trial, list[Rival]]:
    side, thermal = sweep.side, sweep.thermal
    short = side and (not side.rise or side.rise.growth < _SHORT_GROWTH) and not trial.model.terms
    if thermal and _forms_differ(trial) and not short and trial.waves == 1:
        model, behind = _other_to_first_order(trial, thermal)
        if behind > 0:
            return trial, [(model, _chance(behind / trial.variance))]
    others = [other] if (other := in_other_form(trial, thermal)) else []
    if short:
        others += [
            _from_no_shunt(trial, sweep, form) for form in dict.fromkeys((None, sweep.thermal))
        ]
    if not others:
        return trial, []
    others = [other for other in others if math.isfinite(other.squares)]
    best = min(
        [trial, *others], key=lambda item: trial.lead_over(item) + _SAME * (item is not trial)
    )
    rest = (item for item in (trial, *others) if item is not best)
    return best, [(item.model, _chance(best.lead_over(item))) for item in rest]


def _chance(behind: float) -> float:
    return 1 / (1 + math.exp(min(behind / 2, 50)))


def in_other_form(trial: Trial, thermal: float | None) -> Trial | None:
    if not (thermal and _forms_differ(trial)):
        return None
    return trial.refitted(trial.model.in_form(None if trial.model.thermal else thermal))


def _forms_differ(trial: Trial) -> bool:
    """They cannot if the "−1" is far below the noise of every point."""
    model, readings = trial.model, trial.readings
    lowest = math.hypot(readings.scale.corner, trial.solution.current[0] - readings.scale.zero)
    return bool(model.thermal) or model.log_saturation > math.log(0.03 * lowest * readings.sigma[0])


def _other_to_first_order(trial: Trial, thermal: float) -> tuple[Model, float]:
    """The other form's best values, and by how much its χ² is the larger, without a fit."""
    at, model = trial.solution, trial.model
    other = at.ahead * np.exp(at.bias / -(model.slope if model.thermal else thermal))
    change = (at.back - other) / at.divider
    residuals = trial.residuals - trial.weighted(change[None])[0]
    gradient = trial.jacobian @ residuals
    free = trial.free & (model.values != 0)
    step = solved(trial.jacobian @ trial.jacobian.T, gradient, free)
    behind = float(residuals @ residuals - step @ gradient) - trial.squares
    step[SLOPE] = max(step[SLOPE], -model.slope / 2)
    return model.with_values(model.values + step), behind


def likelier_form(rough: Model, points: Points, thermal: float | None, floor: float) -> Model:
    """To start from. The forms differ most at the first reading above zero bias."""
    first = int(points.voltage.searchsorted(ZERO_BIAS))
    volts = float(points.voltage[min(first, points.size - 1)])
    saturation = math.exp(min(rough.log_saturation, 300))
    if not (thermal and 0 < volts < 2 * thermal < 2 * rough.slope and saturation > 3 * floor):
        return rough
    current = float(points.current[first])
    ahead = saturation * math.exp((volts - current * rough.resistance) / rough.slope)
    between = ahead - (saturation + ahead * math.exp(-volts / thermal)) / 2
    excess = current - rough.offset - between
    return rough.in_form(thermal) if excess > 0 and rough.conductance * volts < between else rough


def _from_no_shunt(trial: Trial, sweep: Screened, thermal: float | None) -> Trial:
    """On a short curve a shunt, Rs and too small an n mimic the other form, and trap the fit."""
    assert sweep.side is not None
    start = first_model(sweep.side, trial.span[1]).in_form(thermal)
    values, free = trial.model.values.copy(), trial.free.copy()
    values[: RESISTANCE + 1] = start.values[: RESISTANCE + 1]
    values[CONDUCTANCE], free[CONDUCTANCE] = 0.0, False
    return trial.refitted(trial.refitted(start.with_values(values), free).model)
