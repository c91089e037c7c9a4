"""The junction is at T + Rth I V. The series resistance may warm with it."""

from ...curve import Array
from ..solver import Unknown, Values
from .law import Effect, Survey

_USUAL_RISE = 15.0  # K, at the highest power
_LEAST_INFLUENCE = 0.01  # in ln I


def _unknowns(survey: Survey) -> list[Unknown]:
    usual = _USUAL_RISE / float((survey.voltage * survey.current).max())
    return [
        Unknown("thermal_resistance", 0.0, usual, low=0.0, high=10 * usual),
        Unknown("heated_exponent", 0.0, 1.0),  # of the resistance's change with that warming
    ]


def _warm(values: Values, kelvin: Array, power: Array) -> Array:
    return kelvin + values["thermal_resistance"] * power


def _drop(values: Values, kelvin: Array, voltage: Array, current: Array) -> Array:
    warming = values["thermal_resistance"] * voltage * current / kelvin
    return current * values["resistance"] * values["heated_exponent"] * warming


EFFECT = Effect(
    name="self_heating",
    words="heating by the current",
    test="a pulsed sweep, or one to a lower current, which does not heat the junction",
    source="Joule heating through one thermal resistance",
    unknowns=_unknowns,
    warm=_warm,
    drop=_drop,
    report=lambda at: {"thermal_resistance": (at.values["thermal_resistance"], "K/W")},
    matters=lambda values, influence: influence > _LEAST_INFLUENCE,
)
