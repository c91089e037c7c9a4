"""What one device's sweeps at one temperature tell of each other."""

import math
from collections.abc import Sequence

import numpy as np

from ..curve import Array, Curve
from ..results import CurveResult
from .smoothing import median
from .sweep import Sign

_CLEARLY = 2.0
_AGREE = 0.3  # in ln I


def forward_sign(result: CurveResult, siblings: Sequence[CurveResult]) -> Sign | None:
    """The sign of a forward voltage, if a sibling shows that `result` was misjudged.

    Alone, a tunnelling reverse current can pass for a poor diode, a leaky one for a resistor, and
    a fine sweep about zero bias for opposed contacts.
    """
    codes = {notice.code for notice in result.warnings}
    refused = "not_rectifying" in codes
    if not (refused or result.best or codes & {"ambiguous_curve", "short_exponential_range"}):
        return None
    for other in siblings:
        same_wiring = other.curve.source == result.curve.source
        if same_wiring and _CLEARLY * _doubt(other) < _doubt(result):
            voltage = other.polarity * np.nan_to_num(result.curve.voltage)
            only_reverse = np.max(voltage, initial=0) < -0.01 * np.min(voltage, initial=0)
            doubted = refused or result.polarity != other.polarity
            if only_reverse or (doubted and _same_current(result, other)):
                return other.polarity
    return None


def _doubt(result: CurveResult) -> float:
    """Small for a steep exponential that is well determined; infinite where there is none."""
    found = result.best.get("ideality") or result.best.get("slope_voltage")
    return math.sqrt(found.value * found.stderr) if found else math.inf


def _same_current(result: CurveResult, diode: CurveResult) -> bool:
    """At the forward end of `result`; a contact that has failed since would differ."""
    ours, theirs = (_magnitudes(item.curve, diode.polarity) for item in (result, diode))
    voltage, current = ours[:, (ours[0] > 0) & (ours[1] > 0)][:, -5:]
    if not len(voltage):
        return False
    return abs(median(np.log(np.interp(voltage, *theirs) / current + 1e-300))) < _AGREE


def _magnitudes(curve: Curve, polarity: int) -> Array:
    assert curve.current is not None
    return np.array([polarity * curve.voltage, np.abs(curve.current)])[
        :, np.argsort(polarity * curve.voltage)
    ]
