"""The sample is nearer to the room's temperature than its sensor is, by a share of the difference.

A few per cent mimic a Gaussian spread of 35 to 60 mV.
"""

from ...budget import ROOM, THERMAL_CONTACT
from ...curve import Array
from ..solver import Unknown, Values
from .law import Effect


def _warm(values: Values, kelvin: Array, power: Array) -> Array:
    return kelvin + values["heat_leak"] * (ROOM - kelvin)


EFFECT = Effect(
    name="thermometer",
    words="a sample nearer to room temperature than its sensor",
    test="a thermometer at the sample",
    source="a heat leak through the wires and by radiation",
    unknowns=lambda survey: [Unknown("heat_leak", 0.03, 0.05, 0.0, 0.3)],
    warm=_warm,
    report=lambda at: {"heat_leak": (at.values["heat_leak"], "")},
    # Less is in every error budget anyway.
    matters=lambda values, influence: bool(values["heat_leak"] > THERMAL_CONTACT),
)
