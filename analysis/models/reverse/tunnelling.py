"""Tunnelling through the barrier at every energy, with the emission over it; see `wkb`."""

import numpy as np

from ...curve import Array
from .. import wkb
from ..contact import Junction
from ..solver import Unknown
from . import image_force
from .law import Law, Sample, with_values

_NODES = 20
_MOST_GUESSED = 12  # points
_DOPINGS = np.log(np.geomspace(3e14, 3e19, 11))[:, None, None]


def log_current(at: Junction) -> Array:
    e00 = at.contact.unit_e00 * np.sqrt(at.doping * np.exp(-at.values.get("log_mass", 0.0)))
    flux = wkb.log_flux(at.barrier, at.bias, at.thermal, at.fermi_depth, e00, at.lowering, _NODES)
    return at.log_emission + flux


def start(sample: Sample) -> dict[str, float]:
    """The best of a row of dopings, each with the barrier that suits it."""
    some = slice(None, None, 1 + len(sample.log_current) // _MOST_GUESSED)
    at = Junction(sample.at.contact, {}, sample.at.kelvin[:, some], sample.at.bias[:, some])
    barrier, step = np.full_like(_DOPINGS, sample.barrier + 0.1), 0.01
    miss = np.zeros(1)
    for _ in range(3):
        here, there = (
            log_current(with_values(at, barrier=value, log_doping=_DOPINGS))
            for value in (barrier, barrier + step)
        )
        miss, slope = sample.log_current[some, None] - here, (there - here) / step
        change = np.sum(miss * slope, 1, keepdims=True) / np.sum(slope**2, 1, keepdims=True)
        barrier, miss = np.clip(barrier + change, 0.1, 3.5), miss - slope * change
    best = int(np.argmin(np.nan_to_num(np.mean(miss**2, axis=(1, 2)), nan=np.inf)))
    return {"barrier": barrier[best].item(), "drift": 0.0, "log_doping": _DOPINGS[best].item()}


LAW = Law(
    "tunnelling",
    "tunnelling through the barrier",
    log_current,
    start,
    (Unknown("log_mass", 0.0, 0.3),),  # published tunnelling masses differ by this much
    image_force.derive,
)
