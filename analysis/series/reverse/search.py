"""Fits each law of leakage to all temperatures at once, and ranks them by evidence."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ...budget import Shift
from ...curve import Array
from ...models.contact import Contact, Junction
from ...models.noise import Noise, Part, independent, smooth
from ...models.reverse import LAWS, image_force
from ...models.reverse.law import Law, Sample
from ...models.solver import Solution, Start, Unknown, Values, solve
from ...results import NotApplicableError
from .readings import Readings

OHMIC = "ohmic"

_LINEAR_BELOW = 10.0  # times the noise: above it a miss counts as a share, below it as a current
_RIVAL = 6.0  # in −2 ln(evidence): odds of twenty to one
_HOPELESS = 40.0
_EXPLAINED = 0.6  # χ² for each point, under the generous noise that the search starts with
_LEAST_SHARE = 0.15  # of the points, at which a current must be the largest to give the name
_LEAST_TUNNELLING = 2.0  # times the emission: less is a correction to it, and no mechanism
_FIELD_FREEDOM = 0.5  # in ln N, where the doping is known: edges raise the field


class Fit(NamedTuple):
    law: Law | None  # None for the shunt alone
    solution: Solution

    @property
    def score(self) -> float:
        """Every diode has its emission, so any other law has to be clearly better."""
        own = float(np.linalg.slogdet(self.solution.own_covariance)[1].sum())
        return self.solution.cost - own + _RIVAL * (self.law not in (None, image_force.LAW))


class Currents(NamedTuple):
    """Each is (trials, curves, points)."""

    own: Array | float
    emission: Array | float  # beside a law of traps
    shunt: Array

    @property
    def total(self) -> Array:
        return self.own + self.emission + self.shunt


class Outcome(NamedTuple):
    problem: "Problem"
    fit: Fit
    name: str
    rivals: list[str]
    clear: NDArray[np.bool_]  # the points above the noise and the offset
    misfit: float  # rms over them, in ln I


@dataclass(eq=False)
class Problem:
    readings: Readings
    contact: Contact
    noise: Noise

    def currents(self, law: Law | None, values: Values) -> Currents:
        shunt = values["conductance"] * self.readings.voltage
        if law is None:
            return Currents(0.0, 0.0, shunt)
        at = self.junction(values)
        emission = np.exp(image_force.log_current(at)) if law.through_traps else 0.0
        return Currents(np.exp(np.minimum(law.log_current(at), 50)), emission, shunt)

    def junction(self, values: Values) -> Junction:
        return Junction(self.contact, values, self.readings.kelvin, -self.readings.voltage)

    def fit(
        self, law: Law | None, start: Start, steps: int = 25, to_beat: float = math.inf
    ) -> Fit | None:
        readings, scale = self.readings, _LINEAR_BELOW * self.readings.floor
        measured = np.arcsinh(readings.current / scale)
        most = ((np.abs(readings.current) + scale) / readings.voltage).min(axis=1)
        unknowns = [
            Unknown("offset", 0.0, scale),
            Unknown("conductance", 0.0, most, 0.0, each=True),
        ]
        if law:
            unknowns += [
                replace(item, width=max(item.width, _FIELD_FREEDOM))
                if item.name == "log_doping"
                else item
                for item in (*self.contact.unknowns(), *law.unknowns)
            ]

        def residuals(values: Values) -> Array:
            return measured - np.arcsinh(
                (self.currents(law, values).total + values["offset"]) / scale
            )

        start = {"conductance": most * (0.1 if law else 1.0), **start}
        solution = solve(
            residuals, unknowns, self.noise.whitener, start, steps=steps, to_beat=to_beat
        )
        return solution and Fit(law, solution)

    def shifted(self, shift: Shift) -> "Problem":
        contact = replace(
            self.contact,
            area=self.contact.area and self.contact.area * shift.area,
            richardson=self.contact.richardson and self.contact.richardson * shift.richardson,
        )
        readings = replace(self.readings, kelvin=shift.temperature(self.readings.kelvin))
        return Problem(readings, contact, self.noise)


def search(readings: Readings, contact: Contact) -> Outcome:
    """Raises NotApplicableError if the leakage is lost in the noise."""
    problem, samples = (
        Problem(readings, contact, _noise(readings)),
        list(_samples(readings, contact)),
    )
    if not samples:
        raise NotApplicableError(
            "the reverse current is lost in the noise at nearly every temperature"
        )
    fits = list(filter(None, [problem.fit(None, {})]))
    # The costly law comes last, when there is most to give up by.
    for law in sorted(LAWS, key=lambda law: law.name == "tunnelling"):
        own: list[Fit] = []
        for sample in samples[: 2 if law.name == "tunnelling" else None]:
            best = min((fit.solution.chi_squared for fit in fits + own), default=math.inf)
            start = {"barrier": sample.barrier + 0.08, "drift": 0.0} | law.start(sample)
            own += filter(None, [problem.fit(law, start, to_beat=best + _RIVAL)])
            # Another start is needless once the data are explained, or two have led to one place.
            reached = sorted(fit.solution.chi_squared for fit in own)
            if min([best, *reached]) < _EXPLAINED * readings.used.sum():
                break
            if len(reached) > 1 and reached[1] < 1.05 * reached[0]:
                break
        fits += sorted(own, key=lambda fit: fit.score)[:1]
    if not fits:
        raise NotApplicableError("no law could be fitted to these currents")
    least = min(fit.score for fit in fits)
    fits = [fit for fit in fits if fit.score < least + _HOPELESS]
    for _ in range(2):
        closest = min(fits, key=lambda fit: fit.solution.chi_squared)
        problem.noise = problem.noise.learnt_from(closest.solution)
        refitted = (problem.fit(fit.law, fit.solution.values, steps=12) or fit for fit in fits)
        fits = sorted(refitted, key=lambda fit: fit.score)
        fits = [fit for fit in fits if fit.score < fits[0].score + _HOPELESS]
    return _outcome(problem, fits)


def _outcome(problem: Problem, fits: list[Fit]) -> Outcome:
    best, readings = fits[0], problem.readings
    leakage = readings.current - best.solution.values["offset"]
    clear = readings.used & (leakage > _LINEAR_BELOW * readings.floor / 2)
    if np.sum(clear.sum(axis=1) > 2) < 2:
        raise NotApplicableError(
            "the reverse current is lost in the noise at nearly every temperature"
        )
    names = [
        name
        for fit in fits
        if fit.score < best.score + 2 * _RIVAL
        for name in _names(problem, fit, clear)
    ]
    name, *rivals = dict.fromkeys(names)
    misfit = float(np.sqrt(np.mean(best.solution.residuals[clear] ** 2)))
    return Outcome(problem, best, name, rivals, clear, misfit)


def _names(problem: Problem, fit: Fit, clear: NDArray[np.bool_]) -> list[str]:
    """After the current that matters: a law may be in a fit and carry next to nothing."""
    if fit.law is None:
        return [OHMIC]
    values = fit.solution.trial()
    own, emission, shunt = (
        np.broadcast_to(item, (1, *clear.shape))[0][clear]
        for item in problem.currents(fit.law, values)
    )
    name = fit.law.name
    if fit.law.through_traps:
        if np.mean(own > np.maximum(emission, shunt)) >= _LEAST_SHARE:
            return [name]
        name, own = image_force.LAW.name, emission
    elif name == "tunnelling":
        over = np.exp(image_force.log_current(problem.junction(values)))[0][clear]
        if not np.any((own > _LEAST_TUNNELLING * over) & (own > shunt)):
            name = image_force.LAW.name
    if (share := np.mean(own > shunt)) >= _LEAST_SHARE:
        return [name, *[OHMIC] * bool(share < 2 * _LEAST_SHARE)]
    return [OHMIC, *[name] * bool(np.any(own > shunt))]


def _noise(readings: Readings) -> Noise:
    """Sizes are in ln I. They start generous."""
    scale = np.hypot(readings.current, _LINEAR_BELOW * readings.floor)
    # None near the floor, where a share of the reading would follow the noise itself.
    share = np.maximum(1 - 2 * (_LINEAR_BELOW * readings.floor / scale) ** 2, 0)
    parts = {
        "floor": Part(independent(readings.floor / scale), 1.0, 0.7, 0.05),
        "noise": Part(independent(share), 0.02, 3e-3, 1e-3),
        # A law that is not quite the diode's; and each temperature's error in its thermometer.
        "law": Part(smooth(np.log(readings.voltage + 1), share), 0.05, 0.01, 5e-3),
        "level": Part(share[:, :, None] * share[:, None, :], 0.1, 0.02, 0.01),
    }
    return Noise(parts, readings.used)


def _samples(readings: Readings, contact: Contact) -> Iterator[Sample]:
    """All clear points, then the warmer and the colder of them, where another law may dominate."""
    clear = readings.used & (readings.current > 2 * _LINEAR_BELOW * readings.floor)
    curves = np.flatnonzero(clear.sum(axis=1) > 2)
    if len(curves) < 2:
        return
    kelvin = np.broadcast_to(readings.kelvin, clear.shape)
    values = {"barrier": np.array(0.9), "log_doping": np.array(math.log(contact.doping or 2e16))}
    everywhere = Junction(contact, values, kelvin[clear], -readings.voltage[clear])
    apparent = everywhere.thermal * (everywhere.log_emission - np.log(readings.current[clear]))
    barrier = float(np.max(apparent + everywhere.lowering))
    half = max(len(curves) // 2, 2)
    for rows in (curves, curves[-half:], curves[:half]) if len(curves) > 2 else (curves,):
        chosen = clear & np.isin(np.arange(len(clear)), rows)[:, None]
        kelvins, bias = (item[chosen][None, :, None] for item in (kelvin, -readings.voltage))
        at = Junction(contact, values | {"barrier": np.array(barrier)}, kelvins, bias)
        yield Sample(at, np.log(readings.current[chosen]), barrier)
