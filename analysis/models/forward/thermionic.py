"""Emission over one barrier: I = S A* T² exp(−(φ − Δφ)/Vt) [exp(u/Vt) − 1].

The image force's lowering Δφ shrinks with forward bias, which gives a clean diode its n of 1.01 to
1.03.
"""

from dataclasses import replace

import numpy as np

from ...curve import Array
from ..contact import Junction
from .law import Model, Reported


def log_current(at: Junction) -> Array:
    return at.log_current_over(at.barrier - at.lowering)


def report(at: Junction, log_transmission: Array | float = 0.0) -> Reported:
    """The slope and intercept of the law's own Richardson plot, which hold the barrier's drift."""
    ends = np.array([at.kelvin.min(), at.kelvin.max()])[:, None]
    at_rest = replace(at, kelvin=ends, bias=np.zeros(1))
    heights = (at_rest.barrier - at_rest.lowering) / at_rest.thermal
    energy = np.diff(heights, axis=1) / np.diff(1 / at_rest.thermal, axis=0)
    found = {"activation_energy": (energy, "eV")}
    if at.contact.area:
        intercept = at_rest.log_emission - 2 * np.log(ends) - heights + energy / at_rest.thermal
        constant = np.exp(intercept[:, :1] + log_transmission) / at.contact.area
        found["richardson_constant"] = constant, "A cm⁻² K⁻²"
    return found


MODEL = Model(
    name="thermionic",
    mechanism="thermionic",
    words="thermionic emission over one barrier",
    test="a C-V curve, whose barrier equals this one only if the contact is uniform",
    source="E. H. Rhoderick and R. H. Williams, Metal-Semiconductor Contacts, 2nd ed. (1988)",
    unknowns=lambda survey: [],
    log_current=log_current,
    report=report,
    matters=lambda at, survey: True,
    caveat="Weak patches would not show.",
    surprise=0.0,
)
