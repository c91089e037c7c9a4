"""Fits any law to many curves at once, and says how probable the law is.

Arrays have three axes: trial, curve, point. The solver passes the values that it is at and a small
step in each unknown as trials, so one call of the law gives the residuals and their Jacobian.
An unknown is common to all curves, or each curve has its own; those are eliminated curve by curve,
so the cost grows only in proportion to the curves.
"""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from ..curve import Array

Values = Mapping[str, Array]  # each of shape (trials, 1, 1), or (trials, curves, 1)
Start = Mapping[str, float | Array]
Residuals = Callable[[Values], Array]

PATTERN = "pattern"  # starts the names of the unknown amounts of `patterns`

_PROBE = 1e-6  # the step of the differences, in prior widths
# The share of the way to `to_beat` that a full step, or a damped one, must promise.
_HOPELESS, _SLOW = 0.3, 0.05
_MOST_REFUSALS = 4
_LONGEST_STEP = 2.5  # in prior widths: a longer one may land in a far and false minimum


@dataclass(frozen=True, eq=False)
class Unknown:
    """A parameter with its Gaussian prior, in whatever form makes the law nearly linear in it."""

    name: str
    centre: float | Array
    width: float | Array
    low: float = -math.inf
    high: float = math.inf
    each: bool = False  # one for each curve; `centre` and `width` may then be arrays


@dataclass(frozen=True, eq=False)
class Solution:
    unknowns: tuple[Unknown, ...]  # the common ones first
    values: dict[str, float | Array]
    residuals: Array  # (curves, points), as the law returned them
    jacobian: Array  # (curves, points, unknowns), for a step of one prior width
    offsets: Array  # (curves, unknowns): the distance from each prior's centre, in its widths
    covariance: Array  # of the common unknowns, in prior widths
    own_covariance: Array  # (curves, own, own) likewise, were the common ones exact
    chi_squared: float  # with the priors' share
    cost: float  # −2 ln(evidence), up to a constant that depends on the noise alone

    @property
    def common(self) -> tuple[Unknown, ...]:
        return self.unknowns[: len(self.covariance)]

    def trial(self) -> dict[str, Array]:
        """The values as one trial, to evaluate a law with."""
        return {name: np.reshape(value, (1, -1, 1)) for name, value in self.values.items()}

    def own(self, name: str) -> tuple[Array, Array]:
        """The values and standard errors of an unknown that each curve has."""
        index = [unknown.name for unknown in self.unknowns].index(name)
        place = index - len(self.covariance)
        errors = np.sqrt(self.own_covariance[:, place, place]) * self.unknowns[index].width
        return np.asarray(self.values[name]), errors

    def propagate(self, derive: Callable[[Values], Values]) -> dict[str, tuple[float, float]]:
        """The value and standard error of each number that `derive` makes of the unknowns."""
        count = len(self.common)
        trials = {name: np.repeat(value, count + 1, 0) for name, value in self.trial().items()}
        for index, unknown in enumerate(self.common):
            trials[unknown.name][index + 1] += _PROBE * unknown.width
        found = {}
        for name, derived in derive(trials).items():
            column = np.broadcast_to(np.ravel(derived), count + 1)
            slope = (column[1:] - column[0]) / _PROBE
            found[name] = float(column[0]), math.sqrt(abs(slope @ self.covariance @ slope))
        return found


def inverse(matrices: ArrayLike) -> Array:
    return np.asarray(np.linalg.inv(np.asarray(matrices)), dtype=float)


class _Point(NamedTuple):
    offsets: Array
    residuals: Array
    jacobian: Array
    curvature: Array  # JᵀJ of each curve
    gradient: Array
    chi_squared: float


def solve(
    residuals: Residuals,
    unknowns: Sequence[Unknown],
    whitener: Array,
    start: Mapping[str, float | Array] = {},
    *,
    steps: int = 30,
    to_beat: float = math.inf,
    tolerance: float = 0.1,
    patterns: Array | None = None,
) -> Solution | None:
    """The most probable values, by Levenberg and Marquardt's method; None if the law is not finite.

    `residuals` returns (trials, curves, points). `whitener`, (curves, points, points), turns a
    curve's residuals into independent ones of unit variance; see `noise.Noise`. Unknowns absent
    from `start` begin at their prior's centre. The fit ends when χ² cannot fall by `tolerance`, and
    gives up once it plainly will not come down to `to_beat`. `patterns`, (curves, points, count),
    are errors that the curves share, each in an unknown amount of unit variance. The evidence is
    Laplace's approximation (D. J. C. MacKay, Neural Comput. 4, 415 (1992)).
    """
    if patterns is None:
        patterns = np.zeros((*whitener.shape[:2], 0))
    amounts = [Unknown(f"{PATTERN} {index}", 0.0, 1.0) for index in range(patterns.shape[-1])]
    problem = _Problem([*amounts, *unknowns], whitener)
    evaluate = partial(problem.evaluate, residuals, patterns)
    here = evaluate(problem.offsets_of(start))
    if not math.isfinite(here.chi_squared):
        return None
    damping, refusals = 0.0, 0
    for _ in range(steps):
        step, promised = problem.step(here, damping)
        while (longest := np.abs(step[0, : problem.common]).max(initial=0)) > _LONGEST_STEP:
            damping = max(damping, 0.003 * promised / problem.length(step), 1.0) * longest
            step, promised = problem.step(here, damping)
        behind = here.chi_squared - to_beat
        if promised < tolerance + max(behind, 0) * (_SLOW if damping else _HOPELESS):
            break
        there = evaluate(np.clip(here.offsets + step, problem.low, problem.high))
        gained = here.chi_squared - there.chi_squared
        if gained > 0:
            here, refusals = there, 0
            damping *= 0.1 if gained > 0.6 * promised else 0.5 if gained > 0.2 * promised else 2
        elif (refusals := refusals + 1) > _MOST_REFUSALS:
            break
        else:
            damping = max(8 * damping, 0.3 * promised / problem.length(step))
    return problem.solution(here)


