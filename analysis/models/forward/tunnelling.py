"""Field and thermionic-field emission, by the integral in `wkb`.

The closed form n Vt = E00 coth(E00/Vt) is too rough to give the barrier, and only starts the fit.
The doping at the surface may be far from the bulk's, so it is fitted freely.
"""

import math

import numpy as np

from ...curve import Array
from ..contact import Junction
from ..solver import Start, Unknown
from ..wkb import log_flux
from .law import Model, Reported, Survey

_NODES = 10
_LEAST_E00 = 0.25  # of kT/q at the coldest temperature, where it raises n by 0.02


def _unknowns(survey: Survey) -> list[Unknown]:
    contact = survey.junction.contact
    return [
        Unknown("log_doping", math.log(contact.doping or 5e17), 2.0, 25.0, 48.0),
        # Published tunnelling masses differ by this much.
        Unknown("log_mass", 0.0, 0.1 if contact.material_known else 0.7),
        Unknown("reflection", 0.5, 0.5, 0.0, 1.0),
    ]


def _e00(at: Junction) -> Array:
    return at.contact.unit_e00 * np.sqrt(at.doping * np.exp(-at.values["log_mass"]))


def _log_current(at: Junction) -> Array:
    energies = at.barrier, at.bias, at.thermal, at.fermi_depth, _e00(at), at.lowering
    return at.log_emission + log_flux(*energies, _NODES, at.values["reflection"])


def _starts(survey: Survey) -> list[Start]:
    at = survey.junction
    slope, thermal = float(survey.slope[0]), float(at.thermal.flat[0])
    e00 = slope * math.sqrt(max(1 - (1.03 * thermal / slope) ** 2.5, 0.01))
    doping = min((e00 / at.contact.unit_e00) ** 2, 1e20)
    ideality = e00 / at.thermal[0] / np.tanh(e00 / at.thermal[0])
    barrier = np.nanmedian(at.bias[0] + (survey.barriers - at.bias[0]) * ideality)
    return [{"log_doping": math.log(doping), "barrier": float(barrier) + 4 * e00, "drift": 0.0}]


def _report(at: Junction) -> Reported:
    found = {"e00": (e00 := _e00(at), "V")}
    if at.contact.material_known:
        found["effective_doping"] = ((e00 / at.contact.unit_e00) ** 2, "cm⁻³")
    return found


MODEL = Model(
    name="tunnelling",
    mechanism="tunnelling",
    words="tunnelling through the barrier",
    test="colder curves, whose slope stops growing if the current tunnels",
    source="C. R. Crowell and V. L. Rideout, Solid-State Electron. 12, 89 (1969)",
    unknowns=_unknowns,
    starts=_starts,
    log_current=_log_current,
    report=_report,
    matters=lambda at, survey: _e00(at).item() > _LEAST_E00 * at.thermal.min(),
    accuracy=0.02,
    corrects=True,
    surprise=1.0,
)
