"""Asking the operator, who may be away for hours, while the run stays watched and stoppable."""

import sys
import threading
import time
from collections.abc import Callable
from concurrent.futures import Future, wait

from ...common.errors import DiodelabError
from ...common.operator import Operator, Request
from .control import TICK_SECONDS

SIGNAL_SECONDS = 1.0


class ConsoleOperator:
    """Asks on standard error, and reads the answer from standard input."""

    def put(self, request: Request) -> None:
        ending = "" if request.wants_answer else " [Enter]"
        print(f"{request.text}{ending} ", end="", file=sys.stderr, flush=True)

    def ask(self, request: Request) -> str:
        try:
            self.put(request)
            return _read_line().strip()
        except (EOFError, OSError):
            # Ctrl-C on Windows, and a closed terminal, end the input before their signal comes.
            time.sleep(SIGNAL_SECONDS)
            raise DiodelabError(f"nobody is there to answer: {request.text}") from None


def _read_line() -> str:
    piped = sys.stdin is sys.__stdin__ and sys.stdin and not sys.stdin.isatty()
    if not piped:
        return input()
    # Python aborts at exit if an abandoned question still holds the lock of the buffered reader.
    with open(sys.stdin.fileno(), "rb", buffering=0, closefd=False) as raw:
        if not (line := raw.readline()):
            raise EOFError
    return line.decode("utf-8", errors="replace")


class Attendant:
    """Puts each question from a thread of its own, and calls `meanwhile` until it is answered."""

    def __init__(self, operator: Operator | None) -> None:
        self.meanwhile: Callable[[], None] = lambda: None
        self._operator = operator or ConsoleOperator()

    def ask(self, request: Request) -> str:
        answer: Future[str] = Future()
        threading.Thread(target=self._put, args=(request, answer), daemon=True).start()
        while not wait([answer], TICK_SECONDS).done:
            self.meanwhile()
        return answer.result()

    def _put(self, request: Request, answer: Future[str]) -> None:
        try:
            answer.set_result(self._operator.ask(request))
        except BaseException as error:
            answer.set_exception(error)
