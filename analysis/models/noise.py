"""What a law is not asked to explain: noise, and smooth departures whose sizes are learnt.

Neighbouring points share a law's errors. Counted as independent, they would make every small
imperfection a discovery and every error bar too short.
"""

import math
from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..curve import Array
from .solver import Solution

_ROUNDS = 12
_SETTLED = 0.2  # the relative change of a variance, times the root of its degrees of freedom
_PRIOR_FREEDOM = 0.5  # the weight of a part's usual size, in degrees of freedom


class Part(NamedTuple):
    """One cause of scatter. Its covariance is `shape` times the square of its size.

    Without a shape, its size is the prior width of each curve's own unknown of the same name.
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


@dataclass(frozen=True, eq=False)
class Noise:
    parts: Mapping[str, Part]
    used: NDArray[np.bool_]  # (curves, points): curves are padded to one length

    @cached_property
    def whitener(self) -> Array:
        covariance = self._covariance({name: part.size**2 for name, part in self.parts.items()})
        return np.linalg.inv(np.linalg.cholesky(covariance)) * self.used[:, None, :]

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
        jacobian = solution.jacobian * self.used[:, :, None]
        misses = solution.residuals * self.used - (jacobian @ solution.offsets[..., None])[..., 0]
        count = len(solution.common)
        common, fixed = jacobian[..., :count], np.zeros(self._pairs.shape)
        shapes = {
            name: part.shape * self._pairs
            for name, part in self.parts.items()
            if part.shape is not None
        }
        for index, unknown in enumerate(solution.unknowns[count:], count):
            shape = jacobian[:, :, None, index] * jacobian[:, None, :, index]
            if unknown.name in self.parts:
                shapes[unknown.name] = shape / unknown.width**2
            else:
                fixed += shape
        fixed += independent(1.0 * ~self.used)
        parts = [self.parts[name] for name in shapes]
        stack = np.array(list(shapes.values())).reshape(len(parts), -1)
        variances, usual, least, most = np.array([part[1:] for part in parts]).T ** 2
        for _ in range(_ROUNDS):
            weight = np.linalg.inv(fixed + (variances @ stack).reshape(fixed.shape))
            pulled = weight @ common
            spread = np.linalg.inv(np.eye(count) + (common.transpose(0, 2, 1) @ pulled).sum(axis=0))
            fitted = spread @ (misses[:, None, :] @ pulled).sum(axis=0)[0]
            left = (weight @ misses[..., None])[..., 0] - pulled @ fitted
            projector = weight - pulled @ spread @ pulled.transpose(0, 2, 1)
            freedom = np.maximum(variances * (stack @ projector.ravel()), 0) + _PRIOR_FREEDOM
            squares = variances**2 * (stack @ (left[:, :, None] * left[:, None, :]).ravel())
            before = variances
            variances = np.clip((squares + _PRIOR_FREEDOM * usual) / freedom, least, most)
            if np.max(np.abs(np.log(variances / before)) * np.sqrt(freedom)) < _SETTLED:
                break
        learnt = {
            name: part._replace(size=float(variance**0.5))
            for name, part, variance in zip(shapes, parts, variances, strict=True)
        }
        return replace(self, parts={**self.parts, **learnt})
