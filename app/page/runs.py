"""The run that the page shows: one at a time, started here or by the command line."""

import logging
import threading
import time
from contextlib import suppress
from typing import TYPE_CHECKING, Any

from ...acquisition import Control, RunFailedError, RunResult
from ...acquisition.probing import Sighting
from ...common.errors import DiodelabError, InputError
from ...runfile.events import Event, Listener, RunEnded
from .alarm import AlarmBoard
from .desk import Desk
from .figures import Json
from .folder import Folder
from .live import Live

if TYPE_CHECKING:
    from .launch import Work

_LAST_LOOK_SECONDS = 1.5

log = logging.getLogger(__name__)


class Runs:
    def __init__(self, folder: Folder) -> None:
        self.desk = Desk()
        self.alarm = AlarmBoard(folder)
        self.result: RunResult | None = None
        self._folder = folder
        self._live: Live | None = None
        self._own: Control | None = None  # of the last run that was started here
        self._probe: Json | None = None  # what it last saw, if the run is a probe
        self._idle = threading.Event()
        self._idle.set()
        self._closing = False
        self._looked = (-float("inf"), True)  # when a browser last did, and if it saw the end
        self._lock = threading.Lock()

    def watch(self, control: Control) -> Listener:
        with self._lock:
            return self._listener(self._begin(control))

    def start(self, work: "Work", probing: bool = False) -> None:
        with self._lock:
            live = self._begin(Control())
            self._own, self.result = live.control, None
            self._probe = {"state": "", "words": ""} if probing else None
            self._idle.clear()
            threading.Thread(target=self._carry_out, args=(work, live), name="run").start()

    def sight(self, sighting: Sighting) -> None:
        self._probe = {"state": sighting.state, "words": sighting.words}

    def steer(self, action: str) -> None:
        """`action` is a method of `Control`."""
        if self._live is None or self._live.status.ended:
            raise InputError("no run is going on")
        getattr(self._live.control, action)()

    def view(self, run: str, since: int) -> dict[str, Any]:
        """What has changed since the browser saw revision `since` of `run`."""
        live = self._live
        settled = live is None or live.settled
        shown: Json = live.view(since if live.key == run else 0) if live else {"run": None}
        self._looked = (time.monotonic(), settled)
        if (alarms := self.alarm.view()) and live:
            shown["status"]["safe"] = False
        shown["probe"] = self._probe
        return shown | {"prompt": self.desk.view(), "busy": self._busy, "alarms": alarms}

    def stop_own(self, signal_number: int | None = None) -> None:
        if self._own:
            self._own.stop(signal_number)

    def close(self) -> None:
        with self._lock:
            self._closing = True
        self.stop_own()
        while not self._idle.is_set():
            with suppress(KeyboardInterrupt):  # nothing may cut short the switching off
                self._idle.wait(0.1)
        self.desk.close()
        if live := self._live:
            self._allow_a_last_look(live)
            live.close()

    @property
    def _busy(self) -> bool:
        return not self._idle.is_set() or (self._live is not None and not self._live.status.ended)

    def _begin(self, control: Control) -> Live:
        if self._closing:
            raise InputError("the page is closing")
        if self._busy:
            raise InputError("a run is going on; stop it, or wait for its end")
        if self._live:
            self._live.close()
        self._live, self._probe = Live(control, self._folder), None
        self._looked = (self._looked[0], False)
        return self._live

    def _listener(self, live: Live) -> Listener:
        def listen(event: Event) -> None:
            if isinstance(event, RunEnded):
                self.desk.withdraw()
                self.alarm.note(event)
            live.take(event)

        return listen

    def _carry_out(self, work: "Work", live: Live) -> None:
        try:
            live.take(self._ending_of(work, live))
        finally:
            self.desk.withdraw()
            self._idle.set()

    def _ending_of(self, work: "Work", live: Live) -> RunEnded:
        """A run that is refused, or cannot open its bench, emits no event to say so."""
        try:
            result = work(
                listeners=[self._listener(live)], operator=self.desk, control=live.control
            )
        except RunFailedError as error:
            result = error.result
        except KeyboardInterrupt:
            return RunEnded(0.0, "interrupted", "stopped before it began", live.status.safe)
        except DiodelabError as error:
            return RunEnded(0.0, "failed", str(error), live.status.safe)
        except Exception as error:
            log.exception("the run failed")
            return RunEnded(0.0, "failed", f"{type(error).__name__}: {error}", live.status.safe)
        self.result = None if self._probe and result.safe else result  # it leaves no file
        return RunEnded(result.seconds, result.outcome, result.message, result.safe)

    def _allow_a_last_look(self, live: Live) -> None:
        """So that an open tab is left with the run's end, and not with outputs that seem on."""
        deadline = self._looked[0] + _LAST_LOOK_SECONDS
        while live.status.ended and not self._looked[1] and time.monotonic() < deadline:
            time.sleep(0.02)
