"""Thermionic emission times a transmission, at the semiconductor's share of the bias.

A thin layer and its states take the rest, so n = 1 + (δ/εi)(ε/W + q Dit) hardly depends on the
temperature. It follows the states' density as the bias moves through them; here its inverse is a
parabola in the bias.
"""

from dataclasses import replace

import numpy as np

from ...constants import CHARGE
from ...curve import Array
from ..contact import Junction
from ..solver import Start, Unknown
from .law import Model, Reported, Survey

_LEAST_IDEALITY = 1.04  # the image force, tunnelling and diffusion together give as much


def _unknowns(survey: Survey) -> list[Unknown]:
    return [
        Unknown("share", 0.8, 0.25, 0.05, 1.0),
        # The change of the layer's own share, relative, in one volt and in one volt squared.
        Unknown("share_slope", 0.0, 0.7),
        Unknown("share_bend", 0.0, 0.5),
        Unknown("log_transmission", -2.0, 3.0, high=0.0),
    ]


def _semiconductor(at: Junction) -> Junction:
    values, bias = at.values, at.bias
    change = 1 + bias * (values["share_slope"] / 2 + values["share_bend"] / 3 * bias)
    return replace(at, bias=np.maximum(bias * (1 - (1 - values["share"]) * change), 0.02 * bias))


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
    """n is the layer's at zero bias, and the states are Card and Rhoderick's upper limit."""
    found = {"ideality": (ideality := 1 / at.values["share"], "")}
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
