"""A Gaussian spread of barriers. The apparent one is mean − ρ2 u − (σ² + ρ3 u)/2Vt.

The signs are those of the Gaussian plot, 1/n − 1 = ρ2 + ρ3/2Vt. As in the literature, the image
force is left to ρ2 and the mean, unless the curves show its bend.
"""

import numpy as np

from ...curve import Array
from ..contact import Junction
from ..solver import Unknown
from .law import Model, Reported, Survey

_LOWEST_SIGMA = 0.02  # V: at 300 K this raises the current by a third, as little as A* is known to
_LEAST_SIGMA = 0.03  # V: a fit that ends below this leans on that bound, and imitates another model


def spread_unknowns(suffix: str = "") -> list[Unknown]:
    """Published σ lie between 40 and 150 mV."""
    return [
        Unknown(f"variance{suffix}", 0.006, 0.008, low=_LOWEST_SIGMA**2),
        Unknown(f"rho2{suffix}", 0.0, 0.15),
        Unknown(f"rho3{suffix}", -0.005, 0.015),
    ]


def log_spread_current(at: Junction, mean: Array, suffix: str = "") -> Array:
    variance, rho2, rho3 = (at.values[name + suffix] for name in ("variance", "rho2", "rho3"))
    at_rest = mean - variance / (2 * at.thermal)
    return at.log_current_over(at_rest - (rho2 + rho3 / (2 * at.thermal)) * at.bias - at.lowering)


def report_spread(at: Junction, suffix: str = "") -> Reported:
    return {
        f"sigma{suffix}": (np.sqrt(at.values[f"variance{suffix}"]), "V"),
        f"rho2{suffix}": (at.values[f"rho2{suffix}"], ""),
        f"rho3{suffix}": (at.values[f"rho3{suffix}"], "V"),
    }


def _matters(at: Junction, survey: Survey) -> bool:
    return at.values["variance"].item() > _LEAST_SIGMA**2


MODEL = Model(
    name="gaussian",
    mechanism="inhomogeneous",
    words="a Gaussian spread of barriers",
    test="C-V curves, whose barrier lies σ²/2kT above the I-V one if there is a spread",
    source="J. H. Werner and H. H. Güttler, J. Appl. Phys. 69, 1522 (1991)",
    unknowns=lambda survey: spread_unknowns(),
    log_current=lambda at: log_spread_current(at, at.barrier),
    report=report_spread,
    matters=_matters,
    image_force=False,
    surprise=1.0,
)
