"""What a curve is. Each explanation is priced by its misfit and by how seldom it is met.

All prices are −ln(probability): a difference of 2.3 makes one explanation ten times as likely.
"""

import math
from collections.abc import Iterator, Mapping
from typing import NamedTuple

import numpy as np

from ....common.quantities import format_quantity
from ..fit.model import Model
from ..fit.start import first_model
from ..points import LEAST_POINTS, ZERO_BIAS, Points
from ..sweep import Kind, Sign
from .laws import Fitted, Law, fit_laws
from .sides import Side, side_of

# The price of each law as a diode's forward side, and as its reverse side. A forward side that
# is a line is swamped by Rs or the shunt, and one that is silent has not turned on yet.
_FORWARD: dict[Law, float] = {"diode": 3.0, "line": 5.0, "silent": 4.0}
_REVERSE: dict[Law, float] = {
    "silent": 0.0,
    "saturating": 1.0,
    "line": 0.5,
    "power": 3.0,
    "steep": 7.0,
    "diode": 9.0,
}
_OPEN, _RESISTOR, _SPACE_CHARGE, _OPPOSED = 1.5, 1.5, 5.0, 6.0
_TURNED, _TURNED_N_TYPE = 2.5, 4.0  # forward at negative voltage; free for a p-type sample
_STATED = 6.0  # for doubting a user who says that the sample is a diode
_CLOSE_CALL = 1.5  # a rival within this is named too

_USUAL_SLOPE = 0.08  # V: nkT/q for n = 3 at room temperature; softer diodes are ever rarer
_USUAL_TURN_ON = 3.5  # V: the widest band gaps in use
_STACK = 7.5  # the most that junctions in series cost, though their slope and turn-on add up
_JUNCTION = (8.0, 60.0)  # turn-on ÷ nkT/q, which is the same for a stack as for one junction
_LEAST_LEAK = 2e4  # ohm: a line of less is seldom leakage
_SHORT = 5.0  # ohm
_UNSATURATED = 0.055  # V: a diode's reverse current still grows here
_LEAST_LIMIT = 9e-4  # A: sources are seldom limited to less
_BRIGHT = 0.01  # of the largest current: more at zero bias is no meter's offset


class Hints(NamedTuple):
    """What is known from outside the sweep's own shape."""

    sibling: Sign | None = None  # forward by another sweep, which also shows that this gives no n
    stated: Sign | None = None  # forward by the user's word
    insisted: bool = False  # the user has chosen a window to fit


class Context(NamedTuple):
    floor: float
    zero: float  # the current at zero bias
    per_area: bool
    p_type: bool
    named: bool  # a material was given, so the sample is meant to be a diode
    hints: Hints


class Explanation(NamedTuple):
    kind: Kind
    polarity: Sign
    why: str = ""  # it gives no diode's values
    side: Side | None = None  # the forward one
    rough: Model | None = None
    rival: "Explanation | None" = None  # nearly as likely

    @property
    def words(self) -> str:
        if self.kind == "not_rectifying":
            return self.why.rpartition(": ")[2]
        sign = "positive" if self.polarity > 0 else "negative"
        what = "the reverse branch of a diode" if self.kind == "reverse" else "a diode"
        return f"{what} that conducts at {sign} voltage (--forward {sign})"


Sides = Mapping[Sign, Fitted]
Priced = tuple[float, Explanation]


def judge(points: Points, context: Context) -> Explanation:
    """The cheapest explanation of sorted points, with its rival if that is nearly as cheap."""
    outlines = _outlines(points, context) if points.size >= LEAST_POINTS else {}
    if not outlines:
        return Explanation("too_short", 1, f"fewer than {LEAST_POINTS} usable points away from 0 V")
    sibling, short = context.hints.sibling, _is_short(outlines, context)
    if sibling and sibling in outlines:
        return Explanation("partial", sibling, "the sweep ends before the diode current dominates")
    if sibling and not short:
        return Explanation("reverse", sibling)
    sides: Sides = {sign: fit_laws(side) for sign, side in outlines.items()}
    lean = _lean(outlines, context.floor) if len(sides) == 2 else 0.0
    priced = list(_diodes(sides, lean, context))
    cheapest = min((price for price, _ in priced), default=math.inf)
    if len(sides) == 2 or cheapest + _CLOSE_CALL > _least_price_of_a_fault(sides):
        priced += _faults(sides, lean, short, context)
    (least, best), *others = sorted(priced, key=lambda pair: pair[0])
    rivals = (rival for price, rival in others if price < least + _CLOSE_CALL)
    return best._replace(rival=next((item for item in rivals if item.words != best.words), None))


