"""The winning fit's parameters, with errors that admit its rivals and the bench."""

import math
from collections.abc import Sequence
from dataclasses import replace
from functools import partial

import numpy as np

from ...budget import Shift, with_budget
from ...estimates import Parameters
from ...models.forward.law import Reported
from ...models.solver import Values, linear_change
from ...results import Parameter
from .readings import Readings
from .search import Fit, Search

_LEAST_PROBABLE = 0.005  # a fit below this adds nothing to an error


def parameters_of(
    search: Search, fits: Sequence[Fit], odds: Sequence[float], moved: Sequence[Shift]
) -> Parameters:
    """`fits` has the winner first, and `odds` each one's probability.

    `stderr` holds the noise and the misfit. The budget's `choice_of_model` is the rms distance to
    what the other fits give, their wider errors included.
    """
    found, *others = (
        _estimates(fit) if chance > _LEAST_PROBABLE else {}
        for fit, chance in zip(fits, odds, strict=True)
    )

    def with_rivals(name: str, item: Parameter) -> Parameter:
        variance = sum(
            chance * ((other.value - item.value) ** 2 + max(other.stderr**2 - item.stderr**2, 0))
            for values, chance in zip(others, odds[1:], strict=True)
            if (other := values.get(name)) and other.stderr < abs(other.value) + abs(item.value)
        )
        return replace(item, budget={"choice_of_model": math.sqrt(variance)} if variance else {})

    best = fits[0]
    if any(effect.name == "thermometer" for effect in best.circuit.effects):
        moved = [shift for shift in moved if not shift.thermal_contact]
    widened = {name: with_rivals(name, item) for name, item in found.items()}
    return with_budget(widened, moved, partial(_under, search, best))


def _reported(fit: Fit, readings: Readings, values: Values) -> Reported:
    """Without the numbers of a barrier that carries no current."""
    at = replace(fit.junction, contact=readings.contact, values=values)
    found: Reported = {}
    if fit.emission_is_seen:
        found["barrier_height"] = values["barrier"], "eV"
        if "drift" in values and "log_transmission" not in values:  # one mimics the other
            found["temperature_coefficient"] = values["drift"], "eV/K"
        found |= fit.model.report(at)
    for effect in fit.effects:
        found |= effect.report(at)
    return found


def _estimates(fit: Fit) -> Parameters:
    units: dict[str, str] = {}

    def derive(values: Values) -> Values:
        reported = _reported(fit, fit.readings, values)
        units.update({name: unit for name, (_, unit) in reported.items()})
        return {name: value for name, (value, _) in reported.items()}

    found = fit.solution.propagate(derive)
    return {name: Parameter(*pair, units[name]) for name, pair in found.items()}


def _under(search: Search, fit: Fit, shift: Shift) -> dict[str, float]:
    readings, trial = fit.readings.shifted(shift), fit.solution.trial()
    change = fit.circuit.residuals(readings, trial)[0] - fit.solution.residuals
    steps = linear_change(fit.solution, search.noise.whitener, change)
    moved = {name: value + np.reshape(steps[name], (1, -1, 1)) for name, value in trial.items()}
    return {name: value.item() for name, (value, _) in _reported(fit, readings, moved).items()}
