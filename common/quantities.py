"""Quantities with units, such as `20 mA` or `25 degC`.

The vocabulary is closed on purpose. A general units library reads `25 C` as coulombs and `0.8 mil`
as an angle, and evaluates expressions; a value that drives a sample should be refused instead.
"""

import math
import re
import unicodedata
from decimal import Decimal
from typing import NamedTuple

from .errors import InputError

ZERO_CELSIUS = 273.15

_PREFIXES = {"f": -15, "p": -12, "n": -9, "u": -6, "m": -3, "": 0, "k": 3, "M": 6, "G": 9, "T": 12}
_PREFIX_NAMES = {"pico": -12, "nano": -9, "micro": -6, "milli": -3, "": 0, "kilo": 3, "mega": 6}
_CELSIUS = frozenset({"degC", "°C", "C", "celsius", "Celsius", "degreeC"})
_QUANTITY = re.compile(r"([+-]?(?:\d+\.?\d*|\.\d+)(?:[eE][+-]?\d{1,3})?)\s*(.*)", re.DOTALL)


class Dimension(NamedTuple):
    """`unit` is what values are held in; `factors` takes every accepted spelling to it."""

    unit: str
    example: str
    factors: dict[str, float]
    divisor: int = 1  # of all the factors, where they would otherwise have no exact decimal


def _prefixed(symbol: str, *names: str, scale: int = 0) -> dict[str, float]:
    powers = {prefix + symbol: power for prefix, power in _PREFIXES.items()}
    for name in names:
        for prefix, power in _PREFIX_NAMES.items():
            powers[prefix + name] = powers[f"{prefix}{name}s"] = power
    return {spelling: float(f"1e{power + scale}") for spelling, power in powers.items()}


_LENGTHS = _prefixed("m", "meter", "metre", scale=2) | {
    "cm": 1.0,
    "Å": 1e-8,
    "angstrom": 1e-8,
    "mil": 2.54e-3,
    "in": 2.54,
    "inch": 2.54,
}
_AREAS = {f"{unit}2": float(Decimal(repr(size)) ** 2) for unit, size in _LENGTHS.items()}
_TIMES = _prefixed("s", "second", "sec") | dict.fromkeys(("min", "minute", "minutes"), 60.0)
_TIMES |= dict.fromkeys(("h", "hr", "hour", "hours"), 3600.0)
_KELVINS = {"K": 1.0, "mK": 1e-3, "kelvin": 1.0} | dict.fromkeys(_CELSIUS, 1.0)
_RATES = {
    f"{rise}/{time}": _KELVINS[rise] * (3600 / _TIMES[time])
    for rise in _KELVINS
    for time in ("s", "min", "h")
}
_SLEWS = {
    f"{volts}/{time}": size * (60 / _TIMES[time])
    for volts, size in _prefixed("V").items()
    for time in ("ms", "s", "min")
}
_RESISTANCES = _prefixed("Ω", "ohm") | _prefixed("ohm") | _prefixed("Ohm")
_DENSITIES = {"cm-3": 1.0, "/cm3": 1.0, "m-3": 1e-6, "/m3": 1e-6}


def _per_area(symbol: str) -> dict[str, float]:
    return {
        f"{unit}/{area}": float(Decimal(repr(size)) / Decimal(repr(_AREAS[area])))
        for unit, size in _prefixed(symbol).items()
        for area in ("m2", "cm2", "mm2")
    }


_IRRADIANCES = {"sun": 0.1, "suns": 0.1} | _per_area("W")

