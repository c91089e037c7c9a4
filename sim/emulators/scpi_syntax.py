"""SCPI's grammar: headers in long or short form with optional nodes, and their parameters."""

import re
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple, Protocol

ERRORS = {
    -102: "Syntax error",
    -104: "Data type error",
    -108: "Parameter not allowed",
    -109: "Missing parameter",
    -113: "Undefined header",
    -114: "Header suffix out of range",
    -131: "Invalid suffix",
    -211: "Trigger ignored",
    -213: "Init ignored",
    -214: "Trigger deadlock",
    -221: "Settings conflict",
    -222: "Data out of range",
    -223: "Too much data",
    -224: "Illegal parameter value",
    -230: "Data corrupt or stale",
    -285: "Program syntax",
    -286: "Program runtime error",
    -350: "Queue overflow",
    -410: "Query INTERRUPTED",
    -420: "Query UNTERMINATED",
    800: "Illegal with storage active",
    802: "OUTPUT blocked by interlock",
    803: "Not permitted with OUTPUT off",
    822: "Too small for sense range",
    823: "Invalid with source read-back on",
    824: "Cannot exceed compliance range",
    825: "Invalid with auto-ohms on",
    826: "Attempt to exceed power limit",
    1101: "Parameter too big",
    1102: "Parameter too small",
}
_MULTIPLIERS = {"": 0, "P": -12, "N": -9, "U": -6, "M": -3, "K": 3, "MA": 6, "G": 9}
_NUMBER = re.compile(r"([+-]?(?:\d+\.?\d*|\.\d+))(?:E([+-]?\d{1,3}))?\s*([A-Z]*)")
_NODE = re.compile(r"(\[?):?([*A-Za-z]+)(#|\d*)\]?")
_WORD = re.compile(r"([*A-Z]+)(\d{0,6})")
_UNIT = re.compile(r"""(?:"[^"]*"|'[^']*'|[^;])+""")
_ARGUMENT = re.compile(r"""(?:"[^"]*"|'[^']*'|\([^)]*\)|[^,])+""")


class ScpiError(Exception):
    def __init__(self, code: int) -> None:
        super().__init__(code)
        self.code = code


def short_form(mnemonic: str) -> str:
    return "".join(letter for letter in mnemonic if not letter.islower())


def is_form_of(word: str, mnemonic: str) -> bool:
    return word.upper() in (mnemonic.upper(), short_form(mnemonic))


class Node(NamedTuple):
    mnemonic: str
    suffix: str  # "1" may be left out, and "#" is any number
    optional: bool


def nodes_of(pattern: str) -> tuple[Node, ...]:
    """`[:SENSe1]:CURRent[:DC]` as its three nodes."""
    return tuple(Node(name, suffix, bool(mark)) for mark, name, suffix in _NODE.findall(pattern))


def match(nodes: Sequence[Node], words: Sequence[str]) -> list[int] | None:
    """The numbers that stand for each `#`, if the words spell these nodes; else None."""
    if not nodes:
        return None if words else []
    node = nodes[0]
    word = _WORD.fullmatch(words[0]) if words else None
    if word and is_form_of(word[1], node.mnemonic):
        fits = node.suffix in (word[2], "#") or (node.suffix, word[2]) == ("1", "")
        if fits and (rest := match(nodes[1:], words[1:])) is not None:
            return [int(word[2] or 1), *rest] if node.suffix == "#" else rest
    return match(nodes[1:], words) if node.optional else None


def commands_of(message: str) -> Iterator[tuple[str, list[str]]]:
    """Each command of a line, as its header from the root and its parameters."""
    path = ""
    for unit in _UNIT.findall(message):
        if not (parts := unit.split(None, 1)):
            continue
        header = parts[0].upper()
        if header.lstrip(":").startswith("*"):
            header = header.lstrip(":")
        else:
            header = header[1:] if header.startswith(":") else path + header
            path = header[: header.rfind(":") + 1]
        yield header, [text.strip() for text in _ARGUMENT.findall("".join(parts[1:]))]


def unquoted(text: str) -> str:
    if len(text) < 2 or text[0] not in "\"'" or text[-1] != text[0]:
        raise ScpiError(-104)
    return text[1:-1]


def only(arguments: Sequence[str]) -> str:
    if len(arguments) != 1:
        raise ScpiError(-108 if arguments else -109)
    return arguments[0]


Show = Callable[[float], str]  # an instrument's way of writing a number


class Parameter(Protocol):
    @property
    def default(self) -> Any: ...

    def parse(self, *arguments: str) -> Any: ...

    def show(self, value: Any, number: Show) -> str: ...


@dataclass(frozen=True)
class Number:
    default: float
    low: float
    high: float
    unit: str = ""
    whole: bool = False

    def parse(self, *arguments: str) -> Any:
        text = only(arguments).upper()
        if text[:1].isalpha():
            word = Choice("MINimum", "MAXimum", "DEFault").parse(text)
            return {"MIN": self.low, "MAX": self.high, "DEF": self.default}[word]
        if not (parts := _NUMBER.fullmatch(text)):
            raise ScpiError(-104)
        value = float(f"{parts[1]}E{int(parts[2] or 0) + self._power(parts[3])}")
        if not self.low <= value <= self.high:
            raise ScpiError(-222)
        return round(value) if self.whole else value

    def show(self, value: float, number: Show) -> str:
        return number(int(value) if self.whole else float(value))

    def _power(self, suffix: str) -> int:
        if suffix in ("MHZ", "MOHM") and suffix[1:] == self.unit:  # mega, by SCPI's own exception
            return 6
        prefix = suffix.removesuffix(self.unit) if self.unit else suffix
        if prefix not in _MULTIPLIERS or (suffix and not self.unit):
            raise ScpiError(-131)
        return _MULTIPLIERS[prefix]


def whole(default: int, low: int, high: int) -> Number:
    return Number(default, low, high, whole=True)


@dataclass(frozen=True)
class Flag:
    default: bool = False

    def parse(self, *arguments: str) -> bool:
        text = only(arguments).upper()
        if text[:1].isalpha():
            return Choice("OFF", "ON").parse(text) == "ON"
        return bool(whole(0, -32768, 32767).parse(text))

    def show(self, value: bool, number: Show) -> str:
        return str(int(value))


class Choice:
    """One of several words, held in its short form. The first is the default."""

    def __init__(self, *mnemonics: str) -> None:
        self.mnemonics = mnemonics
        self.default = short_form(mnemonics[0])

    def parse(self, *arguments: str) -> str:
        text = only(arguments)
        for mnemonic in self.mnemonics:
            if is_form_of(text, mnemonic):
                return short_form(mnemonic)
        raise ScpiError(-224)

    def show(self, value: str, number: Show) -> str:
        return value


class Function(Choice):
    """A measurement function in quotes, such as `"CURRent:DC"`."""

    def parse(self, *arguments: str) -> str:
        name = unquoted(only(arguments)).upper()
        return super().parse(name if name.startswith("RES") else name.removesuffix(":DC"))

    def show(self, value: str, number: Show) -> str:
        return f'"{value}:DC"' if value in ("VOLT", "CURR") else f'"{value}"'


@dataclass(frozen=True)
class Several:
    item: Parameter
    most: int
    default: Sequence[Any] = ()

    def parse(self, *arguments: str) -> list[Any]:
        if not 0 < len(arguments) <= self.most:
            raise ScpiError(-223 if arguments else -109)
        return [self.item.parse(text) for text in arguments]

    def show(self, value: Sequence[Any], number: Show) -> str:
        return ",".join(self.item.show(item, number) for item in value)
