"""Lets Ω, φ and exponents survive output that goes to a file or a pipe."""

import io
import os
import sys
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, redirect_stderr, redirect_stdout
from typing import Any, TextIO, cast

from ...common.spelling import spelled_out


@contextmanager
def readable_output() -> Iterator[None]:
    """Redirected output is UTF-8, where Windows would use a code page without Greek letters.

    A terminal's encoding is kept, and so is one that the user set; symbols are then spelled out.
    """
    with ExitStack() as stack:
        for stream, redirect in ((sys.stdout, redirect_stdout), (sys.stderr, redirect_stderr)):
            if not isinstance(stream, io.TextIOWrapper):
                continue
            chosen = stream.isatty() or os.environ.get("PYTHONIOENCODING")
            stream.reconfigure(encoding=None if chosen else "utf-8", errors="backslashreplace")
            if not stream.encoding.lower().startswith("utf"):
                stack.enter_context(redirect(cast(TextIO, _SpelledOut(stream))))
        yield


class _SpelledOut:
    def __init__(self, stream: TextIO) -> None:
        self._stream = stream

    def write(self, text: str) -> int:
        return self._stream.write(spelled_out(text))

    def __getattr__(self, name: str) -> Any:
        return getattr(self._stream, name)
