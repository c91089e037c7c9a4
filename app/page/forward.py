"""What a run's forward sweeps have given so far: the headline values, and a series' points."""

import math
from collections.abc import Mapping

import numpy as np

from ...analysis import Curve, CurveResult, Parameter
from .figures import Json
from .words import curve_in_brief, values_json

_HEADLINE = ("ideality", "barrier_height", "series_resistance")
_SLOPES = ("ideality", "slope_voltage")  # the second where the temperature is not known
_NEAR_ZERO = 0.01  # of a sweep's largest voltage


class Forward:
    """Alone, a tunnelling reverse current passes for a poor diode; the steepest sweep decides."""

    def __init__(self) -> None:
        self.headline: Json | None = None
        self._headline_from = (0, False)  # the sweep, and whether these are its final values
        self._results: list[CurveResult] = []
        self._least_slope = math.inf
        self._sign = 0.0  # of a forward voltage

    def results(self) -> list[CurveResult]:
        """Of the latest device, under its latest conditions: others make no series with them."""
        latest = self._results[-1].curve if self._results else None
        return [
            result
            for result in self._results
            if latest
            and (result.curve.device, result.curve.variables) == (latest.device, latest.variables)
            if self._reaches_forward(result.curve)
        ]

    def add(self, result: CurveResult, sweep: int) -> None:
        curve = result.curve
        if curve.kind != "iv" or curve.current is None:
            return
        self._results.append(result)
        if (slope := _slope(result.best)) < self._least_slope:
            strongest = np.nanargmax(np.abs(curve.current))
            self._least_slope, self._sign = slope, np.sign(curve.voltage[strongest])
        self.offer(result.best, curve, sweep, final=True)

    def offer(self, found: Mapping[str, Parameter], curve: Curve, sweep: int, final: bool) -> None:
        """Any sweep but a forward one leaves the last forward one's values standing."""
        is_forward = _slope(found) < math.inf and self._reaches_forward(curve)
        revises = self._headline_from[0] == sweep
        if (is_forward or revises) and (sweep, final) >= self._headline_from:
            shown = {key: found[key] for key in _HEADLINE if key in found and is_forward}
            about = curve_in_brief(curve)
            self.headline = {"values": values_json(shown), "final": final, "about": about}
            self._headline_from = (sweep, final)

    def _reaches_forward(self, curve: Curve) -> bool:
        voltage = np.nan_to_num(curve.voltage)
        return not self._sign or np.max(self._sign * voltage) > _NEAR_ZERO * np.max(np.abs(voltage))


def _slope(found: Mapping[str, Parameter]) -> float:
    return next((found[key].value for key in _SLOPES if key in found), math.inf)
