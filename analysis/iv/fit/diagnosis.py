"""What a fit shows that should make its user wary."""

import math
from collections.abc import Iterator

import numpy as np

from ....common.quantities import format_quantity
from ...curve import Array, Notice
from ..screening.screen import counted
from ..smoothing import deglitched
from ..sweep import Sweep
from .fit import Fit
from .model import OFFSET, SLOPE

_LEAST_DECADES = 1.0
_ENOUGH_ABOVE_3KT = 10
_LEAST_PHOTOCURRENT = {"A": 1e-10, "A/cm²": 1e-8}
_NEAR_ZERO = 0.002  # V
_BARRIERS = (0.1, 4.0)  # eV


def warnings_of(fit: Fit, sweep: Sweep, chosen_by_user: bool) -> tuple[Notice, ...]:
    return (
        *_of_the_points(fit, sweep),
        *_of_the_offset(fit, sweep),
        *(() if chosen_by_user else _of_the_ends(fit, sweep)),
        *_of_the_range(fit, sweep),
        *_of_the_values(fit, sweep),
    )


def glitch_notice(voltages: Array) -> Iterator[Notice]:
    if len(voltages):
        places = ", ".join(f"{voltage:.3g}" for voltage in np.sort(voltages)[:5])
        places += ", …" if len(voltages) > 5 else ""
        message = f"{counted(len(voltages), 'far off the curve')} left out, at {places} V"
        yield Notice("glitches", message)


def _of_the_points(fit: Fit, sweep: Sweep) -> Iterator[Notice]:
    yield from glitch_notice(np.append(sweep.glitches, fit.glitches.voltage))
    signal = fit.solution.current - fit.model.offset
    if (drowned := np.count_nonzero(signal < 3 * fit.noise.floor)) > 3:
        floor = format_quantity(fit.noise.floor, sweep.current_unit, 3)
        yield Notice(
            "noise_floor", f"{drowned} points lie in the noise of {floor}, and weigh little"
        )


def _of_the_offset(fit: Fit, sweep: Sweep) -> Iterator[Notice]:
    offset, unit, at = fit.model.offset, sweep.current_unit, fit.solution
    floor = min(fit.noise.floor, sweep.floor) if fit.short_below else fit.noise.floor
    # With no point in the noise, the reading at zero bias is all that tells of either.
    smallest = float(np.interp(0.01, fit.points.voltage, at.current) - offset)
    if abs(offset) < max(5 * fit.stderr(OFFSET), 2 * floor, 0.1 * smallest * (not fit.short_below)):
        return
    size = format_quantity(offset, unit, 3)
    voltage, current = sweep.points.forward()
    crossing = float(np.interp(0.0, np.maximum.accumulate(deglitched(current)), voltage))
    if (
        is_photocurrent(-offset, floor, unit)
        and fit.model.solve(np.array([_NEAR_ZERO])).current[0] < 0
    ):
        yield Notice(
            "light",
            f"{size} flows at zero bias, and the current changes sign at {crossing:.2g} V: light "
            "on the sample. That current was taken off; measure again in the dark",
        )
    elif abs(offset) > 1e-3 * smallest:
        cause = "the meter's offset" + ", or faint light" * (offset < 0)
        yield Notice("offset", f"{size} flows at zero bias ({cause}), and was taken off")


def is_photocurrent(current: float, floor: float, unit: str) -> bool:
    """A meter's offset is small, and seldom more than some tens of times its noise."""
    least = _LEAST_PHOTOCURRENT[unit]
    return current > max(least, 40 * floor) or current > max(1000 * least, 10 * floor)