def _outlines(points: Points, context: Context) -> dict[Sign, Side]:
    found: dict[Sign, Side] = {}
    for sign in (1, -1):
        swept = sign * points.voltage[-1 if sign > 0 else 0] > ZERO_BIAS
        if side := swept and side_of(points.turned(sign), sign * context.zero, context.floor):
            found[sign] = side
    return found


def _diodes(sides: Sides, lean: float, context: Context) -> Iterator[Priced]:
    """A diode either way round, of which the sweep may show only one side."""
    hints = context.hints
    largest = max(abs(float(item.side.current[-1])) for item in sides.values())
    for sign in (hints.stated,) if hints.stated else (1, -1):
        ahead, back = sides.get(sign), sides.get(-1 if sign > 0 else 1)
        lit = -sign * context.zero > max(_BRIGHT * largest, 40 * context.floor)
        free = sign > 0 or context.p_type or lit or hints.stated
        price = 0.0 if free else _TURNED_N_TYPE if context.named else _TURNED
        # Tunnelling can pass more in reverse than forward, so this price is bounded.
        price += min(2 * max(-sign * lean, 0.0), _TURNED_N_TYPE)
        price += _as_reverse(back, context) if back else 0.0
        if ahead is None:
            yield price + 2 * _STATED * hints.insisted, Explanation("reverse", sign)
            continue
        side, costs = ahead.side, ahead.costs
        for model, misfit in ahead.diodes:
            odd = 0.0 if lit or hints.stated or hints.insisted else _oddness(side, model)
            misfit = min(misfit, _STATED) if hints.stated else misfit
            yield price + _FORWARD["diode"] + misfit + odd, _diode(sign, side, model)
        if not (back or lit):
            continue
        # Forward current that has not begun by half a volt is ever less likely to.
        late = 0.0 if lit else 3 * max(math.log(side.reach / 0.5), 0.0)
        if "silent" in costs:
            yield price + _FORWARD["silent"] + late, _partial(sign)
        elif sign * lean > math.log(2):
            yield price + _FORWARD["line"] + costs["line"], _diode(sign, side, first_model(side))
        else:
            yield price + _FORWARD["line"] + costs["line"] + late, _partial(sign)


def _diode(sign: Sign, side: Side, rough: Model) -> Explanation:
    return Explanation("diode", sign, side=side, rough=rough)


def _partial(sign: Sign) -> Explanation:
    return Explanation("partial", sign, "the sweep ends before the diode current dominates")


def _oddness(side: Side, model: Model) -> float:
    """The price of a forward side that is as soft as this one, and turns on as late."""
    assert side.rise is not None
    slope, turn_on = model.slope, side.rise.low
    slope = min(slope, 1 / side.rise.steepness) if side.rise.growth > 1 else slope
    price = 4 * max(math.log(slope / _USUAL_SLOPE), 0.0)
    price += 2 * max(-math.log(side.rise.growth), 0.0)  # any bend passes for a faint exponential
    price += 12 * max(math.log(turn_on / _USUAL_TURN_ON), 0.0)
    return min(price, _STACK) if _JUNCTION[0] < side.rise.high / slope < _JUNCTION[1] else price


def _as_reverse(fitted: Fitted, context: Context) -> float:
    side, prices = fitted.side, dict(_REVERSE)
    # No junction breaks down within a volt or two.
    prices["steep"] += 4 * max(math.log(_USUAL_TURN_ON / side.reach), 0.0)
    if side.clear.size > 1 and not context.per_area:
        least = _LEAST_LEAK / (20 if context.named else 1)
        ohms = float((side.clear.voltage / side.clear.current).max(initial=1e-30))
        heavy = min(2 * max(math.log(least / ohms), 0.0), 2 * _RESISTOR)
        prices = {law: price + heavy for law, price in prices.items()}
    return min(prices[law] + cost for law, cost in fitted.costs.items())


