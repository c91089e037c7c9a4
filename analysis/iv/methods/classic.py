"""What the classic methods share: their points, their error bars and their plots."""

import math
from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from ...curve import Array
from ...estimates import Parameters, with_window_error
from ...regression import Line
from ...results import NotApplicableError, Parameter, Trace, Window
from ..parameters import of_fit
from ..smoothing import Indices, Mask, sizes
from ..study import Forward, Study

LEAST_POINTS = 5

_ABOVE_3KT = "with more than 3kT/q across the junction"
_ENOUGH_POINTS = 10
_NEGLIGIBLE_SATURATION = 0.01
# Beyond these, and beyond its noise, a method disagrees with the full fit.
_AGREEMENT = {"ideality": 0.1, "series_resistance": 0.3, "series_resistance_h": 0.3}
_BARRIER_AGREEMENT = 0.04  # eV


class Estimate(NamedTuple):
    parameters: Parameters
    details: dict[str, list[str]]


def above_3kt(study: Study, window: Window | None) -> Mask:
    """The points for a method that ignores the "−1" of the diode law."""
    points = study.forward
    if window:
        return at_least(points.inside(window), "in the window")
    chosen = at_least(points.trusted & _beyond_3kt(study), _ABOVE_3KT)
    stricter = chosen & (points.saturation < _NEGLIGIBLE_SATURATION)
    return stricter if stricter.sum() >= _ENOUGH_POINTS else chosen


def for_a_minimum(study: Study, window: Window | None) -> list[Forward]:
    """Where to look for a minimum: where the model holds, and then on to the top of the sweep."""
    points = study.forward
    if window:
        return [points[above_3kt(study, window)]]
    chosen = at_least(points.trusted & _beyond_3kt(study), _ABOVE_3KT)
    onward = [points[int(chosen.argmax()) :]] if study.guide.short_above else []
    return [study.part(chosen), *onward]


def _beyond_3kt(study: Study) -> Mask:
    return study.forward.bias > 3 * (study.sweep.thermal or study.guide.model.slope)


def at_least(chosen: Mask, where: str) -> Mask:
    if chosen.sum() < LEAST_POINTS:
        raise NotApplicableError(f"fewer than {LEAST_POINTS} usable forward points {where}")
    return chosen


def estimate(study: Study, points: Forward, compute: Callable[[Forward], Parameters]) -> Estimate:
    """`compute` on the points, with errors that also hold the window's choice and its own bias.

    The bias is what the method gets wrong on the fitted model's noise-free curve.
    """
    found = compute(points)
    narrower = []
    for part in points.narrower if 3 * len(points) >= 4 * LEAST_POINTS else ():
        with suppress(NotApplicableError):
            narrower.append(_with_doubled_errors(compute(part)))
    widened = with_window_error(found, narrower)
    if study.fit is None:
        return Estimate(widened, {})
    truth = of_fit(study.fit, study.sweep)
    truth["series_resistance_h"] = truth["series_resistance"]
    ideal = truth
    with suppress(NotApplicableError):
        ideal = truth | compute(points.ideal)
    shared = [name for name in found if name in truth]
    for name in shared:
        widened[name] = _with_bias(name, widened[name], ideal[name].value, truth[name].value)
    expected = {name: replace(truth[name], value=ideal[name].value) for name in shared}
    apart = [
        name
        for name in shared
        if _differ(name, found[name], truth[name]) and _differ(name, found[name], expected[name])
    ]
    return Estimate(widened, {"differs_from_full_fit": apart} if apart else {})


def _with_doubled_errors(found: Parameters) -> Parameters:
    """A narrower window can be far noisier, and only a shift beyond 2σ then tells of the choice."""
    return {name: replace(item, stderr=2 * item.stderr) for name, item in found.items()}


def _with_bias(name: str, item: Parameter, got: float, true: float) -> Parameter:
    by_ratio = name == "saturation_current" and got > 0 and true > 0
    bias = item.value * math.log(got / true) if by_ratio else got - true
    return replace(item, stderr=math.hypot(item.stderr, bias))


