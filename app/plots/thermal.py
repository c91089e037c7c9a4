"""The ways to write temperature along an axis, and a plot moved from one to another."""

from dataclasses import replace

import numpy as np

from ...analysis import InputError, Plot, Trace
from ...analysis.constants import BOLTZMANN
from ...analysis.curve import Array

LABELS = {
    "temperature": "Temperature (K)",
    "1000/T": "1000/T (1/K)",
    "1/T": "1/T (1/K)",
    "q/kT": "q/kT (1/V)",
    "q/2kT": "q/2kT (1/V)",
}
_NUMERATORS = {"1000/T": 1000.0, "1/T": 1.0, "q/kT": 1 / BOLTZMANN, "q/2kT": 0.5 / BOLTZMANN}
_LINE_POINTS = 60


def against(plot: Plot, scale: str) -> Plot:
    """`plot`, whose x is a function of temperature, against `scale`, which is a key of LABELS."""
    own = next((name for name, label in LABELS.items() if label == plot.x_label), None)
    if own is None or scale not in LABELS:
        choices = f"its x can be {', '.join(LABELS)}" if own else f"it is against {plot.x_label}"
        raise InputError(f"the figure '{plot.name}' cannot be drawn against {scale}: {choices}")

    def moved(x: Array) -> Array:
        with np.errstate(divide="ignore"):
            for name in (own, scale):  # each is its own inverse
                x = _NUMERATORS[name] / x if name in _NUMERATORS else x
        return x

    traces = tuple(replace(trace, x=moved(trace.x)) for trace in map(_able_to_bend, plot.traces))
    ends = sorted(moved(np.array(plot.window)).tolist()) if plot.window else None
    title = plot.title.replace(f"against {own}", f"against {scale}")
    window = (ends[0], ends[1]) if ends else None
    return replace(plot, title=title, x_label=LABELS[scale], traces=traces, window=window)


def _able_to_bend(trace: Trace) -> Trace:
    """A line that is straight against T is a curve against 1/T."""
    if trace.role not in ("fit", "guide") or len(trace.x) != 2:
        return trace
    x, y = (np.linspace(ends[0], ends[1], _LINE_POINTS) for ends in (trace.x, trace.y))
    return Trace(x, y, trace.role, trace.label)
