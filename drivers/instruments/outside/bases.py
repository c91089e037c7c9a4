"""Bases that put any PyMeasure instrument in a role. `docs/own-instruments.md` has an example."""

import operator
from abc import abstractmethod
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from functools import cached_property, reduce
from statistics import fmean
from typing import Any, ClassVar, Generic, TypeVar

from pymeasure.instruments import Instrument

from ....common.errors import DiodelabError
from ...base import Driver
from ...entries import BusEntry
from ...roles import (
    CVLevel,
    CVReading,
    CVSettings,
    IVReading,
    IVSettings,
    Snapshot,
    TemperatureReading,
)
from .members import built

S = TypeVar("S", IVSettings, CVSettings)
L = TypeVar("L")
R = TypeVar("R", IVReading, CVReading)


class Wrapper(Driver[BusEntry]):
    """`box` is an `instrument_class` on our link, so it has our pacing, recovery and transcript."""

    instrument_class: type[Instrument]

    def __init_subclass__(cls) -> None:
        super().__init_subclass__()
        cls.title = getattr(cls, "instrument_class", cls).__name__

    @cached_property
    def box(self) -> Any:
        """Made on first use, as some constructors talk to the instrument."""
        return built(self.instrument_class, self.link)

    @abstractmethod
    def send_off(self) -> None:
        """Switches off with writes alone. It may be the first thing that a process does."""

    @abstractmethod
    def is_off(self) -> bool: ...

    def off(self) -> None:
        with self._retryable():
            super().off()

    @contextmanager
    def _retryable(self) -> Iterator[None]:
        """PyMeasure meets a reply that it cannot read with whatever error comes first."""
        try:
            yield
        except DiodelabError:
            raise
        except (ValueError, TypeError, LookupError, AttributeError, ConnectionError) as error:
            raise self.failure(f"{self.title} raised {error!r}") from error


class _SweepWrapper(Wrapper, Generic[S, L, R]):
    point_seconds: float = 0.1
    _reading: Callable[..., R]

    @abstractmethod
    def set_up(self, settings: S) -> None:
        """Sets everything up from any state, at a level of zero and with the output off."""

    @abstractmethod
    def output_on(self) -> None: ...

    @abstractmethod
    def point(self, level: L) -> R:
        """Sets the level, and measures."""

    def objections(self, settings: S, levels: Sequence[L]) -> list[str]:
        return []

    def seconds(self, settings: S, levels: Sequence[L]) -> float:
        return len(levels) * (self._readings(settings) * self.point_seconds + settings.delay)

    def batch_size(self, settings: S) -> int:
        return 1

    def configure(self, settings: S) -> Snapshot:
        self.off()
        self._settings = settings
        with self._retryable():
            self.set_up(replace(settings, delay=0.0, averages=1))  # both are done here
        return {self.name: {"driver": type(self).__qualname__}}

    def switch_on(self) -> None:
        with self._retryable():
            self.output_on()

    def measure(self, levels: Sequence[L]) -> list[R]:
        self.get_in_step()
        with self._retryable():
            return [self._averaged(level) for level in levels]

    @staticmethod
    def _readings(settings: S) -> int:
        return settings.averages + bool(settings.delay)

    def _averaged(self, level: L) -> R:
        """`point` is all that sets a level, so a delay follows a reading that is thrown away."""
        if self._settings.delay:
            self.point(level)
            self.clock.sleep(self._settings.delay)
        readings = [self.point(level) for _ in range(self._settings.averages)]
        *values, statuses = zip(*readings, strict=True)
        return self._reading(*map(fmean, values), int(reduce(operator.or_, statuses)))


class PyMeasureIV(_SweepWrapper[IVSettings, float, IVReading]):
    """Makes a PyMeasure instrument the I-V source and meter."""

    roles = ("iv",)
    _reading = IVReading


class PyMeasureCV(_SweepWrapper[CVSettings, CVLevel, CVReading]):
    """Makes a PyMeasure instrument the capacitance meter."""

    roles = ("cv",)
    _reading = CVReading


class PyMeasureThermostat(Wrapper):
    """Makes a PyMeasure instrument the thermostat."""

    roles = ("thermostat",)
    reading_interval: ClassVar[float] = 1.0

    @abstractmethod
    def heat_to(self, kelvin: float) -> None:
        """Sets the set point, and starts the heater."""

    @abstractmethod
    def kelvin(self) -> float:
        """Reads the temperature, in K."""

    def objections(self, setpoint: float, rate: float | None) -> list[str]:
        """Why `setpoint` (K) cannot be reached at this `rate`; empty if it can."""
        return [] if rate is None else [f"the driver for the {self.title} cannot ramp"]

    def configure(self) -> Snapshot:
        """Gives what the run file records of this instrument."""
        return {self.name: {"driver": type(self).__qualname__}}

    def go_to(self, setpoint: float, rate: float | None = None) -> None:
        """Sets out for `setpoint`, in K, and returns without waiting."""
        self.refuse(self.objections(setpoint, rate))
        self.get_in_step()
        with self._retryable():
            self.heat_to(setpoint)

    def read(self) -> TemperatureReading:  # pyright: ignore[reportIncompatibleMethodOverride]
        self.get_in_step()
        with self._retryable():
            return TemperatureReading(float(self.kelvin()))
