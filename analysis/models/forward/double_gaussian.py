"""Two Gaussian spreads side by side; the lower, on a small share of the area, rules when cold."""

import numpy as np

from ...curve import Array
from ..contact import Junction
from ..solver import Start, Unknown
from .gaussian import log_spread_current, report_spread, spread_unknowns
from .law import Model, Reported, Survey

_LEAST_SHARE = 0.15  # of the current, that each of the two must carry somewhere


def _unknowns(survey: Survey) -> list[Unknown]:
    return [
        *spread_unknowns(),
        *spread_unknowns("_cold"),
        Unknown("step", 0.25, 0.2, low=0.05),  # from the higher mean down to the lower
        Unknown("log_share", -7.0, 5.0, high=-0.7),
    ]


def _both(at: Junction) -> tuple[Array, Array]:
    share = at.values["log_share"]
    warm = log_spread_current(at, at.barrier) + np.log1p(-np.exp(share))
    return warm, log_spread_current(at, at.barrier - at.values["step"], "_cold") + share


def _starts(survey: Survey) -> list[Start]:
    """Two alike but for their means, which carry the same current at one of the temperatures."""
    thermal = survey.junction.thermal.ravel()
    barrier = float(np.nanmedian(survey.barriers[-1])) + 0.003 / (2 * thermal[-1])
    alike = {"variance": 0.003, "rho2": 0.0, "rho3": -0.002}
    both = alike | {f"{name}_cold": value for name, value in alike.items()}
    return [
        both | {"barrier": barrier, "drift": 0.0, "step": 0.25, "log_share": -0.25 / equal_at}
        for equal_at in np.quantile(thermal, [0.15, 0.55])
    ]


def _matters(at: Junction, survey: Survey) -> bool:
    warm, cold = _both(at)
    share = np.exp(cold - np.logaddexp(warm, cold))[0][survey.clear]
    return bool(share.max() > _LEAST_SHARE and share.min() < 1 - _LEAST_SHARE)


def _report(at: Junction) -> Reported:
    return {
        **report_spread(at),
        "mean_barrier_cold": (at.values["barrier"] - at.values["step"], "eV"),
        **report_spread(at, "_cold"),
        "area_share_cold": (np.exp(at.values["log_share"]), ""),
    }


MODEL = Model(
    name="double_gaussian",
    mechanism="inhomogeneous",
    words="two Gaussian spreads of barriers, the lower on a small share of the area",
    test="curves at colder and warmer temperatures, where each spread is seen alone",
    source="S. Chand and J. Kumar, Semicond. Sci. Technol. 11, 1203 (1996)",
    unknowns=_unknowns,
    starts=_starts,
    log_current=lambda at: np.logaddexp(*_both(at)),
    report=_report,
    matters=_matters,
    image_force=False,
)
