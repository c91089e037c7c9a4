"""Lets the models and effects compete, and learns from the closest fit what counts as noise."""

import math
from collections.abc import Iterable
from dataclasses import dataclass, replace
from functools import cached_property, partial

import numpy as np

from ...curve import Array
from ...models.contact import Junction
from ...models.forward import EFFECTS, MODELS
from ...models.forward.law import Effect, Model, Survey
from ...models.solver import Solution, Start, solve
from ...results import NotApplicableError
from .circuit import Circuit
from .readings import Readings
from .scatter import scatter_of

_ROUNDS = 4
_WITHIN_REACH = 10.0  # in χ²: a fit that stays further behind is given up
_MODELS_EXTENDED = 2
_MOST_EFFECTS = 3
_MERE_CORRECTION = 6.0  # the surprise of a model that has shrunk to one
_CLEAR = 0.2  # the most that a shunt may carry of a point, for the starting values


@dataclass(frozen=True, eq=False)
class Fit:
    circuit: Circuit
    solution: Solution
    readings: Readings
    survey: Survey

    @property
    def cost(self) -> float:
        return self.solution.cost + self.surprise

    @property
    def surprise(self) -> float:
        return self.circuit.surprise + (0.0 if self.matters else _MERE_CORRECTION)

    @cached_property
    def whole(self) -> Junction:
        return self.circuit.junction(self.readings, self.solution.trial(), self.readings.current)

    @cached_property
    def junction(self) -> Junction:
        return self.circuit.model.junction(self.whole)

    @cached_property
    def matters(self) -> bool:
        return self.circuit.model.matters(self.junction, self.survey)

    @cached_property
    def effects(self) -> tuple[Effect, ...]:
        """Those large enough to be a finding."""

        def influence(effect: Effect) -> float:
            without = self.circuit.without(effect).residuals(self.readings, self.solution.trial())
            return float(np.abs(without[0] - self.solution.residuals).max())

        return tuple(
            effect
            for effect in EFFECTS
            if effect in self.circuit.effects
            and effect.matters(self.solution.values, influence(effect))
        )

    @property
    def model(self) -> Model:
        """The one to name."""
        return self.circuit.model if self.matters else MODELS[0]

    @cached_property
    def emission_is_seen(self) -> bool:
        """Whether the model's own current is the larger part anywhere, and not an effect's."""
        own = self.circuit.model.log_current(self.junction) - self.circuit.log_current(self.whole)
        return bool(own[0][self.readings.used].max() > math.log(0.5))

    @cached_property
    def resistances(self) -> tuple[Array, Array]:
        """Each curve's series resistance and its error; NaN where the curve does not show it."""
        values, errors = self.solution.own("resistance")
        return np.where(errors < values / 3, values, np.nan), errors

    @property
    def admissible(self) -> bool:
        """A model that has shrunk to a mere correction of thermionic emission only imitates it."""
        return self.matters or self.circuit.model.name == "tunnelling"


