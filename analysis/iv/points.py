"""Readings of voltage and current."""

from typing import NamedTuple

import numpy as np

from ..curve import Array
from .smoothing import Indices, Mask

ZERO_BIAS = 1e-3  # V: a voltage read back this close to zero was set to zero
LEAST_POINTS = 5  # three values, and two more points to check them


class Points(NamedTuple):
    voltage: Array
    current: Array

    @property
    def size(self) -> int:
        return len(self.voltage)

    def at(self, which: Mask | Indices | slice) -> "Points":
        return Points(self.voltage[which], self.current[which])

    def without(self, which: Mask) -> tuple["Points", "Points"]:
        """The others, and these."""
        if np.count_nonzero(which):
            return self.at(~which), self.at(which)
        return self, self.at(slice(0))

    def joined(self, *others: "Points") -> "Points":
        return Points(*(np.concatenate(column) for column in zip(self, *others, strict=True)))

    def turned(self, sign: int) -> "Points":
        """Sorted points as seen from the other terminal if `sign` is negative, and still sorted."""
        return self if sign > 0 else Points(-self.voltage[::-1], -self.current[::-1])

    def forward(self) -> "Points":
        """Of sorted points, those from zero bias upward."""
        return self.at(slice(int(self.voltage.searchsorted(-ZERO_BIAS)), None))
