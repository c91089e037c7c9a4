"""Builds a `Series` from analysed sweeps or from a printed table."""

import math
from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ..constants import BOLTZMANN
from ..curve import Device, Notice, SeriesTable
from ..materials import properties_of
from ..results import CurveResult, Parameter
from .points import Series, same_temperatures

_WORST_IDEALITY_ERROR = 0.15  # relative
_REPEATS_AGREE = 0.3  # in ln I0
_USUAL_BARRIER = 25.0  # in kT
_LEAST_ERROR = 1e-9


class Row(NamedTuple):
    temperature: float
    log_current: float
    ideality: float
    log_current_error: float = 0.0
    ideality_error: float = 0.0
    sweep: CurveResult | None = None


def gives_a_point(result: CurveResult) -> bool:
    """Reverse sweeps, C-V curves and failed contacts do not."""
    ideality, current = result.best.get("ideality"), result.best.get("saturation_current")
    return bool(
        result.curve.temperature
        and ideality
        and current
        and current.value > 0
        and math.isfinite(current.stderr)
        and ideality.stderr < _WORST_IDEALITY_ERROR * ideality.value
    )


def from_sweeps(results: Sequence[CurveResult]) -> tuple[Series, list[Notice]]:
    usable = [result for result in results if gives_a_point(result)]
    first = (usable or results)[0].curve
    densities = [_is_density(result) for result in usable]
    if any(densities) and not all(densities):
        usable = [result for result, density in zip(usable, densities, strict=True) if not density]
    rows = [_row(result) for result in usable]
    series, notices = _series(rows, first.device, per_area=bool(densities) and all(densities))
    series = replace(
        series,
        doping=series.doping or capacitance_value(results, "doping"),
        capacitance_barriers=tuple(
            (item.curve.temperature, item.best["barrier_height"])
            for item in results
            if item.curve.kind == "cv" and item.curve.temperature and "barrier_height" in item.best
        ),
    )
    return series, notices + _lost_temperatures(results, series)


def from_table(table: SeriesTable) -> tuple[Series, list[Notice]]:
    scale = table.device.area if table.per_area and table.device.area else 1.0
    columns = np.array(
        [table.temperature, np.abs(table.saturation_current) * scale, table.ideality]
    )
    sound = np.all(np.isfinite(columns) & (columns > 0), axis=0)
    rows = [Row(kelvin, math.log(current), n) for kelvin, current, n in columns.T[sound].tolist()]
    series, notices = _series(rows, table.device, table.per_area and not table.device.area)
    if lost := int(np.sum(~sound)):
        message = f"{lost} rows without a positive temperature, I0 and n were left out"
        notices.append(Notice("temperatures_left_out", message))
    return series, notices


def _is_density(result: CurveResult) -> bool:
    return result.best["saturation_current"].unit != "A"


def _row(result: CurveResult) -> Row:
    ideality, current = result.best["ideality"], result.best["saturation_current"]
    log_current, log_error = math.log(current.value), current.stderr / current.value
    if _is_density(result) and result.curve.device.area:
        log_current += math.log(result.curve.device.area)
    log_error = math.hypot(log_error, _warming(result) * result.curve.temperature_stderr)
    errors = max(log_error, _LEAST_ERROR), max(ideality.stderr, _LEAST_ERROR)
    return Row(result.curve.temperature or math.nan, log_current, ideality.value, *errors, result)


def _warming(result: CurveResult) -> float:
    """d(ln I0)/dT, by which an error in the temperature acts as one in the current."""
    kelvin, barrier = result.curve.temperature or math.nan, result.best.get("barrier_height")
    return (2 + (barrier.value / (BOLTZMANN * kelvin) if barrier else _USUAL_BARRIER)) / kelvin


def _series(rows: list[Row], device: Device, per_area: bool) -> tuple[Series, list[Notice]]:
    repeats = [[rows[i] for i in group] for group in same_temperatures([row[0] for row in rows])]
    merged = [_merged(group) for group in repeats]
    columns = np.array([row[:5] for row in merged]).reshape(-1, 5).T
    properties = properties_of(device)
    per_area = per_area and device.area is None
    series = Series(
        temperature=columns[0],
        log_current=columns[1],
        ideality=columns[2],
        log_current_error=columns[3],
        ideality_error=columns[4],
        device=device,
        properties=properties,
        per_area=per_area,
        area=1.0 if per_area else device.area,
        richardson=properties.richardson,
        doping=Parameter(device.doping, 0.0, "cm⁻³") if device.doping else None,
        sweeps=tuple(row.sweep for row in merged if row.sweep),
    )
    return series, _disagreement(repeats)


def _merged(repeats: list[Row]) -> Row:
    """One set of weights for T, I0 and n, so that the mean still lies on the device's own law."""
    if len(repeats) == 1:
        return repeats[0]
    table = np.array([row[:5] for row in repeats])
    sweep = min(repeats, key=lambda row: row.log_current_error).sweep
    if sweep is None:
        return Row(*table.mean(axis=0).tolist())
    weights = table[:, 3] ** -2.0
    weights /= weights.sum()
    mean = weights @ table[:, :3]
    stated = np.sqrt(weights**2 @ table[:, 3:] ** 2)
    scatter = np.sqrt(weights @ (table[:, 1:3] - mean[1:]) ** 2 / (len(repeats) - 1))
    return Row(*mean.tolist(), *np.maximum(stated, scatter).tolist(), sweep=sweep)


def _disagreement(repeats: list[list[Row]]) -> list[Notice]:
    def apart(rows: list[Row]) -> bool:
        low = min(rows, key=lambda row: row.log_current + 3 * row.log_current_error)
        high = max(rows, key=lambda row: row.log_current - 3 * row.log_current_error)
        noise = 3 * (low.log_current_error + high.log_current_error)
        # Repeats may lie a kelvin apart, over which a cold diode's current changes much.
        drift = 60 * abs(high.temperature / low.temperature - 1)
        return high.log_current - low.log_current > _REPEATS_AGREE + noise + drift

    if not (where := [f"{rows[0].temperature:.0f}" for rows in repeats if apart(rows)]):
        return []
    message = (
        f"the repeats at {', '.join(where)} K disagree and were averaged: the contact changed, or "
        "they are different devices and need their own names"
    )
    return [Notice("repeats_disagree", message)]


def capacitance_value(results: Sequence[CurveResult], name: str) -> Parameter | None:
    """The median over the C-V curves, with an error that admits their spread."""
    found = [item.best[name] for item in results if item.curve.kind == "cv" and name in item.best]
    if not found:
        return None
    middle = sorted(found, key=lambda item: item.value)[len(found) // 2]
    spread = float(np.median([abs(item.value - middle.value) for item in found]))
    return replace(middle, stderr=math.hypot(middle.stderr, spread))


def _lost_temperatures(results: Sequence[CurveResult], series: Series) -> list[Notice]:
    sweeps = [result.curve for result in results if result.curve.kind == "iv"]
    known = [curve.temperature for curve in sweeps if curve.temperature]
    lost = [
        f"{known[group[0]]:.0f} K"
        for group in same_temperatures(known)
        if not series.inside((known[group[0]] - 1, known[group[-1]] + 1)).any()
    ]
    reasons = [f"no sweep at {', '.join(lost)} gave both n and I0"] if lost else []
    if unknown := len(sweeps) - len(known):
        reasons.append(f"{unknown} sweeps have no temperature")
    return [Notice("temperatures_left_out", f"left out of the series: {why}") for why in reasons]
