"""Random temperature series with known physics, in SI units. Nothing here comes from diodelab.

Its methods differ from the analysis' on purpose: the Fermi level from the Fermi integral itself,
WKB integrated numerically through the image potential, patches drawn one by one, Sze's diffusion
integral, and the circuit solved exactly. Its constants are scattered about the handbooks' values.
"""

from dataclasses import dataclass, field
from functools import cache
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy import constants as si
from scipy.interpolate import CubicSpline
from scipy.special import dawsn, expit, wrightomega

Array = NDArray[np.float64]
Number = Any  # a float, or an array of them
Spread = tuple[float, float, float]  # σ, ρ2 and ρ3

Q, K = si.e, si.k / si.e

# A* (A/cm²K²), ε, ε optical, mass, Nc and Nv (cm⁻³), gap at 0 K, its loss at 300 K, mobility,
# barriers, and the coldest and warmest ends of a series.
MATERIALS = {
    "n-Si": (110, 11.9, 11.8, 0.27, 2.86e19, 1.8e19, 1.166, 0.044, 1300, (0.65, 0.87), (100, 360)),
    "n-GaAs": (8.0, 13.1, 11.0, 0.065, 4.4e17, 8e18, 1.52, 0.096, 5000, (0.75, 1.0), (100, 400)),
    "n-GaN": (24, 9.2, 5.5, 0.21, 2.3e18, 4e19, 3.5, 0.07, 700, (0.8, 1.2), (120, 480)),
    "n-4H-SiC": (150, 9.8, 6.7, 0.35, 1.8e19, 2.5e19, 3.27, 0.04, 750, (1.05, 1.6), (170, 520)),
    "n-Ga2O3": (38, 10.2, 3.7, 0.31, 4.2e18, 3e20, 4.9, 0.15, 130, (0.95, 1.4), (170, 500)),
}
KINDS = (
    ("thermionic", None),
    ("gaussian", None),
    ("double_gaussian", None),
    ("patches", None),
    ("tunnelling", None),
    ("interlayer", None),
    ("thermionic", "recombination"),
    ("thermionic", "self_heating"),
    ("thermionic", "back_contact"),
    ("thermionic", "thermometer"),
    ("thermionic", "diffusion"),
    (None, None),  # a spread or an interlayer, with an effect
)


@dataclass
class Series:
    model: str
    effects: list[str]
    options: dict  # what the analysis is told
    truth: dict
    curves: list = field(default_factory=list)  # of (kelvin, voltage, current)


@cache
def _fermi_table() -> CubicSpline:
    level = np.linspace(-25, 80, 600)
    root = np.linspace(0, 11, 3000)
    integrand = 2 * root**2 * expit(level[:, None] - root**2)
    return CubicSpline(np.log(2 / np.sqrt(np.pi) * integrand.sum(axis=1) * root[1]), level)


