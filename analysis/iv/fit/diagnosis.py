"""What a fit shows that should make its user wary."""

import math
from collections.abc import Iterator

import numpy as np

from ....common.quantities import format_quantity
from ...curve import Array, Notice
from ..points import ZERO_BIAS
from ..screening.screen import counted
from ..smoothing import deglitched
from ..sweep import Screened
from .effects import resistance_drift, second_diode
from .effects.collection import Collection
from .effects.heating import Heating
from .fit import Fit
from .model import SLOPE

_LEAST_DECADES = 1.0
_ENOUGH_ABOVE_3KT = 10
_BARRIERS = (0.1, 4.0)  # eV
_NOTABLE_DRIFT = 0.005  # of Rs
_ONE_JUNCTION = 10.0  # the largest n that is not more likely the sum of several


def warnings_of(fit: Fit, sweep: Screened, chosen_by_user: bool) -> tuple[Notice, ...]:
    return (
        *_of_the_points(fit, sweep),
        *_of_the_effects(fit, sweep),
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


def _of_the_points(fit: Fit, sweep: Screened) -> Iterator[Notice]:
    yield from glitch_notice(np.append(sweep.glitches, fit.glitches.voltage))
    signal = fit.solution.current - fit.model.offset
    if (drowned := np.count_nonzero(signal < 3 * fit.noise.floor)) > 3:
        floor = format_quantity(fit.noise.floor, sweep.current_unit, 3)
        yield Notice(
            "noise_floor", f"{drowned} points lie in the noise of {floor}, and weigh little"
        )
    if fit.jumps:
        places = ", ".join(f"{100 * jump:+.2g} % at {volts:.3g} V" for volts, jump in fit.jumps[:5])
        message = (
            f"the current jumps by {places}, as when a meter changes range; that was taken out"
        )
        yield Notice("range_change", message)


def _of_the_effects(fit: Fit, sweep: Screened) -> Iterator[Notice]:
    model, at = fit.model, fit.solution
    if abs(change := resistance_drift.changes_of(model)[-1]) > _NOTABLE_DRIFT:
        top = format_quantity(float(fit.points.current[-1]), sweep.current_unit, 2)
        yield Notice(
            "resistance_drift",
            f"Rs {'rises' if change > 0 else 'falls'} by {100 * abs(change):.2g} % at {top}, as "
            "when it warms. That was fitted too; the value given is that at small currents",
        )
    if (found := model.find(Heating)) and -found[1][0] * at.current[-1] > 0.05 * model.slope:
        ohms = format_quantity(found[1][0], sweep.resistance_unit.replace("ohm", "Ω"), 2)
        yield Notice(
            "self_heating",
            f"the top of the curve bends upward, as across {ohms}: the current may heat the "
            "junction. That was fitted too; shorter pulses or smaller currents avoid it",
        )
    if found := model.find(Collection):
        lost = found[0].flow(found[1], at.voltage[at.current < 0])[0].max(initial=0) / -model.offset
        yield Notice(
            "photocurrent_falls",
            f"the photocurrent falls with forward bias, by {100 * lost:.2g} % near open circuit, "
            "as when a weaker field collects less of it. That was fitted too",
        )
    if model.find(second_diode.SecondDiode):
        crossover = fit.points.voltage[second_diode.current_of(at) > 0.25 * at.diode].max(initial=0)
        yield Notice(
            "second_diode",
            f"a second diode carries much of the current below "
            f"{crossover:.3g} V (low patches, the edge, or recombination). It was fitted too; the "
            "values are those of the main diode",
        )


def _leaks_like_a_diode(fit: Fit, sweep: Screened) -> bool:
    """Whether the current that the main diode leaves unexplained grows faster than a shunt's."""
    forward = sweep.points.forward()
    voltage, current = forward.voltage, deglitched(forward.current) - fit.model.offset
    main = fit.model.solve(*forward).diode
    leak = current - main
    clear = (voltage > 2 * ZERO_BIAS) & (leak > np.maximum(0.1 * main, 10 * sweep.floor))
    rise = sweep.side and sweep.side.rise
    chords = (leak / voltage)[clear & (voltage <= max(fit.window[0], rise.low if rise else 0))]
    return len(chords) >= 3 and bool(np.any(chords > 1.5 * np.minimum.accumulate(chords)))


def _of_the_ends(fit: Fit, sweep: Screened) -> Iterator[Notice]:
    low, high = fit.window
    if fit.short_below and _leaks_like_a_diode(fit, sweep):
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


def _of_the_range(fit: Fit, sweep: Screened) -> Iterator[Notice]:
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


def _of_the_values(fit: Fit, sweep: Screened) -> Iterator[Notice]:
    if not (thermal := sweep.thermal) or not fit.tells_slope:
        return
    ideality, error = fit.model.slope / thermal, fit.stderr(SLOPE) / thermal
    if ideality < 1 - max(0.015, 2 * error):
        yield Notice(
            "ideality_below_one",
            f"n is {ideality:.3f}, and no emission over a barrier gives less than 1: check the "
            "temperature, the voltage's unit, and whether the current heats the sample",
        )
    elif ideality > _ONE_JUNCTION and fit.model.knee > 2.0:
        yield Notice(
            "high_ideality",
            f"n is {ideality:.3g}, as for junctions in series: in a module, divide it by the "
            "number of cells. A barrier is only an apparent one",
        )
    elif ideality > 2 + max(0.05, 2 * error):
        yield Notice(
            "high_ideality",
            f"n is {ideality:.3g}: thermionic emission does not dominate this current, so the "
            "barrier is only an apparent one",
        )
    if (emission := sweep.log_emission) is not None:
        barrier = thermal * (emission - fit.model.log_saturation)
        if not min(_BARRIERS[0], 4 * thermal) < barrier < _BARRIERS[1]:
            message = f"a barrier of {barrier:.2f} eV is implausible: check the area and the units"
            yield Notice("implausible_barrier", message)
