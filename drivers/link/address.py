"""VISA addresses, understood without loading a VISA library."""

import re
from typing import Literal

from pyvisa import rname

from ...common.errors import InputError

Bus = Literal["GPIB", "RS-232", "LAN", "USB", "socket"]

_BUSES: dict[tuple[str, str], Bus] = {
    ("GPIB", "INSTR"): "GPIB",
    ("ASRL", "INSTR"): "RS-232",
    ("TCPIP", "INSTR"): "LAN",
    ("TCPIP", "SOCKET"): "socket",
    ("USB", "INSTR"): "USB",
}
_EXAMPLES = "'GPIB0::24::INSTR', 'ASRL1::INSTR' or 'TCPIP::192.0.2.10::5025::SOCKET'"


class ComPort(str):
    """`ASRL3::INSTR` that was written as `COM3`. A vendor's VISA may bind ASRL3 to another port."""


def canonical(address: str) -> str:
    """One spelling for each instrument, so that two entries for one box can be told."""
    if port := re.fullmatch(r"COM(\d+)", address.strip(), re.IGNORECASE):
        return ComPort(f"ASRL{port[1]}::INSTR")
    parsed = _parse(address)
    if parsed is None or (parsed.interface_type, parsed.resource_class) not in _BUSES:
        raise InputError(f"'{address}' is not a VISA address; write one like {_EXAMPLES}")
    if isinstance(parsed, rname.GPIBInstr) and not _within(parsed.primary_address, 0, 30):
        raise InputError(f"'{address}' should have a GPIB address from 0 to 30")
    if isinstance(parsed, rname.TCPIPSocket) and not _within(parsed.port, 1, 65535):
        raise InputError(f"'{address}' should have a port from 1 to 65535")
    if isinstance(parsed, rname.GPIBInstr):
        parsed.primary_address = str(int(parsed.primary_address))
    return str(parsed)


def canonical_adapter(address: str) -> str:
    parsed = _parse(address)
    if not isinstance(parsed, rname.PrlgxTCPIPIntfc | rname.PrlgxASRLIntfc):
        raise InputError(
            f"'{address}' is not a Prologix adapter; write one like "
            "'PRLGX-TCPIP0::192.0.2.30::1234::INTFC' or 'PRLGX-ASRL0::3::INTFC'"
        )
    return on_board(str(parsed), 0)  # the board number is only a label


def bus_of(address: str) -> Bus:
    parsed = rname.parse_resource_name(address)
    if isinstance(parsed, rname.TCPIPInstr) and parsed.lan_device_name.lower().startswith("gpib"):
        return "GPIB"  # behind a VXI-11 gateway
    return _BUSES[parsed.interface_type, parsed.resource_class]


def through_vendor(address: str) -> bool:
    """Only pyvisa-py takes pyserial's URLs and ports' own names; a raw socket needs no vendor."""
    return not (isinstance(address, ComPort) or "://" in address or address.endswith("::SOCKET"))


def on_board(address: str, board: int) -> str:
    return re.sub(r"\d*::", f"{board}::", address, count=1)


def _parse(address: str) -> rname.ResourceName | None:
    # VISA ignores case; PyVISA does not, and a device's path must keep its own.
    words = r"^(GPIB|ASRL|TCPIP|USB|PRLGX-(ASRL|TCPIP))|::(INSTR|SOCKET|INTFC)$"
    spelt = re.sub(words, lambda word: word[0].upper(), address.strip(), flags=re.IGNORECASE)
    try:
        return rname.parse_resource_name(spelt)
    except (rname.InvalidResourceName, ValueError, IndexError):
        return None


def _within(text: str, lowest: int, highest: int) -> bool:
    return text.isdecimal() and lowest <= int(text) <= highest
