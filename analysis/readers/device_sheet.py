"""The optional sheet that lists each file's device, area, temperature and conditions."""

import os
import re
from collections.abc import Iterator
from dataclasses import dataclass, field, fields
from difflib import get_close_matches
from fnmatch import fnmatchcase
from functools import lru_cache
from pathlib import Path, PurePosixPath
from typing import Any

from ...common.conditions import Condition, parse_condition
from ...common.errors import InputError
from ...common.quantities import parse_quantity
from .. import checks
from ..curve import Device
from .formats import detection, workbooks
from .interpretation.temperatures import ask_unit, unit_of_bare
from .options import ReadOptions
from .paths import read_bytes
from .tables.numbers import Decimal, plain, to_number
from .tables.rows import Rows, is_comment
from .tables.statements import Temperature, circle
from .tables.units import KELVIN, Quantity, parse_unit

_ALIASES = {
    **dict.fromkeys(("file", "filename", "file_name", "path"), "file"),
    **dict.fromkeys(("device", "sample", "diode", "device_name"), "name"),
    **dict.fromkeys(("temperature", "temp", "t"), "temperature"),
    **dict.fromkeys(("a*", "a**", "richardson_constant"), "richardson"),
    "diameter": "diameter",
    **{each.name: each.name for each in fields(Device)},
}
_DIMENSIONS = {
    "area": "area",
    "diameter": "length",
    "perimeter": "length",
    "temperature": "temperature",
    "interlayer_thickness": "length",
    "stray_capacitance": "capacitance",
    "series_resistance": "resistance",
    "irradiance": "irradiance",
    "light_power": "power",
    "temperature_uncertainty": "temperature difference",
}
_QUANTITY = re.compile(r"([+-]?[\d.,]+(?:[eE][+-]?\d+)?)\s*(.*)")
_WORDED = ("file", "name", "group", "material", "forward")
_REMARKS = re.compile(r"notes?|comments?|remarks?|description|operator|user|date|time|chip")
_OWN = "own:"  # before the name of a column that is none of ours
_AXES = {f"{_OWN}x": "x", f"{_OWN}y": "y"}
_WITH_UNIT = re.compile(r"(.*?)\s*(?:[(\[](.*)[)\]]|/(.*)|[ _]([cmu]?m\^?2?|k|(?:deg|°)?c))", re.I)


@dataclass(frozen=True)
class Listing:
    """What the sheet says of one file."""

    origin: str = ""
    device: Device = field(default_factory=Device)
    temperature: Temperature | None = None
    variables: dict[str, Condition] = field(default_factory=dict)
    remarks: dict[str, str] = field(default_factory=dict)
    missing: bool = False
    is_the_sheet: bool = False  # it often lies in the folder that it describes


_Rows = dict[str, list[tuple[str, Listing]]]


def check_sheet(options: ReadOptions) -> _Rows:
    """Each row's pattern with what it says, under the file name in it, or `*` for a wildcard.

    The sheet is the one that `options` names under `devices`.
    """
    if options.devices is None:
        return {}
    path = os.fspath(options.devices)
    try:
        return _load(read_bytes(path), Path(path).name, options.temperature_unit)
    except InputError as error:
        raise InputError(f"--devices {path}: {error}") from None


def listing_of(source: str, options: ReadOptions) -> Listing:
    rows, sheet = check_sheet(options), Path(options.devices or "")
    if os.path.realpath(source) == os.path.realpath(sheet):
        return Listing(is_the_sheet=True)
    file = PurePosixPath(os.path.abspath(source).replace("\\", "/").lower())  # noqa: PTH100
    near = (row for name in {file.name, file.stem, "*"} for row in rows.get(name, ()))
    ranked = [(_closeness(pattern, file), listing) for pattern, listing in near]
    best = max((rank for rank, _ in ranked), default=0)
    matches = [listing for rank, listing in ranked if rank == best]
    if not best:
        return Listing(sheet.name, missing=True)
    if any(listing != matches[0] for listing in matches):
        raise InputError(f"several rows of {sheet.name} name this file, and they differ")
    return matches[0]


def _closeness(pattern: str, file: PurePosixPath) -> int:
    """0 for another file. A name counts for more than a wildcard, and a longer one for more."""
    pattern = re.sub(r"^(?:\.\.?/)+", "", pattern.replace("\\", "/").lower()).lstrip("/")
    escaped = pattern.replace("[", "[[]")
    if not any(fnmatchcase(f"/{path}", f"*/{escaped}") for path in (file, file.with_suffix(""))):
        return 0
    return len(pattern) + (0 if "*" in pattern or "?" in pattern else 10_000)


