"""The model fitted to one stretch of a sweep, with that stretch's own noise and glitches."""

import math
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from ...curve import Array
from ..noise import Noise, learn_noise
from ..smoothing import MAD_TO_SIGMA, Mask, running_median, second_differences, step_sizes
from ..sweep import Points
from .model import Model, Solution
from .solver import Problem, minimise

_TOLERANCE = 0.005  # a model this close to the current holds, however precise the data
_MISFIT_SIGMAS = 4.5
_GLITCH_SIGMAS = 5.0
_LEAST_GLITCH = 0.01
_LEAST_FOR_GLITCHES = 10  # points
_ROUGH_NOISE = 0.03


@dataclass(frozen=True, eq=False)
class Trial:
    points: Points
    solution: Solution
    noise: Noise
    used: Mask  # all but the glitches
    free: Mask
    least_floor: float

    @property
    def model(self) -> Model:
        return self.solution.model

    @cached_property
    def problem(self) -> Problem:
        return Problem.around(self.solution, *self.points, self.noise, self.used, self.free)

    @cached_property
    def misses(self) -> Array:
        return self.problem.misses(self.solution)

    @cached_property
    def holds(self) -> bool:
        """No run of points leaves the model by more than both its noise and the tolerance."""
        weights = self.problem.weights[self.used]
        count = len(weights)
        sums = np.zeros((2, count + 1))
        np.cumsum([self.misses[self.used] * weights, weights], axis=1, out=sums[:, 1:])
        # Many points give chance many tries, and few points tell their noise poorly.
        threshold = max(_MISFIT_SIGMAS, math.sqrt(2 * math.log(count)) + 1.7) + 10 / count
        length = 2
        while length <= max(count // 2, 2):
            signal, weight = np.abs(sums[:, length:] - sums[:, :-length])
            if (signal > np.maximum(threshold * math.sqrt(length), _TOLERANCE * weight)).any():
                return False
            length *= 3
        return True

    def lead_over(self, other: "Trial") -> float:
        """By how much its χ² is the smaller, with its own weights for both."""
        ours, theirs = self.misses * self.problem.weights, self.problem.residuals(other.solution)
        return float(theirs @ theirs - ours @ ours)

    def refitted(self, enough: float, robust: bool = False) -> "Trial":
        found = minimise(self.problem, self.solution, enough=enough, robust=robust)
        return self if found is self.solution else replace(self, solution=found)

    def in_other_form(self, thermal: float) -> "Trial":
        model = Model(
            self.model.values, self.model.reference, None if self.model.thermal else thermal
        )
        start = model.solve(self.points.voltage)
        return replace(self, solution=minimise(self.problem, start, enough=0.03))

    def with_noise(self, *, of_differences: bool) -> "Trial":
        """Differences between neighbours tell the noise even where the model is off."""
        at, used = self.solution, self.used
        misses, current, conductance = self.misses[used], at.current[used], at.conductance[used]
        if of_differences:
            misses = second_differences(misses)
            current, conductance = current[1:-1], conductance[1:-1]
        errors = misses * np.hypot(self.noise.corner, current)
        noise = learn_noise(errors, current, conductance, self.model.slope, self.least_floor)
        return replace(self, noise=noise)


def first_trial(
    points: Points, start: Model, floor: float, least_floor: float, free: Mask
) -> Trial:
    """A rough fit that glitches cannot pull."""
    solution = start.solve(points.voltage)
    smallest = float(np.abs(solution.current[points.voltage > 0] - start.offset).min())
    rough = Noise(max(floor, least_floor, 0.1 * _ROUGH_NOISE * smallest, 1e-60), _ROUGH_NOISE)
    everything = np.ones(points.size, dtype=bool)
    return Trial(points, solution, rough, everything, free, least_floor).refitted(0.3, robust=True)


def settled(trial: Trial, thermal: float | None) -> Trial:
    """Learns the noise, drops the glitches and, if the form does not hold, tries the other."""
    if (suspects := _suspects(trial.misses)).any():
        trial = replace(trial, used=~suspects)
    trial = _without_glitches(trial.with_noise(of_differences=True).refitted(0.3))
    if thermal and not (trial.holds and trial.used[:3].all()):
        other = trial.in_other_form(thermal)
        if trial.lead_over(other) < 0:
            trial = _without_glitches(other.with_noise(of_differences=True).refitted(0.3))
    return trial


def _suspects(misses: Array) -> Mask:
    """Judged by their neighbours alone, before the noise is known."""
    if len(misses) < _LEAST_FOR_GLITCHES:
        return np.zeros(len(misses), dtype=bool)
    sigma = MAD_TO_SIGMA / 2**0.5 * running_median(step_sizes(misses), 15)
    return np.abs(misses - running_median(misses, 5)) > 6 * sigma + _LEAST_GLITCH


def _without_glitches(trial: Trial) -> Trial:
    for _ in range(3):
        used = ~_glitches(trial)
        if (used == trial.used).all():
            break
        trial = replace(trial, used=used).with_noise(of_differences=True).refitted(0.3)
    return trial


def _glitches(trial: Trial) -> Mask:
    """Far from the model and from their neighbours too, which a smooth misfit is not."""
    count, misses = trial.points.size, trial.misses
    threshold = max(_GLITCH_SIGMAS, math.sqrt(2 * math.log(count)) + 1.3) + 20 / count
    limit = np.maximum(threshold / trial.problem.precision, _LEAST_GLITCH)
    far = np.abs(misses) > limit
    if count < _LEAST_FOR_GLITCHES or not far.any():
        return np.zeros(count, dtype=bool)
    trend = running_median(misses, 5)
    apart = np.abs(misses - trend)
    for end, inner in ((0, slice(1, 3)), (-1, slice(-2, -4, -1))):
        nearer, farther = misses[inner]
        apart[end] = min(apart[end], abs(misses[end] - 2 * nearer + farther))
    return far & (apart > 0.7 * limit)
