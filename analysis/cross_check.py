"""What one device's I-V and C-V curves at the same temperature say of each other."""

import math
from collections.abc import Mapping
from dataclasses import replace
from pathlib import PureWindowsPath

from . import cv, iv
from .curve import Notice
from .cv.circuit import Resistance
from .devices.entry import most_precise
from .method import windows_of
from .power import with_power_figures
from .results import CurveResult, Window
from .series.points import SAME_TEMPERATURE, same_temperatures

_BARRIERS_AGREE = 0.1  # eV: image force and the usual errors stay within this


def cross_check(
    curves: list[CurveResult], indices: list[int], windows: Mapping[str, Window]
) -> None:
    """Updates `curves` in place; `indices` are those of one device."""
    for together in _by_temperature(curves, indices):
        of_current = [index for index in together if curves[index].curve.kind == "iv"]
        sweeps = [curves[index] for index in of_current]
        for index in of_current:
            curves[index] = iv.reconciled(curves[index], sweeps, windows_of(windows, index))
        sweeps = [curves[index] for index in of_current]
        for index in together:
            if curves[index].curve.kind == "cv":
                curves[index] = _with_resistance(curves[index], sweeps, windows_of(windows, index))


def conclude_checks(curves: list[CurveResult], indices: list[int]) -> None:
    """Compares the barriers and adds the power figures, once the C-V values are final."""
    for together in _by_temperature(curves, indices):
        _check_barriers(curves, together)
        results = [curves[index] for index in together]
        for index in together:
            curves[index] = with_power_figures(curves[index], results)


def _by_temperature(curves: list[CurveResult], indices: list[int]) -> list[list[int]]:
    kelvins = [curves[index].curve.temperature or 0.0 for index in indices]
    repeats = same_temperatures(kelvins, 2 * SAME_TEMPERATURE)
    return [[indices[position] for position in positions] for positions in repeats]


def _with_resistance(
    result: CurveResult, sweeps: list[CurveResult], windows: Mapping[str, Window]
) -> CurveResult:
    source = most_precise(sweeps, "series_resistance")
    settled = (
        "series_resistance" in result.best or result.curve.device.series_resistance is not None
    )
    correctable = result.methods and result.curve.frequency is not None and not settled
    if source is None or not correctable or source.best["series_resistance"].unit != "ohm":
        return result
    origin = f"from the I-V curve{_elsewhere(source, result)}"
    return cv.analyze_cv(
        result.curve, windows, Resistance(source.best["series_resistance"], origin)
    )


def _check_barriers(curves: list[CurveResult], together: list[int]) -> None:
    """Warns on each C-V curve that contradicts the best I-V curve, and once on that one."""
    sweeps = [curves[index] for index in together if curves[index].curve.kind == "iv"]
    if (source := most_precise(sweeps, "barrier_height")) is None:
        return
    notices = []
    for index in together:
        if curves[index].curve.kind == "cv" and (notice := _barrier_notice(curves[index], source)):
            curves[index] = _warned(curves[index], notice)
            notices.append(notice)
    if notices:
        curves[curves.index(source)] = _warned(source, notices[0])


def _warned(result: CurveResult, notice: Notice) -> CurveResult:
    return replace(result, warnings=tuple(dict.fromkeys((*result.warnings, notice))))


def _barrier_notice(by_capacitance: CurveResult, by_current: CurveResult) -> Notice | None:
    if (own := by_capacitance.best.get("barrier_height")) is None:
        return None
    other = by_current.best["barrier_height"]
    gap = own.value - other.value
    if abs(gap) <= max(_BARRIERS_AGREE, 3 * math.hypot(own.stderr, other.stderr)):
        return None
    cause = (
        "current favours the low patches of an uneven barrier, or tunnels, while C-V sees the "
        "mean; an interlayer also raises the C-V value"
        if gap > 0
        else "check the area, A* and the stray capacitance, or look for a blocking interlayer"
    )
    message = (
        f"the C-V barrier{_elsewhere(by_capacitance, by_current)} is {own.value:.3f} eV and the "
        f"I-V barrier{_elsewhere(by_current, by_capacitance)} {other.value:.3f} eV: {cause}"
    )
    return Notice("barriers_differ", message)


def _elsewhere(source: CurveResult, here: CurveResult) -> str:
    path = source.curve.source
    return f" in {PureWindowsPath(path).name}" if path != here.curve.source else ""
