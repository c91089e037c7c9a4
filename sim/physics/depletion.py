"""The depleted layer under the contact: its depth, its capacitance and its field."""

import math
from functools import cached_property

from .constants import CHARGE, VACUUM_PERMITTIVITY, VOLTS_PER_KELVIN
from .spec import DiodeSpec

_LEAST_BENDING = 5  # kT/q


def reduced_fermi_level(occupancy: float) -> float:
    """(Ef − Ec)/kT for N/Nc: Nilsson's inverse of the Fermi integral, for any degeneracy."""
    dilute = -0.5 if occupancy == 1 else math.log(occupancy) / (1 - occupancy**2)
    degenerate = (0.75 * math.sqrt(math.pi) * occupancy) ** (2 / 3)
    return dilute + degenerate / (1 + (0.24 + 1.08 * degenerate) ** -2)


class Depletion:
    """The depletion approximation at one temperature, with every dopant ionised.

    A bias is the forward voltage across the junction.
    """

    def __init__(self, spec: DiodeSpec, kelvin: float) -> None:
        self._spec = spec
        self._thermal = VOLTS_PER_KELVIN * kelvin
        self._permittivity = spec.semiconductor.permittivity * VACUUM_PERMITTIVITY
        self.band_states = spec.semiconductor.density_of_states * (kelvin / 300) ** 1.5
        # Above the band edge when positive.
        self.fermi_level = self._thermal * reduced_fermi_level(spec.doping / self.band_states)
        self._built_in = (spec.capacitance_barrier or spec.barrier_at(kelvin)) + self.fermi_level

        self._gap = 0.0  # the depth of semiconductor that has the interlayer's capacitance
        self._screening = 1.0  # interface states follow the bias, but not the test signal
        if layer := spec.interlayer:
            elastance = layer.thickness / (layer.permittivity * VACUUM_PERMITTIVITY)
            self._gap = self._permittivity * elastance
            self._screening += CHARGE * layer.interface_states * elastance
        self._rest_depth, self._rest_dopants = self._deplete(self._built_in, offset=0.0)

    @property
    def interlayer_ideality(self) -> float:
        """Card and Rhoderick's n = 1 + (δ/εi)(εs/W + q Dit), at zero bias."""
        return self._screening + self._gap / self._rest_depth

    def capacitance(self, bias: float) -> float:
        depth, _ = self._biased(bias)
        return self._spec.contact_area * self._permittivity / (depth + self._gap)

    def depth(self, bias: float) -> float:
        return self._biased(bias)[0]

    def field(self, bias: float) -> float:
        """At the contact, in V/cm."""
        return CHARGE * self._biased(bias)[1] / self._permittivity

    def bending(self, bias: float) -> float:
        return self._built_in - self._thermal - bias

    def depleting(self, bias: float) -> float:
        """`bias`, held short of flat band: a law that shrinks with the layer would fold there."""
        return min(bias, self.bending(0.0) - _LEAST_BENDING * self._thermal)

    def image_lowering(self, bias: float) -> float:
        """Schottky's √(qE / 4πε∞), in volts."""
        return max(self._lowering_by(self._biased(bias)[1]), self._least_lowering)

    def _lowering_by(self, dopants: float) -> float:
        optical = self._spec.semiconductor.optical_permittivity * VACUUM_PERMITTIVITY
        field = CHARGE * dopants / self._permittivity
        return math.sqrt(CHARGE * field / (4 * math.pi * optical))

    @cached_property
    def _least_lowering(self) -> float:
        """The formula ends where the lowering has eaten all the band bending; it is held there."""
        lowering = 10.0  # V; each round at least halves the distance to the highest solution
        for _ in range(30):
            lowering = self._lowering_by(self._deplete(lowering + self._thermal, offset=0.0)[1])
        return lowering

    def _biased(self, bias: float) -> tuple[float, float]:
        offset = self._gap / self._screening
        across_interlayer = CHARGE * self._rest_dopants * offset / self._permittivity
        return self._deplete(self._built_in + across_interlayer - bias / self._screening, offset)

    def _deplete(self, potential: float, offset: float) -> tuple[float, float]:
        """The depth, and the dopants per cm² within it, that hold `potential`.

        Poisson's equation gives potential − kT/q = (q/ε) ∫ N (x + offset) dx. Towards flat band
        the depth stops at the Debye length.
        """
        moment = max(potential - self._thermal, self._thermal / 2) * self._permittivity / CHARGE
        top, dopants, doping = offset, 0.0, self._spec.doping
        for layer in self._spec.layers:
            whole = layer.doping * layer.thickness * (top + layer.thickness / 2)
            if whole >= moment:
                doping = layer.doping
                break
            moment -= whole
            top += layer.thickness
            dopants += layer.doping * layer.thickness
        bottom = math.sqrt(top**2 + 2 * moment / doping)
        return bottom - offset, dopants + doping * (bottom - top)
