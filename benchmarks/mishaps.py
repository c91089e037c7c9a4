"""Runs a `diodelab` command as a user would, and lets a mishap strike in mid-run."""

import contextlib
import logging
import multiprocessing
import os
import shutil
import signal
import tempfile
import time
from collections.abc import Callable
from functools import lru_cache
from pathlib import Path
from typing import Any, NamedTuple
from unittest import mock

import typer.main
from thread_guardian import ThreadGuardian, let_time_pass

from diodelab import sim
from diodelab.acquisition.engine.live_analysis import Analyst
from diodelab.acquisition.safety import guardian
from diodelab.app.cli import main
from diodelab.common.documents import Document
from diodelab.runfile.writer import RunWriter

KINDS = ("power cut", "signal", "hang", "frozen", "folder deleted", "folder blocked")
FROZEN_SECONDS = 120  # of bench time
# Loaded once, and then forked from, where the system can.
PRELOADED = [
    *(f"diodelab.app.{name}" for name in ("cli", "rehearsal", "terminal.attending")),
    *(f"diodelab.acquisition.{name}" for name in ("engine.launch", "safety.guardian_process")),
    *("filelock", "pyvisa_py", "serial.urlhandler.protocol_socket", "encodings.idna"),
]

# A third of a short run goes in reading the same texts, and building the same options, again.
_parse_once = lru_cache(8)(Document.parse)
_build_once = lru_cache(1)(typer.main.get_command)


class Mishap(NamedTuple):
    kind: str
    after: int  # stored events
    port: int  # of the simulation
    instrument: str  # that freezes


class Ending(NamedTuple):
    status: int | None
    said: str
    points: int  # that the run was told were stored
    struck: bool


def command(folder: Path, *words: str, mishap: Mishap | None = None) -> Ending:
    """The run's own folder is `folder`/data."""
    if mishap and mishap.kind == "power cut":  # only this needs a process to itself
        forks = "forkserver" in multiprocessing.get_all_start_methods()
        context = multiprocessing.get_context("forkserver" if forks else "spawn")
        context.set_forkserver_preload(PRELOADED)
        process = context.Process(target=_in_a_process, args=(folder, list(words), mishap))
        process.start()
        process.join()
        status = process.exitcode
    else:
        status = _carry_out(folder, list(words), mishap)
    tally = (folder / "tally").read_bytes()
    return Ending(status, (folder / "said").read_text("utf-8"), tally.count(b"."), b"!" in tally)


def _in_a_process(folder: Path, words: list[str], mishap: Mishap) -> None:
    os._exit(_carry_out(folder, words, mishap))


def _carry_out(folder: Path, words: list[str], mishap: Mishap | None) -> int:
    append, stored = RunWriter.append, 0

    def append_and_strike(writer: RunWriter, event: Any) -> None:
        nonlocal stored
        append(writer, event)
        stored += 1
        tally.write(b"." * (event.event == "point"))
        if mishap and stored == mishap.after:
            tally.write(b"!")
            _strike(mishap, patch)

    def patch(owner: object, name: str, value: object) -> None:
        stack.enter_context(mock.patch.object(owner, name, value))

    with contextlib.ExitStack() as stack:
        stack.enter_context(contextlib.chdir(folder))
        stack.enter_context(mock.patch.dict(os.environ, DIODELAB_STATE=str(folder / "state")))
        said = stack.enter_context(Path("said").open("w", encoding="utf-8", buffering=1))
        tally = stack.enter_context(Path("tally").open("wb", buffering=0))
        stack.enter_context(contextlib.redirect_stdout(said))
        stack.enter_context(contextlib.redirect_stderr(said))
        patch(logging.root, "handlers", [])
        patch(tempfile, "tempdir", str(folder))
        patch(guardian, "start_detached", ThreadGuardian)
        patch(Document, "parse", _parse_once)
        patch(typer.main, "get_command", _build_once)
        patch(RunWriter, "append", append_and_strike)
        for name in ("submit", "conclude"):  # the slowest part, and not in question
            patch(Analyst, name, lambda *_: None)
        return main(words)


def _strike(mishap: Mishap, patch: Callable[..., None]) -> None:
    match mishap.kind:
        case "power cut":
            os._exit(9)
        case "signal":
            signal.raise_signal(signal.SIGTERM)
        case "hang":
            let_time_pass(10_000, patch)
            # The run wakes before, while or after the guardian acts.
            time.sleep(0.003 * mishap.after + 0.03)
        case "frozen":
            with sim.SimulationClient(mishap.port) as client:
                client.inject(f"lost:{mishap.instrument}:for={FROZEN_SECONDS} s")
        case _:
            shutil.rmtree("data", ignore_errors=True)
            if mishap.kind == "folder blocked":
                with contextlib.suppress(OSError):  # the run may have been quicker
                    Path("data").write_bytes(b"")
