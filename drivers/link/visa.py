"""Opening PyVISA resources, and reading the ones that are plain streams of bytes."""

import functools
import re
import select
import socket
import threading
import time
from contextlib import suppress
from typing import Any

import pyvisa
from pyvisa.constants import StatusCode
from pyvisa.highlevel import VisaLibraryBase

OPEN_MILLISECONDS = 2000
POLL_SECONDS = 0.1  # short waits let Ctrl-C through on Windows, and keep to the deadline
XON_XOFF = b"\x11\x13"
SPOILT_BYTE = (StatusCode.error_serial_framing, StatusCode.error_serial_parity)
_LINE = re.compile(rb"[\r\n\0]*([^\r\n\0][^\r\n]*)[\r\n]")
_loading = threading.Lock()


class BackEndError(OSError):
    """No installed VISA library serves this kind of address."""


def open_resource(address: str, *, vendor: bool) -> Any:
    """With `vendor`, through a vendor's VISA where one is installed; else through pyvisa-py."""
    try:
        return resource_manager(vendor).open_resource(address, open_timeout=OPEN_MILLISECONDS)
    except OSError:
        raise
    except pyvisa.VisaIOError as error:
        if error.error_code == StatusCode.error_library_not_found:  # the GPIB card's own driver
            raise BackEndError(error.description) from error
        raise
    except (ValueError, ImportError) as error:
        raise BackEndError(str(error).splitlines()[0]) from error
    except Exception as error:
        # All that pyvisa-py says of an instrument that is off, and on Windows of a wrong port too.
        if str(error) == f"could not connect: {StatusCode.error_timeout}":
            raise ConnectionRefusedError("nothing there accepts a connection") from error
        raise


def load_back_ends(vendor: bool) -> None:
    """Does now what the first connection would have to wait for."""
    resource_manager(False)
    resource_manager(vendor)


def resource_manager(vendor: bool) -> pyvisa.ResourceManager:
    """Never kept: the whole process shares it, and a user's script may have closed it."""
    with _loading:
        return pyvisa.ResourceManager(_library(vendor))


@functools.cache
def _library(vendor: bool) -> VisaLibraryBase:
    if vendor:
        with suppress(OSError):  # such as a 32-bit library beside a 64-bit Python
            return pyvisa.ResourceManager().visalib
    return pyvisa.ResourceManager("@py").visalib


def session_of(resource: Any) -> Any:
    """pyvisa-py's own object behind a resource; None under a vendor's VISA."""
    return getattr(resource.visalib, "sessions", {}).get(resource.session)


class Stream:
    """Lines from a socket or a serial port.

    pyvisa-py is asked only for bytes that are there, or for one at a time. Left to wait by itself
    it loses the first half of a slow reply, overruns its time-out, and spins on a closed socket.
    """

    def __init__(self, resource: Any, *, nodelay: bool) -> None:
        self.resource = resource
        self._unread = b""
        self._interface: Any = getattr(session_of(resource), "interface", None)
        found = self._interface
        self._socket = found if isinstance(found, socket.socket) else None
        resource.timeout = 1000 * POLL_SECONDS
        if hasattr(self._interface, "write_timeout"):  # else pyserial's is the brief one above
            self._interface.write_timeout = OPEN_MILLISECONDS / 1000
        if self._socket and nodelay:
            # Else a write followed by a query stalls for 44 ms. The VISA attribute is broken.
            self._socket.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)

    def line(self, timeout: float) -> bytes:
        """The next line that is not empty, ended by CR or LF: which one is a panel setting."""
        deadline = time.monotonic() + timeout
        while not (found := _LINE.match(self._unread)):
            if time.monotonic() > deadline:
                raise TimeoutError(self._unread.strip(b"\r\n\0"))
            self._unread += self._arrived(POLL_SECONDS).translate(None, XON_XOFF)
        self._unread = self._unread[found.end() :]
        return found[1]

    def skip_past(self, ending: bytes, timeout: float) -> None:
        """Drops all lines up to one that ends so: a reply may have been cut short before it."""
        deadline = time.monotonic() + timeout
        while not self.line(deadline - time.monotonic()).endswith(ending):
            pass

    def discard(self) -> None:
        """Drops what has arrived unasked. Raises if the other end has closed."""
        self._unread = b""
        deadline = time.monotonic() + POLL_SECONDS
        while self._socket or self.resource.bytes_in_buffer:
            if not self._arrived(0) or time.monotonic() > deadline:
                break

    def close(self) -> None:
        self.resource.close()

    def _arrived(self, wait: float) -> bytes:
        if self._socket:
            if not select.select([self._socket], [], [], wait)[0]:
                return b""
            if not (count := len(self._socket.recv(4096, socket.MSG_PEEK))):
                raise ConnectionResetError("closed by the other end")
        else:
            count = self.resource.bytes_in_buffer or 1
        try:
            with self.resource.ignore_warning(StatusCode.success_max_count_read):
                return bytes(self.resource.visalib.read(self.resource.session, count)[0])
        except pyvisa.VisaIOError as error:
            if error.error_code in SPOILT_BYTE:  # as at the wrong baud rate
                return b"\xff"
            if error.error_code != StatusCode.error_timeout:
                raise
            return b""
