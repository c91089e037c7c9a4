"""The real guardian in a thread of the run's own process, which saves a second at each start.

It dies with its run, so a kill is then a power cut.
"""

import os
import threading
import time
from collections.abc import Callable
from types import SimpleNamespace

from diodelab.acquisition.safety import guardian, guardian_process


class ThreadGuardian:
    """Stands in for `guardian.start_detached`, and for the process that it gives."""

    def __init__(self, module: str) -> None:
        (orders, to_guardian), (from_guardian, answers) = os.pipe(), os.pipe()
        self.stdin, self.stdout = os.fdopen(to_guardian, "wb"), os.fdopen(from_guardian, "rb")
        threading.Thread(target=self._guard, args=(orders, answers), daemon=True).start()

    def poll(self) -> None:
        """There is no process to reap."""

    def _guard(self, orders: int, answers: int) -> None:
        try:
            guardian_process.stand_guard(os.fdopen(orders, "rb"), answers, end_run=lambda _: False)
        finally:
            os.close(answers)


def let_time_pass(seconds: float, patch: Callable[..., None] = setattr) -> None:
    """For a run and its guardian, as if the run had stood still for so long."""
    later = SimpleNamespace(monotonic=lambda: time.monotonic() + seconds, sleep=time.sleep)
    for module in (guardian, guardian_process):
        patch(module, "time", later)
