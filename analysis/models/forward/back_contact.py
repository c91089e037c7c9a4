"""An opposed low barrier in series drops E0 asinh(I/Ib), with Ib ∝ T² exp(−φb/Vt)."""

import math

import numpy as np

from ...constants import BOLTZMANN
from ...curve import Array
from ..solver import Start, Unknown, Values
from .law import Effect, Survey

_LEAST_INFLUENCE = 0.05  # in ln I


def _unknowns(survey: Survey) -> list[Unknown]:
    return [
        Unknown("log_back_current", math.log(survey.current.max()) - 2, 4.0),  # Ib at 300 K
        Unknown("back_barrier", 0.18, 0.1, low=0.0),
        Unknown("back_slope", 0.05, 0.05, low=0.015),  # E0 at 300 K: kT/q at the least
        Unknown("back_slope_exponent", 0.3, 0.5),  # 0 for field emission, 1 for thermionic
    ]


def _activation(barrier: Array | float, kelvin: Array) -> Array:
    return 2 * np.log(kelvin / 300) - barrier / BOLTZMANN * (1 / kelvin - 1 / 300)


def _drop(values: Values, kelvin: Array, voltage: Array, current: Array) -> Array:
    saturation = np.exp(values["log_back_current"] + _activation(values["back_barrier"], kelvin))
    slope = values["back_slope"] * (kelvin / 300) ** values["back_slope_exponent"]
    return slope * np.arcsinh(current / saturation)


def _starts(survey: Survey) -> list[Start]:
    """A contact that begins to limit the coldest curve near its top."""
    coldest = float(_activation(0.12, survey.junction.kelvin.min()))
    current = math.log(survey.current[0].max() / 5) - coldest
    return [{"log_back_current": current, "back_barrier": 0.12, "back_slope": 0.025}]


EFFECT = Effect(
    name="back_contact",
    words="a back contact that is not ohmic",
    test="an I-V curve between two back contacts, which is straight if they are ohmic",
    source="F. A. Padovani and R. Stratton, Solid-State Electron. 9, 695 (1966)",
    unknowns=_unknowns,
    starts=_starts,
    drop=_drop,
    report=lambda at: {"back_barrier": (at.values["back_barrier"], "eV")},
    matters=lambda values, influence: influence > _LEAST_INFLUENCE,
)
