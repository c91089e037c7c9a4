"""Keysight's 34970A, as a switch: diodes on its first two cards, instruments on the third."""

from ..circuit import Side
from .scpi import command
from .scpi_syntax import ScpiError, whole
from .switch import Switch, channels_of

CARDS = {  # each one's channels
    "34901A": range(1, 23),
    "34903A": range(1, 21),
    "34905A": (11, 12, 13, 14, 21, 22, 23, 24),
    "34908A": range(1, 41),
    "0": (),
}
MULTIPLEXERS = ("34901A", "34908A")
RADIO = "34905A"
ON_A_CARD = 20


class Keysight34970A(Switch):
    MODEL = "keysight34970a"
    IDENTITY = "HEWLETT-PACKARD,34970A,0,13-2-2"
    LINKS = ("gpib", "serial")
    BAUDS = ("9600", "19200", "38400", "57600", "115200")
    GPIB_ADDRESS = 9
    OPTIONS = {"iv": "301+302", "cv": "303+304", "like": ("scpi",), "card": tuple(CARDS)}
    MOST_DEVICES = 2 * ON_A_CARD

    def device_channels(self, place: int, side: Side) -> list[str]:
        return [f"{1 + place // ON_A_CARD}{1 + place % ON_A_CARD:02}"]

    def reset(self) -> None:
        super().reset()
        self._scanned: list[str] = []

    def _card(self, channel: str) -> str:
        return {"1": self.options["card"], "2": "34901A", "3": "34903A"}.get(channel[0], "0")

    def _listed(self, text: str) -> list[str]:
        channels = channels_of(text)
        if any(len(at) != 3 or int(at[1:]) not in CARDS[self._card(at)] for at in channels):
            raise ScpiError(-222)
        return channels

    def _move(self, closing: bool, listed: str) -> None:
        closed = set(self.closed)
        for channel in self._listed(listed):
            card, neighbours = self._card(channel), {at for at in closed if at[0] == channel[0]}
            scans = card in MULTIPLEXERS and any(at[0] == channel[0] for at in self._scanned)
            if card == RADIO and not closing:
                raise ScpiError(-221)
            if closing and (scans or card == "34908A"):
                closed -= neighbours
            closed = closed | {channel} if closing else closed - {channel}
        self.clock.spend("overhead", self.RELAY_SECONDS)
        self.set_closed(closed)

    @command(":ROUTe:SCAN")
    def _scan(self, listed: str) -> None:
        self._scanned = [] if listed == "(@)" else self._listed(listed)

    @command(":SYSTem:CTYPe?")
    def _card_type(self, slot: str) -> str:
        card = self._card(str(whole(100, 100, 300).parse(slot)))
        return f"HEWLETT-PACKARD,{card},0,{'0' if card == '0' else '1.0'}"
