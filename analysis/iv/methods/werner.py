"""Werner's plot A: with G = dI/dV, G/I = (1 − G Rs) / (n Vt)."""

from functools import lru_cache, partial

from ...estimates import Parameters
from ...method import Method
from ...results import MethodResult, NotApplicableError, Plot, Window
from ..parameters import from_slope, resistance
from ..study import Forward, Study
from . import classic
from .lines import Line, correlated_line


def werner(study: Study, window: Window | None) -> MethodResult:
    part = study.part(classic.above_3kt(study, window))
    found = classic.estimate(study, part, partial(_parameters, study))
    parameters, plots = classic.determined(found.parameters), (_plot(study, part),)
    return MethodResult(parameters, part.span, plots=plots, details=found.details)


@lru_cache(maxsize=4)
def _line(study: Study, points: Forward) -> Line:
    local = classic.slopes(points)
    # Noise moves G and G/I together, which makes every point's error that of 1/nVt.
    spread = local.spread / study.guide.model.slope
    line = correlated_line(local.current / local.swing, 1 / local.swing, spread)
    if line.intercept <= 0:
        raise NotApplicableError("G/I meets the axis below zero, which gives no ideality")
    return line


def _parameters(study: Study, points: Forward) -> Parameters:
    sweep = study.sweep
    line = _line(study, points)
    slope, ohms = 1 / line.intercept, -line.slope / line.intercept
    found = from_slope(sweep, slope, line.intercept_error * slope**2)
    error = line.stderr_of(ohms * slope, slope)
    return found | {"series_resistance": resistance(sweep, ohms, error)}


def _plot(study: Study, part: Forward) -> Plot:
    local, inside = classic.with_context(study, part)
    conductance = local.current / local.swing
    traces = classic.split(conductance, 1 / local.swing, inside, local.voltage)
    return Plot(
        "werner",
        "Werner plot",
        f"Conductance G ({'S/cm²' if study.sweep.per_area else 'S'})",
        "G/I (1/V)",
        (*traces, classic.line_over(conductance[inside], _line(study, part))),
        window=classic.extent(conductance[inside]),
    )


METHOD = Method("werner", "Werner", "J. H. Werner, Appl. Phys. A 47, 291 (1988)", werner)
