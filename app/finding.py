"""Finds the runs in a folder, by what their headers say."""

import os
import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from datetime import date
from fnmatch import fnmatchcase
from pathlib import Path

from ..common.errors import InputError
from ..runfile.summary import Summary, summarise

RUN_SUFFIXES = (".h5", ".hdf5", ".nxs")

_DAY = re.compile(r"(\d{4})(?:-(\d\d)(?:-(\d\d))?)?")


@dataclass(frozen=True)
class Query:
    """Each part that is given must match. Case never matters."""

    sample: str | None = None  # the whole name; * stands for anything
    device: str | None = None  # likewise
    date: str | None = None  # a year, month or day, or two with `..` between them
    notes: str | None = None
    conditions: Sequence[str] = ()  # `name`, or `name=value`
    words: Sequence[str] = ()

    def __post_init__(self) -> None:
        for end in filter(None, (self.date or "").split("..", 1)):
            if not _is_date(end):
                raise InputError(
                    f"'{end}' is not a date; write 2026, 2026-03, 2026-03-14 or 2026-03..2026-05"
                )

    def matches(self, run: Summary) -> bool:
        conditions = {_squeezed(text) for text in (*run.conditions, *run.condition_texts)}
        return (
            _is_named(self.sample, [run.sample])
            and _is_named(self.device, run.devices or [run.sample])
            and self._is_in_time(run.date)
            and (self.notes or "").casefold() in run.notes.casefold()
            and all(_squeezed(wanted) in conditions for wanted in self.conditions)
            and all(word.casefold() in run.words.casefold() for word in self.words)
        )

    def _is_in_time(self, began: str) -> bool:
        first, is_span, last = (self.date or "").partition("..")
        last = last if is_span else first
        return first <= began[: len(first)] and began[: len(last)] <= last


def find_runs(folder: Path, query: Query) -> tuple[list[Summary], dict[str, str]]:
    """The runs in and below `folder`, newest first; and why each other file could not be read."""
    if not folder.is_dir():
        raise InputError(f"{folder} is not a folder")
    runs, unread = [], {}
    for path in _run_files(folder, unread):
        try:
            runs.append(summarise(path))
        except InputError as error:
            unread[path] = str(error)
    found = filter(query.matches, runs)
    return sorted(found, key=lambda run: (run.date, run.file), reverse=True), unread


def _run_files(folder: Path, unread: dict[str, str]) -> Iterator[str]:
    def note(error: OSError) -> None:
        unread[error.filename] = str(error.strerror)

    for parent, folders, files in os.walk(folder, onerror=note):
        folders[:] = [name for name in folders if not name.startswith(".")]
        paths = (Path(parent, name) for name in files if name.lower().endswith(RUN_SUFFIXES))
        yield from (str(path) for path in paths if path.is_file())


def _is_date(text: str) -> bool:
    if not (parts := _DAY.fullmatch(text)):
        return False
    try:
        date(*(int(part or 1) for part in parts.groups()))
    except ValueError:
        return False
    return True


def _is_named(wanted: str | None, names: Sequence[str]) -> bool:
    if wanted is None:
        return True
    pattern = re.sub(r"([\[?])", r"[\1]", wanted.casefold())
    return any(fnmatchcase(name.casefold(), pattern) for name in names)


def _squeezed(text: str) -> str:
    return "".join(text.split()).casefold()
