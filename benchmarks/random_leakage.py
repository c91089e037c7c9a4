"""Random series of reverse sweeps, from equations that the analysis does not share.

Tunnelling is a plain double integral, over the energy and through the barrier with its image term.
"""

import math
from dataclasses import dataclass, replace

import numpy as np
from numpy.random import Generator
from scipy import constants

from diodelab.analysis import Curve, Device
from diodelab.analysis.curve import Array

MODELS = ("image_force", "tunnelling", "poole_frenkel", "hopping", "ohmic")
# Static and optical permittivity, mass, Nc in cm⁻³, A*, barriers in eV, and a safe field in V/cm.
MATERIALS = {
    "n-Si": (11.7, 11.7, 0.26, 2.8e19, 112, (0.6, 0.85), 2.5e5),
    "n-GaAs": (12.9, 10.9, 0.067, 4.7e17, 8.2, (0.7, 0.9), 3e5),
    "n-GaN": (8.9, 5.35, 0.2, 2.3e18, 24, (0.7, 1.1), 1.5e6),
    "n-4H-SiC": (9.7, 6.5, 0.36, 1.7e19, 146, (0.9, 1.3), 1.8e6),
    "n-Ga2O3": (10.0, 3.6, 0.3, 4e18, 36, (0.9, 1.2), 2.5e6),
}
_BOLTZMANN = constants.k / constants.e
_VACUUM = constants.epsilon_0 / 100


@dataclass(frozen=True)
class Leaky:
    model: str
    material: str
    barrier: float
    doping: float
    area: float
    deepest: float  # V
    kelvins: tuple[float, ...]
    trap_depth: float = 0.5
    mott_temperature: float = 1e7
    hop: float = 0.1  # a F/Vt at the deepest bias and the least temperature
    excess: float = 1.0  # the factor on the current of traps or of the ohmic path
    shunt: float = 1e13
    noise: float = 3e-3
    floor: float = 1e-12
    wave: float = 0.0
    thermometer: float = 0.0

    def bending(self, reverse: Array, kelvin: float) -> Array:
        band = MATERIALS[self.material][3] * (kelvin / 300) ** 1.5
        return self.barrier - _BOLTZMANN * kelvin * (math.log(band / self.doping) + 1) + reverse

    def field(self, reverse: Array, kelvin: float) -> Array:
        permittivity = MATERIALS[self.material][0] * _VACUUM
        return np.sqrt(2 * constants.e * self.doping * self.bending(reverse, kelvin) / permittivity)

    def lowering(self, reverse: Array, kelvin: float) -> Array:
        optical = MATERIALS[self.material][1] * _VACUUM
        return np.sqrt(constants.e * self.field(reverse, kelvin) / (4 * math.pi * optical))

    def emission(self, reverse: Array, kelvin: float) -> Array:
        exponent = (self.lowering(reverse, kelvin) - self.barrier) / (_BOLTZMANN * kelvin)
        return self.area * MATERIALS[self.material][4] * kelvin**2 * np.exp(exponent)

    def tunnelling(self, reverse: Array, kelvin: float) -> Array:
        _, optical, mass, _, richardson, _, _ = MATERIALS[self.material]
        thermal, found = _BOLTZMANN * kelvin, []
        for volts in reverse[:, None]:
            field, bending = self.field(volts, kelvin).item(), self.bending(volts, kelvin).item()
            top = self.barrier - self.lowering(volts, kelvin).item()
            energy = np.linspace(max(self.barrier - bending, -0.4), top, 150)
            width = 2 * bending / field
            depth = np.linspace(1e-3, 1, 300) ** 2 * min(width, 2 * (self.barrier + 0.4) / field)
            band = self.barrier - field * depth * (1 - depth / (2 * width))
            band -= constants.e / (16 * math.pi * optical * _VACUUM * depth)
            joules = constants.e * np.maximum(band - energy[:, None], 0)
            wave = np.sqrt(2 * mass * constants.m_e * joules) / constants.hbar / 100
            supply = np.logaddexp(0, -energy / thermal) * np.exp(-2 * np.trapezoid(wave, depth))
            found.append(np.trapezoid(supply, energy) / thermal + math.exp(-top / thermal))
        return self.area * richardson * kelvin**2 * np.array(found)

    def extra(self, reverse: Array, kelvin: float) -> Array:
        """The current of traps or of the ohmic path, before `excess`."""
        field, thermal = self.field(reverse, kelvin), _BOLTZMANN * kelvin
        if self.model == "poole_frenkel":
            return field * np.exp((2 * self.lowering(reverse, kelvin) - self.trap_depth) / thermal)
        if self.model == "hopping":
            cold = self.kelvins[0]
            help_ = self.hop * field / self.field(np.array(self.deepest), cold) * cold / kelvin
            return field * np.exp(-((self.mott_temperature / kelvin) ** 0.25) * (1 - help_))
        return reverse * math.exp(-0.2 * self.trap_depth / thermal) * (self.model == "ohmic")

    def curves(self, random: Generator, with_doping: bool) -> list[Curve]:
        reverse, offset = (
            np.linspace(0, self.deepest, 41),
            2 * self.floor * random.standard_normal(),
        )
        device = Device(
            area=self.area, material=self.material, doping=self.doping if with_doping else None
        )
        curves = []
        for stated in self.kelvins:
            kelvin = stated + self.thermometer * random.standard_normal()
            own = (self.tunnelling if self.model == "tunnelling" else self.emission)(
                reverse, kelvin
            )
            own = own + self.excess * self.extra(reverse, kelvin)
            current = own * -np.expm1(-reverse / (_BOLTZMANN * kelvin)) + reverse / self.shunt
            current *= 1 + self.wave * np.sin(9 * reverse / self.deepest + random.uniform(0, 6))
            current *= 1 + self.noise * random.standard_normal(len(reverse))
            current += offset + self.floor * random.standard_normal(len(reverse))
            curves.append(
                Curve(voltage=-reverse, current=-current, temperature=stated, device=device)
            )
        return curves


