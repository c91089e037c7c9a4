"""JSON, in the shapes that scripts and pandas write: lists by name, records, or rows.

Every object that holds lists of numbers is a table. Its other values, and those of the objects
around it, are the text above that table, and the keys that lead to it are its title.
"""

import json
import re
from collections.abc import Iterator
from typing import Any, NamedTuple

from ....common.errors import InputError
from .. import limits
from ..tables.blocks import table_under
from ..tables.headings import Heading, combine, parse_heading
from ..tables.numbers import Cell, Decimal
from ..tables.rows import Rows, is_reading
from ..tables.table import FEWEST_POINTS, Table
from ..tables.units import READINGS, Quantity

_OPENING = re.compile(r'\s*(?:\{\s*"|\[\s*[\[{])')
_UNIT_KEY = re.compile(r"(?:(.+?)[ _.]?)?units?", re.IGNORECASE)
_VALUES = ("values", "data", "value", "magnitude", "points", "rows")
_NAMES = ("columns", "headers", "header", "fields", "names")
_LABELS = ("name", "label", "id", "device", "sample", "title")

Columns = dict[str, list[Any]]


class DamagedError(InputError):
    is_followed_by_text = False


class _Found(NamedTuple):
    keys: tuple[str, ...]
    columns: Columns
    facts: dict[str, Any]


def recognises(text: str) -> bool:
    return bool(_OPENING.match(text))


def read_tables(text: str, decimal: Decimal | None) -> list[Table]:
    limits.enforce(len(text), limits.JSON_LENGTH, "characters of JSON")
    try:
        document = _parsed(text)
        if isinstance(document, dict) and {"schema", "curves", "errors"} <= document.keys():
            raise InputError("this holds diodelab's results, not readings; give the data file")
        found = []
        for each in _search(document, _Found((), {}, {})):
            found.append(each)
            limits.enforce(len(found), limits.CURVES, "tables")
    except RecursionError:
        raise InputError("this JSON is nested too deeply to be a measurement") from None
    # Keys that all tables share, such as `data`, tell nothing of any one.
    shared = set.intersection(*(set(each.keys) for each in found)) if len(found) > 1 else set()
    tables = [table for each in found if (table := _table(each, shared, decimal))]
    if not tables:
        raise InputError(
            f"this JSON holds no two lists of one length, {FEWEST_POINTS} or more; write one as "
            '{"V": [0.1, 0.2, 0.3], "I": [1e-9, 3e-8, 9e-7]}'
        )
    return tables


def _parsed(text: str) -> Any:
    """One document, or a list of those that follow one another, as in JSON Lines."""
    decoder, documents, end = json.JSONDecoder(parse_int=float), [], 0
    filled = re.compile(r"\S")
    while start := filled.search(text, end):
        try:
            document, end = decoder.raw_decode(text, start.start())
        except json.JSONDecodeError as error:
            damage = DamagedError(f"this JSON is damaged or cut short, at line {error.lineno}")
            damage.is_followed_by_text = bool(documents) and start[0] not in "{["
            raise damage from None
        documents.append(document)
    return documents[0] if len(documents) == 1 else documents


def _search(node: Any, around: _Found) -> Iterator[_Found]:
    """The tables in `node`. A lone list around it, such as the voltages, serves each of them."""
    if isinstance(node, dict) and _is_numbered(node) and all(map(_is_record, node.values())):
        node = list(node.values())
    if isinstance(node, dict):
        yield from _search_object(node, around)
    elif isinstance(node, list) and (columns := _of_rows(node, around.facts)):
        yield around._replace(columns=_joined(around.columns, columns))
    elif isinstance(node, list):
        for item in node:
            yield from _search(item, around)


def _search_object(node: dict[str, Any], around: _Found) -> Iterator[_Found]:
    facts, columns, rest = dict(around.facts), {}, {}
    for key, value in node.items():
        if (key.lower() in _NAMES and isinstance(value, list)) or _UNIT_KEY.fullmatch(key):
            facts[key.lower()] = value
        elif named := _column(key, value):
            columns |= named
        elif _holds_a_list(value):
            rest[key] = value
        else:
            facts |= _flattened(key, value)
    columns.pop("index", None)
    for key in list(rest):
        if family := _family(key, rest[key], columns):
            columns |= family
            del rest[key]
    here = _Found(around.keys, _joined(around.columns, columns), facts)
    inner = [
        found
        for key, value in rest.items()
        for found in _search(
            value,
            _Found((*around.keys, key), here.columns if len(here.columns) == 1 else {}, facts),
        )
    ]
    if columns and len(here.columns) > 1:
        yield here
    yield from inner


def _column(name: str, value: Any) -> Columns:
    """From a list, from `{"unit": "mA", "values": […]}`, or from pandas' `{"0": …, "1": …}`."""
    if isinstance(value, dict) and _is_numbered(value):
        value = list(value.values())
    elif isinstance(value, dict) and sum(map(_holds_a_list, value.values())) == 1:
        unit = value.get("unit") or value.get("units")
        name = f"{name} [{unit}]" if isinstance(unit, str) else name
        value = next((value[key] for key in _VALUES if key in value), None)
    if not isinstance(value, list) or len(value) < 2 or any(map(_is_nested, value)):
        return {}
    return {name: value}


