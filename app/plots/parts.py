"""A figure is a list of parts that share their axes. Parts of one name are drawn alike."""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ...analysis import Curve, Plot
from ..wording import curve_names, temperature_text
from .readings import swept

_OVERLAP = 0.05  # of the shorter sweep; two that share less only meet at their ends


class Part(NamedTuple):
    plot: Plot
    label: str = ""
    temperature: float | None = None  # K; only where it alone tells the parts apart
    residuals: Plot | None = None


def of_curves(curves: Sequence[Curve], parts: Sequence[Part]) -> list[Part]:
    """Names each curve's part. A forward and a reverse sweep of one diode get one name."""
    wholes = _wholes(curves)
    firsts = [replace(curves[own[0]], label="") if own[1:] else curves[own[0]] for own in wholes]
    kelvins = [round(curve.temperature or 0.0) for curve in firsts]
    alike = len({_setting(curve) for curve in firsts}) == 1
    if alike and min(kelvins) > 0 and len(set(kelvins)) == len(kelvins) > 1:
        marks = [(temperature_text(kelvin), float(kelvin)) for kelvin in kelvins]
    else:
        marks = [(name, None) for name in (curve_names(firsts) if firsts[1:] else [""])]
    named = [
        parts[index]._replace(label=label, temperature=kelvin)
        for own, (label, kelvin) in zip(wholes, marks, strict=True)
        for index in own
    ]
    return sorted(named, key=lambda part: part.temperature or 0.0)


def merged(parts: Sequence[Part]) -> Plot:
    """All as one plot, whose traces bear the parts' names."""
    traces = (
        replace(trace, label=part.label) if trace.role == "data" and part.label else trace
        for part in parts
        for trace in part.plot.traces
    )
    return replace(parts[0].plot, traces=tuple(traces))


def _setting(curve: Curve) -> tuple[object, ...]:
    frequency = None if isinstance(curve.frequency, np.ndarray) else curve.frequency
    return curve.device.name, frequency, tuple(curve.variables.items())


def _wholes(curves: Sequence[Curve]) -> list[list[int]]:
    """The places of the sweeps that continue each other."""
    wholes: list[list[int]] = []
    latest: dict[object, list[int]] = {}
    for index, curve in enumerate(curves):
        key = curve.source, round(curve.temperature or 0.0), _setting(curve)
        if key in latest and all(_continues(curve, curves[other]) for other in latest[key]):
            latest[key].append(index)
        else:
            wholes.append(own := [index])
            latest[key] = own
    return wholes


def _continues(one: Curve, other: Curve) -> bool:
    volts = [curve.voltage[np.isfinite(curve.voltage)] for curve in (one, other)]
    if {swept(one), swept(other)} != {"voltage"} or not all(map(len, volts)):
        return False
    shared = min(map(np.max, volts)) - max(map(np.min, volts))
    return bool(shared < _OVERLAP * min(map(np.ptp, volts)))
