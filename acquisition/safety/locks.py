"""Keeps two programs on this computer from driving one instrument, whoever started them."""

import hashlib
import os
import sys
import tempfile
from collections.abc import Iterator
from contextlib import AbstractContextManager, ExitStack, contextmanager, nullcontext, suppress
from pathlib import Path
from typing import TYPE_CHECKING, Literal

from ...common.errors import DiodelabError
from ...common.locking import exclusive

if TYPE_CHECKING:
    from ..protocol.bench import Bench

FOLDER_VARIABLE = "DIODELAB_STATE"
HANDOVER_SECONDS = 30.0  # for the guardian of a killed run to finish switching off

Holder = Literal["run", "guardian"]


def shared_folder() -> Path:
    """Where the locks and the record are. All users may write there, and a reboot spares it."""
    if chosen := os.environ.get(FOLDER_VARIABLE):
        return Path(chosen)
    if sys.platform == "win32":  # in ProgramData, only a file's maker may change it
        return Path(os.environ.get("PUBLIC", r"C:\Users\Public"), "diodelab")
    return Path("/var/tmp/diodelab")


@contextmanager
def writing_shared() -> Iterator[Path]:
    """Makes the shared folder, and explains a failure to write in it."""
    folder = shared_folder()
    try:
        with suppress(FileExistsError):
            folder.mkdir(parents=True)
            folder.chmod(0o777)
        yield folder
    except OSError as error:
        raise DiodelabError(
            f"cannot keep the state of the bench in {folder}: {error.strerror or error}. Let all "
            f"users write there, or set {FOLDER_VARIABLE} to one folder for all of them"
        ) from error


def is_private(bench: "Bench") -> bool:
    """Such simulated instruments end with their run, and their ports may then be anyone's."""
    return bool(bench.simulation and bench.simulation.private)


def digest(text: str) -> str:
    return hashlib.sha256(text.upper().encode()).hexdigest()[:16]


def reserved(bench: "Bench", holder: Holder = "run") -> AbstractContextManager[None]:
    """A guardian has locks of its own, which outlive its run, and which the next one waits for."""
    return addresses_reserved(bench.addresses, holder, is_private(bench))


@contextmanager
def addresses_reserved(
    addresses: list[str], holder: Holder = "run", private: bool = False
) -> Iterator[None]:
    patience = HANDOVER_SECONDS if holder == "guardian" else 0.0
    with ExitStack() as held:
        with nullcontext(tempfile.gettempdir()) if private else writing_shared() as folder:
            for address in addresses:
                lock_file = Path(folder, f"diodelab-{holder}-{digest(address)}.lock")
                refusal = f"the instrument at {address} is in use by another run"
                held.enter_context(exclusive(lock_file, patience, refusal))
        yield
