"""The halves from which an I-V role is put together, where no one box fills it."""

from typing import NamedTuple, Protocol

from .iv import IVSettings
from .sweeper import Snapshot


class Timing(NamedTuple):
    """In seconds."""

    set_up: float
    reading: float
    verifying: float
    sourcing: float = 0.0


class Voltmeter(Protocol):
    """Across the sample, beside a current source."""

    name: str

    @property
    def most_volts(self) -> float: ...

    @property
    def input_ohms(self) -> float: ...

    @property
    def volts_range(self) -> float:
        """The present one."""
        ...

    @property
    def volts_noise(self) -> float:
        """By how much two readings of a steady voltage may differ, on the present range."""
        ...

    def volts_objections(self, reach: float, settings: IVSettings) -> list[str]: ...

    def set_up_volts(self, reach: float, settings: IVSettings) -> Snapshot:
        """Makes ready to read up to `reach`."""
        ...

    def read_volts(self) -> float:
        """NaN if it is beyond the range."""
        ...

    def verify(self) -> None:
        """Raises if the settings have not held, so that the readings cannot be trusted."""
        ...

    def timing(self, settings: IVSettings) -> Timing: ...

    def off(self) -> None: ...


class Ammeter(Protocol):
    """Between the sample and the LO of a source. `reach` is the voltage of its own source."""

    name: str

    def amps_objections(self, reach: float, settings: IVSettings) -> list[str]: ...

    def set_up_amps(self, reach: float, settings: IVSettings) -> Snapshot:
        """Leaves its own source off, at 0 V."""
        ...

    def read_amps(self) -> float:
        """NaN if it is beyond the range."""
        ...

    def verify(self) -> None: ...

    def timing(self, settings: IVSettings) -> Timing: ...

    def off(self) -> None: ...


class SourcingAmmeter(Ammeter, Protocol):
    """With a voltage source of its own, which has no compliance to set."""

    def most_current(self, reach: float, compliance: float) -> float:
        """Where the source is believed to give way by itself."""
        ...

    def source_step(self, reach: float) -> float: ...

    def source_on(self) -> None: ...

    def set_source(self, volts: float) -> None: ...
