"""The switch role: connects one device to the I-V or the C-V instrument."""

import re
from abc import abstractmethod
from collections.abc import Collection, Sequence
from itertools import combinations
from typing import Annotated, Any, ClassVar

from pydantic import BeforeValidator, Field

from ...common.documents import Section
from ..base import Driver, Parts
from ..entries import BusEntry
from ..errors import BenchError

SIDES = ("iv", "cv")


def _channels(given: Any) -> tuple[str, ...]:
    text = ",".join(map(str, given)) if isinstance(given, list) else str(given)
    listed = re.fullmatch(r"(?:\(@)?([\w!]+(?:,[\w!]+)*)\)?", text.replace(" ", ""), re.ASCII)
    if not listed:
        raise ValueError("should name each channel to close, like [101, 102] or '(@101,102)'")
    return tuple(listed[1].upper().split(","))


Channels = Annotated[tuple[str, ...], BeforeValidator(_channels)]


class Crosspoints(Section):
    """One device's channels. On a matrix they differ with the instrument."""

    iv: Channels = ()
    cv: Channels = ()


def _for_both(given: Any) -> Any:
    return given if isinstance(given, dict) else {side: [*_channels(given)] for side in SIDES}


class SwitchEntry(BusEntry):
    iv: Channels = ()
    cv: Channels = ()
    devices: dict[str, Annotated[Crosspoints, BeforeValidator(_for_both)]] = Field(
        default_factory=dict
    )

    @property
    def channels(self) -> tuple[str, ...]:
        """All that the bench file names."""
        listed = (each.iv + each.cv for each in (self, *self.devices.values()))
        return tuple(dict.fromkeys(channel for group in listed for channel in group))

    def path(self, role: str, device: str | None) -> tuple[str, ...]:
        """The channels to close. None of a device's, if it is on another switch."""
        own = getattr(self.devices[device], role) if device in self.devices else ()
        return tuple(dict.fromkeys(getattr(self, role) + own))

    @property
    def chooses_role(self) -> bool:
        return any(each.iv != each.cv for each in (self, *self.devices.values()))


class Switch(Driver[SwitchEntry]):
    """A driver writes the three abstract methods. The rack moves it only with every source off."""

    roles = ("switch",)
    entry_type = SwitchEntry
    energises = False
    channel_pattern: ClassVar[str] = r"[\d!]+"

    _path: tuple[str, ...] = ()

    @abstractmethod
    def open_channels(self, channels: Sequence[str]) -> None:
        """Opens at least these, and returns once the relays have settled."""

    @abstractmethod
    def close_channels(self, channels: Sequence[str]) -> None:
        """Returns once the relays have settled."""

    @abstractmethod
    def closed_channels(self) -> Collection[str]:
        """From the instrument's reply. Any closed channel that is not on the path is a fault."""

    def attach(self, parts: Parts) -> None:
        entry = self.entry
        if not entry.devices and not (entry.iv and entry.cv):
            cause = "list its channels under 'iv' and 'cv', or under 'devices'"
            raise BenchError(self.name, "iv", cause)
        if entry.iv and set(entry.iv) == set(entry.cv):
            raise BenchError(self.name, "cv", "'iv' and 'cv' name the same channels")
        for channel in entry.channels:
            if not re.fullmatch(self.channel_pattern, channel):
                raise BenchError(self.name, "devices", f"a {self.title} has no channel '{channel}'")
        for role in SIDES:
            paths = {name: set(getattr(each, role)) for name, each in entry.devices.items()}
            for (one, ones), (other, others) in combinations(paths.items(), 2):
                if ones and others and (ones <= others or others <= ones):
                    cause = f"{one} and {other} would be connected together; check their channels"
                    raise BenchError(self.name, "devices", cause)

    def disconnect(self) -> None:
        self._path = ()
        self.open_channels(self.entry.channels)
        self.confirm()

    def connect(self, role: str, device: str | None) -> None:
        """After `disconnect`, so that two instruments or two devices never meet."""
        self._path = self.entry.path(role, device)
        if self._path:
            self.close_channels(self._path)
            self.confirm()

    def confirm(self) -> None:
        if set(closed := self.closed_channels()) != set(self._path):
            found, told = (", ".join(each) or "none" for each in (closed, self._path))
            raise self.not_as_told("the list of closed channels", found, told)

    def describe(self) -> dict[str, str]:
        return {"closed": ", ".join(self.closed_channels()) or "none"}
