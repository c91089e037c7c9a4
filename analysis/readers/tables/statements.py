"""Conditions stated in words: in a file's header, a heading, a sheet's name or the file's name."""

import math
import re
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from ....common.quantities import DIMENSIONS
from .numbers import plain, to_number
from .units import CELSIUS, Quantity, Unit, parse_unit

_NUMBER = r"[+-]?(?:\d+(?:[.,]\d+)?|\.\d+)(?:[eE][+-]?\d+)?"
_DEGREES = r"(?i:(?:°|o|deg(?:rees?)?[ ._]?|\ufffd) ?[CKF]|kelvin|celsius)|[KCkcКС]"
TEMPERATURE = re.compile(
    r"(?P<key>(?<![A-Za-z])(?i:T|temp|temperature) ?[=:_]? ?)?"
    r"(?P<sign>-|(?<![A-Za-z])(?:m|minus|neg))?(?<![\d.])(?P<number>\d{1,4}(?:[.,p]\d{1,12})?)"
    rf"[ _]?(?P<unit>{_DEGREES})(?:(?![^\W_]|/|-SiC)|(?<=K)(?=(?i:dark|light|fwd|rev|[ijc]v)))"
)
FREQUENCY = re.compile(
    r"(?:(?<![A-Za-z])f ?= ?)?(?<![\d.])(?P<number>\d+(?:[.,p]\d+)?(?:e[+-]?\d+)?)[ _]?"
    r"(?P<unit>[kmg]?hz)(?![a-z])",
    re.IGNORECASE,
)
_PROCESS = re.compile(
    r"anneal|(?<![a-z])(?:rta|rtp|pda|pma|ann)(?![a-z])|grow|deposit|sinter|bak(?:e|ing)|oxidi"
    r"|sputter|cured|colou?r|treat",
    re.IGNORECASE,
)
_RESISTOR = re.compile(r"(?i)(?<![a-z])(?:resist\w*|load|r[sl]? ?=)[ _:=]*$")
_RANGE_START = re.compile(
    r"(?<![\w.,-])(?:T ?=? ?)?(?P<number>-?\d{2,3}(?:[.,p]\d+)?)(?P<unit> ?(?:K|°? ?C))?"
    r" ?(?P<link>-|to|~|\.\.+|→)? ?$"
)
_NARROW = 0.1  # of the temperature: a range within it is the drift during one sweep
_NOT_THE_VALUE = re.compile(
    r"(?:start|stop|end|initial|final|min|max|minimum|maximum|step|delta|line|mains|power|sampling"
    r"|voltage|nominal|ref|reference|from|to)[\W_]*$",
    re.IGNORECASE,
)
_AFTER_KEY = (
    r"(?![^\W_])\.?[\s_]*(?:[(\[/](?P<before>[^()\[\]\d:=\t]{1,10}2?)[)\]]?|in (?P<named>[\w^]+)"
    r"|(?<=_)(?P<joined>[^\W\d]{1,4}2?))?[\s:=,;\"']*(?:(?:is|of|at|was) )?"
    rf"(?P<number>{_NUMBER})"
    r"(?![\d:/~-]|[.,]\d{1,2}-|\.[\d.]| ?(?:K|°?C)?[ _]?(?:to|-|~)[ _]?-?\d{2})"
    r"[\s\"',;]*[(\[]?"
    r"(?P<after>(?:deg\w* |° )?[^\s\d,;:=()\[\]\"'][^\s,;:=()\[\]\"']*)?"
)
_KEYS = {
    "temperature": r"(?:temp(?:[eé]rature?|eratura)?|температура|温度|T)"
    r"(?:[ _]?(?:set ?point|set|sample|meas|measured|chuck|stage))?",
    "frequency": r"freq(?:uency|uenz)?|f(?= ?[=(\[])",
    "current": r"(?:current[ _])?compliance(?:[ _](?:current|limit|level))?|current[ _]limit"
    r"|i_?(?:limit|comp|compl|cc)",
    "area": r"area|fl(?:ä|ae)che|surface|superficie|área|площадь|size|(?-i:[AS])(?= ?[=:(\[])",
    "diameter": r"diameter|diam|durchmesser|diamètre|[ø⌀]",
    "radius": r"radius",
}
_KEYED = {
    kind: re.compile(rf"(?<![^\W_])(?P<key>{key}){_AFTER_KEY}", re.IGNORECASE)
    for kind, key in _KEYS.items()
}
_LESSER = re.compile(r"set|target|room|ambient|lab\b|heater|shield", re.IGNORECASE)
_NAME_PREFIX = re.compile(r"(?:^|[^A-Za-z])(?:[IJCijc][Vv]T?|[IJVCijv]|at|[A-Z]?[a-z]{3,})$")
_BARE = re.compile(r"(?i:(?:t|temp|temperature)(?: ?\(\w\))? ?[=:_]? ?)?(-?\d{1,3}(?:[.,]\d+)?)")
_KEYED_BARE = re.compile(r"(?<![A-Za-z])(?:T|[Tt]emp)[=_]?(-?\d{2,3}(?:\.\d+)?)(?![^\W_])")
_UNIT_CLAUSE = re.compile(
    r"(?i:\bunits?\b|\b(?:currents?|density|voltages?|bias|capacitances?|[ijvc])\b"
    r"(?: (?:is|are|values|given|measured))*(?: in\b| ?(?=[(\[])))"
    r"((?:\D|(?<=[m^-])2){1,40}?)(?=$|[,;.] +\D{3,})"
)
_LONGEST = 500


