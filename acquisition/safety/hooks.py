"""The user's own command, run when a run finishes or fails."""

import logging
import re
import subprocess
from collections.abc import Sequence
from pathlib import Path
from tempfile import TemporaryFile

COMMAND_SECONDS = 120.0
LAST_WORDS = 300  # characters of a failed command's output

log = logging.getLogger(__name__)


def run_command(command: Sequence[str], name: str, file: Path, outcome: str, message: str) -> None:
    """Never raises: whatever becomes of the command, the run's outcome stands."""
    values = {"file": str(file), "name": name, "outcome": outcome, "message": message}
    placeholder = re.compile(r"\{(" + "|".join(values) + r")\}")
    arguments = [placeholder.sub(lambda found: values[found[1]], part) for part in command]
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
