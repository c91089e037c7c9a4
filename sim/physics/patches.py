"""Small patches of low barrier, pinched off by the contact around them (Tung)."""

import math

import numpy as np
from scipy.special import ndtri

from .constants import CHARGE, VACUUM_PERMITTIVITY, VOLTS_PER_KELVIN
from .depletion import Depletion
from .leakage import behind_resistor
from .spec import DiodeSpec, Patches
from .thermionic import log_emission

_GROUPS = 40  # of like patches; the few deepest, which matter when cold, stand alone
_ROUNDS = 5  # each cuts the error in a patch's own bias to a third or less


class LowPatches:
    """Their current at one temperature, as a function of the junction's bias."""

    def __init__(
        self, spec: DiodeSpec, patches: Patches, depletion: Depletion, kelvin: float
    ) -> None:
        self._thermal = VOLTS_PER_KELVIN * kelvin
        self._barrier = spec.barrier_at(kelvin)
        self._rest_bending = max(depletion.bending(0.0), self._thermal)
        ranks = np.unique(np.geomspace(1, patches.count + 1, _GROUPS + 1).round()) - 1
        self._counts = np.diff(ranks)
        deeper = (ranks[1:] + ranks[:-1]) / (2 * patches.count)
        self._strengths = patches.lowering * ndtri(1 - deeper / 2) / np.cbrt(self._rest_bending)
        # A patch whose saddle has sunk to the band edge is fully open, and changes no more.
        self._least_bending = np.maximum(self._strengths**1.5, self._thermal)
        doping = spec.surface_doping
        permittivity = spec.semiconductor.permittivity * VACUUM_PERMITTIVITY
        self._area_scale = 4 * math.pi * permittivity * self._thermal / (9 * CHARGE * doping)
        self._resistivity = 1 / (CHARGE * doping * (spec.mobility or math.inf))
        self._log_density = log_emission(spec, kelvin) - math.log(spec.contact_area)

    def __call__(self, bias: float) -> float:
        own_bias = currents = np.zeros_like(self._strengths)
        for _ in range(_ROUNDS):
            bending = np.maximum(self._rest_bending - own_bias, self._least_bending)
            lowering = np.minimum(self._strengths * np.cbrt(bending), self._barrier)
            area = self._area_scale * lowering / bending
            spreading = self._resistivity / (4 * np.sqrt(area / math.pi))
            log_saturation = (
                self._log_density + np.log(area) - (self._barrier - lowering) / self._thermal
            )
            currents = behind_resistor(log_saturation, self._thermal, spreading, bias)
            own_bias = bias - currents * spreading
        return float(self._counts @ currents)
