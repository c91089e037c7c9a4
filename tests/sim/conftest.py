"""A bare client for the emulators, which owes nothing to the drivers and never has to wait."""

import re
import select
import socket
from contextlib import ExitStack, suppress

import pytest

from diodelab.common.operator import Request
from diodelab.common.simulation_link import SimulationLink
from diodelab.sim import serve


class Wire:
    def __init__(self, simulation, address):
        self.simulation = simulation
        port = int(re.search(r"127\.0\.0\.1::?(\d+)", address)[1])
        self.socket = socket.create_connection(("127.0.0.1", port))
        self.socket.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        self.socket.setblocking(False)
        self.dropped = False

    def send(self, text):
        self.socket.sendall(text.encode("latin-1"))
        self.simulation.true_current(0, 300)  # answered only after all that was sent before

    def received(self):
        data = b""
        with suppress(BlockingIOError):
            while chunk := self.socket.recv(1 << 20):
                data += chunk
            self.dropped = True
        return data.decode("latin-1")

    def clear(self):
        """^C on a serial port; gives the line that answers it."""
        self.send("\x03")
        select.select([self.socket], [], [], 20)
        return self.received()

    def write(self, message):
        self.send(message + "\r\n")

    def ask(self, message):
        """The reply without its terminator; empty if there is none."""
        self.write(message)
        return self.received().rstrip("\r\n")

    def numbers(self, message):
        return [float(field) for field in re.split("[,;]", self.ask(message))]

    def error(self, message):
        """The SCPI error that a message causes, or 0."""
        self.write(message)
        return int(self.ask(":SYST:ERR?").partition(",")[0])


class PacedWire(Wire):
    """Leaves a Lake Shore the pause that it needs."""

    def __init__(self, simulation, address, clock):
        super().__init__(simulation, address)
        self.clock = clock

    def write(self, message):
        self.clock.sleep(0.5)
        super().write(message)


class BusWire(Wire):
    """One instrument behind the Prologix adapter."""

    def __init__(self, simulation, address):
        super().__init__(simulation, simulation.adapter)
        self.send(f"++eos 3\n++read_tmo_ms 3000\n++addr {address.split('::')[1]}\n")

    def write(self, message):
        self.send(re.sub(r"([+\r\n])", "\x1b\\1", message) + "\n")

    def adapter(self, command):
        self.send(f"++{command}\n")
        return self.received().rstrip("\r\n")

    def read(self):
        return self.adapter("read eoi")

    def ask(self, message):
        self.write(message)
        return self.read()

    def poll(self):
        return int(self.adapter("spoll"))


class Lab:
    def __init__(self, stack, instruments, sample, options):
        self.stack = stack
        self.sim = stack.enter_context(serve(sample, instruments, **options))
        self.clock = SimulationLink(self.sim.port)
        stack.callback(self.clock.close)
        self.clock.now()
        self.wires = {}

    def connect(self, name):
        address = self.sim.addresses[name]
        if address.startswith("GPIB"):
            wire = BusWire(self.sim, address)
        elif name == "thermostat":
            wire = PacedWire(self.sim, address, self.clock)
        else:
            wire = Wire(self.sim, address)
        self.stack.callback(wire.socket.close)
        self.wires[name] = wire
        return wire

    def __getattr__(self, name):
        return self.wires.get(name) or self.connect(name)

    def operator(self, action, **details):
        return self.clock.ask(Request(action, "", details))

    def incidents(self):
        return [incident.kind for incident in self.sim.truth().incidents]


@pytest.fixture
def lab():
    """Starts a simulation; each instrument is then an attribute, by its name on the bench."""
    with ExitStack() as stack:
        yield lambda instruments=None, sample="ideal-si", **options: Lab(
            stack, instruments, sample, options
        )
