"""A vendor's VISA library, as VPP-4.3 describes it, with the simulator's instruments behind it.

PyVISA loads it as it would load NI-VISA. Buses with messages reach an emulator through the
emulated GPIB adapter, and serial ports through a socket.
"""

import itertools
import re
import select
import socket
import sys
import time
from contextlib import contextmanager
from dataclasses import dataclass
from types import SimpleNamespace

import pytest
from pyvisa import rname
from pyvisa.constants import Parity, SerialTermination, StatusCode, StopBits
from pyvisa.constants import ResourceAttribute as Attribute
from pyvisa.highlevel import ResourceInfo, VisaLibraryBase
from pyvisa.util import LibraryPath

from diodelab.drivers.link import visa

MANAGER = 1
COMMON = {
    Attribute.timeout_value: 2000,
    Attribute.termchar: ord("\n"),
    Attribute.termchar_enabled: False,
    Attribute.send_end_enabled: True,
}
FRAMING = {
    Attribute.asrl_baud_rate: 9600,
    Attribute.asrl_data_bits: 8,
    Attribute.asrl_parity: Parity.none,
    Attribute.asrl_stop_bits: StopBits.one,
}
SERIAL = {
    **FRAMING,
    Attribute.asrl_flow_control: 0,
    Attribute.asrl_end_in: SerialTermination.termination_char,
}
_libraries = itertools.count()


class RefusalError(Exception):
    """Carries the status code."""


@dataclass
class Box:
    """An emulator of a simulation. It hears nothing on a serial port with other framing."""

    simulation: object
    name: str
    framing: tuple = tuple(FRAMING.values())
    eoi: bool = True
    plugged: bool = True


class Session:
    def __init__(self, box, defaults):
        self.box, self.attributes, self.unread = box, COMMON | defaults, b""
        self.socket = None
        if box:
            address = box.simulation.addresses[box.name]
            self.gpib = address.startswith("GPIB") and address.split("::")[1]
            where = box.simulation.adapter if self.gpib else address
            port = int(re.search(r"127\.0\.0\.1::?(\d+)", where)[1])
            self.socket = socket.create_connection(("127.0.0.1", port))
            self.socket.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)

    def gather(self, wait):
        if not self.socket:
            time.sleep(wait)
        elif select.select([self.socket], [], [], wait)[0]:
            if not (data := self.socket.recv(1 << 16)):
                raise RefusalError(StatusCode.error_connection_lost)
            self.unread += data

    def read(self, count):
        deadline = time.monotonic() + self.attributes[Attribute.timeout_value] / 1000
        while not (found := self.finished(count)):
            if time.monotonic() > deadline:
                self.unread = b""  # handed over with the error, which PyVISA drops
                raise RefusalError(StatusCode.error_timeout)
            self.fetch()
        data, self.unread = self.unread[: found[0]], self.unread[found[0] :]
        return data, found[1]

    def finished(self, count):
        end = self.unread.find(self.attributes[Attribute.termchar], 0, count) + 1
        if end and self.stops_at_termchar:
            return end, StatusCode.success_termination_character_read
        return len(self.unread) >= count and (count, StatusCode.success_max_count_read)


class SerialSession(Session):
    def __init__(self, box):
        super().__init__(box, SERIAL)
        self.garbled = False

    @property
    def stops_at_termchar(self):
        return self.attributes[Attribute.asrl_end_in] == SerialTermination.termination_char

    def write(self, data):
        if self.box and tuple(self.attributes[each] for each in FRAMING) == self.box.framing:
            self.socket.sendall(data)
            self.box.simulation.true_current(0, 300)  # so that no reply is late on a busy machine

    def read(self, count):
        if self.garbled:
            self.garbled = False
            raise RefusalError(StatusCode.error_serial_framing)
        return super().read(count)

    def fetch(self):
        self.gather(0.02)

    def clear(self):
        self.gather(0)
        self.unread = b""

    def read_stb(self):
        raise RefusalError(StatusCode.error_invalid_setup)


class BusSession(Session):
    """GPIB, USBTMC or VXI-11. The adapter's character 4 stands for EOI."""

    def __init__(self, box):
        super().__init__(box, {})
        if box:
            settings = f"++addr {self.gpib}\n++eos 3\n++read_tmo_ms 3000\n++eot_char 4\n"
            self.socket.sendall(f"{settings}++eot_enable {box.eoi:d}\n".encode())

    @property
    def stops_at_termchar(self):
        return self.attributes[Attribute.termchar_enabled]

    def send(self, line):
        if not self.box:
            raise RefusalError(StatusCode.error_no_listeners)
        self.socket.sendall(line + b"\n")

    def write(self, data):
        self.send(b"++eoi %d" % self.attributes[Attribute.send_end_enabled])
        self.send(re.sub(rb"([+\r\n\x1b])", b"\x1b\\1", data))

    def finished(self, count):
        self.unread = self.unread.lstrip(b"\4")
        end, otherwise = self.unread.find(b"\4", 0, count), super().finished(count)
        return (
            otherwise
            if end < 0 or (otherwise and otherwise[0] < end)
            else (end, StatusCode.success)
        )

    def read(self, count):
        self.addressed_until = 0.0
        return super().read(count)

    def fetch(self):
        if self.box and not self.unread and time.monotonic() > self.addressed_until:
            self.send(b"++read eoi")
            self.box.simulation.true_current(0, 300)  # answered after the adapter has done
            self.addressed_until = time.monotonic() + 1
        self.gather(0.05)

    def clear(self):
        self.send(b"++clr")
        self.gather(0)
        self.unread = b""

    def read_stb(self):
        self.send(b"++spoll")
        self.unread = b""
        while not self.unread.endswith(b"\n"):
            self.gather(20)
        byte, self.unread = int(self.unread), b""
        return byte


