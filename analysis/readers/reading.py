"""One file, from its path to its curves."""

import os
from dataclasses import replace
from pathlib import PurePath
from typing import Any

import numpy as np

from ...common.errors import InputError
from ...runfile.reader import is_run_file
from ..curve import Array, Curve, Device, Measurement, Notice
from ..runs import read_run
from . import limits
from .device_sheet import Listing, listing_of
from .formats import detection
from .formats.frames import Frame, is_frame
from .interpretation import account
from .interpretation.columns import identify
from .interpretation.curves import Draft, draft_curves
from .interpretation.series_tables import read_series
from .interpretation.temperatures import settle
from .options import ReadOptions
from .paths import StrPath, read_bytes, require_file
from .tables.statements import Temperature
from .tables.table import NoMeasurementError, Table
from .tables.units import KELVIN

_SAME = 1e-5


def read(
    path: StrPath | Any,
    *,
    temperature: float | None = None,
    device: Device | None = None,
    **more: Any,
) -> list[Measurement]:
    """The curves in the file or the DataFrame `path`. `more` are the fields of `ReadOptions`.

    A `temperature` (K) or a `device` overrides the sheet of devices, and that the file.
    """
    data = Frame(path) if is_frame(path) else path
    frame = data if isinstance(data, Frame) else None
    source = data.name if isinstance(data, Frame) else os.fspath(data)
    options = ReadOptions(**more)
    listing = Listing() if options.devices is None else listing_of(source, options)
    if listing.is_the_sheet:
        return []
    given = (
        Temperature(temperature, KELVIN, "--temperature") if temperature else listing.temperature
    )
    with np.errstate(all="ignore"):
        drafts = _drafts(source, frame, options, asks=given is None)
        measured = settle(drafts, source, given, options)
    return [_described(item, source, listing, device or Device()) for item in measured]


def _drafts(source: str, frame: Frame | None, options: ReadOptions, asks: bool) -> list[Draft]:
    if not frame and require_file(source) and is_run_file(source):
        if options.rescales:
            raise InputError("a run file has true units; leave out the scale and --sense-resistor")
        return [Draft(curve) for curve in read_run(source)]
    tables = detection.read_tables(frame or read_bytes(source), options)
    found: dict[Table, list[Draft]] = {}
    refused: dict[Table, InputError] = {}
    count = 0
    for table in tables:
        table.file_name = PurePath(source).stem
        try:
            identify(table, options)
            drafts = read_series(table) or draft_curves(table, options, asks)
            known = found.get(table.outer, []) if table.outer else []
            found[table] = [draft for draft in drafts if not _repeats(draft, known)]
        except InputError as error:
            refused[table] = error
        count += len(found.get(table, ()))
        limits.enforce(count, limits.CURVES, "curves")
    return _sifted(found, refused)


def _repeats(draft: Draft, known: list[Draft]) -> bool:
    """Whether all its readings are among those known, to the digits that instruments write."""

    def sizes(each: Draft) -> Array:
        curve = each.measured
        if not isinstance(curve, Curve):
            return np.empty(0)
        values = np.asarray(curve.capacitance if curve.current is None else curve.current)
        return np.abs(values[np.isfinite(values)])

    others = np.sort(np.concatenate([np.empty(0), *map(sizes, known)]))
    if not len(others) or not len(own := sizes(draft)):
        return False
    nearest = others[np.searchsorted(others, own * (1 - _SAME)).clip(max=len(others) - 1)]
    return bool(np.allclose(nearest, own, rtol=_SAME, atol=0))


def _sifted(found: dict[Table, list[Draft]], refused: dict[Table, InputError]) -> list[Draft]:
    """Beside tables that name their columns, one that does not is a summary or a calculation."""
    several = len(found) + len(refused) > 1
    named = [table for table in found if table.named]
    doubts = [
        table
        for table, error in refused.items()
        if not isinstance(error, NoMeasurementError) and (table.named or not named)
    ]
    if doubts or not found:
        table = (doubts or list(refused))[0]
        raise InputError(f"{table.place}: {refused[table]}" if several else str(refused[table]))
    kept = dict.fromkeys(named or found)
    drafts = [draft for table in kept for draft in found[table]]
    if skipped := [table for table in (*found, *refused) if table not in kept]:
        places = account.some([table.place for table in skipped], "; ")
        message = f"{places} may hold another curve, but names no columns, and was left out"
        in_doubt = any(not isinstance(refused.get(table), NoMeasurementError) for table in skipped)
        for draft in drafts:
            item = draft.measured
            item.understood["tables left out"] = places
            warnings = (*item.warnings, Notice("table_left_out", message))
            draft.measured = replace(item, warnings=warnings) if in_doubt else item
    return _labelled_apart(drafts)


def _labelled_apart(drafts: list[Draft]) -> list[Draft]:
    """Labels each curve by those of its names that are not the same throughout the file."""
    names = [draft.names for draft in drafts if draft.names]
    telling = [len(set(alike)) > 1 for alike in zip(*names, strict=True)]
    seen: dict[tuple[str, str], list[Draft]] = {}
    for draft in drafts:
        if draft.names and isinstance(draft.measured, Curve):
            parts = (name for name, tells in zip(draft.names, telling, strict=True) if tells)
            label = " ".join(dict.fromkeys(filter(None, parts))) or draft.measured.label
            seen.setdefault((label, draft.measured.kind), []).append(draft)
    for (label, _), alike in seen.items():
        for number, draft in enumerate(alike, 1):
            own = f"{label} sweep {number}".strip() if len(alike) > 1 else label
            draft.measured = replace(draft.measured, label=own)
    return drafts


def _described(item: Measurement, source: str, listing: Listing, given: Device) -> Measurement:
    device, understood = item.device, dict(item.understood)
    for origin, known in ((listing.origin, listing.device), ("the options", given)):
        fields = {name: value for name, value in vars(known).items() if value is not None}
        if "area" in fields:
            fields.setdefault("perimeter", None)
            understood["area"] = f"{known.area:.4g} cm², from {origin}"
        device = replace(device, **fields)
    warnings = item.warnings
    if listing.missing:
        warnings += (Notice("not_in_device_sheet", f"no row of {listing.origin} names this file"),)
    if isinstance(item, Curve) and (listing.variables or listing.remarks):
        variables, remarks = item.variables | listing.variables, item.conditions | listing.remarks
        item = replace(item, variables=variables, conditions=remarks)
    return replace(item, source=source, device=device, understood=understood, warnings=warnings)
