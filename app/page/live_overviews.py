"""The statistics of the devices, and the trend against a condition, while a run goes on."""

from collections.abc import Sequence

from ...analysis import Comparison, CurveResult, Trend
from ..wording import overview, sentence
from .figures import Json, figure_json


def overviews_so_far(results: Sequence[CurveResult]) -> Json:
    """Of each kind, the one that is nearest to what was measured last."""
    from ...analysis.pipeline import overviews

    last = results[-1].curve

    def nearness(item: Comparison | Trend) -> tuple[bool, int, bool]:
        gap = abs((item.temperature or 0.0) - (last.temperature or 0.0))
        of_sweeps = not (isinstance(item, Trend) and item.of)
        return item.conditions.items() <= last.variables.items(), -round(gap), of_sweeps

    return {
        name: _panel(max(found, key=nearness)) if found else None
        for name, found in zip(("devices", "trend"), overviews(results), strict=True)
    }


def _panel(result: Comparison | Trend) -> Json:
    title, _, notes = overview(result.to_json())
    return {
        "title": title,
        "notes": [*notes, *(sentence(notice.message) for notice in result.warnings)],
        "figures": [figure_json(plot) for item in result.methods.values() for plot in item.plots],
    }
