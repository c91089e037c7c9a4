"""The few things done to files that must hold through a kill, a power cut or a second run."""

import contextlib
import errno
import os
import shutil
from itertools import count
from pathlib import Path
from typing import BinaryIO

from ..common.files import replace_whole
from ..common.locking import exclusive

HEADROOM = 1 << 20  # bytes that a copy must leave free, so that the journal can go on


def store(path: Path, content: bytes | memoryview) -> None:
    """Replaces a run's file or journal whole, unless that would fill the disk."""
    if shutil.disk_usage(path.parent).free < len(content) + HEADROOM:
        raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))
    replace_whole(path, content, sole_writer=True)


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
