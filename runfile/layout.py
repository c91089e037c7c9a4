"""Where things lie in the HDF5 file, and how events are folded into it."""

import json
from collections import defaultdict
from collections.abc import Iterable, Mapping
from importlib.metadata import version
from typing import Any

import h5py
import numpy as np
from numpy.typing import ArrayLike, NDArray

from .columns import implied_columns
from .journal import Entry, Points
from .record import Header

FORMAT = "diodelab run"
FORMAT_VERSION = 1

# Field of the event → name and unit of its dataset. NXlog calls the logged quantity `value`.
LOG_DATASETS = {
    "time": ("time", "s"),
    "control": ("value", "K"),
    "sample": ("sample", "K"),
    "setpoint": ("setpoint", "K"),
    "heater": ("heater", "1"),
}

_SMALLEST_CHUNK, _LARGEST_CHUNK, _LOG_CHUNK = 16, 8192, 256


def sweep_name(number: int) -> str:
    return f"sweep_{number:04d}"


def lay_out(file: h5py.File, header: Header, run_id: str) -> None:
    file.attrs.update(
        format=FORMAT,
        format_version=FORMAT_VERSION,
        software_version=version("diodelab"),
        simulated=int(header.simulated),
        run_id=run_id,
        journal_position=0,
        default="entry",
    )
    entry = _group(file, "entry", "NXentry")
    entry["title"] = _text(header.name)
    entry["protocol"] = _text(header.protocol)
    entry["bench"] = _text(header.bench)
    entry["sample"] = json.dumps(header.sample)
    entry.create_dataset("events", (0,), h5py.string_dtype(), maxshape=(None,), chunks=(64,))
    _group(entry, "instruments", "NXcollection")
    _group(entry, "analysis", "NXcollection")
    log = _group(entry, "temperature_log", "NXlog")
    for name, unit in LOG_DATASETS.values():
        _column(log, name, unit, _LOG_CHUNK)


def fold(file: h5py.File, entries: Iterable[Entry], position: int) -> None:
    """Adds the journal's `entries`, which end at `position`. No measured value is rewritten."""
    entry: Any = file["entry"]
    temperatures, lines, points = [], [], defaultdict(list)
    for item in entries:
        if isinstance(item, Points):
            points[item.sweep].append(item.rows)
        elif item["event"] == "temperature":
            temperatures.append(item)
        elif item["event"] == "sweep_analysed":
            _replace(entry["analysis"], sweep_name(item["sweep"]), json.dumps(item["curves"]))
        elif item["event"] == "run_analysed":
            _replace(entry["analysis"], "series", json.dumps(item["series"]))
        else:
            lines.append(json.dumps(item))
            _note(entry, item)
    for number, parts in points.items():  # together, though temperatures came between them
        _add_points(entry, sweep_name(number), np.vstack(parts))
    _extend(entry["events"], np.array(lines, dtype=object))
    for field, (name, _) in LOG_DATASETS.items():
        _extend(entry["temperature_log"][name], np.array([t[field] for t in temperatures], float))
    file.attrs.modify("journal_position", position)


def _note(entry: Any, event: dict[str, Any]) -> None:
    match event["event"]:
        case "run_started" if "start_time" not in entry:
            entry["start_time"] = event["date"]
            for name, identity in event["instruments"].items():
                entry["instruments"].attrs[_text(name)] = _text(identity)
        case "sweep_started":
            _begin_sweep(entry, event)
        case "sweep_ended":
            _end_sweep(entry[sweep_name(event["sweep"])], event)


def _begin_sweep(entry: Any, event: dict[str, Any]) -> None:
    """The first release's journals lack the keys that are read with `get`."""
    columns = event.get("columns") or implied_columns(event["kind"], event["source"])
    group = _group(entry, sweep_name(event["sweep"]), "NXdata")
    group.attrs.update(
        signal=event.get("signal", "current" if "current" in columns else "capacitance"),
        axes=event.get("axis", "voltage"),
        columns=json.dumps(list(columns)),
        number=event["sweep"],
        step=event["step"],
        kind=_text(event["kind"]),
        label=_text(event["label"]),
        source=event["source"],
        setpoint=np.nan if event["setpoint"] is None else float(event["setpoint"]),
        settings=json.dumps(event["settings"]),
        device=json.dumps(event.get("device", {})),
        conditions=json.dumps(event.get("conditions", {})),
        continues=event.get("continues") or 0,
        outcome="running",
        flags="{}",
    )
    marker = " (simulated)" if entry.file.attrs["simulated"] else ""
    group["title"] = _text(event["label"]) + marker
    chunk = min(max(event["points"], _SMALLEST_CHUNK), _LARGEST_CHUNK)
    for name, unit in ({"time": "s"} | columns).items():
        _column(group, name, unit, chunk)


def _end_sweep(group: Any, event: dict[str, Any]) -> None:
    group.attrs.update(outcome=event["outcome"], flags=json.dumps(event["flags"]))


def column_names(attributes: Mapping[str, Any]) -> list[str]:
    """Of the sweep whose group has these attributes, in the order of a row in the journal."""
    if "columns" in attributes:
        return ["time", *json.loads(attributes["columns"])]
    return ["time", *implied_columns(attributes["kind"], attributes["source"])]


def _add_points(entry: Any, name: str, rows: NDArray[np.float64]) -> None:
    group = entry[name]
    for column, values in zip(column_names(group.attrs), rows.T, strict=True):
        _extend(group[column], values)
    if "default" not in entry.attrs:  # not before, as viewers refuse an empty plot
        entry.attrs["default"] = name


def _group(parent: h5py.Group, name: str, nexus_class: str) -> h5py.Group:
    group = parent.create_group(name)
    group.attrs["NX_class"] = nexus_class
    return group


def _column(group: h5py.Group, name: str, unit: str, chunk: int) -> None:
    dtype = "<u4" if name == "status" else "<f8"
    group.create_dataset(name, (0,), dtype, maxshape=(None,), chunks=(chunk,)).attrs["units"] = unit


def _extend(dataset: h5py.Dataset, values: ArrayLike) -> None:
    if count := np.size(values):
        dataset.resize((len(dataset) + count,))
        dataset[-count:] = values


def _replace(group: h5py.Group, name: str, text: str) -> None:
    if name in group:
        del group[name]
    group[name] = text


def _text(text: str) -> str:
    """HDF5 strings hold neither NUL nor the lone surrogates of an undecodable file name."""
    return text.replace("\0", "\ufffd").encode("utf-8", "replace").decode("utf-8")
