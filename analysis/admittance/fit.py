"""Fits the circuit to all biases and frequencies at once, and chooses what it holds by evidence."""

import math
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
from scipy.ndimage import median_filter

from ..curve import Array, Device
from ..cv.circuit import Complex
from ..cv.readings import ZERO_BIAS
from ..models.admittance import Circuit, States, continuum
from ..models.noise import Noise, Part, independent
from ..models.solver import Solution, Start, Unknown, Values, solve
from ..results import NotApplicableError
from .table import Table

_MOST_BIASES, _MOST_FREQUENCIES = 45, 14  # that are fitted; all are corrected afterwards
_FIRST_NOISE, _LEAST_NOISE = 3e-3, 2e-5  # of |Y|
_LEAST_EFFECT = 3e-3  # of |Y|: states that change no reading by more may be the meter's doing
_DECISIVE = 14.0  # in −2 ln(evidence): odds of a thousand to one
_UNIFORM = 3e-4  # by which Cd may leave its law and still follow it
_CONDUCTS = 0.1  # G over the highest ωC, at which a forward bias tells little of C
_WILD = 0.02  # of |Y|, off its neighbours in bias


class Fit(NamedTuple):
    circuit: Circuit
    solution: Solution

    @property
    def cost(self) -> float:
        """With the evidence for each bias's own unknowns, whose priors differ between circuits."""
        return self.solution.cost - float(np.linalg.slogdet(self.solution.own_covariance)[1].sum())


@dataclass(frozen=True, eq=False)
class Outcome:
    circuit: Circuit
    solution: Solution
    bias: Array  # of the solution's curves
    misfit: float  # rms share of |Y| that is not noise
    widening: float  # of the errors, as that misfit does not average out


def fit_circuit(table: Table, device: Device) -> Outcome:
    """Raises NotApplicableError if the readings are not those of a capacitor."""
    data = _Data(table)
    bare = data.fit(data.circuit(device), data.start())
    if bare is None:
        raise NotApplicableError("no circuit could be fitted to these readings")
    fits = [bare]
    plain = replace(bare.circuit, states=States.PLAIN)
    starts = (data.fit(plain, start) for start in data.starts_with_states(bare))
    best = min(filter(None, starts), key=lambda fit: fit.cost, default=None)
    if best and data.apart(best, bare) > _LEAST_EFFECT:
        fits.append(best)
        for states in (States.ANY_TIME, States.ANY_DENSITY):
            circuit = replace(best.circuit, states=states, seen=data.seen(best))
            fits += filter(None, [data.fit(circuit, fits[-1].solution.values)])
    data.learn_noise(fits[-1])
    fits = [data.fit(fit.circuit, fit.solution.values) or fit for fit in fits]
    chosen = min(fits, key=lambda fit: fit.cost)
    if fits[0].cost - chosen.cost < _DECISIVE or data.apart(chosen, fits[0]) < _LEAST_EFFECT:
        chosen = fits[0]
    # Whatever can be done without makes the rest more precise.
    for simpler in (
        data.with_uniform_doping,
        data.with_ideal_meter,
        data.without_stray,
        data.with_plainer_states,
        data.with_plainer_states,
    ):
        if (other := simpler(chosen)) and other.cost < chosen.cost:
            chosen = other
    return data.outcome(chosen)


