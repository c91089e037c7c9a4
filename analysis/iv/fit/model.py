"""The diode equation with a series resistance, a shunt across the junction and a constant current.

With u = V − I Rs, I = D(u) + G u + offset, where D is one of
    shockley:   I0 [exp(u/nVt) − 1]
    rhoderick:  I0 exp(u/nVt) [1 − exp(−u/Vt)]
Where the data call for them, terms are added: a `Drop` to I Rs, or a `Path` beside D.
"""

import math
from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import Literal, TypeVar

import numpy as np
from scipy.special import wrightomega

from ...curve import Array
from ..caching import cached

Form = Literal["shockley", "rhoderick"]

KNEE, SLOPE, RESISTANCE, CONDUCTANCE, OFFSET = range(5)
ONE_DIODE = slice(5)

_LARGEST_EXPONENT = 300.0
_MOST_STEPS = 20
_SOLVED = 1e-6  # of nVt, and so the share by which a current may be off


class Term:
    positive: tuple[int, ...] = ()  # those of its values that must stay above zero

    @property
    def size(self) -> int:
        """How many values it has."""
        return 1


class Drop(Term, ABC):
    """A voltage in series with the junction: its values times `rows`."""

    @abstractmethod
    def rows(self, measured: Array) -> Array:
        """A row for each value. A drop is small, so the measured current serves to find it."""


class Path(Term, ABC):
    """A current beside the diode's own."""

    # If so, it and the offset flow at the terminals and not through Rs, and `bias` is V itself.
    outside: bool = False

    @property
    def size(self) -> int:
        return 2  # a strength and a shape

    @abstractmethod
    def flow(self, values: Array, bias: Array) -> tuple[Array, Array]:
        """The current, and its derivative in the bias."""

    @abstractmethod
    def rows(self, values: Array, bias: Array) -> Array:
        """The current's derivative in each value."""


Added = TypeVar("Added", bound=Term)


