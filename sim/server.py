"""One thread that serves every loopback port, and runs the clock between their messages."""

import logging
import selectors
import socket
import threading
import time
from collections.abc import Callable
from contextlib import suppress

from .world import World

HOST = "127.0.0.1"
LONGEST_MESSAGE = 1 << 20  # bytes; a client that sends more without a terminator is cut off
GATHER_ROUNDS = 16

log = logging.getLogger(__name__)


class Connection:
    """One client. A subclass gives the bytes their meaning."""

    def __init__(self, server: "Server", stream: socket.socket) -> None:
        self.server = server
        self.stream = stream
        self.received = b""
        self.unsent = b""
        self.hung_up = False
        self.open = True

    def rank(self) -> int:
        """Where bytes arrive on several connections at once, the lowest rank goes first.

        A client waits for what it asks, so whatever it sent without asking was sent earlier.
        """
        raise NotImplementedError

    def take_message(self) -> bool:
        """Acts on the first whole message of `received`, if there is one."""
        raise NotImplementedError

    def send(self, data: bytes) -> None:
        if not self.open:
            return
        waiting = bool(self.unsent)
        self.unsent += data
        try:
            self.unsent = self.unsent[self.stream.send(self.unsent) :]
        except BlockingIOError:
            pass
        except OSError:  # the client is gone, but what it sent before still counts
            self.unsent = b""
        if bool(self.unsent) != waiting:
            self.server.watch_writes(self)

    def close(self) -> None:
        if self.open:
            self.open = False
            self.server.forget(self)


Greeter = Callable[["Server", socket.socket], Connection]


class Server:
    def __init__(self, world: World) -> None:
        self.world = world
        self.connections: list[Connection] = []
        self._selector = selectors.DefaultSelector()
        self._alarm, self._bell = socket.socketpair()
        self._selector.register(self._bell, selectors.EVENT_READ)
        self._thread = threading.Thread(target=self._serve, name="simulation", daemon=True)
        self._stopping = False
        self._timers: list[tuple[float, Callable[[], None]]] = []

    def listen(self, greet: Greeter) -> int:
        """Opens a free port, whose clients `greet` turns into connections."""
        listener = socket.create_server((HOST, 0))
        listener.setblocking(False)
        self._selector.register(listener, selectors.EVENT_READ, greet)
        return listener.getsockname()[1]

    def start(self) -> None:
        self._thread.start()

    def stop(self) -> None:
        self._stopping = True
        self._alarm.close()
        self._thread.join()

    def later(self, seconds: float, action: Callable[[], None]) -> None:
        """Acts after so many real seconds, for a race that the bench's clock cannot show."""
        self._timers.append((time.monotonic() + seconds, action))

    def watch_writes(self, connection: Connection) -> None:
        events = selectors.EVENT_READ | (selectors.EVENT_WRITE if connection.unsent else 0)
        self._selector.modify(connection.stream, events, connection)

    def forget(self, connection: Connection) -> None:
        self.connections.remove(connection)
        self._selector.unregister(connection.stream)
        connection.stream.close()

    def _serve(self) -> None:
        clock = self.world.clock
        while not self._stopping:
            arrivals = self._gather(self._sooner(clock.run()))
            clock.catch_up()
            if not arrivals:
                self.world.advance()
            for connection in sorted(arrivals, key=lambda arrival: arrival.rank()):
                self._attend(connection)
            for timer in [each for each in self._timers if each[0] <= time.monotonic()]:
                self._timers.remove(timer)
                timer[1]()
        for key in list(self._selector.get_map().values()):
            key.fileobj.close()  # pyright: ignore[reportAttributeAccessIssue]
        self._selector.close()

    def _sooner(self, timeout: float | None) -> float | None:
        waits = [max(due - time.monotonic(), 0.0) for due, _ in self._timers]
        return min(waits if timeout is None else [timeout, *waits], default=None)

    def _gather(self, timeout: float | None) -> list[Connection]:
        """Looks again until nothing is new, so no message overtakes one that was sent before it."""
        arrivals: dict[Connection, None] = {}
        for _ in range(GATHER_ROUNDS):
            news = False
            for key, events in self._selector.select(timeout):
                if isinstance(key.data, Connection):
                    if events & selectors.EVENT_WRITE:
                        key.data.send(b"")
                    if events & selectors.EVENT_READ and not key.data.hung_up:
                        self._receive(key.data)
                        arrivals[key.data] = None
                        news = True
                elif key.data:
                    self._accept(key.fileobj, key.data)  # pyright: ignore[reportArgumentType]
                    news = True
            if not news:
                break
            timeout = 0
        return list(arrivals)

    def _accept(self, listener: socket.socket, greet: Greeter) -> None:
        with suppress(OSError):  # the client has given up already
            stream, _ = listener.accept()
            stream.setblocking(False)
            stream.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
            connection = greet(self, stream)
            self.connections.append(connection)
            self._selector.register(stream, selectors.EVENT_READ, connection)

    def _receive(self, connection: Connection) -> None:
        try:
            data = connection.stream.recv(65536)
        except BlockingIOError:
            return
        except OSError:
            data = b""
        connection.received += data
        connection.hung_up = not data

    def _attend(self, connection: Connection) -> None:
        try:
            while connection.open and connection.take_message():
                self.world.clock.run()
        except Exception:
            log.exception("a simulated link failed; the others carry on")
            connection.close()
        if connection.hung_up or len(connection.received) > LONGEST_MESSAGE:
            connection.close()
