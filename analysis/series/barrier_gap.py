"""σ from the gap between the barriers: C-V sees the mean, so φ(C-V) − φ(I-V) = σ²/2Vt.

The image force lowers the I-V barrier alone, and so opens a gap on a uniform contact too.
`sigma_corrected` is what remains once that is taken off.
"""

from contextlib import suppress

import numpy as np

from ..curve import Array
from ..estimates import Parameters, square_root
from ..method import Method
from ..results import MethodResult, NotApplicableError, Plot, Trace, Window
from .corrected_barriers import at_zero_bias
from .fitting import drawn, estimate
from .points import Series

_SAME_TEMPERATURE = 3.0  # K


def barrier_gap(series: Series, window: Window | None) -> MethodResult:
    part = series.within(window, least=1)
    part = part[np.isfinite(_by_capacitance(part)[0])]
    if not len(part):
        raise NotApplicableError("needs a C-V curve that gives a barrier, beside an I-V curve")
    found = estimate(_parameters, part)
    if "sigma" not in found:
        raise NotApplicableError("the C-V barrier is not above the I-V one, so it shows no spread")
    x, (means, errors) = 0.5 / part.thermal_voltage, _by_capacitance(part)
    traces = (
        Trace(x, means - part.barrier, y_error=errors, temperature=part.temperature),
        drawn(lambda grid: found["sigma"].value ** 2 * grid, np.append(x, 0.0)),
    )
    labels = "Gap between C-V and I-V", "q/2kT (1/V)", "φ(C-V) − φ(I-V) (eV)"
    return MethodResult(found, part.span, plots=(Plot("barrier_gap", *labels, traces),))


def _by_capacitance(series: Series) -> tuple[Array, Array]:
    """The most precise C-V barrier at each temperature, and its error; NaN where there is none."""
    table = np.full((2, len(series)), np.nan)
    for kelvin, item in sorted(series.capacitance_barriers, key=lambda pair: -pair[1].stderr):
        near = np.abs(series.temperature - kelvin) <= _SAME_TEMPERATURE
        table[:, near] = [[item.value], [item.stderr]]
    return table[0], table[1]


def _parameters(series: Series) -> Parameters:
    means, errors = _by_capacitance(series)
    gaps = {"sigma": means - series.barrier}
    with suppress(NotApplicableError):
        gaps["sigma_corrected"] = gaps["sigma"] - at_zero_bias(series, means).lowering
    found = {}
    for name, gap in gaps.items():
        variances = 2 * series.thermal_voltage * gap
        stated = np.mean(2 * series.thermal_voltage * np.hypot(errors, series.barrier_error))
        scatter = variances.std() / max(len(series) - 1, 1) ** 0.5
        if variances.mean() > 0:
            found[name] = square_root(variances.mean(), float(np.hypot(stated, scatter)), "V")
    return found


METHOD = Method(
    "barrier_gap",
    "Gap between the C-V and I-V barriers",
    "J. H. Werner and H. H. Güttler, J. Appl. Phys. 69, 1522 (1991)",
    barrier_gap,
)
