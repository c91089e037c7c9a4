"""Methods for one I-V curve."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from ..curve import Curve, Notice
from ..estimates import Parameters
from ..method import apply_all
from ..results import CurveResult, MethodResult, Window, only_determined
from .examination import examine
from .fit.diagnosis import glitch_notice
from .methods import (
    cheung,
    differential_resistance,
    full_fit,
    interface_states,
    lien,
    norde,
    photovoltaic,
    power_law,
    reverse,
    thermionic,
    werner,
)
from .offsets import notice_of
from .parameters import with_stated_errors
from .siblings import forward_sign
from .smoothing import thinned
from .study import ForwardPoints
from .sweep import Screened, Sign

METHODS = (
    thermionic.METHOD,
    cheung.METHOD,
    norde.METHOD,
    lien.LIEN,
    lien.CIBILS,
    werner.METHOD,
    full_fit.METHOD,
    power_law.METHOD,
    differential_resistance.METHOD,
    reverse.METHOD,
    interface_states.METHOD,
    photovoltaic.METHOD,
)

_BEST = (
    "ideality",
    "barrier_height",
    "saturation_current",
    "series_resistance",
    "shunt_resistance",
)
_QUICK_POINTS = 400


@dataclass(frozen=True, eq=False)
class _Result(CurveResult):
    forward: ForwardPoints | None = field(default=None, repr=False)


def analyze_iv(
    curve: Curve, windows: Mapping[str, Window] = {}, forward: Sign | None = None
) -> CurveResult:
    """`forward` is the sign of a forward voltage, where another sweep shows this one misjudged."""
    with np.errstate(all="ignore"):
        study, findings = examine(curve, forward, insisted="full_fit" in windows)
        offset, points = study.offset, study.forward_points
    sweep = study.sweep
    methods = {
        name: replace(result, parameters=with_stated_errors(result.parameters, curve))
        for name, result in apply_all(METHODS, study, windows).items()
    }
    fitted, missing = methods["full_fit"], _missing(sweep)
    notices = [*curve.warnings, *_verdict(sweep, fitted), *findings.warnings]
    notices += [notice_of(offset, sweep, findings.polarity)] if offset else []
    notices += [notice for result in methods.values() for notice in result.warnings]
    notices += _disagreement(methods)
    if sweep.kind == "diode":
        notices += [Notice(code, _advice(code, option)) for code, option in missing.items()]
    return _Result(
        curve,
        fitted.parameters | methods["photovoltaic"].parameters,
        methods,
        tuple(dict.fromkeys(notices)),
        curve.understood | findings.understood,
        _assumptions(sweep, methods),
        _omitted(fitted, missing),
        findings.polarity,
        points,
    )


def quick_estimate(curve: Curve) -> Parameters:
    """What `best` would hold, for a sweep that is still growing; empty until it shows a diode.

    A long sweep is thinned, so the cost is a few milliseconds at any length.
    """
    some = thinned(len(curve), _QUICK_POINTS)
    columns = {name: getattr(curve, name) for name in ("voltage", "current", "status")}
    curve = replace(curve, **{name: v[some] for name, v in columns.items() if v is not None})
    with np.errstate(all="ignore"):
        study, _ = examine(curve)
        found = full_fit.determined(study.fit, study.sweep)[0] if study.fit else {}
        found |= photovoltaic.METHOD(study).parameters
    return only_determined(with_stated_errors(found, curve))


def forward_points(result: CurveResult) -> ForwardPoints | None:
    """The valid forward points of an analysed curve, for a fit of one's own; None if no diode.

    Forward bias is positive, and offsets and any photocurrent are taken off. Points above and
    below the range of `full_fit` are included.
    """
    if not result.best.keys() & {"ideality", "slope_voltage"}:
        return None
    if isinstance(result, _Result):
        return result.forward
    with np.errstate(all="ignore"):
        return examine(result.curve)[0].forward_points


def reconciled(
    result: CurveResult, siblings: Sequence[CurveResult], windows: Mapping[str, Window]
) -> CurveResult:
    """Analysed anew, if the device's other I-V sweeps at this temperature show it misjudged."""
    forward = forward_sign(result, siblings)
    return analyze_iv(result.curve, windows, forward) if forward else result


def _verdict(sweep: Screened, fitted: MethodResult) -> list[Notice]:
    if fitted.skipped is None:
        return []
    codes = {"not_rectifying": "not_rectifying", "too_short": "too_few_points", "diode": "no_fit"}
    found = [Notice(codes[sweep.kind], fitted.skipped)] if sweep.kind in codes else []
    return [*found, *glitch_notice(sweep.glitches)]


def _missing(sweep: Screened) -> dict[str, str]:
    """The option that each absent input asks for."""
    absent = {
        "no_temperature": (sweep.temperature is None, "--temperature"),
        "no_area": (not (sweep.properties.area or sweep.per_area), "--area or --diameter"),
        "no_material": (sweep.properties.richardson is None, "--material or --richardson"),
    }
    return {code: option for code, (lacking, option) in absent.items() if lacking}


def _advice(code: str, option: str) -> str:
    wanted = "the ideality and the barrier" if code == "no_temperature" else "the barrier"
    return f"give {option} to get {wanted} height"


def _omitted(fitted: MethodResult, missing: dict[str, str]) -> dict[str, str]:
    if fitted.skipped is not None:
        return dict.fromkeys(_BEST, fitted.skipped)
    omitted = dict(fitted.details.get("not_determined", {}))
    if "no_temperature" in missing:
        omitted["ideality"] = f"needs {missing['no_temperature']}"
    if missing:
        omitted["barrier_height"] = f"needs {', and '.join(missing.values())}"
    return omitted


def _disagreement(methods: dict[str, MethodResult]) -> list[Notice]:
    apart: dict[str, dict[str, None]] = {}
    for method, result in methods.items():
        for name in result.details.get("differs_from_full_fit", ()):
            if name in result.parameters:
                apart.setdefault(name.removesuffix("_h").replace("_", " "), {})[method] = None
    if not apart:
        return []
    listed = "; ".join(f"the {name} by {', '.join(names)}" for name, names in apart.items())
    message = (
        f"some methods disagree with the full fit ({listed}): over their windows the curve is "
        "not one diode behind one constant resistance"
    )
    return [Notice("methods_disagree", message)]


def _assumptions(sweep: Screened, methods: dict[str, MethodResult]) -> dict[str, str]:
    used = ["area", "richardson"] if sweep.kind == "diode" else []
    if "schottky_coefficient" in methods["reverse"].parameters:
        used += ["doping", "permittivity", "optical_permittivity"]
    if methods["interface_states"].skipped is None:
        used += ["interlayer_thickness", "interlayer_permittivity", "doping", "permittivity"]
    return sweep.properties.assumptions(*used)
