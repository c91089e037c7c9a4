"""Cells to numbers, in the spellings that instruments, spreadsheets and people use."""

import math
import re
import unicodedata
from collections import Counter
from collections.abc import Iterable
from typing import Literal

Cell = str | float
Decimal = Literal[".", ",", "either"]

_DASHES = str.maketrans(
    dict.fromkeys("−–—‒‐‑", "-") | {"μ": "u", "Μ": "u", "º": "°", "˚": "°", "’": "'"}
)
_NUMBER = re.compile(
    r"(?P<sign>[+-]?) ?(?P<digits>[.,]?\d[\d.,' ]{0,400}?)"
    r"(?:(?:[eEdD]| ?[x×*·] ?10\^?(?=[ (]?[+-]|(?<=\^))| [eE]) ?\(?(?P<power>[+-]?\d{1,4})\)?)?",
    re.ASCII,
)
_RAISED = re.compile("(?<=10)(?=[⁰¹²³⁴-⁹])")
_FORTRAN = re.compile(r"([+-]?\d*\.\d+)([+-]\d{3})")  # the E gives way to a third digit
_GROUPED = {
    mark: re.compile(rf"[1-9]\d{{0,2}}(?:[{mark}]\d{{3}})+(?:[^\d{mark}]\d*)?") for mark in ".,' "
}
_LONE_MARK = re.compile(r"'?[+-]? ?[1-9]\d{0,2}([.,])\d{3}(?: ?[^\d.,eEdDx×*·][^\d]*2?)?")
_STRAY = 0.2  # commas, for each point: so few are slips of the hand
_PLAIN = re.compile(r"\d+\.?\d*|\.\d+")
_MISSING = re.compile(
    r"[-*?.]+|[+-]?(?:nan|(?-i:NA|na)|n/a|null|none|missing|1\.#(?:ind|qnan)\d*)"
    r"|#(?:n/a|nv|ref|value|div/0|num|name|null|#+)[!?]?",
    re.IGNORECASE,
)
_OVERFLOW = re.compile(
    r"[+-]?(?:inf(?:inity)?|∞|1\.#inf\d*"
    r"|o\.?l\.?|ovld|ovf|ofl|ovr?flw?|over ?(?:flow|load|range)?)",
    re.IGNORECASE,
)
_UNSIGNED = r"(\d[\d.,]{0,40}(?:[eE][+-]?\d+)?)"
_ACCOUNTING = re.compile(rf"\({_UNSIGNED}\)|{_UNSIGNED}-")  # a spreadsheet's negative numbers
_WITH_ERROR = re.compile(  # as a paper prints it: 1.21 ± 0.02, (1.5 ± 0.1)e-9, 1.10(3)
    r"\(?([+-]?[\d.,]{1,20}(?:[eE][+-]?\d+)?)"
    r"(?: ?(?:±|\+/-) ?[\d.,]+(?:[eE][+-]?\d+)?\)?|\(\d\d?\))( ?[eEx×].{1,9}|)"
)
_WITH_SUFFIX = re.compile(r"(.{0,40}[\d.]) ?([^\d.,\s].{0,11})")


def plain(text: str) -> str:
    """`text` with one spelling for minus, micro, degree and raised digits."""
    if text.isascii():
        return text
    return unicodedata.normalize("NFKC", text.translate(_DASHES)).translate(_DASHES)


def to_number(cell: Cell, decimal: Decimal = "either") -> float | None:
    """The number in `cell`: NaN for a mark of no value, infinity for overflow, else None."""
    if not isinstance(cell, str):
        return cell
    if not cell:
        return None
    if "_" not in cell and (decimal != "," or "." not in cell):
        try:
            return float(cell)
        except ValueError:
            pass
    text = plain(cell if cell.isascii() else _RAISED.sub("^", cell)).removeprefix("'")
    if match := _NUMBER.fullmatch(text):
        digits = _with_point(match["digits"], decimal, grouping=match["power"] is None)
        return None if digits is None else float(f"{match['sign']}{digits}e{match['power'] or 0}")
    if match := _FORTRAN.fullmatch(text):
        return float(f"{match[1]}e{match[2]}")
    if match := _ACCOUNTING.fullmatch(text):
        size = to_number(match[1] or match[2], decimal)
        return None if size is None else -size
    if match := _WITH_ERROR.fullmatch(text):
        return to_number(match[1] + match[2], decimal)
    if _OVERFLOW.fullmatch(text):
        return math.inf
    return math.nan if _MISSING.fullmatch(text) else None


def split_suffix(text: str, decimal: Decimal = "either") -> tuple[float, str] | None:
    """`12 mA` as `(12.0, "mA")`."""
    match = _WITH_SUFFIX.fullmatch(plain(text))
    number = to_number(match[1], decimal) if match else None
    return (number, match[2]) if match and number is not None else None


def find_decimal(cells: Iterable[Cell]) -> Decimal:
    """The decimal mark of a file: the one that is certain in more cells than have the other."""
    certain, seen = Counter[str](), Counter[str]()
    for cell in cells:
        if not isinstance(cell, str):
            continue
        text = plain(cell)
        match = _NUMBER.fullmatch(text)
        if not match and (suffixed := _WITH_SUFFIX.fullmatch(text)):
            match = _NUMBER.fullmatch(suffixed[1])
        if not match or not (marks := [mark for mark in match["digits"] if mark in ".,"]):
            continue
        digits = match["digits"]
        if _with_point(digits, "either", grouping=True) is not None:
            seen[marks[-1]] += 1
            grouped = _GROUPED[marks[0]].fullmatch(digits)
            certain[marks[-1]] += bool(len(set(marks)) == 2 or match["power"] or not grouped)
    if certain[","] > seen["."]:
        return ","
    return "." if certain["."] > seen[","] or seen[","] <= _STRAY * seen["."] else "either"


def rival_factor(cell: str, decimal: Decimal) -> float:
    """What the number in `cell` is to be multiplied by, if its mark means the other thing.

    `2,400` has two readings, a thousand times apart. It is 1 for a cell that has only one, and for
    one whose mark is the file's own decimal mark.
    """
    match = _LONE_MARK.fullmatch(plain(cell))
    if not match or match[1] == decimal:
        return 1.0
    return 1e3 if decimal == "either" else 1e-3


def _with_point(digits: str, decimal: Decimal, grouping: bool) -> str | None:
    for mark, pattern in _GROUPED.items():
        if mark == decimal or not pattern.fullmatch(digits):
            continue
        alone = mark in ".," and digits.count(".") + digits.count(",") == 1
        if not alone or (grouping and decimal != "either"):
            digits = digits.replace(mark, "")
            break
    digits = digits.replace(",", ".")
    return digits if _PLAIN.fullmatch(digits) else None
