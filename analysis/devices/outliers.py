"""Devices that stand apart from their group, by a test that they themselves cannot blunt."""

import math
from collections.abc import Sequence

import numpy as np
from scipy.special import stdtrit

from ...common.quantities import format_quantity
from ..curve import Array
from ..regression import robust_spread
from ..results import Parameter
from .entry import Entry

FEWEST = 5  # devices, for any to be called an outlier

_FALSE_ALARM = 0.002  # for each parameter of a group
_ROBUST_SCORE = 3.5  # Iglewicz and Hoaglin's limit
# The least ratio to the median that matters to a user, however well the rest agree.
_TESTED = {
    "ideality": ("n", 1.03),
    "barrier_height": ("the barrier", 1.02),
    "series_resistance": ("Rs", 1.3),
    "saturation_current": ("I0", 3.0),
    "doping": ("the doping", 1.2),
}
_LEAKY = 10.0  # likewise, for the reverse current
_LEAST_REVERSE_BIAS = 0.1  # V


def outliers(like: Sequence[Entry]) -> dict[str, str]:
    """Each outlier's name, with what sets it apart."""
    found: dict[str, list[str]] = {}
    for key, (symbol, ratio) in _TESTED.items():
        given = comparable(like, key)
        if key == "saturation_current" and comparable(like, "barrier_height"):
            continue
        given = {name: item for name, item in given.items() if item.value > 0}
        values = np.array([item.value for item in given.values()])
        names = list(given)
        for index in _apart(np.log(values), math.log(ratio)):
            item, usual = given[names[index]], float(np.median(values))
            if not abs(item.value - usual) < 3 * item.stderr:
                text = f"{symbol} is {_text(item.value, item.unit)}"
                text += f", and the median {_text(usual, item.unit)}"
                found.setdefault(names[index], []).append(text)
    return {name: "; ".join(texts) for name, texts in found.items()}


def leaky(like: Sequence[Entry]) -> dict[str, str]:
    """The devices whose reverse current is far above the others', at a bias that most reached."""
    branches = {entry.name: _reverse_branch(entry) for entry in like}
    reached = {name: branch for name, branch in branches.items() if branch is not None}
    if not reached:
        return {}
    bias = float(np.median([volts[-1] for volts, _ in reached.values()]))
    near = np.linspace(0.8, 1, 9) * bias  # several points, as the current may be in the noise
    currents = {name: np.interp(near, *branch).mean() for name, branch in reached.items()}
    if all(entry.device.area for entry in like):
        areas = {e.name: e.device.area or 1.0 for e in like if not _per_area(e)}
        currents = {name: value / areas.get(name, 1.0) for name, value in currents.items()}
    names = [name for name, current in currents.items() if current > 0]
    if len(names) < FEWEST:
        return {}
    ratios = np.array([currents[name] for name in names])
    ratios /= np.median(ratios)
    limit = max(_LEAKY, math.exp(_ROBUST_SCORE * robust_spread(np.log(ratios))))
    return {
        name: f"at {format_quantity(-bias, 'V', 2)} it leaks "
        f"{float(f'{ratio:.2g}'):,.0f} times as much as the median device"
        for name, ratio in zip(names, ratios, strict=True)
        if ratio > limit
    }


def comparable(like: Sequence[Entry], key: str) -> dict[str, Parameter]:
    """Each device's value, unless the units or, for a current or a resistance, the sizes differ."""
    given = [entry for entry in like if key in entry.values]
    units = {entry.values[key].unit for entry in given}
    sizes = {entry.device.area for entry in given} if units <= {"A", "ohm", "F", "W"} else ()
    if len(units) > 1 or len(sizes) > 1:
        return {}
    return {entry.name: entry.values[key] for entry in given}


def _apart(values: Array, least: float) -> list[int]:
    """Rosner's generalised ESD test, Technometrics 25, 165 (1983), for up to a third of them."""
    count = len(values)
    if count < FEWEST:
        return []
    off = values - np.median(values)
    order = np.argsort(-np.abs(off), kind="stable")
    ranked, left = off[order], np.arange(count, count - count // 3, -1)
    mean = np.cumsum(ranked[::-1])[left - 1] / left
    variance = (np.cumsum(ranked[::-1] ** 2)[left - 1] - left * mean**2) / (left - 1)
    t = stdtrit(left - 2, 1 - _FALSE_ALARM / (2 * left))
    critical = (left - 1) * t / np.sqrt((left - 2 + t**2) * left)
    beyond = np.flatnonzero((ranked[: len(left)] - mean) ** 2 > critical**2 * variance)
    reach = max(least, _ROBUST_SCORE * robust_spread(values))
    suspects = order[: beyond.max(initial=-1) + 1].tolist()
    return sorted(index for index in suspects if abs(off[index]) > reach)


def _reverse_branch(entry: Entry) -> tuple[Array, Array] | None:
    """The size of the bias, rising, and of the current, from the sweep that goes furthest."""
    branches = []
    for item in entry.sweeps:
        volts, current = -item.polarity * item.curve.voltage, np.asarray(item.curve.current)
        rows = np.flatnonzero((volts > _LEAST_REVERSE_BIAS) & np.isfinite(current))
        rows = rows[np.argsort(volts[rows])]
        branches += [(volts[rows], np.abs(current[rows]))] if len(rows) else []
    return max(branches, key=lambda branch: branch[0][-1], default=None)


def _text(value: float, unit: str) -> str:
    if unit in ("A", "ohm"):
        return format_quantity(value, unit, 3)
    return f"{value:.3g} {unit}".rstrip()


def _per_area(entry: Entry) -> bool:
    return any(item.curve.per_area for item in entry.sweeps)
