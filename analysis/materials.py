"""Constants of common semiconductors at 300 K. Any of them can be overridden on the `Device`."""

import math
import re
import unicodedata
from dataclasses import dataclass, field
from functools import lru_cache
from typing import Literal, NamedTuple, TypeVar

import numpy as np

from ..common.errors import InputError, suggestion
from .constants import ELECTRON_MASS, HBAR, VACUUM_PERMITTIVITY
from .curve import Array, Device

Carrier = Literal["n", "p"]
Number = TypeVar("Number", float, Array)


class Band(NamedTuple):
    richardson: float  # A cm⁻² K⁻²
    effective_mass: float  # for tunnelling, so the light hole's in p-type
    density_of_states: float  # cm⁻³


class Gap(NamedTuple):
    """Varshni's law for the band gap, and what else the intrinsic density needs."""

    at_zero: float  # eV
    slope: float  # eV/K
    knee: float  # K
    states: float  # √(Nc Nv) at 300 K, cm⁻³

    def at(self, kelvin: Number) -> Number:
        return self.at_zero - self.slope * kelvin**2 / (kelvin + self.knee)


class Material(NamedTuple):
    permittivity: float
    optical_permittivity: float
    bands: dict[Carrier, Band]  # the first is assumed when the name gives no type
    aliases: tuple[str, ...] = ()


MATERIALS = {
    "Si": Material(
        11.7, 11.7, {"n": Band(112, 0.26, 2.8e19), "p": Band(32, 0.16, 1.04e19)}, ("silicon",)
    ),
    "Ge": Material(
        16.0, 16.0, {"n": Band(143, 0.12, 1.04e19), "p": Band(41, 0.044, 6.0e18)}, ("germanium",)
    ),
    "GaAs": Material(
        12.9,
        10.9,
        {"n": Band(8.16, 0.067, 4.7e17), "p": Band(74.4, 0.082, 9.0e18)},
        ("gallium arsenide",),
    ),
    "InP": Material(
        12.5,
        9.61,
        {"n": Band(9.4, 0.078, 5.7e17), "p": Band(60, 0.089, 1.1e19)},
        ("indium phosphide",),
    ),
    "GaN": Material(
        8.9,
        5.35,
        {"n": Band(26.4, 0.22, 2.6e18), "p": Band(96, 0.8, 1.8e19)},
        ("gallium nitride",),
    ),
    "4H-SiC": Material(
        9.7, 6.5, {"n": Band(146, 0.33, 1.7e19), "p": Band(120, 1.0, 2.5e19)}, ("SiC-4H",)
    ),
    "6H-SiC": Material(
        9.7, 6.5, {"n": Band(156, 0.42, 8.9e19), "p": Band(120, 1.0, 2.5e19)}, ("SiC-6H",)
    ),
    "Ga2O3": Material(
        10.0, 3.6, {"n": Band(41, 0.34, 5.0e18)}, ("beta-Ga2O3", "b-Ga2O3", "gallium oxide")
    ),
    "ZnO": Material(8.5, 3.7, {"n": Band(32, 0.27, 3.5e18)}, ("zinc oxide",)),
    "diamond": Material(5.7, 5.7, {"p": Band(90, 0.7, 1.8e19), "n": Band(58, 0.48, 1.0e20)}),
}

GAPS = {
    "Si": Gap(1.17, 4.73e-4, 636, 1.7e19),
    "Ge": Gap(0.744, 4.77e-4, 235, 7.9e18),
    "GaAs": Gap(1.519, 5.41e-4, 204, 2.1e18),
    "InP": Gap(1.421, 4.9e-4, 327, 2.5e18),
    "GaN": Gap(3.47, 7.7e-4, 600, 6.8e18),
    "4H-SiC": Gap(3.265, 6.5e-4, 1300, 2.1e19),
    "6H-SiC": Gap(3.02, 6.5e-4, 1200, 4.7e19),
    "Ga2O3": Gap(5.0, 4.45e-3, 2000, 4e19),
    "ZnO": Gap(3.44, 7.2e-4, 700, 6e18),
    "diamond": Gap(5.49, 3e-4, 1000, 4.2e19),
}

_UNITS = {
    "area": " cm²",
    "richardson": " A cm⁻² K⁻²",
    "permittivity": "",
    "optical_permittivity": "",
    "effective_mass": " m₀",
    "density_of_states": " cm⁻³",
    "doping": " cm⁻³",
    "interlayer_thickness": " cm",
    "interlayer_permittivity": "",
}


