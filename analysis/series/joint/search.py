"""Lets the models and effects compete, and learns from the closest fit what counts as noise."""

import math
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

_ROUNDS = 3
_NEAR, _FAR = 4.0, 20.0  # behind the leader, in −2 ln(evidence)
_ROUGH, _FINE = 0.6, 0.02  # in χ²: how well a contender converges, and the winner
_QUICK = MODELS[:3]  # their laws hold no integral, and have one minimum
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
        return self.matters or self.circuit.model.corrects


class Search:
    def __init__(self, readings: Readings) -> None:
        self.readings = readings
        self.survey = _survey(readings)
        self.noise = scatter_of(readings, self.survey.junction, MODELS[0].accuracy)
        self.fits: dict[Circuit, Fit] = {}
        self._tried: set[Circuit] = set()  # with the present noise

    def run(self) -> list[Fit]:
        """The admissible fits, most probable first."""
        self._begin()
        if not self.ranked():
            raise NotApplicableError("no model could be evaluated on these curves")
        for count in range(_ROUNDS):
            teacher = self._closest().circuit
            self._learn()
            for fit in self._promising(widely=count == 0):
                self._extend(fit)
            if self._closest().circuit == teacher:
                break
        return self.ranked()

    def polished(self, fit: Fit) -> Fit:
        return self._solved(fit.circuit, fit.solution.values, _FINE) or fit

    def ranked(self) -> list[Fit]:
        fits = (fit for fit in self.fits.values() if fit.admissible)
        return sorted(fits, key=lambda fit: fit.cost)

    def _closest(self) -> Fit:
        return min(self.ranked(), key=lambda fit: fit.solution.chi_squared + fit.surprise)

    def _begin(self) -> None:
        """Each model alone, and the simplest with each effect, from the survey's own values."""
        survey, simplest = self.survey, Circuit(MODELS[0])
        first = {"drift": 0.0, "leak": _leaks(self.readings)}
        # Parallel currents only lower the apparent barrier, so its highest is nearest the truth.
        highest = first | {"barrier": survey.junction.values["barrier"].item()}
        first["barrier"] = float(np.nanmedian(survey.barriers))
        self._fit(simplest, first)
        for effect in EFFECTS:
            for start in effect.starts(survey):
                self._fit(simplest.with_effect(effect), {**highest, **start})
        helped = next(iter(self.ranked()), None)
        for model in MODELS[1:]:
            for start in model.starts(survey):
                self._fit(Circuit(model), {**first, **start})
            # A strong effect leads a model astray that is fitted without it.
            if helped and helped.effects and model in _QUICK:
                self._fit(replace(helped.circuit, model=model), helped.solution.values)

    def _learn(self) -> None:
        """From the closest fit, not the most probable: else a missing effect passes for noise."""
        closest, ranked = self._closest(), self.ranked()
        best_of = {fit.circuit.model: fit for fit in reversed(ranked)}
        near = [fit for fit in ranked if fit.cost < ranked[0].cost + _NEAR]
        plain = [fit for fit in self.fits.values() if not fit.circuit.effects]
        accuracy = closest.model.accuracy
        noise = scatter_of(self.readings, closest.junction, accuracy, self.noise)
        self.noise = noise.learnt_from(closest.solution)
        self.fits, self._tried = {}, set()
        for fit in dict.fromkeys([*near, closest, *best_of.values(), *plain]):
            self._fit(fit.circuit, fit.solution.values)

    def _promising(self, widely: bool) -> list[Fit]:
        """The best fit of each model that is not far behind, or that is quick to try."""
        ranked = self.ranked()
        best_of = {fit.circuit.model: fit for fit in reversed(ranked)}
        return [
            fit
            for fit in ranked
            if fit is best_of[model := fit.circuit.model]
            and (
                fit is ranked[0]
                or (fit.matters and fit.cost < ranked[0].cost + _FAR)
                or (widely and model in _QUICK)
            )
        ]

    def _extend(self, fit: Fit) -> None:
        """Tries it with one effect more or one fewer, and with the image force the other way."""
        circuit, values = fit.circuit, fit.solution.values
        survey = self.survey._replace(junction=fit.whole)
        trials: list[tuple[Circuit, Start]] = [
            (replace(circuit, other_image_force=not circuit.other_image_force), values)
        ]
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
        """Keeps the result, unless the same circuit has done better."""
        goal = math.inf
        if ranked := self.ranked():
            goal = ranked[0].solution.chi_squared + ranked[0].surprise - circuit.surprise + _NEAR
        self._tried.add(circuit)
        found, known = self._solved(circuit, start, _ROUGH, goal), self.fits.get(circuit)
        if found and (known is None or found.cost < known.cost):
            self.fits[circuit] = found

    def _solved(
        self, circuit: Circuit, start: Start, tolerance: float, goal: float = math.inf
    ) -> Fit | None:
        thermometer = self.noise.parts["thermometer"].size
        unknowns = circuit.unknowns(self.readings, self.survey, thermometer)
        law = partial(circuit.residuals, self.readings)
        whitener, patterns = self.noise.whitener, self.noise.patterns
        found = solve(
            law, unknowns, whitener, start, to_beat=goal, tolerance=tolerance, patterns=patterns
        )
        return found and Fit(circuit, found, self.readings, self.survey)


def _survey(readings: Readings) -> Survey:
    values = {item.name: np.full((1, 1, 1), item.centre) for item in readings.contact.unknowns()}
    values |= {"thermometer": np.zeros((1, 1, 1)), "resistance": readings.resistance[None]}
    values["drift"] = np.zeros((1, 1, 1))
    at = Circuit(MODELS[0]).junction(readings, values, readings.current)
    # Every curve keeps a point, however leaky or resistive it is.
    doubt = np.maximum(readings.leak_share / _CLEAR, readings.gain / 3)
    clear = readings.used & (doubt <= np.maximum(doubt.min(axis=1, keepdims=True), 1))
    survey = Survey(at, readings.voltage, readings.current, clear, readings.slope[:, 0])
    values = values | {"barrier": np.full((1, 1, 1), np.nanmax(survey.barriers + at.lowering[0]))}
    return survey._replace(junction=replace(at, values=values))


def _leaks(readings: Readings) -> Array:
    """A curve that starts no steeper than a resistor's starts with a shunt."""
    ohmic = readings.leak_share[:, 1] > 0.7
    return np.where(ohmic, 0.95, 0.1) * readings.most_leak[:, 0]
