"""What the I-V and C-V roles share: the polarity, the sample's limits, and the order of calls."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any, Generic, Literal, Protocol, TypeVar

from ...common.errors import InputError
from ...common.quantities import format_quantity
from ..errors import refuse

if TYPE_CHECKING:
    from .cv import CVSettings
    from .iv import IVSettings

BATCH_SECONDS = 1.0  # the longest that a stop should wait for a batch of levels

Snapshot = Mapping[str, Any]  # settings as read back, fit for JSON

Settings = TypeVar("Settings", contravariant=True)
Level = TypeVar("Level", contravariant=True)
Reading = TypeVar("Reading", covariant=True)
S = TypeVar("S", "IVSettings", "CVSettings")
L = TypeVar("L")
R = TypeVar("R")


@dataclass(frozen=True)
class Envelope:
    """What the sample may see, even on a bench that sources the other quantity."""

    current: float
    voltage: tuple[float, float]


class Sweeper(Protocol[Settings, Level, Reading]):
    """What a driver writes. It works in its own polarity, and is given only valid arguments."""

    def objections(self, settings: Settings, levels: Sequence[Level]) -> list[str]:
        """Why it cannot do the sweep, or not safely; empty when it can."""
        ...

    def seconds(self, settings: Settings, levels: Sequence[Level]) -> float:
        """Expected bench time from `configure` to `off`, wire time included."""
        ...

    def configure(self, settings: Settings) -> Snapshot:
        """Sets up from any state, a power cycle included, and leaves the output off."""
        ...

    def batch_size(self, settings: Settings) -> int:
        """How many levels one `measure` may take, so that stopping stays prompt."""
        ...

    def switch_on(self) -> None:
        """Output on at zero, once after each `configure`, if the settings still hold."""
        ...

    def measure(self, levels: Sequence[Level]) -> Sequence[Reading]:
        """One reading a level, or `InstrumentError`."""
        ...

    def off(self) -> None:
        """Switches the output or bias off, and confirms it."""
        ...


def volts(value: float) -> str:
    return format_quantity(value, "V")


def amperes(value: float) -> str:
    return format_quantity(value, "A")


def voltage_bound(envelope: Envelope, sign: float) -> float:
    """The size of the largest voltage that the sample may see in one direction."""
    return envelope.voltage[1] if sign > 0 else -envelope.voltage[0]


def directions(span: tuple[float, float]) -> list[int]:
    return [sign for sign in (-1, 1) if max(sign * end for end in span) > 0]


class SweepRole(ABC, Generic[S, L, R]):
    """A `Sweeper` as a run uses it. The output is on from the first `measure` until `off`."""

    def __init__(self, sweeper: Sweeper[S, L, R], sign: int, confirm: Callable[[], None]) -> None:
        """`confirm` raises if the sample is no longer connected to this role."""
        self.sweeper, self._sign, self._confirm = sweeper, sign, confirm
        self._settings: S | None = None
        self._state: Literal["unknown", "ready", "on"] = "unknown"

    def objections(self, settings: S, levels: Sequence[L]) -> list[str]:
        own = [self._own_level(level) for level in levels]
        return self.sweeper.objections(self._own(settings), own) or self._breaches(settings)

    def seconds(self, settings: S, levels: Sequence[L]) -> float:
        own = [self._own_level(level) for level in levels]
        return self.sweeper.seconds(self._own(settings), own)

    def batch_size(self, settings: S) -> int:
        return self.sweeper.batch_size(self._own(settings))

    def configure(self, settings: S) -> Snapshot:
        self._state, self._settings = "unknown", None
        refuse(self.objections(settings, []))
        snapshot = self.sweeper.configure(self._own(settings))
        self._state, self._settings = "ready", settings
        return snapshot

    def measure(self, levels: Sequence[L]) -> list[R]:
        if (settings := self._settings) is None:
            raise InputError("configure the sweep before measuring")
        low, high = settings.span
        for value in map(self._value, levels):
            if not low - abs(low) * 1e-9 <= value <= high + abs(high) * 1e-9:
                raise InputError(f"the level {value:g} is outside the span {low:g} to {high:g}")
        refuse(self.objections(settings, levels))
        if self._state == "unknown":
            self.configure(settings)
        was_on, self._state = self._state == "on", "unknown"
        if not was_on:
            self.sweeper.switch_on()
        own = [self._own_level(level) for level in levels]
        size = self.batch_size(settings)
        readings: list[R] = []
        for start in range(0, len(own), size):
            readings += self.sweeper.measure(own[start : start + size])
        self._confirm()
        self._state = "on"
        return readings if self._sign > 0 else [self._reversed(each) for each in readings]

    def off(self) -> None:
        self.forget()
        self.sweeper.off()

    def forget(self) -> None:
        """The instruments may have changed, so the next `measure` sets them up again."""
        self._state = "unknown"

    def _own(self, settings: S) -> S:
        if self._sign > 0:
            return settings
        (low, high), (lowest, highest) = settings.span, settings.envelope.voltage
        envelope = replace(settings.envelope, voltage=(-highest, -lowest))
        return replace(settings, span=(-high, -low), envelope=envelope)

    @staticmethod
    def _beyond(envelope: Envelope, what: str, low: float, high: float) -> list[str]:
        lowest, highest = envelope.voltage
        if lowest - 1e-9 <= low and high <= highest + 1e-9:
            return []
        reach = volts(high if high > highest else low)
        return [f"{what} reaches {reach}, outside the limits {volts(lowest)} to {volts(highest)}"]

    @abstractmethod
    def _breaches(self, settings: S) -> list[str]: ...

    @abstractmethod
    def _value(self, level: L) -> float: ...

    @abstractmethod
    def _own_level(self, level: L) -> L: ...

    @abstractmethod
    def _reversed(self, reading: R) -> R: ...
