"""Which way a sweep is forward, and whether it shows a diode at all."""

import math
from typing import Literal, NamedTuple

from ..sweep import ZERO_BIAS, Doubt, Kind, Points
from .rise import Rise, find_rise, is_power_law
from .shapes import Shape, asymmetry, cause_of, resistance_of, shape_of

Sign = Literal[1, -1]

LEAST_POINTS = 5

# Of ln(I/V): for a fit to be worth a try, for a side to count as rising, and beyond doubt.
_FAINT_GROWTH, _LEAST_GROWTH, _CLEAR_GROWTH = 0.2, math.log(1.5), math.log(10)
_LEAST_RATIO, _CLEAR_RATIO = 2.0, 10.0  # of forward to reverse current
_SOFTEST = 0.25  # V for each e-fold: a softer rise has to prove itself
_EARLY = 1.5  # V: no breakdown starts below this
_HIGHEST_TURN_ON = 4.0  # V: beyond any barrier
_LEAST_LEAK = 2e4  # ohm: a straight line of less is taken for a resistor, not for leakage


class Hints(NamedTuple):
    """What is known from outside the sweep's own shape."""

    forward: Sign | None = None  # from another sweep, which also shows that this one gives no n
    refuted: bool = False  # a fit has shown that a doubtful rise is no diode's
    insisted: bool = False  # the user has chosen a window to fit


class Context(NamedTuple):
    floor: float
    per_area: bool
    p_type: bool
    named: bool  # a material was given, so the sample is meant to be a diode
    hints: Hints


class Verdict(NamedTuple):
    kind: Kind
    polarity: Sign
    why: str = ""
    rise: Rise | None = None
    doubt: Doubt | None = None


def judge(points: Points, context: Context) -> Verdict:
    sides: dict[Sign, Points] = {sign: points.turned(sign).forward() for sign in (1, -1)}
    reach = {sign: side.voltage[-1] if side.size else 0.0 for sign, side in sides.items()}
    swept: list[Sign] = [
        sign
        for sign, side in sides.items()
        if side.size >= 2
        and side.voltage[-2] > ZERO_BIAS
        and reach[sign] > 0.004 * reach[_other(sign)]
    ]
    if points.size < LEAST_POINTS or not swept:
        return Verdict("too_short", 1, f"fewer than {LEAST_POINTS} usable points away from 0 V")
    if (forward := context.hints.forward) and forward in swept:
        return Verdict("partial", forward, "the sweep ends before the diode rules")
    if forward and _shape(sides[swept[0]], context) != "short":
        return Verdict("reverse", forward)
    rises: dict[Sign, Rise] = {}
    for sign in swept:
        rise = find_rise(*sides[sign], context.floor)
        if rise and not (_blocked(rise) or _breaks_down(rise, reach[_other(sign)], context)):
            rises[sign] = rise
        elif rise and len(swept) == 1:
            return Verdict("reverse", _other(sign))
    if len(swept) == 1:
        return _one_side(swept[0], sides[swept[0]], rises.get(swept[0]), context)
    return _two_sides(sides, rises, context)


def _blocked(rise: Rise) -> bool:
    """A brief rise that then saturates: a second contact, which faces the other way."""
    chord = rise.current / rise.voltage
    falls = chord[-1] < 0.75 * chord[rise.voltage >= rise.high].max()
    return bool(_FAINT_GROWTH < rise.growth < _CLEAR_GROWTH and falls)


def _breaks_down(rise: Rise, other_reach: float, context: Context) -> bool:
    """A rise that comes late, or after a saturation, with no other side to compare it with."""
    if context.hints.insisted or rise.growth < _LEAST_GROWTH or other_reach > rise.low:
        return False
    before = rise.voltage <= rise.low
    chord, current = (rise.current / rise.voltage)[before], rise.current[before]
    saturated = chord[0] > 3 * chord.min() and current[-1] > 1.5 * current[0]
    return rise.low > (_EARLY if saturated else _HIGHEST_TURN_ON)


