"""A model fitted to one stretch of the readings, and the two tests that it has to pass."""

import math
from dataclasses import dataclass

import numpy as np
from scipy.special import fdtri

from ...curve import Array
from ..caching import cached
from ..smoothing import Mask
from .model import Model, Solution
from .readings import Readings
from .solver import Problem, minimise

TOLERANCE = 0.005  # a model this close to the current holds, however precise the data
_WANDER = 2.0  # σ: readings also drift slowly, by up to twice as much as they scatter
_MISFIT_SIGMAS = 4.5
_MANY = 50  # points, among which a misfit would show as waves
_FALSE_ALARM = 1e-5  # how often noise alone may bring in a term that is not there
_CONVERGED = 0.04  # in χ²: a fifth of a standard error


@dataclass(frozen=True, eq=False)
class Trial:
    readings: Readings
    solution: Solution
    free: Mask

    @classmethod
    def fitted(cls, readings: Readings, start: Model | Solution, free: Mask) -> "Trial":
        problem = readings.problem
        at = problem.solved(start) if isinstance(start, Model) else start
        # Readings that are steadier than their weights admit need χ² followed further.
        shares = readings.sigma * problem.weights
        enough = _CONVERGED * float(shares.dot(shares)) / len(shares)
        return cls(readings, minimise(problem, at, free, enough=enough), free)

    @property
    def model(self) -> Model:
        return self.solution.model

    @property
    def problem(self) -> Problem:
        return self.readings.problem

    @property
    def span(self) -> tuple[float, float]:
        voltage = self.readings.points.voltage
        return float(voltage[0]), float(voltage[-1])

    @cached
    def misses(self) -> Array:
        return self.problem.misses(self.solution)

    @cached
    def residuals(self) -> Array:
        """Of the points used."""
        return (self.misses * self.problem.weights)[self.readings.used]

    @cached
    def jacobian(self) -> Array:
        return self.weighted(self.solution.jacobian)

    def weighted(self, rows: Array) -> Array:
        return (rows * self._factors).compress(self.readings.used, 1)

    @cached
    def _factors(self) -> Array:
        return self.problem.weights / self.readings.scale.unit(self.solution.current)

    @cached
    def noise(self) -> Array:
        """The σ of each residual, if the model were exact."""
        return (self.readings.sigma * self.problem.weights)[self.readings.used]

    @cached
    def squares(self) -> float:
        return float(self.residuals @ self.residuals)

    @cached
    def expected(self) -> float:
        """The mean square that noise alone gives a residual."""
        return float(self.noise @ self.noise) / len(self.noise)

    @cached
    def freedom(self) -> int:
        return max(len(self.residuals) - int(self.free.sum()), 1)

    @cached
    def variance(self) -> float:
        """The mean square that the residuals show."""
        return max(self.squares / self.freedom, 0.5 * self.expected)

    @cached
    def misfit(self) -> float:
        """The rms share by which the model misses the current, beyond the noise."""
        weights = self.problem.weights
        count = len(self.noise)
        by_chance = self.expected * (count + 3 * math.sqrt(2 * count))
        return math.sqrt(max(self.squares - by_chance, 0) / (weights @ weights))

    @cached
    def waves(self) -> float:
        """How many residuals are worth one independent point: over 1 if they run in waves."""
        residuals, count = self.residuals, len(self.residuals)
        correlation = float(residuals[1:] @ residuals[:-1]) / max(
            self.squares, count * self.expected
        )
        if not correlation > 2.5 / math.sqrt(count):
            return 1.0
        return max(min((1 + correlation) / (1 - correlation), count / 3), 1.01)

    @cached
    def holds(self) -> bool:
        """No run of points leaves the model by more than both its noise and the tolerance."""
        count = len(self.residuals)
        if self.waves == 1 and count > _MANY and np.abs(self.residuals).max() < _MISFIT_SIGMAS:
            return True  # noise alone
        weights = self.problem.weights[self.readings.used]
        sums = np.zeros((2, count + 1))
        allowed = TOLERANCE * weights + _WANDER * self.noise
        np.cumsum([self.residuals, allowed], axis=1, out=sums[:, 1:])
        # Many points give chance many tries, and few points tell their noise poorly.
        threshold = max(_MISFIT_SIGMAS, math.sqrt(2 * math.log(count)) + 1.7) + 10 / count
        length = 2
        while length <= max(count // 2, 2):
            signal, tolerated = np.abs(sums[:, length:] - sums[:, :-length])
            if not (signal <= np.maximum(threshold * math.sqrt(length), tolerated)).all():
                return False
            length *= 3
        return True

    def lead_over(self, other: "Trial") -> float:
        """By how much its χ² is the smaller on the same readings, in units of what is left."""
        closer = min(self, other, key=lambda trial: trial.squares)
        return (other.squares - self.squares) / (closer.variance * closer.waves)

    def beats(self, simpler: "Trial") -> bool:
        """Fisher's test, with waves in the residuals counted as fewer points."""
        added = max(int(self.free.sum() - simpler.free.sum()), 1)
        freedom = max(self.freedom / self.waves, 2.0)
        return self.lead_over(simpler) > added * fdtri(added, freedom, 1 - _FALSE_ALARM)

    def refitted(self, start: Model, free: Mask | None = None) -> "Trial":
        return Trial.fitted(self.readings, start, self.free if free is None else free)
