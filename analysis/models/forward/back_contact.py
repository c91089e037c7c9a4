"""An opposed low barrier in series drops E0 asinh(I/Ib), with Ib ∝ T² exp(−φb/Vt)."""

import math

import numpy as np

from ...constants import BOLTZMANN
from ...curve import Array
from ..solver import Start, Unknown, Values
from .law import Effect, Survey

_LEAST_SLOPE = 0.015  # V
_TOP = 1e-5  # of a curve's highest current: the part that starts the fit
_LEAST_INFLUENCE = 0.05  # in ln I


def _unknowns(survey: Survey) -> list[Unknown]:
    return [
        Unknown("log_back_current", math.log(survey.current.max()) - 2, 4.0),  # Ib at 300 K
        Unknown("back_barrier", 0.18, 0.1, low=0.0),
        Unknown("back_slope", 0.05, 0.05, low=_LEAST_SLOPE),  # E0 at 300 K
        Unknown("back_slope_exponent", 0.3, 0.5),  # 0 for field emission, 1 for thermionic
    ]


def _activation(barrier: Array | float, kelvin: Array) -> Array:
    return 2 * np.log(kelvin / 300) - barrier / BOLTZMANN * (1 / kelvin - 1 / 300)


def _drop(values: Values, kelvin: Array, voltage: Array, current: Array) -> Array:
    saturation = np.exp(values["log_back_current"] + _activation(values["back_barrier"], kelvin))
    slope = values["back_slope"] * (kelvin / 300) ** values["back_slope_exponent"]
    return slope * np.arcsinh(current / saturation)


def _starts(survey: Survey) -> list[Start]:
    """The best of a grid, with each curve's top a line in ln I and I, plus this drop."""
    current, kelvin = survey.current, survey.junction.kelvin[0, :, :1]
    top = current > _TOP * current.max(axis=1, keepdims=True)
    weight = top / (0.1 + survey.voltage - survey.voltage.min(axis=1, keepdims=True))
    ones = np.ones_like(current)
    design = np.stack([ones, np.log(current), current / current.max()], axis=-1)
    design *= weight[..., None]
    barrier, share = np.reshape(np.meshgrid([0.05, 0.12, 0.2, 0.3], np.arange(-7.0, 0)), (2, -1))
    log_current = np.log(current[0].max()) + share - _activation(barrier, kelvin.min())
    saturation = np.exp(log_current + _activation(barrier, kelvin[..., None]))
    columns = np.dstack([survey.voltage, np.arcsinh(current[..., None] / saturation)])
    columns *= weight[..., None]
    lines = np.linalg.pinv(design) @ columns
    left = columns - design @ lines
    products = (left[..., :1] * left[..., 1:]).sum(axis=(0, 1))
    squares = (left[..., 1:] ** 2).sum(axis=(0, 1))
    slopes = np.clip(products / squares, _LEAST_SLOPE, 0.3)
    best = int(np.argmax(slopes * (2 * products - slopes * squares)))
    resistance = (lines[:, 2, 0] - slopes[best] * lines[:, 2, best + 1]) / current.max()
    return [
        {
            "log_back_current": log_current[best],
            "back_barrier": barrier[best],
            "back_slope": slopes[best],
            "resistance": resistance,
        }
    ]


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
