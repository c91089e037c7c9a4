"""The guardian itself: a small process that switches the bench off when its run dies or hangs."""

import contextlib
import json
import os
import queue
import signal
import subprocess
import sys
import threading
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any, Literal

from .locks import reserved

POLL_SECONDS = 0.1
ATTEMPTS = 3
COMMAND_SECONDS = 300.0

Ending = Literal["left", "died"]
SwitchOff = Callable[[], list[str]]  # gives what could not be confirmed


class Watch:
    def __init__(self, orders: dict[str, Any], switch_off: SwitchOff, answer: int) -> None:
        self.on_guard = False
        self.hung = False
        self._orders = orders
        self._switch_off = switch_off
        self._answer = answer
        self._parent = os.getppid()
        self._deadline: float | None = None
        self._lines: queue.SimpleQueue[bytes] = queue.SimpleQueue()

    def until_the_run_ends(self) -> Ending:
        threading.Thread(target=self._read_lines, daemon=True).start()
        while True:
            try:
                word, _, number = self._lines.get(timeout=POLL_SECONDS).partition(b" ")
            except queue.Empty:
                if os.getppid() != self._parent:  # a forked child can keep the pipe open
                    return "died"
                if self._deadline is not None and time.monotonic() > self._deadline:
                    self._intervene()
                continue
            if word == b"beat":
                self.on_guard = True
                if self._orders["switch_off"]:
                    self._deadline = time.monotonic() + self._orders["hang_seconds"] + float(number)
            elif word == b"dismiss":
                self.on_guard, self._deadline = False, None
            else:
                return "left" if word == b"leave" else "died"

    def _read_lines(self) -> None:
        with open(0, "rb", closefd=False) as lines:  # sys.stdin's lock would block our exit
            for line in lines:
                self._lines.put(line.strip())
        self._lines.put(b"")

    def _intervene(self) -> None:
        """The run is spared if it can be, as it may be a notebook that holds other work."""
        self._deadline, self.hung = None, True
        with contextlib.suppress(OSError):
            os.write(self._answer, b"fired\n")
        if not self._switch_off():
            _tell(f"the run has hung for {self._orders['hang_seconds']:g} s; the bench is now off")
            return
        with contextlib.suppress(OSError):  # it may hold a port that only one process can open
            os.kill(self._orders["runner"], getattr(signal, "SIGKILL", signal.SIGTERM))


def main() -> None:
    for name in ("SIGINT", "SIGTERM", "SIGHUP", "SIGBREAK"):
        if hasattr(signal, name):
            signal.signal(getattr(signal, name), signal.SIG_IGN)
    answer = os.dup(1)
    os.dup2(os.open(os.devnull, os.O_WRONLY), 1)  # what a driver prints is no answer
    with contextlib.ExitStack() as held:
        try:
            orders = json.loads(sys.stdin.buffer.readline())
            sys.path += [folder for folder in orders["python_path"] if folder not in sys.path]
            switch_off = _prepare(orders["bench"]) if orders["switch_off"] else list
            held.enter_context(reserved(orders["addresses"], "guardian"))
            watch = Watch(orders, switch_off, answer)
        except Exception as error:
            with contextlib.suppress(OSError):
                os.write(answer, " ".join(str(error).split()).encode("utf-8", "replace") + b"\n")
            return
        with contextlib.suppress(OSError):
            os.write(answer, b"ready\n")
        ending = watch.until_the_run_ends()
        doubts = _insist(switch_off) if watch.on_guard else []
        if ending == "died":
            _wind_up(orders, watch, doubts)
        elif watch.on_guard and orders["switch_off"]:
            _tell(_verdict(doubts))
    if ending == "died" and watch.on_guard and orders["on_killed"]:
        _notify(orders["on_killed"])


def _prepare(bench_text: str) -> SwitchOff:
    """Loads all that switching off needs now, as there is no time for imports later."""
    from ..protocol.bench import connect, parse_bench

    bench = parse_bench(bench_text, "bench")

    def switch_off() -> list[str]:
        try:
            with connect(bench) as connection:
                reports = connection.rack.make_safe()
        except Exception as error:
            return [str(error)]
        return [f"{item.instrument}: {item.detail}" for item in reports if not item.confirmed]

    with connect(bench) as connection:
        connection.rack.warm_up()
    return switch_off


def _insist(switch_off: SwitchOff) -> list[str]:
    """The system may take a moment to free the ports of a dead process."""
    doubts = switch_off()
    for _ in range(ATTEMPTS - 1):
        if doubts:
            time.sleep(0.3)
            doubts = switch_off()
    return doubts


def _wind_up(orders: dict[str, Any], watch: Watch, doubts: list[str]) -> None:
    message = "the run hung, and was ended" if watch.hung else "the run was killed"
    if watch.on_guard:
        message += f"; {_verdict(doubts)}"
        _tell(message)
    path = Path(orders["run_file"])
    try:
        unfinished = path.exists() and _close_file(path, message, safe=not doubts)
    except Exception as error:
        _tell(f"{path} could not be brought up to date ({error}); keep its journal beside it")
        unfinished = True
    if unfinished:
        _tell(f'to go on: diodelab resume "{path}"')


def _notify(command: list[str]) -> None:
    try:
        subprocess.run(command, stdin=subprocess.DEVNULL, timeout=COMMAND_SECONDS)
    except (OSError, subprocess.SubprocessError) as error:
        _tell(f"the command for a failed run did not work: {error}")


def _close_file(path: Path, message: str, safe: bool) -> bool:
    """Folds the journal in, so that plain HDF5 tools see every point. True if the run can go on."""
    from ...runfile.events import RunEnded
    from ...runfile.journal import journal_path
    from ...runfile.reader import load_run
    from ...runfile.writer import RunWriter

    if not journal_path(path).exists():
        return False
    with RunWriter.reopen(path) as writer:
        run = load_run(path)
        if run.outcome == "running":
            writer.append(RunEnded(run.duration, "killed", message, safe))
    return run.outcome != "complete"


def _verdict(doubts: list[str]) -> str:
    if not doubts:
        return "outputs, bias and heater are off"
    return f"THE BENCH MAY STILL BE ON. SWITCH IT OFF BY HAND ({'; '.join(doubts)})"


def _tell(text: str) -> None:
    with contextlib.suppress(OSError):  # the terminal may be gone
        os.write(2, f"diodelab guardian: {text}\n".encode("utf-8", "replace"))


if __name__ == "__main__":
    main()
