"""One chosen figure, as `diodelab plot` saves it."""

import logging
from collections.abc import Sequence

from ...analysis import InputError, MethodResult
from ...analysis.checks import positive
from ..plots.parts import Part, merged
from .charts import Chart, Layer
from .legend import MOST_ENTRIES
from .style import MILLIMETRE

log = logging.getLogger(__name__)

_COLUMNS = {"single": 85.0, "double": 175.0}  # mm
_NARROWEST, _WIDEST = 50.0, 300.0  # mm; the text stays at 8 pt


def points_of(width: float | str) -> float:
    """Of a name of `_COLUMNS`, a length with its unit, or a number of millimetres."""
    text = str(width).strip().lower()
    if text in _COLUMNS:
        return _COLUMNS[text] * MILLIMETRE
    try:
        if text.endswith("in"):
            size = 25.4 * float(text.removesuffix("in"))
        else:
            size = 10 * positive("", text if text[-1:].isalpha() else f"{text} mm", "length")
    except ValueError:
        size = 0.0
    if not _NARROWEST <= round(size, 6) <= _WIDEST:
        raise InputError(
            f"--width takes single, double, or {_NARROWEST:g}mm to {_WIDEST:g}mm, not '{width}'"
        )
    return size * MILLIMETRE


def chart_of(parts: Sequence[Part], simulated: bool, legend: bool) -> Chart:
    places = {name: place for place, name in enumerate(dict.fromkeys(p.label for p in parts))}
    layers = [
        Layer(
            MethodResult(),
            part.plot if len(parts) > 1 else merged(parts),
            part.residuals,
            part.label,
            places[part.label],
            part.temperature,
            simulated,
        )
        for part in parts
    ]
    kelvins = sorted({round(part.temperature) for part in parts if part.temperature})
    if legend and not kelvins and len(places) > MOST_ENTRIES:
        log.warning("The legend names only the first %d of %d curves", MOST_ENTRIES, len(places))
    return Chart(parts[0].plot.name, layers, tuple(kelvins))
