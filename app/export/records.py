"""An analysis as the rows and columns that CSV files and workbooks share."""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from ...analysis import Analysis, Curve, CurveResult, MethodResult, Parameter, SeriesResult
from ...analysis.curve import Array
from ..wording import curve_names, one_line, series_title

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
        simulated = any(result.curve.simulated for result in analysis.curves)
        where = f" at {comparison.temperature:.1f} K" if comparison.temperature else ""
        for group, means in comparison.groups.items():
            found = MethodResult(means, warnings=comparison.warnings)
            yield from _method_rows(marked(f"group {group}{where}", simulated), "mean", found)
        yield from _method_rows(marked(f"devices{where}", simulated), "scaling", comparison.scaling)


def numbers(parameter: Parameter) -> Row:
    values = (parameter.value, parameter.stderr, parameter.systematic)
    return [float(item) if item is not None and math.isfinite(item) else None for item in values]


def warning_codes(result: CurveResult | MethodResult) -> str:
    return " ".join(dict.fromkeys(notice.code for notice in result.warnings))


def _method_rows(name: str, method: str, found: MethodResult) -> Iterator[Row]:
    window = [float(edge) for edge in found.window] if found.window else [None, None]
    for key, item in found.parameters.items():
        yield [name, method, key, *numbers(item), item.unit, *window, warning_codes(found)]
