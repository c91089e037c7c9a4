"""What a column's heading says: its quantity, its unit, and what tells it from its neighbours."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import lru_cache
from itertools import dropwhile, pairwise
from os.path import commonprefix

from . import vocabulary as known
from .numbers import plain
from .statements import FREQUENCY, TEMPERATURE
from .units import READINGS, Quantity, Unit, parse_unit

_BRACKETS = re.compile(r"\(((?:[^()]|\([^()]*\))*)\)|\[([^\[\]]*)\]|\{([^{}]*)\}|<([^<>]*)>")
_TOKENS = re.compile(r"\d+(?:\.\d+)?|[^\W\d_]+")
_CAMEL = re.compile(r"(?<=[a-z]{2})(?=[A-Z])|(?<=[A-Z])(?=[A-Z][a-z]{3})")
_GLUED_UNIT = re.compile(
    r"(?:(?<=[Cc]urrent)|(?<=[Cc]urr)|(?<=[Vv]oltage)|(?<=[Vv]olt)|(?<=[Bb]ias)|(?<=ance)"
    r"|(?<=[Cc]ap)|(?<=Strom)|(?<=Spannung)|(?<=meas)|(?<=^[IJVUC]))(?=[munp][AVF](?![a-z]))"
    r"|(?<=^T)(?=K$)|(?<=[Tt]emp)(?=[CK]$)"
)
_FORMULA = re.compile(
    r"^1\d* ?/|\bd ?\(?(?:ln|log)? ?\(?[ivjc]\)* ?/ ?d|^d[ivjc]d[ivj]|^(?:ln|log|sqrt)\d*[ivjc]"
    r"|[σ±∆]|^δ|^[ivjc](?:err|std|sig|unc)|^(?:err|std|sig)\w{0,2}[ivjc]\b"
    r"|^[ivjcg]\w? ?(?:\^|\*(?! ?1[0e])|/ ?(?:[ivjtwω]|omega)(?![a-z]))|^c ?-2|^[fh]\([ivj]\)"
)
_LIKE_A_UNIT = re.compile(
    r"\S{1,2}[AVF]|[a-z]+[AVF]|.*amps?|.*/.*m.*|(?i:a\.? ?u\.?|arb.*)|.*(?:10\^?|\d[eE])-?\d.*"
)
# A µ in the wrong code page, or a current over a length.
_GARBLED = re.compile(r"(?<![A-Za-z])[^\x00->@-\x7f]{1,3}u?[AVF]\b|[munp]?[AF]/[cmu]?m\S*")
_DENSITY = re.compile(r"j\w{0,7}|density|densidad|\w*dichte")
# People mean `I × 10⁶` either way round.
_MULTIPLIER = re.compile(r"(?:[×*]|(?<![a-z])x) ?1(?:0+|e)\^?[+-]?\d*|10\^[+-]?\d+", re.IGNORECASE)
_PREFIXED = re.compile(r"[munpf][AVF](?:\W.*)?")
_SPREAD = (Quantity.CURRENT, Quantity.CAPACITANCE, Quantity.CONDUCTANCE)
_LONGEST = 300


@dataclass(frozen=True)
class Heading:
    text: str = ""  # as the file has it
    quantity: Quantity | None = None
    unit: Unit | None = None
    tag: str = ""  # the rest of the name: `anode` in `Ianode`, `300` in `j300`
    remark: str = ""  # from the rows above and below the name
    certain: bool = False  # known by a word or a unit, not by one letter
    per_area: bool = False
    second_choice: bool = False  # a set point or a magnitude, if the reading itself is there too
    circuit: str = ""  # "series" or "parallel"
    unknown_unit: str = ""
    loose_unit: bool = False  # the unit is a word in the name, and may mean something else
    unit_given: bool = False  # by an option, so it is not doubted
    chosen: bool = False  # named by an option


@lru_cache(maxsize=4096)
def parse_heading(text: str) -> Heading:
    name = plain(text[:_LONGEST]).strip()
    conditions = [found[0] for found in (*TEMPERATURE.finditer(name), *FREQUENCY.finditer(name))]
    name = FREQUENCY.sub(" ", TEMPERATURE.sub(" ", name)).strip()
    heading = _by_name(_GLUED_UNIT.sub("_", name))
    return replace(heading, text=text, tag=" ".join([heading.tag, *conditions]).strip())


def combine(name: str, below: Sequence[str], above: str = "") -> Heading:
    """A heading spread over several rows, as Origin's name, unit and comment."""
    heading = parse_heading(name)
    remarks = [above]
    for cell in filter(None, below):
        unit = parse_unit(cell, heading.quantity)
        if unit and heading.unit is None:
            heading = parse_heading(f"{name} [{cell.strip('()[]')}]".strip())
        elif unit and unit.quantity is heading.quantity and len(cell) > 1:
            heading = replace(heading, unit=unit, per_area=unit.per_area)  # `Amps` over `mA`
        elif heading.unit is None and _LIKE_A_UNIT.fullmatch(cell.strip("()[]")):
            heading = replace(heading, unknown_unit=cell)
        else:
            remarks.append(cell)
    if heading.quantity is None and (spanning := parse_heading(above)).certain:
        heading = replace(spanning, text=name, tag=heading.tag)
    return replace(heading, remark=" ".join(filter(None, remarks))[:_LONGEST])


