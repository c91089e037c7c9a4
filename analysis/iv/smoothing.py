"""Small array tools that noisy sweeps need."""

from functools import lru_cache

import numpy as np
from numpy.typing import NDArray
from scipy.ndimage import median_filter

from ..curve import Array

Mask = NDArray[np.bool_]
Indices = NDArray[np.intp]

MAD_TO_SIGMA = 1.4826

_LEAST_TO_SMOOTH = 8  # among fewer points a glitch is not told from the curve
_MOST_GATHERED = 5000  # below this, calling SciPy costs more than the work


def median(values: Array) -> float:
    """Several times faster than NumPy's on the short arrays met here."""
    ordered, count = values.copy(), len(values)
    ordered.sort()
    return float(ordered[count // 2] + ordered[(count - 1) // 2]) / 2


def running_median(values: Array, size: int) -> Array:
    """Mirrored at the ends, so that a glitch there goes too."""
    if len(values) < 3:
        return values
    size = min(size, len(values) - 1 | 1)
    if len(values) * size > _MOST_GATHERED:
        return median_filter(values, size, mode="mirror")
    windows = values[_neighbours(len(values), size)]
    windows.sort()
    return windows[:, size // 2]


@lru_cache(maxsize=256)
def _neighbours(count: int, size: int) -> Indices:
    indices = np.abs(np.arange(count)[:, None] + np.arange(size) - size // 2)
    return count - 1 - np.abs(count - 1 - indices)


def deglitched(values: Array, *, keep_ends: bool = False) -> Array:
    """A rising curve unchanged but for its very ends, and without one or two glitches in a row.

    With `keep_ends`, an end that runs on in the curve's own direction is unchanged too.
    """
    if len(values) < _LEAST_TO_SMOOTH:
        return values
    smooth = running_median(values, 5 if len(values) >= 20 else 3)
    for end, outward in ((slice(2), slice(3, None, -1)), (slice(-2, None), slice(-4, None))):
        a, b, c, d = values[outward].tolist()
        if keep_ends and (a < b < c < d or a > b > c > d):
            smooth[end] = values[end]
    return smooth


def step_sizes(values: Array) -> Array:
    """From each point to the next; the last repeats the one before."""
    steps = np.abs(values[1:] - values[:-1])
    return np.concatenate([steps, steps[-1:]])


def differences(values: Array) -> Array:
    """As `numpy.gradient` gives them, in a fifth of its time."""
    found = np.empty(len(values))
    found[1:-1] = (values[2:] - values[:-2]) / 2
    found[0], found[-1] = values[1] - values[0], values[-1] - values[-2]
    return found


def second_differences(values: Array) -> Array:
    """Scaled so that white noise keeps its size, while anything smooth all but vanishes."""
    return (values[2:] + values[:-2] - 2 * values[1:-1]) / 6**0.5


def scatter(values: Array) -> float:
    """The size of the noise on a smooth trend, whatever a few glitches do."""
    if len(values) < 3:
        return 0.0
    return MAD_TO_SIGMA * median(np.abs(second_differences(values)))


def means(values: Array, starts: Indices) -> Array:
    """The mean of each run of points, from one of `starts` to the next."""
    return np.add.reduceat(values, starts) / sizes(starts, len(values))


def sizes(starts: Indices, count: int) -> Indices:
    found = -starts
    found[:-1] += starts[1:]
    found[-1] += count
    return found


def condensed(values: Array, most: int) -> Array:
    """At most `most` points, each the median of a run, so that long sweeps cost no more."""
    size = -(-len(values) // most)
    if size <= 1:
        return values
    size |= 1
    return np.sort(values[: len(values) // size * size].reshape(-1, size))[:, size // 2]


def thinned(count: int, most: int) -> slice:
    return slice(None, None, max(-(-count // most), 1))
