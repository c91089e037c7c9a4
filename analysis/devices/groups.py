"""Which devices are alike, which of them failed, and the statistics over the rest."""

import math
import statistics
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from ..curve import Notice
from ..estimates import Parameters
from ..regression import robust_spread
from ..results import Parameter
from .entry import Entry
from .identity import grouped, name_pattern
from .outliers import comparable, leaky, outliers

_ALL = "all"  # the group, where the devices name none and share a material
_NO_VALUES = Notice("no_parameters", "its forward curve determines none; see its warnings")
_MEDIAN_ERROR = math.sqrt(math.pi / 2)  # over the mean's, for a normal distribution
# Robust spreads of the logarithm that no one process gives. 2.3 in I0 is 60 meV at 300 K.
_WIDEST = {"saturation_current_density": 2.3, "saturation_current": 2.3, "ideality": 0.25}


class Group(NamedTuple):
    name: str
    working: list[Entry]  # the outliers too
    failures: dict[str, Notice]
    outliers: dict[str, str]  # name → what sets it apart
    unlike: str  # why the devices seem unrelated, if they do

    @property
    def typical(self) -> list[Entry]:
        return [entry for entry in self.working if entry.name not in self.outliers]


def groups_of(entries: Sequence[Entry]) -> Iterator[Group]:
    """A group with no name holds the devices that belong to none."""
    for like in grouped(entries, lambda entry: entry.device.group):
        alike = len(like) == len(entries) and len({entry.material for entry in like}) == 1
        name = like[0].device.group or (_ALL if alike else "")
        failures = {entry.name: entry.failure for entry in like if entry.failure}
        working = [entry for entry in like if not entry.failure]
        unlike = _unlike(working) if name else ""
        tested = working if name and not unlike else []
        leaks = leaky(tested)
        failures |= {entry.name: _NO_VALUES for entry in working if not entry.values}
        failures |= {device: Notice("leaky", why) for device, why in leaks.items()}
        working = [entry for entry in working if entry.values]
        yield Group(name, working, failures, outliers(tested) | leaks, unlike)


def means(like: Sequence[Entry]) -> tuple[Parameters, dict[str, float]]:
    """Each parameter's mean with its standard error, and the standard deviation."""
    found, spreads = {}, {}
    for key, items in _columns(like):
        values = np.array([item.value for item in items])
        spreads[key] = spread = float(values.std(ddof=1))
        found[key] = _over(items, float(values.mean()), spread)
    return found, spreads


def medians(like: Sequence[Entry]) -> tuple[Parameters, dict[str, float]]:
    """Likewise the median, and the standard deviation that the median deviation implies."""
    found, spreads = {}, {}
    for key, items in _columns(like):
        values = np.array([item.value for item in items])
        spreads[key] = spread = robust_spread(values)
        found[key] = _over(items, float(np.median(values)), _MEDIAN_ERROR * spread)
    return found, spreads


def _columns(like: Sequence[Entry]) -> Iterator[tuple[str, list[Parameter]]]:
    for key in dict.fromkeys(key for entry in like for key in entry.values):
        if len(items := list(comparable(like, key).values())) > 1:
            yield key, items


def _over(items: list[Parameter], value: float, spread: float) -> Parameter:
    """What the devices have in common does not average away."""
    budget = {
        source: statistics.fmean(item.budget.get(source, 0.0) for item in items)
        for source in dict.fromkeys(source for item in items for source in item.budget)
    }
    return Parameter(value, spread / math.sqrt(len(items)), items[0].unit, budget=budget)


def _unlike(like: list[Entry]) -> str:
    """Devices that the user put in one group, or on one chip, are alike on the user's word."""
    chips = {item.curve.conditions.get("chip") for entry in like for item in entry.results}
    if len(like) < 2 or like[0].device.group or (len(chips) == 1 and None not in chips):
        return ""
    for key, widest in _WIDEST.items():
        values = np.array([item.value for item in comparable(like, key).values()])
        if len(values) > 1 and values.min() > 0 and robust_spread(np.log(values)) > widest:
            return f"their {key.replace('_', ' ')} differs too widely"
    described = any(entry.material or entry.device.area for entry in like)
    if not described and len({name_pattern(entry.name) for entry in like}) > (len(like) + 1) / 2:
        return "they share no material, size or kind of name"
    return ""
