"""Writing a file whole or not at all, whether a kill or a power cut comes in between."""

import os
import uuid
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path


def replace_whole(path: Path, content: bytes | memoryview, *, sole_writer: bool = False) -> None:
    """Whatever happens, `path` has either its old content or all of the new."""
    with drafting(path, sole_writer=sole_writer) as draft:
        write_durably(draft, content)
        put_in_place(draft, path)


@contextmanager
def drafting(path: Path, *, sole_writer: bool = False) -> Iterator[Path]:
    """The name of a hidden file beside `path`, which is gone afterwards unless it was moved.

    A `sole_writer` always gets the same name, so that drafts left by kills do not pile up.
    """
    draft = path.with_name(f".{path.name if sole_writer else uuid.uuid4().hex[:12]}.tmp")
    try:
        yield draft
    finally:
        with suppress(OSError):
            draft.unlink()


def write_durably(draft: Path, content: bytes | memoryview) -> None:
    with draft.open("wb") as stream:
        stream.write(content)
        stream.flush()
        os.fsync(stream.fileno())


def put_in_place(draft: Path, path: Path) -> None:
    """Gives a finished draft the name `path`, in a way that survives a power cut."""
    draft.replace(path)
    with suppress(OSError):  # Windows cannot open a folder, and has no need to
        descriptor = os.open(path.parent, os.O_RDONLY)
        try:
            os.fsync(descriptor)
        finally:
            os.close(descriptor)
