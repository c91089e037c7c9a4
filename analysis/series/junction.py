"""Tells a p-n junction from a Schottky contact: its activation energy is the band gap."""

import math

from ..materials import GAPS
from ..results import MethodResult
from .points import Series

_NEAR_THE_GAP = 0.9  # of the gap at 0 K: no Schottky barrier is higher
_NEAR_SILICON = 0.08  # eV
# S A* of a silicon contact 1 mm wide, in A/K². Diffusion across a junction mimics a far larger A*.
_LARGE_EMISSION = 1.0
_LARGE_RICHARDSON = 1000.0  # A cm⁻² K⁻²


def junction_evidence(series: Series, richardson: MethodResult) -> str | None:
    """In words, if the Richardson plot is a junction's."""
    energy = richardson.parameters.get("activation_energy")
    if energy is None or len(series) < 3 or not energy.stderr < 0.1 * energy.value:
        return None
    start = f"The activation energy, {energy.value:.2f} eV, is near the band gap of"
    end = "so this is a p-n junction and has no Schottky barrier"
    if gap := series.properties.gap:
        near = energy.value > _NEAR_THE_GAP * gap.at_zero
        return f"{start} the material ({gap.at_zero:.2f} eV at 0 K), {end}." if near else None
    emission = math.exp(
        min(series.log_emission[-1] + energy.value / series.thermal_voltage[-1], 99)
    )
    large = emission > (_LARGE_RICHARDSON * series.area if series.area else _LARGE_EMISSION)
    if series.richardson or not large or abs(energy.value - GAPS["Si"].at_zero) > _NEAR_SILICON:
        return None
    return (
        f"{start} silicon, and the current is large for emission over such a barrier, {end}. "
        "That assumes silicon: give --material if it is not."
    )
