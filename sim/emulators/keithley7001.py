"""Keithley's 7001 with two cards of 40 channels: diodes on the first, instruments on the second."""

import re
from itertools import groupby

from ..circuit import Side
from .relays import Relays
from .scpi import ScpiDevice, command
from .scpi_syntax import ScpiError

CHANNELS = 40
_SPAN = re.compile(r"([12])!(\d\d?)(?::\1!(\d\d?))?")


class Keithley7001(Relays, ScpiDevice):
    MODEL = "keithley7001"
    IDENTITY = "KEITHLEY INSTRUMENTS INC.,MODEL 7001,0000001,A10 /A01"
    NO_ERROR = '0,"No error"'
    LINKS = ("gpib",)
    GPIB_ADDRESS = 7
    OPTIONS = {"iv": "2!1+2!2", "cv": "2!3+2!4"}
    MOST_DEVICES = CHANNELS

    def device_channels(self, place: int, side: Side) -> list[str]:
        return [f"1!{place + 1}"]

    def power_on(self) -> None:
        """No source says that `*RST` opens the relays, so only this does."""
        super().power_on()
        self.set_closed(())

    @command("[:ROUTe]:CLOSe", True)
    @command("[:ROUTe]:OPEN", False)
    def _move(self, closing: bool, listed: str) -> None:
        moved = self.closed if listed.upper() == "ALL" and not closing else _channels(listed)
        self.clock.spend("overhead", self.RELAY_SECONDS)
        self.set_closed(self.closed | moved if closing else self.closed - moved)

    @command("[:ROUTe]:CLOSe:STATe?")
    def _closed(self) -> str:
        """Neighbours come as a span."""
        numbers = sorted(tuple(map(int, channel.split("!"))) for channel in self.closed)
        spans = []
        for _, run in groupby(enumerate(numbers), lambda at: (at[1][0], at[1][1] - at[0])):
            names = [f"{slot}!{number}" for _, (slot, number) in run]
            spans.append(":".join(dict.fromkeys([names[0], names[-1]])))
        return f"(@{','.join(spans)})"

    @command("[:ROUTe]:CONFigure:SLOT#:CTYPe?")
    def _card(self, slot: int) -> str:
        if slot not in (1, 2):
            raise ScpiError(-114)
        return "C7011"


def _channels(listed: str) -> set[str]:
    if not (listed.startswith("(@") and listed.endswith(")")):
        raise ScpiError(-104)
    channels: set[str] = set()
    for text in listed[2:-1].replace(" ", "").split(","):
        span = _SPAN.fullmatch(text)
        if not span or not 1 <= int(span[2]) <= int(span[3] or span[2]) <= CHANNELS:
            raise ScpiError(-222)
        channels |= {f"{span[1]}!{at}" for at in range(int(span[2]), int(span[3] or span[2]) + 1)}
    return channels
