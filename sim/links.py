"""An instrument's cable, where faults strike, and the connections that reach it as bytes."""

import re
import socket
from collections.abc import Callable

from .clock import Task, Work
from .emulators.device import Device
from .server import Connection, Server
from .world import World

ENCODING = "latin-1"
MESSAGE_SECONDS = 0.5e-3  # on GPIB or a LAN
BYTE_SECONDS = 10e-6
BITS_A_BYTE = 10
LATE_SECONDS = 10.0
JUNK = b"\xff\xfe#~?"


class Cable:
    def __init__(self, name: str, world: World[Device]) -> None:
        self.name = name
        self.world = world
        self.faults: list[str] = []  # in force until they are lifted
        self.strikes: list[str] = []  # each spoils one message or reply
        self.on_message: Callable[[Cable, str], None] = lambda cable, message: None
        self.users: set[Connection] = set()
        self._held: tuple[Connection, bytes, Task] | None = None

    @property
    def device(self) -> Device:
        return self.world.devices[self.name]

    def wire_seconds(self, size: int) -> float:
        if baud := self.device.baud:
            return size * BITS_A_BYTE / baud
        return MESSAGE_SECONDS + size * BYTE_SECONDS

    def carry(self, client: Connection, message: str) -> bool:
        """Takes a message to the instrument; False if it does not get there, or is not heard."""
        self.users.add(client)
        self.on_message(self, message)
        if not client.open or self._suffers("lost"):
            return False
        heard = self.device.hears(message)
        self.world.clock.spend("wire", self.wire_seconds(len(message)))
        return heard

    def reply(self, client: Connection, text: str, end: str) -> Work[None]:
        data = (text + end).encode(ENCODING, "replace")
        yield self.world.clock.book("wire", self.wire_seconds(len(data)))
        self._release(client)
        if self._suffers("timeout"):
            return
        if text and self._suffers("garble"):
            spot = self.device.rng.randrange(len(text))
            data = data[:spot] + bytes([self.device.rng.choice(JUNK)]) + data[spot + 1 :]
        cut = len(data)
        if self._suffers("late"):
            cut = 0
        elif self._suffers("split"):
            cut = (len(text) + 1) // 2
        client.send(data[:cut])
        if data[cut:]:
            self._held = client, data[cut:], self.world.clock.start(self._linger(), background=True)

    def clear(self) -> None:
        """Device clear."""
        self.forget_late_reply()
        self.device.clear()

    def forget_late_reply(self) -> None:
        if self._held:
            self.world.clock.cancel(self._held[2])
            self._held = None

    def drop(self) -> None:
        while self.users:
            self.users.pop().close()

    def _suffers(self, fault: str) -> bool:
        if fault in self.strikes:
            self.strikes.remove(fault)
            return True
        return fault in self.faults

    def _linger(self) -> Work[None]:
        yield LATE_SECONDS
        self._release(None)

    def _release(self, asker: Connection | None) -> None:
        """A late reply goes out just before the next one. Reopening a serial port is no escape."""
        if self._held:
            client, data, _ = self._held
            self.forget_late_reply()
            if asker and not client.open and self.device.link == "serial":
                client = asker
            client.send(data)


class StreamConnection(Connection):
    """A raw socket, or a serial port that is reached as `socket://`."""

    def __init__(self, cable: Cable, server: Server, stream: socket.socket) -> None:
        super().__init__(server, stream)
        self.cable = cable
        cable.users.add(self)
        device = cable.device
        stops = device.SERIAL_END + device.SERIAL_CLEAR if device.link == "serial" else "\n"
        self._stop = re.compile(f"[{stops}]".encode())
        self._clearing = False

    def rank(self) -> int:
        return int(not self.cable.device.awaited(self.received.decode(ENCODING)))

    def take_message(self) -> bool:
        if self._clearing:
            self.received = b""
        if not (stop := self._stop.search(self.received)):
            return False
        message = self.received[: stop.end()].decode(ENCODING)
        self.received = self.received[stop.end() :]
        device = self.cable.device
        if message[-1] in device.SERIAL_CLEAR:
            self.cable.clear()
            if device.CLEAR_ECHO:
                self._clearing = True
                self.server.later(device.options["clear_ms"] / 1000, self._cleared)
        elif message.strip() and self.cable.carry(self, message):
            device.submit(message.strip(), self._answer)
        return True

    def close(self) -> None:
        self.cable.users.discard(self)
        super().close()

    def _cleared(self) -> None:
        self._clearing, device = False, self.cable.device
        if "timeout" not in self.cable.faults:
            self.send((device.CLEAR_ECHO + device.reply_end).encode(ENCODING))

    def _answer(self, text: str) -> Work[None]:
        return self.cable.reply(self, text, self.cable.device.reply_end)