def _family(name: str, value: Any, columns: Columns) -> Columns:
    """A reading with a list for each condition: `"I": {"300 K": […]}` or `"I": [[…], […]]`."""
    heading = parse_heading(name)
    if heading.quantity not in (Quantity.VOLTAGE, *READINGS) or "v" in heading.tag.split():  # `iv`
        return {}
    if isinstance(value, list):
        fitting = [key for key, column in columns.items() if len(column) == len(value)]
        keys = [key for key in fitting if parse_heading(key).quantity is not Quantity.VOLTAGE]
        unit = parse_heading(keys[0]).unit if keys else None
        labels = columns[keys[0]] if keys else range(1, len(value) + 1)
        value = {
            f"{_text(label)} {unit.text if unit else ''}": item
            for label, item in zip(labels, value, strict=True)
        }
    found = [_column(f"{name}\n{key.strip()}", item) for key, item in value.items()]
    return {key: items for each in found for key, items in each.items()} if all(found) else {}


def _of_rows(rows: list[Any], facts: dict[str, Any]) -> Columns:
    """From records, from rows under a list of names, or from one list for each column."""
    if rows and all(map(_is_record, rows)):
        keys = dict.fromkeys(key for row in rows for key in row)
        limits.enforce(len(keys), limits.COLUMNS, "columns")
        limits.enforce(len(keys) * len(rows), limits.CELLS, "cells in a table")
        return {key: [row.get(key) for row in rows] for key in keys}
    if not rows or not all(isinstance(row, list) and not any(map(_is_nested, row)) for row in rows):
        return {}
    names = next((facts[key] for key in _NAMES if isinstance(facts.get(key), list)), [])
    if all(isinstance(cell, str) and not is_reading(cell) for cell in rows[0]):
        names, rows = rows[0], rows[1:]
    widths = set(map(len, rows))
    if len(widths) != 1:
        return {}
    across = len(names) != min(widths) and len(rows) < min(widths)
    lists = rows if across else list(map(list, zip(*rows, strict=True)))
    if len(names) != len(lists) or len(set(map(str, names))) < len(names):
        names = [f"\t{number}" for number in range(len(lists))]
    return dict(zip(map(_text, names), lists, strict=True))


def _joined(outer: Columns, own: Columns) -> Columns:
    length = max(map(len, own.values()), default=0)
    return {key: items for key, items in outer.items() if len(items) == length or not own} | own


def _is_nested(value: Any) -> bool:
    return isinstance(value, list | dict)


def _is_record(value: Any) -> bool:
    return isinstance(value, dict) and not _holds_a_list(value)


def _is_numbered(node: dict[str, Any]) -> bool:
    return len(node) >= FEWEST_POINTS and all(map(str.isdecimal, node))


def _holds_a_list(value: Any) -> bool:
    if isinstance(value, dict):
        return _is_numbered(value) or any(map(_holds_a_list, value.values()))
    return isinstance(value, list)


def _flattened(key: str, value: Any) -> dict[str, Any]:
    if not isinstance(value, dict):
        return {key: value}
    if "value" in value:
        return {key: f"{_text(value['value'])} {value.get('unit') or value.get('units') or ''}"}
    found: dict[str, Any] = {}
    for name, inner in value.items():
        found |= {name.lower(): inner} if _UNIT_KEY.fullmatch(name) else _flattened(name, inner)
    return found


def _text(value: Any) -> str:
    return f"{value:.12g}" if isinstance(value, float) else str(value)


def _units(facts: dict[str, Any], names: list[str]) -> dict[Any, str]:
    """By the name or the quantity that they are for: from `units`, `current_unit` and the like."""
    found: dict[Any, str] = {}
    for key, value in facts.items():
        if match := _UNIT_KEY.fullmatch(key):
            listed = dict(zip(names, value, strict=False)) if isinstance(value, list) else value
            for name, unit in (listed if isinstance(listed, dict) else {match[1]: value}).items():
                if name and isinstance(unit, str):
                    found[name.lower()] = found[parse_heading(name).quantity or ""] = unit
    return found


def _unit_of(name: str, units: dict[Any, str]) -> str:
    return units.get(name.lower()) or units.get(parse_heading(name).quantity) or ""


def _heading(key: str, units: dict[Any, str]) -> Heading:
    name, _, condition = key.partition("\n")
    if name.startswith("\t"):
        return Heading()
    return combine(name, [_unit_of(name, units)], condition)


def _table(found: _Found, shared: set[str], decimal: Decimal | None) -> Table | None:
    length = max(map(len, found.columns.values()), default=0)
    columns = {key: items for key, items in found.columns.items() if len(items) == length}
    if len(columns) < 2 or length < FEWEST_POINTS:
        return None
    units = _units(found.facts, list(columns))
    cells = [list(map(_cell, row)) for row in zip(*columns.values(), strict=True)]
    headings = [_heading(key, units) for key in columns]
    if not (table := table_under(Rows(cells, decimal), headings, [range(length)])):
        return None
    stated = {key: value for key, value in found.facts.items() if not _is_nested(value)}
    labels = [_text(value) for key, value in stated.items() if key.lower() in _LABELS]
    table.format, table.keys = "JSON", "/".join(found.keys)
    table.title = " ".join([*(key for key in found.keys if key not in shared), *labels])
    table.notes = [
        f"{key}: {_text(value)} {_unit_of(key, units)}".strip() for key, value in stated.items()
    ]
    return table


def _cell(value: Any) -> Cell:
    return value if isinstance(value, float) else value.strip() if isinstance(value, str) else ""
