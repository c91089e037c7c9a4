"""The PyMeasure adapter that every driver talks through."""

from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from typing import Any

from pymeasure.adapters import Adapter

from ...common.clock import Clock
from ..errors import LinkError
from .address import Bus, through_vendor
from .dialect import Dialect
from .ports import Port
from .visa import BackEndError

MESSAGE_SECONDS = 0.5e-3  # on GPIB, USB and LAN
BYTE_SECONDS = 10e-6
LONG_OPERATION = 2.0  # seconds; waited out before reading, so that no adapter gives up on it


@dataclass(frozen=True)
class Route:
    """How an instrument is reached."""

    address: str
    bus: Bus
    dialect: Dialect
    baud: int | None = None  # if the bytes pass through a serial line, even behind a socket
    adapter: str | None = None

    @property
    def needs_vendor(self) -> bool:
        """Whether a vendor's VISA is used for it, where one is installed."""
        return not self.adapter and through_vendor(self.address)


class Link(Adapter):
    """Paces messages, and turns every failure into a `LinkError`.

    After a failure a reply may still be on its way, and would answer the next query. The link is
    then `out_of_step` until the driver has met a reply that it knows.
    """

    def __init__(self, name: str, route: Route, port: Port, clock: Clock, timeout: float) -> None:
        super().__init__()
        self.name, self.route, self.port, self.clock = name, route, port, clock
        self.timeout = timeout  # real seconds, on top of what an operation should take
        self.out_of_step = False
        serial = route.dialect.serial
        self._terminator = (
            serial if serial and route.bus == "RS-232" else route.dialect
        ).terminator
        self._last_command = ""
        self._quiet_from: float | None = None  # unknown at first: another program may have spoken
        self._has_spoken = self._urgent = False

    def ask(self, command: str, seconds: float = 0.0) -> str:
        """The reply to a command that keeps the instrument busy for `seconds`."""
        with self._dropped_unless_finished():
            ready = self.clock.now() + seconds - 1 if seconds > LONG_OPERATION else None
            self.write(command)
            if ready is not None:
                self.clock.sleep(ready - self.clock.now())
            return self.read(seconds=seconds)

    def device_clear(self) -> None:
        with self._failures():
            self.port.clear()

    def serial_poll(self) -> int | None:
        with self._failures():
            return self.port.poll()

    @contextmanager
    def hurried(self, timeout: float) -> Iterator[None]:
        """Replies are awaited only briefly, and a process's first message goes out at once."""
        usual = self.timeout
        self.timeout, self._urgent = min(usual, timeout), True
        try:
            yield
        finally:
            self.timeout, self._urgent = usual, False

    def drop(self) -> None:
        """Hangs up, which is all that it takes to lose a late reply on a socket."""
        self.out_of_step = True
        self.close()

    def close(self) -> None:
        with suppress(Exception):  # a connection that cannot be closed is gone already
            self.port.close()

    def wire_seconds(self, characters: float, messages: int = 2) -> float:
        """Time on the cable for so many characters, in so many commands and replies."""
        if self.route.baud:
            return 10 * characters / self.route.baud
        return messages * MESSAGE_SECONDS + characters * BYTE_SECONDS

    def _write(self, command: str, **kwargs: Any) -> None:
        self._last_command = command
        self._write_bytes((command + self._terminator).encode("ascii"))

    def _write_bytes(self, content: bytes, **kwargs: Any) -> None:
        gap = self.route.dialect.gap
        if gap and (self._has_spoken or not self._urgent):
            quiet = 0.0 if self._quiet_from is None else self.clock.now() - self._quiet_from
            if quiet < gap:
                self.clock.sleep(gap - quiet)
            # A write returns before its bytes have left.
            self._quiet_from = self.clock.now() + self.wire_seconds(len(content), 1)
        self._has_spoken = True
        with self._failures():
            self.port.send(content)

    def _read(self, seconds: float = 0.0, **kwargs: Any) -> str:
        with self._failures():
            reply = self.port.receive(self.timeout + 1.5 * seconds)
        if self.route.dialect.gap:
            self._quiet_from = self.clock.now()
        return reply.decode("latin-1").strip(" \0\r\n")

    @contextmanager
    def _dropped_unless_finished(self) -> Iterator[None]:
        try:
            yield
        except BaseException:  # Ctrl-C leaves a reply on its way as surely as a time-out does
            self.drop()
            raise

    @contextmanager
    def _failures(self) -> Iterator[None]:
        with self._dropped_unless_finished():
            try:
                yield
            except Exception as error:  # the back ends raise anything, down to a bare Exception
                raise LinkError(f"{self.name}: {self._explain(error)}") from error

    def _explain(self, error: Exception) -> str:
        where = self.route.adapter or self.route.address
        if isinstance(error, BackEndError):
            return f"no VISA back end for {where} ({error})"
        if isinstance(error, TimeoutError) and error.args and isinstance(error.args[0], bytes):
            heard = f"only {error.args[0][:40]!r} came in" if error.args[0] else "no"
            return f"{heard} reply to '{self._last_command[:60] or 'device clear'}'"
        return f"cannot talk to {where} ({getattr(error, 'strerror', None) or error})"
