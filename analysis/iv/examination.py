"""From a curve to the study that every method is given."""

from ..curve import Curve
from ..findings import Findings
from .screening.kinds import Hints
from .screening.screen import screen
from .study import Study
from .sweep import Sign

_SIGNS: dict[str | None, Sign] = {"positive": 1, "negative": -1}


def examine(
    curve: Curve, forward: Sign | None = None, *, insisted: bool = False
) -> tuple[Study, Findings]:
    """`forward` comes from another sweep. If `insisted`, a doubtful curve is fitted too."""
    findings = Findings()
    stated = _SIGNS.get(curve.device.forward)
    hints = Hints(forward if stated in (None, forward) else None, stated, insisted)
    return Study(screen(curve, findings, hints)), findings
