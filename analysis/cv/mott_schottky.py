"""(S/C)² = 2 (Vbi − V − Vt) / (q ε N), and φ = Vbi + the Fermi level's depth."""

import math
from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import replace

import numpy as np

from ..budget import with_budget
from ..constants import BOLTZMANN, CHARGE, VACUUM_PERMITTIVITY
from ..curve import Notice
from ..estimates import Parameters, with_window_error
from ..method import Method
from ..regression import Line
from ..results import MethodResult, NotApplicableError, Parameter, Plot, Trace, Window
from .readings import LEAST_POINTS, Mask
from .screening import Depletion
from .shape import bend, is_bent, plausible_intercept, straight_from, straight_line


def mott_schottky(depletion: Depletion, window: Window | None) -> MethodResult:
    """Where 1/C² shows several layers or full depletion, it fits the main layer alone."""
    offered = chosen_points(depletion, window or depletion.main_layer)
    buried = not window and depletion.main_layer_is_buried
    deepest = -math.inf if window or buried else straight_from(*depletion.inverse_square(offered))
    used = offered & (depletion.bias >= deepest)
    line = straight_line(*depletion.inverse_square(used))
    if not -line.slope > 3 * line.slope_error:
        raise NotApplicableError("1/C² does not rise with reverse bias")
    found = with_window_error(_parameters(depletion, used), _halves(depletion, used))
    found = with_shifted_inputs(found, depletion, lambda other: _parameters(other, used))
    if buried:
        found = {name: item for name, item in found.items() if name == "doping"}
    if depletion.resistance:
        found["series_resistance"] = depletion.resistance
    if depletion.stray.value and depletion.stray.stderr:
        found["stray_capacitance"] = depletion.stray
    span = float(depletion.bias[used][0]), float(depletion.bias[used][-1])
    intercept = -line.intercept / line.slope
    return MethodResult(
        found,
        span,
        (
            *_bend_notice(depletion, offered, used),
            *([] if buried else _intercept_notice(intercept)),
        ),
        (_plot(depletion, used, line, span),),
        {"intercept": intercept, "bend": bend(*depletion.inverse_square(used)), "buried": buried},
    )


def chosen_points(depletion: Depletion, window: Window | None) -> Mask:
    chosen, where = depletion.reverse, "in reverse bias"
    if window:
        chosen = depletion.within(window)
        where = f"between {window[0]:g} and {window[1]:g} V, where reverse bias is negative"
    if chosen.sum() < LEAST_POINTS:
        raise NotApplicableError(f"fewer than {LEAST_POINTS} usable points {where}")
    return chosen


def doping_scale(depletion: Depletion) -> float | None:
    """N times the slope of 1/C², where the area and the permittivity are known."""
    permittivity = depletion.properties.permittivity
    if depletion.area is None or permittivity is None:
        return None
    return -2 / (CHARGE * permittivity * VACUUM_PERMITTIVITY * depletion.area**2)


def _parameters(depletion: Depletion, used: Mask) -> Parameters:
    line, found = straight_line(*depletion.inverse_square(used)), {}
    if not line.slope < 0:
        raise NotApplicableError("1/C² does not rise with reverse bias")
    if scale := doping_scale(depletion):
        doping = scale / line.slope
        found["doping"] = Parameter(doping, -doping * line.slope_error / line.slope, "cm⁻³")
    if (kelvin := depletion.temperature) is None:
        return found
    vt = BOLTZMANN * kelvin
    gradient = np.array([-1 / line.slope, line.intercept / line.slope**2])
    built_in = vt - line.intercept / line.slope
    found["built_in_voltage"] = Parameter(built_in, line.stderr_of(gradient), "V")
    depth = scale and depletion.properties.fermi_depth(scale / line.slope, vt, kelvin)
    if depth is not None:
        stderr = line.stderr_of(gradient + np.array([0, vt / line.slope]))
        found["barrier_height"] = Parameter(built_in + depth, stderr, "eV")
    return found


