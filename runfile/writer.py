"""Writes a run so that no kill, at any moment, loses an event or spoils the file.

An event is appended to the journal in one system call. From time to time the journal is folded
into a private copy of the HDF5 file, which then replaces the user's whole. So HDF5 itself, which
does not survive being cut short, never writes to the run file.
"""

import contextlib
import io
import logging
import os
import tempfile
import threading
import time
import uuid
from collections.abc import Iterator
from pathlib import Path
from typing import BinaryIO, Self

import h5py

from ..common.errors import DiodelabError, InputError
from ..common.shell import command_line
from . import journal
from .disk import is_open_as, lock_path, set_aside, sole_writer, store
from .events import Event, SweepAnalysed, SweepEnded
from .image import copied, discard, folded
from .layout import lay_out
from .reader import load_run, progress_of
from .record import Header

SYNC_SECONDS = 0.5
CHECKPOINT_SECONDS = 60.0  # at the latest; also soon after each sweep
REST_FACTOR = 30  # a checkpoint is followed by a rest this many times as long
REOPEN_PATIENCE = 8.0  # s, for the guardian of a killed run to finish with the file
REPLACE_PATIENCE = 3.0  # s, for a reader on Windows to let go of the file
TORN_BYTES = 4096  # an unreadable end that is longer than this is worth keeping

_AFTER_A_SWEEP = (SweepEnded, SweepAnalysed)

log = logging.getLogger(__name__)


class StorageError(DiodelabError):
    """The disk took no more. What was written before is intact."""


