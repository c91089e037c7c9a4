"""What temperature controllers share. None stops heating when the computer dies."""

import math
import re
from abc import abstractmethod
from typing import Annotated, ClassVar, TypeVar

from pydantic import AfterValidator, Field

from ..base import Driver
from ..entries import BusEntry
from ..errors import SensorError
from ..roles import Snapshot

DECIMAL = r"[+-]?\d+(?:\.\d*)?(?:[Ee][+-]?\d+)?"
HOTTEST = 999.0  # K, on any curve
HEALTH_SECONDS = 10.0  # between checks of the heater and the set point
READING_ATTEMPTS = 3
ROUNDING = 0.051  # of a setting as it is read back

Term = Annotated[float, Field(ge=0)]


def _three_terms(terms: tuple[float, ...]) -> tuple[float, ...]:
    if len(terms) != 3:
        raise ValueError("should be three numbers, [P, I, D]")
    return terms


class ControllerEntry(BusEntry):
    pid: Annotated[tuple[Term, ...], AfterValidator(_three_terms)] | None = None


ControllerEntryType = TypeVar("ControllerEntryType", bound=ControllerEntry, covariant=True)


class Controller(Driver[ControllerEntryType]):
    roles = ("thermostat",)
    rates: ClassVar[tuple[float, float]]  # K/min
    setpoint_decimals: ClassVar[int]

    _target: float | None = None  # None while the heater should be off
    _ramp_from: float | None = None
    _health_due = -math.inf

    def objections(self, setpoint: float, rate: float | None) -> list[str]:
        found, (slowest, fastest) = [], self.rates
        if not 0 < setpoint <= HOTTEST:
            found.append(f"the {self.title} controls up to {HOTTEST:g} K, not at {setpoint:g} K")
        if rate is not None and not slowest - 1e-9 <= 60 * rate <= fastest + 1e-9:
            able = f"{slowest:g} to {fastest:g} K/min"
            found.append(f"the {self.title} ramps at {able}, not {60 * rate:g} K/min")
        return found

    def configure(self) -> Snapshot:
        return {self.name: self._set_up()}

    def go_to(self, setpoint: float, rate: float | None = None) -> None:
        self.refuse(self.objections(setpoint, rate))
        self._target = None
        target, start = (round(setpoint, self.setpoint_decimals), None)
        self._set_ramp(None)
        if rate is not None:  # a ramp starts from the old set point, which may be anywhere
            start = round(self._control_kelvin(), self.setpoint_decimals)
            self._set_setpoint(start)
            self._check_setpoint(start, None)
            self._set_ramp(round(60 * rate, 1))
        self._set_setpoint(target)
        self._check_setpoint(target, start)
        self._start_heater()
        self._target, self._ramp_from = target, start

    def send_off(self) -> None:
        self._target = None
        self._stop_heaters()

    def kelvin(self, query: str) -> float:
        """A lone `;` or a spoilt reply comes now and then; a faulty sensor's comes every time."""
        replies = []
        for _ in range(READING_ATTEMPTS):
            replies.append(reply := self.ask(query))
            if re.fullmatch(DECIMAL, reply) and 0 < float(reply) < HOTTEST:
                return float(reply)
        if replies[-1] != replies[-2] or replies[-1] == ";":
            raise self.nonsense(replies[-1])
        raise SensorError(f"{self.name}: the sensor reads {replies[-1]!a}; is it plugged in?")

    def _checked_share(self) -> float | None:
        """Now and then, the heater's share of its full power, once the loop is found as set."""
        if self._target is None or (now := self.clock.now()) < self._health_due:
            return None
        self._check_heater()
        self._check_setpoint(self._target, self._ramp_from)
        self._health_due = now + HEALTH_SECONDS
        return self._heater_share()

    def _check_heater(self) -> None:
        """Raises if it has failed, or is no longer under the loop's control."""

    def _heater_share(self) -> float | None:
        return None

    def _check_setpoint(self, target: float, start: float | None) -> None:
        """During a ramp the controller may give the moving set point, or its end."""
        found = self._setpoint()
        if start is not None and ROUNDING < abs(found - target) <= abs(start - target) + ROUNDING:
            if self._is_ramping():
                return
            found = self._setpoint()  # it may just have arrived
        if abs(found - target) > ROUNDING:
            raise self.failure(
                f"the set point is {found:g} K, not {target:g} K; is that beyond the limit of "
                "the sensor's curve, or was it set from the panel?"
            )

    @abstractmethod
    def _set_up(self) -> dict[str, str]: ...

    @abstractmethod
    def _control_kelvin(self) -> float: ...

    @abstractmethod
    def _set_ramp(self, kelvin_a_minute: float | None) -> None: ...

    @abstractmethod
    def _is_ramping(self) -> bool: ...

    @abstractmethod
    def _set_setpoint(self, kelvin: float) -> None: ...

    @abstractmethod
    def _setpoint(self) -> float: ...

    @abstractmethod
    def _start_heater(self) -> None: ...

    @abstractmethod
    def _stop_heaters(self) -> None: ...
