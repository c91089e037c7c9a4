"""Choices are saved beside the data, and come back whichever files are opened with it.

Each set of files has its own saved analysis. Whatever was chosen later for some of those files, on
their own or in another set, is laid over it.
"""

import hashlib
import json
import os
import re
from collections import Counter
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import suppress
from functools import lru_cache
from pathlib import Path, PurePosixPath
from typing import Any, NamedTuple, TypeVar

from ...analysis import Analysis
from ...common.errors import InputError
from .choices import Changes, Choices, Edges
from .folder import UPLOADS, Folder

Value = TypeVar("Value")

SUFFIX = ".analysis.json"

_FORMAT = "diodelab analysis"
_BORROWED = "you chose it for some of these files, and it now holds for them all."
_DISPUTED = (
    "you chose different values for these files, and one value must serve them all. "
    "Each file keeps its own for when it is opened alone."
)
_OF_SEVERAL = re.compile(rf"\+\d+-[0-9a-f]{{8}}{re.escape(SUFFIX)}$")


class Saved(NamedTuple):
    time: int
    files: list[str]
    numbers: dict[tuple[str, int], int]  # as `_numbered` gives them
    choices: Choices


class Recalled(NamedTuple):
    choices: Choices
    doubts: dict[str, str]  # on each option or window that was not chosen alike for all the files
    found: bool


def saved_name(files: Sequence[str]) -> str:
    if len(files) == 1:
        return files[0] + SUFFIX
    digest = hashlib.sha256(json.dumps(sorted(files)).encode()).hexdigest()[:8]
    return f"{min(files)}+{len(files) - 1}-{digest}{SUFFIX}"


def load(folder: Folder, name: str) -> Saved | None:
    """None if nothing was saved. Raises InputError if something else is in its place."""
    try:
        status = (path := folder.path(name)).stat()
        return _read(path, status.st_mtime_ns, status.st_size, status.st_ino)
    except FileNotFoundError:
        return None
    except (OSError, ValueError, KeyError, TypeError, RecursionError):
        raise InputError(
            f"{name} is not a saved analysis, and is left as it is; move it or delete it"
        ) from None


def save(folder: Folder, files: Sequence[str], choices: Choices, analysis: Analysis) -> None:
    load(folder, saved_name(files))  # so that nobody else's file is replaced
    saved: dict[str, Any] = {
        "format": _FORMAT,
        "files": list(files),
        "choices": choices.model_dump(),
        "command": choices.command(files),
        "analysis": analysis.to_json(),
    }
    folder.write(saved_name(files), json.dumps(saved, indent=1, ensure_ascii=False) + "\n")


def recall(
    folder: Folder,
    files: Sequence[str],
    changes: Changes,
    sources_under: Callable[[Mapping[str, str]], list[str]],
) -> Recalled:
    """What was chosen for `files`, with `changes`. `sources_under` reads them with some options."""
    history = sorted(_saved_with(folder, files), key=lambda saved: saved.time)
    same = [index for index, saved in enumerate(history) if set(saved.files) == set(files)]
    own = history[same[-1]].choices if same else Choices()
    history = history[same[-1] if same else 0 :]
    options, doubts = _agreed(history, files, lambda choices: choices.options)
    joint, more = _agreed(history, files, _joint_windows)
    joined = [saved.choices.series for saved in history if len(saved.files) > 1 and len(files) > 1]
    chosen = Choices(
        options=own.options | options,
        series=joined[-1] if joined else own.series,
        windows=_joint_windows(own) | joint,
    )
    with suppress(InputError):  # the analysis will tell of it
        chosen.windows.update(_curve_windows(history, sources_under(changes.to(chosen).options)))
    return Recalled(changes.to(chosen), doubts | more, bool(history))