def _one_side(sign: Sign, side: Points, rise: Rise | None, context: Context) -> Verdict:
    if rise and rise.growth > _FAINT_GROWTH and not (context.hints.refuted or is_power_law(rise)):
        softest = _SOFTEST * (4 if rise.growth > _CLEAR_GROWTH else 1)
        faint = rise.growth < _LEAST_GROWTH or 1 / rise.steepness > softest
        suspect = sign < 0 and context.named and not context.p_type
        doubt = "faint" if faint else "wrong_side" if suspect else None
        return Verdict("diode", sign, rise=rise, doubt=doubt)
    shape = "soft" if rise and rise.growth > _LEAST_GROWTH else _shape(side, context)
    least_leak = 0.0 if context.per_area else _LEAST_LEAK / (100 if context.named else 1)
    small = shape in ("ohmic", "soft") and resistance_of(side) > least_leak
    leaky = small or shape == "noise" or (shape == "soft" and sign < 0)
    if shape == "saturating" or (leaky and (sign < 0 or context.p_type)):
        return Verdict("reverse", _other(sign))
    return _fault(shape, side, context)


def _two_sides(sides: dict[Sign, Points], rises: dict[Sign, Rise], context: Context) -> Verdict:
    lean = asymmetry(sides[1], sides[-1], context.floor)
    rising: dict[Sign, Rise] = {s: rise for s, rise in rises.items() if rise.growth > _LEAST_GROWTH}
    sign: Sign = _forward_of(rising) if rising else 1 if lean >= 0 else -1
    side, back = sides[sign], sides[_other(sign)]
    ratio = math.exp(min(sign * lean, 50))
    if rising:
        possible, certain = _rectifies(rising, sign, ratio, float(back.voltage[-1]))
        shape = "both ways"
    else:  # a low barrier behind a large resistance is ohmic one way, and saturates the other
        shape = _shape(side, context)
        possible = shape == "ohmic" and ratio > _LEAST_RATIO
        certain = possible and ratio > _CLEAR_RATIO
    if certain or (possible and not context.hints.refuted):
        rise = rises.get(sign) or _nominal_rise(side)
        return Verdict("diode", sign, rise=rise, doubt=None if certain else "faint")
    if not rising and back.voltage[-1] > 10 * side.voltage[-1]:
        return _one_side(_other(sign), back, None, context)
    if not rising and side.voltage[-1] > 10 * back.voltage[-1]:
        return _one_side(sign, side, None, context)
    return _fault("both ways" if possible else shape, side, context)


def _rectifies(
    rising: dict[Sign, Rise], sign: Sign, ratio: float, reach: float
) -> tuple[bool, bool]:
    """Whether it possibly does, and whether certainly. `reach` is that of the reverse side."""
    rise = rising[sign]
    twins = len(rising) == 2 and 0.8 < rising[1].steepness / rising[-1].steepness < 1.25
    unopposed = reach < rise.high and not twins
    possible = ratio > _LEAST_RATIO or unopposed
    if 1 / rise.steepness > _SOFTEST / 2:
        return possible, ratio > _CLEAR_RATIO
    # Tunnelling may pass more in reverse than forward, but not along the same exponential.
    return possible, possible or (rise.growth > _CLEAR_GROWTH and not twins)


def _forward_of(rising: dict[Sign, Rise]) -> Sign:
    """The steeper side, unless its rise is brief, or so much later that it is the breakdown."""
    most = max((rise.growth for rise in rising.values() if rise.low < _EARLY), default=0.0)
    signs: list[Sign] = [sign for sign, rise in rising.items() if rise.growth > most / 4]
    steeper: Sign = max(signs, key=lambda sign: rising[sign].steepness)
    earlier: Sign = min(signs, key=lambda sign: rising[sign].low)
    breakdown = rising[steeper].low > max(2 * rising[earlier].high, _EARLY)
    return earlier if breakdown and rising[earlier].steepness > 1 / _SOFTEST else steeper


def _nominal_rise(side: Points) -> Rise:
    voltage, current = side.at((side.voltage > ZERO_BIAS) & (side.current > 0))
    return Rise(voltage[0], voltage[len(voltage) // 3], 0.0, 0.0, 0.0, voltage, current)


def _other(sign: Sign) -> Sign:
    return -1 if sign > 0 else 1


def _shape(side: Points, context: Context) -> Shape:
    return shape_of(side, context.floor, context.per_area)


def _fault(shape: Shape, side: Points, context: Context) -> Verdict:
    return Verdict("not_rectifying", 1, cause_of(shape, side, context.per_area))
