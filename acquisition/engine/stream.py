"""Each event goes to the run file first, and then to listeners that can never hold a run up."""

import logging
import math
import threading
import time
from collections import deque
from collections.abc import Iterable, Iterator
from contextlib import ExitStack, suppress
from dataclasses import dataclass
from typing import BinaryIO

from ...common.errors import DiodelabError
from ...runfile.events import Event, Listener, Message, Point, Progress
from ...runfile.journal import points_in
from ...runfile.writer import RunWriter
from .control import TICK_SECONDS

MOST_WAITING = 10_000  # events for one listener; further points are read back from the journal
STALL_SECONDS = 5.0  # at the end, how long a listener may spend on one event
DRAIN_SECONDS = 30.0  # and on all that are left

Place = tuple[int, int]  # where a record begins in the journal, and its size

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
            place = self._writer.append(event) if event.stored else None
            for feed in self._feeds:
                feed.put(event, self._writer, place)

    def emit_anyway(self, event: Event) -> None:
        """For the last words of a run, which must be heard even when the disk is full."""
        try:
            self.emit(event)
        except DiodelabError:
            for feed in self._feeds:
                feed.put(event)

    def drain(self) -> None:
        deadline = time.monotonic() + DRAIN_SECONDS
        for feed in self._feeds:
            feed.put(None)
        for feed in self._feeds:
            feed.finish(deadline)


@dataclass
class _Stretch:
    """Consecutive points that wait in the journal, of which only the first is in memory."""

    first: Point
    place: Place  # of the first
    count: int = 1

    def points(self, journal: BinaryIO | None) -> Iterator[Event]:
        size, left = self.place[1], self.count
        with suppress(OSError):
            if journal:
                journal.seek(self.place[0])
            while journal and left and (data := journal.read(size * min(left, MOST_WAITING))):
                left -= (whole := len(data) // size)
                yield from points_in(data[: whole * size], self.first.names)
        if left:
            text = f"this listener missed {left:,} points; all are in the file"
            yield Message(self.first.time, "warning", "listener_behind", text)


class _Feed:
    """One listener, with its own thread and its own queue."""

    def __init__(self, listener: Listener) -> None:
        self._listener = listener
        self._waiting: deque[Event | _Stretch | None] = deque()  # None ends it
        self._changed = threading.Condition(threading.Lock())
        self._journal: BinaryIO | None = None
        self._lent = ExitStack()
        self._delivered = 0
        self._failed = self._abandoned = False
        self._thread = threading.Thread(target=self._deliver_all, name="listener", daemon=True)
        self._thread.start()

    def put(
        self, event: Event | None, writer: RunWriter | None = None, place: Place | None = None
    ) -> None:
        with self._changed:
            waiting = self._waiting
            if len(waiting) < MOST_WAITING:
                waiting.append(event)
                if len(waiting) == 1:
                    self._changed.notify()
            elif type(event) is Point and writer and place:
                self._leave_in_journal(event, writer, place)
            elif type(event) is not Progress:  # it would be stale
                waiting.append(event)

    def _leave_in_journal(self, point: Point, writer: RunWriter, place: Place) -> None:
        if isinstance(last := self._waiting[-1], _Stretch):
            last.count += 1
            return
        self._waiting.append(_Stretch(point, place))
        with suppress(OSError):
            self._journal = self._journal or self._lent.enter_context(writer.lend_journal())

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
        with self._lent:
            while True:
                with self._changed:
                    self._changed.wait_for(self._waiting.__len__)
                    taken = [self._waiting.popleft() for _ in range(len(self._waiting))]
                for item in taken:
                    if item is None or self._abandoned:
                        return
                    for event in (
                        item.points(self._journal) if isinstance(item, _Stretch) else [item]
                    ):
                        self._deliver(event)

    def _deliver(self, event: Event) -> None:
        try:
            if not self._abandoned:
                self._listener(event)
        except BaseException as error:  # even sys.exit() in a listener ends nothing
            if not self._failed:
                log.warning("a listener failed, and the run goes on: %r", error)
            self._failed = True
        self._delivered += 1