def _differ(name: str, one: Parameter, other: Parameter) -> bool:
    usual = _AGREEMENT.get(name, math.inf) * max(abs(other.value), abs(one.value))
    usual = _BARRIER_AGREEMENT if name == "barrier_height" else usual
    return abs(one.value - other.value) > max(usual, 3 * math.hypot(one.stderr, other.stderr))


def determined(found: Parameters) -> Parameters:
    """Without any resistance that is negative, or lost in its own error."""
    return {
        name: item
        for name, item in found.items()
        if "resistance" not in name or item.value > item.stderr
    }


def runs(steps: Array, errors: Array, most: int, precision: float = 0.05) -> Indices:
    """Where to start each run of points, so that differences between runs have this precision."""
    share = np.minimum((precision * np.abs(steps) / (2**0.5 * errors)) ** (2 / 3), 1.0)
    position = np.cumsum(np.nan_to_num(share, nan=1.0))
    position *= min(max(position[-1], 4.5), most) / max(position[-1], 1e-300)
    return np.flatnonzero(np.diff(np.floor(position - position[0] + 1e-9), prepend=-1))


class Slopes(NamedTuple):
    """Differences between the means of runs of points.

    V = const + nVt ln I + I Rs holds for means as for points, so a wide run costs no accuracy.
    """

    voltage: Array  # midway
    swing: Array  # ΔV/Δ(ln I)
    current: Array  # ΔI/Δ(ln I)
    spread: Array  # a row for each difference: its relative error, split by the run it comes from

    @property
    def error(self) -> Array:
        return np.sqrt((self.spread**2).sum(axis=1))


@lru_cache(maxsize=8)  # Cheung and Werner take the same
def slopes(points: Forward, most: int = 40) -> Slopes:
    expected = np.log(points.expected)
    starts = runs(np.gradient(expected), points.error, most)
    columns = [points.voltage, points.current, np.log(points.current), expected, points.error**2]
    counts = sizes(starts, len(points))
    voltage, current, logarithm, expected, variance = np.add.reduceat(columns, starts, 1) / counts
    spread = np.diff(np.diag(np.sqrt(variance / counts)), axis=0)
    rise = np.diff(logarithm)
    found = Slopes(
        (voltage[1:] + voltage[:-1]) / 2,
        np.diff(voltage) / rise,
        np.diff(current) / rise,
        spread / np.diff(expected)[:, None],
    )
    return Slopes(*(column[rise > 0] for column in found))


def split(x: Array, y: Array, used: Mask, voltage: Array | None = None) -> tuple[Trace, ...]:
    """The points of a plot: those used, and the others."""
    return tuple(
        Trace(
            x[part],
            y[part],
            "data" if part is used else "excluded",
            voltage=None if voltage is None else voltage[part],
        )
        for part in (used, ~used)
        if part.any()
    )


def line_over(x: Array, line: Line) -> Trace:
    ends = np.array([x.min(), x.max()])
    return Trace(ends, line(ends), "fit", "fit")


def worth_showing(points: Forward) -> Mask:
    """Beside a window. The others lie far off at zero current, and would only squeeze the plot."""
    return (points.error < 0.1) & (points.saturation < 0.1)


def extent(x: Array) -> Window:
    return float(x.min()), float(x.max())


@lru_cache(maxsize=1)
def with_context(study: Study, used: Forward) -> tuple[Slopes, Mask]:
    """The slopes in a window and, for the plot, those on either side of it."""
    points = study.forward[worth_showing(study.forward)]
    parts = [
        points[points.voltage < used.span[0]],
        used,
        points[points.voltage > used.span[1]],
    ]
    found = [(slopes(part)[:3], part is used) for part in parts if len(part) >= 2]
    columns = np.concatenate([columns for columns, _ in found], axis=1)
    inside = np.concatenate([np.full(len(columns[0]), flag) for columns, flag in found])
    voltage, swing, current = columns
    return Slopes(voltage, swing, current, np.zeros((len(inside), 0))), inside
