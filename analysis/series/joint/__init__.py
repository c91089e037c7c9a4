"""The joint fit: one physical model for all forward points at all temperatures."""

from ...budget import shifts
from ...method import Method
from ...results import MethodResult, Window
from ..points import Series
from .errors import parameters_of
from .finding import Finding
from .plots import plots_of
from .readings import readings_of
from .search import Search


def joint_fit(series: Series, window: Window | None) -> MethodResult:
    """Chooses among the models and effects of `models.forward` by their Bayesian evidence.

    `barrier_height` is at 0 K and zero bias, before the image force. Where no model fits there
    are no parameters, and `details["model"]` is `none`.
    """
    search = Search(readings := readings_of(series, window))
    finding = Finding.of(search)
    best, holds, kelvins = finding.best, finding.holds, readings.kelvin[:, 0]
    moved = shifts(series.device, series.sweeps[0].curve.accuracy)
    details = {
        "model": best.model.name if holds else "none",
        "effects": [effect.name for effect in best.effects] * holds,
        "rivals": [model.name for model in finding.rivals] * holds,
        "open_effects": [effect.name for effect in finding.open_effects] * holds,
        "summary": finding.in_words(),
        "misfit": finding.misfit,
        "image_force": best.circuit.image_force,
        "temperatures": kelvins,
        "series_resistances": best.resistances[0],
        "thermometer_errors": best.solution.values["thermometer"],
    }
    return MethodResult(
        parameters_of(search, finding.fits, finding.odds, moved) if holds else {},
        (float(kelvins[0]), float(kelvins[-1])),
        tuple(finding.notices()),
        plots_of(best, series.per_area, holds),
        details,
    )


METHOD = Method(
    "joint_fit",
    "Joint fit",
    "Each model's own source is in the manual; the evidence follows D. J. C. MacKay, "
    "Neural Comput. 4, 415 (1992)",
    joint_fit,
)
