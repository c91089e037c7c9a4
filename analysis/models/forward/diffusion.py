"""A low mobility limits the current: it is divided by 1 + vR/vD, with vR = A* T²/q Nc, vD = μ F."""

import math

import numpy as np

from ...constants import CHARGE
from ...curve import Array
from ..contact import Junction
from ..solver import Start, Unknown
from .law import Effect, Reported, Survey

_USUAL_RICHARDSON = 40.0  # A cm⁻² K⁻²
_LEAST_INFLUENCE = 0.3  # in ln I: as little as A* is known to


def _unknowns(survey: Survey) -> list[Unknown]:
    return [
        Unknown("log_mobility", math.log(100), 2.0),  # at 300 K
        Unknown("mobility_exponent", -1.5, 0.7),
    ]


def _drift_mobility(at: Junction) -> Array:
    """The mobility at which vD equals vR."""
    richardson = at.contact.richardson or _USUAL_RICHARDSON
    return richardson * at.kelvin**2 / (CHARGE * at.density_of_states) / at.field


def _alter(at: Junction, log_current: Array) -> Array:
    mobility = np.exp(at.values["log_mobility"])
    mobility = mobility * (at.kelvin / 300) ** at.values["mobility_exponent"]
    return log_current - np.log1p(_drift_mobility(at) / mobility)


def _starts(survey: Survey) -> list[Start]:
    return [{"log_mobility": float(np.log(np.median(_drift_mobility(survey.junction))))}]


def _report(at: Junction) -> Reported:
    """Only μ√N is measured."""
    known = at.contact.doping and at.contact.material_known
    return {"mobility": (np.exp(at.values["log_mobility"]), "cm²/V s")} if known else {}


EFFECT = Effect(
    name="diffusion",
    words="a current limited by diffusion",
    test="the doping and the mobility, from C-V and the Hall effect",
    source="C. R. Crowell and S. M. Sze, Solid-State Electron. 9, 1035 (1966)",
    unknowns=_unknowns,
    starts=_starts,
    alter=_alter,
    report=_report,
    matters=lambda values, influence: influence > _LEAST_INFLUENCE,
)