def without_shared_names(headings: list[Heading]) -> list[Heading]:
    """In `C_7_V, C_7_I`, what a voltage and its reading share is the sample's name."""
    found = list(headings)
    for index, (one, other) in enumerate(pairwise(headings)):
        shared = commonprefix([one.text, other.text])  # noqa: RUF071 (letter by letter is meant)
        if not (name := re.sub(r"[^\s_:.-]*$", "", shared, count=1)):
            continue
        own = [parse_heading(heading.text.removeprefix(name)) for heading in (one, other)]
        kinds = {heading.quantity for heading in own}
        if Quantity.VOLTAGE not in kinds or kinds.isdisjoint(READINGS):
            continue
        misread = any(a.quantity is not b.quantity for a, b in zip((one, other), own, strict=True))
        if misread and not known.NOT_MEASURED.issuperset(_tokens(name)):
            for place, heading in enumerate(own, index):
                whole = headings[place]
                if whole.unit and not heading.unit and whole.unit.quantity is heading.quantity:
                    heading = replace(heading, unit=whole.unit, loose_unit=whole.loose_unit)
                tag = " ".join(_tokens(name))
                found[place] = replace(heading, text=whole.text, remark=whole.remark, tag=tag)
    return found


def _by_name(name: str) -> Heading:
    hint, _, _ = _quantity_of(_tokens(_BRACKETS.sub(" ", name)) or _tokens(name))
    unit, rest = _take_unit(name, hint)
    tokens = _tokens(rest)
    quantity, certain, others = _quantity_of(tokens, unit and unit.quantity)
    unknown = _unknown_unit(rest, unit)
    if unit is None and not unknown and (unit := _unit_among(tokens, others, quantity)):
        others.remove(unit.text)
    incidental = known.NOT_MEASURED | (set() if certain else {"level"})
    if _FORMULA.search(rest.lower()) or incidental.intersection(others):
        return Heading(quantity=Quantity.OTHER, unit=unit)
    if unit and quantity is not unit.quantity:
        # `Current (V)` is an amplifier's output: neither a current nor the diode's voltage.
        quantity = Quantity.OTHER if certain else unit.quantity
    circuit = _circuit(quantity, others)
    named_density = quantity in _SPREAD and any(map(_DENSITY.fullmatch, tokens))
    if unit and named_density and not unit.per_area:
        unknown = unit.text
    unit = None if unknown else unit
    lesser = known.SET_POINTS | known.MAGNITUDES
    dropped = known.FILLERS | lesser | ({circuit, circuit[:1], circuit[:3]} if circuit else set())
    return Heading(
        quantity=quantity,
        unit=unit,
        tag=" ".join(token for token in others if token not in dropped),
        certain=certain or unit is not None,
        per_area=unit.per_area if unit else named_density,
        second_choice="|" in name or bool(lesser.intersection(others)),
        circuit=circuit,
        unknown_unit=unknown,
        loose_unit=bool(unit and rest and not re.search(r"[(\[{</]", name)),
    )


def _unknown_unit(rest: str, unit: Unit | None) -> str:
    """What is left of a name, once its `unit` is taken, that would change the numbers."""
    if multiplier := _MULTIPLIER.search(rest):
        return multiplier[0]
    strange = [inner for inner in _bracketed(rest) if _LIKE_A_UNIT.fullmatch(inner)]
    return "" if unit else next(iter(strange + _GARBLED.findall(rest)), "")


def _tokens(text: str) -> list[str]:
    return _TOKENS.findall(_CAMEL.sub(" ", text).lower())


def _bracketed(text: str) -> list[str]:
    return [match[0][1:-1].strip() for match in _BRACKETS.finditer(text)]


