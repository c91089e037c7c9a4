"""The mechanism by the law that n follows with temperature, where there is no joint fit."""

from contextlib import suppress
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy.special import fdtrc

from ..curve import Array
from ..regression import fit_linear
from ..results import NotApplicableError
from .fitting import rms
from .gaussian import LEAST_SIGMA, barrier_line, distributions, ideality_line, parabola
from .points import Series
from .t0 import t0_law
from .tunnelling import e00_theory, fitted_e00, tunnelling_law

_NEARLY_IDEAL = 1.1
_IMAGE_FORCE = 1.06  # the n that a uniform, clean contact can have
_FLAT = 0.012  # relative scatter of n that needs no law
_UNEXPLAINED = 0.25  # the share of n's variation that a law may miss
_WORST_MISFIT = 0.08  # relative, however much n varies
_LEAST_NOISE = 0.002  # relative: half a kelvin between sensor and sample gives this
_MOST_NOISE = 0.03  # relative scatter beyond this is no excuse for a misfit
_CLEARLY_BETTER = 2.5  # what the Gaussian law's second parameter must gain
_CHANCE = 0.02  # that noise alone gains as much
_LAW_ACCURACY = {"t0": 0.001, "tunnelling": 0.005}  # a smaller misfit says nothing against it
_E00_AGREES = 1.3  # the factor within which the doping accounts for the fitted E00
_E00_CONTRADICTS = 2.0

_LAWS = {
    "constant_ideality": "a constant n",
    "t0": "the T₀ law",
    "tunnelling": "the tunnelling law",
    "inhomogeneous": "the Gaussian law",
}


class Judgement(NamedTuple):
    mechanism: str
    evidence: str


@dataclass(frozen=True)
class _Evidence:
    misfits: dict[str, float]  # each law's relative rms miss of n
    noise: float  # of n, relative
    e00: float | None
    e00_expected: float | None
    sigma: float | None  # where the barriers show a spread

    @property
    def e00_ratio(self) -> float | None:
        if self.e00 is None or self.e00_expected is None:
            return None
        return max(self.e00 / self.e00_expected, self.e00_expected / self.e00)


def judge(series: Series) -> Judgement:
    if len(series) < 3:
        return Judgement("undetermined", "Telling the mechanisms apart takes three temperatures.")
    evidence = _gather(series)
    mechanism, reason = _decide(series, evidence)
    if len(series) == 3:
        reason += " Three temperatures are weak evidence."
    return Judgement(mechanism, f"{reason} {_in_words(series, evidence)}")


def _decide(series: Series, evidence: _Evidence) -> Judgement:
    if np.min(series.ideality + 2 * series.ideality_error) < 0.95:
        return Judgement(
            "no_model_fits",
            "No mechanism gives n below 1; check those curves and their temperatures.",
        )
    variation = evidence.misfits["constant_ideality"]
    slight = variation <= _FLAT
    if variation <= 1.5 * evidence.noise or (slight and np.mean(series.ideality) <= _IMAGE_FORCE):
        return _with_constant_ideality(series, evidence)
    tolerance = max(min(_UNEXPLAINED * variation, _WORST_MISFIT), 2 * evidence.noise)
    fitting = {law: miss for law, miss in evidence.misfits.items() if miss <= tolerance}
    fitting.pop("constant_ideality", None)
    ratio = evidence.e00_ratio
    # The coth law is itself an approximation, so it gets more room when the doping backs it.
    backed = ratio is not None and ratio < _E00_AGREES
    room = tolerance if fitting else min(2 * tolerance, _WORST_MISFIT)
    if backed and evidence.misfits["tunnelling"] <= room:
        return Judgement("tunnelling", "n follows the tunnelling law, as the doping predicts.")
    if ratio and ratio > _E00_CONTRADICTS:
        fitting.pop("tunnelling", None)
    if not _barrier_rises(series):
        fitting.pop("inhomogeneous", None)
    if not fitting and slight:
        return _with_constant_ideality(series, evidence)
    if not fitting:
        return Judgement("no_model_fits", "No model fits: none of the laws accounts for n.")
    return _simplest(fitting, series)


def _with_constant_ideality(series: Series, evidence: _Evidence) -> Judgement:
    if evidence.sigma:
        return Judgement(
            "inhomogeneous", "The Richardson plot bends as a spread of barriers would."
        )
    if np.mean(series.ideality) <= _NEARLY_IDEAL:
        return Judgement("thermionic", "n stays near 1: thermionic emission over one barrier.")
    return Judgement(
        "constant_ideality",
        "n is above 1 but hardly changes with temperature: the barrier depends on bias (an "
        "interlayer or interface states), or, if n is near 2, carriers recombine.",
    )


