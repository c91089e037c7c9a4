"""Any switch that follows SCPI's `ROUTe` subsystem."""

from collections.abc import Sequence

from ..roles.switch import Switch, SwitchEntry
from .scpi import ScpiDriver

RELAY_SECONDS = 0.5


class ScpiSwitch(Switch, ScpiDriver[SwitchEntry]):
    title = "SCPI switch"

    def open_channels(self, channels: Sequence[str]) -> None:
        self.tell("*CLS")
        self._move("OPEN", channels)

    def close_channels(self, channels: Sequence[str]) -> None:
        self._move("CLOS", channels)
        self.raise_errors()

    def closed_channels(self) -> list[str]:
        channels = self.entry.channels
        pattern = ", ?".join(["([01])"] * len(channels))
        states = self.ask_for(pattern, f":ROUT:CLOS? (@{','.join(channels)})").groups()
        return [channel for channel, state in zip(channels, states, strict=True) if state == "1"]

    def _move(self, verb: str, channels: Sequence[str]) -> None:
        self.ask_for(r"\+?1", f":ROUT:{verb} (@{','.join(channels)});*OPC?", RELAY_SECONDS)
