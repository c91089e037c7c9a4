"""What the analysis gives. Terminal, report and page render these without knowing any method."""

import math
import re
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any, ClassVar, Literal

from ..common.conditions import Condition
from ..common.display import Displayed
from .curve import Array, Curve, Device, Notice

SCHEMA = 1

Window = tuple[float, float]

# Zero is a finding for these. For the second kind, the error over the value is the logarithm's.
_MAY_BE_ZERO = re.compile(
    "^(initial|final|settled|off)_|^rho|temperature_coefficient|offset|drift|flat_band_voltage"
)
_LOGARITHMIC = re.compile("saturation_current|richardson_constant")


class NotApplicableError(Exception):
    """Raised by a method that cannot apply; the message tells the user why."""


@dataclass(frozen=True)
class Parameter:
    """A value with its errors. Each error is one standard deviation, in the value's unit.

    `stderr` comes from the data's scatter and the choice of window, and is NaN where the data give
    none; use it to compare results from one bench. `budget` holds, for each source that repeating
    the measurement would not reveal, the signed shift that its uncertainty causes. `systematic` is
    their sum in quadrature. Quote `total`.
    """

    value: float
    stderr: float
    unit: str = ""
    systematic: float | None = None
    budget: dict[str, float] = field(default_factory=dict, hash=False, repr=False)

    def __post_init__(self) -> None:
        if self.budget:
            vars(self)["systematic"] = math.hypot(*self.budget.values())

    @property
    def total(self) -> float:
        """`stderr` and `systematic` in quadrature; NaN if there is neither."""
        known = [error for error in (self.stderr, self.systematic) if _number(error) is not None]
        return math.hypot(*filter(None, known)) if known else math.nan

    def under(self, source: str) -> float:
        """The value, were that source of error one standard deviation higher."""
        return self.value + self.budget.get(source, 0.0)

    @classmethod
    def from_json(cls, fields: Mapping[str, Any]) -> "Parameter":
        """The inverse of `to_json`."""
        value, stderr = (fields.get(key) for key in ("value", "stderr"))
        return cls(
            math.nan if value is None else value,
            math.nan if stderr is None else stderr,
            fields.get("unit", ""),
            fields.get("systematic"),
            dict(fields.get("budget", {})),
        )

    def to_json(self) -> dict[str, Any]:
        """As plain values, fit for strict JSON."""
        fields = {"value": _number(self.value), "stderr": _number(self.stderr), "unit": self.unit}
        if self.systematic is None:
            return fields
        errors = {"systematic": self.systematic, "total": self.total, "budget": self.budget}
        return fields | _plain(errors)


def is_determined(name: str, item: Parameter) -> bool:
    """Whether the data tell the value from zero, as they must for it to be among the `best`."""
    if _MAY_BE_ZERO.search(name):
        return True
    return not item.stderr > abs(item.value) * (1.0 if _LOGARITHMIC.search(name) else 0.5)


def only_determined(best: dict[str, Parameter]) -> dict[str, Parameter]:
    """Without the values that the data do not tell from zero."""
    return {name: item for name, item in best.items() if is_determined(name, item)}


@dataclass(frozen=True, eq=False)
class Trace:
    """`data` are the points used, `excluded` those left out, `fit` and `guide` are lines."""

    x: Array
    y: Array
    role: Literal["data", "excluded", "fit", "guide"] = "data"
    label: str = ""
    y_error: Array | None = None
    voltage: Array | None = None  # of each point, where x is something else: maps x to a window
    temperature: Array | None = None  # likewise, on a series' plot


@dataclass(frozen=True, eq=False)
class Plot(Displayed):
    """A method's classic plot. Labels are plain Unicode with the unit, as `Current (A)`."""

    name: str  # unique within a result, and fit for a file name
    title: str
    x_label: str
    y_label: str
    traces: tuple[Trace, ...]
    x_log: bool = False
    y_log: bool = False
    window: Window | None = None  # in the units of x
    x_names: tuple[str, ...] = ()  # where x is 0, 1, 2… for things that have no number


@dataclass(frozen=True, eq=False)
class MethodResult(Displayed):
    """`window` is in volts with forward bias positive, or in kelvin for a series."""

    parameters: dict[str, Parameter] = field(default_factory=dict)
    window: Window | None = None
    warnings: tuple[Notice, ...] = ()
    plots: tuple[Plot, ...] = ()
    details: dict[str, Any] = field(default_factory=dict)  # verdicts and tables, fit for JSON
    skipped: str | None = None
    title: str = ""  # such as "Cheung and Cheung"
    reference: str = ""
    by_hand: bool = False  # the user gave the window

    def to_json(self) -> dict[str, Any]:
        """As plain values, fit for strict JSON."""
        if self.skipped is not None:
            return {"skipped": self.skipped}
        return {"parameters": _each(self.parameters)} | _given(
            window=self.window and [_number(edge) for edge in self.window],
            window_by_hand=self.by_hand or None,
            details=_plain(self.details) or None,
        )


