"""What every law starts from: the contact's constants, and its state at a bias and temperature."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ..constants import BOLTZMANN, CHARGE, VACUUM_PERMITTIVITY
from ..curve import Array
from ..materials import Gap, Properties, reduced_fermi_level
from .solver import Unknown, Values

# A middling semiconductor. These set only the size of the image force and of tunnelling, for which
# an unknown doping makes up.
_MIDDLING = Properties(
    permittivity=10.0, optical_permittivity=7.0, effective_mass=0.25, density_of_states=5e18
)
_USUAL_EMISSION = 0.1  # S A* in A/K², where either is not known
_LEAST_BENDING = 0.5  # in kT/q: towards flat band the depletion stops at the Debye length


@dataclass(frozen=True)
class Contact:
    area: float | None  # cm²
    richardson: float | None  # A cm⁻² K⁻²
    doping: float | None  # cm⁻³
    permittivity: float  # F/cm
    optical_permittivity: float  # F/cm
    density_of_states: float  # cm⁻³ at 300 K
    unit_e00: float  # V, for one dopant in a cm³
    gap: Gap | None
    material_known: bool
    interlayer_capacitance: float | None  # F/cm²

    @classmethod
    def of(cls, known: Properties, area: float | None, doping: float | None) -> "Contact":
        """Constants that are not known are those of a middling semiconductor."""
        names = ("permittivity", "optical_permittivity", "effective_mass", "density_of_states")
        filled = {name: getattr(known, name) or getattr(_MIDDLING, name) for name in names}
        layer, thickness = known.interlayer_permittivity, known.interlayer_thickness
        return cls(
            area,
            known.richardson,
            doping,
            VACUUM_PERMITTIVITY * filled["permittivity"],
            VACUUM_PERMITTIVITY * filled["optical_permittivity"],
            filled["density_of_states"],
            Properties(**filled).tunnelling_energy(1.0) or math.nan,
            known.gap,
            all(getattr(known, name) for name in names),
            VACUUM_PERMITTIVITY * layer / thickness if layer and thickness else None,
        )

    @property
    def emission_known(self) -> bool:
        return bool(self.area and self.richardson)

    @property
    def log_emission(self) -> float:
        """ln(S A*)."""
        return math.log((self.area or 0.0) * (self.richardson or 0.0) or _USUAL_EMISSION)

    def unknowns(self) -> list[Unknown]:
        """Those of a `Junction`: the barrier at 0 K, its drift or the prefactor, and the doping.

        Only A* exp(−q dφ/dT / k) is measured, so one of the two is held. Barriers follow a part of
        the gap, which shrinks by 0.2 to 0.5 meV/K. A known doping keeps some freedom, which also
        covers the permittivities.
        """
        scale = (
            Unknown("drift", -1e-4, 2.5e-4)
            if self.emission_known
            else Unknown("log_prefactor", 0.0, 6.0)
        )
        width = (0.2 if self.material_known else 1.0) if self.doping else 2.3
        doping = Unknown("log_doping", math.log(self.doping or 2e16), width, 25.0, 48.0)
        return [Unknown("barrier", 0.9, 0.5, low=0.02), scale, doping]


@dataclass(frozen=True, eq=False)
class Junction:
    """The depletion approximation (E. H. Rhoderick and R. H. Williams, 1988). Energies are in V."""

    contact: Contact
    values: Values  # of `Contact.unknowns`, and the law's own
    kelvin: Array
    bias: Array  # across the junction; forward is positive
    image_force: bool = True

    @cached_property
    def thermal(self) -> Array:
        return BOLTZMANN * self.kelvin

    @cached_property
    def barrier(self) -> Array:
        """φ = φ0 + (dφ/dT) T."""
        return self.values["barrier"] + self.values.get("drift", 0.0) * self.kelvin

    @cached_property
    def log_emission(self) -> Array:
        """ln(S A* T²): the current if there were no barrier."""
        scale = self.contact.log_emission + self.values.get("log_prefactor", 0.0)
        return scale + 2 * np.log(self.kelvin)

    @cached_property
    def doping(self) -> Array:
        return np.exp(self.values["log_doping"])

    @cached_property
    def density_of_states(self) -> Array:
        return self.contact.density_of_states * (self.kelvin / 300) ** 1.5

    @cached_property
    def fermi_depth(self) -> Array:
        return -self.thermal * reduced_fermi_level(self.doping / self.density_of_states)

    @cached_property
    def bending(self) -> Array:
        """Vbb = φ − ξ − u − kT/q."""
        at_rest = self.barrier - self.fermi_depth - self.thermal
        return np.maximum(at_rest - self.bias, _LEAST_BENDING * self.thermal)

    @cached_property
    def field(self) -> Array:
        """F = √(2 q N Vbb / ε) at the metal, in V/cm."""
        return np.sqrt(2 * CHARGE / self.contact.permittivity * self.doping * self.bending)

    @cached_property
    def lowering(self) -> Array:
        """Δφ = √(q F / 4π ε_optical)."""
        if not self.image_force:
            return np.zeros((1, 1, 1))
        return np.sqrt(CHARGE / (4 * math.pi * self.contact.optical_permittivity) * self.field)

    @cached_property
    def log_net(self) -> Array:
        """ln|1 − exp(−u/Vt)|: what the current from the metal leaves of that towards it."""
        return np.log(np.abs(np.expm1(-self.bias / self.thermal)))

    def log_current_over(self, barrier: Array) -> Array:
        """ln|I| of thermionic emission over this barrier."""
        return self.log_emission + (self.bias - barrier) / self.thermal + self.log_net
