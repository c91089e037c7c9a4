"""The checkout, and the command line as a user runs it."""

import subprocess
import sys
import time
from contextlib import contextmanager, suppress
from pathlib import Path

import psutil

ROOT = Path(__file__).resolve().parents[2]
PACKAGES = ("acquisition", "analysis", "app", "common", "drivers", "protocols", "runfile", "sim")
DIODELAB = [sys.executable, "-m", "diodelab.app"]


def source_files(pattern="*.py"):
    found = (path for package in PACKAGES for path in (ROOT / package).rglob(pattern))
    return sorted(path for path in found if path.is_file() and "__pycache__" not in path.parts)


def start(*arguments, **options):
    pipes = {"stdin": subprocess.DEVNULL, "stdout": subprocess.PIPE, "stderr": subprocess.PIPE}
    command = [*DIODELAB, *map(str, arguments)]
    return subprocess.Popen(command, encoding="utf-8", errors="replace", **pipes | options)


def wait_for(find, seconds=90):
    deadline = time.monotonic() + seconds
    while not (found := find()):
        assert time.monotonic() < deadline
        time.sleep(0.05)
    return found


@contextmanager
def frozen(process):
    """In a Windows venv, the Python that we start is only the launcher of another."""
    root = psutil.Process(process.pid)
    family = [root, *root.children()]
    for each in family:
        with suppress(psutil.NoSuchProcess):
            each.suspend()
    try:
        yield
    finally:
        for each in family:
            with suppress(psutil.NoSuchProcess):
                each.resume()
