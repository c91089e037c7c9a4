"""Asks the instrument at an address who it is, with nothing that could switch anything on.

No device clear is sent either: it would reset the older boxes, and put 1 V on a 4192A's leads.
"""

import re
import time
from collections.abc import Iterator
from contextlib import closing, suppress
from dataclasses import dataclass

from .base import Driver
from .catalogue import MODELS
from .link.address import ComPort, bus_of, canonical_adapter
from .link.dialect import Serial
from .link.ports import MessagePort, Port, StreamPort
from .link.prologix import PrologixAdapter, PrologixPort

REPLY_SECONDS = 0.5
POLL_SECONDS = 0.05
GPIB_ADDRESSES = range(1, 31)
# The models' settings as they leave the factory, the commonest first.
FRAMINGS = (
    Serial((9600,)),
    Serial((57600,), 7, "odd"),
    Serial((9600,), 7, "odd"),
    Serial((9600,), stop_bits=2),
    Serial((19200,)),
    Serial((57600,)),
    Serial((115200,)),
    Serial((1200,), 7, "odd"),
)
IDENTITY = r"[A-Za-z][^,;]*(,[^,;]*){3,4}|IDN:.*"
KEEPS_ERRORS = r"(?i)KEITHLEY|AGILENT|KEYSIGHT|HEWLETT"
ADAPTER = "Prologix"
# What the boxes from before SCPI say when they are merely addressed to talk.
AS_A_4192A = r"([NOU][A-Z]{2}[NDP] *[+-]?[\d.]+E[+-]\d\d,?){2}.*"
AS_A_220 = r"[NO]DCI[^,]*,V[^,]*,W.*"
AS_A_KEITHLEY = r"[NOZ][A-Z]{3,4}[+-].*"


@dataclass(frozen=True)
class Sighting:
    """What is at one address. Without a `model`, `remark` says why."""

    address: str
    adapter: str | None = None
    identity: str = ""
    model: str = ""
    baud: int | None = None
    remark: str = ""

    @property
    def is_adapter(self) -> bool:
        return ADAPTER in self.identity


def sight(address: str) -> Sighting:
    """Never raises. On a serial port it tries each usual setting until something answers."""
    shown = f"COM{address[4:-7]}" if isinstance(address, ComPort) else address
    try:
        if bus_of(address) == "RS-232":
            return _on_serial_port(address, shown)
        with closing(MessagePort(address)) as port, closing(MessagePort(address, "\r")) as up_to_cr:
            if bus_of(address) == "GPIB":
                return _on_gpib(port, up_to_cr, address)
            return _named(address, _identity(port))
    except Exception as error:  # the back ends raise anything
        return Sighting(shown, remark=f"cannot be opened ({_printable(str(error))})")


def as_adapter(address: str) -> str:
    """What a serial port is called when a Prologix adapter is on it."""
    return canonical_adapter(f"PRLGX-ASRL0::{address[4:].removesuffix('::INSTR')}::INTFC")


def sight_behind(adapter_address: str) -> Iterator[Sighting]:
    """An adapter cannot list its bus, so each address gets a serial poll."""
    with closing(PrologixAdapter(adapter_address)) as adapter:
        for address in (f"GPIB0::{number}::INSTR" for number in GPIB_ADDRESSES):
            try:
                adapter.request(address, b"++spoll\n", POLL_SECONDS)
            except TimeoutError:
                continue
            port = PrologixPort(adapter, address)
            yield _on_gpib(port, port, address, adapter_address)


def _on_gpib(port: Port, up_to_cr: Port, address: str, adapter: str | None = None) -> Sighting:
    """It listens first, since SCPI upsets the old boxes."""
    heard = _heard(port)
    if re.fullmatch(AS_A_4192A, heard):
        identity = "HP 4192A"
    elif re.fullmatch(AS_A_220, heard):
        identity = "Keithley 220"
    elif re.fullmatch(AS_A_KEITHLEY, heard):
        identity = _keithley_number(port)
    elif heard:
        remark = f"says {heard[:40]!r} unasked, which is no model that is known; nothing was sent"
        return Sighting(address, adapter, remark=remark)
    elif not (identity := _identity(port)):
        # An Oxford may send no EOI. On a 236 the first X only voids the question before it.
        identity = _identity(up_to_cr) or _keithley_number(port, before="X")
    return _named(address, identity, adapter)


def _on_serial_port(address: str, shown: str) -> Sighting:
    for serial in FRAMINGS:
        baud = serial.bauds[0]
        with closing(StreamPort(address, serial=serial, baud=baud)) as port:
            # First of all, for an adapter would pass anything else on to its bus.
            if serial is FRAMINGS[0] and ADAPTER in (version := _asked(port, "++ver")):
                return Sighting(shown, identity=version, remark="is a GPIB adapter")
            port.send(b"\r\n")  # ends whatever the other settings have left in its buffer
            time.sleep(600 / baud)  # a Lake Shore's pause
            if identity := _identity(port):
                return _named(shown, identity, baud=baud)
    remark = "gives no answer at any usual setting; is the instrument on, and its cable right?"
    return Sighting(shown, remark=remark)


def _identity(port: Port) -> str:
    reply = _asked(port, "*IDN?")
    if reply.startswith("?"):  # an Oxford's way to refuse
        return reply if (reply := _asked(port, "V"))[:2].isalpha() else ""
    if not re.fullmatch(IDENTITY, reply):
        return ""
    if re.match(KEEPS_ERRORS, reply):
        port.send(b"*CLS\r\n")  # the errors that our own listening and trying have caused
    return reply


def _keithley_number(port: Port, before: str = "") -> str:
    number = re.match(r"(\d{3})[A-Z\d]", _asked(port, f"{before}U0X"))
    if number and before:
        _asked(port, "U1X")  # which clears the error
    return f"Keithley {number[1]}" if number else ""


def _named(address: str, identity: str, adapter: str | None = None, baud: int = 0) -> Sighting:
    if not identity:
        return Sighting(address, adapter, remark="does not say what it is")
    for name, model in MODELS.items():
        if not (issubclass(model, Driver) and model.identity_pattern):
            continue
        if re.search(model.identity_pattern, identity, re.IGNORECASE):
            serial = model.dialect.serial
            unusual = baud if baud and serial and baud != serial.bauds[0] else None
            return Sighting(address, adapter, identity, name, unusual)
    return Sighting(address, adapter, identity, remark="has no driver in diodelab")


def _asked(port: Port, question: str) -> str:
    with suppress(TimeoutError):
        port.send(f"{question}\r\n".encode())
        return _heard(port)
    return ""


def _heard(port: Port) -> str:
    with suppress(TimeoutError):
        return _printable(port.receive(REPLY_SECONDS).decode("latin-1").strip(" \0\r\n"))
    return ""


def _printable(text: str) -> str:
    return re.sub(r"[^ -~]", "~", text)[:200]
