"""Screening and fit together: where the shape alone leaves doubt, the fit has the last word."""

from ..curve import Curve
from ..findings import Findings
from .screening.rectification import Hints, Sign
from .screening.screen import screen
from .study import Study

_SOFTEST = 0.15  # V: the largest nkT/q that is believed of a barely exponential curve
_LEAST_IDEALITY = 0.9
_TUNNELLING_IDEALITY = 3.0


def examine(
    curve: Curve, forward: Sign | None = None, *, insisted: bool = False
) -> tuple[Study, Findings]:
    """If the user has `insisted`, a curve that may be a diode's is taken for one."""
    findings = Findings()
    study = Study(screen(curve, findings, Hints(forward, insisted=insisted)))
    if insisted or not _refuted(study):
        return study, findings
    findings = Findings()
    return Study(screen(curve, findings, Hints(forward, refuted=True))), findings


def _refuted(study: Study) -> bool:
    sweep = study.sweep
    if sweep.doubt is None:
        return False
    if (fit := study.fit) is None:
        return sweep.doubt == "faint"
    slope, falls_short = fit.model.slope, fit.window[1] < 0.7 * sweep.points.voltage[-1]
    if sweep.doubt == "faint":
        physical = _LEAST_IDEALITY * (sweep.thermal or 0.0) < slope < _SOFTEST
        return falls_short or not (fit.holds and physical and fit.tells_slope)
    # Tunnelling in reverse rises steeply too, but ever less so, in a way that no Rs explains.
    return bool(falls_short and slope > _TUNNELLING_IDEALITY * (sweep.thermal or 0.026))
