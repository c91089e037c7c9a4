"""The line of the apparent barrier against temperature."""

from ..estimates import Parameters
from ..method import Method
from ..results import MethodResult, Parameter, Plot, Window
from .fitting import estimate, fitted_line, line_through, points
from .points import Series


def barrier_vs_temperature(series: Series, window: Window | None) -> MethodResult:
    part = series.within(window, least=2)
    data = series.temperature, series.barrier, series.barrier_error, series.inside(part.span)
    plot = Plot(
        "barrier_vs_temperature",
        "Barrier against temperature",
        "Temperature (K)",
        "Barrier (eV)",
        (*points(series, *data), fitted_line(*data)),
        window=part.span,
    )
    ideality = series.temperature, series.ideality, series.ideality_error, data[-1]
    labels = "Ideality against temperature", "Temperature (K)", "Ideality factor"
    plots = plot, Plot("ideality_vs_temperature", *labels, points(series, *ideality))
    details = {"barrier_heights": series.barrier.tolist(), "idealities": series.ideality.tolist()}
    return MethodResult(estimate(_parameters, part), part.span, plots=plots, details=details)


def _parameters(series: Series) -> Parameters:
    line = line_through(series.temperature, series.barrier, series.barrier_error)
    return {
        "barrier_height": Parameter(line.intercept, line.intercept_error, "eV"),
        "temperature_coefficient": Parameter(line.slope, line.slope_error, "eV/K"),
    }


METHOD = Method(
    "barrier_vs_temperature",
    "Barrier against temperature",
    "Ya. Ya. Kudryk et al., Determination of the Schottky barrier height in diodes based on "
    "Au–TiB₂–n-SiC 6H (2014)",
    barrier_vs_temperature,
)
