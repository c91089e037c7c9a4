"""A simulated sample that is built from what a protocol says of its own."""

import json
import re
from collections.abc import Mapping
from typing import Any

from ..acquisition.protocol import setup
from ..analysis.materials import identify
from ..common.errors import InputError
from ..sim import parse_sample
from ..sim.sample import Sample

NAME = "your diode"

_UNSTATED = {"material": "n-Si", "diameter": "1 mm"}
_DOPING = "1e16 cm-3"
# In eV: round values for the metals that are usual on each.
_BARRIERS = {
    **{"n-Si": 0.75, "p-Si": 0.6, "n-Ge": 0.55, "p-Ge": 0.5, "n-GaAs": 0.85, "p-GaAs": 0.6},
    **{"n-InP": 0.5, "p-InP": 0.8, "n-GaN": 0.95, "p-GaN": 1.2, "n-Ga2O3": 1.15, "n-ZnO": 0.75},
    **{"n-4H-SiC": 1.25, "p-4H-SiC": 1.4, "n-6H-SiC": 1.1, "p-6H-SiC": 1.4, "p-diamond": 1.4},
}
# What a protocol and a sample file both may say, with the unit in which a protocol holds it.
_SHARED = {
    **{"diameter": "cm", "area": "cm2", "doping": "cm-3", "density_of_states": "cm-3"},
    **{"stray_capacitance": "F", "series_resistance": "ohm"},
    **dict.fromkeys(("richardson", "permittivity", "optical_permittivity", "effective_mass"), ""),
}


def usual_values(sample: setup.Sample) -> dict[str, str]:
    """For what only a measurement could tell."""
    keys = _UNSTATED | _stated(sample)
    return {
        "barrier_height": f"{_BARRIERS.get(keys['material'], 1.0):g} eV",
        "ideality": "1.05",
        "series_resistance": keys.get("series_resistance", "10 ohm"),
    }


def own_diode(described: setup.Setup, chosen: Mapping[str, str]) -> Sample:
    """`chosen` has any of the keys of `usual_values`, as texts with their units."""
    keys: dict[str, Any] = _UNSTATED | {"doping": _DOPING} | usual_values(described.sample)
    keys |= _stated(described.sample) | {key: text for key, text in chosen.items() if text}
    if "area" in keys:
        del keys["diameter"]
    if described.devices:
        keys["devices"] = {name: _stated(own) for name, own in described.devices.items()}
    try:
        return parse_sample(json.dumps(keys, indent=1, ensure_ascii=False) + "\n", NAME)
    except InputError as error:  # nobody has seen that text, so its lines mean nothing
        raise InputError(re.sub(rf"{NAME}, line \d+", "The simulated diode", str(error))) from None


def assumptions(described: setup.Setup) -> list[str]:
    """A note on each thing that the protocol leaves unsaid, and the analysis will miss."""
    stated = [_stated(described.device(name)) for name in described.devices or [None]]
    words = {"material": {"material"}, "diameter": {"diameter", "area"}}
    return [
        f"No {key} is given, so the simulated diode's is {_UNSTATED[key]}."
        for key, telling in words.items()
        if not all(telling & each.keys() for each in stated)
    ]


def material_name(text: str) -> str:
    """In the simulator's spelling."""
    name, carrier, _ = identify(text)
    return f"{carrier}-{name}"


def _stated(sample: setup.Sample) -> dict[str, str]:
    values = {key: getattr(sample, key) for key in _SHARED}
    keys = {key: f"{x:.12g} {_SHARED[key]}".strip() for key, x in values.items() if x is not None}
    return keys | ({"material": material_name(sample.material)} if sample.material else {})
