"""Methods for one C-V curve."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from ..curve import Curve, Notice
from ..estimates import Parameters
from ..findings import Findings
from ..materials import Properties, properties_of
from ..method import apply_all
from ..results import CurveResult, MethodResult, NotApplicableError, Window
from . import doping_profile, frequency_response, layers, mos, mott_schottky
from .circuit import Resistance
from .readings import bias_sweep, usable_readings
from .screening import screen
from .shape import WORST_BEND, plausible_intercept

BIAS_METHODS = (mott_schottky.METHOD, doping_profile.METHOD, layers.METHOD)
FREQUENCY_METHODS = (frequency_response.METHOD,)
METHODS = (*BIAS_METHODS, mos.METHOD, *FREQUENCY_METHODS)

_FROM_INTERCEPT = ("built_in_voltage", "barrier_height")

# What each parameter needs, by the code of the warning that names the option.
_NEEDS = {
    "doping": ("no_area", "no_material"),
    "built_in_voltage": ("no_temperature",),
    "barrier_height": ("no_temperature", "no_area", "no_material", "no_density_of_states"),
}


def analyze_cv(
    curve: Curve, windows: Mapping[str, Window] = {}, resistance: Resistance | None = None
) -> CurveResult:
    """`resistance` is from the same device's I-V, for when the sweep itself shows none."""
    properties, findings = properties_of(curve.device), Findings()
    with np.errstate(all="ignore"):
        if _is_frequency_sweep(curve):
            readings = usable_readings(curve, properties.area, findings)
            methods = apply_all(FREQUENCY_METHODS, readings, windows)
            fitted = methods["frequency_response"]
            best = frequency_response.with_errors_of(curve, fitted.parameters)
            methods["frequency_response"] = replace(fitted, parameters=best)
            omitted = dict.fromkeys(_NEEDS, "a frequency sweep does not give it; sweep the bias")
        else:
            methods = _bias_methods(curve, properties, windows, resistance, findings)
            missing = _missing(curve, properties)
            if "mos" in methods:
                missing = {code: missing[code] for code in _NEEDS["doping"] if code in missing}
            best, omitted = _best(methods, missing)
            findings.warnings += [Notice(code, _advice(code, why)) for code, why in missing.items()]
    notices = [*curve.warnings, *findings.warnings]
    notices += [notice for result in methods.values() for notice in result.warnings]
    return CurveResult(
        curve,
        best,
        methods,
        tuple(dict.fromkeys(notices)),
        curve.understood | findings.understood,
        findings.assumptions,
        omitted,
        findings.polarity,
    )


def _is_frequency_sweep(curve: Curve) -> bool:
    frequencies = np.unique(curve.frequency) if curve.frequency is not None else ()
    biases = np.unique(np.round(curve.voltage, 2))
    return len(frequencies) > 1 and len(frequencies) >= len(biases)


def _bias_methods(
    curve: Curve,
    properties: Properties,
    windows: Mapping[str, Window],
    resistance: Resistance | None,
    findings: Findings,
) -> dict[str, MethodResult]:
    """A MOS capacitor gets its own method, in place of a junction's."""
    try:
        readings = bias_sweep(usable_readings(curve, properties.area, findings), findings)
        capacitor = mos.capacitor_of(curve, readings, properties)
        as_mos = mos.METHOD(capacitor, windows.get("mos"))
        if "mos" in windows or not (as_mos.skipped or "mott_schottky" in windows):
            findings.assumptions |= mos.assumptions(capacitor)
            return {"mos": as_mos} | _skipped("this is the curve of a MOS capacitor")
        findings.assumptions |= properties.assumptions("area", "permittivity", "density_of_states")
        depletion = screen(curve, readings, properties, resistance, findings)
        methods = apply_all(BIAS_METHODS, depletion, windows)
    except NotApplicableError as reason:
        methods = _skipped(str(reason))
    why = methods["mott_schottky"].skipped
    if why and methods["layers"].skipped and "mott_schottky" not in windows:
        findings.warn("no_depletion", f"no depletion layer could be measured: {why}")
        # A curve that is no junction's has no doping profile either.
        return _skipped(why)
    return methods


def _skipped(reason: str) -> dict[str, MethodResult]:
    return {
        method.name: MethodResult(skipped=reason, title=method.title, reference=method.reference)
        for method in BIAS_METHODS
    }


def _missing(curve: Curve, properties: Properties) -> dict[str, str]:
    """The option that each absent input asks for."""
    absent = {
        "no_temperature": (curve.temperature is None, "--temperature"),
        "no_area": (properties.area is None and not curve.per_area, "--area or --diameter"),
        "no_material": (properties.permittivity is None, "--material or --permittivity"),
        "no_density_of_states": (
            properties.permittivity is not None and properties.density_of_states is None,
            "--material or --density-of-states",
        ),
    }
    return {code: option for code, (lacking, option) in absent.items() if lacking}


def _advice(code: str, option: str) -> str:
    names = [
        name.replace("_in_", "-in_").replace("_", " ") for name in _NEEDS if code in _NEEDS[name]
    ]
    return f"give {option} to get the {' and the '.join(names)}"


def _best(
    methods: dict[str, MethodResult], missing: dict[str, str]
) -> tuple[Parameters, dict[str, str]]:
    fit, depleted = methods["mott_schottky"], methods["layers"].parameters
    found = dict(methods.get("mos", fit).parameters)
    found |= {name: depleted[name] for name in layers.FULL_DEPLETION if name in depleted}
    if fit.skipped:
        omitted = {name: fit.skipped for name in _NEEDS if name not in found}
        if "mos" in methods and missing:
            omitted["doping"] = f"needs {', and '.join(missing.values())}"
        return found, omitted
    omitted: dict[str, str] = {}
    if fit.details["buried"]:
        omitted = dict.fromkeys(_FROM_INTERCEPT, "the layer that was fitted lies under another")
    elif abs(fit.details["bend"]) > WORST_BEND:
        omitted = dict.fromkeys(_FROM_INTERCEPT, "1/C² is too bent")
    elif not plausible_intercept(fit.details["intercept"]):
        omitted = dict.fromkeys(_FROM_INTERCEPT, "implausible intercept")
    for name, codes in _NEEDS.items():
        if options := [missing[code] for code in codes if code in missing]:
            omitted[name] = f"needs {', and '.join(options)}"
    return {name: item for name, item in found.items() if name not in omitted}, omitted