@dataclass(frozen=True, eq=False)
class CurveResult(Displayed):
    """What one curve gives: the `best` value of each parameter, and each of the `methods`.

    The values are `Parameter`s, which carry their unit. `omitted` says why one is missing.
    """

    curve: Curve
    best: dict[str, Parameter]
    methods: dict[str, MethodResult]
    warnings: tuple[Notice, ...]  # all of them: the reader's, the screening's and the methods'
    understood: dict[str, str] = field(default_factory=dict)  # the curve's, plus polarity and such
    assumptions: dict[str, str] = field(default_factory=dict)  # constants used, with their origin
    omitted: dict[str, str] = field(default_factory=dict)  # parameter → why `best` lacks it
    polarity: Literal[1, -1] = 1  # times the curve's voltage makes forward bias positive

    def __post_init__(self) -> None:
        best = only_determined(self.best)
        why = "not determined: its error is too large to tell it from zero"
        vars(self)["omitted"] = self.omitted | {name: why for name in self.best if name not in best}
        vars(self)["best"] = best

    def to_json(self) -> dict[str, Any]:
        """As plain values, fit for strict JSON."""
        curve = self.curve
        frequency = curve.frequency if isinstance(curve.frequency, float | int) else None
        return {
            "source": curve.source,
            "label": curve.label,
            "kind": curve.kind,
            "temperature": _number(curve.temperature),
            "points": len(curve),
            "simulated": curve.simulated,
            **_given(device=curve.device.name, frequency=_number(frequency)),
            "conditions": _stated(curve.variables),
            "understood": self.understood,
            "assumptions": self.assumptions,
            "best": _each(self.best),
            "omitted": self.omitted,
            "methods": _each(self.methods),
            "warnings": [notice._asdict() for notice in self.warnings],
        }


@dataclass(frozen=True, eq=False)
class SeriesResult(Displayed):
    """One device at several `temperatures` (K): its `mechanism`, `best` values and `methods`."""

    sources: tuple[str, ...]
    device: Device
    temperatures: tuple[float, ...]
    methods: dict[str, MethodResult]
    warnings: tuple[Notice, ...]
    best: dict[str, Parameter] = field(default_factory=dict)
    mechanism: str = "undetermined"  # a stable code, such as `inhomogeneous` or `tunnelling`
    evidence: str = ""  # for the mechanism, in plain words
    understood: dict[str, str] = field(default_factory=dict)
    assumptions: dict[str, str] = field(default_factory=dict)
    simulated: bool = False
    curves: tuple[CurveResult, ...] = ()  # the device's, C-V too

    against: ClassVar[str] = "temperature"  # what differs from curve to curve

    def __post_init__(self) -> None:
        vars(self)["best"] = only_determined(self.best)

    @property
    def conditions(self) -> dict[str, Condition]:
        """The user's own, which all its curves share."""
        return self.curves[0].curve.variables if self.curves else {}

    def to_json(self) -> dict[str, Any]:
        """As plain values, fit for strict JSON."""
        return {
            "sources": list(self.sources),
            **_given(device=self.device.name),
            "conditions": _stated(self.conditions),
            "temperatures": _plain(self.temperatures),
            "simulated": self.simulated,
            "understood": self.understood,
            "assumptions": self.assumptions,
            "mechanism": self.mechanism,
            "evidence": self.evidence,
            "best": _each(self.best),
            "methods": _each(self.methods),
            "warnings": [notice._asdict() for notice in self.warnings],
        }


@dataclass(frozen=True, eq=False)
class AdmittanceResult(SeriesResult):
    """One device at one temperature and several frequencies. Its methods' windows are in volts."""

    frequencies: tuple[float, ...] = ()  # Hz

    against: ClassVar[str] = "frequency"

    def to_json(self) -> dict[str, Any]:
        kelvin = self.temperatures[0] if self.temperatures else None
        return super().to_json() | {"temperature": kelvin, "frequencies": list(self.frequencies)}


@dataclass(frozen=True, eq=False)
class Comparison(Displayed):
    """Devices side by side, at one temperature and under one set of conditions."""

    temperature: float | None
    devices: dict[str, dict[str, Parameter]]
    groups: dict[str, dict[str, Parameter]]  # `value` is the mean, `stderr` its standard error
    spreads: dict[str, dict[str, float]]  # standard deviation over each group's devices
    scaling: MethodResult  # whether the current follows the area or the perimeter
    warnings: tuple[Notice, ...] = ()
    conditions: dict[str, Condition] = field(default_factory=dict)
    medians: dict[str, dict[str, Parameter]] = field(default_factory=dict)  # by group
    robust_spreads: dict[str, dict[str, float]] = field(default_factory=dict)
    outliers: dict[str, str] = field(default_factory=dict)  # device → what sets it apart
    failures: dict[str, Notice] = field(default_factory=dict)  # device → `open`, `short`, …
    methods: dict[str, MethodResult] = field(default_factory=dict)  # `scaling` is one of them
    simulated: bool = False

    def to_json(self) -> dict[str, Any]:
        """As plain values, fit for strict JSON."""
        total = len(self.devices.keys() | self.failures.keys())
        working = total - len(self.failures)
        return {
            "temperature": _number(self.temperature),
            "conditions": _stated(self.conditions),
            "simulated": self.simulated,
            "devices": {name: _each(values) for name, values in self.devices.items()},
            "groups": {name: _each(values) for name, values in self.groups.items()},
            "spreads": _plain(self.spreads),
            "medians": {name: _each(values) for name, values in self.medians.items()},
            "robust_spreads": _plain(self.robust_spreads),
            "outliers": list(self.outliers),
            "outlier_reasons": self.outliers,
            "yield": {"working": working, "total": total, "fraction": working / max(total, 1)},
            "failures": {name: notice._asdict() for name, notice in self.failures.items()},
            "scaling": self.scaling.to_json(),
            "methods": _each(self.methods),
            "warnings": [notice._asdict() for notice in self.warnings],
        }


