"""Keithley 7001 switch system. Every channel that is not on the path is opened."""

import itertools
from collections.abc import Sequence

from ..link.dialect import Dialect
from ..roles.switch import Switch, SwitchEntry
from .scpi import ScpiDriver
from .switch import RELAY_SECONDS

SETTLING_SECONDS = 0.25
CHANNEL = r"[12]![1-9]\d?(?:![1-9]\d?)?"  # slot and channel, or slot, row and column
SPAN = rf"{CHANNEL}(?::{CHANNEL})?"


class Keithley7001(Switch, ScpiDriver[SwitchEntry]):
    title = "Keithley 7001"
    identity_pattern = r"KEITHLEY.*MODEL 7001\b"
    dialect = Dialect(("GPIB",))
    channel_pattern = CHANNEL

    def open_channels(self, channels: Sequence[str]) -> None:
        self._move("*CLS;:ABOR;:OPEN ALL")

    def close_channels(self, channels: Sequence[str]) -> None:
        self._move(f":CLOS (@{','.join(channels)})")

    def closed_channels(self) -> list[str]:
        reply = self.ask(":CLOS:STAT?").replace(" ", "")
        listed = self.matched(rf"\(@({SPAN}(?:,{SPAN})*)?\)", reply)[1]
        return [channel for span in (listed or "").split(",") if span for channel in _within(span)]

    def describe(self) -> dict[str, str]:
        cards = {f"slot {slot}": self.ask(f":CONF:SLOT{slot}:CTYP?") for slot in (1, 2)}
        return cards | super().describe()

    def _move(self, command: str) -> None:
        self.tell(command)
        self.ask_for(r"\+?1", "*OPC?", RELAY_SECONDS)
        self.raise_errors()
        self.clock.sleep(SETTLING_SECONDS)


def _within(span: str) -> list[str]:
    """`1!3:1!5` as its three channels."""
    ends = [list(map(int, end.split("!"))) for end in span.split(":")]
    places = (range(min(pair), max(pair) + 1) for pair in zip(ends[0], ends[-1], strict=False))
    return ["!".join(map(str, channel)) for channel in itertools.product(*places)]
