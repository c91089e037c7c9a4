"""A constant error in the voltage. It stands in for the offset in the current: see `offsets`."""

import numpy as np

from ....curve import Array
from ..model import Drop


class VoltageOffset(Drop):
    def rows(self, measured: Array) -> Array:
        return np.ones((1, len(measured)))
