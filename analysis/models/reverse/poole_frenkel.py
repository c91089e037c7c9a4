"""Emission from traps whose Coulomb well the field lowers (J. Frenkel, Phys. Rev. 54, 647 (1938)).

I ∝ F exp(−(Et − √(q F / π ε_optical))/Vt)
"""

from ...curve import Array
from ..contact import Contact, Junction
from ..solver import Unknown, Values
from .law import ROOM_THERMAL, Law, Sample, log_field_factor


def log_current(at: Junction) -> Array:
    cooling = 1 / at.thermal - 1 / ROOM_THERMAL
    level = at.values["log_level"] - at.values["trap_depth"] * cooling
    return level + log_field_factor(at) + 2 * at.lowering / at.thermal


def start(sample: Sample) -> dict[str, float]:
    at = sample.at
    level, depth, lowering = sample.fitted(
        log_field_factor(at), 1.0, 1 / ROOM_THERMAL - 1 / at.thermal, 2 * at.lowering / at.thermal
    )
    return {"log_level": level, "trap_depth": depth, "log_doping": sample.doping_for(lowering)}


def derive(contact: Contact, values: Values) -> Values:
    return {"trap_depth": values["trap_depth"]}


LAW = Law(
    "poole_frenkel",
    "Poole-Frenkel emission from traps",
    log_current,
    start,
    (Unknown("log_level", -25.0, 15.0), Unknown("trap_depth", 0.5, 0.4, low=0.02)),
    derive,
    through_traps=True,
)
