"""What a law is not asked to explain: noise, and smooth departures whose sizes are learnt.

Neighbouring points share a law's errors. Counted as independent, they would make every small
imperfection a discovery and every error bar too short.
"""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import compress
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..curve import Array
from .solver import PATTERN, Solution, inverse

_MOST_BUMPS = 36
_ROUNDS = 12
_SETTLED = 0.2  # the relative change of a variance, times the root of its degrees of freedom
_PRIOR_FREEDOM = 0.5  # the weight of a part's usual size, in degrees of freedom


class Part(NamedTuple):
    """One cause of scatter. Its covariance is `shape` times the square of its size.

    Without a shape, its size is the prior width of each curve's own unknown of the same name, or
    that of the shared patterns of that name.
    """

    shape: Array | None  # (curves, points, points)
    size: float
    usual: float  # taken where the data say nothing
    least: float = 0.0
    most: float = math.inf


def independent(errors: Array) -> Array:
    """The shape of errors, (curves, points), that differ from point to point."""
    return errors[:, :, None] ** 2 * np.eye(errors.shape[1])


def smooth(position: Array, scale: Array | float = 1.0) -> Array:
    """The shape of a departure that changes over one unit of `position` (Matérn, ν = 3/2)."""
    distance = 3**0.5 * np.abs(position[:, :, None] - position[:, None, :])
    scale = scale * np.ones_like(position)
    return (1 + distance) * np.exp(-distance) * scale[:, :, None] * scale[:, None, :]


def bumps(position: Array, spacing: float) -> Array:
    """Patterns, (curves, points, count), that add up to any smooth function of `position`."""
    low, high = position.min(), position.max()
    count = int(np.clip((high - low) / spacing + 1, 2, _MOST_BUMPS))
    distance = (position[..., None] - np.linspace(low, high, count)) * (count - 1) / (high - low)
    return np.exp(-(distance**2) / 1.3) / 1.2


@dataclass(frozen=True, eq=False)
class Noise:
    parts: Mapping[str, Part]
    used: NDArray[np.bool_]  # (curves, points): curves are padded to one length
    shared: Mapping[str, Array] = field(default_factory=dict)  # patterns that all curves have

    @cached_property
    def patterns(self) -> Array | None:
        """For the solver; those that are no larger than usual are left out, to save time."""
        found = [
            self.parts[name].size * patterns
            for name, patterns in self.shared.items()
            if self.parts[name].size > 2 * self.parts[name].usual
        ]
        return np.dstack(found) if found else None

    @cached_property
    def whitener(self) -> Array:
        covariance = self._covariance({name: part.size**2 for name, part in self.parts.items()})
        return inverse(np.linalg.cholesky(covariance)) * self.used[:, None, :]

    def variance(self, *names: str) -> Array:
        """Of each point, from these parts."""
        chosen = {name: part.size**2 * (name in names) for name, part in self.parts.items()}
        return np.diagonal(self._covariance(chosen), axis1=1, axis2=2)

    def _covariance(self, variances: Mapping[str, float]) -> Array:
        total = sum(
            variances[name] * part.shape
            for name, part in self.parts.items()
            if part.shape is not None
        )
        return np.where(self._pairs, total, np.eye(self.used.shape[1]))

    @cached_property
    def _pairs(self) -> NDArray[np.bool_]:
        return self.used[:, :, None] & self.used[:, None, :]

    def learnt_from(self, solution: Solution) -> "Noise":
        """With the sizes that make this fit's residuals most probable.

        This is restricted maximum likelihood on the linearised law, by MacKay's fixed point.
        """
        of_law = [not unknown.name.startswith(PATTERN) for unknown in solution.unknowns]
        unknowns = list(compress(solution.unknowns, of_law))
        jacobian = solution.jacobian[..., of_law] * self.used[:, :, None]
        moved = jacobian @ solution.offsets[:, of_law, None]
        misses = solution.residuals * self.used - moved[..., 0]
        count = sum(not unknown.each for unknown in unknowns)
        fixed = independent(np.where(self.used, 0.0, 1.0))
        shapes = {
            name: part.shape * self._pairs
            for name, part in self.parts.items()
            if part.shape is not None
        }
        for index, unknown in enumerate(unknowns[count:], count):
            shape = jacobian[:, :, None, index] * jacobian[:, None, :, index]
            if unknown.name in self.parts:
                shapes[unknown.name] = shape / unknown.width**2
            else:
                fixed += shape
        common = np.dstack([jacobian[..., :count], *self.shared.values()]) * self.used[:, :, None]
        widths = [count, *(patterns.shape[-1] for patterns in self.shared.values())]
        parts = {name: self.parts[name] for name in (*shapes, *self.shared)}
        stack = np.array(list(shapes.values())).reshape(len(shapes), -1)
        sizes = _likeliest(misses, fixed, stack, common, widths, list(parts.values()))
        learnt = {
            name: parts[name]._replace(size=size) for name, size in zip(parts, sizes, strict=True)
        }
        return replace(self, parts={**self.parts, **learnt})


def _likeliest(
    misses: Array, fixed: Array, shapes: Array, common: Array, widths: list[int], parts: list[Part]
) -> list[float]:
    """The size of each flattened shape, then of each group of `common` columns but the first."""
    variances, usual, least, most = np.array([part[1:] for part in parts]).T ** 2
    count, starts = len(shapes), np.cumsum([0, *widths[:-1]])
    for _ in range(_ROUNDS):
        weight = inverse(fixed + (variances[:count] @ shapes).reshape(fixed.shape))
        scaled = common * np.repeat([1.0, *variances[count:] ** 0.5], widths)
        pulled = weight @ scaled
        flat = pulled.reshape(misses.size, -1)
        spread = inverse(np.eye(sum(widths)) + scaled.reshape(flat.shape).T @ flat)
        fitted = spread @ (misses.ravel() @ flat)
        left = (weight @ misses[..., None])[..., 0] - pulled @ fitted
        projector = weight - pulled @ spread @ pulled.transpose(0, 2, 1)
        # Each part's degrees of freedom, and the sum of squares that it accounts for.
        freedom = variances[:count] * (shapes @ projector.ravel())
        freedom = np.append(freedom, np.add.reduceat(1 - spread.diagonal(), starts)[1:])
        squares = variances[:count] * (shapes @ (left[:, :, None] * left[:, None, :]).ravel())
        squares = variances * np.append(squares, np.add.reduceat(fitted**2, starts)[1:])
        freedom, before = np.maximum(freedom, 0) + _PRIOR_FREEDOM, variances
        variances = np.clip((squares + _PRIOR_FREEDOM * usual) / freedom, least, most)
        if np.max(np.abs(np.log(variances / before)) * np.sqrt(freedom)) < _SETTLED:
            break
    return np.sqrt(variances).tolist()