class RunWriter:
    """Made by `create` or `reopen`. Any thread may append."""

    @classmethod
    def create(cls, path: str | os.PathLike[str], header: Header) -> Self:
        """Never overwrites a file."""
        path = Path(path).resolve()
        with _explained(path), contextlib.ExitStack() as held:
            path.parent.mkdir(parents=True, exist_ok=True)
            held.enter_context(sole_writer(path, patience=0))
            if path.exists():
                raise InputError(f"{path} exists already, and a run never overwrites a file")
            run_id, image = uuid.uuid4().hex, io.BytesIO()
            with h5py.File(image, "w") as file:
                lay_out(file, header, run_id)
            _start_journal(path, run_id, 0)
            store(path, image)
            return cls(path, image, held)

    @classmethod
    def reopen(cls, path: str | os.PathLike[str]) -> Self:
        """Goes on in an existing file. A sweep that was left open is marked as interrupted."""
        path = Path(path).resolve()
        with _explained(path), contextlib.ExitStack() as held:
            held.enter_context(sole_writer(path, REOPEN_PATIENCE))
            run = load_run(path)
            with path.open("rb") as stream:
                image = copied(stream, path.parent)
            _mend_journal(path, image)
            writer = cls(path, image, held)
        try:
            for sweep in run.sweeps:
                if sweep.outcome == "running":
                    writer.append(SweepEnded(run.duration, sweep.number, "interrupted"))
        except BaseException:
            writer.close()
            raise
        return writer

    def __init__(self, path: Path, image: BinaryIO, held: contextlib.ExitStack) -> None:
        self.path = path
        self._image = image
        self._journal = journal.journal_path(path)
        self._open_journal(held)
        self._size = os.fstat(self._log.fileno()).st_size
        self._saved_size = 0  # of the journal, when the file on disk was last brought up to it
        self._failure: OSError | None = None
        self._appending = threading.Lock()
        self._folding = threading.Lock()
        self._sweep_ended = False
        self._closed = False
        self._closing = threading.Event()
        self._spent = False  # whether the file has all that the journal has
        held.callback(lambda: discard(self._image))
        self._held = held.pop_all()
        self._threads = [
            threading.Thread(target=work, name=work.__name__, daemon=True)
            for work in (self._keep_synced, self._keep_folded)
        ]
        for thread in self._threads:
            thread.start()

    def append(self, event: Event) -> tuple[int, int]:
        """On return the event survives a kill; within a second, a power cut too.

        Gives where it begins in the journal, and its size.
        """
        data = journal.record(event)
        with self._appending:
            if self._closed:
                raise StorageError(f"{self.path} has been closed")
            try:
                if self._failure:
                    raise self._failure
                written = self._log.write(data)
                while written < len(data):  # the next write gives the reason
                    written += self._log.write(data[written:])
            except OSError as error:
                self._cut_torn_record()
                raise StorageError(f"cannot write to {self.path}: {_cause(error)}") from error
            start, self._size = self._size, self._size + written
        if type(event) in _AFTER_A_SWEEP:
            self._sweep_ended = True
        return start, written

    @contextlib.contextmanager
    def lend_journal(self) -> Iterator[BinaryIO]:
        """For reading, even after `close`."""
        try:
            with self._journal.open("rb") as stream:
                yield stream
        finally:
            self._remove_spent_journal()

    def require_on_disk(self) -> None:
        """Writes the file and its journal again if they were deleted, folder and all.

        Raises StorageError if that cannot be done.
        """
        with self._folding:
            try:
                if not self._on_disk():
                    self._put_back()
                    log.warning("%s was deleted or moved, and has been written again", self.path)
            except OSError as error:
                self._failure = error
                cause = f"{self.path} has gone, and cannot be written again: {_cause(error)}"
                raise StorageError(cause) from error

    def close(self) -> None:
        """Leaves one whole file; or, if the disk refuses that, the file and its journal.

        Raises StorageError if neither is where it should be.
        """
        with self._appending:
            if self._closed:
                return
            self._closed = True
        self._closing.set()
        for thread in self._threads:
            thread.join()
        with self._held:
            try:
                self.require_on_disk()
            except StorageError as error:
                raise StorageError(f"{error}; {self._rescue()}") from error
            with contextlib.suppress(OSError):
                os.fsync(self._log.fileno())
            try:
                self._last_checkpoint()
            except Exception as error:
                if not self._on_disk():
                    raise StorageError(f"{self.path} has gone; {self._rescue()}") from error
                log.warning(
                    "%s could not be brought up to date (%s). The rest is in its journal, so "
                    "keep %s beside it. To join them: %s",
                    *(self.path, _cause(error), self._journal.name),
                    command_line("resume", self.path),
                )
                return
            self._log.close()
            self._replay.close()
            self._spent = True
            self._remove_spent_journal()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        self.close()

    def _remove_spent_journal(self) -> None:
        """Windows removes no file that is lent. One that is left behind does no harm."""
        if self._spent:
            with contextlib.suppress(OSError):
                self._journal.unlink()
                self._spent = False

    def _open_journal(self, held: contextlib.ExitStack) -> None:
        self._log = held.enter_context(self._journal.open("ab", buffering=0))
        self._replay = held.enter_context(self._journal.open("rb"))

    def _on_disk(self) -> bool:
        return is_open_as(self._journal, self._replay) and os.path.isfile(self.path)  # noqa: PTH113

    def _put_back(self) -> None:
        """A deleted journal can still be read through its open handle."""
        self.path.parent.mkdir(parents=True, exist_ok=True)
        if self.path.exists() and _run_id(self.path) != _run_id(self._image):
            raise OSError("another file has taken its name")
        if not lock_path(self.path).exists():
            self._held.enter_context(sole_writer(self.path, patience=0))
        with self._appending:
            if not is_open_as(self._journal, self._replay):
                store(self._journal, self._replay)
                self._open_journal(self._held)
        store(self.path, self._image)

    def _rescue(self) -> str:
        """Writes the run to the temporary folder, and says what came of that."""
        try:
            self._fold(self._size)
            copy = Path(tempfile.mkdtemp(prefix="diodelab-rescued-"), self.path.name)
            store(copy, self._image)
        except Exception as error:
            return f"its data could not be written elsewhere either ({_cause(error)})"
        return f"what was measured is in {copy}"

    def _cut_torn_record(self) -> None:
        try:
            self._log.truncate(self._size)
        except OSError as error:
            self._failure = error  # whatever followed the torn record could not be read

    def _keep_synced(self) -> None:
        synced = 0
        while not self._closing.wait(SYNC_SECONDS):
            if not self._on_disk():
                with contextlib.suppress(DiodelabError):  # the next event is refused
                    self.require_on_disk()
            if (size := self._size) != synced:
                try:
                    os.fsync(self._log.fileno())
                except OSError as error:
                    self._failure = error
                synced = size

    def _keep_folded(self) -> None:
        rest, last = SYNC_SECONDS, time.monotonic()
        while not self._closing.wait(rest):
            rest, began = SYNC_SECONDS, time.monotonic()
            if self._sweep_ended or began > last + CHECKPOINT_SECONDS:
                self._sweep_ended, last = False, began
                try:
                    with self._folding:
                        if self._on_disk():
                            self._checkpoint()
                except Exception:  # the journal has it all, and `close` tries again
                    log.debug("a checkpoint of %s failed", self.path, exc_info=True)
                rest += REST_FACTOR * (time.monotonic() - began)

    def _last_checkpoint(self) -> None:
        deadline = time.monotonic() + REPLACE_PATIENCE
        self._saved_size = 0  # written in any case, as someone may have changed the file
        while True:
            try:
                return self._checkpoint()
            except PermissionError:
                if time.monotonic() > deadline:
                    raise
                time.sleep(0.1)

    def _checkpoint(self) -> None:
        if (size := self._size) != self._saved_size:
            self._fold(size)
            store(self.path, self._image)
            self._saved_size = size

    def _fold(self, size: int) -> None:
        old, self._image = self._image, folded(self._image, self._replay, size, self.path.parent)
        discard(old)


def _run_id(source: Path | BinaryIO) -> str | None:
    with contextlib.suppress(OSError, KeyError), h5py.File(source, "r") as file:
        return progress_of(file)[0]
    return None


def _start_journal(path: Path, run_id: str, position: int) -> None:
    file, header = journal.journal_path(path), journal.header(run_id, position)
    if file.exists() and file.stat().st_size > len(header):
        set_aside(file)  # it may be all that is left of another run
    store(file, io.BytesIO(header))


def _mend_journal(path: Path, image: BinaryIO) -> None:
    """Leaves a journal that ends in a whole record, and reaches at least as far as the file."""
    with h5py.File(image, "r") as file:
        run_id, position = progress_of(file)
    name = journal.journal_path(path)
    if name.exists():
        with name.open("r+b") as stream:
            tail = journal.Tail(stream, run_id, position)
            for _ in tail.batches():
                pass
            beyond = name.stat().st_size - tail.offset
            if tail.belongs and beyond >= 0:
                if beyond > TORN_BYTES:
                    set_aside(name)
                stream.truncate(tail.offset)
                return
    _start_journal(path, run_id, position)


@contextlib.contextmanager
def _explained(path: Path) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        raise StorageError(f"cannot write to {path}: {_cause(error)}") from error


def _cause(error: Exception) -> str:
    return getattr(error, "strerror", None) or str(error)
