"""A parameter of each curve against temperature, a condition, the device or another parameter."""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ...analysis import Condition, CurveResult, InputError, Parameter, Plot, Trace
from ...analysis.devices import grouped
from ...analysis.devices.labels import axis_label
from ...common.errors import suggestion
from ...common.quantities import format_quantity
from ..wording import (
    file_name,
    file_names,
    kind_name,
    temperature_text,
    term,
    unit_text,
)
from ..wording.titles import condition_text, conditions_text
from . import thermal
from .parts import Part

_ROOM_DRIFT = 5.0  # K
_WIDE = 100  # values that span more than this ratio get a logarithmic axis


class _Point(NamedTuple):
    result: CurveResult
    x: Condition
    y: Parameter


def parameters_of(result: CurveResult) -> dict[str, Parameter]:
    """The best values by name, then each method's, as `cheung.series_resistance`."""
    return result.best | {
        f"{name}.{key}": item
        for name, method in result.methods.items()
        for key, item in method.parameters.items()
    }


def parameter_parts(results: Sequence[CurveResult], y: str, x: str | None) -> list[Part]:
    """One part for each device, and for each value of whatever else differs."""
    results = [result for result in results if y in parameters_of(result)]
    x = x or _what_varies(results)
    scale, x = (x, "temperature") if x in thermal.LABELS else (None, x)
    points = [
        _Point(result, places[x], parameters_of(result)[y])
        for result in results
        if x in (places := _places(result))
    ]
    if not points:
        known = dict.fromkeys(key for result in results for key in _places(result))
        hint = suggestion(x, [key for key in known if "." not in key or "." in x])
        hint = "give --temperature" if scale else hint
        raise InputError(f"no curve that gives {y} has a value for '{x}'; {hint}")
    if len(units := {point.y.unit for point in points}) > 1:
        raise InputError(f"{y} is in {' and in '.join(sorted(units))}; draw those files apart")
    frame = _frame(points, x, y)
    parts = [
        Part(replace(frame, traces=(_trace(own, frame.x_names),)), label)
        for label, own in _families(points, x)
    ]
    if scale:
        parts = [part._replace(plot=thermal.against(part.plot, scale)) for part in parts]
    return parts


def _places(result: CurveResult) -> dict[str, Condition]:
    """Everything that a curve's parameter can be drawn against."""
    curve = result.curve
    frequency = None if isinstance(curve.frequency, np.ndarray) else curve.frequency
    own = {
        "temperature": (curve.temperature, "K"),
        "device": (curve.device.name or file_name(curve.source) or curve.label, ""),
        "area": (curve.device.area, "cm²"),
        "frequency": (frequency, "Hz"),
    }
    found = {key: Condition(item.value, item.unit) for key, item in parameters_of(result).items()}
    stated = {key: Condition(value, unit) for key, (value, unit) in own.items() if value}
    return stated | curve.variables | found


def _is_warmed(results: Sequence[CurveResult]) -> bool:
    kelvins = [result.curve.temperature for result in results if result.curve.temperature]
    return bool(kelvins) and max(kelvins) - min(kelvins) >= _ROOM_DRIFT


def _what_varies(results: Sequence[CurveResult]) -> str:
    if _is_warmed(results):
        return "temperature"
    names = dict.fromkeys(name for result in results for name in result.curve.variables)
    places = [_places(result) for result in results]
    varied = (key for key in (*names, "frequency") if len({own.get(key) for own in places}) > 1)
    return next(varied, "device")


def _frame(points: list[_Point], x: str, y: str) -> Plot:
    """The axes. Words, and numbers in mixed units, stand side by side in the order measured."""
    stages = list(dict.fromkeys(point.x for point in points))
    worded = any(isinstance(s.value, str) for s in stages) or len({s.unit for s in stages}) > 1
    unit = points[0].y.unit
    return Plot(
        f"{y}_vs_{x}",
        f"{_words(y, unit)} against {_words(x, stages[0].unit).lower()}",
        _label(x, "" if worded else stages[0].unit),
        _label(y, unit),
        (),
        x_log=not worded and _is_wide([float(stage.value) for stage in stages]),
        y_log=_is_wide([point.y.value for point in points]),
        x_names=tuple(map(condition_text, stages)) if worded else (),
    )


def _words(key: str, unit: str) -> str:
    return term(key.rpartition(".")[2], unit).name


def _label(key: str, unit: str) -> str:
    return axis_label(_words(key, unit), unit_text(unit))


def _is_wide(values: list[float]) -> bool:
    return max(values) > _WIDE * min(values) > 0


def _families(points: list[_Point], x: str) -> list[tuple[str, list[_Point]]]:
    warmed = _is_warmed([point.result for point in points])
    files = grouped(points, lambda point: point.result.curve.source)
    unnamed = len({point.result.curve.device.name for point in points}) < len(files)
    by_file = unnamed and all(len({point.x for point in own}) > 1 for own in files)
    sources = file_names({point.result.curve.source for point in points})

    def facets(point: _Point) -> tuple[tuple[str, str], ...]:
        curve, hertz = point.result.curve, _places(point.result).get("frequency")
        own = {
            "": kind_name(curve.kind),
            "file": sources[curve.source] if by_file else "",
            "device": curve.device.name or "",
            "temperature": temperature_text(round(curve.temperature or 0.0)) if warmed else "",
            "frequency": format_quantity(float(hertz.value), "Hz") if hertz else "",
        } | {name: conditions_text({name: value}) for name, value in curve.variables.items()}
        return tuple((key, text) for key, text in own.items() if key != x and text)

    families = grouped(points, facets)
    if all(len(own) == 1 for own in families):  # as for φ against n: they make one cloud
        families = grouped(points, lambda point: point.result.curve.kind)
    shared = [[f for f in facets(own[0]) if all(f in facets(p) for p in own)] for own in families]
    names = (" · ".join(f[1] for f in own if not all(f in s for s in shared)) for own in shared)
    return list(zip(names, families, strict=True))


def _trace(points: list[_Point], names: tuple[str, ...]) -> Trace:
    """The bars hold the scatter alone: what one bench adds to every point would hide a trend."""
    places = [names.index(condition_text(point.x)) if names else point.x.value for point in points]
    y, errors = np.array([(point.y.value, point.y.stderr) for point in points]).T
    return Trace(np.array(places, dtype=float), y, y_error=np.nan_to_num(errors))
