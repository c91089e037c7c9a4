"""The few things done to files that must hold through a kill, a power cut or a second run."""

import contextlib
import errno
import os
import shutil
from itertools import count
from pathlib import Path
from typing import BinaryIO

from ..common.files import drafting, put_in_place
from ..common.locking import exclusive

HEADROOM = 1 << 20  # bytes that a copy must leave free, so that the journal can go on


def store(path: Path, content: BinaryIO) -> None:
    """Replaces a run's file or journal whole, unless that would fill the disk."""
    require_room(path.parent, content.seek(0, os.SEEK_END))
    content.seek(0)
    with drafting(path, sole_writer=True) as draft:
        with draft.open("wb") as stream:
            shutil.copyfileobj(content, stream)
            stream.flush()
            os.fsync(stream.fileno())
        put_in_place(draft, path)


def require_room(folder: Path, size: int) -> None:
    if shutil.disk_usage(folder).free < size + HEADROOM:
        raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))


def is_open_as(path: Path, stream: BinaryIO) -> bool:
    """False once the file behind `stream` has been deleted, moved or replaced."""
    try:
        return os.path.samestat(path.stat(), os.fstat(stream.fileno()))
    except OSError:
        return False


def set_aside(path: Path) -> None:
    """Keeps a copy, under a new name, of a file that is about to be replaced."""
    names = (path.with_name(f"{path.stem}.{number}{path.suffix}") for number in count(1))
    shutil.copyfile(path, next(name for name in names if not name.exists()))


def sole_writer(path: Path, patience: float) -> contextlib.AbstractContextManager[None]:
    refusal = f"{path} is being written by another run"
    return exclusive(lock_path(path), patience, refusal)


def lock_path(path: Path) -> Path:
    return path.with_name(f".{path.name}.lock")