@dataclass(frozen=True, eq=False, kw_only=True)
class Trend(Displayed):
    """The parameters of one device, or the means of a group, against one condition.

    Each list has an item for each of the `stages`, which is None where the value is not known.
    """

    condition: str
    device: str | None  # None for a group
    group: str | None
    stages: tuple[Condition, ...]
    counts: tuple[int, ...]  # of devices
    parameters: dict[str, list[Parameter | None]]
    changes: dict[str, list[Parameter | None]]  # from the first stage
    temperature: float | None
    conditions: dict[str, Condition]  # the others, which stay the same
    of: str  # the measurement in words, unless it is sweeps
    methods: dict[str, MethodResult]  # each parameter's plot
    warnings: tuple[Notice, ...]
    simulated: bool

    def to_json(self) -> dict[str, Any]:
        """As plain values, fit for strict JSON."""

        def listed(columns: dict[str, list[Parameter | None]]) -> dict[str, Any]:
            return {key: [v and v.to_json() for v in items] for key, items in columns.items()}

        return {
            "condition": self.condition,
            "device": self.device,
            "group": self.group,
            "of": self.of or "sweeps",
            "temperature": _number(self.temperature),
            "conditions": _stated(self.conditions),
            "simulated": self.simulated,
            "stages": [stage._asdict() for stage in self.stages],
            "counts": list(self.counts),
            "parameters": listed(self.parameters),
            "changes": listed(self.changes),
            "warnings": [notice._asdict() for notice in self.warnings],
        }


@dataclass(frozen=True)
class Failure:
    """An input that could not be read or analysed, and why."""

    source: str
    message: str


@dataclass(frozen=True, eq=False)
class Analysis(Displayed):
    """All that `analyze` found.

    `curves` has a result for each curve. `series` and `admittance` join a device's curves over
    temperature and over frequency, `comparisons` join devices, and `trends` follow a condition.
    `errors` lists what could not be read. `command` is the call that made it, as text.
    """

    curves: list[CurveResult] = field(default_factory=list)
    series: list[SeriesResult] = field(default_factory=list)
    comparisons: list[Comparison] = field(default_factory=list)
    errors: list[Failure] = field(default_factory=list)
    admittance: list[AdmittanceResult] = field(default_factory=list)
    trends: list[Trend] = field(default_factory=list)
    command: str = ""

    @property
    def overviews(self) -> list[Comparison | Trend]:
        """What several devices or conditions say together."""
        return [*self.comparisons, *self.trends]

    @property
    def combined(self) -> list[SeriesResult]:
        """What several curves say together: the series, then the admittance."""
        return [*self.series, *self.admittance]

    def to_json(self) -> dict[str, Any]:
        """What `analyze --json` prints."""
        return {
            "schema": SCHEMA,
            "curves": [result.to_json() for result in self.curves],
            "series": [result.to_json() for result in self.series],
            "admittance": [result.to_json() for result in self.admittance],
            "comparisons": [result.to_json() for result in self.comparisons],
            "trends": [result.to_json() for result in self.trends],
            "errors": [{"source": item.source, "message": item.message} for item in self.errors],
        }


def _number(value: float | None) -> float | None:
    return float(value) if value is not None and math.isfinite(value) else None


def _given(**fields: Any) -> dict[str, Any]:
    return {name: value for name, value in fields.items() if value is not None}


def _stated(conditions: Mapping[str, Condition]) -> dict[str, Any]:
    return {name: condition._asdict() for name, condition in conditions.items()}


def _each(named: dict[str, Parameter] | dict[str, MethodResult]) -> dict[str, Any]:
    return {name: item.to_json() for name, item in named.items()}


def _plain(value: Any) -> Any:
    """NumPy values as Python's, and NaN as None, for strict JSON."""
    if hasattr(value, "tolist"):
        value = value.tolist()
    if isinstance(value, dict):
        return {str(key): _plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_plain(item) for item in value]
    return _number(value) if isinstance(value, float) else value
