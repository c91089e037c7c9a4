"""Locks between processes. The system lifts one when its holder dies, so none is ever stale."""

import contextlib
from collections.abc import Iterator
from pathlib import Path

from .errors import InputError


@contextlib.contextmanager
def exclusive(lock_file: Path, patience: float, refusal: str) -> Iterator[None]:
    """Raises InputError with `refusal` if another holder keeps the lock for `patience` seconds."""
    from filelock import FileLock, Timeout

    lock = FileLock(lock_file, mode=0o666, thread_local=False)  # the next run may be another user's
    try:
        lock.acquire(timeout=patience)
    except Timeout:
        raise InputError(refusal) from None
    try:
        yield
    finally:
        with contextlib.suppress(OSError):  # Windows refuses, and there `release` removes it
            lock_file.unlink()
        lock.release()


def is_held(lock_file: Path) -> bool:
    """Whether a living process holds the lock."""
    try:
        if lock_file.exists():
            with exclusive(lock_file, 0.0, "held"):
                pass
    except InputError:
        return True
    except OSError:  # a lock that cannot be tried vouches for nothing
        pass
    return False
