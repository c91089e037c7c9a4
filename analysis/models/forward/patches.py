"""A uniform contact with small low patches, pinched off by the barrier around them.

A patch's saddle point lies D ∝ Vbb^⅓ below the barrier, over an area 4π D ε Vt / (9 q N Vbb), and
behind its spreading resistance ρ/4r. The strengths are half-normal. As their number is finite, the
strongest two, which rule when cold, are fitted one by one.
"""

import math
from dataclasses import replace

import numpy as np
from scipy.special import ndtri

from ...constants import CHARGE
from ...curve import Array
from ..contact import Junction
from ..solver import Start, Unknown
from ..wkb import gauss_rule
from . import thermionic
from .law import Model, Reported, Survey

_NODES = 8
_USUAL_MOBILITY = 500.0  # cm²/V s
_LEAST_SHARE = 0.15  # of the current, that the patches must carry somewhere


def _unknowns(survey: Survey) -> list[Unknown]:
    resistivity = 1 / (CHARGE * survey.junction.doping.item() * _USUAL_MOBILITY)
    return [
        Unknown("strength", 0.07, 0.04, low=0.005),  # the σ of D where Vbb is 1 V
        Unknown("log_count", 7.0, 3.5, low=1.5, high=25.0),
        Unknown("log_resistivity", math.log(resistivity), 2.0),  # at 300 K
        Unknown("resistivity_exponent", 0.5, 1.5),
        # How far each lies from its usual place, in σ: the scatter of a sample's extremes.
        Unknown("strongest", 0.0, 0.35, low=-0.8),
        Unknown("second", 0.0, 0.2, low=-0.7),
    ]


def _log_patches(at: Junction) -> Array:
    """ln of the patches' current. The strengths lie along a new first axis."""
    values, count = at.values, np.exp(at.values["log_count"])
    first, second, rest = (-ndtri(rank / (2 * count)) for rank in (0.5, 1.5, 2.0))
    roots, weights = (column[:, None, None, None] for column in gauss_rule(_NODES))
    common = rest * roots
    strengths = np.concatenate([common, [first + values["strongest"], second + values["second"]]])
    numbers = count * math.sqrt(2 / math.pi) * np.exp(-(common**2) / 2) * rest * weights
    numbers = np.concatenate([numbers, np.ones((2, *count.shape))])

    depth = values["strength"] * np.cbrt(at.bending)  # this and the next two, for a strength of 1
    area = 4 * math.pi * at.contact.permittivity / (9 * CHARGE) * at.thermal / at.doping
    area = area * depth / at.bending
    resistivity = np.exp(values["log_resistivity"])
    resistivity = resistivity * (at.kelvin / 300) ** values["resistivity_exponent"]
    limit = 4 * at.thermal / resistivity * np.sqrt(area / math.pi)  # the current that drops Vt
    free = thermionic.log_current(at) + np.log(area / limit / (at.contact.area or 1e-3))
    # x exp(x) = exp(y), for x the drop in Vt, by Winitzki's form of Lambert's W.
    y = free + np.log(strengths) / 2 + strengths * (depth / at.thermal)
    soft = np.log1p(np.exp(np.minimum(y, 600)))
    drop = soft * (1 - np.log1p(soft) / (2 + soft))
    return np.log(limit * (numbers * np.sqrt(strengths) * drop).sum(axis=0) + 1e-300)


def _starts(survey: Survey) -> list[Start]:
    """Few patches or many, that carry half of the coldest curve's lowest clear current."""
    at, lowest = survey.junction, int(survey.clear[0].argmax())
    barrier = float(np.nanmax(survey.barriers[-1] + at.lowering[0, -1]))
    background = {"barrier": barrier + 1e-4 * at.kelvin.max(), "drift": -1e-4}
    usual = {item.name: item.centre for item in _unknowns(survey)} | background
    strengths = np.linspace(0.01, 0.25, 97)
    starts: list[Start] = []
    for start in (usual | {"log_count": 5.0}, usual | {"log_count": 10.0}):
        values = {**at.values, **{name: np.full((1, 1, 1), item) for name, item in start.items()}}
        values["strength"] = strengths[:, None, None]
        trial = replace(
            at, values=values, kelvin=at.kelvin[:, :1], bias=at.bias[:, :1, lowest, None]
        )
        misses = np.abs(_log_patches(trial) - np.log(survey.current[0, lowest] / 2))
        starts.append(start | {"strength": strengths[misses.argmin()]})
    return starts


def _log_current(at: Junction) -> Array:
    return np.logaddexp(thermionic.log_current(at), _log_patches(at))


def _matters(at: Junction, survey: Survey) -> bool:
    return bool(np.exp(_log_patches(at) - _log_current(at))[0][survey.clear].max() > _LEAST_SHARE)


def _report(at: Junction) -> Reported:
    """σ is that of the saddle points' depth where Vbb is φ0 − ξ(300 K)."""
    built_in = at.values["barrier"] - replace(at, kelvin=np.array(300.0)).fermi_depth
    found = {"sigma": (at.values["strength"] * np.cbrt(built_in), "V")}
    if at.contact.area:
        found["patch_density"] = (np.exp(at.values["log_count"]) / at.contact.area, "cm⁻²")
    return found


MODEL = Model(
    name="patches",
    mechanism="inhomogeneous",
    words="a uniform barrier with small low patches",
    test="colder curves down to lower currents, where patches show as a shoulder",
    source="R. T. Tung, Phys. Rev. B 45, 13509 (1992)",
    unknowns=_unknowns,
    starts=_starts,
    log_current=_log_current,
    report=_report,
    matters=_matters,
    accuracy=0.02,
    corrects=True,
)
