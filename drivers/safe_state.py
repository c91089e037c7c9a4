"""Switching everything off at once, however many of the instruments are dead."""

import threading
import time
from collections.abc import Iterable
from contextlib import suppress
from typing import Any, NamedTuple

from .base import OFF_ATTEMPTS, Driver, Part

REPLY_SECONDS = 0.8
PATIENCE = 15.0  # real seconds, after which a VISA library is taken to have hung


class SafeReport(NamedTuple):
    """Whether an instrument confirmed that it is off."""

    instrument: str
    confirmed: bool
    detail: str = ""  # why not


def switch_all_off(parts: Iterable[Part[Any]]) -> list[SafeReport]:
    """A thread for each cable, so that no instrument waits for one that is elsewhere."""
    reports: dict[str, SafeReport] = {}
    cables: dict[object, list[Part[Any]]] = {}
    for part in parts:
        if part.mistaken:  # another model could take our off commands for something else
            reports[part.name] = SafeReport(part.name, False, "another model is at its address")
        else:
            reports[part.name] = SafeReport(part.name, False, "its cable does not respond")
            cables.setdefault(part.cable, []).append(part)
    threads = [_started(sharing, reports) for sharing in cables.values()]
    deadline = time.monotonic() + PATIENCE
    for thread in filter(None, threads):
        while thread.is_alive() and time.monotonic() < deadline:
            with suppress(KeyboardInterrupt):
                thread.join(0.1)
    return list(reports.values())


def _started(parts: list[Part[Any]], reports: dict[str, SafeReport]) -> threading.Thread | None:
    thread = threading.Thread(target=_switch_off, args=(parts, reports), daemon=True)
    try:
        thread.start()
    except RuntimeError:  # the interpreter is exiting, or out of threads
        _switch_off(parts, reports)
        return None
    return thread


def _switch_off(parts: list[Part[Any]], reports: dict[str, SafeReport]) -> None:
    """The instruments on one cable. All are told before any is asked."""
    pending = sorted(parts, key=_urgency)
    for _ in range(OFF_ATTEMPTS):
        told = []
        for part in pending:
            try:
                with part.hurried(REPLY_SECONDS):
                    part.send_off()
                told.append(part)
            except Exception as error:
                reports[part.name] = _failed(part, error)
        for part in told:
            try:
                with part.hurried(REPLY_SECONDS):
                    off = bool(part.is_off())
                reports[part.name] = SafeReport(part.name, off, "" if off else part.still_on)
            except Exception as error:
                reports[part.name] = _failed(part, error)
        pending = [each for each in pending if not (reports[each.name].confirmed or each.mistaken)]


def _urgency(part: Part[Any]) -> tuple[bool, float]:
    return not part.energises, part.dialect.gap if isinstance(part, Driver) else 0.0


def _failed(part: Part[Any], error: Exception) -> SafeReport:
    return SafeReport(part.name, False, str(error).removeprefix(f"{part.name}: "))
