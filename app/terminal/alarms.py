"""Every command tells of what may still be on."""

import os
import time
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from ...acquisition.safety.record import Alarm, alarms

FORGOTTEN_SECONDS = 10.0  # by then, what was said at the start may have left the screen


def standing(arguments: Iterable[str] = ()) -> list[Alarm]:
    """Of simulations, only those in the working folder, or beside a file in `arguments`."""
    folders = []
    for word in (os.curdir, *arguments):
        with suppress(OSError, ValueError):
            path = Path(word.removeprefix("--bench=")).resolve()
            folders.append(path if path.is_dir() else path.parent)
    return alarms(near=folders)


def show_alarms(found: list[Alarm]) -> None:
    if found:
        from .screen import tell

        for alarm in found:
            tell(str(alarm), "bold white on red")
        tell(
            "To ask the instruments again: diodelab off\n"
            "Once you have switched them off yourself: diodelab off --by-hand"
        )


@contextmanager
def alarms_shown(arguments: list[str]) -> Iterator[None]:
    """Before a command; and after it, if there is news or it took long."""
    began = time.monotonic()
    show_alarms(before := standing(arguments))
    try:
        yield
    finally:
        now = standing(arguments)
        if time.monotonic() > began + FORGOTTEN_SECONDS or _keys(now) - _keys(before):
            show_alarms(now)


def _keys(found: list[Alarm]) -> set[str]:
    return {alarm.key for alarm in found}
