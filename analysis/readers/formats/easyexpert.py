"""Keysight EasyEXPERT: the short form, and the long form with `DataName` and `DataValue` rows."""

import re
from itertools import pairwise

import numpy as np

from ..tables.blocks import find_tables, table_under
from ..tables.headings import parse_heading
from ..tables.numbers import split_suffix, to_number
from ..tables.rows import Rows
from ..tables.statements import Temperature, temperatures_in_name
from ..tables.table import Table
from ..tables.units import CELSIUS, Quantity, parse_unit

NAME = "Keysight EasyEXPERT"

Parameters = dict[str, list[str]]

_TITLES = ("setup title", "setuptitle")
_SECTION = re.compile(r"(?:test|dut|device) ?parameter|meta ?data|analysis ?setup")
_SETTING = re.compile(r"name|value|dimension\d|remarks|flags|count|device id|[a-z]+(?:\.\w+)+")
_LIMIT = re.compile(r"i\w*(?:limit|comp\w*)|imax|measurement\.primary\.compliance")
_FREQUENCY = re.compile(r"(?:measurement\.\w+\.)?freq(?:uency)?")
_OF_THE_DEVICE = ("temp", "temperature")
_HEAD = 2_000


def recognises(rows: Rows) -> bool:
    keys = (rows.key(index) for index in range(min(len(rows), _HEAD)))
    return any(key in (*_TITLES, "dataname") for key in keys)


def read_tables(rows: Rows) -> list[Table]:
    keys = [rows.key(index) for index in range(len(rows))]
    starts = [index for index, key in enumerate(keys) if key in _TITLES] or [0]
    tables: list[Table] = []
    inherited: Parameters = {}
    outer: Table | None = None
    above: Parameters = {}
    for start, stop in pairwise([*starts, len(rows)]):
        settings = [i for i in range(start, stop) if _is_setting(keys[i])]
        own = _parameters([rows.words(index) for index in settings])
        entry = "".join(own.get("testrecord.entrypoint", [])).lower()
        nested = entry == "false" or (not entry and "primitivetest" in keys[start:stop])
        parameters = (above if entry == "false" else inherited) | own
        if "dataname" in keys[start:stop]:
            found = _long_form(rows, keys, start, stop)
        else:
            found = find_tables(rows, max(settings, default=start) + 1, stop)
        for table in found:
            table.title = "".join(rows.words(start)[1:2]) if keys[start] in _TITLES else ""
            table.outer = outer if nested else None
            _apply(table, parameters)
        if not nested:
            outer = found[0] if found and (entry or "applicationtest" in keys[start:stop]) else None
            above = {key: value for key, value in own.items() if key in _OF_THE_DEVICE}
            above = above if found else own
        # An application test states the device's parameters once, above the records that it ran.
        inherited = {} if found else parameters
        tables += found
    return tables


def _is_setting(key: str) -> bool:
    return bool(_SECTION.fullmatch(key) or _SETTING.fullmatch(key))


def _parameters(lines: list[list[str]]) -> Parameters:
    """From `key, value…` rows, and from a `Name` row with the `Value` row below it."""
    found: Parameters = {}
    names: list[str] = []
    for line in lines:
        key, *values = line[1:] if _SECTION.fullmatch(line[0].lower()) and line[1:] else line
        if key.lower() == "name":
            names = values
        elif key.lower() == "value":
            found |= {name.lower(): [value] for name, value in zip(names, values, strict=False)}
        else:
            found[key.lower()] = list(filter(None, values))
    return found


def _long_form(rows: Rows, keys: list[str], start: int, stop: int) -> list[Table]:
    headers = [index for index in range(start, stop) if keys[index] == "dataname"]
    tables = []
    for header, end in pairwise([*headers, stop]):
        values = [index for index in range(header, end) if keys[index] == "datavalue"]
        headings = [parse_heading(name) for name in ("index", *rows.words(header)[1:])]
        if values and (table := table_under(rows, headings, [range(values[0], values[-1] + 1)])):
            tables.append(table)
    return tables


def _apply(table: Table, parameters: Parameters) -> None:
    table.base_units = True
    single = {key: values[0] for key, values in parameters.items() if len(values) == 1}
    for key, text in single.items():
        if key in ("temp", "temperature") and text:
            _state_temperature(table, text)
        elif _LIMIT.fullmatch(key):
            table.compliance = table.compliance or _value(text, Quantity.CURRENT)
        elif _FREQUENCY.fullmatch(key):
            table.frequency = _value(text, Quantity.FREQUENCY)
        elif key == "vcathode" and (volts := _value(text, Quantity.VOLTAGE)):
            table.add_column(parse_heading("Vcathode"), volts)
    _add_stepped_frequency(table, parameters.get("measurement.secondary.frequency", []))
    device = parameters.get("device id") or parameters.get("testrecord.testtarget", [])
    table.title = " ".join([*device, table.title]).strip()
    remarks = (values for key, values in parameters.items() if key.endswith("remarks"))
    table.notes = [" ".join(values) for values in remarks]
    table.file_notes = []
    promised = [_value("".join(parameters.get(f"dimension{n}", [])[:1]), None) for n in (1, 2)]
    if promised[0] and len(table.lines) < (count := promised[0] * (promised[1] or 1)):
        table.cut_short(f"it has {len(table.lines)} of the {count:.0f} rows that it announces")


def _add_stepped_frequency(table: Table, texts: list[str]) -> None:
    """The sweeps at each frequency follow one another, often with no column to say so."""
    hertz = [to_number(text) or 0.0 for text in texts]
    if (
        len(hertz) > 1
        and len(table.lines) % len(hertz) == 0
        and not table.holding(Quantity.FREQUENCY)
    ):
        table.add_column(
            parse_heading("Frequency (Hz)"), np.repeat(hertz, len(table.lines) // len(hertz))
        )


def _state_temperature(table: Table, text: str) -> None:
    origin = "the header's Temp"
    if (number := to_number(text)) is not None:
        table.temperatures = [Temperature(number, CELSIUS, origin)]
    elif "<" not in text and ">" not in text:
        table.temperatures = temperatures_in_name(text, origin)
    if not table.temperatures:
        table.unclear_temperature = text


def _value(text: str, quantity: Quantity | None) -> float | None:
    if (number := to_number(text)) is not None:
        return number
    parts = split_suffix(text)
    unit = parse_unit(parts[1]) if parts else None
    return parts[0] * unit.factor if parts and unit and unit.quantity is quantity else None