class Diode:
    """Draws its parameters. Every effect is made large enough to see on the curves."""

    def __init__(
        self,
        random: np.random.Generator,
        material: str,
        model: str,
        effect: str | None,
        count: int | None,
    ) -> None:
        self.random, self.model, self.effect = random, model, effect
        row = MATERIALS[material]
        self.richardson = row[0] * 1e4 * np.exp(0.1 * random.normal())
        self.static, self.optical = np.array(row[1:3]) * si.epsilon_0
        self.mass, self.nc, self.nv = row[3] * si.m_e, row[4] * 1e6, row[5] * 1e6
        self.gap, self.gap_loss, self.mobility = row[6], row[7], row[8] * 1e-4
        self.barrier, self.drift = random.uniform(*row[9]), random.uniform(-3e-4, 0)
        self.area = self.between(2e-8, 8e-7)
        self.doping = self.between(2e21, 5e22)
        coldest, warmest = row[10]
        ends = coldest + random.uniform(0, 100), warmest - random.uniform(0, 50)
        drawn = random.integers(6, 13)
        self.kelvins = np.linspace(*ends, count or drawn).round()
        self.resistance, self.warming = self.between(2, 100), random.uniform(0, 0.8)
        self.shunt = self.between(1e9, 1e14)
        self.limit = random.choice([0.01, 0.02, 0.05])
        self.floor = self.between(5e-14, 2e-12)
        self.truth = {"barrier_height": self.barrier}
        getattr(self, f"draw_{model}", lambda: None)()
        getattr(self, f"draw_{effect}", lambda: None)()

    def between(self, low: float, high: float) -> float:
        return float(np.exp(self.random.uniform(np.log(low), np.log(high))))

    def built_in(self, kelvin: Number) -> Array:
        level = _fermi_table()(np.log(self.doping / (self.nc * (kelvin / 300) ** 1.5)))
        return self.barrier + (self.drift + K * level) * kelvin

    def bending(self, bias: Number, kelvin: Number) -> Array:
        return np.maximum(self.built_in(kelvin) - bias - K * kelvin, 0.004)

    def field(self, bias: Number, kelvin: Number) -> Array:
        return np.sqrt(2 * Q * self.doping * self.bending(bias, kelvin) / self.static)

    def emission(self, lower_by: Number, bias: Number, kelvin: Number) -> Array:
        height = self.barrier + self.drift * kelvin - lower_by
        scale = self.area * self.richardson * kelvin**2
        return scale * np.exp(-height / (K * kelvin)) * np.expm1(bias / (K * kelvin))

    def thermionic(self, bias: Array, kelvin: Number) -> Array:
        lowering = np.sqrt(Q * self.field(bias, kelvin) / (4 * np.pi * self.optical))
        return self.emission(lowering, bias, kelvin)

    def spread(self, low: float, high: float) -> Spread:
        sigma = self.random.uniform(low, high)
        return sigma, self.random.uniform(0.0, 0.06), -self.random.uniform(0.1, 0.6) * sigma**2

    def over_spread(self, spread: Spread, bias: Number, kelvin: Number, step: float = 0.0) -> Array:
        sigma, rho2, rho3 = spread
        lower_by = step - rho2 * bias + (sigma**2 + rho3 * bias) / (2 * K * kelvin)
        return self.emission(lower_by, bias, kelvin)

    def draw_gaussian(self) -> None:
        # Wider, and the law would take the coldest curve's barrier below half of the mean.
        self.warm = self.spread(0.04, min(0.13, np.sqrt(0.8 * self.barrier * K * self.kelvins[0])))
        self.truth["sigma"] = self.warm[0]

    def gaussian(self, bias: Number, kelvin: Number) -> Array:
        return self.over_spread(self.warm, bias, kelvin)

    def draw_double_gaussian(self) -> None:
        self.warm, self.cold = self.spread(0.04, 0.08), self.spread(0.04, 0.07)
        self.step = self.barrier * self.random.uniform(0.15, 0.3)
        at = self.barrier / 2, np.quantile(self.kelvins, self.random.uniform(0.25, 0.55))
        ratio = self.gaussian(*at) / self.over_spread(self.cold, *at, self.step)
        self.share = min(ratio, 0.1)
        self.truth["sigma"] = self.warm[0]

    def double_gaussian(self, bias: Array, kelvin: Number) -> Array:
        cold = self.over_spread(self.cold, bias, kelvin, self.step)
        return (1 - self.share) * self.gaussian(bias, kelvin) + self.share * cold

    def draw_patches(self) -> None:
        self.doping = self.between(2e21, 2e22)
        count, cold = int(self.between(300, 30_000)), self.kelvins[0]
        drawn = np.sort(np.abs(self.random.normal(size=count)))[::-1]
        starts = np.unique(np.geomspace(1, count, 150).astype(int))[:-1] - 1
        self.numbers = np.diff([*starts, count])
        self.strengths = np.add.reduceat(drawn, starts) / self.numbers
        # As strong as makes the cold curve's low currents mostly the patches'.
        excess, grid = self.between(5, 1e3), np.linspace(0.01, 2, 400)
        bias = grid[[np.argmax(self.thermionic(grid, cold) > 100 * self.floor)]]
        for self.strength in np.arange(0.02, 0.3, 0.002):
            if self.patches(bias, cold) > excess * self.thermionic(bias, cold):
                break

    def patches(self, bias: Array, kelvin: Number) -> Array:
        uniform, thermal = self.thermionic(bias, kelvin), K * kelvin
        bending = self.bending(bias, kelvin)[:, None]
        depth = self.strength * self.strengths * np.cbrt(bending)
        area = 4 * np.pi * depth * self.static * thermal / (9 * Q * self.doping * bending)
        mobility = self.mobility * (kelvin / 300) ** -1.5
        resistance = 1 / (Q * self.doping * mobility) / (4 * np.sqrt(area / np.pi))
        saturation = (uniform / np.expm1(bias / thermal))[:, None] * area / self.area
        scaled = saturation * np.exp(depth / thermal) * resistance / thermal
        drop = wrightomega(np.log(scaled) + scaled + bias[:, None] / thermal).real - scaled
        return uniform + (drop * thermal / resistance) @ self.numbers

    def draw_tunnelling(self) -> None:
        e00 = self.random.uniform(0.6, 2.0) * K * min(self.kelvins[0], 180)
        self.doping = (2 * e00 / si.hbar) ** 2 * self.mass * self.static
        self.area = self.between(1e-8, 1e-7)
        self.kemble = self.random.random() < 0.5
        self.truth["e00"] = e00

    def tunnelling(self, bias: Array, kelvin: float) -> Array:
        return np.array([self.tunnel_current(one, kelvin) for one in bias])

    def tunnel_current(self, bias: float, kelvin: float) -> float:
        thermal, bending = K * kelvin, max(self.built_in(kelvin) - bias, 0.004)
        fermi = self.built_in(kelvin) - self.barrier - self.drift * kelvin
        width = np.sqrt(2 * self.static * bending / (Q * self.doping))
        root = (np.arange(120) + 0.5) / 120
        x, dx = width * root**2, 2 * width * root / 120
        edge = bending * (1 - x / width) ** 2 - Q / (16 * np.pi * self.optical * x)
        top, wave = edge.max(), 2 * np.sqrt(2 * self.mass * Q) / si.hbar
        energy = np.linspace(0, max(top, fermi, 0) + 14 * thermal, 320)
        action = wave * np.sqrt(np.maximum(edge - energy[:, None], 0)) @ dx
        passing = np.exp(-action)
        if self.kemble and top > 0:
            near = wave * np.sqrt(np.maximum(edge - top + 0.004, 0)) @ dx / 0.004
            passing = expit(-np.where(energy < top, action, near * (top - energy)))
        levels = (fermi - energy) / thermal
        supply = np.logaddexp(0, levels) - np.logaddexp(0, levels - bias / thermal)
        flux = passing * supply
        flux = (flux.sum() - flux[0] / 2) * energy[1] / thermal
        return self.area * self.richardson * kelvin**2 * flux

    def draw_interlayer(self) -> None:
        thickness = self.random.uniform(0.5e-9, 2.5e-9)
        self.elastance = thickness / (self.random.uniform(3.9, 9) * si.epsilon_0)
        self.states, self.tail = self.random.uniform(0.1, 0.8), self.random.uniform(-0.3, 0.8)
        self.transmission = self.between(0.005, 0.5)

    def interlayer(self, bias: Array, kelvin: Number) -> Array:
        return self.transmission * self.thermionic(self.inside(bias, kelvin), kelvin)

    def inside(self, bias: Array, kelvin: Number) -> Array:
        """The semiconductor's part of the bias. The states' density is exponential in energy."""
        if self.model != "interlayer":
            return bias
        inside = np.linspace(0, self.barrier + 0.6, 2000)
        kelvin_now = float(np.mean(kelvin))
        charge = self.static * (self.field(0.0, kelvin_now) - self.field(inside, kelvin_now))
        whole = inside + self.elastance * charge
        whole += self.states * np.expm1(self.tail * inside) / self.tail
        return np.interp(bias, whole, inside)

    def recombination(self, bias: Array, kelvin: Number) -> Array:
        gap = self.gap - self.gap_loss * (kelvin / 300) ** 2 * 800 / (kelvin + 500)
        intrinsic = np.sqrt(self.nc * self.nv) * (kelvin / 300) ** 1.5
        intrinsic = intrinsic * np.exp(-gap / (2 * K * kelvin))
        width = self.static * self.field(self.inside(bias, kelvin), kelvin) / (Q * self.doping)
        rate = intrinsic * width / (2 * self.lifetime)
        return Q * self.area * rate * np.expm1(bias / (2 * K * kelvin))

    def draw_recombination(self) -> None:
        """Where it is strongest, it equals the emission at a current well above the noise."""
        self.lifetime, self.shunt = 1.0, max(self.shunt, 1e11)
        bias, level, ratios = np.linspace(0.15, 2, 400), self.between(3e-9, 3e-6), []
        for kelvin in self.kelvins:
            main = getattr(self, self.model)(bias, kelvin)
            at = np.argmax(main > level)
            ratios.append(self.recombination(bias[at], kelvin) / main[at])
        self.lifetime = max(ratios)

    def draw_self_heating(self) -> None:
        self.limit, self.resistance = 0.1, self.between(1.5, 6)
        self.area = self.between(3e-7, 1e-6)
        self.doping = self.between(8e21, 5e22)
        self.thermal_resistance = self.random.uniform(80, 300)

    def draw_back_contact(self) -> None:
        self.back = self.random.uniform(0.08, 0.25), self.random.uniform(0.03, 0.12)
        self.back_current = self.limit * self.between(0.003, 0.1)  # when coldest

    def draw_thermometer(self) -> None:
        self.leak = self.random.uniform(0.03, 0.1)

    def draw_diffusion(self) -> None:
        velocity = self.richardson * 300**2 / (Q * self.nc)
        self.mobility = velocity / self.field(self.barrier / 2, 300.0) / self.between(0.7, 10)

    def diffusion(self, bias: Array, kelvin: Number) -> Array:
        """vR/vD, with 1/vD the integral of exp(−depth/kT) across the parabola."""
        bending, thermal = self.bending(bias, kelvin) + K * kelvin, K * kelvin
        width = np.sqrt(2 * self.static * bending / (Q * self.doping))
        length = width * dawsn(np.sqrt(bending / thermal)) / np.sqrt(bending / thermal)
        velocity = self.richardson * kelvin**2 / (Q * self.nc * (kelvin / 300) ** 1.5)
        return velocity * length / (self.mobility * (kelvin / 300) ** -1.8 * thermal)

    def sweep(self, voltage: Array, kelvin: float) -> Array:
        """The exact current, by bisection."""
        law, effect = getattr(self, self.model), self.effect
        if self.model in ("tunnelling", "patches"):  # too slow to call at every step
            grid = np.linspace(0.002, self.barrier + 0.3, 60 if self.model == "tunnelling" else 300)
            table = CubicSpline(grid, np.log(law(grid, kelvin) / -np.expm1(-grid / (K * kelvin))))

            def law(bias: Array, kelvin: Number) -> Array:
                return np.exp(table(np.minimum(bias, grid[-1]))) * -np.expm1(-bias / (K * kelvin))

        resistance = self.resistance * (kelvin / 300) ** self.warming
        shunt = self.shunt * np.exp(0.05 / K * (1 / kelvin - 1 / 300))
        low, high = np.full_like(voltage, -45.0), np.log(voltage / resistance)
        for _ in range(30):
            current = np.exp(middle := (low + high) / 2)
            bias, hot = voltage - current * resistance, kelvin
            if effect == "back_contact":
                cold = self.kelvins[0]
                rise = (kelvin / cold) ** 2 * np.exp(self.back[0] / K * (1 / cold - 1 / kelvin))
                bias = bias - self.back[1] * np.arcsinh(current / (self.back_current * rise))
            if effect == "self_heating":
                hot = kelvin + self.thermal_resistance * current * voltage
            bias = np.maximum(bias, 1e-12)
            found = law(bias, hot)
            if effect == "diffusion":
                found = found / (1 + self.diffusion(bias, hot))
            if effect == "recombination":
                found = found + self.recombination(bias, hot)
            more = found + bias / shunt > current
            low, high = np.where(more, middle, low), np.where(more, high, middle)
        return current


