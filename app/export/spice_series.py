"""Lets the cards of a temperature series follow the temperature as the diode did."""

import numpy as np
from scipy.special import wrightomega

from ...analysis.constants import BOLTZMANN
from ...analysis.curve import Array
from ..wording import span_text
from .spice_model import Diode


def following(diode: Diode, series: list[Diode]) -> Diode:
    """With EG and TRS1 from the other curves of its series. At its own temperature it is unchanged.

    The activation energy is taken in the middle of each curve's exponential part: where n changes
    with temperature, that of the saturation current would be right at zero bias only.
    """
    kelvins = np.array([other.temperature for other in series])
    if np.ptp(kelvins) == 0:
        return diode
    own, ideality = diode.fields, diode.fields["N"]
    saturation, n, resistance = (np.array([d.fields[k] for d in series]) for k in ("IS", "N", "RS"))
    thermal, warming = BOLTZMANN * kelvins, kelvins - diode.temperature
    voltage = np.array([sum(other.window) / 2 for other in series])
    bias = _junction_bias(voltage, saturation, n * thermal, resistance)
    unexplained = (
        np.log(saturation / own["IS"])
        + bias / thermal * (1 / n - 1 / ideality)
        - 2 * np.log(kelvins / diode.temperature)
    )
    coldness = 1 / (BOLTZMANN * diode.temperature) - 1 / thermal
    energy = _slope_through_zero(coldness, unexplained)
    fields = own | {"EG": ideality * energy}
    if own["RS"] and resistance.all():
        growth = _slope_through_zero(warming, resistance / own["RS"] - 1)
        if (1 + growth * warming).min() > 0:
            fields["TRS1"] = growth
    miss = np.exp(np.abs(unexplained - energy * coldness).max())
    remark = (
        f"EG is N times the activation energy of {energy:.3f} eV, measured from "
        f"{span_text(kelvins.min(), kelvins.max(), 'K')}. In the middle of those curves the "
        f"junction's current is right within a factor of {miss:.2f}."
    )
    remarks = [text for text in diode.remarks if "EG" not in text]
    return diode._replace(fields=fields, remarks=[*remarks, remark])


def _junction_bias(voltage: Array, saturation: Array, slope: Array, resistance: Array) -> Array:
    with np.errstate(divide="ignore"):
        log_drop = np.log(saturation * resistance / slope)
    return voltage - slope * wrightomega(log_drop + voltage / slope)


def _slope_through_zero(x: Array, y: Array) -> float:
    return float(x @ y / (x @ x))
