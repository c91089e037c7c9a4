"""Starts a process that survives whatever ends this one, and learns of that end at once."""

import os
import subprocess
import sys
from functools import partial
from pathlib import Path
from typing import IO
from weakref import WeakSet

# An editor's Stop button and `taskkill /T` end every descendant. An orphan is nobody's.
_GO_BETWEEN = """
import os, subprocess, sys
subprocess.Popen(sys.argv[1:], stdin=sys.stdin, stdout=sys.stdout, stderr=sys.stderr)
os._exit(0)
"""

_lifelines: WeakSet[IO[bytes]] = WeakSet()


def start_detached(module: str) -> subprocess.Popen[bytes]:
    """Beyond Ctrl-C, a closed terminal, and a kill of our process group, tree or job.

    Only the pipes lead to the module: its input ends when we die, and its output when it does.
    """
    # -P: a file of the user's in the working folder must not shadow a module.
    command = [sys.executable, "-ISc", _GO_BETWEEN, sys.executable, "-P", "-m", module]
    start = partial(subprocess.Popen[bytes], command, stdin=subprocess.PIPE, stdout=subprocess.PIPE)
    if sys.platform != "win32":
        process = start(start_new_session=True)
        assert process.stdin
        _lifelines.add(process.stdin)
        return process
    apart = subprocess.CREATE_NO_WINDOW | subprocess.CREATE_NEW_PROCESS_GROUP
    try:
        return start(creationflags=apart | subprocess.CREATE_BREAKAWAY_FROM_JOB)
    except OSError:  # our job object lets no process leave it
        return start(creationflags=apart)


def _let_go_of_lifelines() -> None:
    """A forked child that kept them open would hide its parent's death."""
    for pipe in _lifelines:
        if not pipe.closed:
            with Path(os.devnull).open("wb") as nowhere:
                os.dup2(nowhere.fileno(), pipe.fileno(), inheritable=False)


if sys.platform != "win32":
    os.register_at_fork(after_in_child=_let_go_of_lifelines)
