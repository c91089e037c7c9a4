"""Folders and wildcards to files, and files to bytes. The Windows shell expands no wildcards."""

import glob
import os
import re
import stat
from collections.abc import Iterable
from pathlib import Path
from typing import BinaryIO

from ...common.errors import InputError
from . import limits
from .formats.workbooks import is_workbook

StrPath = str | os.PathLike[str]

_SIDE_FILES = (
    ".journal",
    ".lock",
    ".tmp",
    ".bak",
    "~",
    "thumbs.db",
    "desktop.ini",
    ".analysis.json",
)
_REPORTS = (".html", ".htm", ".pdf", ".svg", ".png", ".jpg", ".jpeg", ".tif", ".tiff", ".tex")
_DOCUMENTS = (".md", ".doc", ".docx", ".pptx", ".opj", ".opju", ".py", ".ipynb", ".yaml")
_LARGE, _PIECE = 2**26, 2**20


def expand(paths: StrPath | Iterable[StrPath]) -> list[str]:
    """The files that `paths` stand for, in the order given and then by name.

    A folder or wildcard that yields nothing stays in the list, so that reading it tells the user.
    """
    given = [paths] if isinstance(paths, str | os.PathLike) else paths
    return [file for path in map(os.fsdecode, given) for file in _files_in(path) or [path]]


def _has_wildcard(path: str) -> bool:
    return "*" in path or "?" in path


def _files_in(path: str) -> list[str]:
    if os.path.isdir(path):  # noqa: PTH112 (Path.is_dir raises on a name that is too long)
        pattern = os.path.join(glob.escape(path), "*")  # noqa: PTH118 (keeps the path as given)
    elif _has_wildcard(path) and not os.path.lexists(path):
        # Instruments put square brackets in file names, so those stand for themselves.
        pattern = os.path.expanduser(path.replace("[", "[[]"))  # noqa: PTH111
    else:
        return [path]
    found = glob.glob(pattern, recursive=True)  # noqa: PTH207 (the pattern may be absolute)
    found = sorted(filter(_may_hold_data, found), key=_natural_order)
    # Beside other data files, JSON holds settings or results.
    return [file for file in found if not file.lower().endswith(".json")] or found


def _may_hold_data(path: str) -> bool:
    name = Path(path).name.lower()
    skipped = name.startswith(("~$", ".")) or name.endswith(_SIDE_FILES + _REPORTS + _DOCUMENTS)
    return not skipped and Path(path).is_file()


def _natural_order(path: str) -> list[str | int]:
    """Puts `80K` before `100K`."""
    parts = re.split(r"([0-9]+)", path.lower())
    return [int(part) if index % 2 else part for index, part in enumerate(parts)]


def require_file(path: str) -> int:
    """The file's size. Opening a pipe in its place would wait for ever."""
    try:
        about = Path(path).stat()
    except (OSError, ValueError) as error:
        raise _unreadable(path, error) from None
    if stat.S_ISDIR(about.st_mode):
        raise InputError("this folder holds no data files")
    if not stat.S_ISREG(about.st_mode):
        raise InputError("this is a pipe or a device, not a file")
    return about.st_size


def read_bytes(path: str) -> bytes:
    limits.enforce(require_file(path), limits.FILE_BYTES, "bytes")
    try:
        with Path(path).open("rb") as file:
            _check_lines(file)
            file.seek(0)
            return file.read()
    except OSError as error:
        raise _unreadable(path, error) from None


def _check_lines(file: BinaryIO) -> None:
    """Refuses a large file that is beyond the limits before it is in memory."""
    if os.fstat(file.fileno()).st_size < _LARGE or is_workbook(file.read(8)):
        return
    feeds = returns = 0
    while piece := file.read(_PIECE):
        feeds, returns = feeds + piece.count(b"\n"), returns + piece.count(b"\r")
        limits.enforce(max(feeds, returns), limits.ROWS, "rows")
        if b"\n" not in piece and b"\r" not in piece:
            limits.enforce(len(piece) // 4, limits.LINE_LENGTH, "characters in a line")


def _unreadable(path: str, error: Exception) -> InputError:
    if not os.path.lexists(path):
        return InputError("no file matches this pattern" if _has_wildcard(path) else "no such file")
    cause = getattr(error, "strerror", None) or error
    return InputError(f"the file cannot be opened ({cause}); is another program holding it?")