class Temperature(NamedTuple):
    """A temperature as the file has it. Without a unit it is not yet a number of kelvins."""

    number: float
    unit: Unit | None
    origin: str
    declared: bool = True  # False for a bare number that may be no temperature at all
    doubt: str = ""  # why it may have been misread
    drift: float = 0.0  # K: the width of the range of which this is the middle

    @property
    def kelvin(self) -> float:
        return (
            round(self.number * self.unit.factor + self.unit.offset, 10) if self.unit else math.nan
        )

    @property
    def words(self) -> str:
        return f"{self.number:.6g} {self.unit.text if self.unit else ''}".strip()


def temperatures_in_notes(notes: Sequence[str], origin: str) -> list[Temperature]:
    """Those stated in lines of text, the most trustworthy first: named, measured, and nearest."""
    ranked: list[tuple[int, Temperature]] = []
    for note in reversed(notes):
        keyed = list(_keyed_temperatures(note, origin))
        ranked += keyed
        loose = [] if keyed else temperatures_in_name(note, origin)
        if len(loose) == 1 and not re.search(r"(?i)step|rate|toleran|min|max|start|stop", note):
            ranked += [
                (2, _in_prose(found, note))
                for found in loose
                if found.unit and (found.drift or not found.doubt)
            ]
    best = min((rank for rank, _ in ranked), default=0)
    return [found for rank, found in ranked if rank == best]


def _in_prose(found: Temperature, note: str) -> Temperature:
    """A bare C after a number may end a part's name, as in `BAT 54 C`."""
    marked = re.search(r"(?i)°|deg|celsius|temp|@|\bat\b|\bT ?=|^\W*[\d.,]+ ?C\W*$", plain(note))
    sure = marked or found.unit is not CELSIUS
    return found if sure else found._replace(doubt="nothing calls it a temperature")


def temperatures_in_name(name: str, origin: str) -> list[Temperature]:
    """Those in a name such as `D1_T279K`. `BAT54C` has none, and nor has `annealed 400C`."""
    text = _tidied(name).strip()
    found: list[Temperature] = []
    keyed: list[Temperature] = []
    since = 0
    for match in TEMPERATURE.finditer(text):
        before, since = text[since : match.start()], match.end()
        ohms = _RESISTOR.search(before) or re.match(r"(?i)[ _]?(?:ohm|Ω|resist)", text[since:])
        if not ohms and not _is_process(before, text[since:], match["unit"]):
            named = _named(match, text[: match.start()], origin)
            if named and named[0].drift and not before.strip(" _-to~.→"):
                found, keyed = found[:-1], keyed[:-1]  # the range's start, which had a unit too
            found, keyed = found + named, keyed + named * bool(match["key"])
    if found or since:
        return keyed or found
    bare = _BARE.fullmatch(text) or _KEYED_BARE.search(text)
    return [Temperature(_number(bare[1]), None, origin, declared=False)] if bare else []