def _halves(depletion: Depletion, used: Mask) -> Iterator[Parameters]:
    """Each half of a bent window, whose disagreement is then the larger error."""
    if bend(*depletion.inverse_square(used)) or is_bent(*depletion.inverse_square(used)):
        middle = np.median(depletion.bias[used])
        for half in (depletion.bias <= middle, depletion.bias >= middle):
            with suppress(NotApplicableError):
                yield _parameters(depletion, used & half)


def with_shifted_inputs(
    found: Parameters, depletion: Depletion, estimate: Callable[[Depletion], Parameters]
) -> Parameters:
    """Adds what the errors of the stray capacitance and of the other inputs cause."""
    moved = [replace(depletion, capacitance=depletion.capacitance + depletion.stray.stderr)]
    if kelvin := depletion.temperature:
        moved.append(replace(depletion, temperature=kelvin + depletion.temperature_stderr))
    others = [found | estimate(other) for other in moved]
    widened = {
        name: replace(
            item,
            stderr=math.hypot(item.stderr, *(other[name].value - item.value for other in others)),
        )
        for name, item in found.items()
    }
    return with_budget(widened, depletion.shifts, lambda shift: estimate(depletion.shifted(shift)))


def _bend_notice(depletion: Depletion, offered: Mask, used: Mask) -> list[Notice]:
    if not is_bent(*depletion.inverse_square(offered)):
        return []
    cause = (
        "the doping rises with depth, or a stray capacitance remains (--stray-capacitance)"
        if bend(*depletion.inverse_square(offered)) > 0
        else "the doping changes with depth, or traps or series resistance distort C"
    )
    outcome = (
        "the doping is an average, and the intercept is not a reliable built-in voltage"
        if used.sum() == offered.sum()
        else f"only the straight part, down to {depletion.bias[used][0]:.3g} V, was fitted"
    )
    return [Notice("bent_mott_schottky", f"1/C² is bent: {cause}; {outcome}; see doping_profile")]


def _intercept_notice(intercept: float) -> list[Notice]:
    if plausible_intercept(intercept):
        return []
    message = (
        f"1/C² meets the voltage axis at {intercept:.3g} V, which no Schottky barrier gives; "
        "an interlayer, a depleted film or a large stray capacitance can"
    )
    return [Notice("implausible_intercept", message)]


def inverse_square_axis(depletion: Depletion, used: Mask) -> tuple[float, str]:
    """The factor on 1/C² for a plot, and the axis's label."""
    if depletion.per_area:
        return 1e-12, "1/C² (cm⁴/µF²)"
    large = np.median(depletion.capacitance[used]) > 1e-10
    return (1e-18, "1/C² (nF⁻²)") if large else (1e-24, "1/C² (pF⁻²)")


def _plot(depletion: Depletion, used: Mask, line: Line, span: Window) -> Plot:
    scale, label = inverse_square_axis(depletion, used)
    x, y = depletion.inverse_square(used)
    traces = [Trace(x, y * scale)]
    # Under forward current C collapses, and 1/C² would dwarf the rest of the plot.
    rest = ~used & (depletion.capacitance > 0.4 * depletion.capacitance[used].min())
    if rest.any():
        rest_x, rest_y = depletion.inverse_square(rest)
        traces.append(Trace(rest_x, rest_y * scale, "excluded", "left out"))
    intercept = -line.intercept / line.slope
    ends = np.array([span[0], intercept if plausible_intercept(intercept) else span[1]])
    traces.append(Trace(ends, line(ends) * scale, "fit", "fit"))
    labels = "Mott-Schottky plot", "Voltage (V)", label
    return Plot("mott_schottky", *labels, tuple(traces), window=span)


REFERENCE = "D. K. Schroder, Semiconductor Material and Device Characterization, 3rd ed. (2006)"

METHOD = Method("mott_schottky", "Mott-Schottky", REFERENCE, mott_schottky)