@lru_cache(maxsize=4096)
def _read(path: Path, time: int, *_stamp: int) -> Saved:
    saved = json.loads(path.read_text(encoding="utf-8"))
    if saved["format"] != _FORMAT:
        raise ValueError(path)
    sources = [str(curve["source"]) for curve in saved["analysis"]["curves"]]
    files = [str(file) for file in saved["files"]]
    return Saved(time, files, _numbered(sources), Choices.model_validate(saved["choices"]))


def _saved_with(folder: Folder, files: Sequence[str]) -> Iterator[Saved]:
    """Every saved analysis near the files that holds any of them."""
    for file in files:
        folder.path(file)  # refuses a name that leads out of the folder
        with suppress(InputError):
            if saved := load(folder, file + SUFFIX):  # which may have been moved with its file
                yield saved._replace(files=[file], numbers=_numbered([file] * len(saved.numbers)))
    for parent in {PurePosixPath(file).parent for file in (*files, "", f"{UPLOADS}/any")}:
        names = []
        with suppress(OSError):
            names = os.listdir(folder.root / parent)  # noqa: PTH208 (much quicker, at each drag)
        for name in filter(_OF_SEVERAL.search, names):
            with suppress(InputError):
                if (saved := load(folder, str(parent / name))) and set(saved.files) & set(files):
                    yield saved


def _agreed(
    history: Sequence[Saved], files: Sequence[str], part: Callable[[Choices], Mapping[str, Value]]
) -> tuple[dict[str, Value], dict[str, str]]:
    """One value serves all the files, so it is taken only if no file's latest differs from it."""
    latest: dict[str, dict[str, Value]] = {}
    for saved in history:
        for key, value in part(saved.choices).items():
            latest.setdefault(key, {}).update(dict.fromkeys(set(saved.files) & set(files), value))
    values = {key: set(each.values()) for key, each in latest.items()}
    doubts = {key: _BORROWED for key, each in latest.items() if set(files) - each.keys()}
    doubts |= {key: _DISPUTED for key, each in values.items() if len(each) > 1}
    return {key: each.pop() for key, each in values.items() if len(each) == 1}, doubts


def _joint_windows(choices: Choices) -> dict[str, Edges]:
    """Those of the methods that take many curves together."""
    from ...analysis import admittance, series

    names = {method.name for method in (*series.METHODS, *admittance.METHODS)}
    return {key: edges for key, edges in choices.windows.items() if key in names}


def _curve_windows(history: Sequence[Saved], sources: Sequence[str]) -> dict[str, Edges]:
    """A window stays with its curve, whatever number the curve has among these files."""
    newest = {file: saved for saved in history for file in saved.files}
    shared = {file: _common_windows(saved.choices) for file, saved in newest.items()}
    common = set.intersection(*[shared.get(file, set()) for file in set(sources)] or [set()])
    windows = dict(sorted(common))
    for (file, place), number in _numbered(sources).items():
        if saved := newest.get(file):
            own = dict(sorted(shared[file] - common)) | _own_windows(saved, file, place)
            windows |= {f"{name}@{number}": edges for name, edges in own.items()}
    return windows


def _common_windows(choices: Choices) -> set[tuple[str, Edges]]:
    """Those that hold for every curve."""
    unnumbered = {(key, edges) for key, edges in choices.windows.items() if "@" not in key}
    return unnumbered - _joint_windows(choices).items()


def _own_windows(saved: Saved, file: str, place: int) -> dict[str, Edges]:
    suffix, windows = f"@{saved.numbers.get((file, place))}", saved.choices.windows
    return {key.removesuffix(suffix): windows[key] for key in windows if key.endswith(suffix)}


def _numbered(sources: Sequence[str]) -> dict[tuple[str, int], int]:
    """From each curve's file, and its place in that file, to the N of `method@N`."""
    seen: Counter[str] = Counter()
    numbers = {}
    for number, file in enumerate(sources, 1):
        seen[file] += 1
        numbers[file, seen[file]] = number
    return numbers
