"""Each temperature's barrier, freed of the field: at flat band, and without the image force.

φFB = n φ − (n − 1) ξ, with ξ the Fermi level's depth (Wagner and others). φ + Δφ takes the image
force's lowering at zero bias, Δφ = √(q F / 4π ε_optical). Both are extrapolated to 0 K.
"""

import numpy as np

from ..curve import Array
from ..estimates import Parameters
from ..method import Method
from ..models.contact import Contact, Junction
from ..results import MethodResult, NotApplicableError, Parameter, Plot, Window
from .fitting import estimate, line_through, points
from .points import Series

_LABELS = {"flat_band_barrier": "at flat band", "unlowered_barrier": "without the image force"}


def corrected_barriers(series: Series, window: Window | None) -> MethodResult:
    part = series.within(window, least=2)
    columns, used = _columns(series), series.inside(part.span)
    kelvin, errors = series.temperature, series.barrier_error
    traces = [*points(series, kelvin, series.barrier, errors, used, "as measured")]
    for name, column in columns.items():
        traces += points(series, kelvin, column, errors, used, _LABELS[name])
    labels = "Corrected barriers", "Temperature (K)", "Barrier (eV)"
    plot = Plot("corrected_barriers", *labels, tuple(traces), window=part.span)
    details = {f"{name}s": column for name, column in columns.items()}
    return MethodResult(estimate(_parameters, part), part.span, plots=(plot,), details=details)


def at_zero_bias(series: Series, barrier: Array) -> Junction:
    """The contact at each temperature, if this is its barrier before the image force."""
    doping = series.doping.value if series.doping else None
    contact = Contact.of(series.properties, series.area, doping)
    if doping is None or not contact.material_known:
        raise NotApplicableError("needs --material, and the doping (--doping, or a C-V curve)")
    values = {"barrier": barrier, "log_doping": np.log([doping])}
    return Junction(contact, values, series.temperature, np.zeros(1))


def _columns(series: Series) -> dict[str, Array]:
    barrier, ideality = series.barrier, series.ideality
    at = at_zero_bias(series, barrier + at_zero_bias(series, barrier).lowering)
    return {
        "flat_band_barrier": ideality * barrier - (ideality - 1) * at.fermi_depth,
        "unlowered_barrier": barrier + at.lowering,
    }


def _parameters(series: Series) -> Parameters:
    found = {}
    for name, column in _columns(series).items():
        line = line_through(series.temperature, column, series.barrier_error)
        found[name] = Parameter(line.intercept, line.intercept_error, "eV")
    return found


METHOD = Method(
    "corrected_barriers",
    "Flat-band and image-force-corrected barriers",
    "L. F. Wagner, R. W. Young and A. Sugerman, IEEE Electron Device Lett. 4, 320 (1983)",
    corrected_barriers,
)
