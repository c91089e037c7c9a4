"""Thermionic emission times a transmission, at the semiconductor's share of the bias.

A thin layer and its states take the rest, so n = 1 + (δ/εi)(ε/W + q Dit) hardly depends on the
temperature. It follows the states' density as the bias moves through them; here their share is
linear in the bias.
"""

from dataclasses import replace

import numpy as np

from ...constants import CHARGE
from ...curve import Array
from ..contact import Junction
from ..solver import Start, Unknown
from . import thermionic
from .law import Model, Reported, Survey

_USUAL_DEPTH = 4e-7  # cm of semiconductor with the capacitance of 1.5 nm of oxide
_LEAST_IDEALITY = 1.04  # the image force, tunnelling and diffusion together give as much


def _unknowns(survey: Survey) -> list[Unknown]:
    contact = survey.junction.contact
    layer = contact.interlayer_capacitance
    depth = contact.permittivity / layer if layer else _USUAL_DEPTH
    return [
        Unknown("share", 0.8, 0.25, 0.05, 1.0),  # of the bias, were there only the states
        Unknown("share_slope", 0.0, 0.5),  # the relative change of the states' share in one volt
        Unknown("layer_depth", depth, depth * (0.2 if layer else 1.0), low=0.0),  # δ ε/εi
        Unknown("log_transmission", -2.0, 3.0, high=0.0),
    ]


def _semiconductor(at: Junction) -> Junction:
    """Solves u = us/share + depth [F(0) − F(us)], a quadratic in √Vbb."""
    values = at.values
    share = 1 - (1 - values["share"]) * (1 + values["share_slope"] / 2 * at.bias)
    at_rest = replace(at, bias=np.zeros(1))
    root = np.sqrt(at_rest.bending)
    half = share * values["layer_depth"] * at_rest.field / root / 2
    square = np.maximum((root + half) ** 2 - share * at.bias, (half + np.sqrt(at.thermal)) ** 2)
    bias = share * at.bias - 2 * half * (root + half - np.sqrt(square))
    return replace(at, bias=np.maximum(bias, 0.02 * at.bias))


def _log_current(at: Junction) -> Array:
    return at.log_current_over(at.barrier - at.lowering) + at.values["log_transmission"]


def _starts(survey: Survey) -> list[Start]:
    at = survey.junction
    share = float(np.median(at.thermal.ravel() / survey.slope).clip(0.1, 0.99))
    barrier = np.nanmedian(survey.barriers - (1 - share) * at.bias[0])
    return [{"share": share, "barrier": float(barrier), "drift": 0.0}]


def _matters(at: Junction, survey: Survey) -> bool:
    whole = survey.junction.bias
    return bool(np.median((whole / at.bias)[0][survey.clear]) > _LEAST_IDEALITY)


def _report(at: Junction) -> Reported:
    """n is the states' own, without the field's and the image force's small parts."""
    found = thermionic.report(at, at.values["log_transmission"])
    found["ideality"] = (ideality := 1 / at.values["share"], "")
    if at.contact.emission_known:
        found["transmission"] = (np.exp(at.values["log_transmission"]), "")
    if layer := at.contact.interlayer_capacitance:
        found["interface_state_density"] = (layer * (ideality - 1) / CHARGE, "eV⁻¹ cm⁻²")
    return found


MODEL = Model(
    name="interlayer",
    mechanism="constant_ideality",
    words="thermionic emission through an interlayer, which takes a share of the bias",
    test="C-V curves at several frequencies, which show an interlayer's states",
    source="H. C. Card and E. H. Rhoderick, J. Phys. D 4, 1589 (1971)",
    unknowns=_unknowns,
    starts=_starts,
    junction=_semiconductor,
    log_current=_log_current,
    report=_report,
    matters=_matters,
    surprise=2.0,
)
