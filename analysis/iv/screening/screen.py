"""From an I-V curve as it came to sound points with forward bias positive, saying what was done."""

import numpy as np

from ....common.quantities import format_quantity
from ....common.status import UNUSABLE, Status
from ...curve import Curve
from ...findings import Findings
from ...materials import Properties, properties_of
from ..smoothing import Mask, median, scatter, second_differences
from ..sweep import Points, Sweep
from . import history, signs
from .glitches import wild_points
from .limits import plateau_start
from .rectification import LEAST_POINTS, Context, Hints, Sign, Verdict, judge

_LARGEST_READING = 1e20  # meters write 9.9e37 for an overflow
_AT_THE_LIMIT = 0.995
_LEAKY_DIODE = 0.06  # V: a short reaches the limit sooner


def screen(curve: Curve, findings: Findings, hints: Hints) -> Sweep:
    properties = properties_of(curve.device)
    per_area = curve.per_area and not properties.area
    unit = "A/cm²" if per_area else "A"
    taken, limited = _readings(curve, properties, unit, findings)
    taken = _with_true_signs(taken, findings)
    points = history.merged(taken)
    repeats = taken.size - points.size
    resolution = _resolution(points)
    floor = max(_floor(points), resolution / 12**0.5)
    sound = ~_at_a_plateau(points, floor, unit, findings)
    points, flat = points.at(sound), points.at(~sound)
    wild = wild_points(points, floor)
    points, glitches = points.at(~wild), points.at(wild)
    left_out = signs.signed(limited, 0.0).joined(flat, glitches)

    p_type = properties.carrier == "p" and not properties.carrier_assumed
    named = properties.material is not None
    verdict = judge(points, Context(floor, per_area, p_type, named, hints))
    if verdict.kind == "too_short" and limited.size >= max(points.size, LEAST_POINTS):
        verdict = _all_limited(limited, named)
    _tell_polarity(verdict, p_type, findings)
    sign = verdict.polarity
    return Sweep(
        points=points.turned(sign),
        left_out=left_out.turned(sign),
        glitches=sign * glitches.voltage,
        branches=_branches(taken, points, repeats, floor, sign, findings),
        floor=floor,
        resolution=resolution,
        kind=verdict.kind,
        why_no_diode=verdict.why or "the sweep has no forward bias",
        doubt=verdict.doubt,
        rise=verdict.rise,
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
    status = np.zeros(len(curve), dtype=int) if curve.status is None else curve.status
    valid = np.hypot(*points) < _LARGEST_READING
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


def _all_limited(limited: Points, named: bool) -> Verdict:
    why = "nearly every point is at the source's limit"
    if named and limited.voltage.max() < -_LEAKY_DIODE:
        return Verdict("too_short", 1, f"{why}: the leakage needs a higher one")
    return Verdict("not_rectifying", 1, f"{why}: a short, an open, or a limit set too low")


def _with_true_signs(taken: Points, findings: Findings) -> Points:
    if taken.size < 2:
        return taken
    ordered = history.merged(taken)
    if (crossing := signs.unsigned_below(ordered)) is not None:
        message = "the currents have no sign; it was restored from the voltage"
        findings.warn("unsigned_current", message)
        return signs.signed(taken, crossing)
    if signs.runs_backwards(ordered):
        findings.understood["current sign"] = "opposite to the voltage's, so it was turned round"
        return Points(taken.voltage, -taken.current)
    return taken


def _resolution(points: Points) -> float:
    """The step of currents that were rounded, seen where the smallest of them repeat."""
    smallest = points.current[np.abs(points.current).argsort()[:12]].tolist()
    if len(smallest) - len(set(smallest)) < 3:
        return 0.0
    levels = np.unique(points.current)
    step = float(np.diff(levels).min()) if len(levels) > 1 else 0.0
    multiples = levels[np.argsort(np.abs(levels))[:5]] / (step or 1.0)
    on_a_grid = np.abs(multiples).max() < 1e4 and np.allclose(multiples, multiples.round(), 0, 0.01)
    return step if on_a_grid else 0.0


def _floor(points: Points) -> float:
    """The noise near zero bias; where the curve's own bend hides it, the most that it can be."""
    if points.size < LEAST_POINTS:
        return 0.0
    count = max(14, points.size // 20)
    nearest = np.sort(np.abs(points.voltage).argsort(kind="stable")[:count])
    current = points.current[nearest]
    bends = second_differences(current)
    if np.count_nonzero(bends[1:] * bends[:-1] < 0) / (len(bends) - 1) >= 0.4:
        return min(scatter(current), 0.3 * float(np.abs(current).max()))
    return 0.1 * float(np.abs(bends).min())


def _at_a_plateau(points: Points, floor: float, unit: str, findings: Findings) -> Mask:
    flat = np.zeros(points.size, dtype=bool)
    for sign in (1, -1):
        side = points.turned(sign).forward()
        if count := side.size - plateau_start(side, floor):
            flat[::sign][-count:] = True
            top = side.at(slice(-count, None))
            by_voltage = np.ptp(top.voltage) < 1e-3 * top.voltage[-1] < np.inf and count > 2
            level = (top.voltage[-1], "V") if by_voltage else (median(top.current), unit)
            _tell_limit(count, format_quantity(*level, 3), findings)
    return flat


def _tell_polarity(verdict: Verdict, p_type: bool, findings: Findings) -> None:
    findings.polarity = verdict.polarity
    side = "positive" if verdict.polarity > 0 else "negative"
    if verdict.kind == "reverse":
        findings.understood["polarity"] = f"reverse bias only; forward would be {side} voltage"
    elif verdict.kind in ("diode", "partial"):
        findings.understood["polarity"] = f"forward bias is {side} voltage"
    if verdict.polarity > 0 or p_type:
        return
    if verdict.kind == "diode":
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