def linear_change(solution: Solution, whitener: Array, change: Array) -> dict[str, float | Array]:
    """How far each unknown moves if `change`, (curves, points), is added to the residuals."""
    problem = _Problem(solution.unknowns, whitener)
    white = whitener @ solution.jacobian
    across = white.transpose(0, 2, 1)
    gradient = (across @ (whitener @ change[..., None]))[..., 0]
    at = _Point(solution.offsets, change, solution.jacobian, across @ white, gradient, 0.0)
    offsets = np.clip(at.offsets + problem.step(at, 0.0)[0], problem.low, problem.high)
    return problem.named((offsets - at.offsets) * problem.width)


class _Problem:
    """Works in prior widths, on a table of (curves, unknowns) whose common columns repeat."""

    def __init__(self, unknowns: Sequence[Unknown], whitener: Array) -> None:
        self.whitener = whitener
        self.unknowns = tuple(sorted(unknowns, key=lambda unknown: unknown.each))
        self.common = sum(not unknown.each for unknown in unknowns)
        table = np.empty((4, len(whitener), len(unknowns)))
        for index, item in enumerate(self.unknowns):
            for row, value in enumerate((item.centre, item.width, item.low, item.high)):
                table[row, :, index] = value
        self.centre, self.width = table[:2]
        self.low, self.high = (table[2:] - self.centre) / self.width
        count = len(unknowns)
        # A common unknown's prior counts once, so each curve carries a share of it.
        self.share = np.where(np.arange(count) < self.common, 1 / len(whitener), 1.0)

    def offsets_of(self, start: Start) -> Array:
        values = self.centre.copy()
        for index, unknown in enumerate(self.unknowns):
            if unknown.name in start:
                values[:, index] = start[unknown.name]
        return np.clip((values - self.centre) / self.width, self.low, self.high)

    def length(self, offsets: Array) -> float:
        return float((offsets**2).sum(axis=0) @ self.share)

    def evaluate(self, residuals: Residuals, patterns: Array, offsets: Array) -> _Point:
        first = patterns.shape[-1]
        count = len(self.unknowns) - first
        probes = _PROBE * np.eye(count + 1, count, -1)[:, None, :]
        table = self.centre[:, first:] + (offsets[:, first:] + probes) * self.width[:, first:]
        found = residuals(
            {
                unknown.name: table[:, slice(None if unknown.each else 1), index, None]
                for index, unknown in enumerate(self.unknowns[first:])
            }
        )
        slopes = ((found[1:] - found[0]) / _PROBE).transpose(1, 2, 0)
        columns = np.dstack([found[0] + patterns @ offsets[0, :first], patterns, slopes])
        white = self.whitener @ columns
        products = white.transpose(0, 2, 1) @ white
        chi_squared = float(products[:, 0, 0].sum()) + self.length(offsets)
        if not np.isfinite(products).all():
            chi_squared = math.inf
        gradient = products[:, 0, 1:] + offsets * self.share
        return _Point(
            offsets, found[0], columns[..., 1:], products[:, 1:, 1:], gradient, chi_squared
        )

    def step(self, at: _Point, damping: float) -> tuple[Array, float]:
        """The step, and the fall in χ² that it promises."""
        common = self.common
        push = at.gradient.copy()
        push[:, :common] = push[:, :common].sum(axis=0)
        free = ~((at.offsets <= self.low) & (push > 0) | (at.offsets >= self.high) & (push < 0))
        gradient = at.gradient * free
        curvature = at.curvature * (free[:, :, None] & free[:, None, :])
        reduced, own, coupling = self._eliminated(curvature, 1 + damping)
        of_own = gradient[:, common:, None]
        pull = gradient[:, :common] - (coupling.transpose(0, 2, 1) @ of_own)[..., 0]
        step = np.empty_like(gradient)
        step[:, :common] = shared = -np.linalg.solve(reduced, pull.sum(axis=0))
        step[:, common:] = -(own @ of_own)[..., 0] - coupling @ shared
        return step, damping * self.length(step) - float((gradient * step).sum())

    def _eliminated(self, curvature: Array, ridge: float) -> tuple[Array, Array, Array]:
        """The common unknowns' curvature once each curve's own have followed them (Schur)."""
        common = self.common
        # The second term keeps the matrix regular where the data outweigh a prior by 10¹⁶.
        full, diagonal = curvature.copy(), np.arange(len(self.share))
        full[:, diagonal, diagonal] += ridge * self.share + 1e-13 * full[:, diagonal, diagonal]
        own = inverse(full[:, common:, common:])
        coupling = own @ full[:, common:, :common]
        reduced = full[:, :common, :common] - full[:, :common, common:] @ coupling
        return reduced.sum(axis=0), own, coupling

    def named(self, table: Array) -> dict[str, float | Array]:
        return {
            unknown.name: table[:, index] if unknown.each else float(table[0, index])
            for index, unknown in enumerate(self.unknowns)
        }

    def solution(self, at: _Point) -> Solution:
        reduced, own, _ = self._eliminated(at.curvature, 1.0)
        return Solution(
            self.unknowns,
            self.named(self.centre + at.offsets * self.width),
            at.residuals,
            at.jacobian,
            at.offsets,
            inverse(reduced),
            own,
            at.chi_squared,
            at.chi_squared + float(np.linalg.slogdet(reduced)[1]),
        )
