"""The noise of a sweep, learnt from how each reading scatters about its neighbours.

Third differences remove whatever is smooth, so a model's misfit is not taken for noise.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ..curve import Array
from .smoothing import MAD_TO_SIGMA, median, running_median, scatter, second_differences, thinned

LEAST_RELATIVE = 1e-6  # no meter is better, and computed curves need some scale

_MOST_POINTS = 600  # more add nothing to three numbers
_NEAR_ZERO = 14  # points that show the floor
_BLOCK = 6  # differences that give one local estimate
_EVEN = 1.01  # the ratio of the longest step to the shortest
_ROUNDS = 4
_TAILS = 8.0  # Student's ν: real noise has outliers
_INDEPENDENT = 0.43  # what a third difference is worth, as neighbours share their points
# Which of (floor, share of the current, voltage) are present, and the evidence that each such
# choice needs, in −2 ln(likelihood). Noise in the voltage is the rarest.
_CHOICES = np.array([[0, 1, 0], [1, 1, 0], [0, 1, 1], [1, 1, 1]], dtype=float)
_EVIDENCE = np.array([0.0, 1.5, 5.0, 6.5])
_NEIGHBOURHOOD = 11  # differences
_CHANCE_EXCESS = 1.5  # σ: by chance alone, their median is seldom higher by more than this


@dataclass(frozen=True)
class Noise:
    """σ² = floor² + (relative I)² + (voltage dI/dV)²."""

    floor: float
    relative: float
    voltage: float = 0.0

    def of(self, current: Array, conductance: Array | float = 0.0) -> Array:
        sigma = np.hypot(self.floor, self.relative * current)
        return np.hypot(sigma, self.voltage * conductance) if self.voltage else sigma


class Scale(NamedTuple):
    """asinh((I − zero)/corner): linear in the noise about `zero`, logarithmic well above it."""

    zero: float
    corner: float

    def __call__(self, current: Array) -> Array:
        return np.arcsinh((current - self.zero) / self.corner)

    def unit(self, current: Array) -> Array:
        """The change in current that moves the scale by one."""
        return np.hypot(self.corner, current - self.zero)


def learn_noise(
    voltage: Array, scattered: Array, sensitivity: Array, least_floor: float
) -> tuple[Noise, Array]:
    """The most likely noise, and by what factor each point's neighbourhood is noisier still.

    `scattered` is smooth in `voltage` but for its noise. `sensitivity` has a row for each part of
    the noise: how far one unit of that part moves each value.
    """
    count = len(voltage)
    if count < 4:
        return Noise(least_floor, LEAST_RELATIVE), np.ones(count)
    size = np.abs(sensitivity).max(axis=1) + 1e-300
    squares, parts = _differences(voltage, scattered, (sensitivity / size[:, None]) ** 2 + 1e-200)
    least = (least_floor * size[0]) ** 2 * parts[0] + 20 * LEAST_RELATIVE**2  # 20 = 1 + 9 + 9 + 1
    some = thinned(len(squares), _MOST_POINTS)
    variances = _most_likely(squares[some], parts[:, some], least[some])
    floor, relative, volts = (np.sqrt(variances) / size).tolist()
    ratios = squares / (variances @ parts + least)
    noise = Noise(max(floor, least_floor), max(relative, LEAST_RELATIVE), volts)
    local = running_median(ratios, _NEIGHBOURHOOD)
    excess = np.maximum(MAD_TO_SIGMA * np.sqrt(local) - _CHANCE_EXCESS, 1.0)
    return noise, np.concatenate([excess[:1], excess, excess[-1:], excess[-1:]])


def _differences(x: Array, y: Array, variances: Array) -> tuple[Array, Array]:
    """The squares of third divided differences, and what each row of `variances` adds to them."""
    steps = x[1:] - x[:-1]
    if steps.max() < _EVEN * steps.min():  # the usual case, and a third of the work
        third = y[3:] - y[:-3] - 3 * (y[2:-1] - y[1:-2])
        inner, outer = variances[:, 1:-2] + variances[:, 2:-1], variances[:, 3:] + variances[:, :-3]
        return third * third, 9 * inner + outer
    a, c = steps[:-2] / steps[1:-1], steps[2:] / steps[1:-1]
    ab, bc = a + 1, c + 1
    whole = ab + c
    weights = 1 / np.array([-a * ab * whole, a * bc, -ab * c, c * bc * whole])
    weights *= 8 / np.abs(weights).sum(axis=0)  # as for even steps
    runs = np.arange(len(a)) + np.arange(4)[:, None]
    squares = (weights * y[runs]).sum(axis=0) ** 2
    return squares, (weights * weights * variances[:, runs]).sum(axis=1)


def _most_likely(squares: Array, parts: Array, least: Array) -> Array:
    """Variance components by fixed-point steps, for every choice of parts at once."""
    starts = np.arange(0, max(len(squares) - _BLOCK, 0) + 1, _BLOCK)
    # No part can be larger than the scatter allows where that part would show most.
    bounds = np.add.reduceat(squares / parts, starts, axis=1).min(axis=1) * (2 / _BLOCK)
    variances = _CHOICES * (bounds + 1e-30)
    columns, scaled = parts.T.copy(), squares / _TAILS
    for _ in range(_ROUNDS):
        total = variances.dot(parts) + least
        shown = (scaled / ((total + scaled) * total)).dot(columns)
        # The 3 makes it unbiased for Gaussian noise.
        variances *= (_TAILS + 3) * shown / ((1 / total).dot(columns) + 1e-300)
    total = variances.dot(parts) + least
    costs = np.add.reduce(np.log(total) + (_TAILS + 3) * np.log1p(scaled / total), 1)
    return variances[(_INDEPENDENT * costs + _EVIDENCE).argmin()]


def noise_without_model(voltage: Array, current: Array, floor: float) -> Noise:
    """For a sweep that no diode equation follows. `floor` is the first estimate."""
    scale = Scale(0.0, max(100 * floor, 1e-12 * float(np.abs(current).max(initial=0)), 1e-150))
    unit = scale.unit(current)
    sensitivity = np.array([1 / unit, current / unit, 0 * unit])
    relative = learn_noise(voltage, scale(current), sensitivity, floor)[0].relative
    return Noise(floor, relative)


def floor_near_zero(voltage: Array, current: Array) -> float:
    """A first estimate of the floor, from the bends that change sign as no smooth curve's do."""
    nearest = np.abs(voltage).argsort(kind="stable")
    count = max(_NEAR_ZERO, len(voltage) // 20)
    near = np.sort(nearest[:count])
    bends = second_differences(current[near])
    if len(bends) < 3:
        return 0.0
    sizes, turns = np.abs(bends), bends[1:] * bends[:-1] < 0
    # One turn is an inflection, and two may be one glitch: then the curve's bend hides the noise.
    if np.count_nonzero(turns) < 3:
        return 0.1 * float(sizes.min())
    # Uneven steps make turns too. A current that never wavers then hides its floor as well.
    steps, widths = current[near[1:]] - current[near[:-1]], voltage[near[1:]] - voltage[near[:-1]]
    if widths.max() > 1.5 * widths.min() and steps.min() * steps.max() > 0:
        return 0.03 * float(np.abs(steps).min())
    # The factors take these two statistics of Gaussian noise to its σ.
    at_turns = 2.0 * median(np.minimum(sizes[1:], sizes[:-1])[turns])
    floor = min(at_turns, 3.1 * float(np.sort(sizes)[len(sizes) // 3]))
    # More points tell it better, if they lie in the same noise.
    wider = scatter(current[np.sort(nearest[: 3 * count])])
    return wider if wider < 4 * floor else floor


def floor_of_the_falls(voltage: Array, current: Array) -> float:
    """What the steps back show: of a current that rises with the voltage, they are all noise."""
    near = current[np.sort(np.abs(voltage).argsort(kind="stable")[:_NEAR_ZERO])]
    falls = np.sort(near[:-1] - near[1:])
    falls = falls[falls > 0]
    return 0.7 * float(falls[(len(falls) - 2) // 2]) if len(falls) > 2 else 0.0


def resolution(current: Array) -> float:
    """The step of currents that were rounded, seen where the smallest of them repeat."""
    smallest = current[np.abs(current).argsort()[:_NEAR_ZERO]].tolist()
    if len(smallest) - len(set(smallest)) < 2:
        return 0.0
    levels = np.unique(current)
    if smallest[2:3] == [0] and len(levels) > 1:  # nothing smaller than the next was recorded
        return float(np.abs(levels[levels != 0]).min())
    step = float(np.diff(levels).min()) if len(levels) > 1 else 0.0
    multiples = levels[np.argsort(np.abs(levels))[:5]] / (step or 1.0)
    on_a_grid = np.abs(multiples).max() < 1e4 and np.allclose(multiples, multiples.round(), 0, 0.01)
    return step if on_a_grid else 0.0
