"""Emission over a barrier that the image force lowers.

I = S A* T² exp(−(φ − Δφ)/Vt),     Δφ = √(q F / 4π ε_optical)
"""

from ...curve import Array
from ..contact import Contact, Junction
from ..solver import Values
from .law import Law, Sample, log_net


def log_current(at: Junction) -> Array:
    return at.log_emission - (at.barrier - at.lowering) / at.thermal + log_net(at)


def start(sample: Sample) -> dict[str, float]:
    at = sample.at
    barrier, lowering = sample.fitted(at.log_emission, -1 / at.thermal, at.lowering / at.thermal)
    return {"barrier": barrier, "drift": 0.0, "log_doping": sample.doping_for(lowering)}


def derive(contact: Contact, values: Values) -> Values:
    return {"barrier_height": values["barrier"]}


LAW = Law(
    "image_force",
    "emission over the barrier, lowered by the image force",
    log_current,
    start,
    derive=derive,
)
