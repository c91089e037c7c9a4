"""What every emulated switch does, whatever its language: relays that connect the sample."""

from collections.abc import Collection
from typing import Any, ClassVar

from ...common.errors import InputError
from ..chip import Resistor
from ..circuit import Side
from .device import Device

SIDES: tuple[Side, ...] = ("iv", "cv")


class Relays(Device):
    """A diode is on an instrument while the channels of the side and of the device are all closed.

    A model gives `OPTIONS` `iv` and `cv` (channels joined by `+`, or empty), writes
    `device_channels`, and calls `set_closed` after every move and reset.
    """

    NAME = "switch"
    RELAY_SECONDS: ClassVar[float] = 0.015
    # Of the whole matrix with a chip's cables, across whichever instrument is connected.
    LEAKAGE_OHMS: ClassVar[float] = 2e11
    STRAY_FARADS: ClassVar[float] = 2e-12
    MOST_DEVICES: ClassVar[int] = 96

    def device_channels(self, place: int, side: Side) -> list[str]:
        """Of the chip's diode at `place`, from 0. On a matrix they differ with the side."""
        raise NotImplementedError

    def side_channels(self, side: Side) -> list[str]:
        return [channel for channel in self.options.get(side, "").upper().split("+") if channel]

    def install(self) -> None:
        names, circuit = list(self.world.sample.devices), self.world.circuit
        if len(names) > self.MOST_DEVICES:
            raise InputError(f"the emulated {self.MODEL} takes at most {self.MOST_DEVICES} devices")
        self._sides = {side: self.side_channels(side) for side in SIDES}
        self._devices = {
            name: {side: self.device_channels(place, side) for side in SIDES}
            for place, name in enumerate(names)
        }
        circuit.sides, circuit.probed = set(), frozenset()
        if names:
            circuit.stray = Resistor(self.LEAKAGE_OHMS, self.STRAY_FARADS)
        self.closed: set[str] = set()
        super().install()

    def bench_keys(self) -> dict[str, Any]:
        keys: dict[str, Any] = {side: ",".join(own) for side, own in self._sides.items() if own}
        for name, paths in self._devices.items():
            listed = {side: ",".join(channels) for side, channels in paths.items()}
            alike = paths["iv"] == paths["cv"]
            keys.setdefault("devices", {})[name] = listed["iv"] if alike else listed
        return super().bench_keys() | keys

    def set_closed(self, channels: Collection[str]) -> None:
        moved, closed = set(channels) != self.closed, set(channels)
        self.closed = closed
        self.settings["closed"] = sorted(int(x) if x.isdigit() else x for x in closed)
        sides: set[Side] = {side for side in SIDES if closed.issuperset(self._sides[side])}
        paths: list[tuple[str, Side]] = [
            (name, side)
            for name, own in self._devices.items()
            for side in sides
            if closed.issuperset(own[side])
        ]
        if self._devices:
            sides = {side for _, side in paths}
        if moved:
            self.world.recable(self.name, sides, probed={name for name, _ in paths})
