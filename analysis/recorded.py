"""Columns that no method knows, drawn by their own names and units."""

from .curve import Curve
from .results import Plot, Trace


def axis_label(name: str, unit: str) -> str:
    return name.replace("_", " ").capitalize() + ("" if unit == "1" else f" ({unit})")


def as_recorded(curve: Curve) -> Plot:
    assert curve.recorded_as
    kind, *names = curve.recorded_as
    x, y = (curve.columns[name] for name in names)
    x_label, y_label = (axis_label(name, curve.columns[name].unit) for name in names)
    return Plot(kind, "As recorded", x_label, y_label, (Trace(x.values, y.values),))
