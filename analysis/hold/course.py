"""Where a hold's reading starts and ends, and its mean drift."""

import math

import numpy as np

from ...common.quantities import format_duration, format_quantity
from ..curve import Array, Notice
from ..method import Method
from ..regression import fit_line
from ..results import MethodResult, Parameter, Trace, Window
from .record import Record, independent

_END_SHARE = 0.05  # of the points, for the value at each end
_HOUR = 3600.0


def against_time(record: Record, window: Window | None) -> MethodResult:
    """The drift is the slope of a straight line through all the readings, steps included."""
    record.require(2)
    first, last = (format_quantity(float(x), record.unit, 3) for x in record.values[[0, -1]])
    course = f"from {first} to {last} in {format_duration(float(np.ptp(record.time)))}"
    details: dict[str, object] = {"course": course}
    if len(record) < 4:
        return MethodResult(plots=(record.plot("against_time", "Against time"),), details=details)
    time, mean, error = record.binned
    line = fit_line(time, mean, error, absolute=True)
    widening = math.sqrt(len(time) / max(independent(line.residuals / error), 1.0))
    drift = Parameter(line.slope * _HOUR, line.slope_error * widening * _HOUR, f"{record.unit}/h")
    parameters = {
        f"initial_{record.quantity}": _at_end(record, record.values),
        f"final_{record.quantity}": _at_end(record, record.values[::-1]),
        "drift": drift,
        "noise": Parameter(float(f"{record.noise:.2g}"), math.nan, record.unit),
    }
    warnings = ()
    if steps := record.steps:
        details["steps"] = [after for _, after in steps]
        count = "once, at" if len(steps) == 1 else f"{len(steps)} times, first at"
        message = (
            f"the {record.quantity} jumps {count} {steps[0][1]:.4g} s; the drift includes that, "
            "and time constants come from the longest stretch without a jump"
        )
        warnings = (Notice("steps", message),)
    guide = Trace(time, line(time), "guide", "mean drift")
    plot = record.plot("against_time", "Against time", guide)
    return MethodResult(parameters, None, warnings, (plot,), details)


def _at_end(record: Record, values: Array) -> Parameter:
    """The mean of as many readings from this end as agree within the noise."""
    count = max(int(_END_SHARE * len(values)), 1)
    while count > 1:
        halves = values[: count // 2].mean() - values[count // 2 : count].mean()
        if abs(halves) < 4 * record.noise / math.sqrt(count):
            break
        count //= 2
    error = max(record.noise / math.sqrt(count), record.resolution)
    return Parameter(float(values[:count].mean()), error, record.unit)


METHOD = Method("against_time", "Against time", "", against_time)
