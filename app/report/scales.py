"""An axis: its range, its ticks and its label. A logarithmic one works on the logarithms."""

import math
import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
from matplotlib.ticker import MaxNLocator

from ...analysis.curve import Array
from ..wording import one_line, power_of_ten, rescaled, unit_text

_MARGIN = 0.05
_OVERHANG = 1.45
_LINE_REACH, _POINT_REACH = 3.0, 1.0  # how far an axis goes for them, in spans of the fitted points
_MOST_DECADES = 18
_LONGEST_NAME = 16  # letters
_UNIT = re.compile(r"(.*) \(([^()]*)\)")


class Ticks(NamedTuple):
    label: str
    major: list[float]
    texts: list[str]
    minor: list[float]


def short_name(name: str) -> str:
    """Loses the middle, since names differ at either end."""
    name, keep = one_line(name), _LONGEST_NAME // 2
    return name if len(name) <= _LONGEST_NAME else f"{name[:keep]}…{name[-keep:]}"


def placed(values: Array, log: bool) -> Array:
    """Where the values lie on the axis; NaN where they have no place."""
    with np.errstate(all="ignore"):
        values = np.log10(values) if log else np.asarray(values, dtype=float)
    return np.where(np.abs(values) < 1e150, values, np.nan)


@dataclass(frozen=True)
class Scale:
    label: str
    log: bool
    low: float
    high: float
    names: tuple[str, ...] = ()  # in place of the numbers 0, 1, 2…

    @classmethod
    def around(
        cls, label: str, log: bool, needed: list[Array], lines: list[Array], others: list[Array]
    ) -> "Scale":
        """All that is `needed`, and as much of the rest as does not dwarf it."""
        offered = (_finite(needed), _finite(lines + others), np.zeros(1))
        core = next(values for values in offered if len(values))
        low, high = float(core.min()), float(core.max())
        shown = [core]
        for arrays, spans in ((lines, _LINE_REACH), (others, _POINT_REACH)):
            reach = spans * (high - low) or math.inf
            reach = max(reach, _MOST_DECADES - (high - low)) if log else reach
            shown += [item[(item >= low - reach) & (item <= high + reach)] for item in arrays]
        low, high = float(_finite(shown).min()), float(_finite(shown).max())
        margin = _MARGIN * (high - low)
        if margin <= 1e-8 * max(abs(low), abs(high)):
            margin = 0.5 if log else 0.1 * abs(high) or 1.0
        return cls(label, log, low - margin, high + margin)

    def about_zero(self) -> "Scale":
        """Symmetric, with room for just three round numbers, none of them at an edge."""
        reach = max(-self.low, self.high)
        decade = 10.0 ** math.floor(math.log10(reach / _OVERHANG))
        tick = next(
            step * decade for step in (1, 2, 5, 10, 20) if _OVERHANG * step * decade >= reach
        )
        return replace(self, low=-_OVERHANG * tick, high=_OVERHANG * tick)

    def fraction(self, positions: Array) -> Array:
        return (positions - self.low) / (self.high - self.low)

    def ticks(self, most: int) -> Ticks:
        if self.names:
            shown = range(0, len(self.names), math.ceil(len(self.names) / most))
            texts = [short_name(self.names[place]) for place in shown]
            return Ticks(self.label, [float(place) for place in shown], texts, [])
        if not self.log:
            values = _round_numbers(self.low, self.high, most)
            return self._numbered(values, values, [])
        decades = list(range(math.ceil(self.low), math.floor(self.high) + 1))
        if len(decades) < 2:
            values = self._multiples((1, 2, 5))
            if len(values) < 3:
                values = _round_numbers(10**self.low, 10**self.high, min(most, 4))
            return self._numbered(values, np.log10(values).tolist(), self._minor())
        stride = math.ceil(len(decades) / (most + 1))
        major = [float(power) for power in decades if power % stride == 0]
        minor = self._minor() if len(decades) < 6 else [p for p in decades if p % stride]
        plain = major[0] >= -2 and major[-1] <= 3
        texts = [f"{10**power:g}" if plain else power_of_ten(int(power)) for power in major]
        return Ticks(unit_text(self.label), major, texts, [float(item) for item in minor])

    def _multiples(self, factors: Sequence[int]) -> list[float]:
        powers = range(math.floor(self.low), math.ceil(self.high))
        values = (factor * 10.0**power for power in powers for factor in factors)
        return [value for value in values if self.low <= math.log10(value) <= self.high]

    def _minor(self) -> list[float]:
        return [math.log10(value) for value in self._multiples(range(2, 10))]

    def _numbered(self, values: list[float], major: list[float], minor: list[float]) -> Ticks:
        """A common power of ten goes into the label, never into a corner where it is missed."""
        match = _UNIT.fullmatch(self.label)
        name, unit = match.groups() if match else (self.label, "")
        shift, unit = rescaled(max(map(abs, values)), unit_text(unit))
        scaled = np.array(values) / 10.0**shift
        tolerance = 1e-3 * np.diff(scaled).min(initial=np.abs(scaled).max())
        places = next(
            (n for n in range(12) if np.abs(scaled.round(n) - scaled).max() <= tolerance), 12
        )
        texts = [f"{value:z.{places}f}".replace("-", "−") for value in scaled]
        return Ticks(f"{name} ({unit})" if unit else name, major, texts, minor)


def _finite(arrays: Sequence[Array]) -> Array:
    values = np.concatenate([np.empty(0), *arrays])
    return values[np.isfinite(values)]


def _round_numbers(low: float, high: float, most: int) -> list[float]:
    # In units of the span, since the locator takes very small numbers for zero.
    unit = 10.0 ** math.floor(math.log10(high - low))
    locator = MaxNLocator(most, steps=[1, 2, 5, 10], min_n_ticks=3)
    values = (float(tick) * unit for tick in locator.tick_values(low / unit, high / unit))
    return [value for value in values if low <= value <= high]