class FakeVisa(VisaLibraryBase):
    def _init(self):
        self.boxes = {}  # by resource name; None is a serial port with nothing on it
        self.aliases = {}
        self.has_gpib_driver = True
        self.searches, self.written = [], []
        self.open_sessions, self._numbers = {}, itertools.count(MANAGER + 1)

    @staticmethod
    def get_library_paths():
        return [LibraryPath("fake")]

    def _do(self, number, action):
        try:
            if not (entry := self.open_sessions.get(number)):
                raise RefusalError(StatusCode.error_invalid_object)
            if entry[1].box and not entry[1].box.plugged:
                entry[1].lost = True
            if getattr(entry[1], "lost", False):  # for good, even if it is plugged in again
                raise RefusalError(StatusCode.error_connection_lost)
            return action(entry[1])
        except RefusalError as refusal:
            self.handle_return_value(number, refusal.args[0])

    def open_default_resource_manager(self):
        return MANAGER, StatusCode.success

    def list_resources(self, session, query="?*::INSTR"):
        self.searches.append(query)
        if not (found := rname.filter(list(self.boxes), query)):
            return ()  # as PyVISA does with VI_ERROR_RSRC_NFOUND
        return found

    def parse_resource_extended(self, session, resource_name):
        name = self.aliases.get(resource_name, resource_name)
        info, status = super().parse_resource_extended(session, name)
        return ResourceInfo(*info[:4], resource_name if name != resource_name else None), status

    def open(self, session, resource_name, access_mode=0, open_timeout=0):
        name = rname.to_canonical_name(self.aliases.get(resource_name, resource_name))
        box, serial, gpib = self.boxes.get(name), name.startswith("ASRL"), name.startswith("GPIB")
        refusals = {
            StatusCode.error_library_not_found: gpib and not self.has_gpib_driver,
            StatusCode.error_resource_not_found: (name not in self.boxes and not gpib)
            or (box and not box.plugged),
            StatusCode.error_resource_busy: serial and name in dict(self.open_sessions.values()),
        }
        for status in (status for status, holds in refusals.items() if holds):
            self.handle_return_value(session, status)
        number = next(self._numbers)
        self.open_sessions[number] = name, (SerialSession if serial else BusSession)(box)
        return number, StatusCode.success

    def close(self, session):
        for number in list(self.open_sessions) if session == MANAGER else [session]:
            if connection := self.open_sessions.pop(number)[1].socket:
                connection.close()
        return StatusCode.success

    def get_attribute(self, session, attribute):
        def get(opened):
            if attribute == Attribute.asrl_avalaible_number and isinstance(opened, SerialSession):
                opened.gather(0)
                return len(opened.unread)
            if attribute not in opened.attributes:
                raise RefusalError(StatusCode.error_nonsupported_attribute)
            return opened.attributes[attribute]

        return self._do(session, get), StatusCode.success

    def set_attribute(self, session, attribute, attribute_state):
        self.get_attribute(session, attribute)
        if not isinstance(attribute_state, int):  # all are C integers
            self.handle_return_value(session, StatusCode.error_nonsupported_attribute_state)
        self.open_sessions[session][1].attributes[attribute] = attribute_state
        return StatusCode.success

    def write(self, session, data):
        self._do(session, lambda opened: opened.write(data))
        self.written.append((self.open_sessions[session][0], data))
        return len(data), StatusCode.success

    def read(self, session, count):
        data, status = self._do(session, lambda opened: opened.read(count))
        return data, self.handle_return_value(session, status)

    def clear(self, session):
        self._do(session, lambda opened: opened.clear())
        self.written.append((self.open_sessions[session][0], b"<clear>"))
        return StatusCode.success

    def read_stb(self, session):
        return self._do(session, lambda opened: opened.read_stb()), StatusCode.success

    def disable_event(self, session, event_type, mechanism):
        return StatusCode.success

    discard_events = disable_event


@contextmanager
def vendor_visa(boxes):
    """Installs the library for this process, with `boxes` at their resource names."""
    with pytest.MonkeyPatch.context() as patch:
        patch.setitem(sys.modules, "pyvisa_vendor", SimpleNamespace(WRAPPER_CLASS=FakeVisa))
        path = f"vendor{next(_libraries)}"
        patch.setenv("PYVISA_LIBRARY", f"{path}@vendor")
        library = FakeVisa(path)
        library.boxes |= {rname.to_canonical_name(name): box for name, box in boxes.items()}
        visa._library.cache_clear()
        try:
            yield library
        finally:
            visa._library.cache_clear()
            library.close(MANAGER)
