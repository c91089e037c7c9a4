"""The guardian itself: a small process that switches the bench off when its run dies or hangs."""

import contextlib
import json
import logging
import math
import os
import queue
import signal
import sys
import threading
import time
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any, BinaryIO, Literal

from ...common.shell import command_line
from ..engine.outcome import ALL_OFF
from .desktop import show_in_a_window
from .hooks import run_command
from .locks import reserved
from .record import BenchRecord

POLL_SECONDS = 0.1
ATTEMPTS = 3
RELEASE_SECONDS = 2.0  # for a hung run to let go of its ports
TELLING_SECONDS = 2.0  # for somebody to read our last words

Ending = Literal["left", "died"]
SwitchOff = Callable[[], dict[str, str]]  # gives the doubt about each that did not confirm
EndRun = Callable[[int], bool]  # takes the run's process id

log = logging.getLogger("diodelab guardian")


class Watch:
    def __init__(
        self, orders: dict[str, Any], switch_off: SwitchOff | None, answers: int, end_run: EndRun
    ) -> None:
        """A private simulation has no `switch_off`."""
        self._orders, self._answers, self._end_run = orders, answers, end_run
        self._private, self._switch_off = switch_off is None, switch_off or dict
        self._file = Path(orders["run_file"])
        self._on_guard = self._hung = False
        self._deadline = math.inf
        self._lines: queue.SimpleQueue[bytes] = queue.SimpleQueue()
        self._released = threading.Event()
        self._notifier: threading.Thread | None = None

    def until_the_run_ends(self, lines: BinaryIO) -> Ending:
        threading.Thread(target=self._read, args=(lines,), daemon=True).start()
        while True:
            try:
                word, _, number = self._lines.get(timeout=POLL_SECONDS).partition(b" ")
            except queue.Empty:
                if time.monotonic() > self._deadline and not self._hung:
                    self._intervene()
                continue
            if word == b"beat":
                self._on_guard = True
                self._deadline = time.monotonic() + self._orders["hang_seconds"] + float(number)
            elif word == b"dismiss":
                self._on_guard, self._deadline = False, math.inf
            else:
                return "left" if word == b"leave" else "died"

    def wind_up(self, ending: Ending) -> None:
        doubts = self._insist() if self._on_guard else {}
        if ending == "left":
            if self._on_guard and not self._private:  # the run could not confirm everything
                self._tell(self._verdict(doubts), in_a_window=bool(doubts))
            return
        message = "the run hung, and was ended" if self._hung else "the run was killed"
        if self._on_guard:
            message += f"; {self._verdict(doubts)}"
            self._tell(message)
        try:
            unfinished = self._file.exists() and _close_file(self._file, message, safe=not doubts)
        except Exception as error:
            log.warning(
                "%s could not be brought up to date (%s); keep its journal", self._file, error
            )
            unfinished = True
        if unfinished:
            log.warning("to go on: %s", command_line("resume", self._file))
        if self._on_guard:
            self._notify(message)

    def _read(self, lines: BinaryIO) -> None:
        with lines:
            for line in map(bytes.strip, lines):
                self._released.set() if line == b"released" else self._lines.put(line)
        self._lines.put(b"")

    def _intervene(self) -> None:
        """The run's process is spared if it can be: it may be a notebook, or the page's server."""
        self._hung = True
        _answer(self._answers, "fired")
        if doubts := self._switch_off():  # it may hold a port that only one process can open
            _answer(self._answers, "release")
            if not self._released.wait(RELEASE_SECONDS) and self._end_run(self._orders["runner"]):
                return
            doubts = self._insist()
        message = (
            f"the run has hung for {self._orders['hang_seconds']:g} s; {self._verdict(doubts)}"
        )
        self._tell(message)
        self._notify(message)

    def _insist(self) -> dict[str, str]:
        """The system may take a moment to free the ports of a dead process."""
        doubts = self._switch_off()
        for _ in range(ATTEMPTS - 1):
            if doubts:
                time.sleep(0.3)
                doubts = self._switch_off()
        return doubts

    def _verdict(self, doubts: dict[str, str]) -> str:
        all_off = "; ".join([ALL_OFF, *self._orders.get("cautions", ())])
        if not doubts:
            return "its simulated instruments end with it" if self._private else all_off
        reasons = "; ".join(f"{name}: {why}" for name, why in doubts.items())
        return f"THE BENCH MAY STILL BE ON. SWITCH IT OFF BY HAND ({reasons})"

    def _tell(self, text: str, in_a_window: bool = True) -> None:
        log.warning("%s", text)
        if in_a_window and not self._orders["simulated"]:
            show_in_a_window(f"{self._orders['name']}: {text}")

    def _notify(self, message: str) -> None:
        """Once, and beside the watch, which a slow command must not hold up."""
        if self._notifier is None:
            facts = self._orders["name"], self._file, "failed", message
            arguments = self._orders["on_failure"], *facts
            self._notifier = threading.Thread(target=run_command, args=arguments)
            self._notifier.start()

    def await_command(self) -> None:
        if self._notifier:
            self._notifier.join()