@dataclass(frozen=True, kw_only=True)
class Properties:
    """Each constant from the device, or else from its material; None where neither has it."""

    material: str | None = None  # in its standard spelling, such as "n-GaAs"
    carrier: Carrier | None = None
    carrier_assumed: bool = False  # the material's name gave no type
    area: float | None = None
    richardson: float | None = None
    permittivity: float | None = None
    optical_permittivity: float | None = None
    effective_mass: float | None = None
    density_of_states: float | None = None
    doping: float | None = None
    interlayer_thickness: float | None = None
    interlayer_permittivity: float | None = None
    gap: Gap | None = None
    origins: dict[str, str] = field(default_factory=dict)  # constant → its value and its source

    def assumptions(self, *names: str) -> dict[str, str]:
        """The origins of those of the named constants that are known."""
        return {name: self.origins[name] for name in names if name in self.origins}

    def tunnelling_energy(self, doping: float) -> float | None:
        """E00 = (ħ/2) √(N / m* ε), in volts."""
        if self.effective_mass is None or self.permittivity is None:
            return None
        per_cubic_metre, mass = 1e6 * doping, self.effective_mass * ELECTRON_MASS
        farads_per_metre = 100 * VACUUM_PERMITTIVITY * self.permittivity
        return HBAR / 2 * math.sqrt(per_cubic_metre / (mass * farads_per_metre))

    def fermi_depth(self, doping: float, thermal_voltage: float, kelvin: float) -> float | None:
        """How far the Fermi level lies inside the gap, in eV; negative if degenerate."""
        if self.density_of_states is None:
            return None
        ratio = doping / (self.density_of_states * (kelvin / 300) ** 1.5)
        return -thermal_voltage * float(reduced_fermi_level(np.asarray(ratio)))


def reduced_fermi_level(ratio: Array) -> Array:
    """(Ef − Ec)/kT for N/Nc: Nilsson's inverse of the Fermi-Dirac integral, good to 0.01."""
    ratio = np.where(ratio == 1, 1 + 1e-9, ratio)
    degenerate = (3 * math.sqrt(math.pi) * ratio / 4) ** (2 / 3)
    return np.log(ratio) / (1 - ratio**2) + degenerate / (1 + (0.24 + 1.08 * degenerate) ** -2)


def properties_of(device: Device) -> Properties:
    """Raises InputError for a material that is not in the table."""
    values: dict[str, float] = {}
    origins: dict[str, str] = {}
    label, carrier, assumed, gap = None, None, False, None
    if device.material:
        name, carrier, assumed = identify(device.material)
        label, material, gap = f"{carrier}-{name}", MATERIALS[name], GAPS[name]
        values = material.bands[carrier]._asdict() | {
            "permittivity": material.permittivity,
            "optical_permittivity": material.optical_permittivity,
        }
        source = f"for {label}" + (f", {carrier}-type assumed" if assumed else "")
        origins = dict.fromkeys(values, source)
    for constant in _UNITS:
        if (given := getattr(device, constant)) is not None:
            values[constant], origins[constant] = given, "given"
    return Properties(
        material=label,
        carrier=carrier,
        carrier_assumed=assumed,
        gap=gap,
        origins={key: f"{values[key]:.4g}{_UNITS[key]} ({why})" for key, why in origins.items()},
        **{constant: float(value) for constant, value in values.items()},
    )


@lru_cache(maxsize=256)
def identify(text: str) -> tuple[str, Carrier, bool]:
    """The table's name for `text`, its carrier type, and whether that type was assumed."""
    names = {
        _squeezed(spelling): name
        for name, material in MATERIALS.items()
        for spelling in (name, *material.aliases)
    }
    plain = _squeezed(text)
    for key, stated in ((plain, ""), (plain[1:], plain[:1]), (plain[:-1], plain[-1:])):
        # A trailing letter counts only when set apart: SiN and GeP are other compounds.
        glued = key == plain[:-1] and not re.search(r"[\s(,_-][np]\b", text.lower())
        if key in names and stated in ("", "n", "p") and not glued:
            return _with_carrier(names[key], stated)
    bare = re.sub(r"^[np](-type)?[\s-]+", "", text.strip())
    if _squeezed(bare) in ("sic", "siliconcarbide"):
        raise InputError(f"the material '{text}' needs its polytype: write 4H-SiC or 6H-SiC")
    raise InputError(
        f"unknown material '{text}'; {suggestion(bare, MATERIALS)} "
        "(for another, leave the material out and give richardson and permittivity)"
    )


def _with_carrier(name: str, stated: str) -> tuple[str, Carrier, bool]:
    bands = MATERIALS[name].bands
    for carrier in bands:
        if stated in ("", carrier):
            return name, carrier, not stated and len(bands) > 1
    raise InputError(
        f"the table has no {stated}-type {name}; "
        "leave the material out and give richardson and permittivity"
    )


def _squeezed(text: str) -> str:
    plain = unicodedata.normalize("NFKC", text).lower().replace("β", "beta")
    return re.sub(r"type|\(\d{3,4}\)|[^a-z0-9]", "", plain)