class Search:
    def __init__(self, readings: Readings) -> None:
        self.readings = readings
        self.survey = _survey(readings)
        self.noise = scatter_of(readings, self.survey.junction, MODELS[0].accuracy)
        self.fits: dict[Circuit, Fit] = {}
        self._tried: set[Circuit] = set()  # with the present noise

    def run(self) -> list[Fit]:
        """The admissible fits, most probable first."""
        survey = self.survey
        first: Start = {
            "barrier": float(np.nanmedian(survey.barriers)),
            "drift": 0.0,
            "leak": _leaks(self.readings),
        }
        for model in MODELS:
            for start in model.starts(survey):
                self._fit(Circuit(model), {**first, **start})
            if model is MODELS[0]:
                self._extend(self.fits.values())
        if not self.ranked():
            raise NotApplicableError("no model could be evaluated on these curves")
        for _ in range(_ROUNDS):
            teacher = self._closest().circuit
            self._learn()
            self._extend(self._promising())
            if self._closest().circuit == teacher:
                break
        return self.ranked()

    def ranked(self) -> list[Fit]:
        fits = (fit for fit in self.fits.values() if fit.admissible)
        return sorted(fits, key=lambda fit: fit.cost)

    def _closest(self) -> Fit:
        return min(self.ranked(), key=lambda fit: fit.solution.chi_squared + fit.surprise)

    def _learn(self) -> None:
        """From the closest fit, not the most probable: else a missing effect passes for noise."""
        closest, ranked = self._closest(), self.ranked()
        # Effects that came to nothing are tried anew, where they then have a chance.
        before = [
            fit
            for fit in (*ranked, *(fit for fit in self.fits.values() if not fit.admissible))
            if not fit.circuit.effects or fit is closest or fit.cost < ranked[0].cost + 3
        ]
        noise = scatter_of(
            self.readings, closest.junction, closest.circuit.model.accuracy, self.noise
        )
        self.noise = noise.learnt_from(closest.solution)
        self.fits, self._tried = {}, set()
        for fit in before:
            self._fit(fit.circuit, fit.solution.values)

    def _promising(self) -> list[Fit]:
        """The leader, and the best of the best few models."""
        best_of = {fit.circuit.model: fit for fit in reversed(self.ranked())}
        chosen = sorted(best_of.values(), key=lambda fit: fit.cost)[:_MODELS_EXTENDED]
        plain = [best_of[model] for model in MODELS[:2] if model in best_of]
        return list(dict.fromkeys([*chosen, *plain]))

    def _extend(self, fits: Iterable[Fit]) -> None:
        """Tries each with one effect more or one fewer, and with the image force the other way."""
        for fit in list(fits):
            circuit, values = fit.circuit, fit.solution.values
            survey = self.survey._replace(junction=fit.junction)
            other = replace(circuit, other_image_force=not circuit.other_image_force)
            trials = [(other, values)]
            for effect in EFFECTS:
                if effect in circuit.effects:
                    trials.append((circuit.without(effect), values))
                elif len(circuit.effects) < _MOST_EFFECTS:
                    larger = circuit.with_effect(effect)
                    trials += [(larger, {**values, **start}) for start in effect.starts(survey)]
            for trial, start in trials:
                if trial not in self._tried:
                    self._fit(trial, start)

    def _fit(self, circuit: Circuit, start: Start) -> None:
        best = next(iter(self.ranked()), None)
        goal = math.inf
        if best:
            goal = (
                best.solution.chi_squared + best.circuit.surprise - circuit.surprise + _WITHIN_REACH
            )
        thermometer = self.noise.parts["thermometer"].size
        unknowns = circuit.unknowns(self.readings, self.survey, thermometer)
        law = partial(circuit.residuals, self.readings)
        solution = solve(law, unknowns, self.noise.whitener, start, to_beat=goal)
        self._tried.add(circuit)
        known = self.fits.get(circuit)
        if solution and (known is None or solution.cost < known.solution.cost):
            self.fits[circuit] = Fit(circuit, solution, self.readings, self.survey)


def _survey(readings: Readings) -> Survey:
    values = {item.name: np.full((1, 1, 1), item.centre) for item in readings.contact.unknowns()}
    values |= {"thermometer": np.zeros((1, 1, 1)), "resistance": readings.resistance[None]}
    at = Circuit(MODELS[0]).junction(readings, values, readings.current)
    # Every curve keeps a point, however leaky or resistive it is.
    doubt = np.maximum(readings.leak_share / _CLEAR, readings.gain / 3)
    clear = readings.used & (doubt <= np.maximum(doubt.min(axis=1, keepdims=True), 1))
    survey = Survey(at, readings.voltage, readings.current, clear, readings.slope[:, 0])
    values = values | {"barrier": np.full((1, 1, 1), np.nanmax(survey.barriers) + 0.05)}
    return survey._replace(junction=replace(at, values=values))


def _leaks(readings: Readings) -> Array:
    """A curve that starts no steeper than a resistor's starts with a shunt."""
    ohmic = readings.leak_share[:, 1] > 0.7
    return np.where(ohmic, 0.95, 0.1) * readings.most_leak[:, 0]
