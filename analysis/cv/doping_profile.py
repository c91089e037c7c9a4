"""N = −2 / (q ε S² d(1/C²)/dV) against the depletion depth W = ε S / C."""

import math
from functools import partial

import numpy as np

from ..budget import Shift, with_budget
from ..constants import BOLTZMANN, CHARGE, VACUUM_PERMITTIVITY
from ..curve import Array
from ..method import Method
from ..results import MethodResult, NotApplicableError, Parameter, Plot, Trace, Window
from .mott_schottky import REFERENCE, chosen_points, doping_scale
from .screening import Depletion
from .shape import relative_noise

_WANTED_PRECISION = 0.02
_MOST_ROWS = 200
_NM_PER_CM = 1e7


def doping_profile(depletion: Depletion, window: Window | None) -> MethodResult:
    used = chosen_points(depletion, window)
    scale, permittivity = doping_scale(depletion), depletion.properties.permittivity
    if scale is None or permittivity is None or depletion.area is None:
        lacking = {"--area or --diameter": depletion.area, "--material": permittivity}
        options = ", and ".join(option for option, value in lacking.items() if value is None)
        raise NotApplicableError(f"depth and doping cannot be scaled; give {options}")
    if used.sum() < 5:
        raise NotApplicableError("fewer than 5 usable points")
    x, y = depletion.bias[used], depletion.capacitance[used] ** -2.0
    bias, level, slope, error = _local_lines(x, y)
    # Where the slope is lost in the noise, as in a fully depleted layer, N has no upper bound.
    known = np.flatnonzero(-slope > 2 * error)[::-1]
    if not len(known):
        raise NotApplicableError("1/C² does not rise with reverse bias")
    epsilon = permittivity * VACUUM_PERMITTIVITY
    depth = epsilon * depletion.area * np.sqrt(level[known]) * _NM_PER_CM
    doping = scale / slope[known]
    stderr = doping * error[known] / -slope[known]
    found = {
        "doping_shallow": Parameter(float(doping[0]), float(stderr[0]), "cm⁻³"),
        "doping_deep": Parameter(float(doping[-1]), float(stderr[-1]), "cm⁻³"),
    }
    found = with_budget(found, depletion.shifts, partial(_shifted, found))
    details: dict[str, object] = {"depth_nm": depth, "doping": doping, "stderr": stderr}
    if depletion.temperature:
        debye = epsilon * BOLTZMANN * depletion.temperature / (CHARGE * np.median(doping))
        details["debye_length_nm"] = math.sqrt(debye) * _NM_PER_CM
    trace = Trace(depth, doping, y_error=stderr, voltage=bias[known])
    labels = "Doping profile", "Depletion depth (nm)", "Doping (cm⁻³)"
    plot = Plot("doping_profile", *labels, (trace,), y_log=bool(doping.max() > 5 * doping.min()))
    return MethodResult(found, (float(x[0]), float(x[-1])), plots=(plot,), details=details)


def _shifted(found: dict[str, Parameter], shift: Shift) -> dict[str, float]:
    factor = shift.voltage_gain * (shift.capacitance / shift.area) ** 2
    return {name: item.value * factor for name, item in found.items()}


def _local_lines(x: Array, y: Array) -> tuple[Array, Array, Array, Array]:
    """Bias, level, slope and its error over the fewest neighbours that tame the noise."""
    noise = relative_noise(x, y)
    width = 3
    while True:
        stride = 1 + (len(x) - width) // _MOST_ROWS
        xs, ys = (np.lib.stride_tricks.sliding_window_view(v, width)[::stride] for v in (x, y))
        bias, level = xs.mean(axis=1), ys.mean(axis=1)
        offsets = xs - bias[:, None]
        leverage = np.sum(offsets**2, axis=1)
        slope, error = np.sum(offsets * ys, axis=1) / leverage, noise * level / np.sqrt(leverage)
        if np.median(error / np.abs(slope)) < _WANTED_PRECISION or 3 * width > len(x):
            return bias, level, slope, error
        width += 2 * (1 + width // 8)


METHOD = Method("doping_profile", "Doping profile", REFERENCE, doping_profile)
