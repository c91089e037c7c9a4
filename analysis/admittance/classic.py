"""The methods that papers quote: corrected C and G, conductance, Hill-Coleman, high-low."""

import math
from dataclasses import replace

import numpy as np

from ...common.quantities import format_quantity
from ..curve import Array
from ..cv.circuit import Complex
from ..cv.mos import REFERENCE
from ..cv.readings import ZERO_BIAS
from ..method import Method
from ..models.admittance import PEAK, PEAK_HEIGHT, continuum
from ..results import MethodResult, NotApplicableError, Plot, Trace, Window
from .study import Study, few, volts_text

_LEAST_LOSS = 2e-3  # G/ωC: a smaller one is within a meter's error of phase
_CONDUCTS = 3.0  # G/ωC at which the direct current hides the states


def corrected(study: Study, window: Window | None) -> MethodResult:
    """Cc and Gc behind the series resistance, and Rs = G / (G² + ω²C²) at each bias."""
    if not study.table.has_conductance:
        raise NotApplicableError("no conductance was measured")
    rows = study.inside(window)
    table, behind = study.table.at(rows), study.corrected[rows]
    if not rows.any():
        raise NotApplicableError("no bias lies in the window")
    capacitance, resistance = behind.imag / table.angular, (1 / table.admittance).real
    shown = (
        ("capacitance", f"Capacitance (F{study.per})", capacitance, behind.real < 10 * behind.imag),
        ("conductance", f"Conductance (S{study.per})", behind.real, behind.real > 0),
        ("resistance", f"Rs ({study.resistance_unit})", resistance, resistance > 0),
    )
    plots = [
        study.plot(
            f"corrected_{name}",
            "Apparent series resistance" if name == "resistance" else f"Corrected {name}",
            label,
            study.traces(table.bias, np.where(sound, values, np.nan)),
            log=name != "capacitance",
        )
        for name, label, values, sound in shown
    ]
    details = {"voltage": table.bias, "frequency": table.frequency}
    details |= {name: values for name, _, values, _ in shown}
    return MethodResult({}, _span(table.bias), plots=tuple(plots), details=details)


def conductance(study: Study, window: Window | None) -> MethodResult:
    """At each bias, Gp/ω peaks at ωτ = 1.98 with the height 0.402 q S Dit.

    The peak is found by fitting its shape to the frequencies nearest to it.
    """
    study.require_states()
    table, loss = study.table, _loss(study, _behind_oxide(study))
    peaks = [
        (bias, *peak)
        for bias, row in zip(
            table.bias[study.inside(window)], loss[study.inside(window)], strict=True
        )
        if (peak := _peak(table.angular, row))
    ]
    if not peaks:
        raise NotApplicableError("at no bias does G/ω peak within the frequencies measured")
    bias, capacitance, time = np.array(peaks).T
    plot, columns = study.states_plot("conductance_method", bias, study.density(capacitance), time)
    traces = []
    for row in few(np.searchsorted(table.bias, bias)):
        known = np.isfinite(loss[row])
        traces.append(
            Trace(
                table.frequency[known], loss[row, known], label=volts_text(float(table.bias[row]))
            )
        )
    fine = np.geomspace(table.frequency[0], table.frequency[-1], 60)
    for row in few(np.arange(len(bias))):
        line = capacitance[row] * continuum(2 * np.pi * fine * time[row]).real
        traces.append(Trace(fine, line, "fit"))
    labels = "Frequency (Hz)", f"Gp/ω (F{study.per})"
    peaks_plot = Plot("conductance_peaks", "Peaks of Gp/ω", *labels, tuple(traces), x_log=True)
    return _result(study, columns, (peaks_plot, plot))


def hill_coleman(study: Study, window: Window | None) -> MethodResult:
    """Dit = (2/qS) (G/ω) / [(G/ωCi)² + (1 − C/Ci)²], where G peaks against the bias."""
    study.require_states()
    rows = study.inside(window)
    table, loss = study.table.at(rows), _loss(study, study.corrected)[rows]
    capacitance, found = study.corrected[rows].imag / table.angular, []
    for column, hertz in enumerate(table.frequency):
        known = np.flatnonzero(np.isfinite(loss[:, column]))
        own = loss[known, column]
        if len(own) > 2 and own.max() > 1.02 * max(own[0], own[-1]):
            row = known[np.argmax(own)]
            shares = own.max() / study.insulator, 1 - capacitance[row, column] / study.insulator
            found.append((hertz, table.bias[row], 2 * own.max() / math.hypot(*shares) ** 2))
    if not found:
        raise NotApplicableError("at no frequency does G peak within the biases measured")
    frequency, bias, farads = np.array(found).T
    plot, columns = study.states_plot("Hill-Coleman_method", bias, study.density(farads))
    trace = Trace(frequency, columns["density"], voltage=bias)
    plot = replace(plot, name="states_hill_coleman", x_label="Frequency (Hz)", x_log=True)
    return _result(study, columns | {"frequency": frequency}, (replace(plot, traces=(trace,)),))


