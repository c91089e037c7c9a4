"""Starts the process that makes the bench safe when a run cannot, and keeps it informed.

The run writes lines to the guardian's standard input: its orders as JSON, then `beat SECONDS`,
`dismiss` and `leave`. The guardian answers `ready` or why not. If the run hangs it says `fired`,
and then `release` if it needs the run's ports, to which the run answers `released`.
"""

import contextlib
import json
import math
import os
import secrets
import sys
import threading
import time
from collections.abc import Callable
from typing import Any, Self

from ...common.errors import DiodelabError
from ...drivers.link.adapter import Route
from ...drivers.link.cabling import Cabling
from ...drivers.link.ports import Port
from ..engine.job import Job
from .detached import start_detached
from .locks import HANDOVER_SECONDS, is_private, reserved

START_SECONDS = HANDOVER_SECONDS + 60.0  # a cold start on an old PC is slow
LEAVE_SECONDS = 20.0
SWITCH_OFF_SECONDS = 60.0  # for a run to try dead instruments twice
BEATS_PER_TIMEOUT = 20


class Guardian:
    """Reserves the bench on entry. It is on guard from the first `beat` until `dismiss`.

    A run reaches its instruments through `cabling`, which sends nothing once the run has been
    silent for too long. So a run that wakes in mid-command cannot undo the switching off.
    """

    def __init__(self, job: Job) -> None:
        self.token = secrets.token_hex(8)
        self.cabling = _GatedCabling(self._require_leave_to_send)
        self.fired = False  # it found the run hung
        self._bench = job.bench
        # A rehearsal that is left waiting harms nothing, unless it is to try out `on_failure`.
        timed = job.on_failure or not is_private(job.bench)
        self._hang_seconds = job.setup.hang_timeout if timed else math.inf
        self._orders = {
            "bench": None if is_private(job.bench) else job.bench.text,
            "simulated": job.bench.simulation is not None,
            "token": self.token,
            "name": job.header.name,
            "run_file": str(job.file.resolve()),
            "hang_seconds": self._hang_seconds,
            "on_failure": list(job.on_failure),
            "runner": os.getpid(),
            "python_path": sys.path,
        }
        self._interval = job.setup.hang_timeout / BEATS_PER_TIMEOUT
        self._next_beat, self._allowed = 0.0, 0.0
        self._deadline = math.inf  # never later than the guardian's own
        self._switching_off = False
        self._answer = ""
        self._answered, self._gone = threading.Event(), threading.Event()
        self._listener = threading.Thread(target=self._listen, name="guardian", daemon=True)

    def __enter__(self) -> Self:
        with contextlib.ExitStack() as held:
            held.enter_context(reserved(self._bench))
            self._process = start_detached(f"{__package__}.guardian_process")
            held.callback(self._leave)
            self._listener.start()
            self._send(json.dumps(self._orders))
            self._answered.wait(START_SECONDS)
            if self._answer != "ready":
                cause = self._answer or "it gave no answer"
                raise DiodelabError(f"the guardian did not start, so nothing was run: {cause}")
            self._held = held.pop_all()
        return self

    def __exit__(self, *exception: object) -> None:
        self._held.close()

    @property
    def alive(self) -> bool:
        """False once it has died or has switched the bench off; the run must then stop."""
        return not self._gone.is_set() and time.monotonic() < self._deadline

    def beat(self, allow: float = 0.0) -> None:
        """Says that the run is well, and may be silent for `allow` seconds more than usual."""
        now = time.monotonic()
        if now < self._deadline and (now >= self._next_beat or allow != self._allowed):
            self._next_beat, self._allowed = now + self._interval, allow
            self._deadline = now + self._hang_seconds + allow + self._interval
            self._send(f"beat {allow + self._interval}")

    def switching_off(self) -> None:
        """Says that from now on the run sends only what makes the bench safe."""
        self._switching_off = True
        self.beat(SWITCH_OFF_SECONDS)

    def dismiss(self) -> None:
        """Says that every instrument has confirmed that it is off."""
        self._send("dismiss")

    def _require_leave_to_send(self) -> None:
        if time.monotonic() >= self._deadline and not self._switching_off:
            raise DiodelabError("the run hung, and its guardian has taken over the bench")

    def _send(self, line: str) -> None:
        assert self._process.stdin
        try:
            self._process.stdin.write(line.encode("ascii") + b"\n")
            self._process.stdin.flush()
        except (OSError, ValueError):
            self._gone.set()

    def _listen(self) -> None:
        assert self._process.stdout
        with self._process.stdout as answers:
            self._answer = answers.readline().decode("utf-8", "replace").strip()
            self._answered.set()
            for line in answers:
                self.fired = True
                self._gone.set()
                if line.strip() == b"release":
                    self.cabling.close_all()
                    self._send("released")
            self._gone.set()

    def _leave(self) -> None:
        assert self._process.stdin
        self._send("leave")
        with contextlib.suppress(OSError):
            self._process.stdin.close()
        self._listener.join(LEAVE_SECONDS)  # it may go on trying without us
        self._process.poll()


class _GatedCabling(Cabling):
    """Its ports call `check` at the last moment before each message."""

    def __init__(self, check: Callable[[], None]) -> None:
        super().__init__()
        self._check = check

    def _new_port(self, route: Route, nodelay: bool) -> Port:
        port: Any = super()._new_port(route, nodelay)
        send = port.send

        def send_if_allowed(data: bytes) -> None:
            self._check()
            send(data)

        port.send = send_if_allowed
        return port

    def close_all(self) -> None:
        for port in self._ports.values():
            with contextlib.suppress(Exception):  # the back ends raise anything
                port.close()
