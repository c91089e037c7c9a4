"""The current through and over a Schottky barrier, at either bias, as one integral over energy.

J = (A* T/k) ∫ P(E) ln[(1 + exp((Efs − E)/kT)) / (1 + exp((Efm − E)/kT))] dE

C. R. Crowell and V. L. Rideout, Solid-State Electron. 12, 89 (1969).
"""

from functools import cache

import numpy as np

from ..curve import Array

_TAIL = 12.0  # in kT or E00, whichever is more: how far below the Fermi levels carriers count


def log_flux(
    barrier: Array,
    bias: Array,
    thermal: Array,
    fermi_depth: Array,
    e00: Array,
    lowering: Array,
    nodes: int = 12,
    reflection: Array | float = 0.0,
) -> Array:
    """ln|J / A* T²|. All arguments are in volts, and broadcast against each other.

    `barrier` is before the image force's `lowering`; `bias` is forward when positive;
    `fermi_depth` is the Fermi level's depth below the band edge in the bulk. `nodes` serve the
    energies above the higher Fermi level, and half as many those below. The result is within
    about 5 % of the exact WKB integral; take 24 nodes for reverse bias.

    With `reflection` 0, P = exp(−S), and 1 above the top. With 1 it is Kemble's 1/(1 + exp(S)),
    which is ½ at the top. Both are in use.
    """
    barrier, bias, thermal, fermi_depth, e00, lowering = (
        item[..., None]
        for item in np.broadcast_arrays(barrier, bias, thermal, fermi_depth, e00, lowering)
    )
    # Energies are depths below the top that the barrier would have without the image force.
    bending = np.maximum(barrier - bias - fermi_depth, 1.001 * lowering + 1e-6)
    lowering = lowering * (1 - lowering / (16 * bending))  # the parabola curves up from its tangent
    fermi = barrier - np.maximum(bias, 0)  # the higher of the two
    drop = np.abs(bias) / thermal
    edge = np.clip(fermi, lowering, bending)
    roots, weights = gauss_rule(nodes)
    # Squares crowd the nodes below the top, where a light doping has all of its tunnelling.
    depth = lowering + (edge - lowering) * roots**2
    widths = (edge - lowering) * (2 * roots * weights)
    if np.any(edge < bending):
        reach = _TAIL * np.maximum(thermal, e00 * np.sqrt(bending / np.maximum(edge, thermal)))
        below = np.minimum(bending - edge, reach)
        roots, weights = gauss_rule(nodes // 2)
        depth = np.concatenate([depth, edge + below * roots**2], axis=-1)
        widths = np.concatenate([widths, below * (2 * roots * weights)], axis=-1)
    # The supply is ln(1 + occupancy), arranged so that nothing cancels.
    filled = np.exp(np.clip((depth - fermi) / thermal, -600, 600))
    supply = np.log1p(filled * -np.expm1(-drop) / (1 + filled * np.exp(-drop)))
    reflection = np.asarray(reflection)[..., None]
    passing = np.exp(-action(depth, bending, lowering) / e00)
    through = (passing * (1 - reflection * passing / (1 + passing)) * supply * widths).sum(axis=-1)
    top = np.exp(np.clip((lowering - fermi) / thermal, -600, 600))
    over = _fermi_integral(top) - _fermi_integral(top * np.exp(-drop))
    # Above the top, Kemble's P nears 1 over the energy in which S changes by one.
    blur = (
        0.9 * e00 * np.sqrt(bending / np.maximum(lowering, np.cbrt(e00**2 * bending) / 2)) / thermal
    )
    over = over * (1 - reflection * blur / (1 / np.log(2) + 2 * blur))
    return np.log(through / thermal[..., 0] + over[..., 0] + 1e-300)


def action(depth: Array, bending: Array, lowering: Array) -> Array:
    """−E00 ln P, at a `depth` below the unlowered top of a parabolic barrier.

    The parabola's WKB integral is exact. The image potential acts near the metal, where the barrier
    is a triangle, so it enters by the Schottky-Nordheim function in the form of R. G. Forbes,
    Appl. Phys. Lett. 89, 113122 (2006).
    """
    share = np.clip(depth / bending, 1e-12, 1 - 1e-12)
    root = np.sqrt(share)
    parabola = root - (1 - share) * np.arctanh(root)
    squared = (lowering / np.maximum(depth, 1e-12)) ** 2 + 1e-30
    return bending * (parabola * (1 - squared) + share * root * squared * np.log(squared) / 9)


def _fermi_integral(occupancy: Array) -> Array:
    """∫ ln(1 + z e⁻ˣ) dx from 0 to ∞, which is −Li₂(−z); to 1 % for z up to 100."""
    logarithm = np.log1p(occupancy)
    return logarithm * (1 + logarithm / 4 + logarithm**2 / (36 + logarithm**2 / 3))


@cache
def gauss_rule(nodes: int) -> tuple[Array, Array]:
    """Gauss and Legendre's nodes and weights on [0, 1]."""
    roots, weights = np.polynomial.legendre.leggauss(nodes)
    return (roots + 1) / 2, weights / 2
