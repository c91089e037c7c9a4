"""Each side of a sweep in outline: a few dozen points, evenly spread along its logarithmic plot.

What is decided on the outline does not depend on how many points were taken, or where.
"""

import math
from typing import NamedTuple

import numpy as np

from ...curve import Array
from ..noise import Scale
from ..points import ZERO_BIAS, Points
from ..smoothing import condensed, deglitched, median, scatter

_OUTLINE_POINTS = 40
_MOST_POINTS = 500  # longer sweeps are first condensed
_CORNER = 30.0  # times the floor: its noise is then 3 % on the scale, as a rough fit's misses are
_SMALL_BIAS = 0.035  # V: below, every law is still close to a line
_CLEAR = 6.0  # times the floor, for a current to be measured
_STRETCH = math.log(20)  # the most growth in I/V over which a slope is taken
_SAME_HUMP = 0.6  # of the steepest slope
_LEAST_GROWTH = 0.05  # of ln(I/V): less is a resistor that warms


class Rise(NamedTuple):
    """The stretch, from `low` to `high` volts, over which a barrier shows best.

    The test is the slope of ln(I/V): zero for a resistor or a shunt, negative where the current
    saturates, small for a power law, and close to 1/nVt only where a barrier limits the current.
    """

    low: float
    high: float
    steepness: float  # d ln(I/V)/dV there
    growth: float  # of ln(I/V) over the whole side


class Side(NamedTuple):
    """Turned so that its voltages are positive and its current rises."""

    voltage: Array
    current: Array  # less `zero`
    zero: float  # the current at zero bias
    zero_read: bool  # the sweep reaches zero bias
    corner: float  # the current above which a miss is a relative one
    clear: Points  # those above the noise, with no dips
    rise: Rise | None

    @property
    def reach(self) -> float:
        return float(self.voltage[-1])

    @property
    def resistance(self) -> float:
        """V/I at the far end."""
        return self.reach / max(float(self.current[-1]), 1e-300)

    @property
    def scale(self) -> Scale:
        return Scale(0.0, self.corner)

    def up_to(self, volts: float) -> "Side":
        lower, clear = self.voltage <= volts, self.clear.at(self.clear.voltage <= volts)
        return self._replace(voltage=self.voltage[lower], current=self.current[lower], clear=clear)


def current_at_zero(points: Points, floor: float) -> float:
    """An offset or a photocurrent: the least that the readings nearest to zero bias allow."""
    voltage, current = points
    nearest = np.abs(voltage).argsort(kind="stable")[:5]
    first, close = int(nearest[0]), current[nearest].tolist()
    if abs(voltage[first]) <= ZERO_BIAS:
        inside = 0 < first < points.size - 1
        bounds = [median(current[first - 1 : first + 2])] if inside else [close[0]]
        bounds += [] if inside else [2 * close[1] - close[2]]  # or the reading is a glitch
    elif voltage[0] < 0 < voltage[-1]:
        bounds = current[int(voltage.searchsorted(0.0)) - 1 :][:2].tolist()
    elif close[0] * voltage[first] < 0 and close[1] * voltage[first] < 0:  # against the bias
        bounds = close[:1]
    else:
        return 0.0
    if max(close) - min(close) < _CLEAR * floor:
        return sum(close) / len(close)
    return min(max(0.0, min(bounds)), max(bounds))


def side_of(points: Points, zero: float, floor: float) -> Side | None:
    """The positive side of sorted points; None if it has fewer than two."""
    start = int(points.voltage.searchsorted(ZERO_BIAS, "right"))
    if points.size - start < 2:
        return None
    voltage, raw = (condensed(column[start:], _MOST_POINTS) for column in points)
    current = deglitched(raw, keep_ends=True) - zero
    if len(voltage) > _OUTLINE_POINTS // 2:  # nothing before the first two can expose a glitch
        skipped = int(voltage[:2].searchsorted(_SMALL_BIAS))
        voltage, current = voltage[skipped:], current[skipped:]
    # A photocurrent carries its own noise, and drifts.
    floor = max(floor, 1e-4 * abs(zero), 1e-30 * abs(float(current[-1])), 1e-150)
    envelope = np.minimum.accumulate(current[::-1])[::-1]
    height = np.arcsinh(np.maximum(envelope, 0) / (_CORNER * floor))
    way = voltage / voltage[-1] + 2 * (height - height[0]) / max(height[-1] - height[0], 1.0)
    places = np.floor((way - way[0]) * ((_OUTLINE_POINTS - 1) / (way[-1] - way[0])) + 1e-9)
    chosen = np.concatenate([[True], places[1:] != places[:-1]])
    voltage, current, envelope = voltage[chosen], current[chosen], envelope[chosen]
    above = envelope > _CLEAR * floor
    clear = Points(voltage[above], envelope[above])
    rough = scatter(np.log(raw[-50:] - zero)) if raw[-50:].min() > zero + floor else 0.0
    return Side(
        voltage, current, zero, start > 0, _CORNER * floor, clear, _rise(clear, floor, rough)
    )


def _rise(clear: Points, floor: float, rough: float) -> Rise | None:
    """None if I/V never grows. `rough` is the relative noise, which a stretch must outgrow."""
    if clear.size < 2:
        return None
    chord = np.log(clear.current / clear.voltage)
    chord = np.minimum.accumulate(chord[: int(chord.argmax()) + 1][::-1])[::-1]
    growth = float(chord[-1] - chord[0])
    if not growth > _LEAST_GROWTH:
        return None
    stretch = min(_STRETCH, max(growth / 5, min(15 * rough, growth / 2)))
    ends = chord.searchsorted(chord + stretch)
    ends = ends[ends < len(chord)]
    voltage, count = clear.voltage, len(ends)
    # A stretch that starts just above the noise would otherwise be the steepest by chance.
    sure = np.maximum(chord[ends] - chord[:count] - 4 * floor / clear.current[:count], stretch / 4)
    slopes = sure / (voltage[ends] - voltage[:count])
    # Of two separate humps, the lower is a leaky patch and the upper is the contact itself.
    steep = np.flatnonzero(slopes >= _SAME_HUMP * slopes.max())
    gaps = np.flatnonzero(steep[1:] - steep[:-1] > 1)
    hump = steep[gaps[-1] + 1 :] if len(gaps) and stretch > 1 else steep
    start = int(hump[slopes[hump].argmax()])
    if ends[start] == clear.size - 1 and stretch > 1:  # still steepening, as when it heats up
        start = int(hump[len(hump) // 2])
    return Rise(float(voltage[start]), float(voltage[ends[start]]), float(slopes[start]), growth)
