"""ln I against 1/T at fixed reverse biases."""

import numpy as np

from ...constants import BOLTZMANN
from ...curve import Array
from ...regression import fit_line
from ...results import Plot, Trace
from .search import OHMIC, Outcome

_BIASES = 5


def arrhenius(outcome: Outcome, label: str) -> tuple[list[dict[str, float]], list[Plot]]:
    """The activation energy (eV) at a few biases, as a table and as plots.

    Points that the shunt dominates are left out, unless it is the whole leakage. `label` is that
    of an axis of current.
    """
    readings = outcome.problem.readings
    leakage = readings.current - outcome.fit.solution.values["offset"]
    currents = outcome.problem.currents(outcome.fit.law, outcome.fit.solution.trial())
    used = outcome.clear & ((2 * currents.shunt < currents.total)[0] | (outcome.name == OHMIC))
    deepest = float(np.median(readings.voltage[:, -1]))
    table, traces = [], []
    for volts in _round_numbers(deepest * np.linspace(1, _BIASES, _BIASES) / _BIASES):
        points = [
            (kelvin, np.interp(np.sqrt(volts), np.sqrt(voltage[clear]), np.log(current[clear])))
            for kelvin, voltage, current, clear in zip(
                readings.kelvin[:, 0], readings.voltage, leakage, used, strict=True
            )
            if clear.any() and voltage[clear][0] <= volts <= 1.001 * voltage[clear][-1]
        ]
        if len(points) > 2:
            kelvin, level = np.transpose(points)
            line = fit_line(1 / (BOLTZMANN * kelvin), level)
            table.append(
                {"voltage": -volts, "activation_energy": -line.slope, "stderr": line.slope_error}
            )
            traces.append(
                Trace(1000 / kelvin, np.exp(level), label=f"−{volts:g} V", temperature=kelvin)
            )
            traces.append(Trace(1000 / kelvin, np.exp(level - line.residuals), "fit"))
    if not table:
        return [], []
    volts, energy, stderr = np.array([list(row.values()) for row in table]).T
    energies = (Trace(np.sqrt(-volts), energy, y_error=stderr),)
    labels = "√|V| (√V)", "Activation energy (eV)"
    return table, [
        Plot(
            "reverse_arrhenius",
            "Leakage at fixed bias",
            "1000/T (1/K)",
            label,
            tuple(traces),
            y_log=True,
        ),
        Plot("reverse_activation", "Activation energy of the leakage", *labels, energies),
    ]


def _round_numbers(values: Array) -> list[float]:
    """To two digits, downward."""
    step = 10 ** (np.floor(np.log10(values)) - 1)
    return [float(f"{value:.2g}") for value in np.floor(values / step + 1e-6) * step]