def _take_unit(name: str, hint: Quantity | None) -> tuple[Unit | None, str]:
    """The unit in `name`, and `name` without it."""
    for match in reversed(list(_BRACKETS.finditer(name))):
        for inner in (match[0][1:-1], *re.split("[,;]", match[0][1:-1])):
            if (unit := parse_unit(inner, hint)) and not _is_argument(inner, hint, name):
                return unit, name[: match.start()] + match[0].replace(inner, " ") + name[
                    match.end() :
                ]
    whole = parse_unit(name, hint)
    alone = whole and (hint in (None, whole.quantity) or _PREFIXED.fullmatch(name))
    if alone and name.lower() not in ("f", "g", "v"):
        return whole, ""
    starts = [match.end() for match in re.finditer(r"[\s_/,:.-]+", name)]
    ends = [len(name), *(match.start() for match in re.finditer(r"[\s_,@]", name))]
    for start in starts:
        for end in sorted((end for end in ends if end > start), reverse=True):
            unit = parse_unit(name[start:end], hint)
            if unit and _is_suffix(unit, hint, name[:start], name[end:]):
                return unit, f"{name[:start].rstrip('/')} {name[end:]}"
    return None, name


def _unit_among(tokens: list[str], others: list[str], quantity: Quantity | None) -> Unit | None:
    """A unit anywhere after the quantity's name, as in `I.nA.`: missing it would be a misread."""
    after = dropwhile(others.__contains__, tokens)
    units = (parse_unit(word, quantity) for word in after if len(word) > 1 and word in others)
    return next((unit for unit in units if unit and unit.quantity is quantity), None)


def _is_argument(inner: str, hint: Quantity | None, name: str) -> bool:
    """Whether the bracket is that of a function, as in `I(V)` and `abs(V)`."""
    return inner == "V" and hint in _SPREAD and len(name.partition("(")[0]) == 1


def _is_suffix(unit: Unit, hint: Quantity | None, before: str, after: str) -> bool:
    """Whether a word that could be a unit is one: in `I_A`, but not in `Diode A` or `A_3_I`."""
    if hint and _quantity_of(_tokens(before))[0] is None and _quantity_of(_tokens(after))[0]:
        return False
    if hint is unit.quantity or (hint is Quantity.TEMPERATURE and unit.quantity is Quantity.OTHER):
        return True
    if hint is Quantity.VOLTAGE and unit.quantity is Quantity.CURRENT:
        return len(unit.text) > 1  # bias_mA
    return hint in (None, Quantity.LABEL) and (len(unit.text) > 1 or before.endswith("/"))


def _quantity_of(
    tokens: list[str], by_unit: Quantity | None = None
) -> tuple[Quantity | None, bool, list[str]]:
    """The quantity that the words name, whether by more than a letter, and the other words."""
    named = [known.WORDS[token] for token in tokens if token in known.WORDS]
    if named:
        # "Bias" yields to any other word or unit: there is bias current as well as bias voltage.
        firm = [known.WORDS[token] for token in tokens if token in known.WORDS and token != "bias"]
        quantity = by_unit if by_unit in named else (firm or named)[0]
        others = [t for t in tokens if quantity not in (known.WORDS.get(t), known.SYMBOLS.get(t))]
        return quantity, bool(firm) or by_unit is None, others
    for index, token in enumerate(tokens):
        quantity = known.SYMBOLS.get(token[0])
        if quantity and _is_symbol(tokens, index, quantity):
            subscript = [token[1:]] if token[1:] else []
            return quantity, False, [*tokens[:index], *subscript, *tokens[index + 1 :]]
    if tokens and tokens[0] in known.LABELS and set(tokens[1:]) <= known.LABEL_ENDINGS:
        return Quantity.LABEL, False, tokens
    return None, False, tokens


def _is_symbol(tokens: list[str], index: int, quantity: Quantity) -> bool:
    token = tokens[index]
    if index > 0 and not set(tokens[:index]) <= known.MAGNITUDES | known.SET_POINTS:
        return token in ("v", "i", "j")  # AnodeV, SMU1 I; but not Sample C
    if len(token) == 1:
        return True
    return quantity in known.SUBSCRIPTS and bool(known.SUBSCRIPTS[quantity].fullmatch(token[1:]))


def _circuit(quantity: Quantity | None, words: list[str]) -> str:
    if quantity in (Quantity.CAPACITANCE, Quantity.CONDUCTANCE, Quantity.RESISTANCE):
        for circuit in ("series", "parallel"):
            if {circuit, circuit[0], circuit[:3]}.intersection(words):
                return circuit
    return ""
