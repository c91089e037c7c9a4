"""What a run is, from its header alone: as quick for a week's run as for one sweep."""

import json
import os
from bisect import bisect
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import Any

import numpy as np
from h5py import h5a, h5d, h5f, h5g, h5l, h5p, h5s, string_dtype  # pyright: ignore

from ..common.conditions import Condition
from ..common.errors import InputError
from .journal import journal_path
from .layout import FORMAT, sweep_name

_TEXT = string_dtype()
_LAST_EVENTS = 4  # a few remarks may follow the end of a run


@dataclass(frozen=True)
class Summary:
    file: str
    name: str
    date: str  # ISO 8601; empty if it never began
    sample: str
    material: str
    operator: str
    notes: str
    devices: list[str]
    conditions: dict[str, list[str]]  # every value that each had, in words
    sweeps: int  # stored, second attempts included
    outcome: str  # of `RunEnded`, or `unfinished`
    simulated: bool
    resumable: bool

    def to_json(self) -> dict[str, Any]:
        return asdict(self)

    @property
    def condition_texts(self) -> list[str]:
        return [f"{name}={value}" for name, values in self.conditions.items() for value in values]

    @property
    def words(self) -> str:
        """All that a search looks through."""
        facts = self.file, self.name, self.date, self.sample, self.material, self.operator
        return "\n".join([*facts, self.notes, *self.devices, *self.condition_texts])


def summarise(path: str | os.PathLike[str]) -> Summary:
    """Raises InputError for any other HDF5 file. h5py's high-level calls would triple the time."""
    access = h5p.create(h5p.FILE_ACCESS)
    access.set_file_locking(False, True)
    access.set_fclose_degree(h5f.CLOSE_STRONG)
    try:
        file = h5f.open(os.fsencode(path), h5f.ACC_RDONLY, access)
        try:
            return _summarise(Path(path), file)
        finally:
            file.close()
    except InputError:
        raise
    except Exception as error:  # h5py raises nearly every kind on a damaged file
        raise InputError(f"this run file cannot be read ({error})") from None


def _summarise(path: Path, file: Any) -> Summary:
    if not h5a.exists(file, b"format") or _attribute(file, b"format", _TEXT) != FORMAT.encode():
        raise InputError("this HDF5 file was not written by diodelab")
    entry = h5g.open(file, _own(file, b"entry"))
    facts = json.loads(_texts(entry, b"sample")[-1])
    devices = facts.get("devices", {})
    ends = (json.loads(line) for line in reversed(_texts(entry, b"events")))
    last = next((end for end in ends if end["event"] in ("run_started", "run_ended")), {})
    unfolded = journal_path(path).exists()
    outcome = "unfinished" if unfolded else last.get("outcome", "unfinished")
    return Summary(
        file=str(path),
        name=_texts(entry, b"title")[-1],
        date=_texts(entry, b"start_time")[-1] if entry.links.exists(b"start_time") else "",
        sample=facts.get("name", ""),
        material=facts.get("material", ""),
        operator=facts.get("operator", ""),
        notes="\n".join(
            dict.fromkeys(x["notes"] for x in (facts, *devices.values()) if "notes" in x)
        ),
        devices=list(devices),
        conditions=_conditions(facts),
        sweeps=_sweeps_in(entry),
        outcome=outcome,
        simulated=bool(_attribute(file, b"simulated", np.int64)),
        resumable=outcome != "complete" and bool(_texts(entry, b"protocol")[-1]),
    )


def _sweeps_in(entry: Any) -> int:
    """They are numbered from 1 without a gap, so they need not be listed."""
    numbers = range(1, entry.get_num_objs())
    return bisect(numbers, False, key=lambda n: not entry.links.exists(sweep_name(n).encode()))


def _conditions(facts: dict[str, Any]) -> dict[str, list[str]]:
    fixed = {name: [value] for name, value in facts.get("conditions", {}).items()}
    every = fixed | facts.get("varied", {})
    return {name: [str(Condition(**x)) for x in values] for name, values in every.items()}


def _attribute(file: Any, name: bytes, dtype: Any) -> Any:
    attribute, value = h5a.open(file, name), np.empty((), dtype)
    if attribute.shape != ():
        raise _altered(name)
    attribute.read(value)
    return value[()]


def _texts(group: Any, name: bytes) -> list[str]:
    """A single text, or the last few of a list."""
    dataset = h5d.open(group, _own(group, name))
    storage, space = dataset.get_create_plist(), dataset.get_space()
    if storage.get_external_count() or storage.get_layout() == h5d.VIRTUAL:
        raise _altered(name)
    count = min(space.get_simple_extent_npoints(), _LAST_EVENTS)
    values: Any = np.empty(count, _TEXT)
    if shape := space.shape:
        space.select_hyperslab((shape[0] - count,), (count,))
    if count:
        dataset.read(h5s.create_simple((count,)), space, values)
    return [value.decode("utf-8", "replace") for value in values]


def _own(group: Any, name: bytes) -> bytes:
    """A link could lead to another file."""
    if group.links.get_info(name).type != h5l.TYPE_HARD:
        raise _altered(name)
    return name


def _altered(name: bytes) -> InputError:
    return InputError(f"this run file has been altered: it does not itself hold '{name.decode()}'")
