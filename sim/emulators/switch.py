"""A relay card that speaks SCPI, and connects a diode to the I-V or the C-V instruments."""

import re
from typing import Any

from ...common.errors import InputError
from ..circuit import Side
from ..world import World
from .device import Device
from .relays import Relays
from .scpi import ScpiDevice, command
from .scpi_syntax import ScpiError

CHANNELS = range(1, 1000)
_SPAN = re.compile(r"\s*(\d{1,6})\s*(?::\s*(\d{1,6})\s*)?")


class Switch(Relays, ScpiDevice):
    MODEL = "switch"
    IDENTITY = "DIODELAB,SIMULATED SWITCH,0,1.0"
    LINKS = ("socket", "gpib")
    GPIB_ADDRESS = 7
    # `iv` and `cv` are the relays that must all be closed.
    OPTIONS = {"iv": "101+102", "cv": "103+104", "like": ("scpi", "2750")}
    MOST_DEVICES = 799

    @classmethod
    def build(cls, name: str, options: dict[str, Any], world: World) -> Device:
        return (_Keithley2750 if options["like"] == "2750" else cls)(name, options, world)

    def device_channels(self, place: int, side: Side) -> list[str]:
        return [str(201 + place)]

    def side_channels(self, side: Side) -> list[str]:
        try:
            return channels_of(f"(@{','.join(super().side_channels(side))})")
        except ScpiError:
            raise InputError(
                "a switch's 'iv' and 'cv' are channels from 1 to 999, such as iv=101+102"
            ) from None

    @command(":ROUTe:OPEN:ALL")
    def reset(self) -> None:
        super().reset()
        self.set_closed(())

    @command("[:ROUTe]:CLOSe", True)
    @command("[:ROUTe]:OPEN", False)
    def _move(self, closing: bool, listed: str) -> None:
        moved = self.closed if listed.upper() == "ALL" and not closing else set(channels_of(listed))
        self.clock.spend("overhead", self.RELAY_SECONDS)
        self.set_closed(self.closed | moved if closing else self.closed - moved)

    @command("[:ROUTe]:CLOSe?", True)
    @command("[:ROUTe]:OPEN?", False)
    def _states(self, closed: bool, listed: str) -> str:
        states = ((each in self.closed) == closed for each in channels_of(listed))
        return ",".join(str(int(state)) for state in states)


class _Keithley2750(Switch):
    """Its plain commands are for the one channel that its multimeter reads."""

    IDENTITY = "KEITHLEY INSTRUMENTS INC.,MODEL 2750,0000001,A13  /A02"

    def dispatch(self, header: str, arguments: list[str]) -> Any:
        if multiple := re.fullmatch(r"ROUTE?:MULT(?:IPLE)?:(OPEN|CLOSE?)(?::STATE?(\?))?", header):
            return super().dispatch(multiple[1] + (multiple[2] or ""), arguments)
        if header.startswith("ROUT") and arguments and len(channels_of(arguments[0])) > 1:
            raise ScpiError(-223)
        return super().dispatch(header, arguments)


def channels_of(listed: str) -> list[str]:
    """`(@101,103:105)` as its four channels."""
    if not (listed.startswith("(@") and listed.endswith(")")):
        raise ScpiError(-104)
    channels: list[str] = []
    for text in listed[2:-1].split(","):
        if not (span := _SPAN.fullmatch(text)):
            raise ScpiError(-102)
        first, last = int(span[1]), int(span[2] or span[1])
        if first not in CHANNELS or last not in CHANNELS:
            raise ScpiError(-222)
        channels += map(str, range(first, last + 1))
    return channels
