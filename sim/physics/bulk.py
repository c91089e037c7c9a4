"""What lies behind the junction: the bulk, a resistor until injected charge takes over, and the
back contact."""

import math

from .constants import VOLTS_PER_KELVIN
from .spec import DiodeSpec, SpaceCharge
from .thermionic import log_emission

_SHARPNESS = 8.0  # of the knees between one power law and the next
_COLD_LEAK = 1e-9  # A that tunnel through a back contact, however cold it is


class Bulk:
    """The voltage that a forward current drops outside the junction, at one temperature."""

    def __init__(self, spec: DiodeSpec, kelvin: float) -> None:
        warming = kelvin / spec.reference_temperature
        self._resistance = spec.series_resistance * warming**spec.resistance_exponent
        self._space_charge = spec.space_charge
        self._back_width = self._back_current = 0.0
        if back := spec.back_contact:
            log_current = (
                log_emission(spec, kelvin) - back.barrier_height / VOLTS_PER_KELVIN / kelvin
            )
            self._back_current = math.exp(log_current) + _COLD_LEAK
            self._back_width = back.width

    def __call__(self, current: float) -> float:
        drop = self._in_the_bulk(current)
        if self._back_width:
            drop += self._back_width * math.asinh(current / self._back_current)
        return drop

    def _in_the_bulk(self, current: float) -> float:
        ohmic = current * self._resistance
        # A contact in reverse injects nothing.
        if self._space_charge is None or ohmic <= 0:
            return ohmic
        return ohmic * _relief(self._space_charge, ohmic)


def _relief(law: SpaceCharge, ohmic: float) -> float:
    """The share of the ohmic drop that is left.

    On log-log axes I ∝ V, then V^exponent while traps fill, then V² (Mott and Gurney).
    """
    excess = math.log(ohmic) - math.log(law.onset)
    log_share = (1 / law.exponent - 1) * _knee(excess)
    if law.traps_filled is not None:
        filled = law.exponent * math.log(law.traps_filled / law.onset)
        log_share += (1 / 2 - 1 / law.exponent) * _knee(excess - filled)
    return math.exp(log_share)


def _knee(x: float) -> float:
    """max(x, 0), rounded."""
    return max(x, 0.0) + math.log1p(math.exp(-_SHARPNESS * abs(x))) / _SHARPNESS
