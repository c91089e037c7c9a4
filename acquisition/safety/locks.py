"""Keeps two programs on this computer from driving one instrument."""

import hashlib
import tempfile
from collections.abc import Iterable, Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import Literal

from ...common.locking import exclusive

HANDOVER_SECONDS = 30.0  # for the guardian of a killed run to finish switching off

Holder = Literal["run", "guardian"]


@contextmanager
def reserved(addresses: Iterable[str], holder: Holder = "run") -> Iterator[None]:
    """A guardian has locks of its own, which outlive its run, and which the next one waits for."""
    patience = HANDOVER_SECONDS if holder == "guardian" else 0.0
    with ExitStack() as held:
        for address in sorted(set(addresses)):
            digest = hashlib.sha256(address.upper().encode()).hexdigest()[:16]
            lock_file = Path(tempfile.gettempdir(), f"diodelab-{holder}-{digest}.lock")
            refusal = f"the instrument at {address} is in use by another run"
            held.enter_context(exclusive(lock_file, patience, refusal))
        yield
