"""Card and Rhoderick's density of interface states that follow the semiconductor.

n(V) = 1 + (δ/εi) (εs/W + q Nss), at the energy φ + (1 − 1/n) u − u from the band edge.
"""

import math
from functools import partial

import numpy as np

from ...constants import CHARGE, VACUUM_PERMITTIVITY
from ...curve import Array
from ...estimates import Parameters
from ...method import Method
from ...results import MethodResult, NotApplicableError, Parameter, Plot, Window
from ..fit.model import SLOPE
from ..study import Forward, Study
from ..systematic import SILICA
from . import classic

_UNIT = "eV⁻¹ cm⁻²"


def interface_states(study: Study, window: Window | None) -> MethodResult:
    sweep, known = study.sweep, study.sweep.properties
    points = study.forward
    if not known.interlayer_thickness:
        raise NotApplicableError("needs the interlayer's thickness; give --interlayer-thickness")
    if sweep.log_emission is None or not sweep.thermal:
        raise NotApplicableError("needs the barrier; give --temperature, the area and --material")
    if study.fit is None:
        raise NotApplicableError("needs I0 and Rs from the full fit, which failed")
    # n(V) is taken from I0 upward, so it needs no more than a bias that is clear of zero.
    automatic = points.trusted & (points.bias > sweep.thermal)
    used = classic.at_least(points.inside(window) if window else automatic, "in the window")
    layer = (known.interlayer_permittivity or SILICA) * VACUUM_PERMITTIVITY
    profile = partial(_profile, study, layer / known.interlayer_thickness)

    def mean(part: Forward) -> Parameters:
        density = profile(part)[1]
        scatter = float(np.std(density)) / math.sqrt(len(density))
        from_fit = study.guide.stderr(SLOPE) / (sweep.thermal or 1) * profile.args[1] / CHARGE
        value = Parameter(float(density.mean()), math.hypot(scatter, from_fit), _UNIT)
        return {"interface_state_density": value}

    part = points[used]
    found = classic.estimate(study, part, mean).parameters
    if found["interface_state_density"].value <= 0:
        raise NotApplicableError("n is no larger than the interlayer alone would make it")
    shown = used | automatic
    energy, density = profile(points[shown])
    traces = classic.split(energy, density, used[shown], points.voltage[shown])
    edge = "Ess − Ev (eV)" if known.carrier == "p" else "Ec − Ess (eV)"
    names = "interface_states", "Interface states", edge, f"Nss ({_UNIT})"
    plot = Plot(*names, traces, window=classic.extent(energy[used[shown]]))
    return MethodResult(found, part.span, plots=(plot,), details=_assumed(study))


def _profile(study: Study, layer_capacitance: float, points: Forward) -> tuple[Array, Array]:
    """The energy and the density at each point."""
    sweep, model = study.sweep, study.guide.model
    thermal, emission = sweep.thermal or math.nan, sweep.log_emission or 0.0
    bias = points.bias - (points.current - points.expected) * model.resistance
    growth = np.log(points.current) - model.log_saturation
    if model.thermal:
        growth = growth - np.log(-np.expm1(-bias / thermal))
    else:
        growth = np.logaddexp(growth, 0.0)
    ideality = bias / (thermal * growth)
    energy = thermal * (emission - model.log_saturation) - bias / ideality
    depletion = _depletion_capacitance(study, energy)
    return energy, (layer_capacitance * (ideality - 1) - depletion) / CHARGE


def _depletion_capacitance(study: Study, barrier: Array) -> Array | float:
    """εs/W, or nothing if the doping is unknown."""
    known, thermal, kelvin = study.sweep.properties, study.sweep.thermal, study.sweep.temperature
    if not (known.doping and known.permittivity and thermal and kelvin):
        return 0.0
    bending = np.maximum(barrier - (known.fermi_depth(known.doping, thermal, kelvin) or 0), thermal)
    return np.sqrt(CHARGE * known.permittivity * VACUUM_PERMITTIVITY * known.doping / (2 * bending))


def _assumed(study: Study) -> dict[str, str]:
    known, assumed = study.sweep.properties, {}
    if not known.interlayer_permittivity:
        assumed["interlayer"] = f"permittivity {SILICA} assumed; give --interlayer-permittivity"
    if not (known.doping and known.permittivity):
        assumed["depletion"] = "its capacitance was ignored; give --doping and --material"
    return assumed


METHOD = Method(
    "interface_states",
    "Interface states",
    "H. C. Card and E. H. Rhoderick, J. Phys. D 4, 1589 (1971)",
    interface_states,
)
