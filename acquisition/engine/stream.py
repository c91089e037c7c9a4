"""Each event goes to the run file first, and then to listeners that can never hold a run up."""

import logging
import math
import pickle
import threading
import time
from collections import deque
from collections.abc import Iterable
from dataclasses import dataclass
from tempfile import TemporaryFile
from typing import IO

from ...common.errors import DiodelabError
from ...runfile.events import Event, Listener, Message, Point, Progress, TemperatureRead
from ...runfile.writer import RunWriter
from .control import TICK_SECONDS

PAGE = 20_000  # events that wait in memory for one listener; the rest wait on disk
STALL_SECONDS = 5.0  # at the end, how long a listener may spend on one event
DRAIN_SECONDS = 30.0  # and on all that are left

_PLENTIFUL = (Point, TemperatureRead, Progress)

log = logging.getLogger(__name__)


@dataclass(frozen=True)
class Patient:
    """A listener that is waited for when the run is over, for as long as it takes."""

    listener: Listener

    def __call__(self, event: Event) -> None:
        self.listener(event)


class Stream:
    def __init__(self, listeners: Iterable[Listener]) -> None:
        self._writer: RunWriter | None = None
        self._early: list[Event] = []
        self._feeds = [_Feed(listener) for listener in listeners]
        self._lock = threading.Lock()  # listeners see events in the file's order

    @property
    def started(self) -> bool:
        return self._writer is not None

    def start(self, writer: RunWriter, first: Event) -> None:
        """Whatever was emitted before there was a file follows `first`."""
        self._writer = writer
        for event in (first, *self._early):
            self.emit(event)

    def emit(self, event: Event) -> None:
        if self._writer is None:
            self._early.append(event)
            return
        with self._lock:
            if event.stored:
                self._writer.append(event)
            for feed in self._feeds:
                feed.backlog.put(event)

    def emit_anyway(self, event: Event) -> None:
        """For the last words of a run, which must be heard even when the disk is full."""
        try:
            self.emit(event)
        except DiodelabError:
            for feed in self._feeds:
                feed.backlog.put(event)

    def drain(self) -> None:
        deadline = time.monotonic() + DRAIN_SECONDS
        for feed in self._feeds:
            feed.backlog.close()
        for feed in self._feeds:
            feed.finish(deadline)


class _Backlog:
    """A queue without a bound that takes bounded memory."""

    def __init__(self) -> None:
        self._newest: list[Event] = []
        self._pages: deque[int | list[Event]] = deque()  # a number is a place in the spill file
        self._spill: IO[bytes] | None = None
        self._closed = False
        self._changed = threading.Condition(threading.Lock())

    def put(self, event: Event) -> None:
        with self._changed:
            self._newest.append(event)
            if len(self._newest) == 1:
                self._changed.notify()
            elif len(self._newest) == PAGE:
                self._pages.append(self._put_away(self._newest))
                self._newest = []

    def close(self) -> None:
        with self._changed:
            self._closed = True
            self._changed.notify()

    def take(self) -> list[Event]:
        """Waits for the oldest events; gives none once it is closed and empty."""
        with self._changed:
            self._changed.wait_for(lambda: self._pages or self._newest or self._closed)
            if not self._pages:
                events, self._newest = self._newest, []
                return events
            if isinstance(page := self._pages.popleft(), list):
                return page
            assert self._spill is not None
            self._spill.seek(page)
            return pickle.load(self._spill)

    def discard(self) -> None:
        if self._spill:
            self._spill.close()

    def _put_away(self, events: list[Event]) -> int | list[Event]:
        try:
            self._spill = self._spill or TemporaryFile()  # noqa: SIM115  (see `discard`)
            place = self._spill.seek(0, 2)
            pickle.dump(events, self._spill)
            self._spill.flush()
        except OSError:
            self._spill = self._spill if self._pages else None
            kept = [event for event in events if not isinstance(event, _PLENTIFUL)]
            text = f"this listener missed {len(events) - len(kept):,} events; all are in the file"
            return [Message(events[0].time, "warning", "listener_behind", text), *kept]
        return place


class _Feed:
    """One listener, with its own thread and backlog."""

    def __init__(self, listener: Listener) -> None:
        self.backlog = _Backlog()
        self._listener = listener
        self._delivered = 0
        self._failed = self._abandoned = False
        self._thread = threading.Thread(target=self._deliver_all, name="listener", daemon=True)
        self._thread.start()

    def finish(self, deadline: float) -> None:
        patient = isinstance(self._listener, Patient)
        seen, stalled_at = -1, math.inf
        while self._thread.is_alive():
            if seen != self._delivered:
                seen, stalled_at = self._delivered, time.monotonic() + STALL_SECONDS
            if not patient and time.monotonic() > min(deadline, stalled_at):
                log.warning("a slow listener was left behind; every event is in the run file")
                self._abandoned = True
                return
            self._thread.join(TICK_SECONDS)

    def _deliver_all(self) -> None:
        for events in iter(self.backlog.take, []):
            for event in events:
                if not self._abandoned:
                    self._deliver(event)
        self.backlog.discard()

    def _deliver(self, event: Event) -> None:
        try:
            self._listener(event)
        except BaseException as error:  # even sys.exit() in a listener ends nothing
            if not self._failed:
                log.warning("a listener failed, and the run goes on: %r", error)
            self._failed = True
        self._delivered += 1
