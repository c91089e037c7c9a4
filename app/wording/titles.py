"""Titles for curves and series, and the short lines that describe a method's result."""

from __future__ import annotations

import re
from collections.abc import Mapping, Sequence
from os.path import commonprefix
from pathlib import PureWindowsPath
from typing import TYPE_CHECKING

from ...common.conditions import Condition
from ...common.names import numbered_apart
from ...common.quantities import format_quantity
from .numbers import span_text, temperature_text
from .terms import kind_name

if TYPE_CHECKING:
    from ...analysis import Curve, MethodResult, SeriesResult

_LONGEST_VERDICT = 80
_LONG_START = 16  # characters


def window_text(method: MethodResult, of_series: bool = False) -> str:
    if method.window is None:
        return ""
    in_hertz = any(plot.window and plot.x_label.endswith("(Hz)") for plot in method.plots)
    return span_text(*method.window, "K" if of_series else "Hz" if in_hertz else "V")


def verdict_texts(method: MethodResult) -> list[str]:
    """The details that are a few words, such as a regime; the others are for programs."""
    return [
        f"{key.replace('_', ' ')}: {text}"
        for key, text in method.details.items()
        if isinstance(text, str) and len(text) <= _LONGEST_VERDICT
    ]


def curve_title(curve: Curve) -> str:
    """`run.h5 · D1 · I-V · 300 K`: the file, the device, the label and the conditions."""
    return _joined(_facets(curve, file_name(curve.source)), " · ")


def curve_names(curves: Sequence[Curve], separator: str = " · ", cut: bool = True) -> list[str]:
    """A different name for each curve, leaving out what all of them have in common."""
    files = file_names({curve.source for curve in curves}, cut)
    rows = [_facets(curve, files[curve.source]) for curve in curves]
    varied = [index for index, column in enumerate(zip(*rows, strict=True)) if len(set(column)) > 1]
    names = [
        _joined([row[index] for index in varied], separator) or _joined(row, separator)
        for row in rows
    ]
    return numbered_apart(names, f"{separator}sweep ")


def series_title(series: SeriesResult, separator: str = " · ") -> str:
    """`D1 · 300 to 400 K`, or for an admittance `D1 · 300 K · 1 kHz to 1 MHz`."""
    files = [file_name(source) for source in series.sources if source]
    frequencies = getattr(series, "frequencies", ())
    unnamed = "All frequencies" if frequencies else "Temperature series"
    name = series.device.name or (files[0] if len(files) == 1 else unnamed)
    ranges = ((series.temperatures, "K"), (frequencies, "Hz"))
    spans = (span_text(min(values), max(values), unit) for values, unit in ranges if values)
    return separator.join(filter(None, [name, conditions_text(series.conditions), *spans]))


def condition_text(condition: Condition) -> str:
    return str(condition).replace("degC", "°C")


def conditions_text(conditions: Mapping[str, Condition]) -> str:
    """`anneal 400 °C, dose 5 kGy`."""
    return ", ".join(f"{name} {condition_text(stated)}" for name, stated in conditions.items())


def file_name(source: str) -> str:
    return PureWindowsPath(source).name


def file_names(sources: set[str], cut: bool = True) -> dict[str, str]:
    """Without their folders if they differ anyway; `cut` drops a long start that all share."""
    names = {source: file_name(source) for source in sources}
    if len(set(names.values())) < len(names):
        names = {source: source for source in sources}
    shared = commonprefix(list(names.values()))  # noqa: RUF071 (letter by letter is meant)
    start = re.sub(r"[^_~ /\\]*$", "", shared, count=1)
    if cut and len(names) > 1 and len(start) > _LONG_START:
        return {source: f"…{name.removeprefix(start)}" for source, name in names.items()}
    return names


def _facets(curve: Curve, file: str) -> list[str]:
    frequency = curve.frequency if isinstance(curve.frequency, float | int) else None
    return [
        file,
        curve.device.name or "",
        curve.label,
        kind_name(curve.kind),
        format_quantity(frequency, "Hz") if frequency else "",
        temperature_text(curve.temperature) if curve.temperature else "",
        conditions_text({k: v for k, v in curve.variables.items() if str(v) not in curve.label}),
    ]


def _joined(parts: list[str], separator: str) -> str:
    """Without the parts that another already says."""
    kept: list[str] = []
    for part in filter(None, parts):
        if not any(says(other, part) for other in kept):
            kept = [*(other for other in kept if not says(part, other)), part]
    return separator.join(kept)


def says(text: str, part: str) -> bool:
    """Whether `text` holds `part` as whole words, in any case."""
    words = r"[\s-]?".join(map(re.escape, re.split(r"[\s-]", part)))
    return re.search(rf"(?<![\w.]){words}(?![\w.])", text, re.IGNORECASE) is not None
