"""Whether reverse leakage rises with the field as Schottky lowering or Poole-Frenkel emission do.

Hopping and tunnelling can rise just so. Only a series of temperatures can name the mechanism.

Schottky:       I ∝ exp(β √E / Vt),      β = √(q / 4πε), with the optical permittivity
Poole-Frenkel:  I ∝ E exp(2β √E / Vt)
"""

import math

import numpy as np

from ...constants import CHARGE, VACUUM_PERMITTIVITY
from ...curve import Array
from ...estimates import with_window_error
from ...regression import fit_line
from ...results import MethodResult, Parameter, Plot
from ..smoothing import median, thinned
from ..study import Study
from ..sweep import Points
from .classic import LEAST_POINTS, line_over, split

OHMIC = "ohmic leakage"

_UNIT = "eV √(cm/V)"
_SATURATED = 0.03  # growth of ln I
_MATCH = 1.35  # the factor within which a coefficient matches its theory
_TUNNELS = 0.5  # E00/kT
_STRAIGHT = 0.05  # rms in ln I, beyond the noise


def lowering(study: Study, side: Points) -> MethodResult:
    """`side` holds reverse points, as magnitudes."""
    thermal = study.sweep.thermal
    saturated = side.voltage > 5 * (thermal or 0.03)
    part = side.at(saturated & (side.current > 10 * study.noise.floor))
    part = part.at(thinned(part.size, 2000))
    if part.size < LEAST_POINTS:
        where = "above the noise" if saturated.sum() >= LEAST_POINTS else "beyond 5kT/q"
        return _verdict(f"undetermined: too few reverse points {where}, before any breakdown")
    if abs(math.log(median(part.current[-3:]) / median(part.current[:3]))) < _SATURATED:
        return _verdict("saturated, with no lowering")
    if _is_ohmic(part):
        return _verdict(OHMIC)
    optical, field = study.sweep.properties.optical_permittivity, _field(study, part)
    if not (thermal and optical and field is not None):
        why = f"undetermined: needs {', and '.join(_missing_options(study))}"
        return MethodResult(details={"mechanism": why}, plots=(_voltage_plot(study, part),))

    theory = math.sqrt(CHARGE / (4 * math.pi * VACUUM_PERMITTIVITY * optical))
    root, logarithm = np.sqrt(field), np.log(part.current)
    error = study.noise.of(part.current) / part.current
    laws = {
        "schottky": (logarithm, theory, "Schottky lowering"),
        "poole_frenkel": (logarithm - np.log(field), 2 * theory, "Poole-Frenkel emission"),
    }
    parameters, plots, slope = {}, [], "neither Schottky lowering nor Poole-Frenkel emission"
    for name, (y, expected, title) in laws.items():
        line, found = fit_line(root, y), _coefficient(root, y, thermal)
        parameters[f"{name}_coefficient"] = found
        parameters[f"{name}_coefficient_theory"] = Parameter(expected, 0.0, _UNIT)
        straight = np.mean(line.residuals**2) < _STRAIGHT**2 + 2 * np.mean(error**2)
        if straight and 1 / _MATCH < found.value / expected < _MATCH:
            slope = title
        traces = split(root, y, np.ones(len(y), dtype=bool), -part.voltage)
        unit = study.sweep.current_unit
        ordinate = f"ln(I / {unit})" if name == "schottky" else f"ln(I/E / {unit} cm/V)"
        labels = "√E (√(V/cm))", ordinate
        plots.append(Plot(f"reverse_{name}", title, *labels, (*traces, line_over(root, line))))
    known, verdict = study.sweep.properties, "undetermined: that takes three temperatures"
    if (known.tunnelling_energy(known.doping or 0.0) or 0.0) > _TUNNELS * thermal:
        verdict = "undetermined: at this doping, tunnelling mimics both laws"
    details = {"mechanism": verdict, "slope_like": slope}
    return MethodResult(parameters, plots=tuple(plots), details=details)


def _verdict(words: str) -> MethodResult:
    return MethodResult(details={"mechanism": words})


def _missing_options(study: Study) -> list[str]:
    sweep, known = study.sweep, study.sweep.properties
    constants = {
        "--richardson": known.richardson,
        "--permittivity": known.permittivity,
        "--optical-permittivity": known.optical_permittivity,
    }
    if known.material is None and not any(constants.values()):
        constants = {"--material": None}
    area = known.area or sweep.per_area
    given = {"--temperature": sweep.temperature, "--doping": known.doping, "--area": area}
    return [option for option, value in (given | constants).items() if not value]


def _is_ohmic(part: Points) -> bool:
    """Growing by much, and along a straight line that starts near the origin."""
    line = fit_line(part.voltage, part.current, part.current)
    straight = np.sqrt(np.mean((line.residuals / part.current) ** 2)) < _STRAIGHT
    return bool(straight and abs(line.intercept) < 0.2 * line.slope * part.voltage[-1])


def _field(study: Study, part: Points) -> Array | None:
    """At the metal, in V/cm, from the depletion approximation."""
    sweep, known = study.sweep, study.sweep.properties
    emission, thermal = sweep.log_emission, sweep.thermal
    if not (known.doping and known.permittivity and thermal and sweep.temperature):
        return None
    if emission is None:
        return None
    # The field depends so weakly on the barrier that the leakage itself tells it well enough.
    saturation = study.fit.model.log_saturation if study.fit else math.log(part.current[0])
    depth = known.fermi_depth(known.doping, thermal, sweep.temperature) or 0.0
    bending = max(thermal * (emission - saturation - 1) - depth, thermal) + part.voltage
    return np.sqrt(2 * CHARGE * known.doping * bending / (known.permittivity * VACUUM_PERMITTIVITY))


def _coefficient(root: Array, y: Array, thermal: float) -> Parameter:
    cut = max(len(root) // 4, 1)
    lines = (fit_line(root[part], y[part]) for part in (np.s_[:], np.s_[cut:], np.s_[:-cut]))
    found, *narrower = (
        {"β": Parameter(line.slope * thermal, line.slope_error * thermal, _UNIT)} for line in lines
    )
    return with_window_error(found, narrower)["β"]


def _voltage_plot(study: Study, part: Points) -> Plot:
    everything = np.ones(part.size, dtype=bool)
    traces = split(np.sqrt(part.voltage), part.current, everything, -part.voltage)
    labels = "Leakage against √V", "√|V| (√V)", study.sweep.current_label
    return Plot("reverse_root", *labels, traces, y_log=True)
