"""A line through ln[I / (1 − exp(−V/Vt))] against V, on the plateau of the local ideality."""

from functools import lru_cache, partial

import numpy as np

from ...curve import Array
from ...estimates import Parameters
from ...method import Method
from ...results import MethodResult, NotApplicableError, Plot, Trace, Window
from ..parameters import from_saturation, from_slope
from ..smoothing import Mask, median
from ..study import Forward, Study
from ..sweep import Screened
from .classic import LEAST_POINTS, at_least, estimate, line_over, local_slopes, split
from .lines import Line, weighted_line

_FLATNESS = (0.01, 0.02, 0.04, 0.08, 0.16, 0.32, np.inf)  # of n(V), tried in turn
_ENOUGH_GROWTH = 2.3  # in ln I


def thermionic(study: Study, window: Window | None) -> MethodResult:
    sweep, points = study.sweep, study.forward
    used = at_least(points.inside(window), "in the window") if window else _plateau(study)
    part = points[used]
    found = estimate(study, part, partial(_parameters, sweep))
    plots = _plot(sweep, points, used), _ideality_plot(study, part.span, found.parameters)
    return MethodResult(found.parameters, part.span, plots=plots, details=found.details)


def _plateau(study: Study) -> Mask:
    """Where neither Rs nor the "−1" moves the plotted slope far from the junction's own."""
    points, slope = study.forward, study.guide.model.slope
    at_least(points.trusted, "where the diode's current stands clear of noise and leakage")
    steepness = 1 / points.swing
    if thermal := study.sweep.thermal:
        steepness = steepness - 1 / (thermal * np.expm1(points.voltage / thermal))
    drop = points.expected * study.guide.model.resistance / slope
    departure = np.maximum(np.abs(steepness * slope - 1), drop / (1 + drop))
    least = departure[points.trusted].min()
    trusted = np.flatnonzero(points.trusted)
    excess, growth = departure[trusted] - least, np.log(points.expected[trusted])
    first = last = 0
    for flatness in _FLATNESS:
        flat = (excess <= flatness).nonzero()[0]
        first, last = flat[0], flat[-1]
        enough = _ENOUGH_GROWTH * (flatness < 0.1)
        if len(flat) >= LEAST_POINTS and growth[last] - growth[first] >= enough:
            break
    return points.trusted & points.inside(points.voltage[trusted[[first, last]]].tolist())


def _ordinate(sweep: Screened, points: Forward) -> Array:
    if thermal := sweep.thermal:
        return np.log(points.current / -np.expm1(-points.voltage / thermal))
    return np.log(points.current)


@lru_cache(maxsize=4)
def _line(sweep: Screened, points: Forward) -> Line:
    return weighted_line(points.voltage, _ordinate(sweep, points), points.error)


def _parameters(sweep: Screened, points: Forward) -> Parameters:
    line = _line(sweep, points)
    if line.slope <= 0:
        raise NotApplicableError("the current does not rise in the window")
    found = from_slope(sweep, 1 / line.slope, line.slope_error / line.slope**2)
    return found | from_saturation(sweep, line.intercept, line.intercept_error)


def _plot(sweep: Screened, points: Forward, used: Mask) -> Plot:
    part = points[used]
    line = line_over(part.voltage, _line(sweep, part))
    quantity = "J" if sweep.per_area else "I"
    quantity += " / [1 − exp(−qV/kT)]" if sweep.thermal else ""
    traces = split(points.voltage, np.exp(_ordinate(sweep, points)), used)
    return Plot(
        "thermionic",
        "Thermionic emission",
        "Voltage (V)",
        f"{quantity} ({sweep.current_unit})",
        (*traces, Trace(line.x, np.exp(line.y), "fit", "fit")),
        y_log=True,
        window=part.span,
    )


def _ideality_plot(study: Study, span: Window, found: Parameters) -> Plot:
    points, thermal = study.forward, study.sweep.thermal
    points = points[points.error <= max(0.2, median(points.error))]
    factor = -1 / np.expm1(-points.voltage / thermal) if thermal else 1.0
    local = local_slopes(points, factor, most=120)
    level = found["ideality" if thermal else "slope_voltage"].value
    values = local.swing / (thermal or 1.0)
    shown = values < max(4 * level, 2 * values.min())  # beyond, Rs would flatten the plot
    voltage = local.voltage[shown]
    traces = split(voltage, values[shown], (voltage >= span[0]) & (voltage <= span[1]))
    return Plot(
        "local_ideality" if thermal else "local_slope",
        "Local ideality" if thermal else "Local slope",
        "Voltage (V)",
        "n(V)" if thermal else "dV/d(ln I) (V)",
        (*traces, Trace(np.array(span), np.full(2, level), "fit", "fit")),
        window=span,
    )


METHOD = Method(
    "thermionic",
    "Thermionic emission",
    "E. H. Rhoderick and R. H. Williams, Metal-Semiconductor Contacts, 2nd ed. (1988)",
    thermionic,
)