def high_low(study: Study, window: Window | None) -> MethodResult:
    """Dit = [(1/C_low − 1/Ci)⁻¹ − (1/C_high − 1/Ci)⁻¹] / qS, at its greatest over the biases.

    It is a lower limit: it counts only the states that follow one frequency and not the other.
    """
    study.require_states(conductance=False)
    table, ends = study.table, study.corrected[:, [0, -1]]
    low, high = 1 / (table.angular[[0, -1]] / ends.imag - 1 / study.insulator).T
    sound = study.inside(window) & (ends.real < _CONDUCTS * ends.imag).all(axis=1)
    sound &= (low > high) & (high > 0) & _depleted(study)
    if not sound.any():
        raise NotApplicableError("the lowest frequency shows no more capacitance than the highest")
    density = study.density(low - high)[sound]
    plot, columns = study.states_plot("high-low_method", table.bias[sound], density)
    top = np.sort(density)[-max(len(density) // 10, min(3, len(density))) :]
    between = " and ".join(format_quantity(hertz, "Hz", 3) for hertz in table.frequency[[0, -1]])
    return MethodResult(
        study.density_parameter(*_middle(top)),
        _span(table.bias[sound]),
        plots=(replace(plot, name="states_high_low"),),
        details={"states": columns, "counts": f"only those that respond between {between}"},
    )


def _depleted(study: Study) -> np.ndarray:
    """Not where a diode is forward biased, nor where an oxide's own capacitance dominates."""
    if not study.oxide:
        return study.table.bias <= max(ZERO_BIAS, study.table.bias[0])
    return np.nanmax(study.corrected.imag / study.table.angular, axis=1) < 0.8 * study.oxide


def _behind_oxide(study: Study) -> Complex:
    if not study.oxide:
        return study.corrected
    behind = 1 / (1 / study.corrected - 1 / (1j * study.table.angular * study.oxide))
    return np.where(_depleted(study)[:, None], behind, np.nan)


def _loss(study: Study, admittance: Complex) -> Array:
    """G/ω less the direct conductance; NaN where it cannot be told from that or from nothing."""
    direct = np.zeros((len(study.table.bias), 1))
    if fit := study.fit:
        own = np.asarray(fit.solution.values["conductance"])
        scale = float(np.nanmin(np.abs(admittance))) * _LEAST_LOSS
        direct[:, 0] = scale * np.sinh(
            np.interp(study.table.bias, fit.bias, np.arcsinh(own / scale))
        )
    loss = admittance.real - direct
    sound = (loss > _LEAST_LOSS * admittance.imag) & (direct < admittance.imag / _CONDUCTS)
    return np.where(sound, loss / study.table.angular, np.nan)


def _peak(angular: Array, loss: Array) -> tuple[float, float] | None:
    """q S Dit and τ, if the loss peaks between two of the frequencies."""
    angular, loss = angular[np.isfinite(loss)], loss[np.isfinite(loss)]
    if len(loss) < 2:
        return None
    near = np.abs(np.log(angular / angular[np.argmax(loss)])) < math.log(12)
    near[max(int(np.argmax(loss)) - 1, 0) : int(np.argmax(loss)) + 2] = True
    times = PEAK / np.geomspace(angular[0], angular[-1], 200)
    shapes = continuum(times[:, None] * angular[near]).real
    amounts = shapes @ loss[near] / np.sum(shapes**2, axis=1)
    best = int(np.argmax(amounts * (shapes @ loss[near])))
    if not 0 < best < len(times) - 1:
        return None
    return max(float(amounts[best]), float(loss.max()) / PEAK_HEIGHT), float(times[best])


def _result(study: Study, columns: dict[str, Array], plots: tuple[Plot, ...]) -> MethodResult:
    found = study.density_parameter(*_middle(columns["density"]))
    return MethodResult(found, _span(columns["voltage"]), plots=plots, details={"states": columns})


def _middle(values: Array) -> tuple[float, float]:
    """The median, with the spread as its error."""
    return float(np.median(values)), float(np.std(values, ddof=1)) if len(values) > 1 else math.nan


def _span(bias: Array) -> Window:
    return float(bias.min()), float(bias.max())


METHODS = (
    Method("corrected", "Correction for the series resistance", REFERENCE, corrected),
    Method("conductance", "Conductance method", REFERENCE, conductance),
    Method(
        "hill_coleman",
        "Hill and Coleman",
        "W. A. Hill and C. C. Coleman, Solid-State Electron. 23, 987 (1980)",
        hill_coleman,
    ),
    Method(
        "high_low",
        "High and low frequency",
        "R. Castagné and A. Vapaille, Surf. Sci. 28, 157 (1971)",
        high_low,
    ),
)