@lru_cache(maxsize=2)
def _load(data: bytes, name: str, temperature_unit: str | None) -> _Rows:
    if workbooks.is_workbook(data):
        rows = Rows(next(iter(workbooks.read_sheets(data).values()), []), None)
    else:
        rows = detection.text_rows(data, ReadOptions())
    lines = [(index + 1, rows.words(index)) for index in range(len(rows))]
    filled = iter([line for line in lines if any(line[1]) and not is_comment(line[1][0])])
    columns = _header(filled, temperature_unit or "")
    listed: _Rows = {}
    for number, words in filled:
        cells = zip(columns, words, strict=False)
        try:
            values = {
                key: _value(key, word, unit, rows.decimal)
                for (key, unit), word in cells
                if key and word
            }
            if pattern := values.pop("file", None):
                last = pattern.replace("\\", "/").lower().rpartition("/")[2]
                key = "*" if "*" in pattern or "?" in pattern else last
                listed.setdefault(key, []).append((pattern, _listing(name, values)))
        except InputError as error:
            raise InputError(f"row {number}: {error}") from None
    return listed


def _header(lines: Iterator[tuple[int, list[str]]], temperature_unit: str) -> list[tuple[str, str]]:
    """Each column's field and unit. It takes from `lines` down to the header."""
    for _, words in lines:
        columns = [_column(word) for word in words]
        keys = [key for key, _ in columns]
        if "file" not in keys:
            continue
        for word, key in zip(words, keys, strict=True):
            if key.startswith(_OWN) and (
                near := get_close_matches(word.lower().split(" ")[0], _ALIASES, 1, 0.75)
            ):
                raise InputError(f"the column '{word}' is not known; did you mean '{near[0]}'?")
        if _AXES.keys() <= set(map(str.lower, keys)):
            columns = [(_AXES.get(key.lower(), key), unit) for key, unit in columns]
        return [(key, unit or temperature_unit * (key == "temperature")) for key, unit in columns]
    raise InputError("the sheet needs a column headed 'file'")


def _column(heading: str) -> tuple[str, str]:
    """The field that a heading stands for, or else its own name, and its unit."""
    name, unit = plain(heading).strip(), ""
    if match := _WITH_UNIT.fullmatch(name):
        name, unit = match[1], next(filter(None, match.groups()[1:]), "")
    return _ALIASES.get(name.lower().replace(" ", "_"), name and _OWN + name), unit.strip()


def _value(key: str, word: str, unit: str, decimal: Decimal) -> Any:
    """A number in the unit that `Device` holds, or a text for it to check."""
    if key in _WORDED or _REMARKS.fullmatch(key.removeprefix(_OWN).lower()):
        return word
    match = _QUANTITY.fullmatch(plain(word))
    if key.startswith(_OWN):
        number = to_number(match[1], decimal) if match else None
        if match is None or number is None or re.match(r"[\d.,:/+-]", match[2]):
            return Condition(" ".join(word.split()))
        return parse_condition(f"{number!r} {match[2] or unit}")
    if not match or (number := to_number(match[1], decimal)) is None:
        raise InputError(f"the {key} '{word}' is not a number")
    unit = match[2] or unit
    if key == "temperature":
        degrees = parse_unit(unit, Quantity.TEMPERATURE) if unit else unit_of_bare({number})
        if degrees is None or degrees.quantity is not Quantity.TEMPERATURE:
            raise ask_unit(number, "the sheet")
        number, unit = number * degrees.factor + degrees.offset, "K"
    if key in _AXES.values():
        return parse_quantity(f"{number!r} {unit or 'mm'}", "length")
    if key in _DIMENSIONS:
        return parse_quantity(f"{number!r} {unit}".strip(), _DIMENSIONS[key])
    if key in ("doping", "density_of_states") and unit:
        return f"{number!r} {unit}"
    return number / 100 if unit == "%" else number


def _listing(origin: str, values: dict[str, Any]) -> Listing:
    if "diameter" in values:
        diameter = checks.positive("diameter", values.pop("diameter"))
        values = dict(zip(("area", "perimeter"), circle(diameter), strict=True)) | values
    kelvin = values.pop("temperature", None)
    temperature = Temperature(kelvin, KELVIN, origin) if kelvin else None
    x, y = values.pop("x", None), values.pop("y", None)
    if x is not None and y is not None:
        values["position"] = x, y
    own = {key.removeprefix(_OWN): values.pop(key) for key in list(values) if key.startswith(_OWN)}
    variables = {name: item for name, item in own.items() if isinstance(item, Condition)}
    remarks = {name.lower(): item for name, item in own.items() if name not in variables}
    return Listing(origin, Device(**values), temperature, variables, remarks)
