"""The winning model over all curves, its residuals, and the series resistance."""

import numpy as np

from ...curve import Array
from ...results import Plot, Trace
from .search import Fit


def plots_of(fit: Fit, per_area: bool, holds: bool) -> tuple[Plot, ...]:
    readings, misses = fit.readings, fit.solution.residuals
    used, kelvin = readings.used, readings.kelvin[:, 0]
    voltage = readings.voltage[used]

    def broken(values: Array) -> Array:
        """All curves as one line, with a gap after each."""
        return np.column_stack([np.where(used, values, np.nan), kelvin * np.nan]).ravel()

    name = fit.model.name.replace("_", " ") + ("" if holds else ", the nearest")
    span = f"{kelvin[0]:.0f} K (right) to {kelvin[-1]:.0f} K"
    curves = (
        Trace(voltage, readings.current[used], "data", span),
        Trace(broken(readings.voltage), broken(readings.current * np.exp(misses)), "fit", name),
    )
    strip = (
        Trace(voltage, -100 * misses[used]),
        Trace(np.array([voltage.min(), voltage.max()]), np.zeros(2), "guide"),
    )
    label = "J (A/cm²)" if per_area else "I (A)"
    found = [
        Plot("joint_fit", "One model for all curves", "Voltage (V)", label, curves, y_log=True),
        Plot("joint_fit_residuals", "Residuals", "Voltage (V)", "Residual (%)", strip),
    ]
    values, errors = fit.resistances
    if (known := np.isfinite(values)).any():
        shown = kelvin[known]
        # From zero, or a constant resistance would show only its noise.
        traces = (
            Trace(shown, values[known], y_error=errors[known], temperature=shown),
            Trace(shown[[0, -1]], np.zeros(2), "guide"),
        )
        labels = "Temperature (K)", "Rs (Ω cm²)" if per_area else "Rs (Ω)"
        found.append(Plot("joint_resistance", "Series resistance", *labels, traces))
    return tuple(found)
