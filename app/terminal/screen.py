"""Results go to standard output; progress and messages to standard error."""

import os
import signal
import sys
import threading
import time
import webbrowser
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress

from rich.console import Console, Group, RenderableType
from rich.padding import Padding
from rich.progress import BarColumn, MofNCompleteColumn, Progress, TimeRemainingColumn
from rich.table import Table
from rich.text import Text

PIPED_WIDTH = 120
QUIET_SECONDS = 1.0  # work that is over by then shows no progress
PIPED_PROGRESS_SECONDS = 10.0


def console(*, stderr: bool = False) -> Console:
    """Users' text is never read as markup."""
    stream = sys.stderr if stderr else sys.stdout
    width = None if stream.isatty() else PIPED_WIDTH
    return Console(file=stream, width=width, markup=False, emoji=False, highlight=False)


def plain(text: str, style: str = "") -> Text:
    """A file's own words must not reach the terminal as escape codes."""
    return Text("".join(c if c.isprintable() or c == "\n" else " " for c in text), style)


def tell(text: str, style: str = "") -> None:
    with suppress(OSError, SystemExit):  # the terminal may be gone; rich exits at a broken pipe
        console(stderr=True).print(plain(text, style), soft_wrap=True)


def show(screen: Console, *items: RenderableType) -> None:
    """Prints without the blanks that pad a table's lines, which wrap in a narrower window."""
    for line in screen.render_lines(Group(*items), pad=False):
        text = Text.assemble(*((part.text, part.style or "") for part in line))
        text.rstrip()
        screen.print(text, soft_wrap=True)


def indented(item: RenderableType) -> Padding:
    return Padding(item, (0, 0, 0, 2), expand=False)


def table(*headings: str) -> Table:
    """Without rules. Cells fold and are never cut, as a cut number is a wrong one."""
    made = Table(box=None, pad_edge=False, header_style="dim", show_header=any(headings))
    for heading in headings:
        made.add_column(heading, overflow="fold")
    return made


@contextmanager
def counting(activity: str) -> Iterator[Callable[[int, int], None]]:
    """Yields a function to call with the work done and its total."""
    screen = console(stderr=True)
    columns = activity, BarColumn(), MofNCompleteColumn(), TimeRemainingColumn()
    bar = Progress(*columns, console=screen, transient=True)
    task, due = bar.add_task(activity), time.monotonic() + QUIET_SECONDS

    def advance(done: int, total: int) -> None:
        nonlocal due
        bar.update(task, completed=done, total=total)
        if time.monotonic() > due and 0 < done < total:
            due = time.monotonic() + PIPED_PROGRESS_SECONDS
            bar.start() if screen.is_terminal else tell(f"{activity}: {done} of {total}")

    try:
        yield advance
    finally:
        if bar.live.is_started:
            bar.stop()


def wait_until_stopped() -> int:
    """Until Ctrl-C, a termination signal or a closed terminal: how a server rightly ends.

    Gives the number of the signal.
    """
    stopped: list[int] = []
    names = ("SIGINT", "SIGTERM", "SIGHUP", "SIGBREAK")
    for number in (getattr(signal, name) for name in names if hasattr(signal, name)):
        # `nohup` asks for hang-ups to be ignored. The handlers stay, to guard the winding up.
        if number.name != "SIGHUP" or signal.getsignal(number) != signal.SIG_IGN:
            signal.signal(number, lambda received, _frame: stopped.append(received))
    while not stopped:
        time.sleep(0.1)
    return stopped[0]


def open_in_browser(url: str) -> None:
    """Not without a screen, where a text browser would take over the terminal."""
    screens = ("DISPLAY", "WAYLAND_DISPLAY", "BROWSER")
    if sys.platform in ("win32", "darwin") or any(map(os.environ.get, screens)):
        threading.Thread(target=webbrowser.open, args=(url,), daemon=True).start()