def _earns_its_place(gaussian: float, simpler: float, floor: float, points: int) -> bool:
    """The Gaussian law has two parameters and holds the T0 law, so it never fits worse."""
    gain = (points - 2) * ((simpler / max(gaussian, 1e-12)) ** 2 - 1)
    return simpler > max(_CLEARLY_BETTER * gaussian, floor) and fdtrc(1, points - 2, gain) < _CHANCE


def _simplest(fitting: dict[str, float], series: Series) -> Judgement:
    law = min(fitting, key=lambda name: (name == "inhomogeneous", fitting[name]))
    if law != "inhomogeneous" and "inhomogeneous" in fitting:
        floor = max(_LAW_ACCURACY[law], 1.5 * rms(series.ideality_error / series.ideality))
        if _earns_its_place(fitting["inhomogeneous"], fitting[law], floor, len(series)):
            law = "inhomogeneous"
    reasons = {
        "t0": "n follows 1 + T₀/T, which patches of low barrier or interface states can cause.",
        "tunnelling": "n follows the tunnelling law.",
        "inhomogeneous": "n falls on warming by the Gaussian law, as a spread of barriers gives.",
    }
    rivals = [_LAWS[name] for name in fitting if name != law and fitting[name] < 1.5 * fitting[law]]
    caveat = f" These data do not rule out {' or '.join(rivals)}." if rivals else ""
    return Judgement(law, reasons[law] + caveat)


def _gather(series: Series) -> _Evidence:
    n, e00 = series.ideality, None
    models = {"constant_ideality": np.full_like(n, n.mean()), "t0": t0_law(series)}
    with suppress(NotApplicableError):
        e00 = fitted_e00(series).value
        models["tunnelling"] = tunnelling_law(series, e00)
    models["inhomogeneous"] = _gaussian_law(series)
    theory = e00_theory(series)
    return _Evidence(
        misfits={law: rms(model / n - 1) for law, model in models.items()},
        noise=_noise(series),
        e00=e00,
        e00_expected=theory.value if theory else None,
        sigma=_free_sigma(series),
    )


def _gaussian_law(series: Series) -> Array:
    parts = reversed(distributions(series, None).values())
    return np.concatenate([1 / (1 + ideality_line(p)(0.5 / p.thermal_voltage)) for p in parts])


def _noise(series: Series) -> float:
    """The scatter of n: as stated, or about a smooth curve if that is more."""
    noise = rms(series.ideality_error / series.ideality)
    if len(series) >= 5:
        x = np.log(series.temperature)
        smooth = fit_linear(np.vander(x - x.mean(), 3 + (len(x) > 6)), np.log(series.ideality))
        noise = max(noise, float(np.sqrt(smooth.chi_squared / smooth.freedom)))
    return min(max(noise, _LEAST_NOISE), _MOST_NOISE)


def _barrier_rises(series: Series) -> bool:
    """Whether the barriers allow a spread, and n falls on warming as it then should."""
    warm = distributions(series, None)[""]
    return ideality_line(series).slope < 0 and (
        not series.has_barrier or barrier_line(warm).slope < 0
    )


def _free_sigma(series: Series) -> float | None:
    """σ from the bend of the Richardson plot, which a wrong area or A* cannot fake."""
    if len(series) < 4 or (series.has_barrier and barrier_line(series).slope > -(LEAST_SIGMA**2)):
        return None
    fit = parabola(series)
    variance = float(fit.coefficients[2])
    return variance**0.5 if variance > max(3 * fit.stderrs[2], LEAST_SIGMA**2) else None


def trend_in_words(series: Series) -> str:
    (cold, hot), n = series.span, series.ideality
    text = f"From {cold:.0f} to {hot:.0f} K, n goes from {n[0]:.3f} to {n[-1]:.3f}"
    if series.has_barrier:
        text += (
            f" and the apparent barrier from {series.barrier[0]:.3f} to {series.barrier[-1]:.3f} eV"
        )
    if series.capacitance_barriers:
        middle = np.median([item.value for _, item in series.capacitance_barriers])
        text += f". C-V, which sees the mean barrier, gives {middle:.3f} eV"
    return text + "."


def _in_words(series: Series, evidence: _Evidence) -> str:
    ranked = sorted(evidence.misfits.items(), key=lambda item: item[1])
    text = f"{trend_in_words(series)} Each law misses n by (rms): "
    text += ", ".join(f"{_LAWS[law]} {100 * miss:.2f} %" for law, miss in ranked) + "."
    if evidence.e00 and evidence.e00_expected:
        text += (
            f" Tunnelling alone would take E₀₀ = {1e3 * evidence.e00:.1f} mV; "
            f"the doping gives {1e3 * evidence.e00_expected:.1f} mV."
        )
    return text
