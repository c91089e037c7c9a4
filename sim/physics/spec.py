"""The keys of a sample file that describe the diode.

The bounds are far outside real devices. They catch a wrong prefix, and keep the model finite.
"""

import math
import re
from functools import cached_property
from typing import Annotated, Literal, Self

from pydantic import AfterValidator, BeforeValidator, Field, model_validator

from ...common.documents import (
    Amperes,
    Centimetres,
    ElectronVolts,
    Farads,
    Kelvin,
    KelvinDifference,
    Ohms,
    PerCubicCentimetre,
    Seconds,
    Section,
    SquareCentimetres,
    Volts,
)
from ...common.errors import InputError, suggestion
from ...common.quantities import parse_quantity
from .materials import MATERIALS, Material


def between(low: float, high: float, unit: str = "") -> AfterValidator:
    """Like `Field(ge=, le=)`, but the message has the unit."""

    def check(value: float) -> float:
        if not low <= value <= high:
            raise InputError(f"should be from {low:g} to {high:g} {unit}".rstrip())
        return value

    return AfterValidator(check)


def _energy_per_kelvin(text: object) -> float:
    if not (match := re.fullmatch(r"(.*?)\s*/\s*K\s*", str(text))):
        raise InputError(f"'{text}' is not an energy per kelvin; write it like '-0.3 meV/K'")
    return parse_quantity(match[1], "energy")


def _known_material(name: str) -> str:
    if doped := [known for known in MATERIALS if known[2:] == name]:
        raise InputError(f"'{name}' needs its carrier: write {' or '.join(doped)}")
    if name not in MATERIALS:
        raise InputError(f"'{name}' is not known; {suggestion(name, MATERIALS)}")
    return name


Barrier = Annotated[ElectronVolts, between(0.01, 6, "eV")]
Density = Annotated[PerCubicCentimetre, between(1e10, 1e22, "cm-3")]
Ideality = Annotated[float, between(1, 100)]
Permittivity = Annotated[float, between(1, 1000)]
Resistance = Annotated[Ohms, between(1e-6, 1e18, "ohm")]
Conductivity = Annotated[float, between(1e-30, 1e6)]  # S/cm
EnergyPerKelvin = Annotated[float, BeforeValidator(_energy_per_kelvin)]


class Gaussian(Section):
    """Patches of different barrier, with 1/n − 1 = rho2 + rho3 / (2kT/q)."""

    sigma: Annotated[Volts, between(0, 1, "V")]
    rho2: Annotated[float, between(-0.9, 1)] = 0.0
    rho3: Annotated[Volts, between(-1, 0, "V")] = 0.0


class Layer(Section):
    thickness: Annotated[Centimetres, between(1e-8, 1, "cm")]
    doping: Density


class Interlayer(Section):
    thickness: Annotated[Centimetres, between(1e-9, 1e-5, "cm")]
    permittivity: Permittivity = 3.9
    interface_states: Annotated[float, between(0, 1e15)] = 0.0  # eV⁻¹ cm⁻²
    tunnel_barrier: Annotated[ElectronVolts, between(0, 10, "eV")] = 0.0


class SpaceCharge(Section):
    onset: Annotated[Volts, between(1e-3, 1e4, "V")]
    exponent: Annotated[float, between(2, 50)] = 2.0
    traps_filled: Annotated[Volts, between(1e-3, 1e4, "V")] | None = None

    @model_validator(mode="after")
    def _check_order(self) -> Self:
        if self.traps_filled is not None and self.traps_filled <= self.onset:
            raise InputError("'traps_filled' should be above 'onset'")
        return self


class Breakdown(Section):
    voltage: Annotated[Volts, between(0.1, 1e5, "V")]
    current: Annotated[Amperes, between(1e-15, 100, "A")] = 1e-3
    width: Annotated[Volts, between(1e-3, 1e4, "V")] = 0.1


class SecondDiode(Section):
    barrier_height: Barrier
    ideality: Ideality = 1.0
    area_share: Annotated[float, between(1e-15, 1)] = 1.0
    series_resistance: Resistance | None = None
    gaussian: Gaussian | None = None


class Patches(Section):
    """Small low patches. `lowering` is the width of their half-normal depths at zero bias."""

    count: Annotated[int, between(1, 1e12)]
    lowering: Annotated[ElectronVolts, between(1e-3, 0.5, "eV")]


class BackContact(Section):
    barrier_height: Barrier
    width: Annotated[Volts, between(1e-3, 10, "V")] = 0.05


