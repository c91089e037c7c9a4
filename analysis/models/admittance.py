"""A junction with interface states, as a meter sees it through a series resistance.

    Y = 1 / (Rs + 1 / (G + jω Cd + Yit)),     Yit = q S Dit ln(1 + jωτ) / τ

Yit is that of a continuum of states (E. H. Nicollian and J. R. Brews, MOS Physics and Technology,
1982). Each bias has its own Cd and G. In the solver's terms, a bias is a curve.
"""

from dataclasses import dataclass
from enum import IntEnum

import numpy as np
from numpy.polynomial.chebyshev import chebval
from numpy.typing import NDArray

from ..curve import Array
from .solver import Unknown, Values

Complex = NDArray[np.complex128]

PEAK = 1.98  # ωτ where the states' G/ω is greatest
PEAK_HEIGHT = 0.402  # of G/ω there, over q S Dit

# What an LCR meter and its leads may add after an open and a short correction.
_GAIN, _PHASE, _DIELECTRIC_LOSS = 0.002, 0.002, 0.005
_INDUCTANCE = 1e-6  # H
_STRAY_SHARE = 0.2  # of the least capacitance
_METER_TERMS, _BIAS_TERMS = 4, 4  # of the series in ln f, and of those in the bias


class States(IntEnum):
    """Each kind is the one before it, with more freedom."""

    NONE = 0
    PLAIN = 1  # one density, and a τ that is exponential in the bias
    ANY_TIME = 2  # τ is any smooth function of the bias
    ANY_DENSITY = 3  # so is the density, and the peak may be sharper or broader


def continuum(omega_tau: Array) -> Complex:
    """Yit / (ω q S Dit)."""
    return (np.log1p(omega_tau**2) / 2 + 1j * np.arctan(omega_tau)) / omega_tau


