"""Reads a run: finished, killed, or still being written by another process."""

import io
import json
import math
import os
from contextlib import ExitStack
from pathlib import Path
from typing import Any, BinaryIO

import h5py
import numpy as np

from ..common.errors import InputError
from .journal import Tail, journal_path
from .layout import FORMAT, FORMAT_VERSION, LOG_DATASETS, column_names, fold, sweep_name
from .record import Header, Run, Sweep

_HDF5_SIGNATURE = b"\x89HDF\r\n\x1a\n"
_MOST_COMPRESSION = 1100  # deflate's best, for a file that has been repacked


def is_run_file(path: str | os.PathLike[str]) -> bool:
    """Whether this is for `load_run`, which explains any other kind of HDF5 file."""
    try:
        with Path(path).open("rb") as stream:
            return stream.read(len(_HDF5_SIGNATURE)) == _HDF5_SIGNATURE
    except OSError:
        return False


def load_run(path: str | os.PathLike[str]) -> Run:
    """Everything that was announced, from the file and its journal. It changes neither."""
    path = Path(path)
    try:
        with ExitStack() as stack:
            # The journal first: a run that ends in between has then put it all in the file.
            journal = _open_journal(path, stack)
            return _load(stack.enter_context(path.open("rb")), journal)
    except InputError:
        raise
    except FileNotFoundError:
        raise InputError("there is no such file") from None
    except (PermissionError, IsADirectoryError) as error:
        raise InputError(f"cannot be opened: {error.strerror}") from None
    except Exception as error:  # h5py raises nearly every kind on a damaged file
        raise InputError(f"this run file is damaged or cut short ({error})") from None


def _open_journal(path: Path, stack: ExitStack) -> BinaryIO | None:
    try:
        return stack.enter_context(journal_path(path.resolve()).open("rb"))
    except FileNotFoundError:
        return None


def _load(stream: BinaryIO, journal: BinaryIO | None) -> Run:
    if stream.read(len(_HDF5_SIGNATURE)) != _HDF5_SIGNATURE:
        raise InputError("this is not a run file")
    with h5py.File(stream, "r") as file:
        _require_known_format(file)
        _require_self_contained(file)
        tail = journal and Tail(journal, *progress_of(file))
        if not (tail and tail.belongs):
            return _parse(file, has_journal=False)
    stream.seek(0)
    with h5py.File(io.BytesIO(stream.read()), "r+") as file:
        for batch in tail.batches():
            fold(file, batch, tail.position)
        return _parse(file, has_journal=True)


def progress_of(file: Any) -> tuple[str, int]:
    """The run's id, and the position in its journal up to which the file is complete."""
    return file.attrs["run_id"], int(file.attrs["journal_position"])


def _require_known_format(file: Any) -> None:
    if str(file.attrs.get("format")) != FORMAT:
        raise InputError("this HDF5 file was not written by diodelab; export its curves as CSV")
    if (found := int(file.attrs["format_version"])) > FORMAT_VERSION:
        raise InputError(
            f"this run file has format version {found}, from diodelab "
            f"{file.attrs.get('software_version')}; upgrade diodelab to open it"
        )


def _require_self_contained(file: Any) -> None:
    """HDF5 can draw on other files, or claim more values than it stores; a run file never."""

    def odd_item(name: str, link: object) -> str | None:
        if not isinstance(link, h5py.HardLink):
            return name
        if isinstance(item := file[name], h5py.Dataset):
            hollow = item.nbytes > _MOST_COMPRESSION * (item.id.get_storage_size() + 1)
            return name if item.external or item.is_virtual or hollow else None
        return None

    if name := file.visititems_links(odd_item):
        raise InputError(f"this run file has been altered: it does not itself hold '{name}'")


def _parse(file: Any, has_journal: bool) -> Run:
    entry = file["entry"]
    events = [json.loads(line) for line in entry["events"][:]]
    bounds = [event for event in events if event["event"] in ("run_started", "run_ended")]
    outcome = bounds[-1].get("outcome", "running") if bounds else "running"
    numbers = [event["sweep"] for event in events if event["event"] == "sweep_started"]
    texts = (entry[name].asstr()[()] for name in ("title", "protocol", "bench", "sample"))
    name, protocol, bench, sample = texts
    log = entry["temperature_log"]
    return Run(
        header=Header(name, protocol, bench, json.loads(sample), bool(file.attrs["simulated"])),
        version=file.attrs["software_version"],
        outcome=outcome,
        sweeps=[_sweep(entry, sweep_name(number)) for number in numbers],
        temperature_log={field: log[name][:] for field, (name, _) in LOG_DATASETS.items()},
        events=events,
        series=_stored_analysis(entry, "series"),
        journal_missing=outcome == "running" and not has_journal,
    )


def _sweep(entry: Any, name: str) -> Sweep:
    group = entry[name]
    attributes = dict(group.attrs)
    columns = {key: group[key][:] for key in column_names(attributes)}
    if len({np.shape(column) for column in columns.values()}) > 1:
        raise InputError(f"this run file is damaged: the columns of {name} differ in length")
    setpoint = float(attributes["setpoint"])
    return Sweep(
        number=int(attributes["number"]),
        step=int(attributes["step"]),
        kind=attributes["kind"],
        label=attributes["label"],
        source=attributes["source"],
        setpoint=None if math.isnan(setpoint) else setpoint,
        settings=json.loads(attributes["settings"]),
        outcome=attributes["outcome"],
        flags=json.loads(attributes["flags"]),
        columns=columns,
        units={key: group[key].attrs["units"] for key in columns},
        axis=attributes["axes"],
        signal=attributes["signal"],
        device=json.loads(attributes.get("device", "{}")),
        conditions=json.loads(attributes.get("conditions", "{}")),
        continues=int(attributes.get("continues", 0)) or None,
        analysis=_stored_analysis(entry, name),
    )


def _stored_analysis(entry: Any, name: str) -> list[dict[str, Any]]:
    return json.loads(entry["analysis"][name][()]) if name in entry["analysis"] else []
