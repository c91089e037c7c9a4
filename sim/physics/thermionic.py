"""Thermionic emission over the barrier."""

import math

from .constants import CHARGE, ELECTRON_MASS, REDUCED_PLANCK, VOLTS_PER_KELVIN
from .depletion import Depletion
from .spec import DiodeSpec, Gaussian, Interlayer

LARGEST_EXPONENT = 200.0  # far beyond any real current, and far below overflow
UNIFORM = Gaussian.model_construct(sigma=0.0)


def exponential_law(log_scale: float, exponent: float) -> float:
    """exp(log_scale) (exp(exponent) − 1), even where one factor alone would leave the floats."""
    size = math.exp(min(log_scale + max(exponent, 0.0), LARGEST_EXPONENT))
    return math.copysign(size * math.expm1(-abs(exponent)), exponent)


def log_emission(spec: DiodeSpec, kelvin: float) -> float:
    """ln(S A* T²): the current if there were no barrier."""
    return math.log(spec.contact_area * spec.semiconductor.richardson * kelvin**2)


class Thermionic:
    """The current over the barrier at one temperature, as a function of the junction's bias."""

    def __init__(self, spec: DiodeSpec, depletion: Depletion, kelvin: float) -> None:
        self._spec = spec
        self._depletion = depletion
        self._thermal = VOLTS_PER_KELVIN * kelvin
        self._barrier = spec.barrier_at(kelvin)
        self._rest_lowering = self._lowering(0.0)
        # Padovani and Sumner's T0 warms both exponents: the barrier's and the bias's.
        warm = VOLTS_PER_KELVIN * (kelvin + spec.t0)
        patches = spec.gaussian or UNIFORM
        self._slope = slope_voltage(patches, warm) * spec.ideality * depletion.interlayer_ideality
        self._log_saturation = (
            log_emission(spec, kelvin)
            - reduced_barrier(self._barrier - self._rest_lowering, patches.sigma, warm)
            - _attenuation(spec.interlayer)
        )

    def __call__(self, bias: float) -> float:
        log_scale = self._log_saturation
        log_scale += (self._lowering(bias) - self._rest_lowering) / self._slope
        if self._spec.form == "shockley":
            return exponential_law(log_scale, bias / self._slope)
        # This form puts n down to a barrier that follows the bias. In reverse that cannot go on
        # for ever, so the growth levels off.
        growth = bias / self._slope - bias / self._thermal
        if bias < 0:
            limit = math.log(self._spec.reverse_limit)
            growth = limit * math.tanh(growth / limit)
        return exponential_law(log_scale + growth, bias / self._thermal)

    def _lowering(self, bias: float) -> float:
        if not self._spec.image_force:
            return 0.0
        return min(self._depletion.image_lowering(bias), self._barrier)


def reduced_barrier(mean: float, sigma: float, thermal: float) -> float:
    """The apparent barrier over kT/q.

    The current flows through patches σ²/(kT/q) below the mean. Once cooling has brought those to
    zero there are no lower ones, and the same patches carry it from there on.
    """
    if sigma**2 > mean * thermal:
        return mean**2 / (2 * sigma**2)
    return mean / thermal - sigma**2 / (2 * thermal**2)


def slope_voltage(patches: Gaussian, thermal: float) -> float:
    """n kT/q. On cooling the formula passes a minimum and then diverges; the minimum is kept."""
    held = max(thermal, -patches.rho3 / (1 + patches.rho2))
    return max(held / (1 + patches.rho2 + patches.rho3 / (2 * held)), thermal)


def _attenuation(layer: Interlayer | None) -> float:
    """−ln of the chance that a free electron tunnels through the interlayer."""
    if layer is None:
        return 0.0
    per_metre = math.sqrt(2 * ELECTRON_MASS * CHARGE * layer.tunnel_barrier) / REDUCED_PLANCK
    return 2 * per_metre * layer.thickness / 100