@dataclass(frozen=True)
class Circuit:
    """The law, with the scales of one set of data and a choice of what it may hold."""

    biases: tuple[float, float]  # the lowest and the highest
    angulars: tuple[float, float]
    frequencies: int
    impedance: float  # the least in reverse bias
    capacitance: float  # the least
    stray: float | None  # where given, or taken to be none
    resistance: float | None  # likewise
    states: States = States.NONE
    seen: tuple[float, float] = (0.0, 0.0)  # the biases between which the states show
    ideal_meter: bool = False
    uniform: bool = False  # Cd follows Mott and Schottky's law

    def unknowns(self) -> list[Unknown]:
        """The common ones."""
        found = []
        if self.resistance is None:
            found.append(Unknown("resistance", 0.0, self.impedance, low=0.0))
        if not self.ideal_meter:
            terms = range(1, min(self.frequencies, _METER_TERMS))
            found += [
                Unknown("resistance_rise", 0.0, 0.2, -0.9, 3.0),
                Unknown("inductance", 0.0, _INDUCTANCE),
                Unknown("phase_0", 0.0, _DIELECTRIC_LOSS),
                *(Unknown(f"phase_{k}", 0.0, _PHASE) for k in terms),
                *(Unknown(f"gain_{k}", 0.0, _GAIN) for k in terms),
            ]
        if self.uniform:
            found += [Unknown("zero_bias", self.capacitance, 5 * self.capacitance, low=0.0)]
            found += [Unknown("intercept", 1.0, 1.0, low=0.01)]
        if self.stray is None:
            least = self.capacitance
            found.append(Unknown("stray", 0.0, _STRAY_SHARE * least, -0.1 * least, 0.9 * least))
        if self.states >= States.PLAIN:
            middle = -float(np.mean(np.log(self.angulars)))
            found += [
                Unknown("states", 0.0, 10 * self.capacitance, low=1e-4 * self.capacitance),
                Unknown("log_time", middle, 8.0),
                Unknown("log_time_rise", 0.0, 20.0),
            ]
        terms = range(1, _BIAS_TERMS + 1) if self.seen[1] > self.seen[0] else ()
        if self.states >= States.ANY_TIME:
            found += [Unknown(f"time_{k}", 0.0, 2 / k**2) for k in terms if k > 1]
        if self.states >= States.ANY_DENSITY:
            found += [Unknown(f"density_{k}", 0.0, 0.7 / k**2) for k in terms]
            found.append(Unknown("sharpness", 0.0, 0.7, -2.0, 1.0))
        return found

    def depth(self, bias: Array) -> Array:
        """From 0 at the highest bias to 1 at the lowest."""
        return (self.biases[1] - bias) / (self.biases[1] - self.biases[0] or 1.0)

    def series_resistance(self, values: Values, bias: Array) -> Array:
        """An undepleted layer's share of it falls as the reverse bias grows."""
        rise = values.get("resistance_rise", 0.0) * (self.depth(bias) - self.depth(0 * bias))
        return values.get("resistance", self.resistance or 0.0) * np.exp(rise)

    def stray_capacitance(self, values: Values) -> Array | float:
        return values.get("stray", self.stray or 0.0)

    def states_capacitance(self, values: Values, bias: Array) -> Array:
        """q S Dit."""
        return values["states"] * np.exp(self._in_bias(values, "density", bias))

    def time_constant(self, values: Values, bias: Array) -> Array:
        straight = values["log_time"] + values["log_time_rise"] * self.depth(bias)
        return np.exp(np.clip(straight + self._in_bias(values, "time", bias), -60, 60))

    def of_states(self, values: Values, bias: Array, angular: Array) -> Complex | float:
        """Yit."""
        if not self.states:
            return 0.0
        omega_tau = angular * self.time_constant(values, bias)
        shape = continuum(omega_tau)
        if "sharpness" in values:
            # At 1 this is a single level, whose peak is at the same frequency.
            shape = shape + values["sharpness"] * (1j / (1 + 1j * omega_tau / PEAK) - shape)
        return angular * self.states_capacitance(values, bias) * shape

    def admittance(self, values: Values, bias: Array, angular: Array) -> Complex:
        """What the meter reads. `conductance` is each bias's own, as is `depletion` off its law."""
        depletion = values["depletion"] + self.uniform_capacitance(values, bias)
        junction = values.get("conductance", 0.0) + 1j * angular * depletion
        junction = junction + self.of_states(values, bias, angular)
        gain, beside, series = self._outside(values, bias, angular)
        return gain * (beside + junction / (1 + series * junction))

    def junction(self, values: Values, bias: Array, angular: Array, read: Complex) -> Complex:
        """G + jω Cd + Yit behind a reading."""
        gain, beside, series = self._outside(values, bias, angular)
        inner = read / gain - beside
        return inner / (1 - series * inner)

    def uniform_capacitance(self, values: Values, bias: Array) -> Array | float:
        if not self.uniform:
            return 0.0
        return values["zero_bias"] / np.sqrt(1 - np.minimum(bias, 0) / values["intercept"])

    def _outside(
        self, values: Values, bias: Array, angular: Array
    ) -> tuple[Complex, Complex, Complex]:
        place = _across(np.log(angular), *np.log(self.angulars))
        gain = 1 + _series(values, "gain", place) - 1j * _series(values, "phase", place)
        inductance = values.get("inductance", 0.0)
        series = self.series_resistance(values, bias) + 1j * angular * inductance
        beside = 1j * angular * self.stray_capacitance(values)
        return np.asarray(gain), np.asarray(beside, complex), series

    def _in_bias(self, values: Values, stem: str, bias: Array) -> Array | float:
        if self.seen[1] <= self.seen[0]:
            return 0 * bias
        return _series(values, stem, _across(bias, *self.seen)) + 0 * bias


def _across(x: Array, low: float, high: float) -> Array:
    return np.clip(2 * (x - low) / (high - low) - 1, -1, 1)


def _series(values: Values, stem: str, x: Array) -> Array | float:
    """The sum of Chebyshev's polynomials whose coefficients are `stem_0`, `stem_1` and so on."""
    terms = (k for k in range(max(_BIAS_TERMS, _METER_TERMS) + 1) if f"{stem}_{k}" in values)
    return sum((values[f"{stem}_{k}"] * chebval(x, [0] * k + [1]) for k in terms), 0.0)
