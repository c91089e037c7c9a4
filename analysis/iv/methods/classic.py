"""What the classic methods share: their points, their error bars and their plots."""

import math
from collections.abc import Callable
from contextlib import suppress
from functools import lru_cache
from typing import Literal, NamedTuple

import numpy as np

from ...curve import Array
from ...estimates import Parameters, with_window_error
from ...results import NotApplicableError, Parameter, Trace, Window
from ..fit.model import Path
from ..smoothing import Indices, Mask, differences, sizes
from ..study import Forward, Study

LEAST_POINTS = 5

_ABOVE_3KT = "with more than 3kT/q across the junction"
_MOST_RUNS = 40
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
    return stricter if np.count_nonzero(stricter) >= _ENOUGH_POINTS else chosen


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
    if np.count_nonzero(chosen) < LEAST_POINTS:
        raise NotApplicableError(f"fewer than {LEAST_POINTS} usable forward points {where}")
    return chosen


def estimate(study: Study, points: Forward, compute: Callable[[Forward], Parameters]) -> Estimate:
    """`compute` on the points, with errors that also hold the window's choice and its own bias.

    The bias is what the method gets wrong on the fitted model's noise-free curve.
    """
    found, fit = compute(points), study.fit
    widened = found
    # Where the model is exact, another window would differ only by that bias and by noise.
    if not (fit and fit.exact and points.trusted.all()) and 3 * len(points) >= 4 * LEAST_POINTS:
        narrower = []
        for part in points.narrower:
            with suppress(NotApplicableError):
                narrower.append(_with_doubled_errors(compute(part)))
        widened = with_window_error(found, narrower)
    if fit is None:
        return Estimate(widened, {})
    truth = study.fitted | {"series_resistance_h": study.fitted["series_resistance"]}
    ideal = truth
    with suppress(NotApplicableError):
        ideal = truth | compute(points.ideal)
    # A fitted path's current was taken off the points, so they are known no better than the fit.
    borrowed = float(fit.model.find(Path) is not None)
    widened, apart = dict(widened), []
    for name in (name for name in found if name in truth):
        item, true, got = widened[name], truth[name], ideal[name].value
        by_ratio = name == "saturation_current" and got > 0 and true.value > 0
        bias = item.value * math.log(got / true.value) if by_ratio else got - true.value
        error = math.hypot(item.stderr, bias, borrowed * true.stderr)
        widened[name] = Parameter(item.value, error, item.unit)
        if _differ(name, found[name], true) and _differ(
            name, found[name], Parameter(got, true.stderr)
        ):
            apart.append(name)
    return Estimate(widened, {"differs_from_full_fit": apart} if apart else {})


def _with_doubled_errors(found: Parameters) -> Parameters:
    """A narrower window can be far noisier, and only a shift beyond 2σ then tells of the choice."""
    return {name: Parameter(item.value, 2 * item.stderr, item.unit) for name, item in found.items()}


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
    share = np.fmin(np.abs(steps * (precision / 2**0.5) / errors) ** (2 / 3), 1.0)
    position = share.cumsum()
    total = float(position[-1])
    places = np.floor((position - position[0]) * (min(max(total, 4.5), most) / (total or 1)) + 1e-9)
    new = np.ones(len(places), dtype=bool)
    new[1:] = places[1:] != places[:-1]
    return new.nonzero()[0]


class Slopes(NamedTuple):
    """Differences between the means of runs of points.

    V = const + nVt ln I + I Rs holds for means as for points, so a wide run costs no accuracy.
    """

    voltage: Array  # midway
    swing: Array  # ΔV/Δ(ln I)
    current: Array  # ΔI/Δ(ln I)
    spread: Array  # a row for each difference: its relative error, split by the run it comes from


@lru_cache(maxsize=8)  # Cheung and Werner take the same
def slopes(points: Forward) -> Slopes:
    starts, spread = _runs_of(points.ideal)
    found, rising = _between(points, starts, points.current)
    return Slopes._make((*found, spread[rising]))


def local_slopes(points: Forward, factor: Array | float = 1.0, most: int = _MOST_RUNS) -> Slopes:
    """Of the current times `factor`, for a plot: without their errors."""
    starts = runs(differences(np.log(points.expected * factor)), points.error, most)
    return Slopes._make((*_between(points, starts, points.current * factor)[0], np.zeros((0, 0))))


@lru_cache(maxsize=8)
def _runs_of(points: Forward) -> tuple[Indices, Array]:
    expected = np.log(points.expected)
    starts = runs(differences(expected), points.error, _MOST_RUNS)
    counts = sizes(starts, len(points))
    expected = np.add.reduceat(expected, starts) / counts
    errors = np.diag(np.sqrt(np.add.reduceat(points.error**2, starts)) / counts)
    return starts, (errors[1:] - errors[:-1]) / (expected[1:] - expected[:-1])[:, None]


def _between(points: Forward, starts: Indices, current: Array) -> tuple[Array, Mask]:
    """The rows of `Slopes`, and the differences that they hold: those over which I rises."""
    columns = np.array([points.voltage, current, np.log(current)])
    means = np.add.reduceat(columns, starts, 1) / sizes(starts, len(points))
    steps = means[:, 1:] - means[:, :-1]
    found = np.array([means[0, :-1] + steps[0] / 2, *(steps[:2] / steps[2])])
    rising = steps[2] > 0
    return found[:, rising], rising


def split(x: Array, y: Array, used: Mask, voltage: Array | None = None) -> tuple[Trace, ...]:
    """The points of a plot: those used, and the others."""
    parts: tuple[tuple[Mask, Literal["data", "excluded"]], ...] = (
        (used, "data"),
        (~used, "excluded"),
    )
    return tuple(
        Trace(x[part], y[part], role, voltage=None if voltage is None else voltage[part])
        for part, role in parts
        if np.count_nonzero(part)
    )


def line_over(x: Array, line: Callable[[Array], Array]) -> Trace:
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
    points, (low, high) = study.forward, used.span
    shown = worth_showing(points)
    found = [(slopes(used)[:3], True)]
    for place, beside in (
        (0, shown & (points.voltage < low)),
        (2, shown & (points.voltage > high)),
    ):
        if np.count_nonzero(beside) >= 2:
            found.insert(place, (local_slopes(points[beside])[:3], False))
    columns = np.concatenate([columns for columns, _ in found], axis=1)
    inside = np.concatenate([np.full(len(columns[0]), flag) for columns, flag in found])
    voltage, swing, current = columns
    return Slopes(voltage, swing, current, np.zeros((len(inside), 0))), inside
