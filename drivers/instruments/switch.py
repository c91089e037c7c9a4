"""Any switch that follows SCPI's `ROUTe` subsystem, and two families that nearly do."""

import re
from collections.abc import Sequence

from ..roles.switch import Switch, SwitchEntry
from .scpi import ScpiDriver

RELAY_SECONDS = 0.5
MULTIMETERS = r"KEITHLEY.*MODEL 27(00|01|50)\b"  # whose plain `ROUT:CLOS` takes one channel
SCANNERS = r",(3497[02]A|DAQ97[03]A),"  # with a scan list, closing a channel opens another


class ScpiSwitch(Switch, ScpiDriver[SwitchEntry]):
    title = "SCPI switch"

    def open_channels(self, channels: Sequence[str]) -> None:
        self.tell("*CLS")
        if re.search(SCANNERS, self.identity):
            self.write(":ABOR;:ROUT:SCAN (@)")
        self._move("OPEN", channels)

    def close_channels(self, channels: Sequence[str]) -> None:
        self._move("CLOS", channels)
        self.raise_errors()

    def closed_channels(self) -> list[str]:
        channels, verb = self.watched, "MULT:CLOS:STAT" if self._multiple else "CLOS"
        pattern = ", ?".join(["([01])"] * len(channels))
        states = self.ask_for(pattern, f":ROUT:{verb}? (@{','.join(channels)})").groups()
        return [channel for channel, state in zip(channels, states, strict=True) if state == "1"]

    @property
    def watched(self) -> Sequence[str]:
        """The channels whose state is read back."""
        return self.entry.channels

    @property
    def _multiple(self) -> bool:
        return bool(re.search(MULTIMETERS, self.identity))

    def _move(self, verb: str, channels: Sequence[str]) -> None:
        verb = f"MULT:{verb}" if self._multiple else verb
        self.ask_for(r"\+?1", f":ROUT:{verb} (@{','.join(channels)});*OPC?", RELAY_SECONDS)
