"""Time constants: y = y∞ + Σ a exp(−t/τ), with as many terms as an F test supports."""

import math
from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np
from scipy.optimize import least_squares
from scipy.special import fdtrc

from ..curve import Array, Notice
from ..method import Method
from ..regression import LinearFit, fit_linear
from ..results import MethodResult, NotApplicableError, Parameter, Trace, Window, is_determined
from .record import Record, independent

_MOST_TERMS = 3
_SIGNIFICANT = 1e-3
_STARTS = 14
_LONGEST = 3.0  # durations of the record: a slower exponential is a straight line
_MISFIT = 2.0  # times the noise
_USEFUL_MISFIT = 0.02  # of the change; a law that misses by more describes nothing

Shape = Callable[[Array, Array], list[Array]]  # the columns, from the time and the logarithms


class _Law(NamedTuple):
    name: str
    shape: Shape
    logs: Array  # of the parameters that do not enter linearly; the time constants come first
    columns: Array
    residuals: Array  # in standard errors
    amplitudes: Array

    @property
    def size(self) -> int:
        return len(self.logs) + len(self.amplitudes)

    @property
    def misfit(self) -> float:
        return float(self.residuals @ self.residuals)


def _exponentials(time: Array, logs: Array) -> list[Array]:
    return [np.exp(-time / tau) for tau in np.exp(logs)]


def _drifting(time: Array, logs: Array) -> list[Array]:
    return [*_exponentials(time, logs), time]


def _stretched(time: Array, logs: Array) -> list[Array]:
    return [np.exp(-((time / np.exp(logs[0])) ** np.exp(logs[1])))]


def _logarithm(time: Array, logs: Array) -> list[Array]:
    return [np.log1p(time / np.exp(logs[0]))]


def _power(time: Array, logs: Array) -> list[Array]:
    return [(1 + time / np.exp(logs[0])) ** -np.exp(logs[1])]


class _Search:
    """Variable projection: only the time constants are searched for, the rest is linear."""

    def __init__(self, time: Array, values: Array, errors: Array) -> None:
        self.time, self.values, self.errors = time, values, errors
        self.range = math.log(time[time > 0][0] / 3), math.log(_LONGEST * time[-1])

    def law(self, name: str, shape: Shape, logs: Sequence[float] | Array = ()) -> _Law:
        logs = np.array(logs, dtype=float)
        columns = np.column_stack([np.ones(len(self.time)), *shape(self.time, logs)])
        design, target = columns / self.errors[:, None], self.values / self.errors
        norms = np.linalg.norm(design, axis=0) + 1e-300
        amplitudes = np.linalg.lstsq(design / norms, target, rcond=1e-10)[0] / norms
        return _Law(name, shape, logs, columns, target - design @ amplitudes, amplitudes)

    def best(self, name: str, shape: Shape, known: Array, exponent: bool = False) -> _Law:
        """With one time more than `known`, and perhaps an exponent between 0.1 and 1.5."""
        more = [math.log(0.6)] * exponent
        times = np.linspace(*self.range, _STARTS + 2)[1:-1]
        starts = (self.law(name, shape, [*known, new, *more]) for new in times)
        start = min(starts, key=lambda law: law.misfit).logs
        bounds = [self.range] * (len(known) + 1) + [(math.log(0.1), math.log(1.5))] * exponent
        found = least_squares(
            lambda logs: self.law(name, shape, logs).residuals,
            start,
            bounds=tuple(np.transpose(bounds)),
            ftol=1e-7,
            max_nfev=40,
        )
        return self.law(name, shape, found.x)

    def linearised(self, law: _Law) -> LinearFit:
        """Its coefficients are the amplitudes, then the steps that the logarithms would take."""

        def curve(logs: Array) -> Array:
            return np.column_stack(law.shape(self.time, logs)) @ law.amplitudes[1:]

        nudges = 1e-4 * np.eye(len(law.logs))
        slopes = [(curve(law.logs + nudge) - curve(law.logs - nudge)) / 2e-4 for nudge in nudges]
        design = np.column_stack([law.columns, *slopes])
        return fit_linear(design, self.values, self.errors, absolute=True)