DIMENSIONS = {
    "voltage": Dimension("V", "0.5 V", _prefixed("V", "volt")),
    "slew": Dimension("V/s", "20 V/s", _SLEWS, divisor=60),
    "current": Dimension("A", "20 mA", _prefixed("A", "amp", "ampere")),
    "current density": Dimension("A/cm2", "1 mA/cm2", _per_area("A")),
    "power": Dimension("W", "50 mW", _prefixed("W", "watt")),
    "irradiance": Dimension("W/cm2", "100 mW/cm2", _IRRADIANCES),
    "resistance": Dimension("ohm", "10 kohm", _RESISTANCES),
    "capacitance": Dimension("F", "2 pF", _prefixed("F", "farad")),
    "frequency": Dimension("Hz", "1 MHz", _prefixed("Hz", "hertz")),
    "energy": Dimension("eV", "0.8 eV", _prefixed("eV")),
    "time": Dimension("s", "60 s", _TIMES),
    "temperature": Dimension("K", "300 K", _KELVINS),
    "temperature difference": Dimension("K", "0.2 K", _KELVINS),
    "temperature rate": Dimension("K/s", "2 K/min", _RATES, divisor=3600),
    "length": Dimension("cm", "1 mm", _LENGTHS),
    "area": Dimension("cm2", "1 mm2", _AREAS),
    "density": Dimension("cm-3", "5e17 cm-3", _DENSITIES),
}


class PlainNumber(str):
    """A number from Python, which needs no unit: it is in the one that values are held in."""


def parse_quantity(text: object, dimension: str) -> float:
    """The value of `text` in the unit that `DIMENSIONS` gives for `dimension`."""
    wanted = DIMENSIONS[dimension]
    advice = f"write {_with_article(dimension)} like '{wanted.example}'"
    plain = unicodedata.normalize("NFKC", str(text)).replace("−", "-").replace("μ", "u").strip()
    if not (match := _QUANTITY.fullmatch(plain)):
        raise InputError(f"'{text}' is not a number with a unit; {advice}")
    number, unit = match[1], re.sub(r"\s|\^|\*\*", "", match[2])
    if not unit and isinstance(text, PlainNumber):
        unit = wanted.unit
    if not unit:
        raise InputError(f"'{text}' has no unit; {advice}")
    if unit.startswith(","):
        raise InputError(f"'{text}' has a comma in the number; use a decimal point")
    if unit not in wanted.factors:
        kinds = (name for name, other in DIMENSIONS.items() if unit in other.factors)
        kind = next(kinds, None)
        cause = f"is {_with_article(kind)}" if kind else f"has the unknown unit '{match[2]}'"
        raise InputError(f"'{text}' {cause}; {advice}")
    # Decimal arithmetic makes 5 mV exactly 0.005, so a value equal to a limit never exceeds it.
    exact = Decimal(number) * Decimal(repr(wanted.factors[unit])) / wanted.divisor
    if dimension == "temperature" and unit in _CELSIUS:
        exact += Decimal(repr(ZERO_CELSIUS))
    value = float(exact)
    if not math.isfinite(value):
        raise InputError(f"'{text}' is too large")
    if dimension == "temperature" and value <= 0:
        raise InputError(f"'{text}' is not above absolute zero")
    return value


def as_quantity(value: float | str, dimension: str) -> float:
    """An argument from Python: a text with its unit, or a number already in the held unit."""
    if isinstance(value, str):
        return parse_quantity(value, dimension)
    return parse_quantity(f"{float(value)!r} {DIMENSIONS[dimension].unit}", dimension)


def format_quantity(value: float, unit: str, digits: int = 4) -> str:
    """`0.02, "A"` as `20 mA`."""
    if value == 0 or not math.isfinite(value):
        return f"{value:g} {unit}"
    rounded = float(f"{value:.{digits}g}")
    power = min(max(3 * math.floor(math.log10(abs(rounded)) / 3), -15), 12)
    if unit == "V" and 0.1 <= abs(rounded) < 1:
        power = 0
    prefix = next(name for name, size in _PREFIXES.items() if size == power).replace("u", "µ")
    return f"{rounded / 10.0**power:.{max(digits, 3)}g} {prefix}{unit}"


def format_duration(seconds: float) -> str:
    """`5400` as `1 h 30 min`."""
    if round(seconds) < 90:
        return f"{seconds:.0f} s"
    hours, minutes = divmod(round(seconds / 60), 60)
    return f"{hours} h {minutes:02} min" if hours else f"{minutes} min"


def _with_article(noun: str) -> str:
    return f"an {noun}" if noun[0] in "aeiou" else f"a {noun}"
