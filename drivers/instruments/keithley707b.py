"""Keithley 707B switch matrix. Every crosspoint that is not on the path is opened."""

from collections.abc import Sequence

from ..link.dialect import Dialect
from ..roles.switch import Switch, SwitchEntry
from .switch import RELAY_SECONDS
from .tsp import TspDriver


class Keithley707B(Switch, TspDriver[SwitchEntry]):
    title = "Keithley 707B"
    identity_pattern = r"KEITHLEY.*MODEL 70[78]B\b"
    dialect = Dialect(("GPIB", "USB", "LAN"))
    channel_pattern = r"[1-6][A-H1-8][0-9A-Z]\d"  # slot, row and column

    def open_channels(self, channels: Sequence[str]) -> None:
        self._move('errorqueue.clear() channel.open("allslots")')

    def close_channels(self, channels: Sequence[str]) -> None:
        self._move(f'channel.close("{",".join(channels)}")')

    def closed_channels(self) -> list[str]:
        reply = self.ask_for(r"nil|\w{4}(?:[;,]\w{4})*", 'print(channel.getclose("allslots"))')[0]
        return [] if reply == "nil" else reply.replace(",", ";").split(";")

    def _move(self, program: str) -> None:
        self.tell(program)
        self.ask_for("1", "*OPC?", RELAY_SECONDS)
        self.raise_errors()
