"""A model with its effects, behind each curve's own series resistance, shunt and thermometer error.

The law is taken at the measured current, u = V − I Rs, so nothing is solved for. Dividing by how
fast that residual changes with ln I turns it into the miss in ln I at the measured voltage.
"""

from dataclasses import dataclass, replace

import numpy as np

from ...curve import Array
from ...models.contact import Junction
from ...models.forward.law import Effect, Model, Survey
from ...models.solver import Unknown, Values
from .readings import Readings

_NUDGE = 1e-5  # in ln I
_GAIN_RANGE = 2.5  # about the curve's own, so that a wild trial cannot hide its residuals
_OTHER_IMAGE_FORCE = 6.0  # its surprise: −2 ln of the odds


@dataclass(frozen=True)
class Circuit:
    model: Model
    effects: frozenset[Effect] = frozenset()
    # The image force is left out of a law that holds it, as textbook curves and many device
    # simulators do, or put into one that does not.
    other_image_force: bool = False

    @property
    def ordered_effects(self) -> list[Effect]:
        return sorted(self.effects, key=lambda effect: effect.name)

    @property
    def image_force(self) -> bool:
        return self.model.image_force != self.other_image_force

    @property
    def surprise(self) -> float:
        laws = (self.model, *self.effects)
        return sum(law.surprise for law in laws) + _OTHER_IMAGE_FORCE * self.other_image_force

    def with_effect(self, effect: Effect) -> "Circuit":
        return replace(self, effects=self.effects | {effect})

    def without(self, effect: Effect) -> "Circuit":
        return replace(self, effects=self.effects - {effect})

    def unknowns(self, readings: Readings, survey: Survey, thermometer: float) -> list[Unknown]:
        """`thermometer` is the scatter of the temperatures, in K."""
        whole = (readings.voltage / readings.current)[:, -1]
        found = [
            *readings.contact.unknowns(),
            *(item for law in (self.model, *self.ordered_effects) for item in law.unknowns(survey)),
            Unknown("resistance", readings.resistance[:, 0], whole / 2, low=0.0, each=True),
            Unknown("leak", 0.0, readings.most_leak[:, 0], low=0.0, each=True),
            Unknown("thermometer", 0.0, thermometer, each=True),
        ]
        return list({item.name: item for item in found}.values())

    def junction(self, readings: Readings, values: Values, current: Array) -> Junction:
        """The whole junction's state, where `current` flows at the measured voltages."""
        kelvin = readings.kelvin + values["thermometer"]
        effects = self.ordered_effects
        for effect in effects:
            if effect.warm:
                kelvin = effect.warm(values, kelvin, readings.voltage * current)
        bias = readings.voltage - current * values["resistance"]
        for effect in effects:
            if effect.drop:
                bias = bias - effect.drop(values, kelvin, readings.voltage, current)
        # Smoothly above zero, so that a trial with too large a drop is led back.
        knee = 0.02 * readings.voltage
        bias = np.where(bias > knee, bias, knee**2 / (2 * knee - np.minimum(bias, knee)))
        return Junction(readings.contact, values, kelvin, bias, self.image_force)

    def log_current(self, whole: Junction) -> Array:
        """Without the shunt."""
        at = self.model.junction(whole)
        found = self.model.log_current(at)
        for effect in self.ordered_effects:
            if effect.alter:
                found = effect.alter(at, found)
        for effect in self.ordered_effects:
            if effect.beside:
                found = np.logaddexp(found, effect.beside(at, whole.bias))
        return found

    def residuals(self, readings: Readings, values: Values) -> Array:
        """ln(model / measured). One more trial, at a nudged current, gives the gain."""
        values = {name: np.concatenate([value, value[:1]]) for name, value in values.items()}
        nudge = np.ones((len(values["barrier"]), 1, 1))
        nudge[-1] += _NUDGE
        current = readings.current * nudge
        at = self.junction(readings, values, current)
        own = self.log_current(at)
        misses = np.log((np.exp(np.clip(own, -300, 300)) + values["leak"] * at.bias) / current)
        gain = (misses[0] - misses[-1]) / _NUDGE
        rough = readings.gain
        return misses[:-1] / np.clip(gain, np.maximum(rough / _GAIN_RANGE, 1), rough * _GAIN_RANGE)
