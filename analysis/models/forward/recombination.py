"""Recombination in the depleted layer adds S q ni W/2τ [exp(u/2Vt) − 1].

Its activation energy is near half the gap; a level away from midgap, or a lifetime that changes
with temperature, moves it a little.
"""

import math
from dataclasses import replace

import numpy as np

from ...constants import BOLTZMANN, CHARGE
from ...curve import Array
from ...materials import GAPS
from ..contact import Junction
from ..solver import Start, Unknown
from .law import Effect, Reported, Survey

_LEAST_INFLUENCE = 0.15  # in ln I


def _unknowns(survey: Survey) -> list[Unknown]:
    known = survey.junction.contact.gap is not None
    return [
        Unknown("log_lifetime", math.log(1e-9), 5.0 if known else 30.0),
        Unknown("excess_energy", 0.0, 0.04 if known else 0.5),
    ]


def _log_current(at: Junction, bias: Array) -> Array:
    gap = at.contact.gap or GAPS["GaAs"]
    width = at.contact.permittivity * at.field / (CHARGE * at.doping)
    states = CHARGE * (at.contact.area or 1e-3) * gap.states * (at.kelvin / 300) ** 1.5 / 2
    excess = at.values["excess_energy"] * (1 / at.thermal - 1 / (BOLTZMANN * 300))
    scale = np.log(states) - gap.at(at.kelvin) / (2 * at.thermal) - excess
    half = bias / (2 * at.thermal)
    return scale - at.values["log_lifetime"] + half + np.log(width * -np.expm1(-half))


def _starts(survey: Survey) -> list[Start]:
    """As much as the point with least room for it allows."""
    zero = np.zeros((1, 1, 1))
    values = {**survey.junction.values, "log_lifetime": zero, "excess_energy": zero}
    at = replace(survey.junction, values=values)
    excess = _log_current(at, at.bias)[0] - np.log(survey.current)
    return [{"log_lifetime": float(excess[survey.clear].max()) + 0.3}]


def _report(at: Junction) -> Reported:
    gap = at.contact.gap or GAPS["GaAs"]
    found = {"recombination_energy": (gap.at_zero / 2 + at.values["excess_energy"], "eV")}
    if at.contact.gap and at.contact.area:
        found["lifetime"] = (np.exp(at.values["log_lifetime"]), "s")
    return found


EFFECT = Effect(
    name="recombination",
    words="recombination in the depleted layer",
    test="curves down to lower currents, where recombination gives n near 2",
    source="C. T. Sah, R. N. Noyce and W. Shockley, Proc. IRE 45, 1228 (1957)",
    unknowns=_unknowns,
    starts=_starts,
    beside=_log_current,
    report=_report,
    matters=lambda values, influence: influence > _LEAST_INFLUENCE,
)