class _Teller(logging.Handler):
    """Writes to standard error from a thread, as a pipe that nobody reads blocks its writer."""

    def __init__(self) -> None:
        super().__init__()
        self._texts: queue.SimpleQueue[str | None] = queue.SimpleQueue()
        self._thread = threading.Thread(target=self._write_all, daemon=True)
        self._thread.start()

    def emit(self, record: logging.LogRecord) -> None:
        self._texts.put(f"diodelab guardian: {record.getMessage()}\n")

    def finish(self) -> None:
        self._texts.put(None)
        self._thread.join(TELLING_SECONDS)

    def _write_all(self) -> None:
        for text in iter(self._texts.get, None):
            with contextlib.suppress(OSError):  # the terminal may be gone
                os.write(2, text.encode("utf-8", "replace"))


def main() -> None:
    for name in ("SIGINT", "SIGTERM", "SIGHUP", "SIGBREAK"):
        if hasattr(signal, name):
            signal.signal(getattr(signal, name), signal.SIG_IGN)
    answers = os.dup(1)
    os.dup2(os.open(os.devnull, os.O_WRONLY), 1)  # what a driver prints is no answer
    logging.getLogger().addHandler(teller := _Teller())
    # Not sys.stdin, whose lock would block our exit.
    stand_guard(os.fdopen(0, "rb", closefd=False), answers, _kill)
    teller.finish()


def stand_guard(lines: BinaryIO, answers: int, end_run: EndRun) -> None:
    with contextlib.ExitStack() as held:
        try:
            orders = json.loads(lines.readline())
            sys.path += [folder for folder in orders["python_path"] if folder not in sys.path]
            switch_off = held.enter_context(_bench_taken(orders)) if orders["bench"] else None
            watch = Watch(orders, switch_off, answers, end_run)
        except Exception as error:
            _answer(answers, " ".join(str(error).split()))
            return
        _answer(answers, "ready")
        watch.wind_up(watch.until_the_run_ends(lines))
    watch.await_command()


@contextlib.contextmanager
def _bench_taken(orders: dict[str, Any]) -> Iterator[SwitchOff]:
    """Loads all that switching off needs now, as there is no time for imports later."""
    from ..protocol.bench import connect, parse_bench

    bench = parse_bench(orders["bench"], "bench")
    record = BenchRecord(bench, orders["token"])

    def switch_off() -> dict[str, str]:
        try:
            with connect(bench) as connection:
                return record.settle(connection.rack.make_safe())
        except Exception as error:
            return {"the bench": str(error)}

    with connect(bench) as connection:
        connection.rack.warm_up()
        orders["cautions"] = connection.rack.cautions()
    with reserved(bench, "guardian"), record.watched():
        yield switch_off


def _kill(process: int) -> bool:
    with contextlib.suppress(OSError):
        os.kill(process, getattr(signal, "SIGKILL", signal.SIGTERM))
        return True
    return False


def _answer(answers: int, line: str) -> None:
    with contextlib.suppress(OSError):
        os.write(answers, f"{line}\n".encode("utf-8", "replace"))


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


if __name__ == "__main__":
    main()