def draw(random: Generator, model: str, harsh: bool) -> Leaky:
    """Drawn again until the named current is measurable, and under 10 mA, at the warm end."""

    def between(low: float, high: float) -> float:
        return math.exp(random.uniform(math.log(low), math.log(high)))

    while True:
        material = str(random.choice(list(MATERIALS)))
        permittivity, *_, barriers, safe = MATERIALS[material]
        barrier, doping = random.uniform(*barriers), between(3e15, 1e17)
        field = safe * (random.uniform(0.6, 1) if model == "tunnelling" else between(0.1, 0.6))
        field = min(field, 2e5) if model == "image_force" else field
        warm = barrier * random.uniform(380, 480)
        leaky = Leaky(
            model,
            material,
            barrier,
            doping,
            area=between(3e-4, 8e-3),
            deepest=permittivity * _VACUUM * field**2 / (2 * constants.e * doping),
            kelvins=tuple(
                np.linspace(random.uniform(0.4, 0.7) * warm, warm, random.integers(5, 13))
            ),
            trap_depth=random.uniform(0.25, 0.7),
            mott_temperature=between(1e5, 1e8),
            hop=random.uniform(0.02, 0.3),
            shunt=between(1e11, 1e14),
            noise=between(1e-3, 1e-2),
            floor=between(1e-13, 3e-12),
            wave=0.03 * harsh,
            thermometer=0.5 * harsh,
        )
        ends, middle = np.array([leaky.deepest / 2]), leaky.kelvins[-1 if model == "ohmic" else -2]
        level = (leaky.tunnelling if model == "tunnelling" else leaky.emission)(ends, middle).item()
        if extra := leaky.extra(ends, middle).item():
            level = max(level, 1e-9) * between(2, 300)
            leaky = replace(leaky, excess=level / extra)
        if (
            2 < leaky.deepest < 1000
            and 30 * (leaky.floor + ends.item() / leaky.shunt) < level < 1e-4
        ):
            return leaky
