"""Pausing and stopping a run, from another thread or by a signal."""

import _thread
import signal
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any, Literal

SIGNALS = ("SIGINT", "SIGTERM", "SIGHUP", "SIGBREAK")
TICK_SECONDS = 0.1  # of real time, between heartbeats and between looks at the stop button
GRACE_SECONDS = 1.5  # for an exchange with an instrument to end by itself

Mode = Literal["deferred", "exchange", "immediate"]


class Control:
    """Steers a run from any thread. Plain flags, so a signal handler may use it too."""

    def __init__(self) -> None:
        self.paused = False
        self.stopped = False
        self.cause: str | None = None  # the signal that stopped it

    def pause(self) -> None:
        """Switches the source and the bias off, and waits. The temperature is still held."""
        self.paused = True

    def resume(self) -> None:
        """Lets a paused run go on."""
        self.paused = False

    def stop(self, signal_number: int | None = None) -> None:
        """Ends the run safely. It can be resumed from its file.

        Give the number of the signal, if one is the reason: any but Ctrl-C runs `on_failure`.
        """
        if signal_number and not self.cause:
            keyboard = signal_number == signal.SIGINT
            self.cause = "Ctrl-C" if keyboard else signal.Signals(signal_number).name
        self.stopped = True

    @property
    def unattended(self) -> bool:
        """Whether the stop came from the system, not from a person."""
        return self.cause not in (None, "Ctrl-C")


class StoppedError(BaseException):
    """Unwinds a run that was told to stop, past any `except Exception` on the way."""


class Interrupts:
    """Turns Ctrl-C and termination signals into a stop, which the run obeys where it is safe to.

    `mode` says what a signal may break into. Nothing breaks into storing a point or switching off.
    An exchange with an instrument is abandoned at a second signal, or soon after the first. A
    user's own code is interrupted at once, as it would be without us.
    """

    def __init__(self, control: Control) -> None:
        self.control = control
        self.mode: Mode = "deferred"
        self.count = 0
        self._reminders = 0
        self._reminder = threading.Timer(GRACE_SECONDS, self._remind)

    @property
    def insisted(self) -> bool:
        """Whether a second signal has come, which asks for the outputs to be cut at once."""
        return self.count - self._reminders > 1

    @contextmanager
    def caught(self) -> Iterator[None]:
        """Does nothing off the main thread, where Python delivers no signals."""
        previous: dict[int, Any] = {}
        if threading.current_thread() is threading.main_thread():
            numbers = (getattr(signal, name) for name in SIGNALS if hasattr(signal, name))
            previous = {
                number: signal.signal(number, self._handle)
                for number in numbers
                # `nohup` asks for hang-ups to be ignored.
                if number.name != "SIGHUP" or signal.getsignal(number) != signal.SIG_IGN
            }
        try:
            yield
        finally:
            self._reminder.cancel()
            if self._reminder.is_alive():
                self._reminder.join()
            for number, handler in previous.items():
                signal.signal(number, signal.SIG_DFL if handler is None else handler)

    @contextmanager
    def during(self, mode: Mode) -> Iterator[None]:
        outer, self.mode = self.mode, mode
        try:
            yield
        finally:
            self.mode = outer

    def _handle(self, number: int, _frame: object) -> None:
        self.count += 1
        self.control.stop(number)
        if self.mode == "immediate" or (self.mode == "exchange" and self.count > 1):
            self.mode = "deferred"
            raise KeyboardInterrupt
        if self.mode == "exchange":
            self._reminder.start()

    def _remind(self) -> None:
        """Signals again. Only a real signal wakes a blocked read, where the system has them."""
        if self.mode != "exchange":
            return
        self._reminders += 1
        if hasattr(signal, "pthread_kill"):
            signal.pthread_kill(threading.main_thread().ident or 0, signal.SIGINT)
        else:
            _thread.interrupt_main()
