"""What one side of a sweep looks like when it is not a diode's forward current.

Each side is turned so that its voltage and current are positive.
"""

from typing import Literal

import numpy as np

from ....common.quantities import format_quantity
from ..smoothing import deglitched, median
from ..sweep import ZERO_BIAS, Points

Shape = Literal["noise", "short", "ohmic", "saturating", "soft", "both ways"]

_SHORT = 5.0  # ohm
_UNSATURATED = 0.055  # V: a diode's reverse current still grows here
_LEAST_LIMIT = 9e-4  # A

_CAUSES: dict[Shape, str] = {
    "noise": "no current flows above the noise: an open circuit, a lifted probe, or a sweep that "
    "ends before the diode turns on",
    "short": "the current follows a straight line of a few ohms or less, or sits at a limit: a "
    "short circuit",
    "soft": "the current is not exponential: opposed contacts, space charge, or reverse bias",
    "saturating": "the current saturates both ways: two opposed contacts",
    "both ways": "the current is much the same both ways and not ohmic: two opposed contacts, or "
    "a barrier thin enough to tunnel through",
}


def shape_of(side: Points, floor: float, per_area: bool) -> Shape:
    """For a side whose I/V does not grow."""
    if not per_area and _clipped(side):
        return "short"
    voltage, current = side.voltage, deglitched(side.current)
    current = current - (side.current[0] if voltage[0] <= ZERO_BIAS else 0.0)
    outer = voltage >= 0.6 * voltage[-1]
    if median(current[outer]) <= 4 * floor:
        return "noise"
    inner = (voltage > ZERO_BIAS) & ~outer & (current > 4 * floor)
    chords = [median(current[part] / voltage[part]) for part in (inner, outer) if part.any()]
    saturating = chords[-1] < 0.8 * chords[0]
    if not per_area and resistance_of(side) < _SHORT * (3 if saturating else 1):
        return "short"
    return "saturating" if saturating else "ohmic"


def _clipped(side: Points) -> bool:
    """Large, and flat from the first step on; but not from zero bias on, which is light."""
    voltage, current = side.at(side.voltage > ZERO_BIAS)
    if voltage[0] > _UNSATURATED or current[0] < _LEAST_LIMIT:
        return False
    lit = side.voltage[0] <= ZERO_BIAS and side.current[0] > 0.9 * current[0]
    return not lit and bool(np.mean(np.abs(current / current[0] - 1) < 0.08) > 0.9)


def resistance_of(side: Points) -> float:
    outer = side.voltage >= 0.6 * side.voltage[-1]
    return 1 / max(median(side.current[outer] / side.voltage[outer]), 1e-300)


def asymmetry(positive: Points, negative: Points, floor: float) -> float:
    """ln of the largest ratio between the currents at +V and −V; positive if +V passes more."""
    top = min(positive.voltage[-1], negative.voltage[-1])
    probes = top * np.array([0.0, 0.3, 0.45, 0.6, 0.75, 0.9, 1.0])
    up, down = (np.interp(probes, side.voltage, side.current) for side in (positive, negative))
    offset = (up[0] - down[0]) / 2
    least = 5 * floor + 1e-300
    ratios = np.log(np.maximum(up[1:] - offset, least) / np.maximum(down[1:] + offset, least))
    lasting = np.where(np.abs(ratios[1:]) < np.abs(ratios[:-1]), ratios[1:], ratios[:-1])
    return float(lasting[np.abs(lasting).argmax()])


def cause_of(shape: Shape, side: Points, per_area: bool) -> str:
    if shape != "ohmic":
        return _CAUSES[shape]
    size = format_quantity(resistance_of(side), "Ω cm²" if per_area else "Ω", 3)
    return (
        f"the current follows a straight line of {size}: a resistor, an ohmic contact, or a diode "
        "swamped by its shunt or series resistance"
    )