def frequency_in_name(name: str) -> float | None:
    """The frequency in `name`, in hertz, if it has just one."""
    text = plain(name[:_LONGEST])
    found = {
        _number(match["number"]) * unit.factor
        for match in FREQUENCY.finditer(text)
        if (unit := parse_unit(match["unit"])) and not _NOT_THE_VALUE.search(text[: match.start()])
    }
    return found.pop() if len(found) == 1 else None


def frequency_in_notes(notes: Sequence[str]) -> float | None:
    for note in reversed(notes):
        mains = re.search(r"(?i)line|mains|power|sampl(?:e|ing) rate|nplc", note)
        if hertz := _value([note], Quantity.FREQUENCY) or (not mains and frequency_in_name(note)):
            return hertz
    return None


def compliance_in_notes(notes: Sequence[str]) -> float | None:
    return _value(notes, Quantity.CURRENT)


def size_in_notes(notes: Sequence[str]) -> tuple[float, float | None] | None:
    """The area in cm², and the perimeter in cm where a diameter gives it."""
    for kind in ("area", "diameter", "radius"):
        factors = DIMENSIONS["area" if kind == "area" else "length"].factors
        for match, unit in _keyed(notes, kind):
            factor = factors.get(re.sub(r"\^|\*\*", "", unit).rstrip("."))
            if factor and 0 < (size := _number(match["number"]) * factor) < 1e3:
                return (size, None) if kind == "area" else circle(size * (1 + (kind == "radius")))
    return None


def unit_in_notes(notes: Sequence[str], quantity: Quantity) -> Unit | None:
    """From `currents in mA` or `Units: V, mA`; not from a setting such as `Current (mA): 20`."""
    for note in reversed(notes):
        for clause in _UNIT_CLAUSE.findall(plain(note[:_LONGEST])):
            units = (parse_unit(word.rstrip(".")) for word in re.split(r"[\s,;:=]+", clause))
            if unit := next((unit for unit in units if unit and unit.quantity is quantity), None):
                return unit
    return None


def says_simulated(notes: Sequence[str]) -> bool:
    return any(re.search(r"(?i)(?:^\W*|\()simulated\b(?!\W*(?:no|false))", note) for note in notes)


def circle(diameter: float) -> tuple[float, float]:
    """Area and perimeter."""
    return math.pi * diameter**2 / 4, math.pi * diameter


def _tidied(text: str) -> str:
    """Less what would be misread: the 1 in `25 ± 1 °C`, `= - 40`, and the 1.3 in `d1.300K`."""
    text = re.sub(r" ?(?:±|\+/?-) ?\d+(?:[.,]\d+)?", "", plain(text[:_LONGEST]))
    text = re.sub(r"([:=] ?-) (?=\d)", r"\1", text)
    return re.sub(r"(?<=[A-SU-Za-su-z]\d)[.,](?=\d{3}K)", "_", text)


def _keyed(notes: Sequence[str], kind: str) -> Iterator[tuple[re.Match[str], str]]:
    """Each `key: number unit` of this kind, with its unit's text, from the last note back."""
    for note in reversed(notes):
        text = _tidied(note)
        for match in _KEYED[kind].finditer(text):
            if not _NOT_THE_VALUE.search(text[: match.start()]):
                unit = match["before"] or match["named"] or match["joined"] or match["after"]
                yield match, (unit or "").strip()


def _value(notes: Sequence[str], quantity: Quantity) -> float | None:
    for match, text in _keyed(notes, quantity):
        unit = parse_unit(text, quantity)
        if not text or (unit and unit.quantity is quantity and not unit.per_area):
            value = abs(_number(match["number"])) * (unit.factor if unit else 1.0)
            if 0 < value < math.inf:
                return value
    return None


