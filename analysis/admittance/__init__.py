"""Methods for one device's admittance at several frequencies."""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace

import numpy as np

from ...common.quantities import format_quantity
from ..curve import Notice
from ..devices import grouped, specimens
from ..estimates import Parameters
from ..method import apply_all
from ..results import AdmittanceResult, CurveResult, MethodResult, NotApplicableError, Window
from ..series.points import SAME_TEMPERATURE, same_temperatures
from . import classic, full_fit
from .study import CROSS_SECTION, Study, study_of
from .table import frequencies_of

METHODS = (full_fit.METHOD, *classic.METHODS)

_OF_THE_JUNCTION = (
    "doping",
    "built_in_voltage",
    "barrier_height",
    "stray_capacitance",
    "series_resistance",
    "full_depletion_voltage",
    "depleted_thickness",
)
_HARMLESS = 0.01  # the share by which one curve's value may be off before it is replaced


def analyze_admittance(
    curves: list[CurveResult], join_files: bool, windows: Mapping[str, Window]
) -> list[AdmittanceResult]:
    """One result for each device and temperature that was measured at several frequencies.

    Where that shows a curve's own values to be wrong, they are replaced in `curves`.
    """
    found = []
    for name, indices in _sets(curves, join_files):
        with np.errstate(all="ignore"):
            try:
                study = study_of([curves[i] for i in indices], windows.get(full_fit.METHOD.name))
            except NotApplicableError:
                continue
            result = _analyze(study, name, windows)
        for index in indices:
            curves[index] = _corrected(curves[index], result, study)
        members = tuple(curves[index] for index in indices)
        sources = tuple(dict.fromkeys(item.curve.source for item in members))
        found.append(replace(result, curves=members, sources=sources))
    return found


def _sets(curves: Sequence[CurveResult], join_files: bool) -> Iterator[tuple[str, list[int]]]:
    """The device's name, if it has one, and the positions of its curves."""

    def frequencies(indices: list[int]) -> int:
        return len(frequencies_of([curves[index].curve for index in indices]))

    places = [i for i, item in enumerate(curves) if item.curve.kind == "cv" and frequencies([i])]
    for device in specimens([curves[index] for index in places], join_files=True):
        own = [places[index] for index in device.indices]
        kelvins = [curves[index].curve.temperature or 0.0 for index in own]
        for repeats in same_temperatures(kelvins, 2 * SAME_TEMPERATURE):
            together = sorted(own[index] for index in repeats)
            files = grouped(together, lambda index: curves[index].curve.source)
            # A file for each frequency is one measurement; files that repeat one are not.
            if join_files or frequencies(together) == len(files) == sum(map(frequencies, files)):
                files = [together]
            name = device.name if device.named else ""
            yield from ((name, indices) for indices in files if frequencies(indices) > 1)


def _analyze(study: Study, name: str, windows: Mapping[str, Window]) -> AdmittanceResult:
    methods, curve = apply_all(METHODS, study, windows), study.curve
    best = methods["conductance" if study.oxide else full_fit.METHOD.name].parameters
    notices = [notice for method in methods.values() for notice in method.warnings]
    if study.area is None:
        notices.append(Notice("no_area", "give --area or --diameter to get the doping and states"))
    mechanism, evidence = _verdict(study, best)
    sign = "positive" if study.table.polarity == 1 else "negative"
    return AdmittanceResult(
        sources=(),
        device=replace(curve.device, name=curve.device.name or name or None),
        temperatures=(curve.temperature,) if curve.temperature else (),
        methods=methods,
        warnings=tuple({notice.code: notice for notice in reversed(notices)}.values())[::-1],
        best=dict(best),
        mechanism=mechanism,
        evidence=evidence,
        understood={"polarity": f"forward bias is {sign}"},
        assumptions=_assumptions(study, methods),
        simulated=curve.simulated,
        frequencies=tuple(study.table.frequency.tolist()),
    )


def _verdict(study: Study, best: Parameters) -> tuple[str, str]:
    if study.oxide and "interface_states" in best:
        return "interface_states", "In depletion, G/ω of this MOS capacitor peaks as theirs does."
    if study.fit is None:
        return "undetermined", f"No circuit was fitted: {study.why_no_fit}."
    if study.fit.misfit > full_fit.ALLOWANCE:
        return "no_model_fits", "Neither a series resistance nor interface states explain the data."
    if study.fit.circuit.states:
        return "interface_states", (
            "The admittance changes with frequency more than a series resistance explains, and as "
            "states that follow the signal do. Deep levels in the depletion layer act alike."
        )
    return "series_resistance", (
        "One capacitance at each bias, with its leakage and a series resistance, explains every "
        "frequency. States that are faster or slower than all of these would not show."
    )


def _assumptions(study: Study, methods: dict[str, MethodResult]) -> dict[str, str]:
    found = study.properties.assumptions("area", "permittivity", "density_of_states")
    if any("energy" in method.details.get("states", ()) for method in methods.values()):
        found["capture_cross_section"] = f"{CROSS_SECTION:g} cm² (usual; it sets the energies)"
    if not (methods["hill_coleman"].skipped and methods["high_low"].skipped):
        found["insulator_capacitance"] = (
            format_quantity(study.insulator, "F", 3) + study.per
            if math.isfinite(study.insulator)
            else "infinite (no --interlayer-thickness and --interlayer-permittivity given)"
        )
    return found


def _corrected(result: CurveResult, joint: AdmittanceResult, study: Study) -> CurveResult:
    """With the joint values in `best`, where the states or the resistance have spoilt its own."""
    fit = joint.methods[full_fit.METHOD.name]
    if study.fit is None or fit.skipped or not result.methods:
        return result
    own, states = result.best, bool(study.fit.circuit.states)
    differs = any(
        abs(own[name].value - item.value)
        > max(_HARMLESS * item.value, 3 * math.hypot(own[name].stderr, item.stderr))
        for name, item in joint.best.items()
        if name in own and name in _OF_THE_JUNCTION[:3]
    )
    if not (states or differs):
        return result
    cause = "interface states add to" if states else "the series resistance distorts"
    message = (
        f"the other frequencies show that {cause} this capacitance; the best values are those of "
        "all frequencies together, and this curve's own methods are not to be trusted"
    )
    best = {name: joint.best[name] for name in _OF_THE_JUNCTION if name in joint.best}
    if "frequency_response" in result.methods:
        best = {name: item for name, item in best.items() if name == "series_resistance"}
    lacking = dict.fromkeys(own, "this curve's own value is spoilt; see the admittance")
    omitted = lacking | result.omitted | fit.details["omitted"]
    notice = Notice("interface_states" if states else "dispersion", message)
    return replace(
        result,
        best=best,
        omitted={name: why for name, why in omitted.items() if name not in best},
        warnings=(notice, *result.warnings, *(n for n in fit.warnings if n not in result.warnings)),
    )