def draw(seed: int, rough: bool = False, temperatures: int | None = None) -> Series:
    """`rough` adds a 3 % wave that no model holds, and 0.5 K of thermometer scatter."""
    random = np.random.default_rng([2024, seed])
    model, effect = KINDS[seed % len(KINDS)]
    material = list(MATERIALS)[seed % len(MATERIALS)]
    if model is None:
        model = str(random.choice(["gaussian", "interlayer"]))
        effect = str(random.choice(["recombination", "back_contact"]))
    if effect == "recombination":  # in a wide gap it takes a lifetime of 10⁻²⁰ s to be seen
        material = "n-GaAs" if seed % 5 else "n-Si"
    diode = Diode(random, material, model, effect, temperatures)
    options = {"material": material, "area": 1e4 * diode.area * np.exp(0.03 * random.normal())}
    if random.random() < 0.7:
        options["doping"] = 1e-6 * diode.doping * np.exp(0.05 * random.normal())
    series = Series(model, [effect] * bool(effect), options, diode.truth)
    step, noise = random.choice([0.005, 0.01, 0.02, 0.025]), diode.between(2e-4, 5e-3)
    voltage = np.arange(step, diode.barrier + random.uniform(0.3, 0.8), step)
    # The wave runs along the voltage or the decades, in step on all curves or not.
    along_voltage, in_step = random.random(2) < 0.5
    period = random.uniform(0.12, 0.5) if along_voltage else random.uniform(3, 9)
    phase = random.uniform(0, 2 * np.pi, len(diode.kelvins))
    for index, kelvin in enumerate(diode.kelvins):
        true = kelvin + (0.5 if rough else 0.05) * random.normal()
        if effect == "thermometer":
            true += diode.leak * (295 - kelvin)
        with np.errstate(over="ignore"):
            current = diode.sweep(voltage, true)
        if rough:
            place = voltage if along_voltage else np.log(current)
            current *= 1 + 0.03 * np.sin(
                2 * np.pi * place / period + phase[0 if in_step else index]
            )
        current = np.append(0.0, np.minimum(current, diode.limit))
        current += np.hypot(noise * current, diode.floor) * random.normal(size=len(current))
        series.curves.append((float(kelvin), np.append(0.0, voltage), current))
    return series