def _keyed_temperatures(note: str, origin: str) -> Iterator[tuple[int, Temperature]]:
    for match, text in _keyed([note], "temperature"):
        clause = re.split(r"[,;]", match.string[: match.start()])[-1]
        unit = parse_unit(text.rstrip("."), Quantity.TEMPERATURE)
        if _PROCESS.search(clause) or (unit and unit.quantity is not Quantity.TEMPERATURE):
            continue
        if unit is None and (match["key"] == "t" or (match["key"] == "T" and text)):
            continue
        rank = 1 if _LESSER.search(clause + match["key"]) else 0
        yield rank, Temperature(_number(match["number"]), unit, origin)


def _is_process(before: str, after: str, unit: str) -> bool:
    """Whether the temperature is that of an anneal or the like, which are given in °C."""
    words = re.split(r"(?i)[,;]|meas|(?<![a-z])[ijc]-?v(?![a-z])", before)[-1]
    next_word = re.match(r"[\s_-]*([A-Za-z]*)(?![\s_-]*(?:at )?\d|[A-Za-z])", after)
    near = _PROCESS.search(words) or (next_word and _PROCESS.match(next_word[1]))
    return bool(near) and parse_unit(unit) is CELSIUS


def _named(match: re.Match[str], before: str, origin: str) -> list[Temperature]:
    unit, number = parse_unit(match["unit"], Quantity.TEMPERATURE), _number(match["number"])
    joined = before[-1:].isalnum() and not match["key"]
    after_a_word = _NAME_PREFIX.search(before) or (match["unit"] == "K" and before[-1:].islower())
    after_a_word = after_a_word or re.search(r"[\dKC]to$", before)
    if unit is None or (joined and not match["sign"] and not after_a_word):
        return []
    if drifting := _middle_of_range(match, before, unit, origin):
        return [drifting]
    doubt = ""
    if match["sign"] and unit is CELSIUS:
        if not joined:
            number = -number
        elif number < 200:
            doubt = "the hyphen before it was not taken for a minus sign"
    if not match["key"] and match["unit"] in ("k", "c") and number < 20:
        return []
    doubt = doubt or _doubt(match, before, number, unit)
    kelvin = number * unit.factor + unit.offset
    return [Temperature(number, unit, origin, doubt=doubt)] if 1 < kelvin < 1300 else []


def _middle_of_range(
    match: re.Match[str], before: str, unit: Unit, origin: str
) -> Temperature | None:
    """For `163.5-152.5K`; but a wide range is that of a whole series."""
    start = _RANGE_START.search(before.replace("_", " "))
    if not start or not (start["link"] or match["sign"] == "-"):
        return None
    negative = match["sign"] and (start["link"] or match["sign"] != "-")
    ends = _number(start["number"]), _number(match["number"]) * (-1 if negative else 1)
    drift = abs(ends[0] - ends[1]) * unit.factor
    doubt = f"it is only the middle of {ends[0]:g} to {ends[1]:g} {unit.text}"
    middle = Temperature(sum(ends) / 2, unit, origin, doubt=doubt, drift=drift)
    return middle if 0 < drift <= _NARROW * middle.kelvin else None


def _doubt(match: re.Match[str], before: str, number: float, unit: Unit) -> str:
    if match["key"]:
        return ""
    start = _RANGE_START.search(before.replace("_", " "))
    if start and not start["unit"]:
        close = abs(_number(start["number"]) - number) <= _NARROW * abs(number)
        if match["sign"] or start["link"] or close:
            return "it may be the end of a range"
    if unit is CELSIUS and number > 250:
        return "it may be that of an anneal"
    small = 0 < number < (10 if unit is CELSIUS else 15) and number != 4.2
    if match["unit"] in ("k", "c") or (small and len(match["unit"]) == 1):
        return f"'{match[0]}' may mean something else"
    return ""


def _number(text: str) -> float:
    number = to_number(text.lower().replace("p", "."))
    return math.nan if number is None else number
