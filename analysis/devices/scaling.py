"""Whether the current of like devices follows their area or their perimeter."""

from collections.abc import Sequence

import numpy as np

from ..curve import Array, Notice
from ..estimates import Parameters
from ..method import Method
from ..regression import fit_linear
from ..results import MethodResult, NotApplicableError, Parameter, Plot, Trace, Window
from .entry import Entry
from .identity import grouped

_LEAST_RATIO = 1.4  # of the largest area to the smallest
_LEAST_SHARE = 0.15  # of some device's current, for its area or its edge to count
_CLOSE = 0.1  # in the exponent


def scaling(entries: Sequence[Entry], window: Window | None) -> MethodResult:
    sized = [entry for entry in entries if entry.device.area and _current(entry)]
    groups = grouped(sized, lambda entry: (entry.device.group, entry.material))
    if len(groups) == 1 and _shapes_differ(sized):
        return _by_perimeter(sized)
    return _by_exponent([like for like in groups if _vary(_areas(like))])


def _by_exponent(groups: list[list[Entry]]) -> MethodResult:
    """Among devices of one shape, the perimeter grows as the square root of the area."""
    members = [entry for like in groups for entry in like]
    if len(members) < len(groups) + 2:
        raise NotApplicableError("needs three like devices whose areas are known and differ")
    # Each group has its own current density, and all share the exponent.
    levels = np.repeat(np.eye(len(groups)), [len(like) for like in groups], axis=0)
    design = np.column_stack([levels, np.log(_areas(members))])
    fit = fit_linear(design, np.log(_currents(members)))
    exponent = Parameter(float(fit.coefficients[-1]), float(fit.stderrs[-1]))
    verdict = _verdict(exponent)
    found = {"exponent": exponent} | (_components(members) if len(groups) == 1 else {})
    traces: list[Trace] = []
    for like, level in zip(groups, fit.coefficients, strict=False):
        ends = np.sort(_areas(like))[[0, -1]]
        traces.append(Trace(_areas(like), _currents(like), label=like[0].device.group or ""))
        traces.append(Trace(ends, np.exp(level) * ends**exponent.value, "fit"))
    labels = "Current against area", "Area (cm²)", "Saturation current (A)"
    plot = Plot("scaling", *labels, tuple(traces), x_log=True, y_log=True)
    seen = f"the saturation current grows as the area to the power {exponent.value:.2f}, not 1"
    return MethodResult(found, None, _notices(verdict, seen), (plot,), {"follows": verdict})


def _by_perimeter(entries: list[Entry]) -> MethodResult:
    """For devices of different shapes: I0/S = J + K P/S."""
    if not (found := _components(entries)):
        raise NotApplicableError("the devices all have the same ratio of perimeter to area")
    bulk, edge = found["area_current"], found["perimeter_current"]
    ratio, density = _perimeters(entries) / _areas(entries), _currents(entries) / _areas(entries)
    has_bulk = bulk.value > max(2 * bulk.stderr, _LEAST_SHARE * density.min())
    has_edge = edge.value > max(2 * edge.stderr, _LEAST_SHARE * (density / ratio).min())
    verdict = ("undetermined", "area", "perimeter", "both")[has_bulk + 2 * has_edge]
    ends = np.array([0, ratio.max()])
    traces = Trace(ratio, density), Trace(ends, bulk.value + edge.value * ends, "fit")
    labels = "Current against perimeter", "Perimeter / area (1/cm)", "J₀ (A/cm²)"
    notices = _notices(verdict, "the current density grows with the ratio of perimeter to area")
    plot = Plot("scaling_perimeter", *labels, traces)
    return MethodResult(found, None, notices, (plot,), {"follows": verdict})


def _vary(values: Array) -> bool:
    return bool(values.max() > _LEAST_RATIO * values.min())


def _shapes_differ(entries: list[Entry]) -> bool:
    known = len(entries) > 2 and all(entry.device.perimeter for entry in entries)
    return known and _vary(_perimeters(entries) / np.sqrt(_areas(entries)))


def _current(entry: Entry) -> float:
    found = entry.values.get("saturation_current")
    return found.value if found and found.unit == "A" else 0.0


def _currents(entries: list[Entry]) -> Array:
    return np.array([_current(entry) for entry in entries])


def _areas(entries: list[Entry]) -> Array:
    return np.array([entry.device.area for entry in entries], dtype=float)


def _perimeters(entries: list[Entry]) -> Array:
    return np.array([entry.device.perimeter for entry in entries], dtype=float)


def _verdict(exponent: Parameter) -> str:
    reach = max(2 * exponent.stderr, _CLOSE)
    area, perimeter = abs(exponent.value - 1) <= reach, abs(exponent.value - 0.5) <= reach
    if area != perimeter:
        return "area" if area else "perimeter"
    if area:
        return "undetermined"
    return "both" if 0.5 < exponent.value < 1 else "neither"


def _components(entries: list[Entry]) -> Parameters:
    """I0 = J S + K P, where every perimeter is known."""
    if not all(entry.device.perimeter for entry in entries):
        return {}
    design = np.column_stack([_areas(entries), _perimeters(entries)])
    try:
        fit = fit_linear(design, _currents(entries), _currents(entries))
    except NotApplicableError:
        return {}
    (bulk, edge), (bulk_error, edge_error) = fit.coefficients.tolist(), fit.stderrs.tolist()
    return {
        "area_current": Parameter(bulk, bulk_error, "A/cm²"),
        "perimeter_current": Parameter(edge, edge_error, "A/cm"),
    }


def _notices(verdict: str, seen: str) -> tuple[Notice, ...]:
    if verdict in ("area", "undetermined"):
        return ()
    cause = "the devices are not alike" if verdict == "neither" else "current flows at the edge"
    message = f"{seen}: {cause}, and barriers computed from the area are not to be trusted"
    return (Notice("not_area_scaling", message),)


METHOD = Method("scaling", "Area or perimeter", "", scaling)
