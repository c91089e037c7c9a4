"""What every error bar must also admit: the choice of window, and the scale of the fit."""

import math
from collections.abc import Iterable, Mapping
from dataclasses import replace

from .results import Parameter

Parameters = dict[str, Parameter]


def with_window_error(found: Parameters, narrower: Iterable[Mapping[str, Parameter]]) -> Parameters:
    """Widens each error by the largest shift that a narrower window gives, beyond its own noise."""
    others = list(narrower)

    def widened(name: str, item: Parameter) -> Parameter:
        excess = 0.0
        for other in (values[name] for values in others if name in values):
            # Between nested fits, noise alone gives a shift whose variance is the difference.
            noise = _without(other.stderr, item.stderr)
            excess = max(excess, _without(abs(other.value - item.value), noise))
        return replace(item, stderr=math.hypot(item.stderr, excess))

    return {name: widened(name, item) for name, item in found.items()}


def _without(total: float, part: float) -> float:
    """The difference in quadrature, with no square that could overflow; NaN if either is."""
    return 0.0 if total <= part else math.sqrt(total - part) * math.sqrt(abs(total + part))


def square_root(square: float, stderr: float, unit: str) -> Parameter:
    """The root of an estimate. Its error follows the lower side, which is the longer one."""
    root = math.sqrt(square)
    lower = math.sqrt(max(square - 2 * stderr, 0.0))
    upper = math.sqrt(square + 2 * stderr)
    return Parameter(root, max(upper - root, root - lower) / 2, unit)


def exponential(logarithm: float, stderr: float, unit: str) -> Parameter:
    """An estimate made on a log scale; the error over the value is that of the logarithm."""
    value = math.exp(logarithm) if logarithm < 700 else math.inf
    return Parameter(value, value * stderr, unit)
