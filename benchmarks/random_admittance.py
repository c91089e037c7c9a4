"""Random diodes with and without interface states, from equations that the analysis does not share.

The states' admittance is summed over their energies, not taken from its closed form.
"""

import math
from dataclasses import dataclass, replace

import numpy as np
from numpy.random import Generator
from scipy import constants

from diodelab.analysis import Curve, Device
from diodelab.analysis.curve import Array

KELVIN = 300.0
THERMAL = constants.k * KELVIN / constants.e
# Relative permittivity, Nc in cm⁻³, A* in A cm⁻² K⁻², and the range of barriers in eV.
MATERIALS = {
    "n-Si": (11.7, 2.8e19, 112, (0.65, 0.85)),
    "n-GaAs": (12.9, 4.7e17, 8.2, (0.75, 0.95)),
    "n-GaN": (8.9, 2.6e18, 26, (0.8, 1.2)),
    "n-4H-SiC": (9.7, 1.7e19, 146, (1.0, 1.6)),
    "n-Ga2O3": (10.0, 5e18, 41, (1.0, 1.4)),
}


@dataclass(frozen=True)
class Junction:
    material: str = "n-Si"
    area: float = 1e-3
    doping: float = 2e16
    barrier: float = 0.8
    resistance: float = 20.0
    states: float = 0.0  # eV⁻¹ cm⁻²
    time: float = 3e-6  # s, at zero bias
    time_volts: float = 0.8  # of reverse bias, for each factor of e in it
    noise: float = 1e-3
    deepest: float = 4.0  # V
    frequencies: tuple[float, ...] = (1e3, 1e4, 1e5, 1e6)
    biases: int = 61
    # What the fitted circuit does not hold, or holds only as an allowance.
    density_slope: float = 0.0  # of ln Dit over the sweep
    time_bend: float = 0.0
    spread: float = 0.0  # of ln τ over the area
    stray: float = 0.0
    inductance: float = 0.0
    loss: float = 0.0
    calibration: float = 0.0

    def density(self, bias: Array) -> Array:
        return self.states * np.exp(self.density_slope * (bias / self.deepest + 0.25))

    def curves(self, random: Generator) -> list[Curve]:
        permittivity, band, richardson, _ = MATERIALS[self.material]
        bias = np.linspace(-self.deepest, 0.3, self.biases)
        bending = self.barrier - THERMAL * (math.log(band / self.doping) + 1) - bias
        epsilon = permittivity * constants.epsilon_0 / 100
        depletion = self.area * np.sqrt(constants.e * epsilon * self.doping / (2 * bending))
        current = self.area * richardson * KELVIN**2 * math.exp(-self.barrier / THERMAL)
        direct = current / THERMAL * np.exp(bias / (1.1 * THERMAL)) + 1e-10
        log_time = -bias / self.time_volts + self.time_bend * (bias / self.deepest) ** 2
        nodes, weights = np.polynomial.hermite_e.hermegauss(7)
        time = self.time * np.exp(log_time[:, None, None] + self.spread * nodes[:, None])
        occupancy = 1 / (1 + np.exp(np.arange(-25, 25, 0.5)))
        shares = 0.5 * occupancy * (1 - occupancy) * weights[:, None] / weights.sum()
        curves = []
        for hertz in self.frequencies:
            angular = 2 * math.pi * hertz
            following = np.sum(shares / (1 + 1j * angular * time * occupancy), axis=(1, 2))
            farads = depletion + constants.e * self.area * self.density(bias) * following
            junction = direct + (1j + self.loss) * angular * farads
            series = self.resistance + 1j * angular * self.inductance
            read = 1 / (series + 1 / junction) + 1j * angular * self.stray
            read *= 1 + self.calibration * (random.standard_normal(2) @ [1, 1j])
            read *= 1 + self.noise * (random.standard_normal((len(bias), 2)) @ [1, 1j])
            curves.append(
                Curve(
                    voltage=bias,
                    capacitance=read.imag / angular,
                    conductance=read.real,
                    frequency=hertz,
                    temperature=KELVIN,
                    device=Device(area=self.area, material=self.material),
                )
            )
        return curves


def draw(random: Generator, with_states: bool, harsh: bool) -> Junction:
    def between(low: float, high: float) -> float:
        return math.exp(random.uniform(math.log(low), math.log(high)))

    material = str(random.choice(list(MATERIALS)))
    junction = Junction(
        material,
        area=between(3e-4, 8e-3),
        doping=between(2e15, 1e17),
        barrier=random.uniform(*MATERIALS[material][3]),
        resistance=between(1, 500),
        states=between(3e10, 5e12) * with_states,
        time=between(1e-7, 1e-4),
        time_volts=between(0.25, 3),
        noise=between(2e-4, 3e-3),
        deepest=between(2, 10),
        frequencies=tuple(np.geomspace(1e3, 1e6, random.choice([3, 4, 4, 7, 10])).tolist()),
        biases=int(random.integers(30, 100)),
    )
    if not harsh:
        return junction
    return replace(
        junction,
        density_slope=random.uniform(-1, 1),
        time_bend=random.uniform(-1, 1),
        spread=random.uniform(0, 1),
        stray=random.uniform(0, 0.5e-12),
        inductance=random.uniform(0, 0.5e-6),
        loss=random.uniform(0, 3e-3),
        calibration=5e-4,
    )
