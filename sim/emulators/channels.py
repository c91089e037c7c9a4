"""A box with source-measure channels, of which one is wired to the sample."""

from collections.abc import Iterator
from typing import ClassVar

from ..circuit import Drive, Load
from .device import Device
from .keithley import sense_path
from .scpi import Setting
from .smu import OTHER, SourceMeter


class Channel(SourceMeter):
    """The analog side alone. It has no bus: its box sets it up and reads it."""

    DEFAULT_LIMITS: ClassVar[dict[str, float]]

    wired = True

    @classmethod
    def declare(cls) -> Iterator[Setting]:
        yield from super().declare()
        for name in OTHER:
            limit = cls.level(name, cls.DEFAULT_LIMITS[name])
            yield Setting(f"{sense_path(name)}:PROTection[:LEVel]", f"sense.{name}.limit", limit)

    @property
    def four_wire(self) -> bool:
        return bool(self.settings.get("four_wire"))

    @property
    def overvoltage(self) -> float:
        return self.MOST["VOLT"]

    @property
    def load(self) -> Load:
        return super().load if self.wired else "open"

    def change(self, key: str, value: object) -> None:
        self.settings[key] = self.accept(key, value)


class Mainframe(Device):
    NAME = "smu"
    SIDE = "iv"
    OPTIONS = {
        "sense": ("any", "2-wire", "4-wire"),
        "leads": 0.0,
        "mains": ("50", "60"),
        "interlock": ("closed", "open"),
    }
    FAULTS = ("interlock",)
    CHANNEL: ClassVar[type[Channel]]
    CHANNELS: ClassVar[str] = "a"  # their names, one character each

    def install(self) -> None:
        options = self.options | {"terminals": "any"}
        self.channels = {key: self.CHANNEL(self.name, options, self.world) for key in self.CHANNELS}
        self.wired = self.channels[self.options.get("channel", self.CHANNELS[0])]
        for channel in self.channels.values():
            channel.wired, channel.faults = channel is self.wired, self.faults
            channel.install()
        super().install()

    def bench_keys(self) -> dict[str, object]:
        unusual = self.wired is not self.channels[self.CHANNELS[0]]
        return super().bench_keys() | ({"channel": self.options["channel"]} if unusual else {})

    def reset_channels(self) -> None:
        for channel in self.channels.values():
            channel.reset()

    def drive(self) -> Drive | None:
        return self.wired.drive()

    @property
    def energised(self) -> bool:
        return any(channel.drive() for channel in self.channels.values())

    @property
    def load(self) -> Load:
        return self.wired.load