class _Data:
    """A share of the table, padded: each bias has ln|Y| at its frequencies, and then the phase."""

    def __init__(self, table: Table) -> None:
        susceptance = table.at_highest(table.admittance.imag)
        conducts = np.nanmin(table.admittance.real, axis=1) > _CONDUCTS * susceptance
        table = table.at((susceptance > 0) & ~(conducts & (table.bias > ZERO_BIAS)))
        if not len(table.bias):
            raise NotApplicableError("the capacitance is not positive at the highest frequency")
        counts = table.known.sum(axis=1)
        rich = np.flatnonzero(counts > np.median(counts))
        self.table = table = table.at(
            np.union1d(_spread(np.arange(len(counts)), _MOST_BIASES), _spread(rich, _MOST_BIASES))
        )
        chosen = [_spread(np.flatnonzero(row), _MOST_FREQUENCIES) for row in table.known]
        width = max(map(len, chosen))
        columns = np.array([np.pad(row, (0, width - len(row)), "edge") for row in chosen])
        self.used = np.arange(width) < np.array([len(row) for row in chosen])[:, None]
        self.bias, self.angular = table.bias[:, None], table.angular[columns]
        self.read = np.take_along_axis(table.admittance, columns, axis=1)
        self.reverse = table.bias <= max(ZERO_BIAS, table.bias[0])
        self.noise = self._first_noise()

    def circuit(self, device: Device) -> Circuit:
        table, per_area = self.table, self.table.per_area
        return Circuit(
            (float(table.bias[0]), float(table.bias[-1])),
            (float(table.angular[0]), float(table.angular[-1])),
            len(table.frequency),
            float(np.abs(1 / self.read[self.reverse, -1]).min()),
            float((self.read.imag / self.angular)[self.reverse, -1].min()),
            stray=0.0 if per_area else device.stray_capacitance,
            resistance=None if per_area else device.series_resistance,
        )

    def start(self) -> Start:
        impedance = 1 / self.read[self.reverse, -1]
        if not self.table.has_conductance:
            return {"resistance": 0.2 * float(np.abs(impedance).min())}
        ohms = max(float(np.median(impedance.real)), 0.0)
        return {"resistance": ohms} | self._own(self.read / (1 - ohms * self.read))

    def fit(self, circuit: Circuit, start: Start) -> Fit | None:
        read = (self.read.imag / self.angular)[:, -1]
        width = np.where(circuit.uniform & self.reverse, _UNIFORM * circuit.capacitance, 5 * read)
        centre = 0.0 if circuit.uniform else read
        unknowns = [*circuit.unknowns(), Unknown("depletion", centre, width, each=True)]
        if self.table.has_conductance:
            scale = 10 * np.abs(self.read).min(axis=1)
            unknowns.append(Unknown("conductance", 0.0, scale, each=True))

        def residuals(values: Values) -> Array:
            model = circuit.admittance(values, self.bias, self.angular)
            if not self.table.has_conductance:
                model = 1j * model.imag
            miss = np.where(self.used, self.read / model - 1, 0)
            miss = miss / (1 + miss / 2)  # as ln(read/model), but bounded and much quicker
            return np.concatenate([miss.real, miss.imag], axis=-1)

        solution = solve(residuals, unknowns, self.noise.whitener, start, steps=60)
        return solution and Fit(circuit, solution)

    def starts_with_states(self, bare: Fit) -> list[Start]:
        """The best two of a grid of time constants; on it, all the rest is linear."""
        circuit, values = bare.circuit, bare.solution.values
        ohms = float(values.get("resistance", circuit.resistance or 0.0))
        read = self.read if self.table.has_conductance else self.read + self._model(bare).real
        junction = read / (1 - ohms * read)
        times = np.arange(-8, np.ptp(np.log(circuit.angulars)) + 6, 1.3) - np.log(
            self.angular.max()
        )
        rises = np.array([-12, -6, -3, 0, 1.5, 3, 5, 7.5, 11, 16, 24, 40, 80])
        if len(self.bias) == 1:
            rises = np.zeros(1)
        time, rise = (item.reshape(-1, 1, 1) for item in np.meshgrid(times, rises))
        shapes = continuum(self.angular * np.exp(time + rise * circuit.depth(self.bias)))
        shapes *= self.angular
        target, of_ohms, of_states = (
            self._unexplained(item, junction) for item in (junction, junction**2, shapes)
        )
        if circuit.resistance is None and (size := of_ohms @ of_ohms) > 0:
            target, of_states = (
                item - np.multiply.outer(item @ of_ohms / size, of_ohms)
                for item in (target, of_states)
            )
        amounts = of_states @ target / np.sum(of_states**2, axis=1)
        # The states cannot hold more capacitance than was measured where they follow.
        room = (np.abs(junction) / shapes.imag).min(axis=(1, 2))
        gains = np.where((amounts > 0) & (amounts < room), amounts * (of_states @ target), 0)
        starts = []
        for index in np.argsort(-gains)[:2]:
            if gains[index] > 0:
                states = {"log_time": time[index].item(), "log_time_rise": rise[index].item()}
                states |= {"states": amounts[index], "resistance": ohms}
                starts.append(states | self._own(junction - amounts[index] * shapes[index]))
        return starts

    def with_ideal_meter(self, fit: Fit) -> Fit | None:
        ideal = replace(fit.circuit, ideal_meter=True)
        return self.fit(ideal, fit.solution.values) if ideal.unknowns() else None

    def with_uniform_doping(self, fit: Fit) -> Fit | None:
        values, bias = fit.solution.values, self.table.bias
        own = np.asarray(values["depletion"])
        sound = self.reverse & (own > 0)
        if not fit.circuit.states or self.reverse.sum() < 5:
            return None
        law = {"intercept": 0.8, "zero_bias": max(own[0], 0.0) * math.sqrt(abs(1 - bias[0] / 0.8))}
        if sound.sum() > 2:
            inverse = (own[sound] / fit.circuit.capacitance) ** -2.0
            slope, level = np.polyfit(bias[sound], inverse, 1, w=1 / inverse)
            if slope < 0 < level:
                law = {
                    "zero_bias": fit.circuit.capacitance / level**0.5,
                    "intercept": -level / slope,
                }
        rest = np.where(self.reverse, 0.0, own - law["zero_bias"])
        return self.fit(replace(fit.circuit, uniform=True), values | law | {"depletion": rest})

    def without_stray(self, fit: Fit) -> Fit | None:
        if not fit.circuit.uniform or fit.circuit.stray is not None:
            return None
        return self.fit(replace(fit.circuit, stray=0.0), fit.solution.values)

    def with_plainer_states(self, fit: Fit) -> Fit | None:
        if fit.circuit.states <= States.PLAIN:
            return None
        plainer = replace(fit.circuit, states=States(fit.circuit.states - 1))
        return self.fit(plainer, fit.solution.values)

    def apart(self, one: Fit, other: Fit) -> float:
        """The largest share by which two fits differ, where the junction does not conduct."""
        miss = self._model(one) / self._model(other) - 1
        return float(np.abs(miss)[self.used & self.reverse[:, None]].max())

    def seen(self, fit: Fit) -> tuple[float, float]:
        states = fit.circuit.of_states(fit.solution.trial(), self.bias, self.angular)
        loss = np.real(np.asarray(states, dtype=complex))[0]
        share = (loss / np.abs(self.read)).max(axis=1)
        shown = self.table.bias[share >= 0.05 * share.max()]
        return float(shown[0]), float(shown[-1])

    def learn_noise(self, fit: Fit) -> None:
        residuals = fit.solution.residuals
        wild = np.abs(residuals - median_filter(residuals, (5, 1), mode="mirror"))
        wild = wild > max(_WILD, 10 * float(np.median(wild[self.noise.used])))
        self.noise = replace(self.noise, used=self.noise.used & ~wild).learnt_from(fit.solution)

    def outcome(self, fit: Fit) -> Outcome:
        used = self.noise.used & self.reverse[:, None]
        residuals, pairs = fit.solution.residuals, used[1:] & used[:-1]
        total = float(np.mean(residuals[used] ** 2))
        noise = float(np.mean(np.diff(residuals, axis=0)[pairs] ** 2)) / 2 if pairs.any() else 0.0
        if len(self.bias) < 5:
            noise = float(np.mean(np.diff(residuals, axis=1) ** 2)) / 2
        smooth = max(total - noise * (1 + 3 / math.sqrt(used.sum())), 0.0)
        widening = math.sqrt(
            1 + smooth / (total or 1.0) * used.sum() / max(len(fit.solution.common), 1)
        )
        return Outcome(*fit, self.table.bias, math.sqrt(smooth), widening)

    def _model(self, fit: Fit) -> Complex:
        return fit.circuit.admittance(fit.solution.trial(), self.bias, self.angular)[0]

    def _own(self, junction: Complex) -> dict[str, Array]:
        """Each bias's Cd from its highest frequency, and G from its lowest."""
        least = 0.05 * (self.read.imag / self.angular)[:, -1]
        depletion = np.maximum((junction.imag / self.angular)[:, -1], least)
        return {"depletion": depletion, "conductance": junction.real[:, 0]}

    def _unexplained(self, values: Complex, junction: Complex) -> Array:
        """In units of |Y| and in one row, less what each bias's own G and Cd can take up."""
        weights, parts = self.used / np.abs(junction), []
        for part, shape in ((values.imag, self.angular), (values.real, 1.0)):
            part, shape = part * weights, shape * weights
            share = np.sum(part * shape, axis=-1) / np.sum(shape**2, axis=-1)
            parts.append(part - share[..., None] * shape)
        kept = np.concatenate(parts[: 1 + self.table.has_conductance], axis=-1)
        return kept.reshape(*kept.shape[:-2], -1)

    def _first_noise(self) -> Noise:
        none, ones = np.zeros(self.used.shape), np.ones(self.used.shape)
        floor = np.abs(self.read).min() / np.abs(self.read)
        shapes = {"magnitude": (ones, none), "phase": (none, ones), "floor": (floor, floor)}
        parts = {
            name: Part(independent(np.hstack(pair)), _FIRST_NOISE, _LEAST_NOISE * 10, _LEAST_NOISE)
            for name, pair in shapes.items()
        }
        return Noise(parts, np.hstack([self.used, self.used & self.table.has_conductance]))


def _spread(indices: np.ndarray, most: int) -> np.ndarray:
    if len(indices) <= most:
        return indices
    return indices[np.linspace(0, len(indices) - 1, most).round().astype(int)]