def _leaks_like_a_diode(fit: Fit, sweep: Sweep) -> bool:
    """Whether the current that the main diode leaves unexplained grows faster than a shunt's."""
    forward = sweep.points.forward()
    voltage, current = forward.voltage, deglitched(forward.current) - fit.model.offset
    main = fit.model.solve(voltage).diode
    leak = current - main
    clear = (voltage > _NEAR_ZERO) & (leak > np.maximum(0.1 * main, 10 * sweep.floor))
    chords = (leak / voltage)[
        clear & (voltage <= max(fit.window[0], sweep.rise.low if sweep.rise else 0))
    ]
    return len(chords) >= 3 and bool(np.any(chords > 1.5 * np.minimum.accumulate(chords)))


def _of_the_ends(fit: Fit, sweep: Sweep) -> Iterator[Notice]:
    low, high = fit.window
    if fit.model.has_second:
        at = fit.solution
        crossover = fit.points.voltage[at.second > 0.25 * at.diode].max(initial=0)
        yield Notice(
            "second_diode",
            f"a second diode carries much of the current below "
            f"{crossover:.3g} V (low patches, the edge, or recombination). It was fitted too; the "
            "values are those of the main diode",
        )
    elif fit.short_below and _leaks_like_a_diode(fit, sweep):
        yield Notice(
            "second_diode",
            f"below {low:.3g} V more current flows than one diode and a shunt explain: a second "
            "diode (low patches, the edge, or recombination). Those points were left out, but "
            "its tail may still raise n",
        )
    elif fit.short_below:
        message = f"below {low:.3g} V the curve leaves the diode model; those points were left out"
        yield Notice("limited_range", message)
    if fit.short_above:
        yield Notice(
            "limited_range",
            f"above {high:.3g} V the curve leaves the diode model (a resistance that is not "
            "constant, heating, or space charge). Those points were left out, and Rs holds only "
            "below",
        )


def _of_the_range(fit: Fit, sweep: Sweep) -> Iterator[Notice]:
    model = fit.model
    if not fit.holds:
        message = "the diode model misses these points by more than their noise; see the residuals"
        yield Notice("poor_fit", message)
    at = fit.solution
    least = np.maximum(at.leak, np.maximum(5 * fit.noise.floor, at.back))
    clean = at.diode[(at.diode > least) & (at.current * model.resistance < model.slope)]
    decades = math.log10(clean[-1] / clean[0]) if len(clean) else 0.0
    if not fit.tells_slope:
        message = "too little of the curve is exponential to give n or the barrier"
        yield Notice("short_exponential_range", message)
    elif decades < _LEAST_DECADES:
        yield Notice(
            "short_exponential_range",
            f"the current is exponential over only {decades:.1f} decades, so n and the barrier "
            "rest on the model more than on the data",
        )
    above = np.count_nonzero(at.bias > 3 * (sweep.thermal or model.slope))
    if above < min(_ENOUGH_ABOVE_3KT, fit.points.size / 2):
        yield Notice(
            "few_points_above_3kt",
            f"only {above} points have more than 3kT/q across the junction, which the methods of "
            "Cheung, Norde, Lien, Cibils and Werner assume",
        )


def _of_the_values(fit: Fit, sweep: Sweep) -> Iterator[Notice]:
    if not (thermal := sweep.thermal) or not fit.tells_slope:
        return
    ideality, error = fit.model.slope / thermal, fit.stderr(SLOPE) / thermal
    if ideality < 1 - max(0.015, 2 * error):
        yield Notice(
            "ideality_below_one",
            f"n is {ideality:.3f}, and no emission over a barrier gives less than 1: check the "
            "temperature, the voltage's unit, and whether the current heats the sample",
        )
    elif ideality > 2 + max(0.05, 2 * error):
        yield Notice(
            "high_ideality",
            f"n is {ideality:.3g}: thermionic emission does not rule this current, so the barrier "
            "is only an apparent one",
        )
    if (emission := sweep.log_emission) is not None:
        barrier = thermal * (emission - fit.model.log_saturation)
        if not min(_BARRIERS[0], 4 * thermal) < barrier < _BARRIERS[1]:
            message = f"a barrier of {barrier:.2f} eV is implausible: check the area and the units"
            yield Notice("implausible_barrier", message)
