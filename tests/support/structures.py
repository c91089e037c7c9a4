"""C-V curves of layered junctions and MOS capacitors, from Poisson's equation."""

import numpy as np

from diodelab.analysis import Curve, Device
from support.textbook import EPSILON_0, K, Q

SILICON = 11.7 * EPSILON_0
THERMAL = K * 300


def measured(bias, capacitance, area, noise=5e-4, seed=0, material="n-Si"):
    scatter = 1 + noise * np.random.default_rng(seed).standard_normal(len(bias))
    device = Device(area=area, material=material)
    return Curve(voltage=bias, capacitance=capacitance * scatter, temperature=300, device=device)


def profiled(reverse, doping, area, built_in=0.6):
    """The capacitance at each reverse voltage; `doping` is a function of the depth in µm."""
    microns = np.geomspace(1e-3, 1e3, 60_000)
    depth = microns * 1e-4
    drop = np.cumsum(Q * doping(microns) * depth * np.gradient(depth)) / SILICON
    return SILICON * area / np.interp(built_in - THERMAL + reverse, drop, depth)


def sensor(bulk=3e12, thickness=200.0, contact=1e18, rounding=0.01, gain=lambda depth: 0.0):
    """A doping profile whose back contact sets in over `rounding` µm."""

    def doping(depth):
        beyond = np.exp(np.clip((depth - thickness) / rounding, -50, 50))
        return bulk + gain(depth) + 1 / (1 / (bulk * beyond) + 1 / contact)

    return doping


def depletion_voltage(bulk, thickness):
    return Q * bulk * (thickness * 1e-4) ** 2 / (2 * SILICON) - 0.6


def mos(gate, doping=1e16, oxide=20.0, flat_band=-0.9, area=0.01, kind="p", mode="high", slow=0.0):
    """`mode` is `high` or `low` frequency, or `deep` depletion; `slow` states are in eV⁻¹ cm⁻²."""
    cox, minority = 3.9 * EPSILON_0 / (oxide * 1e-7), (1e10 / doping) ** 2 * (mode != "deep")
    psi = np.linspace(-0.5, 40 if mode == "deep" else 1.3, 40_000) + 1e-7
    u = psi / THERMAL
    electrons = minority * (np.expm1(np.minimum(u, 80)) - u)
    scale = np.sqrt(2 * Q * SILICON * doping * THERMAL)
    holes = np.sign(u) * scale * np.sqrt(np.expm1(-u) + u)
    charge = np.sign(u) * scale * np.sqrt(np.expm1(-u) + u + electrons)
    surface = np.gradient(charge if mode == "low" else holes, psi)
    if mode == "high":
        surface = np.maximum(surface, np.interp(2.1 * np.log(doping / 1e10), u, surface))
    bias = psi + (charge + Q * slow * psi) / cox
    towards_inversion = (gate - flat_band) * (1 if kind == "p" else -1)
    return area * np.interp(towards_inversion, bias, 1 / (1 / cox + 1 / surface))
