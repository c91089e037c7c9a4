"""Fewer points that draw the same picture, so that a browser is as quick with any number."""

from typing import Any

import numpy as np
from numpy.typing import NDArray


def outline(values: Any, most: int) -> NDArray[np.intp]:
    """At most `most` rows, in order: both ends, and the lowest and highest of each stretch.

    Taking every n-th point would hide a spike, which is just what one looks for at the bench.
    """
    count = len(values)
    if count <= most:
        return np.arange(count)
    length = -(-count // max(most // 2 - 1, 1))
    stretches = np.pad(values, (0, -count % length), mode="edge").reshape(-1, length)
    starts = np.arange(0, count, length)
    lowest = starts + np.fmin(stretches, np.inf).argmin(axis=1)  # fmin passes over NaN
    highest = starts + np.fmax(stretches, -np.inf).argmax(axis=1)
    return np.unique(np.concatenate([[0, count - 1], lowest, highest]))


def outline_in_time(times: Any, values: Any, most: int) -> NDArray[np.intp]:
    """As `outline`, in stretches of equal time, so that it can be done again as rows are added."""
    edges = np.linspace(times[0], times[-1], most // 2)[1:-1]
    stretch = np.searchsorted(edges, times)
    firsts = np.flatnonzero(np.diff(stretch, prepend=-1))
    extremes = (np.lexsort((sign * values, stretch))[firsts] for sign in (1, -1))  # NaN sorts last
    return np.unique(np.concatenate([[0, len(times) - 1], *extremes]))
