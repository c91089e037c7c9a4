"""The barrier of a uniform contact: the line of φ against n over like devices, taken to n = 1."""

from collections.abc import Sequence

import numpy as np

from ..budget import Shift, with_budget
from ..curve import Array, Notice
from ..method import Method
from ..regression import Line, fit_line, fit_linear
from ..results import MethodResult, NotApplicableError, Parameter, Plot, Trace, Window
from ..series import barrier_vs_ideality as over_temperature
from .entry import Entry
from .groups import Group

_FEWEST = 3
_LEAST_RANGE = 0.01  # of n
_FARTHEST_REACH = 2.0  # times the range of n
_GROUPS_AGREE = 0.01  # eV


def barrier_line(groups: Sequence[Group], window: Window | None) -> MethodResult:
    """One line if the groups lie on one, and otherwise one for each group."""
    sets = {group.name: _usable(group.typical) for group in groups}
    sets = {name: like for name, like in sets.items() if like}
    everything = [entry for like in sets.values() for entry in like]
    if len(everything) < _FEWEST:
        raise NotApplicableError(f"needs {_FEWEST} like devices with a barrier and an ideality")
    apart = len(sets) > 1 and _differ(list(sets.values()))
    lines = sets if apart else {"": everything}
    if not (lines := {name: like for name, like in lines.items() if _spans_a_line(like)}):
        raise NotApplicableError("n differs too little among like devices to give a line")
    traces = [
        Trace(*_points(like), label=name * (len(sets) > 1), y_error=_errors(like, "barrier_height"))
        for name, like in sets.items()
    ]
    left_out = [e for group in groups for e in _usable(group.working) if e.name in group.outliers]
    traces += [Trace(*_points(left_out), "excluded", "outliers")] if left_out else []
    parameters, details, warnings = {}, {}, []
    for number, (name, like) in enumerate(lines.items(), 1):
        suffix = f"_{number}" * apart
        parameters |= {key + suffix: item for key, item in _parameters(like).items()}
        details |= {f"line{suffix}": f"group {name}"} if apart else {}
        ideality = _points(like)[0]
        ends = np.array([min(1.0, ideality.min()), ideality.max()])
        traces.append(Trace(ends, fit_line(*_points(like))(ends), "fit"))
        if ideality.min() - 1 > _FARTHEST_REACH * np.ptp(ideality):
            message = (
                f"n only covers {ideality.min():.2f} to {ideality.max():.2f}, so the barrier at "
                "n = 1 rests on a long extrapolation"
            )
            warnings.append(Notice("long_extrapolation", message))
    labels = "Barrier against ideality, over devices", "Ideality factor n", "Barrier (eV)"
    plot = Plot("barrier_vs_ideality_of_devices", *labels, tuple(traces))
    return MethodResult(parameters, None, tuple(warnings), (plot,), details)


def _usable(like: list[Entry]) -> list[Entry]:
    return [entry for entry in like if {"ideality", "barrier_height"} <= entry.values.keys()]


def _points(like: list[Entry], source: str = "") -> tuple[Array, Array]:
    ideality, barrier = (
        np.array([entry.values[key].under(source) for entry in like])
        for key in ("ideality", "barrier_height")
    )
    return ideality, barrier


def _errors(like: list[Entry], key: str) -> Array:
    return np.nan_to_num([entry.values[key].stderr for entry in like])


def _spans_a_line(like: list[Entry]) -> bool:
    """Within its own errors, a fit trades n against φ, which draws a line that is no physics."""
    ideality = _points(like)[0]
    varies = ideality.std() > 3 * np.median(_errors(like, "ideality"))
    return len(like) >= _FEWEST and bool(varies and np.ptp(ideality) > _LEAST_RANGE)


def _differ(sets: list[list[Entry]]) -> bool:
    """Whether any group lies off the first one's line, given one slope for all."""
    everything = [entry for like in sets for entry in like]
    if len({entry.material for entry in everything}) > 1 or len(everything) < len(sets) + 2:
        return True
    ideality, barrier = _points(everything)
    offsets = np.repeat(np.eye(len(sets)), [len(like) for like in sets], axis=0)[:, 1:]
    fit = fit_linear(np.column_stack([np.ones(len(barrier)), ideality, offsets]), barrier)
    return bool(np.any(np.abs(fit.coefficients[2:]) > np.fmax(3 * fit.stderrs[2:], _GROUPS_AGREE)))


def _parameters(like: list[Entry]) -> dict[str, Parameter]:
    """Unweighted, since devices scatter about the line far more than their errors."""

    def of(line: Line) -> dict[str, Parameter]:
        return {
            "barrier_height": Parameter(float(line(1.0)), line.stderr_at(1.0), "eV"),
            "barrier_slope": Parameter(line.slope, line.slope_error, "eV"),
        }

    def moved(shift: Shift) -> dict[str, Parameter]:
        return of(fit_line(*_points(like, shift.source)))

    sources = {shift.source: shift for entry in like for shift in entry.shifts}
    return with_budget(of(fit_line(*_points(like))), sources.values(), moved)


METHOD = Method(
    "barrier_vs_ideality",
    "Barrier against ideality, at n = 1",
    over_temperature.METHOD.reference,
    barrier_line,
)
