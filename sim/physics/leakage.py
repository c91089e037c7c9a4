"""Currents that pass beside the main barrier."""

import math
from collections.abc import Callable

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import wrightomega

from .constants import CHARGE, VACUUM_PERMITTIVITY, VOLTS_PER_KELVIN
from .depletion import Depletion
from .materials import GAPS
from .spec import Breakdown, DiodeSpec, Hopping, PooleFrenkel, SecondDiode
from .thermionic import UNIFORM, exponential_law, log_emission, reduced_barrier, slope_voltage

Branch = Callable[[float], float]  # forward current from the junction's forward bias


def side_branches(spec: DiodeSpec, depletion: Depletion, kelvin: float) -> list[Branch]:
    branches: list[Branch] = []
    if shunt := spec.shunt_resistance:
        branches.append(lambda bias: bias / shunt)
    if spec.breakdown:
        branches.append(_breakdown(spec.breakdown))
    if spec.second_diode:
        branches.append(_second_diode(spec.second_diode, log_emission(spec, kelvin), kelvin))
    if spec.lifetime:
        branches.append(_recombination(spec, spec.lifetime, depletion, kelvin))
    thermal = VOLTS_PER_KELVIN * kelvin
    if spec.poole_frenkel:
        law = _poole_frenkel(spec.poole_frenkel, spec.semiconductor.optical_permittivity, thermal)
        branches.append(_through_traps(law, spec.contact_area, depletion, thermal))
    if spec.hopping:
        law = _hopping(spec.hopping, kelvin)
        branches.append(_through_traps(law, spec.contact_area, depletion, thermal))
    return branches


def behind_resistor(
    log_saturation: ArrayLike, slope: float, resistance: ArrayLike, bias: float
) -> np.ndarray:
    """Lambert's W solves a diode behind a resistor; Wright's ω is W(exp(x)) without overflow."""
    scale = slope / np.asarray(resistance)
    log_ratio = np.subtract(log_saturation, np.log(scale))
    at_rest = log_ratio + np.exp(log_ratio)
    return scale * (wrightomega(at_rest + bias / slope) - wrightomega(at_rest))


def _breakdown(knee: Breakdown) -> Branch:
    log_scale = math.log(knee.current) - knee.voltage / knee.width
    return lambda bias: -exponential_law(log_scale, -bias / knee.width)


def _second_diode(patch: SecondDiode, log_whole_area: float, kelvin: float) -> Branch:
    thermal = VOLTS_PER_KELVIN * kelvin
    spread = patch.gaussian or UNIFORM
    slope = patch.ideality * slope_voltage(spread, thermal)
    barrier = reduced_barrier(patch.barrier_height, spread.sigma, thermal)
    log_saturation = log_whole_area + math.log(patch.area_share) - barrier
    if ohms := patch.series_resistance:
        return lambda bias: float(behind_resistor(log_saturation, slope, ohms, bias))
    return lambda bias: exponential_law(log_saturation, bias / slope)


def _recombination(spec: DiodeSpec, lifetime: float, depletion: Depletion, kelvin: float) -> Branch:
    """S q ni W / 2τ [exp(u / 2Vt) − 1], through traps in mid-gap."""
    gap, thermal = GAPS[spec.material[2:]], VOLTS_PER_KELVIN * kelvin
    energy = gap.energy - gap.narrowing * (kelvin - 300)
    log_intrinsic = math.log(gap.states * (kelvin / 300) ** 1.5) - energy / (2 * thermal)
    log_scale = log_intrinsic + math.log(spec.contact_area * CHARGE / (2 * lifetime))

    def current(bias: float) -> float:
        depth = depletion.depth(depletion.depleting(bias))
        return exponential_law(log_scale + math.log(depth), bias / (2 * thermal))

    return current


def _through_traps(
    conductivity: Callable[[float], float], area: float, depletion: Depletion, thermal: float
) -> Branch:
    """A reverse current S σ(F) F, which fades as the bias returns to zero."""

    def current(bias: float) -> float:
        if bias >= 0:
            return 0.0
        field = depletion.field(bias)
        return area * conductivity(field) * field * math.expm1(bias / thermal)

    return current


def _poole_frenkel(traps: PooleFrenkel, optical: float, thermal: float) -> Callable[[float], float]:
    def conductivity(field: float) -> float:
        lowering = math.sqrt(CHARGE * field / (math.pi * optical * VACUUM_PERMITTIVITY))
        return traps.conductivity * math.exp(-max(traps.trap_depth - lowering, 0.0) / thermal)

    return conductivity


def _hopping(sites: Hopping, kelvin: float) -> Callable[[float], float]:
    def conductivity(field: float) -> float:
        helped = min(sites.length * field / (VOLTS_PER_KELVIN * kelvin), 1.0)
        exponent = (sites.mott_temperature / kelvin) ** 0.25 * (1 - helped)
        return sites.conductivity * math.exp(-exponent)

    return conductivity
