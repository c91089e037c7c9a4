"""A curve's own readings as plots: whole, in their own order and sign, with no fit."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from ...analysis import Column, Curve, Plot, Trace
from ...analysis.recorded import axis_label
from ...common.status import UNUSABLE, Status
from ..wording import kind_name

_ABSCISSAS = {"voltage": "V", "forward_bias": "V", "time": "s", "frequency": "Hz"}
_NAMES = {"conductance_over_omega": "G/ω"}
_CURRENTS = ("current", "current_density")


def quantities(curve: Curve) -> dict[str, Column]:
    """What can be drawn of a curve, by name."""
    per = "/cm²" if curve.per_area else ""
    area = 1.0 if curve.per_area else curve.device.area
    found = {}
    if not curve.recorded_as:
        if curve.current is not None and not curve.per_area:
            found["current"] = Column("A", curve.current)
        if curve.current is not None and area:
            found["current_density"] = Column("A/cm²", curve.current / area)
        if curve.capacitance is not None:
            found["capacitance"] = Column(f"F{per}", curve.capacitance)
        if curve.conductance is not None:
            found["conductance"] = Column(f"S{per}", curve.conductance)
        if curve.conductance is not None and curve.frequency is not None:
            omega = 2 * np.pi * curve.frequency
            found["conductance_over_omega"] = Column(f"F{per}", curve.conductance / omega)
    return found | curve.columns


def default_quantity(curve: Curve) -> str:
    return curve.recorded_as[2] if curve.recorded_as else next(iter(quantities(curve)))


def swept(curve: Curve) -> str:
    """What changes from point to point."""
    if curve.recorded_as:
        return curve.recorded_as[1]
    if curve.time is not None:
        return "time"
    frequencies = len(np.unique(curve.frequency)) if curve.frequency is not None else 0
    is_tuned = frequencies > 1 and frequencies >= len(np.unique(curve.voltage.round(2)))
    return "frequency" if is_tuned else "voltage"


def abscissa(curve: Curve) -> Column:
    name = swept(curve)
    return curve.columns[name] if curve.recorded_as else Column(_ABSCISSAS[name], vars(curve)[name])


def readings_plot(
    curve: Curve, y: str, log: bool | None = None, polarity: int | None = None
) -> Plot:
    """`y` against what was swept. With a `polarity`, the curve is turned to make forward positive.

    A logarithmic axis, which is the default for an I-V curve, shows the magnitude. Points that the
    instrument flagged, or that were taken at its limit, are `excluded`.
    """
    x, across, (unit, up) = swept(curve), abscissa(curve), quantities(curve)[y]
    along = across.values
    if polarity:
        x, along, up = "forward_bias", polarity * along, polarity * up if y in _CURRENTS else up
    log = curve.kind == "iv" and y in _CURRENTS if log is None else log
    name = _NAMES.get(y) or axis_label(y, "1")
    label = (f"|{name}|" if log else name) + f" ({unit})" * (unit not in ("", "1"))
    up = np.abs(up) if log else up
    bits = np.zeros(len(along), int) if curve.status is None else curve.status
    doubtful = bits & int(UNUSABLE | Status.COMPLIANCE) != 0
    traces = [Trace(along[~doubtful], up[~doubtful])]
    traces += [Trace(along[doubtful], up[doubtful], "excluded")] if doubtful.any() else []
    title = f"{name} against {x.replace('_', ' ')}"
    x_label = axis_label(x, across.unit)
    return Plot(f"{y}_{x}", title, x_label, label, tuple(traces), x == "frequency", log)


def plain_plots(curve: Curve) -> Iterator[Plot]:
    """The figures of a voltage sweep that every paper has: I-V and J-V, or C-V and G/ω-V."""
    if curve.recorded_as or swept(curve) != "voltage":
        return
    kind, held = kind_name(curve.kind), quantities(curve)
    main = "jv" if curve.per_area else "iv"
    wanted = (
        ("iv_log", "I-V, logarithmic", "current", True),
        ("jv_log", "J-V, logarithmic", "current_density", True),
        (f"{main}_linear", f"{main[0].upper()}-V, linear", default_quantity(curve), False),
    )
    if curve.kind == "cv":
        wanted = (
            ("cv", kind, "capacitance", False),
            ("gv", "G/ω-V", "conductance_over_omega", False),
        )
    for name, title, y, log in wanted:
        if y in held:
            yield replace(readings_plot(curve, y, log), name=name, title=title)
