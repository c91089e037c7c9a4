"""The diode equation with a series resistance, a shunt across the junction and a constant current.

With u = V − I Rs, I = D(u) + G u + offset, where D is one of
    shockley:   I0 [exp(u/nVt) − 1]
    rhoderick:  I0 exp(u/nVt) [1 − exp(−u/Vt)]
A second diode, exp(level) [exp(rate u) − 1], is added where the data call for one.
"""

import math
from dataclasses import dataclass, field
from typing import Literal

import numpy as np
from scipy.special import wrightomega

from ...curve import Array

Form = Literal["shockley", "rhoderick"]

KNEE, SLOPE, RESISTANCE, CONDUCTANCE, OFFSET, SECOND_LEVEL, SECOND_RATE = range(7)
ONE_DIODE = slice(5)

_LARGEST_EXPONENT = 300.0
_MOST_STEPS = 30


class Model:
    """`values` are (knee, nVt, Rs, G, offset[, level, rate]), where I0 exp(knee/nVt) = `reference`.

    The voltage is nearly linear in these, and they stay ordinary numbers when I0 underflows.
    """

    def __init__(self, values: Array, reference: float, thermal: float | None = None) -> None:
        self.values, self.reference = values, reference
        self.thermal = thermal  # kT/q for Rhoderick's form, None for Shockley's
        scalars: list[float] = values.tolist()  # unpacked once: a fit reads them at every step
        self.knee, self.slope, self.resistance, self.conductance, self.offset, *self._more = scalars
        self.log_saturation = math.log(reference) - self.knee / self.slope

    @property
    def form(self) -> Form:
        return "rhoderick" if self.thermal else "shockley"

    @property
    def has_second(self) -> bool:
        return len(self.values) > SECOND_LEVEL

    def with_values(self, values: Array) -> "Model":
        return Model(values, self.reference, self.thermal)

    def solve(self, voltage: Array) -> "Solution":
        """The circuit's state at these terminal voltages, none of them reverse."""
        slope, resistance = self.slope, self.resistance
        saturation = math.exp(min(self.log_saturation, _LARGEST_EXPONENT))
        at = self._at(self._shockley_bias(voltage, saturation), saturation)
        if not self.has_second and (not self.thermal or resistance * saturation < 1e-9 * slope):
            return at
        for _ in range(_MOST_STEPS):
            step = (voltage - at.bias - resistance * at.current) / (1 + resistance * at.gain)
            if not np.abs(step).max() > 1e-9 * slope:
                break
            at = self._at(at.bias + np.clip(step, -slope, slope), saturation)
        return at

    def _at(self, bias: Array, saturation: float) -> "Solution":
        slope, conductance, log_saturation = self.slope, self.conductance, self.log_saturation
        back_rate = 1 / slope - 1 / self.thermal if self.thermal else 0.0
        ahead = _exp(bias / slope + log_saturation)
        back = _exp(bias * back_rate + log_saturation) if back_rate else saturation
        current = ahead + conductance * bias + (self.offset - back)
        gain = ahead / slope + (conductance - back * back_rate)
        if not self._more:
            return Solution(self, bias, current, gain, ahead, back, 0.0)
        level, rate = self._more
        grown = _exp(level + rate * bias)
        second = grown - math.exp(min(level, _LARGEST_EXPONENT))
        return Solution(self, bias, current + second, gain + rate * grown, ahead, back, second)

    def _shockley_bias(self, voltage: Array, saturation: float) -> Array:
        """Exact, by Wright's ω(x) = W(exp x), which cannot overflow as Lambert's W does."""
        slope, resistance = self.slope, self.resistance
        if resistance <= 0:
            return voltage
        divider = 1 + resistance * self.conductance
        unloaded = (voltage + resistance * (saturation - self.offset)) / divider
        shift = self.log_saturation + math.log(resistance) - math.log(slope * divider)
        return unloaded - slope * wrightomega(unloaded / slope + shift)


@dataclass(eq=False, slots=True)
class Solution:
    model: Model
    bias: Array  # across the junction
    current: Array
    gain: Array  # dI/du
    ahead: Array  # I0 exp(u/nVt)
    back: Array | float  # what the form takes off that
    second: Array | float  # the second diode's current
    _rows: Array | None = field(default=None, init=False, repr=False)

    @property
    def diode(self) -> Array:
        return self.ahead - self.back

    @property
    def leak(self) -> Array:
        """What passes beside the main diode."""
        return self.model.conductance * self.bias + self.second

    @property
    def conductance(self) -> Array:
        """dI/dV at the terminals."""
        return self.gain / (1 + self.model.resistance * self.gain)

    def jacobian(self, scale: Array | float = 1.0) -> Array:
        """`scale` × dI/d(values), a row for each value, by implicit differentiation."""
        if self._rows is None:  # refits and the covariance come back to the same solution
            self._rows = self._derivatives()
        return self._rows * scale

    def _derivatives(self) -> Array:
        model, diode = self.model, self.diode
        rows = np.empty((len(model.values), len(self.bias)))
        rows[KNEE] = diode / -model.slope
        growing = diode if model.thermal else self.ahead
        rows[SLOPE] = (diode * model.knee - growing * self.bias) / model.slope / model.slope
        rows[RESISTANCE] = -self.gain * self.current
        rows[CONDUCTANCE] = self.bias
        rows[OFFSET] = 1.0
        if model.has_second:
            rows[SECOND_LEVEL] = self.second
            rows[SECOND_RATE] = (self.second + _exp(model.values[SECOND_LEVEL])) * self.bias
        rows /= 1 + model.resistance * self.gain
        return rows


def _exp(exponent: Array) -> Array:
    return np.exp(np.minimum(exponent, _LARGEST_EXPONENT))
