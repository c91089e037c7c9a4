"""What every I-V method is given: the sweep, and one fit that tells where each method may look."""

import math
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from ..curve import Array
from ..estimates import Parameters
from ..results import NotApplicableError, Window
from .caching import cached
from .fit.fit import Fit, fit_sweep
from .fit.model import OFFSET, Solution
from .noise import Noise, noise_without_model
from .offsets import Offset, offset_of
from .parameters import of_fit
from .points import ZERO_BIAS, Points
from .smoothing import Indices, Mask, means, sizes
from .sweep import Screened

_MOST_POINTS = 400
_WORST_ERROR = 0.1  # relative, for a logarithm to be trusted
_MOST_KNOWN_LEAK, _MOST_LEAK = 3.0, 0.01  # of the diode's current
_MOST_DROP = 0.05  # of nVt, by which a drifting Rs may move the points of a classic method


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
        return Forward(*[getattr(self, name)[which] for name in self.__match_args__])

    @property
    def span(self) -> Window:
        return float(self.voltage[0]), float(self.voltage[-1])

    def inside(self, window: Window) -> Mask:
        return (self.voltage >= window[0] - 1e-9) & (self.voltage <= window[1] + 1e-9)

    @cached
    def ideal(self) -> "Forward":
        return self if self.current is self.expected else replace(self, current=self.expected)

    @cached
    def narrower(self) -> tuple["Forward", "Forward"]:
        """Without the lowest quarter, of the points or of ln I, and without the highest."""
        growth = np.log(self.expected / self.expected[0])
        cut = max(len(self) // 4, 1)
        low = min(cut, max(int(np.searchsorted(growth, growth[-1] / 4)), 1))
        return self[low:], self[:-cut]


class ForwardPoints(NamedTuple):
    """Sorted by voltage. Currents are in A, or A/cm² for a density with no area."""

    voltage: Array
    current: Array
    sigma: Array  # of each current, with the noise in its voltage included
    offset: float  # the constant current that was taken off, photocurrent apart
    voltage_offset: float  # what was taken off the voltages


class Study:
    def __init__(self, sweep: Screened) -> None:
        self.sweep = sweep
        self._parts: dict[bytes, Forward] = {}

    def part(self, which: Mask) -> Forward:
        """Methods that choose the same points get the same object, and so share its caches."""
        if (key := which.tobytes()) not in self._parts:
            self._parts[key] = self.forward[which]
        return self._parts[key]

    @cached
    def fit(self) -> Fit | None:
        """The automatic fit, or None if it failed; `full_fit` tells why."""
        try:
            return fit_sweep(self.sweep)
        except (NotApplicableError, ArithmeticError, ValueError):
            return None

    @cached
    def fitted(self) -> Parameters:
        """All of the fit's values, however poorly determined."""
        return of_fit(self.guide, self.sweep)

    @cached
    def guide(self) -> Fit:
        """The fit, or failing that a rough model, which is enough to choose windows by."""
        sweep = self.sweep
        if sweep.rough is None:
            raise NotApplicableError(sweep.why_no_diode)
        if self.fit:
            return self.fit
        points = sweep.points.forward()
        return Fit(
            solution=sweep.rough.solve(*points),
            covariance=np.zeros((5, 5)),
            noise=self.noise,
            points=points,
            sigma=self.noise.of(points.current),
            glitches=points.at(slice(0)),
            window=(0.0, float(points.voltage[-1])),
        )

    @cached
    def noise(self) -> Noise:
        """For the whole sweep; a fit that stays well above the floor cannot have seen that."""
        floor = self.sweep.floor
        if self.fit and self.fit.diode_dominates:
            noise = self.fit.noise
            return replace(noise, floor=min(noise.floor, floor)) if self.fit.short_below else noise
        return noise_without_model(*self.sweep.points, floor)

    @cached
    def offset(self) -> Offset | None:
        """What flows at zero bias, if it is told from the noise."""
        sweep, fit = self.sweep, self.fit
        if fit and fit.voltage_offset:
            return Offset("voltage", 0.0, fit.voltage_offset)
        fitted = fit and fit.stderr(OFFSET)
        current = fit.model.offset if fit and fitted else sweep.zero
        noise = max(float(self.noise.of(np.array(current))), min(sweep.floor, 0.2 * abs(current)))
        # With no point in the noise, one reading is all that tells of the offset and of the floor.
        voltage, measured = sweep.points
        smallest = np.abs(measured[np.abs(voltage) > ZERO_BIAS] - current).min(initial=np.inf)
        if not abs(current) > max(5 * (fitted or noise), 2 * noise, 0.1 * smallest):
            return None
        found = offset_of(sweep, current, noise, fit.model.zero_bias_conductance if fit else 0.0)
        return Offset("meter", current) if found.cause == "voltage" else found

    @cached
    def points(self) -> Points:
        """Both directions, without the offsets, or the glitches that only the fit could see."""
        points, fit = self.sweep.points, self.fit
        if not fit:
            return Points(
                points.voltage, points.current - (self.offset.current if self.offset else 0)
            )
        if fit.glitches.size:
            points = points.at(~np.isin(points.voltage, fit.glitches.voltage))
        current = points.current
        for start, jump in fit.jumps:
            current = np.where(points.voltage >= start, current * math.exp(-jump), current)
        return Points(points.voltage - fit.voltage_offset, current - fit.model.offset)

    @cached
    def _modelled(self) -> tuple[Points, Solution, Array]:
        """All the forward points, the guiding model at each, and their noise."""
        guide, points = self.guide, self.points.at(self.points.voltage > ZERO_BIAS / 10)
        shifted = points.voltage + guide.voltage_offset, points.current + guide.model.offset
        at = guide.model.solve(*shifted)
        return points, at, self.noise.of(at.current, at.conductance)

    @cached
    def forward_points(self) -> ForwardPoints | None:
        if not self.fit:
            return None
        (voltage, current), at, _ = self._modelled
        offset, lit = self.fit.model.offset, self.offset and self.offset.cause == "light"
        sigma = np.hypot(self.noise.of(current + offset, at.conductance), self.fit.stderr(OFFSET))
        return ForwardPoints(
            voltage, current, sigma, 0.0 if lit else offset, self.fit.voltage_offset
        )

    @cached
    def forward(self) -> Forward:
        guide, model = self.guide, self.guide.model
        (voltage, total), at, sigma = self._modelled
        # A shunt fitted far from zero bias only stands in for some other leak: it is not taken
        # off, and the points that it affects are avoided.
        known = not guide.short_below
        columns = [voltage, total - known * at.leak, sigma, at.diode, at.bias, at.leak]
        columns += [at.back / at.ahead, np.abs(at.drop - guide.voltage_offset + 0 * voltage)]
        if len(voltage) > _MOST_POINTS:
            starts = np.arange(0, len(voltage), math.ceil(len(voltage) / _MOST_POINTS))
            columns = [means(column, starts) for column in columns]
            columns[2] = columns[2] / np.sqrt(sizes(starts, len(voltage)))
        voltage, current, sigma, expected, bias, leak, saturation, drop = columns
        error, (low, high) = sigma / expected, guide.window
        most_leak = (
            _MOST_KNOWN_LEAK if known else max(_MOST_LEAK, 3 * float(np.nanmin(leak / expected)))
        )
        trusted = (voltage >= low) & (voltage <= high) & (leak <= most_leak * expected)
        trusted &= drop < _MOST_DROP * model.slope
        trusted &= error < max(_WORST_ERROR, 2 * float(np.fmin.reduce(error)))
        swing = _swing(expected, saturation, model.slope, model.thermal, model.resistance)
        found = Forward(voltage, current, error, expected, bias, swing, saturation, trusted)
        return found[(current > 0) & (error < 1)]


def _swing(
    current: Array, saturation: Array, slope: float, thermal: float | None, resistance: float
) -> Array:
    extra = saturation / (1 - saturation) / (thermal or slope)
    return 1 / (1 / slope + extra) + current * resistance
