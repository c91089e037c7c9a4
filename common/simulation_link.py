"""The client of a simulation's control port, which lends a run its clock and its operator.

The port speaks one JSON object a line. A request has `op`: `now`, `sleep` (`seconds`), `operator`
(`action`, `details`), or one that the simulator adds. A reply has `now`, and `result` or `error`.
"""

import json
import socket
import threading
from typing import Any

from .errors import DiodelabError
from .operator import Request

CONNECT_SECONDS = 2.0
REPLY_SECONDS = 120.0
CLOCK_SECONDS = 15.0  # to tell the time; a simulation that takes longer is frozen


class SimulationLink:
    """Both a `Clock` and an `Operator`. Each thread has its own connection, made on first use."""

    def __init__(self, port: int) -> None:
        self.port = port
        self._streams: dict[int, Any] = {}
        self._frozen = False  # it is then waited for only briefly, until it answers again

    def now(self) -> float:
        return self._exchange({"op": "now"})["now"]

    def sleep(self, seconds: float) -> None:
        self.call("sleep", seconds=max(seconds, 0.0))

    def ask(self, request: Request) -> str:
        return self.call("operator", action=request.action, details=dict(request.details)) or ""

    def call(self, op: str, **arguments: Any) -> Any:
        return self._exchange({"op": op, **arguments}).get("result")

    def close(self) -> None:
        while self._streams:
            for end in self._streams.popitem()[1]:
                end.close()

    def _exchange(self, request: dict[str, Any]) -> dict[str, Any]:
        thread = threading.get_ident()
        # Out of the table while in use: after Ctrl-C in mid-exchange, its reply answers no one.
        stream = self._streams.pop(thread, None)
        try:
            stream = stream or self._connect()
            connection, lines = stream
            connection.settimeout(self._patience(request))
            connection.sendall(json.dumps(request).encode() + b"\n")
            reply = json.loads(lines.readline())
        except (OSError, ValueError) as error:
            self._frozen = isinstance(error, TimeoutError)
            raise DiodelabError(
                f"the simulation on port {self.port} does not answer; "
                "is `diodelab sim serve` still running?"
            ) from error
        self._streams[thread], self._frozen = stream, False
        if "error" in reply:
            raise DiodelabError(reply["error"])
        return reply

    def _patience(self, request: dict[str, Any]) -> float:
        if self._frozen:
            return CONNECT_SECONDS
        if request["op"] in ("now", "sleep"):  # a simulation may run slower than life
            return min(CLOCK_SECONDS + 10 * request.get("seconds", 0.0), REPLY_SECONDS)
        return REPLY_SECONDS

    def _connect(self) -> tuple[socket.socket, Any]:
        connection = socket.create_connection(("127.0.0.1", self.port), CONNECT_SECONDS)
        connection.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        return connection, connection.makefile("rb")