class Model:
    """`values` are (knee, nVt, Rs, G, offset), then the terms'; I0 exp(knee/nVt) = `reference`.

    The voltage is nearly linear in these, and they stay ordinary numbers when I0 underflows.
    """

    def __init__(
        self,
        values: Array,
        reference: float,
        thermal: float | None = None,
        terms: tuple[Term, ...] = (),
    ) -> None:
        self.values, self.reference, self.terms = values, reference, terms
        self.thermal = thermal  # kT/q for Rhoderick's form, None for Shockley's
        scalars: list[float] = values.tolist()  # unpacked once: a fit reads them at every step
        self.knee, self.slope, self.resistance, self.conductance, self.offset = scalars[:5]
        self.log_saturation = math.log(reference) - self.knee / self.slope
        self.places: list[tuple[Term, slice]] = []
        for term in terms:
            start = self.places[-1][1].stop if self.places else ONE_DIODE.stop
            self.places.append((term, slice(start, start + term.size)))

    @property
    def form(self) -> Form:
        return "rhoderick" if self.thermal else "shockley"

    @property
    def zero_bias_conductance(self) -> float:
        """dI/du of the diode and the shunt: what turns the offset into a voltage."""
        saturation = math.exp(min(self.log_saturation, _LARGEST_EXPONENT))
        return saturation / (self.thermal or self.slope) + self.conductance

    def find(self, kind: type[Added]) -> tuple[Added, Array] | None:
        """The term of this kind with its values, if the model has one."""
        found = ((term, self.values[at]) for term, at in self.places if isinstance(term, kind))
        return next(found, None)

    def with_values(self, values: Array) -> "Model":
        return Model(values, self.reference, self.thermal, self.terms)

    def with_term(self, term: Term, *values: float) -> "Model":
        more = np.append(self.values, values)
        return Model(more, self.reference, self.thermal, (*self.terms, term))

    def in_form(self, thermal: float | None) -> "Model":
        return Model(self.values, self.reference, thermal, self.terms)

    def solve(self, voltage: Array, measured: Array | None = None) -> "Solution":
        """The circuit's state at these terminal voltages. A model with drops needs `measured`."""
        slope, resistance = self.slope, self.resistance
        measured = voltage * 0 if measured is None else measured
        drop, paths, outer = 0.0, [], None
        for term, place in self.places:
            if isinstance(term, Drop):
                drop = drop + self.values[place] @ term.rows(measured)
            elif isinstance(term, Path) and term.outside:
                outer = term.flow(self.values[place], voltage)
            elif isinstance(term, Path):
                paths.append((term, self.values[place]))
        inner = voltage - drop if self.terms else voltage
        inner = inner + resistance * self.offset if outer else inner
        saturation = math.exp(min(self.log_saturation, _LARGEST_EXPONENT))
        at = self._at(self._shockley_bias(inner, saturation), saturation, paths)
        if paths or (self.thermal and resistance * saturation > _SOLVED * slope):
            for _ in range(_MOST_STEPS):
                step = (inner - at.bias - resistance * at.current) / (1 + resistance * at.gain)
                largest = np.abs(step).max()
                if not largest > _SOLVED * slope:
                    break
                step = step if largest < slope else np.clip(step, -slope, slope)
                at = self._at(at.bias + step, saturation, paths)
        at.voltage, at.measured, at.drop = voltage, measured, drop
        if outer:
            at.passing = at.current - self.offset
            at.current, at.leak = at.current + outer[0], at.leak + outer[0]
        return at

    def _at(self, bias: Array, saturation: float, paths: list[tuple[Path, Array]]) -> "Solution":
        slope, conductance, log_saturation = self.slope, self.conductance, self.log_saturation
        back_rate = 1 / slope - 1 / self.thermal if self.thermal else 0.0
        ahead = bounded_exp(bias / slope + log_saturation)
        back = bounded_exp(bias * back_rate + log_saturation) if back_rate else saturation
        diode, leak = ahead - back, conductance * bias
        gain = ahead / slope + (conductance - back * back_rate)
        for path, values in paths:
            current, derivative = path.flow(values, bias)
            leak, gain = leak + current, gain + derivative
        current = diode + leak + self.offset
        return Solution(self, bias, current, gain, ahead, diode, leak, current, bias, current)

    def _shockley_bias(self, voltage: Array, saturation: float) -> Array:
        """Exact, by Wright's ω(x) = W(exp x), which cannot overflow as Lambert's W does."""
        slope, resistance = self.slope, self.resistance
        if resistance <= 0:
            return voltage
        divider = slope * (1 + resistance * self.conductance)
        unloaded = (voltage + resistance * (saturation - self.offset)) / divider
        shift = self.log_saturation + math.log(resistance) - math.log(divider)
        return slope * (unloaded - wrightomega(unloaded + shift))


@dataclass(eq=False)
class Solution:
    model: Model
    bias: Array  # across the junction
    current: Array
    gain: Array  # dI/du
    ahead: Array  # I0 exp(u/nVt)
    diode: Array  # D(u)
    leak: Array  # through the shunt and the paths
    passing: Array  # through Rs
    voltage: Array
    measured: Array
    drop: Array | float = 0.0  # the sum of the drops

    @property
    def back(self) -> Array:
        """What the form takes off I0 exp(u/nVt)."""
        return self.ahead - self.diode

    @cached
    def divider(self) -> Array:
        """dV/du."""
        return 1 + self.model.resistance * self.gain

    @cached
    def conductance(self) -> Array:
        """dI/dV at the terminals."""
        return self.gain / self.divider

    @cached
    def jacobian(self) -> Array:
        """dI/d(values), a row for each value, by implicit differentiation."""
        model, diode, bias = self.model, self.diode, self.bias
        rows = np.empty((len(model.values), len(bias)))
        rows[KNEE] = diode / -model.slope
        growing = diode if model.thermal else self.ahead
        rows[SLOPE] = (diode * model.knee - growing * bias) / (model.slope * model.slope)
        rows[RESISTANCE] = -self.gain * self.passing
        rows[CONDUCTANCE] = bias
        rows[OFFSET] = 1.0
        divider = self.divider
        for term, place in model.places:
            if isinstance(term, Drop):
                rows[place] = -self.gain * term.rows(self.measured)
            elif isinstance(term, Path) and term.outside:
                rows[place] = term.rows(model.values[place], self.voltage) * divider
                rows[OFFSET] = divider
            elif isinstance(term, Path):
                rows[place] = term.rows(model.values[place], bias)
        rows /= divider
        return rows


def bounded_exp(exponent: Array) -> Array:
    return np.exp(np.minimum(exponent, _LARGEST_EXPONENT))