class PooleFrenkel(Section):
    trap_depth: Barrier
    conductivity: Conductivity


class Hopping(Section):
    mott_temperature: Annotated[Kelvin, between(1, 1e12, "K")]
    length: Annotated[Centimetres, between(1e-10, 1e-5, "cm")]
    conductivity: Conductivity


class States(Section):
    """Interface states that follow the test signal, if it is slow enough."""

    density: Annotated[float, between(1, 1e15)]  # eV⁻¹ cm⁻²
    time_constant: Annotated[Seconds, between(1e-12, 1e3, "s")]
    width: Annotated[Volts, between(1e-2, 1e4, "V")] = 1.0


class DiodeSpec(Section):
    material: Annotated[str, AfterValidator(_known_material)]
    diameter: Annotated[Centimetres, between(1e-7, 100, "cm")] | None = None
    area: Annotated[SquareCentimetres, between(1e-14, 1e4, "cm2")] | None = None
    doping: Density
    layers: tuple[Layer, ...] = Field((), max_length=1000)
    high_terminal: Literal["metal", "back"] = "metal"

    richardson: Annotated[float, between(1e-9, 1e5)] | None = None
    permittivity: Permittivity | None = None
    optical_permittivity: Permittivity | None = None
    effective_mass: Annotated[float, between(1e-3, 100)] | None = None
    density_of_states: Density | None = None
    mobility: Annotated[float, between(1e-6, 1e6)] | None = None  # cm² V⁻¹ s⁻¹

    barrier_height: Barrier
    capacitance_barrier: Barrier | None = None
    temperature_coefficient: Annotated[EnergyPerKelvin, between(-0.01, 0.01, "eV/K")] = 0.0
    reference_temperature: Annotated[Kelvin, between(1, 2000, "K")] = 300.0
    ideality: Ideality = 1.0
    form: Literal["rhoderick", "shockley"] = "rhoderick"
    reverse_limit: Annotated[float, between(1.01, 1e12)] = 5.0
    t0: Annotated[KelvinDifference, between(0, 2000, "K")] = 0.0
    gaussian: Gaussian | None = None
    image_force: bool = False
    tunnelling: bool = False
    interlayer: Interlayer | None = None
    patches: Patches | None = None
    states: States | None = None

    series_resistance: Annotated[Ohms, between(0, 1e15, "ohm")] = 0.0
    resistance_exponent: Annotated[float, between(-10, 10)] = 0.0
    space_charge: SpaceCharge | None = None
    back_contact: BackContact | None = None
    thermal_resistance: Annotated[float, between(0, 1e6)] = 0.0  # K/W
    shunt_resistance: Resistance | None = None
    lifetime: Annotated[Seconds, between(1e-15, 1, "s")] | None = None
    poole_frenkel: PooleFrenkel | None = None
    hopping: Hopping | None = None
    second_diode: SecondDiode | None = None
    breakdown: Breakdown | None = None
    photocurrent: Annotated[Amperes, between(0, 100, "A")] = 0.0
    responsivity: Annotated[float, between(0, 1e3)] = 0.1  # A/W
    stray_capacitance: Annotated[Farads, between(0, 1e-3, "F")] = 0.0

    def conflicts(self) -> list[tuple[str, str]]:
        """Each key that cannot stand with the others, and why."""
        found = []
        if (self.diameter is None) == (self.area is None):
            found.append(("area", "give either 'diameter' or 'area'"))
        if self.space_charge and not self.series_resistance:
            found.append(("space_charge", "'space_charge' needs a 'series_resistance'"))
        if self.patches and not self.mobility:
            found.append(("patches", "'patches' need a 'mobility', for their spreading resistance"))
        if self.tunnelling:
            found += [
                (key, f"'{key}' cannot go with 'tunnelling', which sets the whole curve")
                for key in ("ideality", "form", "reverse_limit", "t0", "gaussian", "interlayer")
                if key in self.model_fields_set
            ]
        return found

    @cached_property
    def contact_area(self) -> float:
        return self.area or math.pi * (self.diameter or 0.0) ** 2 / 4

    @cached_property
    def semiconductor(self) -> Material:
        """The material, with the values that the file overrides."""
        given = {key: value for key in Material._fields if (value := getattr(self, key))}
        return MATERIALS[self.material]._replace(**given)

    @property
    def surface_doping(self) -> float:
        return self.layers[0].doping if self.layers else self.doping

    def barrier_at(self, kelvin: float) -> float:
        change = self.temperature_coefficient * (kelvin - self.reference_temperature)
        return max(self.barrier_height + change, 0.0)
