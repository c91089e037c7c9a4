"""Serves the page from a background thread, and ends its run safely when it closes."""

import ipaddress
import os
import secrets
import socket
import threading
import time
from typing import Self

import uvicorn

from ...acquisition import Control, RunResult
from ...common.errors import DiodelabError, InputError
from ...common.operator import Operator
from ...runfile.events import Listener
from .folder import Folder
from .guard import Guard
from .routes import application
from .runs import Runs

_SHUTDOWN_SECONDS = 3


class Page:
    """A context manager. The page reads and writes only inside `folder`.

    Leaving the context stops a run that was started from the page, and waits until it is safe.
    """

    def __init__(
        self, folder: str | os.PathLike[str], *, host: str = "127.0.0.1", port: int = 0
    ) -> None:
        self._folder = Folder(folder)
        self._host, self._port = host, port
        self._token = secrets.token_urlsafe(24)
        self._runs = Runs(self._folder)

    @property
    def url(self) -> str:
        """The address to open. Whoever has it controls the bench."""
        host = socket.gethostname() if self._address.is_unspecified else self._host
        host = f"[{host}]" if ":" in host else host
        return f"http://{host}:{self._port}/?token={self._token}"

    @property
    def exposed(self) -> bool:
        """Whether other computers can reach the page."""
        return not self._address.is_loopback

    @property
    def operator(self) -> Operator:
        """Puts a run's questions on the page."""
        return self._runs.desk

    @property
    def result(self) -> RunResult | None:
        """How the last run that was started from the page ended."""
        return self._runs.result

    def watch(self, control: Control) -> Listener:
        """The listener that shows a run on the page, whose buttons then work `control`."""
        return self._runs.watch(control)

    def stop_run(self, signal_number: int | None = None) -> None:
        """Stops a run that was started from the page, as `Control.stop` does."""
        self._runs.stop_own(signal_number)

    def __enter__(self) -> Self:
        listening = _listen(self._host, self._port)
        address, self._port = listening.getsockname()[:2]
        self._address = ipaddress.ip_address(address)
        names = {"localhost", self._host, *([socket.gethostname()] if self.exposed else [])}
        guarded = Guard(application(self._folder, self._runs), self._token, names, self.exposed)
        self._server = uvicorn.Server(_configuration(guarded))
        self._thread = threading.Thread(
            target=self._server.run, args=([listening],), name="page", daemon=True
        )
        self._thread.start()
        while not self._server.started:
            if not self._thread.is_alive():
                listening.close()
                raise DiodelabError("the bench page's server did not start")
            time.sleep(0.01)
        return self

    def __exit__(self, *exception: object) -> None:
        try:
            self._runs.close()
        finally:
            self._server.should_exit = True
            self._thread.join(2 * _SHUTDOWN_SECONDS)


def _listen(host: str, port: int) -> socket.socket:
    if not 0 <= port < 2**16:
        raise InputError(f"the port must be from 0 to 65535, not {port}")
    if not host:
        raise InputError("the host is empty; 127.0.0.1 serves this computer alone")
    family = socket.AF_INET6 if ":" in host else socket.AF_INET
    try:
        listening = socket.create_server((host, port), family=family)
    except (OSError, TypeError, UnicodeError) as error:
        cause = str(getattr(error, "strerror", error)).partition(" (while")[0]
        raise InputError(f"cannot serve the page at {host}, port {port}: {cause}") from None
    # Otherwise each reply waits 40 ms between its head and its body.
    listening.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
    return listening


def _configuration(guarded: Guard) -> uvicorn.Config:
    return uvicorn.Config(
        guarded,
        loop="asyncio",
        http="h11",
        ws="none",
        lifespan="off",
        log_config=None,
        log_level="error",
        access_log=False,  # it would hold the token
        proxy_headers=False,
        server_header=False,
        timeout_graceful_shutdown=_SHUTDOWN_SECONDS,
    )
