"""What is plugged into this computer's own GPIB cards, USB and serial ports."""

import sys

import pyvisa
from pyvisa.constants import InterfaceType

from ...common.errors import InputError
from .address import canonical
from .visa import resource_manager

BUSES = {"GPIB": InterfaceType.gpib, "USB": InterfaceType.usb, "ASRL": InterfaceType.asrl}
NEEDS = {
    "GPIB": "GPIB cards were not searched: that needs the card's VISA, or linux-gpib",
    "USB": "USB instruments were not searched for: that needs a vendor's VISA, or pyusb",
    "ASRL": "serial ports were not searched: that needs pyserial",
}


def local_addresses() -> tuple[list[str], list[str]]:
    """The addresses, and a note for each bus that could not be listed. No network is searched."""
    addresses, notes = [], []
    for bus in BUSES:
        try:
            addresses += filter(None, map(_usable, _listed(bus)))
        except Exception as error:  # the back ends raise anything
            notes.append(NEEDS[bus] if isinstance(error, KeyError) else f"{NEEDS[bus]} ({error})")
    return addresses, notes


def _listed(bus: str) -> list[str]:
    from pyvisa_py.highlevel import PyVisaLibrary
    from pyvisa_py.sessions import Session

    manager: pyvisa.ResourceManager = resource_manager(vendor=True)
    if not isinstance(manager.visalib, PyVisaLibrary):
        return [name for name in manager.list_resources(f"{bus}?*INSTR") if name.startswith(bus)]
    # Its own list broadcasts on the network, whatever it is asked for.
    names = dict(Session.iter_valid_session_classes())[BUSES[bus], "INSTR"].list_resources()
    if bus == "ASRL" and sys.platform == "win32":
        return [f"COM{name[4:].removesuffix('::INSTR')}" for name in names]
    return names


def _usable(name: str) -> str | None:
    try:
        return canonical(name)
    except InputError:  # such as a VXI frame
        return None
