"""Which curves were measured under the same conditions, whatever unit each file states them in."""

import re
from collections.abc import Sequence
from functools import cache
from typing import Any

from ...common.conditions import Condition
from ..curve import Curve

Conditions = frozenset[tuple[str, Condition]]

_POWER = re.compile(r"(?<=[a-zA-Z])\^?(-?\d)")


def conditions_of(curves: Sequence[Curve]) -> list[Conditions]:
    """Each curve's, with a condition spelt as, and converted to the unit of, its first mention."""
    names: dict[str, str] = {}
    units: dict[str, str] = {}

    def alike(name: str, stated: Condition) -> tuple[str, Condition]:
        name = names.setdefault(name.casefold().replace(" ", "_"), name)
        if isinstance(stated.value, str):
            return name, stated
        return name, _converted(stated.value, stated.unit, units.setdefault(name, stated.unit))

    return [frozenset(alike(*pair) for pair in curve.variables.items()) for curve in curves]


@cache
def _converted(value: float, unit: str, wanted: str) -> Condition:
    """As it was, if the units cannot be converted; it then counts as another condition."""
    if unit == wanted:
        return Condition(value, unit)
    try:
        quantity = _registry().Quantity(value, _for_pint(unit)).to(_for_pint(wanted))
    except Exception:  # pint's parser raises errors of many kinds on free text
        return Condition(value, unit)
    return Condition(float(f"{quantity.magnitude:.10g}"), wanted)


def _for_pint(unit: str) -> str:
    return "degC" if unit in ("C", "c") else _POWER.sub(r"**\1", unit)


@cache
def _registry() -> Any:
    import pint

    return pint.UnitRegistry()
