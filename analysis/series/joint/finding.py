"""What the competition showed: the winner, its rivals, and whether it describes the curves."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ...curve import Array, Notice
from ...models.forward import EFFECTS
from ...models.forward.law import Effect, Model
from .search import Fit, Search

# The allowance. A model that needs more describes the curves no better than a drawn line.
MOST_MISFIT = 0.08  # rms in ln I, beyond the noise
MOST_THERMOMETER_SCATTER = 2.0  # K, rms

_DOUBTFUL_MISFIT = 0.015  # rms in ln I: the laws' own approximations stay below this
_ALLOWED = 0.03  # the odds against the winner, above which the data allow a rival
_LEAKY = 0.2  # the shunt's share of the current, above which a point tests no model


@dataclass(frozen=True)
class Finding:
    fits: Sequence[Fit]  # the winner first
    odds: Sequence[float]  # the probability of each
    misfit: float
    thermometer_scatter: float

    @classmethod
    def of(cls, search: Search) -> "Finding":
        """Runs the search, and weighs its fits.

        Where even the leader misses, all of the laws are wrong, and χ² overstates their
        differences. It then counts for less against simplicity, and the odds are flattened too.
        """
        fits = search.run()
        doubt = math.hypot(1, _misfit(search, fits[0]) / _DOUBTFUL_MISFIT)
        costs = {fit: fit.cost - fit.solution.chi_squared * (1 - 1 / doubt) for fit in fits}
        first, *others = fits = sorted(fits, key=costs.__getitem__)
        odds = np.exp([(costs[first] - costs[fit]) / (2 * doubt) for fit in fits])
        best = search.polished(first)
        scatter = _rms(best.solution.values["thermometer"])
        return cls([best, *others], (odds / odds.sum()).tolist(), _misfit(search, best), scatter)

    @property
    def best(self) -> Fit:
        return self.fits[0]

    @property
    def holds(self) -> bool:
        return self.misfit <= MOST_MISFIT and self.thermometer_scatter <= MOST_THERMOMETER_SCATTER

    @property
    def _allowed(self) -> list[Fit]:
        pairs = zip(self.fits, self.odds, strict=True)
        return [fit for fit, chance in pairs if chance > _ALLOWED * self.odds[0]]

    @property
    def rivals(self) -> dict[Model, Fit]:
        """Each other model that the data allow, with its best fit."""
        found: dict[Model, Fit] = {}
        for fit in self._allowed:
            if fit.model is not self.best.model:
                found.setdefault(fit.model, fit)
        return found

    @property
    def open_effects(self) -> list[Effect]:
        """Those that the data allow the winning model both to have and to lack."""
        alike = [fit for fit in self._allowed if fit.model is self.best.model]
        return [item for item in EFFECTS if len({item in fit.effects for fit in alike}) > 1]

    def in_words(self) -> str:
        best, readings = self.best, self.best.readings
        curves = f"all {len(readings.kelvin)} forward curves"
        if not self.holds:
            return (
                f"No physical model fits {curves}. The nearest, {_named(best)}, misses "
                f"the current by {_percent(self.misfit)} (rms) and the temperatures by "
                f"{self.thermometer_scatter:.1f} K; {_percent(MOST_MISFIT)} and "
                f"{MOST_THERMOMETER_SCATTER:g} K are allowed."
            )
        miss = f"to {_percent(self.misfit)} (rms)" if self.misfit >= 1e-3 else "within their noise"
        text = [f"One model fits {curves} {miss}: {_named(best)}."]
        if not best.emission_is_seen:
            text.append("The current over the barrier is too small to give its height.")
        for model, fit in self.rivals.items():
            # Thermionic emission is a rival only through its effect, or for want of a sign.
            telling = next((item for item in fit.effects if item not in best.effects), None)
            test = (telling or (best.model if model.name == "thermionic" else model)).test
            text.append(f"The data also allow {_named(fit)} (test: {test}).")
        for verb, present in (("prove", True), ("rule out", False)):
            if listed := [
                f"{effect.words} (test: {effect.test})"
                for effect in self.open_effects
                if (effect in best.effects) == present
            ]:
                text.append(f"The data do not {verb} {', or '.join(listed)}.")
        if self.rivals or self.open_effects:
            text.append("The errors allow for this.")
        if self.misfit > _DOUBTFUL_MISFIT:
            text.append("As it misses by more than the noise, the model is only an approximation.")
        if best.model.caveat:
            text.append(best.model.caveat)
        return " ".join(text + _what_is_lost(best))

    def notices(self) -> list[Notice]:
        if not self.holds:
            message = (
                "no physical model fits all the curves together, so the mechanism and the best "
                "values rest on n and I0 alone, which can mislead; see the joint fit's residuals"
            )
            return [Notice("no_joint_model", message)]
        found = []
        if self.rivals:
            names = " or ".join(model.words for model in self.rivals)
            found.append(Notice("rival_models", f"the curves also allow {names}"))
        if any(effect.name == "thermometer" for effect in self.best.effects):
            message = (
                "the sample does not follow its thermometer; only the joint fit corrects for that, "
                "and each curve's own n and barrier and the other methods' values are off"
            )
            found.append(Notice("thermometer_error", message))
        return found


def _named(fit: Fit) -> str:
    effects = " and ".join(effect.words for effect in fit.effects)
    return fit.model.words + (f", with {effects}" if effects else "")


def _what_is_lost(fit: Fit) -> list[str]:
    contact, lost = fit.readings.contact, []
    if not contact.emission_known:
        lost.append(
            "Without the area and A*, the size of the current tests no model, and the barrier is "
            "known only at 0 K."
        )
    if not contact.material_known:
        lost.append("Without the material, the image force and tunnelling are only estimated.")
    elif contact.doping is None and fit.circuit.image_force and fit.model.name != "tunnelling":
        lost.append("The doping (--doping, or a C-V curve) would fix the image force.")
    return lost


def _misfit(search: Search, fit: Fit) -> float:
    readings = search.readings
    shunted = fit.solution.trial()["leak"][0] * readings.voltage > _LEAKY * readings.current
    noise = search.noise.variance("noise", "noise floor", "relative noise", "offset")
    tested = readings.used & ~shunted & (noise < max(MOST_MISFIT**2 / 4, np.median(noise)))
    excess = (fit.solution.residuals**2 - noise)[tested]
    return float(np.sqrt(max(excess.mean(), 0))) if tested.any() else np.inf


def _rms(values: Array | float) -> float:
    return float(np.sqrt(np.mean(np.square(values))))


def _percent(share: float) -> str:
    return f"{100 * share:.2g} %" if share < 0.99 else "over 100 %"
