"""The diode as the instruments see it, at its two terminals."""

import math
from collections.abc import Callable
from functools import lru_cache
from typing import cast

from scipy.optimize import brentq

from .bulk import Bulk
from .constants import CHARGE, VOLTS_PER_KELVIN
from .depletion import Depletion
from .leakage import Branch, side_branches
from .patches import LowPatches
from .spec import DiodeSpec
from .thermionic import Thermionic, log_emission
from .tunnelling import Tunnelling

_TRIAL_BIASES = tuple(10.0**power for power in range(16))  # V; past the last is infinity
_MOST_HEATING = 1000.0  # K; thermal runaway ends here, as the model knows no damage


class Diode:
    """A noise-free diode, in SI units. Voltage is on the high terminal, and current flows into it.

    `polarity` is the sign of a forward voltage, and `light` the irradiance in W/cm².
    """

    def __init__(self, spec: DiodeSpec) -> None:
        self.spec = spec
        is_n_type = spec.material.startswith("n-")
        self.polarity = 1 if is_n_type == (spec.high_terminal == "metal") else -1
        self.light = 0.0
        self._circuit = lru_cache(maxsize=4)(lambda kelvin, light: _Circuit(spec, kelvin, light))

    def current(self, voltage: float, kelvin: float) -> float:
        forward = self.polarity * voltage
        return self.polarity * self._under(forward, kelvin).current(forward)

    def voltage(self, current: float, kelvin: float) -> float:
        """±inf where no voltage drives that current."""
        forward = self.polarity * current
        circuit = self._heated(kelvin, lambda circuit: forward * circuit.voltage(forward))
        return self.polarity * circuit.voltage(forward)

    def admittance(self, voltage: float, frequency: float, kelvin: float) -> complex:
        """For a small signal: the junction through the bulk, beside the stray capacitance."""
        circuit = self._under(self.polarity * voltage, kelvin)
        bias = circuit.bias_at(self.polarity * voltage)
        current = circuit.junction(bias)
        conductance = _derivative(circuit.junction, bias, 1e-3 * VOLTS_PER_KELVIN * kelvin)
        resistance = _derivative(circuit.bulk, current, 1e-4 * abs(current) + 1e-20)
        angular = 2 * math.pi * frequency
        junction = complex(conductance, angular * circuit.depletion.capacitance(bias))
        junction += _of_states(self.spec, bias, angular)
        return 1 / (1 / junction + resistance) + 1j * angular * self.spec.stray_capacitance

    def _under(self, voltage: float, kelvin: float) -> "_Circuit":
        return self._heated(kelvin, lambda circuit: voltage * circuit.current(voltage))

    def _heated(self, kelvin: float, power: Callable[["_Circuit"], float]) -> "_Circuit":
        """At the coolest junction temperature that its own power keeps up."""

        def unexplained(rise: float) -> float:
            watts = power(self._circuit(kelvin + rise, self.light))
            return min(max(self.spec.thermal_resistance * watts, 0.0), _MOST_HEATING) - rise

        rise = unexplained(0.0) if self.spec.thermal_resistance else 0.0
        if rise > 0:
            low, high = 0.0, min(rise, 1.0)
            while unexplained(high) > 0:
                low, high = high, 2 * high
            rise = cast(float, brentq(unexplained, low, high, xtol=1e-9))
        return self._circuit(kelvin + rise, self.light)


class _Circuit:
    """Parallel branches in series with the bulk, at one temperature. Forward is positive."""

    def __init__(self, spec: DiodeSpec, kelvin: float, light: float) -> None:
        self.depletion = Depletion(spec, kelvin)
        self.bulk = Bulk(spec, kelvin)
        self._branches = [
            _main_barrier(spec, self.depletion, kelvin),
            *side_branches(spec, self.depletion, kelvin),
        ]
        if spec.patches:
            self._branches.append(LowPatches(spec, spec.patches, self.depletion, kelvin))
        self._at_rest = -spec.photocurrent - spec.responsivity * light * spec.contact_area

    def current(self, voltage: float) -> float:
        return self.junction(self.bias_at(voltage))

    def voltage(self, current: float) -> float:
        return self.bias_for(current) + self.bulk(current)

    def junction(self, bias: float) -> float:
        current = self._at_rest
        for branch in self._branches:
            current += branch(bias)
        return current

    def bias_at(self, voltage: float) -> float:
        """The part of the terminal voltage that falls across the junction."""
        most = voltage - self.bulk(self._at_rest)
        if most == 0:
            return 0.0
        beyond = 1.001 * most + math.copysign(1e-9, most)  # clear of any rounding
        return _solve(lambda bias: bias + self.bulk(self.junction(bias)), voltage, beyond, most)

    def bias_for(self, current: float) -> float:
        """The junction's bias when it carries `current`."""
        needed = current - self._at_rest
        if needed == 0:
            return 0.0
        sign = math.copysign(1, needed)
        for size in _TRIAL_BIASES:
            if sign * self.junction(sign * size) >= sign * current:
                return _solve(self.junction, current, sign * size, needed)
        return sign * math.inf


def _main_barrier(spec: DiodeSpec, depletion: Depletion, kelvin: float) -> Branch:
    """With a mobility, carriers must also diffuse up to the barrier (Crowell and Sze)."""
    emission = (Tunnelling if spec.tunnelling else Thermionic)(spec, depletion, kelvin)
    if (mobility := spec.mobility) is None:
        return emission
    flux = math.exp(log_emission(spec, kelvin)) / spec.contact_area
    velocity = flux / (CHARGE * depletion.band_states)

    def current(bias: float) -> float:
        drift = mobility * depletion.field(depletion.depleting(bias))
        return emission(bias) / (1 + velocity / drift)

    return current


def _of_states(spec: DiodeSpec, bias: float, angular: float) -> complex:
    """The admittance of a continuum of interface states (Nicollian and Brews)."""
    if (states := spec.states) is None:
        return 0j
    slowing = math.exp(min(max(-bias / states.width, -50.0), 50.0))
    lag = angular * states.time_constant * slowing
    response = complex(math.log1p(lag**2) / 2, math.atan(lag)) / lag
    return CHARGE * spec.contact_area * states.density * angular * response


def _solve(rising: Callable[[float], float], target: float, end: float, scale: float) -> float:
    """Where `rising` meets `target`, between 0 and `end`.

    asinh straightens an exponential, so that Brent's method needs few steps.
    """
    size = max(abs(scale), 1e-100)
    root = brentq(
        lambda x: math.asinh((rising(x) - target) / size), 0.0, end, xtol=1e-40, maxiter=500
    )
    return cast(float, root)


def _derivative(function: Callable[[float], float], at: float, step: float) -> float:
    return (function(at + step) - function(at - step)) / (2 * step)
