"""Starts the process that makes the bench safe when a run cannot, and keeps it informed.

The run writes lines to the guardian's standard input: its orders as JSON, then `beat SECONDS`,
`dismiss` and `leave`. The guardian answers `ready` or why not, and later perhaps `fired`.
"""

import contextlib
import json
import os
import subprocess
import sys
import threading
import time
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Self

from ...common.errors import DiodelabError
from .locks import HANDOVER_SECONDS, reserved

if TYPE_CHECKING:
    from ..protocol.bench import Bench

START_SECONDS = HANDOVER_SECONDS + 60.0  # a cold start on an old PC is slow
LEAVE_SECONDS = 20.0
BEATS_PER_TIMEOUT = 20


class Guardian:
    """Reserves the bench on entry. It is on guard from the first `beat` until `dismiss`.

    `on_killed` is a command to run after a run that died has been made safe.
    """

    def __init__(
        self,
        bench: "Bench",
        run_file: str | os.PathLike[str],
        hang_seconds: float,
        on_killed: list[str] | None = None,
    ) -> None:
        self._addresses = bench.addresses
        self._orders = {
            "bench": bench.text,
            "addresses": self._addresses,
            # Such instruments end with their run, and their ports may then be anyone's.
            "switch_off": not (bench.simulation and bench.simulation.private),
            "run_file": str(Path(run_file).resolve()),
            "hang_seconds": hang_seconds,
            "on_killed": on_killed,
            "runner": os.getpid(),
            "python_path": sys.path,
        }
        self._interval = hang_seconds / BEATS_PER_TIMEOUT
        self._next_beat, self._allowed = 0.0, 0.0
        self._answer = ""
        self._answered, self._gone = threading.Event(), threading.Event()

    def __enter__(self) -> Self:
        with contextlib.ExitStack() as held:
            held.enter_context(reserved(self._addresses))
            self._process = _start_detached()
            held.callback(self._leave)
            threading.Thread(target=self._listen, name="guardian", daemon=True).start()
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
        return not self._gone.is_set()

    def beat(self, allow: float = 0.0) -> None:
        """Says that the run is well, and may be silent for `allow` seconds more than usual."""
        now = time.monotonic()
        if now >= self._next_beat or allow != self._allowed:
            self._next_beat, self._allowed = now + self._interval, allow
            self._send(f"beat {allow + self._interval}")

    def dismiss(self) -> None:
        """Says that every instrument has confirmed that it is off."""
        self._send("dismiss")

    def _send(self, line: str) -> None:
        assert self._process.stdin
        try:
            self._process.stdin.write(line.encode("ascii") + b"\n")
            self._process.stdin.flush()
        except OSError:
            self._gone.set()

    def _listen(self) -> None:
        assert self._process.stdout
        with self._process.stdout as answers:
            self._answer = answers.readline().decode("utf-8", "replace").strip()
            self._answered.set()
            answers.readline()
            self._gone.set()

    def _leave(self) -> None:
        assert self._process.stdin
        self._send("leave")
        with contextlib.suppress(OSError):
            self._process.stdin.close()
        with contextlib.suppress(subprocess.TimeoutExpired):  # it may go on trying without us
            self._process.wait(LEAVE_SECONDS)


def _start_detached() -> subprocess.Popen[bytes]:
    """Beyond the reach of Ctrl-C, of a closed terminal, and of a kill aimed at our group."""
    # -P: a file of the user's in the working folder must not shadow a module.
    command = [sys.executable, "-P", "-m", f"{__package__}.guardian_process"]
    start = partial(subprocess.Popen[bytes], command, stdin=subprocess.PIPE, stdout=subprocess.PIPE)
    if sys.platform != "win32":
        return start(start_new_session=True)
    apart = subprocess.CREATE_NO_WINDOW | subprocess.CREATE_NEW_PROCESS_GROUP
    try:
        return start(creationflags=apart | subprocess.CREATE_BREAKAWAY_FROM_JOB)
    except OSError:  # our job object lets no process leave it
        return start(creationflags=apart)
