"""From an I-V curve as it came to valid points with forward bias positive, saying what was done."""

import numpy as np

from ....common.quantities import format_quantity
from ....common.status import UNUSABLE, Status
from ...curve import Curve
from ...findings import Findings
from ...materials import Properties, properties_of
from ..noise import floor_near_zero, floor_of_the_falls, resolution
from ..points import LEAST_POINTS, ZERO_BIAS, Points
from ..smoothing import Mask, median
from ..sweep import Screened, Sign
from . import history, signs
from .glitches import wild_points
from .kinds import Context, Explanation, Hints, judge
from .limits import plateau_start
from .sides import current_at_zero

_LARGEST_READING = 1e20  # meters write 9.9e37 for an overflow
_AT_THE_LIMIT = 0.995
_LEAKY_DIODE = 0.06  # V: a short reaches the limit sooner


def screen(curve: Curve, findings: Findings, hints: Hints) -> Screened:
    properties = properties_of(curve.device)
    per_area = curve.per_area and not properties.area
    unit = "A/cm²" if per_area else "A"
    taken, limited = _readings(curve, properties, unit, findings)
    taken, points, floor = _with_true_signs(taken, findings)
    repeats = taken.size - points.size
    step = resolution(points.current)
    floor = max(floor, floor_of_the_falls(*points), step / 12**0.5)
    points, plateau = points.without(_at_a_plateau(points, floor, unit, findings))
    points, glitches = points.without(wild_points(points, floor))
    left_out = signs.signed(limited, 0.0).joined(plateau, glitches)

    p_type = properties.carrier == "p" and not properties.carrier_assumed
    named = properties.material is not None
    zero = current_at_zero(points, floor) if points.size >= LEAST_POINTS else 0.0
    verdict = judge(points, Context(floor, zero, per_area, p_type, named, hints))
    if verdict.kind == "too_short" and limited.size >= max(points.size, LEAST_POINTS):
        verdict = _all_limited(limited, named)
    _tell_verdict(verdict, p_type or bool(hints.stated), findings)
    sign = verdict.polarity
    return Screened(
        points=points.turned(sign),
        left_out=left_out.turned(sign),
        glitches=sign * glitches.voltage,
        branches=_branches(taken, points, repeats, floor, sign, findings),
        floor=floor,
        resolution=step,
        zero=sign * zero,
        kind=verdict.kind,
        why_no_diode=verdict.why or "the sweep has no forward bias",
        side=verdict.side,
        rough=verdict.rough,
        device=curve.device,
        temperature=curve.temperature,
        per_area=per_area,
        properties=properties,
    )


def counted(count: int, what: str = "") -> str:
    """`3 points … were`, or `1 point … was`."""
    noun, verb = ("point", "was") if count == 1 else ("points", "were")
    return " ".join(word for word in (str(count), noun, what, verb) if word)


def _readings(
    curve: Curve, properties: Properties, unit: str, findings: Findings
) -> tuple[Points, Points]:
    """The good readings in the order taken, and those known to be at the source's limit."""
    assert curve.current is not None
    scale = properties.area if curve.per_area and properties.area else 1.0
    points = Points(curve.voltage, curve.current * scale)
    valid = np.hypot(*points) < _LARGEST_READING
    if curve.status is None and not curve.compliance and np.count_nonzero(valid) == len(valid):
        return points, points.at(slice(0))
    status = np.zeros(len(curve), dtype=int) if curve.status is None else curve.status
    valid &= status & int(UNUSABLE) == 0
    if lost := int(np.count_nonzero(~valid)):
        message = f"{counted(lost, 'without a valid reading')} left out"
        findings.warn("invalid_points", message)
    limited = valid & (status & int(Status.COMPLIANCE) != 0)
    if curve.compliance and unit == "A":
        limited |= valid & (np.abs(points.current) >= _AT_THE_LIMIT * abs(curve.compliance))
    if limited.any():
        sizes = np.abs(points.current[limited])
        level = median(sizes)
        steady = np.ptp(sizes) < 0.1 * level and (curve.compliance or len(sizes) > 1)
        _tell_limit(len(sizes), format_quantity(level, unit, 3) if steady else "source's", findings)
    if adrift := int(np.count_nonzero(status[valid] & int(Status.OFF_TEMPERATURE))):
        message = f"{counted(adrift)} taken outside the temperature's settle band, and used"
        findings.warn("off_temperature", message)
    return points.at(valid & ~limited), points.at(limited)


