"""A run that was started from the command line: who hears it, who answers it, how it ends."""

import json
import sys
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path

from ...acquisition import Control, RunFailedError, RunInterrupted, RunResult
from ...acquisition.engine.outcome import ALL_OFF
from ...acquisition.engine.stream import Patient
from ...common.operator import Operator
from ...common.shell import command_line
from ...runfile.events import Event, Listener
from ...runfile.journal import journal_path
from .live import LiveRun
from .screen import open_in_browser, tell, wait_until_stopped

Work = Callable[..., RunResult]


class Attendance:
    def __init__(self, events: bool) -> None:
        self.control = Control()
        self.display = None if events else LiveRun()
        self.listeners: list[Listener] = [self.display or Patient(_print_event)]
        self.operator: Operator | None = self.display

    def __call__(self, work: Work, hint: bool = True) -> None:
        """Does `work`, which is `run` or `resume` with its own arguments bound."""
        try:
            try:
                result = work(
                    listeners=self.listeners, operator=self.operator, control=self.control
                )
            finally:
                if self.display:
                    with suppress(OSError, SystemExit):  # the terminal may be gone
                        self.display.close()
        except (RunFailedError, RunInterrupted) as ending:
            _sum_up(ending.result, hint)
            raise
        _sum_up(result, hint)
        if result.outcome != "complete":  # stopped from the page
            raise KeyboardInterrupt


@contextmanager
def attended(folder: Path, events: bool, watch: bool) -> Iterator[Attendance]:
    """`folder` is where the run file lies, which is all that the page may reach."""
    attendance = Attendance(events)
    with ExitStack() as stack:
        if watch:
            from ..page import Page

            folder.mkdir(parents=True, exist_ok=True)
            page = stack.enter_context(Page(folder))
            attendance.listeners.append(page.watch(attendance.control))
            attendance.operator = page.operator
            tell(f"Watch the run, and answer its questions, at {page.url}", "bold")
            open_in_browser(page.url)
        yield attendance
        if watch and sys.stdin and sys.stdin.isatty():
            tell("The page stays open until Ctrl-C.")
            wait_until_stopped()


def _print_event(event: Event) -> None:
    print(json.dumps(event.to_json(), default=str), flush=True)


def _sum_up(result: RunResult, hint: bool) -> None:
    if not result.safe:
        tell("\a THE BENCH MAY STILL BE ON. SWITCH IT OFF BY HAND. ", "bold white on red")
    state = f"; {ALL_OFF}" * (result.safe and result.asked)
    journal = journal_path(result.file)
    data = f"{result.file} and {journal.name}" if journal.exists() else result.file
    if not result.stored:  # its error says where the data are
        tell(f"The run failed{state}.", "bold")
    elif result.outcome == "complete":
        unasked = " already; no instrument was asked" * (not result.asked)
        tell(f"Complete{state}{unasked}.\nData: {data}", "bold")
        if hint:
            command = command_line("analyze", result.file, "--report", "report.html")
            tell(f"For the report: {command}", "dim")
    else:
        tell(f"The run stopped early{state}. What was measured is in {data}.", "bold")
        tell(f"To go on: {command_line('resume', result.file)}")
