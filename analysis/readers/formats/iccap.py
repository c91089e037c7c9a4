"""IC-CAP .mdm: a header that declares each variable's type, then one block for each outer sweep."""

import re
from dataclasses import replace
from itertools import pairwise

from ..tables.blocks import table_under
from ..tables.headings import Heading, parse_heading
from ..tables.numbers import to_number
from ..tables.rows import Rows
from ..tables.statements import Temperature
from ..tables.table import Table
from ..tables.units import CELSIUS, Quantity, base_unit

NAME = "IC-CAP"

_TYPES = {
    "V": Quantity.VOLTAGE,
    "I": Quantity.CURRENT,
    "C": Quantity.CAPACITANCE,
    "G": Quantity.CONDUCTANCE,
    "R": Quantity.RESISTANCE,
    "F": Quantity.FREQUENCY,
}
_SPICE_NUMBER = re.compile(r"([+-]?[\d.]+(?:e[+-]?\d+)?)(meg|[fpnumkg])?(?:hz)?", re.IGNORECASE)
_SUFFIXES = {"f": -15, "p": -12, "n": -9, "u": -6, "m": -3, "k": 3, "meg": 6, "g": 9}
_TEMPERATURES = ("temp", "temperature")
_HEAD = 200


def recognises(rows: Rows) -> bool:
    return any(rows.key(index) == "begin_header" for index in range(min(len(rows), _HEAD)))


def read_tables(rows: Rows) -> list[Table]:
    lines = [rows.text(index).replace('"', " ").split() or [""] for index in range(len(rows))]
    starts = [index for index, words in enumerate(lines) if words[0].upper() == "BEGIN_DB"]
    types, values = _header(lines[: min(starts, default=0)])
    blocks = (
        _block(rows, lines, range(*ends), types, values) for ends in pairwise([*starts, len(rows)])
    )
    return [table for table in blocks if table]


def _header(lines: list[list[str]]) -> tuple[dict[str, Quantity], dict[str, float]]:
    """The quantity of each input and output, and the constants, by their names in lower case."""
    types, values, section = {}, {}, ""
    for name, *rest in lines:
        if name.upper().startswith(("ICCAP_", "USER_")):
            section = name.upper()
        elif section == "ICCAP_VALUES" and rest and (value := _number(rest[0])) is not None:
            values[name.lower()] = value
        elif section in ("ICCAP_INPUTS", "ICCAP_OUTPUTS") and rest:
            types[name.lower()] = _TYPES.get(rest[0].upper(), Quantity.OTHER)
    return types, values


def _block(
    rows: Rows,
    lines: list[list[str]],
    span: range,
    types: dict[str, Quantity],
    values: dict[str, float],
) -> Table | None:
    header = next((index for index in span if lines[index][0].startswith("#")), None)
    if header is None:
        return None
    end = next((i for i in range(header, span.stop) if lines[i][0].upper() == "END_DB"), span.stop)
    names = " ".join(lines[header]).lstrip("#").split()
    table = table_under(rows, [_heading(name, types) for name in names], [range(header + 1, end)])
    if table is None:
        return None
    if end == span.stop:
        table.cut_short("its last block has no END_DB")
    held = {
        words[1]: value
        for words in lines[span.start : header]
        if len(words) > 2 and words[0].upper().endswith("_VAR")
        if (value := _number(words[2])) is not None
    }
    for name, value in held.items():
        table.add_column(_heading(name, types), value)
    table.base_units = True
    table.title = ", ".join(f"{name} = {value:g}" for name, value in held.items() if value)
    table.temperatures = [
        Temperature(values[key], CELSIUS, "the header's TEMP")
        for key in _TEMPERATURES
        if key in values and not table.holding(Quantity.TEMPERATURE)
    ]
    table.frequency = next((value for key, value in values.items() if key.endswith("freq")), None)
    return table


def _heading(name: str, types: dict[str, Quantity]) -> Heading:
    if name.lower() in _TEMPERATURES:
        return Heading(name, Quantity.TEMPERATURE, CELSIUS, certain=True)
    heading = parse_heading(name)
    quantity = types.get(name.lower(), Quantity.OTHER)
    tag = heading.tag if heading.quantity is quantity else name[1:].lower()
    return replace(heading, quantity=quantity, unit=base_unit(quantity), tag=tag, certain=True)


def _number(text: str) -> float | None:
    match = _SPICE_NUMBER.fullmatch(text)
    if not match or (number := to_number(match[1])) is None:
        return None
    suffix = "meg" if match[2] == "M" else (match[2] or "").lower()
    return number * 10.0 ** _SUFFIXES.get(suffix, 0)