def _tell_limit(count: int, limit: str, findings: Findings) -> None:
    findings.warn("compliance", f"{counted(count, f'at the {limit} limit')} left out")


def _all_limited(limited: Points, named: bool) -> Explanation:
    why = "nearly every point is at the source's limit"
    if named and limited.voltage.max() < -_LEAKY_DIODE:
        return Explanation("too_short", 1, f"{why}: the leakage needs a higher one")
    return Explanation("not_rectifying", 1, f"{why}: a short, an open, or a limit set too low")


def _with_true_signs(taken: Points, findings: Findings) -> tuple[Points, Points, float]:
    """The points in the order taken, and sorted; and a first estimate of their noise floor."""
    points = history.merged(taken)
    if points.size < 2:
        return taken, points, 0.0
    if (crossing := signs.unsigned_below(points)) is not None:
        message = "the currents have no sign; it was restored from the voltage"
        findings.warn("unsigned_current", message)
        taken, points = signs.signed(taken, crossing), signs.signed(points, crossing)
    floor = floor_near_zero(*points)
    if crossing is None and signs.runs_backwards(points, floor):
        findings.understood["current sign"] = "opposite to the voltage's, so it was turned round"
        taken, points = (Points(item.voltage, -item.current) for item in (taken, points))
    return taken, points, floor


def _at_a_plateau(points: Points, floor: float, unit: str, findings: Findings) -> Mask:
    flat = np.zeros(points.size, dtype=bool)
    both = points.size >= LEAST_POINTS and points.voltage[LEAST_POINTS - 1] < ZERO_BIAS
    for sign in (1, -1) if both else (1,):
        side = points.turned(sign).forward()
        if count := side.size - plateau_start(side, floor):
            flat[::sign][-count:] = True
            top = side.at(slice(-count, None))
            by_voltage = np.ptp(top.voltage) < 1e-3 * top.voltage[-1] < np.inf and count > 2
            level = (top.voltage[-1], "V") if by_voltage else (median(top.current), unit)
            _tell_limit(count, format_quantity(*level, 3), findings)
    return flat


def _tell_verdict(verdict: Explanation, expected: bool, findings: Findings) -> None:
    """`expected`: that forward bias may be a negative voltage."""
    if verdict.rival:
        message = f"the curve was taken for {verdict.words}, but could be {verdict.rival.words}"
        findings.warn("ambiguous_curve", message)
    findings.polarity = verdict.polarity
    side = "positive" if verdict.polarity > 0 else "negative"
    if verdict.kind == "reverse":
        findings.understood["polarity"] = f"reverse bias only; forward would be {side} voltage"
    elif verdict.kind in ("diode", "partial"):
        findings.understood["polarity"] = f"forward bias is {side} voltage"
    if verdict.polarity > 0 or expected:
        return
    if verdict.kind in ("diode", "partial"):
        message = "forward bias is negative voltage: a p-type sample, or swapped leads"
        findings.warn("polarity", message)
    elif verdict.kind == "reverse":
        message = (
            "the current at positive voltage is a reverse current: a p-type sample, swapped "
            "leads, a second contact that blocks, or millivolts read as volts"
        )
        findings.warn("polarity", message)


def _branches(
    taken: Points, kept: Points, repeats: int, floor: float, sign: Sign, findings: Findings
) -> tuple[Points, ...]:
    """Reports the order of the points, and gives the two branches if they differ."""
    if kept.size < LEAST_POINTS:
        return ()
    turns = history.turning_points(taken)
    pair = history.branches(taken, turns) if turns is not None and len(turns) else None
    if turns is None:
        findings.warn("unsorted", "the points were in no order, and were sorted by voltage")
    if pair is None:
        if repeats:
            findings.warn("duplicates", f"{counted(repeats, 'at a repeated voltage')} averaged in")
        return ()
    findings.understood["sweep"] = "there and back; both ways were used"
    if (loop := history.hysteresis(*pair, floor)) is None:
        return ()
    findings.warn(
        "hysteresis",
        f"the currents up and down differ by {100 * loop.share:.0f} % near {loop.voltage:.3g} V "
        "(traps, heating or too short a delay); the values are for their mean, and the errors "
        "cover both",
    )
    return tuple(branch.turned(sign) for branch in pair)
