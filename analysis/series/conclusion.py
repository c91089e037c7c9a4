"""A series' mechanism and best values: from the joint fit where it holds, else from n(T)."""

from collections.abc import Mapping

import numpy as np

from ..estimates import Parameters
from ..models.forward import MODELS
from ..results import MethodResult, NotApplicableError, Parameter
from .junction import junction_evidence
from .mechanism import Judgement, judge, trend_in_words
from .points import Series

_WORST_ERROR = 1 / 3  # relative, for `best`
_GAUSSIAN = ("mean_barrier", "sigma", "rho2", "rho3")
_OF_A_KNEE = (*(f"{name}_cold" for name in _GAUSSIAN), "knee_temperature")
_UNIFORM = {
    "richardson": ("activation_energy", "richardson_constant"),
    "barrier_vs_temperature": ("temperature_coefficient",),
}
# The papers' values under each mechanism; a later method's replace an earlier one's.
_BEST = {
    "thermionic": _UNIFORM,
    "constant_ideality": _UNIFORM,
    "inhomogeneous": {
        "gaussian_free": ("mean_barrier", "sigma"),
        "gaussian": (*_GAUSSIAN, *_OF_A_KNEE),
    },
    "tunnelling": {"tunnelling": ("e00", "e00_theory", "effective_doping")},
    "t0": {"t0": ("t0",)},
    "junction": {"richardson": ("activation_energy",)},
}
_MECHANISMS = {model.name: model.mechanism for model in MODELS}


def conclude(series: Series, methods: Mapping[str, MethodResult]) -> tuple[Judgement, Parameters]:
    joint = methods["joint_fit"]
    model, summary = joint.details.get("model", "none"), joint.details.get("summary", "")
    found = dict(joint.parameters)
    if evidence := junction_evidence(series, methods["richardson"]):
        judgement, found = Judgement("junction", f"{evidence} {trend_in_words(series)}"), {}
    elif model == "none":
        mechanism, evidence = _by_ideality(series)
        judgement = Judgement(mechanism, f"{summary} {evidence}".strip())
    else:
        # Without a barrier, recombination carries all of the current.
        mechanism = _MECHANISMS[model] if "barrier_height" in found else "constant_ideality"
        judgement = Judgement(mechanism, f"{summary} {trend_in_words(series)}")
        if mechanism == "inhomogeneous":
            found = {"mean_barrier": found.pop("barrier_height"), **found}
    papers = {
        name: methods[method].parameters[name]
        for method, names in _BEST.get(judgement.mechanism, {}).items()
        for name in names
        if name in methods[method].parameters
        and (name not in _OF_A_KNEE or model in ("none", "double_gaussian"))
    }
    best = found | {name: item for name, item in papers.items() if name not in found}
    return judgement, {name: item for name, item in best.items() if _determined(name, item)}


def _by_ideality(series: Series) -> Judgement:
    try:
        with np.errstate(all="ignore"):
            return judge(series)
    except NotApplicableError as reason:
        return Judgement("undetermined", f"The laws could not be compared: {reason}.")


def _determined(name: str, item: Parameter) -> bool:
    if name.startswith(("rho", "temperature_coefficient")):  # zero is a finding for these
        return True
    # The relative error of A* is that of its logarithm.
    return item.stderr < item.value * (1 if name == "richardson_constant" else _WORST_ERROR)
