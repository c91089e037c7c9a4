"""The simulator's own material values.

They are kept apart from the analysis's table, so that recovering a parameter proves something.
"""

from typing import NamedTuple


class Material(NamedTuple):
    richardson: float  # A cm⁻² K⁻²
    permittivity: float  # relative, static
    optical_permittivity: float
    effective_mass: float  # for tunnelling, in electron masses
    density_of_states: float  # cm⁻³ at 300 K, in the majority band


MATERIALS = {
    "n-Si": Material(112, 11.7, 11.7, 0.26, 2.8e19),
    "p-Si": Material(32, 11.7, 11.7, 0.16, 1.04e19),
    "n-Ge": Material(143, 16.0, 16.0, 0.12, 1.04e19),
    "p-Ge": Material(41, 16.0, 16.0, 0.044, 6.0e18),
    "n-GaAs": Material(8.16, 12.9, 10.9, 0.067, 4.7e17),
    "p-GaAs": Material(74, 12.9, 10.9, 0.082, 9.0e18),
    "n-InP": Material(9.4, 12.5, 9.6, 0.078, 5.7e17),
    "p-InP": Material(60, 12.5, 9.6, 0.089, 1.1e19),
    "n-GaN": Material(26.4, 9.5, 5.35, 0.22, 2.6e18),
    "p-GaN": Material(96, 9.5, 5.35, 0.8, 1.8e19),
    "n-4H-SiC": Material(146, 9.7, 6.5, 0.33, 1.7e19),
    "p-4H-SiC": Material(146, 9.7, 6.5, 1.0, 2.5e19),
    "n-6H-SiC": Material(156, 9.7, 6.5, 2.0, 8.9e19),
    "p-6H-SiC": Material(156, 9.7, 6.5, 1.0, 2.5e19),
    "n-Ga2O3": Material(41, 10.0, 3.6, 0.34, 5.0e18),
    "n-ZnO": Material(32, 8.5, 3.7, 0.27, 3.5e18),
    "p-diamond": Material(90, 5.7, 5.7, 0.7, 1.8e19),
}


class Gap(NamedTuple):
    energy: float  # eV at 300 K
    narrowing: float  # eV/K
    states: float  # √(Nc Nv), cm⁻³ at 300 K


GAPS = {
    "Si": Gap(1.124, 2.6e-4, 2.9e19),
    "Ge": Gap(0.661, 3.9e-4, 7.2e18),
    "GaAs": Gap(1.424, 4.5e-4, 2.1e18),
    "InP": Gap(1.344, 3.7e-4, 2.5e18),
    "GaN": Gap(3.42, 4.2e-4, 6.8e18),
    "4H-SiC": Gap(3.26, 3.3e-4, 2.1e19),
    "6H-SiC": Gap(3.02, 3.3e-4, 4.7e19),
    "Ga2O3": Gap(4.8, 9e-4, 4e19),
    "ZnO": Gap(3.37, 4e-4, 6e18),
    "diamond": Gap(5.47, 5e-5, 4e19),
}
