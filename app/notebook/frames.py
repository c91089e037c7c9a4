"""Curves and results as pandas DataFrames. The numbers are not rounded."""

import math
from collections.abc import Iterable, Mapping, Sequence
from typing import TYPE_CHECKING, Any

import numpy as np

from ...analysis import (
    Analysis,
    Comparison,
    Condition,
    Curve,
    CurveResult,
    MethodResult,
    Parameter,
    Plot,
    SeriesResult,
    Trend,
)
from ..export.records import measured_columns, warning_codes
from ..wording import in_order

if TYPE_CHECKING:
    from pandas import DataFrame

Columns = dict[str, Any]
Units = dict[str, str]

_ERRORS = ("stderr", "systematic", "total")


def frame(item: Any) -> "DataFrame":
    from pandas import DataFrame

    columns, units = _columns(item)
    table = DataFrame(columns)
    table.attrs["units"] = units
    return table


def _columns(item: Any) -> tuple[Columns, Units]:
    match item:
        case Analysis():
            return _by_curve(item.curves)
        case Curve():
            return _points(item)
        case Plot():
            return _traces(item), {}
        case CurveResult() | SeriesResult():
            return _by_parameter({"best": MethodResult(item.best), **item.methods}), {}
        case MethodResult():
            return _by_parameter({item.title: item}), {}
        case Comparison():
            names = list(item.devices | item.failures)
            values, units = _parameter_columns([item.devices.get(name, {}) for name in names])
            faults = [item.failures[name].code if name in item.failures else "" for name in names]
            marks = {"outlier": [name in item.outliers for name in names], "failure": faults}
            return {"device": names, **values, **marks}, units
    assert isinstance(item, Trend)
    rows = [
        {key: value for key, each in item.parameters.items() if (value := each[place])}
        for place in range(len(item.stages))
    ]
    values, units = _parameter_columns(rows)
    stages, unit = _condition_column(item.stages)
    return {item.condition: stages} | values, {item.condition: unit} | units


def _points(curve: Curve) -> tuple[Columns, Units]:
    """With the headings of the CSV export, so that `analyze` takes the table back."""
    columns = [(name, unit, np.array(values)) for name, unit, values in measured_columns(curve)]
    if curve.temperature and "temperature" not in curve.columns:
        columns.append(("temperature", "K", np.full(len(curve), curve.temperature)))
    named = {f"{name} ({unit})" if unit else name: (unit, v) for name, unit, v in columns}
    return {key: v for key, (_, v) in named.items()}, {key: u for key, (u, _) in named.items()}


def _traces(plot: Plot) -> Columns:
    rows = [(t, x, y) for t in plot.traces for x, y in zip(t.x, t.y, strict=True)]
    return {
        "role": [trace.role for trace, _, _ in rows],
        "label": [trace.label for trace, _, _ in rows],
        plot.x_label: [x for _, x, _ in rows],
        plot.y_label: [y for _, _, y in rows],
    }


def _by_curve(results: Sequence[CurveResult]) -> tuple[Columns, Units]:
    curves = [result.curve for result in results]
    columns: Columns = {
        "source": [curve.source for curve in curves],
        "device": [curve.device.name or "" for curve in curves],
        "label": [curve.label for curve in curves],
        "kind": [curve.kind for curve in curves],
        "temperature": _numbers(curve.temperature for curve in curves),
    }
    values, units = _parameter_columns([result.best for result in results])
    units["temperature"] = "K"
    hertz = [None if isinstance(c.frequency, np.ndarray) else c.frequency for c in curves]
    if any(hertz):
        columns["frequency"], units["frequency"] = _numbers(hertz), "Hz"
    values["simulated"] = [curve.simulated for curve in curves]
    values["warnings"] = [warning_codes(result) for result in results]
    for name in dict.fromkeys(name for curve in curves for name in curve.variables):
        key = f"{name}_condition" if name in columns | values else name
        columns[key], units[key] = _condition_column([c.variables.get(name) for c in curves])
    return columns | values, units


def _condition_column(stages: Sequence[Condition | None]) -> tuple[Any, str]:
    """Numbers if all are in one unit, or else each as it was written."""
    given = [stage for stage in stages if stage]
    if len({s.unit for s in given}) == 1 and not any(isinstance(s.value, str) for s in given):
        return _numbers(stage and float(stage.value) for stage in stages), given[0].unit
    return [str(stage) if stage else None for stage in stages], ""


def _parameter_columns(rows: Sequence[Mapping[str, Parameter]]) -> tuple[Columns, Units]:
    """If curves give a parameter in different units, `NAME_unit` holds each one's."""
    columns: Columns = {}
    units: Units = {}
    for key in in_order(key for row in rows for key in row):
        items = [row.get(key) for row in rows]
        columns[key] = _numbers(item and item.value for item in items)
        for error in ("stderr", "total"):
            columns[f"{key}_{error}"] = _numbers(item and getattr(item, error) for item in items)
        if len(own := {item.unit for item in items if item}) == 1:
            units[key] = own.pop()
        else:
            columns[f"{key}_unit"] = [item and item.unit for item in items]
    return columns, units


def _by_parameter(methods: Mapping[str, MethodResult]) -> Columns:
    rows = [(name, key, item) for name, m in methods.items() for key, item in m.parameters.items()]
    numbers = {f: _numbers(getattr(item, f) for _, _, item in rows) for f in ("value", *_ERRORS)}
    names = {"method": [name for name, _, _ in rows], "parameter": [key for _, key, _ in rows]}
    return names | numbers | {"unit": [item.unit for _, _, item in rows]}


def _numbers(values: Iterable[float | None]) -> Any:
    return np.array([math.nan if value is None else value for value in values], dtype=float)
