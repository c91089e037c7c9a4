"""Simple laws, each fitted to the outline of one side of a sweep.

| Law | Current |
|---|---|
| silent | none above the noise |
| line | V/R |
| saturating | levels off, or grows more slowly than V |
| power | a leak, and V^m with m up to 8: space charge, or a soft reverse current |
| steep | a leak, and a steeper power: breakdown |
| diode | the diode equation, with Rs and a shunt |
"""

import math
from typing import Literal, NamedTuple

import numpy as np

from ...curve import Array
from ..fit.model import Model, Solution
from ..fit.start import rough_fit
from .sides import Side

Law = Literal["silent", "line", "saturating", "power", "steep", "diode"]

_FEATURES = 6.0  # independent facts that an outline holds, however many points it has
_CLOSE = 0.005  # no law is expected to follow a real sample more closely
_LOOSE = 0.3  # nor does it matter much by how far a law misses beyond this
_PART = 2.0  # the price of explaining only the lower part
_DECISIVE = 6.0  # a lead that leaves nothing to gain from that
_LEAST_PART = 8  # points
_DECADES = math.log(100)  # a growth of I/V that is beyond doubt
_SOFT = np.geomspace(1.3, 8, 14)
_STEEP = np.geomspace(10, 200, 9)
_KNEES = np.array([0.03, 0.1, 0.4])[:, None]  # V, at which a current saturates
_EXPONENTS = np.array([0.5, 1.0, *_SOFT, *_STEEP, 0.0])[:, None]  # the last comes from the data
_ROOT, _LINEAR, _OWN = 0, 1, len(_EXPONENTS) - 1
_LEVELS = range(len(_EXPONENTS), len(_EXPONENTS) + len(_KNEES))
_SOFT_ROWS, _STEEP_ROWS = range(2, 2 + len(_SOFT)), range(2 + len(_SOFT), _OWN)
# Every law but the diode's is a sum of two of those shapes.
_PAIRS: dict[Law, list[tuple[int, int]]] = {
    "saturating": [(_ROOT, _LINEAR), *((a, b) for a in _LEVELS for b in (_ROOT, _LINEAR))],
    "power": [(a, b) for a in (_LINEAR, _LEVELS[0]) for b in (*_SOFT_ROWS, _OWN)],
    "steep": [(a, b) for a in (_ROOT, _LINEAR, _LEVELS[0]) for b in _STEEP_ROWS],
}
_FIRST, _SECOND = np.array([pair for pairs in _PAIRS.values() for pair in pairs]).T
_STARTS = np.cumsum([0, *(len(pairs) for pairs in _PAIRS.values())])[:-1]


class Fitted(NamedTuple):
    side: Side
    costs: dict[Law, float]  # −ln(likelihood), less that of the best law
    diodes: tuple[tuple[Model, float], ...] = ()  # the rough fits with their costs, if I/V grows


def fit_laws(side: Side) -> Fitted:
    # Only a faint rise is a close race, in which the last percent of misfit counts.
    whole = _fit_all(side, closely=not side.rise or side.rise.growth < _DECADES)
    if not side.rise or _lead(whole) > _DECISIVE:
        return whole
    # Space charge often takes over from a diode, which then shows only in the lower part.
    lower = side.up_to(2 * side.rise.high)
    if not _LEAST_PART <= lower.clear.size < side.clear.size:
        return whole
    part = _fit_all(lower, closely=True)
    cost = whole.costs["diode"] + _lead(whole) + _PART - _lead(part)
    diodes = *whole.diodes, (part.diodes[0][0], cost)
    costs: dict[Law, float] = {**whole.costs, "diode": min(cost, whole.costs["diode"])}
    least = min(costs.values())
    costs = {law: item - least for law, item in costs.items()}
    return Fitted(side, costs, tuple((model, item - least) for model, item in diodes))


def _lead(fitted: Fitted) -> float:
    """Of the diode over the best of the other laws."""
    others = (cost for law, cost in fitted.costs.items() if law != "diode")
    return min(others) - fitted.costs["diode"]


def _fit_all(side: Side, *, closely: bool) -> Fitted:
    if side.clear.size < 2:
        return Fitted(side, {"silent": 0.0})
    target, count = side.scale(side.current), len(side.voltage)

    def cost(miss: float, values: int) -> float:
        miss = math.hypot(miss * count / max(count - values, 0.5), _CLOSE)
        return _FEATURES * math.log(miss / (1 + miss / _LOOSE) ** 0.5) if miss < math.inf else 99.0

    costs: dict[Law, float] = {}
    at = rough_fit(side, closely) if side.rise else None
    miss = float(np.abs(target - side.scale(at.current - side.zero)).sum()) / count if at else 1.0
    if at:
        costs["diode"] = cost(miss, 3)
    # No sum of powers rises by decades and then bends over, so there is no need to try them.
    if at and side.rise and miss < _LOOSE / 10 and side.rise.growth > _DECADES and _bends(at):
        misses = [_LOOSE] * (len(_PAIRS) + 1)
    else:
        misses = _misses_of_the_sums(side, target)
    costs["line"] = cost(misses[0], 1)
    costs |= {law: cost(item, 3) for law, item in zip(_PAIRS, misses[1:], strict=True)}
    least = min(costs.values())
    costs = {law: item - least for law, item in costs.items()}
    return Fitted(side, costs, ((at.model, costs["diode"]),) if at else ())


def _bends(at: Solution) -> bool:
    """Whether Rs takes much of the voltage at the top."""
    return bool(at.current[-1] * at.model.resistance > 5 * at.model.slope)


def _misses_of_the_sums(side: Side, target: Array) -> list[float]:
    """The mean miss of the line, and of the best pair of shapes of each law in `_PAIRS`."""
    voltage, current = side.clear
    middle = len(voltage) // 2 - 1
    exponents = _EXPONENTS.copy()
    own = math.log(current[-1] / current[middle]) / math.log(voltage[-1] / voltage[middle])
    exponents[_OWN] = min(max(own, _SOFT[0]), _SOFT[-1])
    powers = np.exp(np.maximum(exponents * np.log(side.voltage / side.reach), -100))
    shapes = np.concatenate([powers, np.tanh(side.voltage / _KNEES)])
    unit = side.scale.unit(side.current)
    weighted = shapes * (unit[-1] / unit)
    normal, right = weighted @ weighted.T, weighted @ (side.current / unit)
    alone = right / normal.diagonal()
    aa, ab, bb = normal[_FIRST, _FIRST], normal[_FIRST, _SECOND], normal[_SECOND, _SECOND]
    first = (right[_FIRST] - ab * alone[_SECOND]) / (aa * (1 + 1e-12) - ab * ab / bb)
    first = np.minimum(np.maximum(first, 0), alone[_FIRST])  # neither share may be negative
    second = alone[_SECOND] - first * ab / bb
    fitted = first[:, None] * shapes[_FIRST] + second[:, None] * shapes[_SECOND]
    fitted = np.concatenate([fitted, alone[_LINEAR] * shapes[_LINEAR : _LINEAR + 1]])
    misses = np.abs(np.arcsinh(fitted * (unit[-1] / side.corner)) - target).mean(axis=1)
    return [float(misses[-1]), *np.minimum.reduceat(misses[:-1], _STARTS).tolist()]
