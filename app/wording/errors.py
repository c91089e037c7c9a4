"""A parameter's error by source, and where the uncertainty of each source came from."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace
from typing import TYPE_CHECKING

from .numbers import number_text
from .text import sentence

if TYPE_CHECKING:
    from ...analysis import CurveResult, Parameter, SeriesResult

ONE_BENCH = (
    "Each device's error leaves out what all share on one bench; that of a mean includes it."
)

_SOURCES = {"richardson": "A*"}
_NEGLIGIBLE = 1e-3  # of the total


def source_name(source: str) -> str:
    return _SOURCES.get(source) or source.replace("_", " ")


def budget_parts(parameter: Parameter) -> list[tuple[str, str]]:
    """Each source with its share of the error, the largest first; none if there is only scatter."""
    if not parameter.systematic:
        return []
    sizes = parameter.budget or {"systematic": parameter.systematic}
    sizes = {"scatter and window": parameter.stderr} | {k: abs(v) for k, v in sizes.items()}
    shown = [item for item in sizes.items() if item[1] > _NEGLIGIBLE * parameter.total]
    return [
        (source_name(source), number_text(float(f"{size:.2g}"), parameter.unit))
        for source, size in sorted(shown, key=lambda item: -item[1])
    ]


def budget_text(parameter: Parameter) -> str:
    """`A* 7.8 meV, area 1.3 meV, scatter and window 90 µeV`."""
    return ", ".join(f"{source} {size}" for source, size in budget_parts(parameter))


def uncertainty_texts(result: CurveResult | SeriesResult) -> dict[str, str]:
    """What was taken for each source that moves a value of this result."""
    from ...analysis import CurveResult
    from ...analysis.budget import uncertainties

    if isinstance(result, CurveResult):
        device, meters = result.curve.device, [result.curve.accuracy]
    else:
        device, meters = result.device, [item.curve.accuracy for item in result.curves]
    found = [result.best, *(method.parameters for method in result.methods.values())]
    used = {source for values in found for item in values.values() for source in item.budget}
    taken = uncertainties(device)
    texts = {sentence(source_name(key)): words for key, words in taken.items() if key in used}
    if origins := dict.fromkeys(meter.origin for meter in meters if meter.origin):
        texts["Meter"] = "; ".join(origins)
    return texts


def on_one_bench(values: Mapping[str, Parameter]) -> dict[str, Parameter]:
    """Without the systematic errors, which would hide the differences between devices."""
    return {key: replace(item, systematic=None, budget={}) for key, item in values.items()}
