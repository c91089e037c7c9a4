"""The way to one instrument. A port connects on first use, and again after `close`."""

import os
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from typing import Any, Protocol

import pyvisa
from pyvisa.constants import ControlFlow, Parity, StatusCode, StopBits

from .address import through_vendor
from .dialect import Serial
from .visa import Stream, open_resource, session_of

WRITE_SECONDS = 2.0
CLEAR_SECONDS = 0.5  # the longest wait for the end of a serial clear
CLEARED = b"DCL"


class Port(Protocol):
    @property
    def cable(self) -> object:
        """The same object for ports that cannot be used at the same time."""
        ...

    def send(self, data: bytes) -> None: ...

    def receive(self, timeout: float) -> bytes:
        """One reply, or `TimeoutError`. On GPIB this addresses the instrument to talk."""
        ...

    def clear(self) -> None:
        """A device clear, where the bus has one."""
        ...

    def poll(self) -> int | None:
        """The status byte, where the bus has a serial poll."""
        ...

    def close(self) -> None: ...


class StreamPort:
    """A raw socket, or a serial port if `serial` is given."""

    def __init__(
        self, address: str, *, nodelay: bool = True, serial: Serial | None = None, baud: int = 0
    ) -> None:
        self._address, self._nodelay, self._serial = address, nodelay, serial
        second = serial.second_choice if serial and baud == serial.bauds[0] else None
        self._bauds = [baud, second] if second else [baud]  # those that may be right
        self._stream: Stream | None = None

    @property
    def cable(self) -> object:
        return self

    def send(self, data: bytes) -> None:
        stream = self._connected()
        stream.discard()
        if self._serial and session_of(stream.resource) is None:
            # A vendor's VISA has one time-out for both directions, and may wait for the last bit.
            stream.resource.timeout = 200 + 15_000 * len(data) / self._bauds[0]
        stream.resource.write_raw(data)

    def receive(self, timeout: float) -> bytes:
        while (line := self._connected().line(timeout)) == CLEARED:  # the end of a slow clear
            pass
        if line.isascii() and line.decode().isprintable():
            del self._bauds[1:]
        return line

    def clear(self) -> None:
        if self._serial and self._serial.clear:
            self.send(self._serial.clear)
            with suppress(TimeoutError):  # what is sent before the clear has ended is discarded
                self._connected().skip_past(CLEARED, CLEAR_SECONDS)

    def poll(self) -> None:
        return None

    def close(self) -> None:
        stream, self._stream = self._stream, None
        if stream:
            self._bauds.reverse()
            stream.close()

    def _connected(self) -> Stream:
        if self._stream is None:
            resource = open_resource(self._address, vendor=through_vendor(self._address))
            self._stream = Stream(resource, nodelay=self._nodelay)
            if self._serial and self._address.startswith("ASRL"):
                resource.baud_rate = self._bauds[0]
                if not _is_virtual(self._address):
                    resource.data_bits = self._serial.data_bits
                    resource.parity = Parity[self._serial.parity]
                resource.stop_bits = StopBits(10 * self._serial.stop_bits)
                resource.flow_control = ControlFlow.none
        return self._stream


def _is_virtual(address: str) -> bool:
    """A pseudo-terminal, as socat makes for a remote port, refuses 7 data bits."""
    device = address.removeprefix("ASRL").removesuffix("::INSTR")
    return os.path.realpath(device).startswith("/dev/pts/")


@contextmanager
def _silence_as_timeout() -> Iterator[None]:
    try:
        yield
    except pyvisa.VisaIOError as error:
        if error.error_code in (StatusCode.error_timeout, StatusCode.error_no_listeners):
            raise TimeoutError(b"") from error
        raise


class MessagePort:
    """GPIB, USB or VXI-11, where the bus itself marks the end of a message."""

    def __init__(self, address: str, reply_end: str | None = None) -> None:
        self._address, self._reply_end = address, reply_end
        self._resource: Any = None

    @property
    def cable(self) -> object:
        return self

    def send(self, data: bytes) -> None:
        with _silence_as_timeout():
            self._connected().write_raw(data)

    def receive(self, timeout: float) -> bytes:
        with _silence_as_timeout():
            return self._connected(timeout).read_raw()

    def clear(self) -> None:
        with _silence_as_timeout():
            self._connected().clear()

    def poll(self) -> int:
        with _silence_as_timeout():
            return self._connected().read_stb()

    def close(self) -> None:
        resource, self._resource = self._resource, None
        if resource is not None:
            resource.close()

    def _connected(self, timeout: float = WRITE_SECONDS) -> Any:
        if self._resource is None:
            self._resource = open_resource(self._address, vendor=True)
            self._resource.read_termination = self._reply_end
        self._resource.timeout = 1000 * timeout  # VISA has one for all operations
        return self._resource
