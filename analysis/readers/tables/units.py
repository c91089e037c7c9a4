"""Units as they are written in column headings, which is less strictly than in a protocol."""

import re
from enum import StrEnum
from functools import lru_cache
from typing import NamedTuple

from ....common.quantities import DIMENSIONS, ZERO_CELSIUS
from .numbers import plain


class Quantity(StrEnum):
    """What a column holds."""

    VOLTAGE = "voltage"
    CURRENT = "current"
    CAPACITANCE = "capacitance"
    CONDUCTANCE = "conductance"
    RESISTANCE = "resistance"
    DISSIPATION = "dissipation"
    QUALITY = "quality factor"
    FREQUENCY = "frequency"
    TEMPERATURE = "temperature"
    AREA = "area"
    IDEALITY = "ideality"
    LABEL = "label"
    STATUS = "status"
    OTHER = "other"  # known to be none of these, such as a time or a logarithm


class Unit(NamedTuple):
    """A value in this unit is `value * factor + offset` in V, A, F, S, Ω, Hz, K or cm²."""

    quantity: Quantity
    text: str
    factor: float = 1.0
    offset: float = 0.0
    per_area: bool = False


READINGS = (Quantity.CURRENT, Quantity.CAPACITANCE)

SECONDS = {"ns": 1e-9, "us": 1e-6, "ms": 1e-3, "min": 60.0, "h": 3600.0}
SECONDS |= dict.fromkeys(("s", "sec", "secs", "second", "seconds"), 1.0)
SECONDS |= {"msec": 1e-3, "minute": 60.0, "minutes": 60.0, "hour": 3600.0, "hours": 3600.0}

KELVIN = Unit(Quantity.TEMPERATURE, "K")
CELSIUS = Unit(Quantity.TEMPERATURE, "°C", offset=ZERO_CELSIUS)
_FAHRENHEIT = Unit(Quantity.TEMPERATURE, "°F", 5 / 9, ZERO_CELSIUS - 160 / 9)

PREFIXES = {"f": 1e-15, "p": 1e-12, "n": 1e-9, "u": 1e-6, "m": 1e-3, "k": 1e3, "M": 1e6, "G": 1e9}
_FOLDED_PREFIXES = {name: size for name, size in PREFIXES.items() if name.islower()} | {
    "": 1.0,
    "femto": 1e-15,
    "pico": 1e-12,
    "nano": 1e-9,
    "micro": 1e-6,
    "milli": 1e-3,
    "kilo": 1e3,
    "mega": 1e6,
    "meg": 1e6,
    "g": 1e9,
    "п": 1e-12,
    "н": 1e-9,
    "мк": 1e-6,
    "м": 1e-3,
    "к": 1e3,
}
_BASES = {
    Quantity.VOLTAGE: "v(?:olts?)?(?:dc)?|в",
    Quantity.CURRENT: "a(?:mps?|mp[eè]res?)?(?:dc)?|а",
    Quantity.CAPACITANCE: "f(?:arads?)?|ф",
    Quantity.CONDUCTANCE: "s(?:iemens)?|mhos?",
    Quantity.RESISTANCE: "ohms?|ω|ом",
    Quantity.FREQUENCY: "hz|hertz|гц",
}
_PATTERNS = {
    quantity: re.compile(f"({'|'.join(_FOLDED_PREFIXES)})(?:{base})")
    for quantity, base in _BASES.items()
}
_DEGREES = r"(?:°|o|deg(?:rees?)?[._]?|[?\ufffd])?"
_TEMPERATURES = (
    (re.compile(_DEGREES + "(?:k|kelvins?|к)"), KELVIN),
    (re.compile("mk"), Unit(Quantity.TEMPERATURE, "mK", 1e-3)),
    (re.compile(_DEGREES + "(?:c|celsius|с)"), CELSIUS),
    (re.compile("(?:°|deg(?:rees?)?)f|fahrenheit"), _FAHRENHEIT),
)
_OTHER = re.compile(
    r"[mun]?(?:s|secs?|seconds?|w|watts?)|min|h|hours?|minutes?|ev|%|deg|rad|°|db|[ncum]m"
)
_PER_AREA = re.compile(
    r"(.+?)(?:(?:/|_?per_?|_)([cmu]?m|см)2|[.·*_]?([cmu]?m)-2|[.·*]?(cm)2|/sq\.?(cm))"
)
_SCALED = re.compile(r"[x×*]?(?:10\^?|1?e)([+-]?\d{1,2})[x×*·]?(\D.*)")
_DECORATION = re.compile(r"[\s^{}$()\[\]]|\*\*|\\\+")


def base_unit(quantity: Quantity, per_area: bool = False) -> Unit:
    """The unit that values of `quantity` are held in."""
    symbol = dict(zip(_BASES, ("V", "A", "F", "S", "Ω", "Hz"), strict=True)).get(quantity, "")
    return Unit(quantity, symbol + ("/cm²" if per_area else ""), per_area=per_area)


@lru_cache(maxsize=4096)
def parse_unit(text: str, hint: Quantity | None = None) -> Unit | None:
    """The unit that `text` spells. `hint` tells seconds from siemens, and the like."""
    bare = _DECORATION.sub("", plain(text).replace("\\mu", "u").replace("\\g(m)", "u"))
    bare = re.sub(r"(?<=V)vs\.?\w.*", "", bare)  # as electrochemists write: V vs. Ref.
    if len(bare) > 30:
        return None
    scale = 1.0
    if scaled := _SCALED.fullmatch(bare.lower()):
        scale, bare = float(f"1e{scaled[1]}"), bare[scaled.start(2) :]
    unit = _simple(bare, hint) or _density(bare, hint)
    if unit is None or unit.quantity is Quantity.TEMPERATURE:
        return unit
    return unit._replace(text=text.strip(" ()[]"), factor=unit.factor * scale)


def _simple(text: str, hint: Quantity | None) -> Unit | None:
    folded = text.lower()
    for pattern, unit in _TEMPERATURES:
        if pattern.fullmatch(folded):
            return unit
    if hint is Quantity.TEMPERATURE and folded == "f":
        return _FAHRENHEIT
    if folded in DIMENSIONS["area"].factors:
        return Unit(Quantity.AREA, text, DIMENSIONS["area"].factors[folded])
    if hint is not Quantity.CONDUCTANCE and _OTHER.fullmatch(folded):
        return Unit(Quantity.OTHER, text, SECONDS.get(folded, 1.0))
    for quantity, pattern in _PATTERNS.items():
        if match := pattern.fullmatch(folded):
            mega = match[1] in ("m", "м") and _means_mega(text, quantity)
            return Unit(quantity, text, 1e6 if mega else _FOLDED_PREFIXES[match[1]])
    return None


def _means_mega(text: str, quantity: Quantity) -> bool:
    """No diode takes megaamperes, so `MA` is a heading in capitals; but `mhz` is megahertz."""
    if quantity is Quantity.FREQUENCY:
        return text != "mHz"
    return quantity is Quantity.RESISTANCE and text[0].isupper()


def _density(text: str, hint: Quantity | None) -> Unit | None:
    if not (match := _PER_AREA.fullmatch(text.lower())):
        return None
    unit = _simple(text[: match.end(1)], hint)
    spread = (Quantity.CURRENT, Quantity.CAPACITANCE, Quantity.CONDUCTANCE)
    if unit is None or unit.quantity not in spread:
        return None
    length = next(group for group in match.groups()[1:] if group).replace("см", "cm")
    area = DIMENSIONS["area"].factors[f"{length}2"]
    return unit._replace(factor=unit.factor / area, per_area=True)