def _is_better(law: _Law, simpler: _Law) -> bool:
    """An F test, in which correlated residuals count as fewer points."""
    freedom, extra = independent(law.residuals) - law.size, max(law.size - simpler.size, 1)
    if freedom < 1 or law.misfit >= simpler.misfit:
        return False
    # No gain counts that lies within the noise, as with readings that are merely rounded.
    misfit = max(law.misfit, 0.5 * len(law.residuals))
    ratio = (simpler.misfit - law.misfit) / extra / (misfit / freedom)
    return bool(fdtrc(extra, freedom, ratio) < _SIGNIFICANT)


def _choose(search: _Search) -> _Law:
    """The law with the fewest parameters that no other is significantly better than."""
    none = np.empty(0)
    laws = [search.law("constant", _exponentials), search.law("straight line", _drifting)]
    known = none
    for count in range(1, _MOST_TERMS + 1):
        if len(search.time) < 4 * count + 2:
            break
        name = f"{count} exponential{'s' * (count > 1)}"
        laws.append(search.best(name, _exponentials, known))
        laws.append(search.best(f"{name} and a drift", _drifting, known))
        known = laws[-2].logs
        if count == 1:
            laws.append(search.best("logarithm of time", _logarithm, none))
            laws.append(search.best("stretched exponential", _stretched, none, exponent=True))
            laws.append(search.best("power of time", _power, none, exponent=True))
    ranked = sorted(laws, key=lambda law: (law.size, law.misfit))
    return next(law for law in ranked if not any(_is_better(other, law) for other in laws))


def relaxation(record: Record, window: Window | None) -> MethodResult:
    """The exponentials compete with a line, a logarithm, a power and a stretched exponential."""
    record.require(6)
    part = record.longest_stretch
    part.require(6)
    time, values, errors = part.binned
    search = _Search(time - part.time[0], values, errors)
    law = _choose(search)
    if not len(law.logs):
        raise NotApplicableError(f"no time constant describes it better than a {law.name} does")
    fitted = law.columns @ law.amplitudes
    plot = record.plot("relaxation", "Relaxation", Trace(time, fitted, "fit", law.name))
    details, warnings = {"law": law.name}, []
    excess = math.sqrt(law.misfit / len(time))
    if excess > _MISFIT:
        share = float(np.std(values - fitted) / np.ptp(fitted))
        if share > _USEFUL_MISFIT:
            raise NotApplicableError("it wanders in a way that no law of relaxation describes")
        message = (
            f"the best law ({law.name}) misses the readings by {excess:.0f} times their noise, "
            "so its time constants only describe the curve, and may belong to no process"
        )
        warnings.append(Notice("poor_fit", message))
    parameters = {}
    if law.shape not in (_logarithm, _power):
        parameters = _parameters(search, law, record)
        times = {key: item for key, item in parameters.items() if key.startswith("time_constant")}
        if any(item.value > search.time[-1] for item in times.values()):
            message = "a time constant is longer than the record, so it is an extrapolation"
            warnings.append(Notice("long_extrapolation", message))
        if any(item.value < search.time[1] for item in times.values()):
            message = "a time constant is shorter than the time between readings; read faster"
            warnings.append(Notice("not_resolved", message))
        if not any(is_determined(*pair) for pair in times.items()):
            parameters = {}
    return MethodResult(parameters, None, tuple(warnings), (plot,), details)


def _parameters(search: _Search, law: _Law, record: Record) -> dict[str, Parameter]:
    widening = math.sqrt(len(law.residuals) / max(independent(law.residuals) - law.size, 1.0))
    errors = (search.linearised(law).stderrs * widening).tolist()
    amplitudes, values = law.amplitudes.tolist(), np.exp(law.logs).tolist()
    relative, terms = errors[len(amplitudes) :], len(values) - (law.shape is _stretched)
    found = {}
    for number, term in enumerate(sorted(range(terms), key=values.__getitem__), 1):
        suffix, tau = f"_{number}" * (terms > 1), values[term]
        found[f"time_constant{suffix}"] = Parameter(tau, tau * relative[term], "s")
        found[f"amplitude{suffix}"] = Parameter(amplitudes[term + 1], errors[term + 1], record.unit)
    if law.shape is _stretched:
        found["stretching_exponent"] = Parameter(values[1], values[1] * relative[1])
    if law.shape is not _drifting:
        found[f"settled_{record.quantity}"] = Parameter(amplitudes[0], errors[0], record.unit)
    return found


METHOD = Method("relaxation", "Time constants", "", relaxation)