def _faults(sides: Sides, lean: float, short: bool, context: Context) -> Iterator[Priced]:
    """What conducts alike both ways."""
    doubt = _STATED * bool(context.hints.stated or context.hints.insisted)
    longest = max(sides.values(), key=lambda item: item.side.reach).side

    def misfit(*laws: Law) -> float:
        """A side that is silent and shorter says nothing against any law."""
        return sum(
            min(item.costs.get(law, math.inf) for law in laws)
            for item in sides.values()
            if item.side is longest or "silent" not in item.costs
        )

    def fault(price: float, why: str) -> Priced:
        return price, Explanation("not_rectifying", 1, why)

    if all("silent" in item.costs for item in sides.values()):
        why = "an open circuit, a lifted probe, or a sweep that ends before the diode turns on"
        yield fault(_OPEN, f"no current flows above the noise: {why}")
        return
    unlike = 2 * abs(lean)
    if short:
        why = "the current follows a straight line of a few ohms or less, or sits at a limit"
        yield fault(misfit("line", "saturating") + unlike, f"{why}: a short circuit")
    else:
        size = format_quantity(longest.resistance, "Ω cm²" if context.per_area else "Ω", 3)
        why = "a resistor, an ohmic contact, or a diode swamped by its shunt or series resistance"
        price = _RESISTOR + misfit("line") + 4 * unlike
        yield fault(price, f"the current follows a straight line of {size}: {why}")
    why = "the current follows a power of the voltage: space charge, or two opposed contacts"
    yield fault(_SPACE_CHARGE + doubt + misfit("power") + unlike, why)
    why = "the current saturates: two opposed contacts, or a resistor that warms"
    yield fault(_OPPOSED + misfit("saturating"), why)
    if len(sides) == 2:
        unseen = 1 - min(item.side.reach for item in sides.values()) / longest.reach
        price = _OPPOSED + doubt + misfit("line", "power", "steep", "diode") + unlike
        if (up := sides[1].side.rise) and (down := sides[-1].side.rise):
            price += 2 * abs(math.log(up.steepness / down.steepness)) - 1  # twins are no accident
        why = "two opposed contacts, or a barrier thin enough to tunnel through"
        why = f"the current is much the same both ways and not ohmic: {why}"
        yield fault(price + _STATED * unseen, why)


def _least_price_of_a_fault(sides: Sides) -> float:
    """For one side alone, which no fault explains by the diode's law."""
    return min(
        cost for item in sides.values() for law, cost in item.costs.items() if law != "diode"
    )


def _is_short(sides: Mapping[Sign, Side], context: Context) -> bool:
    """A few ohms; or a large current that is flat from the first step on, as at a limit."""
    if context.per_area:
        return False
    side = max(sides.values(), key=lambda item: item.reach)
    first, last = side.current[[0, -1]].tolist()
    clipped = side.voltage[0] < _UNSATURATED and first > max(_LEAST_LIMIT, 0.92 * last)
    return clipped or side.resistance < _SHORT


def _lean(sides: Mapping[Sign, Side], floor: float) -> float:
    """ln of the largest lasting ratio of the currents at +V and −V; positive if +V passes more."""
    low = max(max(side.voltage[0] for side in sides.values()), ZERO_BIAS)
    top = min(side.reach for side in sides.values())
    if top < low:
        return 0.0
    probes = np.linspace(max(low, 0.3 * top), top, 8)
    least = 5 * floor + 1e-300
    up, down = (
        np.interp(probes, side.voltage, np.log(np.maximum(side.current, least)))
        for side in (sides[1], sides[-1])
    )
    ratios = up - down
    lasting = np.where(np.abs(ratios[1:]) < np.abs(ratios[:-1]), ratios[1:], ratios[:-1])
    return float(lasting[np.abs(lasting).argmax()])
