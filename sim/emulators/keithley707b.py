"""Keithley's 707B matrix: row A goes to the I-V leads, row B to C-V, and each column to a diode."""

import re
from typing import Any

from ..circuit import Side
from .relays import Relays
from .scpi_syntax import ScpiError
from .tsp import BRANCH, RUNTIME_ERROR, TspDevice

ROWS = {"iv": "A", "cv": "B"}
COLUMNS = 12  # of each of its six cards


class Keithley707B(Relays, TspDevice):
    MODEL = "keithley707b"
    NODE_MODEL = "707B"
    IDENTITY = "Keithley Instruments Inc., Model 707B, 0000001, 1.20a"
    GPIB_ADDRESS = 16
    MOST_DEVICES = 6 * COLUMNS

    def device_channels(self, place: int, side: Side) -> list[str]:
        return [f"{1 + place // COLUMNS}{ROWS[side]}{1 + place % COLUMNS:02}"]

    def side_channels(self, side: Side) -> list[str]:
        return [] if self.world.sample.devices else self.device_channels(0, side)

    def reset(self) -> None:
        super().reset()
        self.set_closed(())

    def get(self, path: str) -> Any:
        return BRANCH if path == "channel" else super().get(path)

    def _listed(self, text: str) -> set[str]:
        """The closed ones stand for all."""
        if text == "allslots":
            return set(self.closed)
        channels = {each.strip() for each in re.split("[,;]", text)}
        if not all(re.fullmatch(r"[1-6][A-H](0[1-9]|1[0-2])", each) for each in channels):
            raise ScpiError(RUNTIME_ERROR)
        return channels

    def call_channel_close(self, text: str) -> None:
        self.clock.spend("overhead", self.RELAY_SECONDS)
        self.set_closed(self.closed | self._listed(text))

    def call_channel_open(self, text: str) -> None:
        self.clock.spend("overhead", self.RELAY_SECONDS)
        self.set_closed(self.closed - self._listed(text))

    def call_channel_getclose(self, text: str) -> str | None:
        return ";".join(sorted(self.closed & self._listed(text))) or None
