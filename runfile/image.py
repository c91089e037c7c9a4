"""The writer's own copy of the HDF5 file: in memory while small, and then in a nameless file."""

import io
import os
import shutil
import tempfile
from contextlib import suppress
from pathlib import Path
from typing import Any, BinaryIO, cast

import h5py

from ..common.errors import DiodelabError
from . import journal
from .disk import require_room
from .layout import fold
from .reader import progress_of

MOST_IN_MEMORY = 1 << 22  # bytes


def copied(source: BinaryIO, folder: Path, growth: int = 0) -> BinaryIO:
    """A copy that may grow by about `growth` bytes. A large one lies in `folder`, if it can."""
    size = source.seek(0, os.SEEK_END) + growth
    if size <= MOST_IN_MEMORY:
        image: BinaryIO = io.BytesIO()
    else:
        place = folder if folder.is_dir() else Path(tempfile.gettempdir())
        require_room(place, size)
        image = cast(BinaryIO, tempfile.TemporaryFile(dir=place))  # noqa: SIM115
    source.seek(0)
    try:
        shutil.copyfileobj(source, image)
    except OSError:
        discard(image)
        raise
    return image


def folded(image: BinaryIO, log: BinaryIO, end: int, folder: Path) -> BinaryIO:
    """A new image with the journal `log` up to its byte `end`. A failure spoils only that."""
    with h5py.File(image, "r") as file:
        tail = journal.Tail(log, *progress_of(file))
    copy = copied(image, folder, growth=end - tail.offset)
    try:
        with _Unfailing(copy) as shielded, h5py.File(shielded, "r+") as file:
            for batch in tail.batches(stop=tail.position + end - tail.offset):
                fold(file, batch, tail.position)
        if tail.offset != end:
            raise DiodelabError("its journal does not read back")
    except BaseException:
        discard(copy)
        raise
    return copy


def discard(image: BinaryIO) -> None:
    with suppress(OSError):  # closing tries once more to write what the disk refused
        image.close()


class _Unfailing:
    """Keeps a full disk's error from HDF5, which may crash on one, and raises it afterwards."""

    def __init__(self, stream: BinaryIO) -> None:
        self._stream = stream
        self._failure: OSError | None = None

    def __getattr__(self, name: str) -> Any:
        method = getattr(self._stream, name)

        def unfailing(*arguments: Any) -> Any:
            try:
                return method(*arguments)
            except OSError as error:
                self._failure = self._failure or error
                return len(arguments[0]) if name in ("write", "readinto") else 0

        return unfailing

    def __enter__(self) -> Any:
        return self

    def __exit__(self, *exception: object) -> None:
        if self._failure:
            raise self._failure
