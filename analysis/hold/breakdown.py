"""The time to breakdown under a constant stress."""

import numpy as np
from scipy.ndimage import maximum_filter1d

from ..curve import Notice
from ..method import Method
from ..results import MethodResult, NotApplicableError, Parameter, Trace, Window
from .record import Record

_JUMP = 10.0  # for a current; a held current's voltage must fall to a half
_WITHIN = 3  # readings
_RUNAWAY = 2.0  # times the lowest level, for a hold that its stop condition ended


def breakdown_row(record: Record) -> int | None:
    """The first reading after the device broke down, if it did.

    It has if its conductance jumps for good, reaches the compliance limit, or runs away until
    the hold's stop condition ends it.
    """
    if record.quantity == "capacitance" or len(record) < 3:
        return None
    size = np.maximum(np.abs(record.values), 3 * record.noise)
    size, jump = (1 / size, _RUNAWAY) if record.quantity == "voltage" else (size, _JUMP)
    afterwards = np.minimum.accumulate(size[::-1])[::-1]
    before = maximum_filter1d(size, 5, origin=2, mode="nearest")
    rows = np.arange(2, len(size))
    earlier = before[np.maximum(rows - _WITHIN, 1)]
    # The last reading alone may be a spike, unless it ended the hold.
    lasting = (rows < len(size) - 1) | record.stopped
    if len(found := np.flatnonzero((afterwards[rows] > jump * earlier) & lasting)):
        return int(rows[found[0]])
    free = np.flatnonzero(~record.limited)
    if record.quantity == "current" and len(free) and free[-1] < len(size) - 1:
        return int(free[-1]) + 1
    ran_away = record.stopped and size[-1] > _RUNAWAY * np.percentile(size, 10)
    return len(size) - 1 if ran_away else None


def breakdown(record: Record, window: Window | None) -> MethodResult:
    """Times count from zero on the record's clock, unless that clock began long before."""
    if (row := breakdown_row(record)) is None:
        raise NotApplicableError("the device did not break down")
    time = record.time
    start = 0.0 if 0 <= time[0] <= time[-1] - time[0] else time[0]
    moment, gap = float(time[row - 1 : row + 1].mean()), float(time[row] - time[row - 1])
    found = {"time_to_breakdown": Parameter(moment - float(start), gap / 12**0.5, "s")}
    if record.unit == "A":
        flowed = np.abs(record.values[:row]) * np.diff(time[: row + 1])
        found["charge_to_breakdown"] = Parameter(float(flowed.sum()), float(flowed[-1]), "C")
    message = f"the device broke down after {moment - start:.4g} s; the rest describes it before"
    if not (record.stopped or record.limited[-1]):
        message += ". A light that was switched on and left on would look the same"
    ends = np.array([record.values.min(), record.values.max()])
    guide = Trace(np.full(2, moment), ends, "guide", "breakdown")
    plot = record.plot("breakdown_in_time", "Breakdown", guide)
    return MethodResult(found, None, (Notice("breakdown", message),), (plot,))


METHOD = Method("time_to_breakdown", "Time to breakdown", "", breakdown)
