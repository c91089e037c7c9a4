"""What the driver of a source or a capacitance meter writes, and what it is given."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any, Protocol, Self, TypeVar

from ...common.quantities import format_quantity

BATCH_SECONDS = 1.0  # the longest that a stop should wait for a batch of levels

Snapshot = Mapping[str, Any]  # settings as read back, fit for JSON

Settings = TypeVar("Settings", contravariant=True)
Level = TypeVar("Level", contravariant=True)
Reading = TypeVar("Reading", covariant=True)


@dataclass(frozen=True)
class Envelope:
    """What the sample may see, even on a bench that sources the other quantity."""

    current: float
    voltage: tuple[float, float]
    power: float | None = None
    slew: float | None = None  # V/s; None leaves it to `ramp.DEFAULT_SLEW`, at high voltages


class Sweeper(Protocol[Settings, Level, Reading]):
    """What a driver writes. It works in its own polarity, and is given only valid arguments.

    The output stays at the last level until the next. These are optional:

    - `move_to(volts)` sets a voltage without measuring, and `move_seconds(settings)` says how long
      that takes. Without them, a ramp measures at each of its steps.
    - `moves_blindly = True` promises that `move_to` cannot switch on an output that is off, so that
      a ramp to zero may be tried after a fault.
    - `forces_voltage = False` says that it reaches a voltage only by searching with a current.
    - `most_current(settings)` is what it can deliver, if it keeps the compliance only by stepping.
      It then shows each reading that it steps on from to the function given to `report_to(see)`.
    - `spread(settings, levels)` is as in `SweepRole`, if its time depends on the sample.
    - `columns` gives the name and unit of each further value, which an `Extended` reading holds.
    - `discharge()` empties its capacitors, before anything is switched.
    - `survey(visit)` follows `switch_on`, and sets each voltage inside `with visit(volts)`.
    """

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


def move_seconds(sweeper: Any, settings: Any, zero: Any, measuring: bool = False) -> float:
    """For one step of a ramp."""
    if hasattr(sweeper, "move_seconds") and not measuring:
        return sweeper.move_seconds(settings)
    return sweeper.seconds(settings, [zero]) - sweeper.seconds(settings, [])


class Extended:
    """A reading with values for the sweeper's own `columns`, which are all currents."""

    more: tuple[float, ...]

    def besides(self, *more: float) -> Self:
        self.more = more
        return self
