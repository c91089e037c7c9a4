"""What the LCR meters share: their limits, and a bias that is corrected for its own resistor."""

import math
from abc import abstractmethod
from collections.abc import Callable, Sequence
from contextlib import AbstractContextManager
from typing import ClassVar, Literal, NamedTuple, TypeVar

from pydantic import Field

from ...common.documents import Ohms
from ...common.quantities import format_quantity
from ...common.status import Status
from ..base import Driver
from ..entries import BusEntry
from ..roles import BATCH_SECONDS, CVLevel, CVReading, CVSettings, Snapshot, volts
from .bias_drop import BiasDrop

BIAS_OHMS = 100.0
QUIET_LEVEL = 0.005  # V rms between sweeps; the signal cannot be switched off
CORRECTION_LEVEL = 0.05  # harmless even if the sample has been left in the fixture
LEAST_LEAKAGE, TYPICAL_LEAKAGE = 1e-11, 5e-6  # A, for estimates of time
MOST_SHARE = 0.05  # of the current limit, likewise
SURVEY_FREQUENCY = 1e3  # low enough that the series resistance adds nothing to the conductance


class Admittance(NamedTuple):
    """One reading, with the bias and frequency that the meter says it is set to."""

    bias: float
    frequency: float
    capacitance: float
    conductance: float
    status: int


def hertz(value: float) -> str:
    return format_quantity(value, "Hz")


class LCREntry(BusEntry):
    bias_resistance: Ohms = Field(BIAS_OHMS, ge=0)


LCREntryType = TypeVar("LCREntryType", bound=LCREntry, covariant=True)


class LCRMeter(Driver[LCREntryType]):
    roles = ("cv",)
    entry_type = LCREntry
    frequencies: ClassVar[tuple[float, float]]
    most_level: ClassVar[float]
    most_bias: ClassVar[float]
    most_averages: ClassVar[int]
    bias_ohms_documented: ClassVar[bool] = False

    _settings: CVSettings
    _drop: BiasDrop

    def objections(self, settings: CVSettings, levels: Sequence[CVLevel]) -> list[str]:
        who, found = f"the {self.title}", []
        low, high = self.frequencies
        if beyond := [each.frequency for each in levels if not low <= each.frequency <= high]:
            found.append(f"{who} measures at {hertz(low)} to {hertz(high)}, not {hertz(beyond[0])}")
        if not QUIET_LEVEL <= settings.level <= self.most_level:
            able = f"{volts(QUIET_LEVEL)} to {volts(self.most_level)}"
            found.append(f"{who} gives a signal of {able}, not {volts(settings.level)}")
        if not (bias := max(map(abs, settings.span))) <= self.most_bias:
            found.append(f"{who} gives a bias of up to {volts(self.most_bias)}, not {volts(bias)}")
        if not 1 <= settings.averages <= self.most_averages:
            able = f"1 to {self.most_averages}"
            found.append(f"{who} averages {able} readings, not {settings.averages}")
        if not 0 <= settings.delay <= 60:
            found.append(f"{who} delays a reading by 0 to 60 s")
        return found

    def seconds(self, settings: CVSettings, levels: Sequence[CVLevel]) -> float:
        survey = self._survey_seconds(settings, TYPICAL_LEAKAGE)
        points = sum(self._point_seconds(settings, level.frequency) for level in levels)
        return self._set_up_seconds() + survey + points

    def spread(self, settings: CVSettings, levels: Sequence[CVLevel]) -> tuple[float, float]:
        leakages = (LEAST_LEAKAGE, TYPICAL_LEAKAGE, MOST_SHARE * settings.envelope.current)
        least, typical, most = (self._survey_seconds(settings, each) for each in leakages)
        return min(least - typical, 0.0), max(most - typical, 0.0)

    def batch_size(self, settings: CVSettings) -> int:
        return max(1, int(BATCH_SECONDS / self._point_seconds(settings, SURVEY_FREQUENCY)))

    def configure(self, settings: CVSettings) -> Snapshot:
        self.get_in_step()
        self.send_off()
        self._settings = settings
        return {self.name: self._set_up(settings)}

    def switch_on(self) -> None:
        if any(self._settings.span):
            self._bias_on()

    def survey(self, visit: Callable[[float], AbstractContextManager[None]]) -> None:
        """Finds how far the bias may go, and how much of it the sample gets."""
        settings = self._settings

        def conductance(bias: float) -> float:
            with visit(bias):
                return self._conductance(bias)

        self._drop = self._new_drop()
        if any(settings.span):
            self._set_speed(for_survey(settings))
            self._drop.survey(conductance, settings.span, settings.envelope.current)
            self._set_speed(settings)

    def move_to(self, volts: float) -> None:
        self._set_bias(self._drop.permitted(volts))

    def measure(self, levels: Sequence[CVLevel]) -> list[CVReading]:
        return [self._reading(level) for level in levels]

    @abstractmethod
    def correct(self, kind: Literal["open", "short"], frequencies: Sequence[float]) -> None:
        """Measures what is in the fixture now, and takes it out of later readings."""

    def _survey_seconds(self, settings: CVSettings, leakage: float) -> float:
        limit, forward = settings.envelope.current, self.surroundings.wiring.sign
        readings = self._new_drop().expected_readings(settings.span, limit, forward, leakage)
        return readings * self._point_seconds(for_survey(settings), SURVEY_FREQUENCY)

    def _new_drop(self) -> BiasDrop:
        ohms = self.entry.bias_resistance
        return BiasDrop(ohms, min(ohms, BIAS_OHMS) if self.bias_ohms_documented else 0.0)

    def _reading(self, level: CVLevel) -> CVReading:
        bias = self._drop.permitted(level.bias)
        found = self._point(self._settings, CVLevel(bias, level.frequency))
        status = found.status | (Status.COMPLIANCE if abs(bias - level.bias) > 1e-6 else 0)
        voltage = self._drop.at_sample(found.bias)
        return CVReading(
            voltage, found.capacitance, found.conductance, found.frequency, int(status)
        )

    def _conductance(self, bias: float) -> float:
        """Infinite where it cannot be measured, which takes the sample for a short circuit."""
        survey, level = for_survey(self._settings), CVLevel(bias, SURVEY_FREQUENCY)
        if (found := self._point(survey, level)).status:
            # The high ranges, which a low frequency calls for, overload at 20 µA of leakage.
            self._hold_low_range(True)
            found = self._point(survey, level)
            self._hold_low_range(False)
        return 1e3 if found.status else found.conductance

    def _confirm(self, what: str, found: float, wanted: float, step: float) -> None:
        if not math.isclose(found, wanted, abs_tol=step + 1e-9):
            raise self.not_as_told(f"the {what}", f"{found:g}", f"{wanted:g}")

    @abstractmethod
    def _set_up(self, settings: CVSettings) -> dict[str, str]:
        """Everything but the bias, which is off. Gives the settings as read back."""

    @abstractmethod
    def _set_speed(self, settings: CVSettings) -> None: ...

    @abstractmethod
    def _hold_low_range(self, hold: bool) -> None: ...

    @abstractmethod
    def _bias_on(self) -> None:
        """At 0 V."""

    @abstractmethod
    def _set_bias(self, volts: float) -> None: ...

    @abstractmethod
    def _point(self, settings: CVSettings, level: CVLevel) -> Admittance: ...

    @abstractmethod
    def _point_seconds(self, settings: CVSettings, frequency: float) -> float: ...

    @abstractmethod
    def _set_up_seconds(self) -> float: ...


def for_survey(settings: CVSettings) -> CVSettings:
    return CVSettings(settings.level, settings.span, settings.envelope, integration="short")
