"""The user's own command, run when a run finishes or fails."""

import logging
import re
import subprocess
from collections.abc import Sequence
from tempfile import TemporaryFile

from ..engine.outcome import RunResult

COMMAND_SECONDS = 120.0
LAST_WORDS = 300  # characters of a failed command's output

log = logging.getLogger(__name__)


def filled_in(command: Sequence[str], name: str, result: RunResult) -> list[str]:
    values = {
        "file": str(result.file.resolve()),
        "name": name,
        "outcome": result.outcome,
        "message": result.message,
    }
    placeholder = re.compile(r"\{(" + "|".join(values) + r")\}")
    return [placeholder.sub(lambda found: values[found[1]], part) for part in command]


def run_command(command: Sequence[str], name: str, result: RunResult) -> None:
    """Never raises: whatever becomes of the command, the run's outcome stands."""
    arguments = filled_in(command, name, result)
    try:
        if arguments and (complaint := _complaint_of(arguments)):
            log.warning("the command %s %s", list(command), complaint)
    except (OSError, ValueError, subprocess.TimeoutExpired) as error:
        log.warning("the command %s failed: %s", list(command), error)


def _complaint_of(arguments: list[str]) -> str:
    # A file, not a pipe: a program that the command leaves running would hold a pipe open.
    with TemporaryFile() as output:
        status = subprocess.run(
            arguments,
            stdin=subprocess.DEVNULL,
            stdout=output,
            stderr=output,
            timeout=COMMAND_SECONDS,
            check=False,
        ).returncode
        output.seek(max(output.seek(0, 2) - LAST_WORDS, 0))
        said = output.read().decode("utf-8", errors="replace").strip()
    return f"ended with status {status}: {said}" if status else ""
