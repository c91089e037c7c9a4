"""Text and tables as HTML. Whatever is not `Markup` is escaped by the template."""

import re
from collections.abc import Iterable, Mapping, Sequence
from itertools import groupby
from typing import NamedTuple

from markupsafe import Markup

from ...analysis import Parameter
from ..wording import in_order, rounded_alike, script_runs, term, value_text

Values = Mapping[str, Parameter]

_TAGS = {"": Markup("{}"), "super": Markup("<sup>{}</sup>"), "sub": Markup("<sub>{}</sub>")}
_OPTION = re.compile(r"(?<![^\s(])--[a-z][a-z-]+")
_TIED = re.compile(r" (?!× )")  # the spaces of a number at which no line may end
_LONG = 30  # rows; a longer table starts folded


class Cell(NamedTuple):
    text: str
    kind: str = "number"  # a class of the style sheet
    span: int = 1
    group: str = ""  # written above a heading, once for neighbours that share it


Column = tuple[Cell, list[Cell]]  # its heading and its cells


class Row(NamedTuple):
    name: str
    cells: list[Cell]
    kind: str = ""


class Table(NamedTuple):
    caption: str
    corner: str
    headings: list[Cell]
    rows: list[Row]
    simulated: bool = False

    @property
    def groups(self) -> list[Cell]:
        runs = groupby(heading.group for heading in self.headings)
        return [Cell(group, span=len(list(run))) for group, run in runs if group]

    @property
    def is_long(self) -> bool:
        return len(self.rows) > _LONG


def typeset(text: str) -> Markup:
    return Markup().join(_TAGS[level].format(run) for level, run in script_runs(text))


def prose(text: str) -> Markup:
    """A message, in which no line ends inside an option or before a percent sign."""
    escaped = str(typeset(text))
    return Markup(_OPTION.sub(r"<code>\g<0></code>", escaped).replace(" %", "&nbsp;%"))


def symbol(key: str, unit: str = "") -> Markup:
    name, letter, subscript = term(key, unit)
    if not letter:
        return typeset(name)
    below = Markup("<sub>{}</sub>").format(subscript) if subscript else ""
    return Markup('<span title="{}"><var>{}</var>{}</span>').format(name, letter, below)


def equations(values: Values) -> Markup:
    """`n = 1.30 ± 0.01; Rs = 12 ± 1 Ω`, breaking only between them."""
    one = Markup('<span class="whole">{} = {}</span>')
    return Markup("; ").join(
        one.format(symbol(key, item.unit), typeset(value_text(item)))
        for key, item in values.items()
    )


def column(heading: str, items: Sequence[Parameter | None]) -> Column:
    """A unit that the whole column shares stands once, in its heading."""
    unit, numbers = rounded_alike(items)
    if unit:
        heading = Markup('{} <span class="unit">({})</span>').format(heading, typeset(unit))
    cells = [
        Cell(typeset(_TIED.sub("\N{NO-BREAK SPACE}", f"{item.text} {item.unit}".rstrip())))
        if item
        else Cell("–", "none")
        for item in numbers
    ]
    return Cell(heading), cells


def grid(
    caption: str,
    corner: str,
    names: Sequence[str],
    columns: Sequence[Column],
    simulated: bool = False,
) -> Table:
    rows = [Row(name, [cells[index] for _, cells in columns]) for index, name in enumerate(names)]
    return Table(caption, corner, [heading for heading, _ in columns], rows, simulated)


def parameter_columns(rows: Sequence[Values], keys: Iterable[str] | None = None) -> list[Column]:
    keys = in_order(key for values in rows for key in values) if keys is None else keys
    columns = {key: [values.get(key) for values in rows] for key in keys}
    return [column(symbol(key, unit_of(items)), items) for key, items in columns.items()]


def unit_of(items: Iterable[Parameter | None]) -> str:
    units = {item.unit for item in items if item}
    return units.pop() if len(units) == 1 else ""
