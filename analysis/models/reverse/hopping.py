"""Mott's variable-range hopping, helped by the field.

I ∝ F exp(−(T0/T)^¼ (1 − a F/Vt))

Only the product of a and the field is measured, so the doping does not enter.
"""

import numpy as np

from ...curve import Array
from ..contact import Contact, Junction
from ..solver import Unknown, Values
from .law import ROOM, Law, Sample, log_field_factor


def _terms(at: Junction) -> tuple[Array, Array]:
    """What multiplies (T0 / 300 K)^¼, and what multiplies the field's coefficient."""
    cold = ROOM / at.kelvin
    return 1 - cold**0.25, cold**1.25 * np.sqrt(at.bending)


def log_current(at: Junction) -> Array:
    of_temperature, of_field = _terms(at)
    level = at.values["log_level"] + at.values["exponent"] * of_temperature
    return level + log_field_factor(at) + at.values["field_gain"] * of_field


def start(sample: Sample) -> dict[str, float]:
    found = sample.fitted(log_field_factor(sample.at), 1.0, *_terms(sample.at))
    return dict(zip(("log_level", "exponent", "field_gain"), found, strict=True))


def derive(contact: Contact, values: Values) -> Values:
    return {"mott_temperature": ROOM * values["exponent"] ** 4}


LAW = Law(
    "hopping",
    "variable-range hopping",
    log_current,
    start,
    (
        Unknown("log_level", -20.0, 15.0),
        Unknown("exponent", 15.0, 15.0, low=1.0),  # T0 is 10⁵ to 10⁹ K in most reports
        Unknown("field_gain", 0.0, 1.0, low=0.0),
    ),
    derive,
    through_traps=True,
)
