"""Text as LaTeX, and a table cut into floats that fit the page without the help of a package.

Widths are in ems of the table's font, and are reckoned from those of Computer Modern's letters.
"""

import math
import re
import unicodedata
from collections.abc import Iterator
from typing import NamedTuple

from ..wording import one_line, script_runs

_PAGE = 38.5  # the text of the article class, at any of its sizes
_NAMES = 15.0  # a first column that is wider is wrapped
_BETWEEN = 1.45  # two columns
_LINES = 28  # in a float, which cannot run over a page
_LONGEST_WORD = 12  # letters; a longer one may be broken, where it has to be
_ERRORS = " Errors are one standard deviation, statistical and systematic together."
_GREEK = (
    "alpha beta gamma delta epsilon zeta eta theta iota kappa lambda mu nu xi pi rho sigma tau "
    "upsilon phi chi psi omega Gamma Delta Theta Lambda Xi Pi Sigma Phi Psi Omega"
)
MATH = dict(zip("αβγδεζηθικλμνξπρστυφχψωΓΔΘΛΞΠΣΦΨΩ", _GREEK.split(), strict=True))
MATH |= {
    "µ": "mu",
    "±": "pm",
    "×": "times",
    "÷": "div",
    "√": "surd",
    "∝": "propto",
    "·": "cdot",
    "≈": "approx",
    "≤": "le",
    "≥": "ge",
}
_ESCAPES = str.maketrans(
    {letter: f"$\\{name}$" for letter, name in MATH.items()}
    | {special: f"\\{special}" for special in "&%$#_{}"}
    | {sign: f"${sign}$" for sign in "<>|"}
    # After `\\`, a bracket or a star would be taken for its argument.
    | {sign: f"{{{sign}}}" for sign in "[]*"}
    | {"\\": r"\textbackslash{}", "~": r"\textasciitilde{}", "^": r"\textasciicircum{}"}
    | {"−": "$-$", "°": r"$^\circ$", '"': "''", "`": "'"}
)
_BOX = re.compile(r"\\parbox\[t\]\{([\d.]+)em\}(.*)")
_TOKEN = re.compile(r"\\[a-zA-Z]+|\\.|.")
_EMS = (
    (re.compile(r"[{}$^]|\\textsu\w+"), 0.0),
    (re.compile(r"\\pm|\\times"), 0.7),  # with the spaces around it in the source, 1.3
    (re.compile(r"[ .,;:'ijl]"), 0.32),
    (re.compile(r"[()/frst]"), 0.45),
    (re.compile(r"[\dacegoz]"), 0.5),
    (re.compile(r"[MW@]|[^\x00-\x7f]"), 1.05),
    (re.compile(r"[A-Zmw+=<>-]|\\.+"), 0.82),
)


class Table(NamedTuple):
    """The caption and the names are plain text; the rest is LaTeX already."""

    caption: str
    headings: list[str]  # the names' first
    names: list[str]
    rows: list[list[str]]
    remarks: list[str]
    whole: bool = False  # its columns mean nothing apart; an empty name continues the one above


def escape(text: str) -> str:
    commands = {"": "{}", "super": r"\textsuperscript{{{}}}", "sub": r"\textsubscript{{{}}}"}
    runs = script_runs(unicodedata.normalize("NFC", one_line(text)))
    return "".join(commands[level].format(run.translate(_ESCAPES)) for level, run in runs)


def floats(table: Table) -> Iterator[list[str]]:
    """The lines of each float. Columns that do not fit go on in the next, beside the same names."""
    corner, *headings = table.headings
    widths = [max(map(_width, cells)) for cells in zip(headings, *table.rows, strict=True)]
    wanted = max(map(_width, [corner, *map(escape, table.names)]))
    spare = _PAGE - sum(widths) - _BETWEEN * (len(widths) + 1)
    first = min(wanted, max(_NAMES / 3 if table.whole else _NAMES, spare))
    room = math.inf if table.whole or first <= spare else _PAGE - first - _BETWEEN
    names = [wrapped(name, first) for name in table.names]
    heights = [max(map(_lines, [name, *row])) for name, row in zip(names, table.rows, strict=True)]
    ending = _ERRORS
    for columns in _runs([width + _BETWEEN for width in widths], room):
        for rows in _runs(heights, _LINES):
            body = [[names[row], *table.rows[row][columns.start : columns.stop]] for row in rows]
            body[0][0] = next(filter(None, names[rows.start :: -1]), "")
            head = [corner, *headings[columns.start : columns.stop]]
            yield [
                r"\begin{table}",
                r"\centering\footnotesize\renewcommand{\arraystretch}{1.25}",
                f"\\caption{{{_caption(table.caption)}{ending}}}\\smallskip",
                f"\\begin{{tabular}}{{{'l' * len(head)}}}",
                *(r"\hline", " & ".join(head) + r" \\", r"\hline"),
                *(" & ".join(row) + r" \\" for row in body),
                *(r"\hline", r"\end{tabular}", r"\end{table}"),
            ]
            ending = " Continued."


def _lines(cell: str) -> int:
    box = _BOX.fullmatch(cell)
    return math.ceil(1.3 * _width(box[2]) / float(box[1])) if box else 1


def _width(latex: str) -> float:
    if box := _BOX.fullmatch(latex):
        return float(box[1])
    tokens = _TOKEN.findall(latex)
    return sum(next((em for kind, em in _EMS if kind.fullmatch(t)), 0.56) for t in tokens)


def _runs(sizes: list[float] | list[int], room: float) -> Iterator[range]:
    """As many at a time as there is room for, and at least one."""
    start = 0
    for index in range(1, len(sizes)):
        if sum(sizes[start : index + 1]) > room:
            yield range(start, index)
            start = index
    yield range(start, len(sizes))


def wrapped(name: str, room: float) -> str:
    """Plain text as a cell that is at most `room` ems wide."""
    if _width(escape(name)) <= room:
        return escape(name)
    return f"\\parbox[t]{{{room:.1f}em}}{{\\raggedright {_breakable(name)}\\strut}}"


def _caption(text: str) -> str:
    """Justified lines cannot take a file's name, which has no hyphenation, at every place."""
    return r"\emergencystretch=12em " + _breakable(text)


def _breakable(text: str) -> str:
    pieces = re.compile(f".{{1,{_LONGEST_WORD}}}")
    words = unicodedata.normalize("NFC", one_line(text)).split()
    return " ".join(
        escape(word)
        if word.isalpha() and word[1:].islower() and len(word) < 2 * _LONGEST_WORD
        else r"\allowbreak{}".join(map(escape, pieces.findall(word)))
        for word in words
    )
