"""The reverse fit: one law of leakage for all reverse points at all temperatures."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ...budget import Shift, shifts, with_budget
from ...curve import Notice
from ...estimates import Parameters
from ...method import Method
from ...models.contact import Contact
from ...models.reverse import LAWS
from ...models.solver import Values
from ...results import CurveResult, MethodResult, Parameter, Plot, SeriesResult, Trace, Window
from ..points import Series
from .arrhenius import arrhenius
from .readings import LEAST_CURVES, branches_of, readings_of
from .search import OHMIC, Outcome, search

NONE = "none"

_ALLOWANCE = 0.2  # rms in ln I: leakage spans decades, and repeats no better from day to day
_MOST_DRAWN = 7
_UNITS = {"barrier_height": "eV", "trap_depth": "eV", "mott_temperature": "K"}
_WORDS = {law.name: law.words for law in LAWS} | {OHMIC: "a shunt resistance"}
_OF_FORWARD_SWEEPS = ("few_temperatures", "temperatures_left_out")


def reverse_fit(series: Series, window: Window | None) -> MethodResult:
    """Names the leakage's law in `details["model"]`, and the others that fit in `rivals`.

    It gives `barrier_height` (eV, at 0 K and before lowering), `trap_depth` (eV) or
    `mott_temperature` (K), as the law has them. `window` is in kelvin.
    """
    contact = Contact.of(series.properties, series.area, series.doping and series.doping.value)
    branches = branches_of(series.curves, window)
    outcome = search(readings_of(branches), contact)
    if outcome.misfit > _ALLOWANCE:
        # Steep tunnelling passes for a soft breakdown, so that is cut off only at need.
        earlier = branches_of(series.curves, window, "soft_breakdown_voltage")
        points = [sum(len(branch.voltage) for branch in each) for each in (earlier, branches)]
        if len(earlier) >= LEAST_CURVES and points[0] < points[1]:
            outcome = min(outcome, search(readings_of(earlier), contact), key=lambda o: o.misfit)
    fits = outcome.misfit <= _ALLOWANCE
    label = "|J| (A/cm²)" if series.per_area else "|I| (A)"
    energies, plots = arrhenius(outcome, label)
    details = {
        "model": outcome.name if fits else NONE,
        "effects": [],
        "rivals": outcome.rivals if fits else [],
        "misfit": outcome.misfit,
        "evidence": _evidence(outcome, fits, contact),
        "temperatures": outcome.problem.readings.kelvin[:, 0],
        "arrhenius": energies,
    }
    kelvin = outcome.problem.readings.kelvin[:, 0]
    return MethodResult(
        _parameters(outcome, series) if fits else {},
        (float(kelvin[0]), float(kelvin[-1])),
        plots=(*_fit_plots(outcome, label), *plots),
        details=details,
    )


def reverse_temperatures(results: Sequence[CurveResult]) -> list[float]:
    """Those of a device's reverse sweeps, if they are enough for a series of their own."""
    sweeps = [
        item
        for item in results
        if item.curve.device.forward or "not_rectifying" not in dict(item.warnings)
    ]
    kelvins = [branch.kelvin for branch in branches_of(sweeps)]
    return kelvins if len(kelvins) >= LEAST_CURVES else []


def with_leakage(found: SeriesResult) -> SeriesResult:
    """Adds what the reverse fit found to the series' conclusion, which is the forward curves'."""
    fit = found.methods[METHOD.name]
    if fit.skipped:
        return found
    best = {name: item for name, item in fit.parameters.items() if not fit.details["rivals"]}
    if len(found.temperatures) >= LEAST_CURVES:
        if fit.details["model"] == NONE:
            return found
        best.pop("barrier_height", None)
        evidence = f"{found.evidence} {fit.details['evidence']}"
        return replace(found, best=found.best | best, evidence=evidence)
    warnings = [notice for notice in found.warnings if notice.code not in _OF_FORWARD_SWEEPS]
    if fit.details["model"] == NONE:
        warnings.append(Notice("no_model_fits", "the leakage follows none of the laws tried"))
    return replace(
        found,
        temperatures=tuple(fit.details["temperatures"].tolist()),
        best=found.best | best,
        mechanism="reverse_leakage",
        evidence=fit.details["evidence"],
        understood={"points": "the deepest reverse sweep at each temperature"},
        warnings=tuple(warnings),
    )


def _parameters(outcome: Outcome, series: Series) -> Parameters:
    law, solution = outcome.fit
    if law is None or outcome.name == OHMIC:
        return {}
    contact = outcome.problem.contact
    named = next(item for item in LAWS if item.name == outcome.name)

    def derive(values: Values) -> Values:
        return named.derive(contact, values)

    def estimate(shift: Shift) -> dict[str, float]:
        again = outcome.problem.shifted(shift).fit(law, solution.values, steps=2)
        derived = derive(again.solution.trial()) if again else {}
        return {name: value.item() for name, value in derived.items()}

    found = {
        name: Parameter(value, stderr, _UNITS[name])
        for name, (value, stderr) in solution.propagate(derive).items()
    }
    # The laws of traps have a free prefactor, which takes up the area and A*.
    felt = [
        item for item in shifts(series.device) if item.temperature(0.0) or not named.through_traps
    ]
    return with_budget(found, felt, estimate)


def _evidence(outcome: Outcome, fits: bool, contact: Contact) -> str:
    words, miss = _WORDS[outcome.name], f"{outcome.misfit:.1%} rms"
    if not fits:
        return f"No law describes the reverse current; the nearest, {words}, misses by {miss}."
    text = f"The reverse current follows {words}, to within {miss}."
    if outcome.rivals:
        advice = "a deeper bias or more temperatures" + " or the doping" * (not contact.doping)
        others = " and ".join(_WORDS[name] for name in outcome.rivals)
        text += f" The data also allow {others}; {advice} would tell them apart."
    return text


def _fit_plots(outcome: Outcome, label: str) -> tuple[Plot, Plot]:
    readings, (law, solution) = outcome.problem.readings, outcome.fit
    model = outcome.problem.currents(law, solution.trial()).total[0]
    leakage, rows = (
        readings.current - solution.values["offset"],
        np.flatnonzero(outcome.clear.any(1)),
    )
    traces, misses = [], []
    for row in np.unique(rows[np.linspace(0, len(rows) - 1, _MOST_DRAWN).round().astype(int)]):
        clear, name = outcome.clear[row], f"{readings.kelvin[row, 0]:.0f} K"
        bias = -readings.voltage[row, clear]
        traces += [
            Trace(bias, leakage[row, clear], label=name),
            Trace(bias, model[row, clear], "fit"),
        ]
        misses.append(Trace(bias, 100 * solution.residuals[row, clear], label=name))
    title = f"Reverse current, fitted as {_WORDS[outcome.name]}"
    return (
        Plot("reverse_fit", title, "Voltage (V)", label, tuple(traces), y_log=True),
        Plot("reverse_fit_residuals", title, "Voltage (V)", "Residual (%)", tuple(misses)),
    )


METHOD = Method(
    "reverse_fit",
    "Fit of the reverse leakage",
    "S. M. Sze and K. K. Ng, Physics of Semiconductor Devices, 3rd ed. (2007)",
    reverse_fit,
)
