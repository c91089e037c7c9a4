"""What the I-V and C-V roles share: the polarity, the sample's limits, and the order of calls."""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import replace
from typing import Any, Generic, Literal, NamedTuple, TypeVar

from ...common.clock import Clock
from ...common.errors import InputError
from ..errors import InstrumentError, refuse
from .ramp import DEFAULT_SLEW, HIGH_VOLTS, Ramp
from .sweeper import Envelope, Extended, Snapshot, Sweeper, move_seconds, volts

S = TypeVar("S", bound=Any)  # `IVSettings` or `CVSettings`
L = TypeVar("L")
R = TypeVar("R")


class Watch(NamedTuple):
    """The rest of the bench, as a sweep needs it."""

    confirm: Callable[[], None]  # after each batch: raises if the path or a condition has changed
    meanwhile: Callable[[], None]  # called often during a ramp, which it ends by raising


class SweepRole(ABC, Generic[S, L, R]):
    """A `Sweeper` as a run uses it. The output is on from the first `measure` until `off`."""

    def __init__(self, sweeper: Sweeper[S, L, R], sign: int, clock: Clock, bench: Watch) -> None:
        self.sweeper, self._sign, self._clock, self._bench = sweeper, sign, clock, bench
        self._settings: S | None = None
        self._state: Literal["unknown", "ready", "on"] = "unknown"
        self._ramp: Ramp | None = None  # while the output may be on

    @property
    def columns(self) -> dict[str, str]:
        """What this bench stores besides the usual, with units. A reading's `more` has them."""
        return dict(getattr(self.sweeper, "columns", ()))

    def objections(self, settings: S, levels: Sequence[L]) -> list[str]:
        """Why this bench cannot do the sweep, or not safely; empty when it can."""
        own = [self._own_level(level) for level in levels]
        return self.sweeper.objections(self._own(settings), own) or self._breaches(settings)

    def seconds(self, settings: S, levels: Sequence[L], ramps: bool = True) -> float:
        """Expected bench time from `configure` to the end of `off`."""
        own = [self._own_level(level) for level in levels]
        seconds = self.sweeper.seconds(self._own(settings), own)
        if not ramps or self.slew(settings) == math.inf:
            return seconds
        surveyed = [end for end in settings.span if end] if hasattr(self.sweeper, "survey") else []
        return seconds + self._new_ramp(settings).seconds([*surveyed, *map(self._value, levels)])

    def spread(self, settings: S, levels: Sequence[L]) -> tuple[float, float]:
        """The seconds that the quickest and the slowest likely sample add to `seconds`."""
        spread = getattr(self.sweeper, "spread", lambda *_: (0.0, 0.0))
        return spread(self._own(settings), [self._own_level(level) for level in levels])

    def slew(self, settings: S) -> float:
        """The V/s that this sweep keeps to; infinite if it goes straight to each level."""
        if not self._forces_voltage(settings):
            return math.inf
        high = max(map(abs, settings.span)) > HIGH_VOLTS
        return settings.envelope.slew or (DEFAULT_SLEW if high else math.inf)

    def batch_size(self, settings: S) -> int:
        """How many levels one `measure` may take, so that stopping stays prompt."""
        return 1 if self.slew(settings) < math.inf else self.sweeper.batch_size(self._own(settings))

    def configure(self, settings: S) -> Snapshot:
        """Sets up from any state, and leaves the output off. Gives the settings as read back."""
        refuse(self.objections(settings, []))
        self.ramp_down()
        self._settings = None
        self._as_told, (low, high) = self._own(settings), settings.span
        self._bounds = low - abs(low) * 1e-9, high + abs(high) * 1e-9
        snapshot = self.sweeper.configure(self._as_told)
        self._state, self._settings = "ready", settings
        return snapshot

    def measure(self, levels: Sequence[L]) -> list[R]:
        """One reading a level, or `InstrumentError`. The output stays at the last level."""
        if (settings := self._settings) is None:
            raise InputError("configure the sweep before measuring")
        low, high = self._bounds
        for level in levels:
            if not low <= (value := self._value(level)) <= high:
                low, high = settings.span
                raise InputError(f"the level {value:g} is outside the span {low:g} to {high:g}")
        own = [*levels] if self._sign > 0 else [*map(self._own_level, levels)]
        if objections := self.sweeper.objections(self._as_told, own):
            refuse(objections)
        if self._state == "unknown":
            self.configure(settings)
        self._state = "unknown"
        ramp = self._ramp or self._switch_on(settings)
        if ramp.slew == math.inf and 0 < len(own) <= self._size:
            readings = [*self.sweeper.measure(own)]
        else:
            readings = self._in_batches(own, ramp)
        self._bench.confirm()
        self._state = "on"
        return readings if self._sign > 0 else [*map(self._turned, readings)]

    def off(self) -> None:
        """Ramps to zero, switches the output or bias off, and confirms it."""
        self.ramp_down()
        self.sweeper.off()

    def ramp_down(self) -> None:
        """As far as the instrument obeys. Whatever follows cuts the rest."""
        self._state = "unknown"
        if self._ramp and (self._ramp.is_sure or getattr(self.sweeper, "moves_blindly", False)):
            with suppress(InstrumentError):
                self._ramp.to_zero(self._bench.meanwhile)
        self._ramp = None

    def discharge(self) -> None:
        """Before a relay or a lead moves."""
        if discharge := getattr(self.sweeper, "discharge", None):
            discharge()

    def doubt(self) -> None:
        """The instruments may have changed, so the next `measure` sets them up again."""
        self._state = "unknown"

    def forget(self) -> None:
        """The output has been cut, so there is nothing to ramp down."""
        self._state, self._ramp = "unknown", None

    def _turned(self, reading: R) -> R:
        turned: Any = self._reversed(reading)
        if isinstance(reading, Extended):
            return type(reading)(*turned).besides(*(0.0 - each for each in reading.more))
        return turned

    def _in_batches(self, own: list[L], ramp: Ramp) -> list[R]:
        readings: list[R] = []
        for start in range(0, len(own), self._size):
            batch = own[start : start + self._size]
            if ramp.slew == math.inf:
                readings += self.sweeper.measure(batch)
            else:
                with ramp.to(self._value(*batch), self._bench.meanwhile):
                    readings += self.sweeper.measure(batch)
        return readings

    def _switch_on(self, settings: S) -> Ramp:
        self.sweeper.switch_on()
        self._ramp = ramp = self._new_ramp(settings)
        self._size = self.batch_size(settings)
        if survey := getattr(self.sweeper, "survey", None):
            survey(lambda volts: ramp.to(volts, self._bench.meanwhile))
        return ramp

    def _new_ramp(self, settings: S) -> Ramp:
        own, sweeper, slew = self._own(settings), self.sweeper, self.slew(settings)
        seconds = 0.0
        if slew < math.inf:
            seconds = move_seconds(sweeper, own, self._at(0.0), self._watched(own))
        return Ramp(slew, lambda volts: self._move(own, volts), seconds, self._clock)

    def _move(self, settings: S, volts: float) -> None:
        if (move_to := getattr(self.sweeper, "move_to", None)) and not self._watched(settings):
            move_to(volts)
        else:
            self._watch(settings, *self.sweeper.measure([self._at(volts)]))

    def _forces_voltage(self, settings: S) -> bool:
        return True

    def _watched(self, settings: S) -> bool:
        """Whether a ramp has to measure as it goes, as nothing else keeps it within the limits."""
        return False

    def _watch(self, settings: S, reading: R) -> None:
        """Raises if a reading on a ramp breaks a limit."""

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
    def _at(self, volts: float) -> L: ...

    @abstractmethod
    def _own_level(self, level: L) -> L: ...

    @abstractmethod
    def _reversed(self, reading: R) -> R: ...
