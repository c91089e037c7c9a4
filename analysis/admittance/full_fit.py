"""The fitted circuit's parameters, and those of the depletion capacitance that it uncovers."""

import math
from dataclasses import replace
from typing import Any

import numpy as np

from ..curve import Array, Notice
from ..cv import analyze_cv
from ..cv.mos import REFERENCE
from ..estimates import Parameters
from ..method import Method
from ..models.admittance import PEAK, States, continuum
from ..models.solver import Values
from ..results import CurveResult, MethodResult, NotApplicableError, Parameter, Plot, Window
from .fit import Outcome
from .study import Study

ALLOWANCE = 0.01  # rms share of |Y| by which the circuit may miss and still describe the data

_BEYOND_PEAK = 5.0  # the factor in frequency up to which a peak outside the range is still felt


def full_fit(study: Study, window: Window | None) -> MethodResult:
    """Doping, built-in voltage and barrier from Cd alone, with Rs and the density of states.

    `window` is already in the study's fit.
    """
    if (fit := study.fit) is None:
        raise NotApplicableError(study.why_no_fit)
    rows = (study.table.bias >= fit.bias[0]) & (study.table.bias <= fit.bias[-1])
    own = _depletion(study, fit, fit.solution.trial())[0]
    plots, warnings = _readings_plots(study, fit), _misfit_notice(fit)
    details: dict[str, object] = {"misfit": fit.misfit, "omitted": {}}
    if len(study.table.bias) > 2:
        shown = result = _as_curve(study, own, rows)
        if fit.circuit.uniform:
            # Under strong states each bias's own Cd is noisy, and the fit has weighed them rightly.
            rows_of_law = rows & (study.table.bias <= 0)
            law = _of_law(study, fit, fit.solution.trial())[0]
            result = _as_curve(study, law, rows_of_law, stray_capacitance=0.0)
        found = _with_circuit_errors(result, study, fit)
        details["omitted"], warnings = result.omitted, [*warnings, *result.warnings]
        plots += [
            replace(plot, name=f"depletion_{plot.name}", title=f"{plot.title}, of Cd alone")
            for method in shown.methods.values()
            for plot in method.plots
        ]
    else:
        found = {}
    found |= _of_circuit(study, fit)
    details["depletion"] = {"voltage": study.table.bias[rows], "capacitance": own[rows]}
    if fit.circuit.states and study.area:
        plot, details["states"] = _states(study, fit)
        plots.append(plot)
    span = float(fit.bias[0]), float(fit.bias[-1])
    return MethodResult(found, span, tuple(warnings), tuple(plots), details)


def _depletion(study: Study, fit: Outcome, values: Values) -> Array:
    """Cd with the stray capacitance, (trials, biases): a weighted mean over the frequencies."""
    grid = study.table.bias[:, None], study.table.angular
    junction = fit.circuit.junction(values, *grid, study.completed)
    own = (junction - fit.circuit.of_states(values, *grid)).imag / study.table.angular
    # A share of the reading, as it comes out behind the series resistance.
    errors = np.abs(study.corrected**2 / study.completed) / study.table.angular
    weights = np.nan_to_num(errors**-2.0)
    mean = np.nansum(own * weights, axis=-1) / weights.sum(axis=-1)
    return mean + np.reshape(fit.circuit.stray_capacitance(values), (-1, 1))


def _of_law(study: Study, fit: Outcome, values: Values) -> Array:
    return np.asarray(fit.circuit.uniform_capacitance(values, study.table.bias))[:, 0]


def _as_curve(study: Study, capacitance: Array, rows: np.ndarray, **given: Any) -> CurveResult:
    curve = replace(
        study.curve,
        voltage=study.table.bias[rows],
        capacitance=capacitance[rows],
        conductance=None,
        frequency=None,
        status=None,
        per_area=study.table.per_area,
        device=replace(study.curve.device, series_resistance=None, forward="positive", **given),
        warnings=(),
    )
    return analyze_cv(curve)


