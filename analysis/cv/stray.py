"""The stray capacitance that makes 1/C² straight.

Doping that rises with depth bends 1/C² the same way, so a fitted value is taken only when it
leaves nothing but noise and no smooth profile does clearly better.
"""

import math
from collections.abc import Callable

import numpy as np
from scipy.optimize import minimize_scalar
from scipy.special import fdtrc

from ...common.quantities import format_quantity
from ..curve import Array, Notice
from ..regression import fit_linear, student_factor
from ..results import Parameter

_LEAST_POINTS = 8
_NEEDED = 16.0  # the fall in χ² that shows a bend
_DECISIVE = 6.0  # the difference in χ² that tells two explanations apart
_METER_LINEARITY = 1e-4  # structure below this share of C is the meter's
_LARGEST_SHARE = 0.9  # of the smallest capacitance
_HARMLESS_SHARE, _SLIGHT_SHARE = 0.005, 0.02
_NO_FIT = 1e30
# What a fixture plausibly adds, and what it may hide, in farads and as shares of the least C.
_USUAL_STRAY, _USUAL_SHARE = 10e-12, 0.3
_HIDDEN_STRAY, _HIDDEN_SHARE = 4e-12, 0.1


def fit_stray(
    bias: Array, least: float, junction: Callable[[float], Array]
) -> tuple[Parameter, list[Notice]]:
    """The stray capacitance, or else zero with an error that admits what the data could hide.

    `least` is the smallest capacitance measured, and `junction` gives the junction's own for a
    trial value.
    """
    hidden = min(_HIDDEN_STRAY, _HIDDEN_SHARE * least)
    if len(bias) < _LEAST_POINTS:
        return Parameter(0.0, hidden, "F"), []
    fits = _Fits(bias, lambda share: junction(share * least) / least)
    share, misfit = _minimum(fits.with_stray, 0.0, _LARGEST_SHARE)
    variance = max(misfit / (len(bias) - 3), 1e-16)
    value, stderr = share * least, fits.stderr(share, variance) * least
    if not (share < 0.99 * _LARGEST_SHARE and math.isfinite(stderr) and fits.is_noise(misfit)):
        return Parameter(0.0, min(hidden, 3 * math.hypot(value, stderr)), "F"), []
    if fits.with_stray(0.0) - misfit < _NEEDED * variance:
        return Parameter(0.0, min(hidden, math.hypot(value, stderr)), "F"), []
    rival = min(fits.polynomial(2), _minimum(fits.graded, 1.5, 12.0)[1])
    advantage = (rival - misfit) / variance
    if advantage < -_DECISIVE:
        return Parameter(0.0, hidden, "F"), []
    if advantage < _DECISIVE and value > _USUAL_STRAY and share > _USUAL_SHARE:
        return Parameter(0.0, value / 2, "F"), []
    return Parameter(value, stderr, "F"), _notices(value, share, advantage >= _DECISIVE)


def _notices(value: float, share: float, decisive: bool) -> list[Notice]:
    amount = format_quantity(value, "F", 3)
    if share < _HARMLESS_SHARE:
        return []
    if decisive or share < _SLIGHT_SHARE:
        message = f"a stray capacitance of {amount} straightens 1/C² and was taken off"
        return [Notice("stray_capacitance", f"{message}; measure it with the probe lifted")]
    message = (
        f"1/C² is bent; a stray capacitance of {amount} straightens it and was taken off, but "
        "doping that rises with depth fits as well: settle it with --stray-capacitance"
    )
    return [Notice("bent_mott_schottky", message)]


def _minimum(function: Callable[[float], float], low: float, high: float) -> tuple[float, float]:
    found = minimize_scalar(function, bounds=(low, high), options={"xatol": 1e-9})
    return float(found.x), float(found.fun)  # pyright: ignore[reportAttributeAccessIssue]


class _Fits:
    """Each model's sum of squared misses, as shares of C so that they compare."""

    def __init__(self, bias: Array, junction: Callable[[float], Array]) -> None:
        self._x = (bias - bias.mean()) / np.ptp(bias)
        self._junction = junction
        self._c = junction(0.0)

    def with_stray(self, share: float) -> float:
        own = self._junction(share)
        return self._misfit(own**-2.0, 2 * self._c / own**3, 1) if np.all(own > 0) else _NO_FIT

    def stderr(self, share: float, variance: float) -> float:
        step = 1e-3
        below, middle, above = (self.with_stray(share + shift) for shift in (-step, 0.0, step))
        if (rise := (below + above) / 2 - middle) <= 0:
            return math.inf
        return step * math.sqrt(variance / rise) * student_factor(len(self._x) - 3)

    def graded(self, power: float) -> float:
        """Doping that follows a power of the depth makes some other power of 1/C straight."""
        return self._misfit(self._c**-power, power * self._c**-power, 1)

    def polynomial(self, degree: int) -> float:
        return self._misfit(self._c**-2.0, 2 * self._c**-2.0, degree)

    def is_noise(self, misfit: float) -> bool:
        """Whether a curve with three more parameters does no better than `misfit`."""
        points = len(self._x)
        if misfit < points * _METER_LINEARITY**2:
            return True
        supple = self.polynomial(5)
        gain = (misfit - supple) / 3 / (supple / (points - 6))
        return gain <= 0 or fdtrc(3, points - 6, gain) > 1e-3

    def _misfit(self, y: Array, errors: Array, degree: int) -> float:
        return fit_linear(np.vander(self._x, degree + 1), y, errors).chi_squared
