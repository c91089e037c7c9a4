"""An analysis as the rows and columns that CSV files and workbooks share."""

import math
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from ...analysis import (
    Analysis,
    Comparison,
    Curve,
    CurveResult,
    MethodResult,
    Notice,
    Parameter,
    SeriesResult,
    Trend,
)
from ...analysis.curve import Array
from ..wording import curve_names, one_line, overview_title, series_title

Cell = str | float | None
Row = list[Cell]

PARAMETER_HEADINGS = (
    "result",
    "method",
    "parameter",
    "value",
    "stderr",
    "systematic",
    "unit",
    "fitted from",
    "fitted to",
    "warnings",
)


class Column(NamedTuple):
    name: str
    unit: str
    values: Array


def marked(name: str, simulated: bool) -> str:
    return one_line(name) + (" (simulated)" if simulated and "(simulated)" not in name else "")


def labels(analysis: Analysis) -> list[str]:
    curves = [result.curve for result in analysis.curves]
    names = curve_names(curves, " ", cut=False)
    return [marked(name, curve.simulated) for name, curve in zip(names, curves, strict=True)]


def named_results(analysis: Analysis) -> list[tuple[str, CurveResult | SeriesResult]]:
    series = [(marked(series_title(item, " "), item.simulated), item) for item in analysis.combined]
    return [*zip(labels(analysis), analysis.curves, strict=True), *series]


def measured_columns(curve: Curve) -> list[Column]:
    """The points as they were read: in their own order and sign, and none left out."""
    per = "/cm2" if curve.per_area else ""
    offered = [
        ("voltage", "V", None if curve.recorded_as else curve.voltage),
        ("current density" if per else "current", f"A{per}", curve.current),
        ("capacitance", f"F{per}", curve.capacitance),
        ("conductance", f"S{per}", curve.conductance),
        ("frequency", "Hz", curve.frequency),
        ("time", "s", curve.time),
        *((name, unit, values) for name, (unit, values) in curve.columns.items()),
        ("status", "", curve.status),
    ]
    return [
        Column(name, unit, np.broadcast_to(values, len(curve)))
        for name, unit, values in offered
        if values is not None
    ]


def parameter_rows(analysis: Analysis) -> Iterator[Row]:
    """Under `PARAMETER_HEADINGS`. The best values carry every warning of their curve."""
    for name, result in named_results(analysis):
        best = MethodResult(result.best, warnings=result.warnings)
        for method, found in {"best": best, **result.methods}.items():
            yield from _method_rows(name, method, found)
    for comparison in analysis.comparisons:
        yield from _comparison_rows(comparison)
    for trend in analysis.trends:
        yield from _trend_rows(trend)


def overview_name(result: Comparison | Trend) -> str:
    return marked(overview_title(result.to_json()), result.simulated)


def condition_columns(curves: Sequence[Curve]) -> Iterator[tuple[str, str, Row]]:
    """Each condition's name and unit, with its value for each curve."""
    stated = (pair for curve in curves for pair in curve.variables.items())
    for name, unit in dict.fromkeys((name, condition.unit) for name, condition in stated):
        found = (curve.variables.get(name) for curve in curves)
        yield name, unit, [item.value if item and item.unit == unit else None for item in found]


def _comparison_rows(comparison: Comparison) -> Iterator[Row]:
    where = f" at {comparison.temperature:.1f} K" if comparison.temperature else ""
    where += "".join(f", {name} {stated}" for name, stated in comparison.conditions.items())

    def rows(name: str, method: str, found: MethodResult) -> Iterator[Row]:
        return _method_rows(marked(name + where, comparison.simulated), method, found)

    for centre, centres, width, spreads in (
        ("mean", comparison.groups, "spread", comparison.spreads),
        ("median", comparison.medians, "robust_spread", comparison.robust_spreads),
    ):
        for group, values in centres.items():
            widths = {k: Parameter(v, math.nan, values[k].unit) for k, v in spreads[group].items()}
            for method, found in ((centre, values), (width, widths)):
                yield from rows(
                    f"group {group}", method, MethodResult(found, None, comparison.warnings)
                )
    for name, method in comparison.methods.items():
        yield from rows("devices", name, method)
    counts = {k: Parameter(v, math.nan) for k, v in comparison.to_json()["yield"].items()}
    yield from rows("devices", "yield", MethodResult(counts))
    states = {name: Notice("outlier", why) for name, why in comparison.outliers.items()}
    for name, state in (states | comparison.failures).items():
        flag = {"failed" if name in comparison.failures else "outlier": Parameter(1, math.nan)}
        yield from rows(f"device {name}", "yield", MethodResult(flag, None, (state,)))


def _trend_rows(trend: Trend) -> Iterator[Row]:
    title = overview_name(trend)
    for method, columns in (("trend", trend.parameters), ("change", trend.changes)):
        for row, stage in enumerate(trend.stages):
            values = {key: item for key, items in columns.items() if (item := items[row])}
            found = MethodResult(values, warnings=trend.warnings)
            yield from _method_rows(f"{title}: {stage}", method, found)


def numbers(parameter: Parameter) -> Row:
    values = (parameter.value, parameter.stderr, parameter.systematic)
    return [float(item) if item is not None and math.isfinite(item) else None for item in values]


def warning_codes(result: CurveResult | MethodResult) -> str:
    return " ".join(dict.fromkeys(notice.code for notice in result.warnings))


def _method_rows(name: str, method: str, found: MethodResult) -> Iterator[Row]:
    window = [float(edge) for edge in found.window] if found.window else [None, None]
    for key, item in found.parameters.items():
        yield [name, method, key, *numbers(item), item.unit, *window, warning_codes(found)]
