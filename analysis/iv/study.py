"""What every I-V method is given: the sweep, and one fit that tells where each method may look."""

import math
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from ..curve import Array
from ..results import NotApplicableError, Window
from .fit.fit import Fit, fit_sweep
from .fit.start import first_model
from .noise import LEAST_RELATIVE, Noise
from .smoothing import Indices, Mask, means, scatter, sizes
from .sweep import ZERO_BIAS, Points, Sweep

_MOST_POINTS = 400
_WORST_ERROR = 0.1  # relative, for a logarithm to be trusted
_MOST_KNOWN_LEAK, _MOST_LEAK = 3.0, 0.01  # of the diode's current


@dataclass(frozen=True, eq=False)
class Forward:
    """Forward points with the offset and the leakage taken off."""

    voltage: Array
    current: Array
    error: Array  # of ln I
    expected: Array  # the fitted model's current, treated alike
    bias: Array  # across the junction
    swing: Array  # the model's dV/d(ln I)
    saturation: Array  # the share by which the "−1" of the diode law lowers the current
    trusted: Mask  # where the model holds, and the diode carries a measurable current

    def __len__(self) -> int:
        return len(self.voltage)

    def __getitem__(self, which: Mask | Indices | slice) -> "Forward":
        return Forward(*(getattr(self, name)[which] for name in self.__match_args__))

    @property
    def span(self) -> Window:
        return float(self.voltage[0]), float(self.voltage[-1])

    def inside(self, window: Window) -> Mask:
        return (self.voltage >= window[0] - 1e-9) & (self.voltage <= window[1] + 1e-9)

    @cached_property
    def ideal(self) -> "Forward":
        return replace(self, current=self.expected)

    @cached_property
    def narrower(self) -> tuple["Forward", "Forward"]:
        """Without the lowest quarter, of the points or of ln I, and without the highest."""
        growth = np.log(self.expected / self.expected[0])
        cut = max(len(self) // 4, 1)
        low = min(cut, max(int(np.searchsorted(growth, growth[-1] / 4)), 1))
        return self[low:], self[:-cut]


class Study:
    def __init__(self, sweep: Sweep) -> None:
        self.sweep = sweep
        self._parts: dict[bytes, Forward] = {}

    def part(self, which: Mask) -> Forward:
        """Methods that choose the same points get the same object, and so share its caches."""
        if (key := which.tobytes()) not in self._parts:
            self._parts[key] = self.forward[which]
        return self._parts[key]

    @cached_property
    def fit(self) -> Fit | None:
        """The automatic fit, or None if it failed; `full_fit` tells why."""
        try:
            return fit_sweep(self.sweep)
        except (NotApplicableError, ArithmeticError, ValueError):
            return None

    @cached_property
    def guide(self) -> Fit:
        """The fit, or failing that a rough model, which is enough to choose windows by."""
        sweep = self.sweep
        if sweep.kind != "diode" or sweep.rise is None:
            raise NotApplicableError(sweep.why_no_diode)
        if self.fit:
            return self.fit
        points = sweep.points.forward()
        rough, nothing = first_model(sweep.rise).solve(points.voltage), points.at(slice(0))
        return Fit(rough, np.zeros((5, 5)), self.noise, points, nothing, False, False, False, False)

    @cached_property
    def noise(self) -> Noise:
        """For the whole sweep; a fit that stays well above the floor cannot have seen that."""
        floor = self.sweep.floor
        if self.fit:
            noise = self.fit.noise
            return replace(noise, floor=min(noise.floor, floor)) if self.fit.short_below else noise
        size = np.abs(self.sweep.points.current)
        return Noise(floor, max(scatter(np.log(size[size > 30 * floor])), LEAST_RELATIVE))

    @cached_property
    def points(self) -> Points:
        """Both directions, without the offset or the glitches that only the fit could see."""
        voltage, current = self.sweep.points
        if not self.fit:
            return self.sweep.points
        sound = ~np.isin(voltage, self.fit.glitches.voltage)
        return Points(voltage[sound], current[sound] - self.fit.model.offset)

    @cached_property
    def forward(self) -> Forward:
        guide, model = self.guide, self.guide.model
        voltage, total = self.points.at(self.points.voltage > ZERO_BIAS / 10)
        at = model.solve(voltage)
        sigma = self.noise.of(at.current, at.conductance)
        # A shunt fitted far from zero bias only stands in for some other leak: it is not taken
        # off, and the points that it affects are avoided.
        known = not guide.short_below
        columns = [voltage, total - known * at.leak, sigma, at.diode, at.bias, at.leak]
        columns.append(at.back / at.ahead + np.zeros(len(voltage)))
        if len(voltage) > _MOST_POINTS:
            starts = np.arange(0, len(voltage), math.ceil(len(voltage) / _MOST_POINTS))
            columns = [means(column, starts) for column in columns]
            columns[2] = columns[2] / np.sqrt(sizes(starts, len(voltage)))
        voltage, current, sigma, expected, bias, leak, saturation = columns
        error, (low, high) = sigma / expected, guide.window
        most_leak = (
            _MOST_KNOWN_LEAK if known else max(_MOST_LEAK, 3 * float(np.nanmin(leak / expected)))
        )
        trusted = (voltage >= low) & (voltage <= high) & (leak <= most_leak * expected)
        trusted &= error < max(_WORST_ERROR, 2 * float(np.nanmin(error)))
        swing = _swing(expected, saturation, model.slope, model.thermal, model.resistance)
        found = Forward(voltage, current, error, expected, bias, swing, saturation, trusted)
        return found[(current > 0) & (error < 1)]


def _swing(
    current: Array, saturation: Array, slope: float, thermal: float | None, resistance: float
) -> Array:
    extra = saturation / (1 - saturation) / (thermal or slope)
    return 1 / (1 / slope + extra) + current * resistance
