"""Emission over one barrier: I = S A* T² exp(−(φ − Δφ)/Vt) [exp(u/Vt) − 1].

The image force's lowering Δφ shrinks with forward bias, which gives a clean diode its n of 1.01 to
1.03.
"""

import numpy as np

from ...constants import BOLTZMANN
from ...curve import Array
from ..contact import Junction
from .law import Model, Reported


def log_current(at: Junction) -> Array:
    return at.log_current_over(at.barrier - at.lowering)


def _report(at: Junction) -> Reported:
    """A* as a Richardson plot would give it, with the barrier's drift in it."""
    if at.contact.area is None:
        return {}
    drift, scale = at.values.get("drift", 0.0), at.values.get("log_prefactor", 0.0)
    emission = np.exp(at.contact.log_emission + scale - np.asarray(drift) / BOLTZMANN)
    return {"richardson_constant": (emission / at.contact.area, "A cm⁻² K⁻²")}


MODEL = Model(
    name="thermionic",
    mechanism="thermionic",
    words="thermionic emission over one barrier",
    test="a C-V curve, whose barrier equals this one only if the contact is uniform",
    source="E. H. Rhoderick and R. H. Williams, Metal-Semiconductor Contacts, 2nd ed. (1988)",
    unknowns=lambda survey: [],
    log_current=log_current,
    report=_report,
    matters=lambda at, survey: True,
    surprise=0.0,
)