def _with_circuit_errors(result: CurveResult, study: Study, fit: Outcome) -> Parameters:
    """Adds what the errors of the states and of the resistance do to the line of 1/Cd²."""
    found, window = dict(result.best), result.methods["mott_schottky"].window
    if window is None:
        return found
    used = study.inside(window)
    bias = study.table.bias[used]
    stray = found["stray_capacitance"].value if "stray_capacitance" in found else 0.0

    def line(values: Values) -> Values:
        own = (_of_law if fit.circuit.uniform else _depletion)(study, fit, values)
        inverse = (own[:, used] - stray) ** -2.0
        slope, level = np.polyfit(bias, inverse.T / inverse[0].max(), 1, w=1 / inverse[0])
        return {"log_doping": -np.log(np.abs(slope)), "intercept": level / slope}

    errors = {name: error for name, (_, error) in fit.solution.propagate(line).items()}
    for name in {"doping", "built_in_voltage", "barrier_height"} & set(found):
        item = found[name]
        more = item.value * errors["log_doping"] if name == "doping" else errors["intercept"]
        found[name] = replace(item, stderr=math.hypot(item.stderr, fit.widening * more))
    return found


def _of_circuit(study: Study, fit: Outcome) -> Parameters:
    circuit, bias = fit.circuit, fit.bias[:, None]
    at_rest = bias[np.argmin(np.abs(bias))]
    weights = _visibility(study, fit) ** 4 if circuit.states else np.zeros(0)

    def derive(values: Values) -> Values:
        derived = {"ohms": circuit.series_resistance(values, at_rest)}
        if "stray" in values and circuit.uniform:
            derived["stray"] = values["stray"]
        if circuit.states:
            derived["farads"] = circuit.states_capacitance(values, bias)[..., 0] @ weights
            derived["seconds"] = circuit.time_constant(values, at_rest)
        return derived

    derived = {
        name: (value, error * fit.widening)
        for name, (value, error) in fit.solution.propagate(derive).items()
    }
    found = {}
    if circuit.resistance is None and derived["ohms"][0] > 0:
        found["series_resistance"] = Parameter(*derived["ohms"], study.resistance_unit)
    if "stray" in derived:
        found["stray_capacitance"] = Parameter(*derived["stray"], f"F{study.per}")
    if circuit.states:
        found["time_constant"] = Parameter(*derived["seconds"], "s")
        if study.area:
            found |= study.density_parameter(*study.density(derived["farads"] / weights.sum()))
    return found


def _visibility(study: Study, fit: Outcome) -> Array:
    """At each fitted bias, how near to its peak the states' loss comes within the frequencies."""
    time = fit.circuit.time_constant(fit.solution.trial(), fit.bias[:, None])[0, :, 0]
    nearest = np.clip(PEAK, time * study.table.angular[0], time * study.table.angular[-1])
    return continuum(nearest).real


def _states(study: Study, fit: Outcome) -> tuple[Plot, dict[str, Array]]:
    visibility = _visibility(study, fit)
    least = continuum(np.array(PEAK / _BEYOND_PEAK)).real
    bias = fit.bias[visibility >= min(least, visibility.max())]
    values, circuit = fit.solution.trial(), fit.circuit
    density = study.density(circuit.states_capacitance(values, bias)).ravel()
    plot, columns = study.states_plot(
        "full_fit", bias, density, circuit.time_constant(values, bias).ravel()
    )
    if circuit.states < States.ANY_DENSITY:
        plot = replace(plot, title=f"{plot.title}: one density suffices")
    return plot, columns


def _readings_plots(study: Study, fit: Outcome) -> list[Plot]:
    table, plots = study.table, []
    read, model = table.admittance / table.angular, study.modelled / table.angular
    # Where the junction conducts, C is lost in the noise of G and would dwarf the rest.
    capacitance = np.where(read.real < 10 * read.imag, read.imag, np.nan)
    shown = [("capacitance", "Capacitance", capacitance, model.imag)]
    if table.has_conductance:
        shown.append(("loss", "G/ω", np.where(read.real > 0, read.real, np.nan), model.real))
    for name, words, data, line in shown:
        traces = study.traces(table.bias, data) + study.traces(fit.bias, line, "fit")
        title, label = f"{words}, with the fitted circuit", f"{words} (F{study.per})"
        plots.append(study.plot(f"admittance_{name}", title, label, traces, log=name == "loss"))
    return plots


def _misfit_notice(fit: Outcome) -> list[Notice]:
    if fit.misfit <= ALLOWANCE:
        return []
    message = (
        f"the circuit misses the readings by {fit.misfit:.1%} rms beyond their noise, so its "
        "parameters only describe them; deep levels, a back contact or drift can cause this"
    )
    return [Notice("no_model_fits", message)]


METHOD = Method("admittance_fit", "Full fit of the admittance", REFERENCE, full_fit)
