"""A temperature series as its methods see it: one point a temperature, coldest first."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from ..budget import Shift, shifts
from ..constants import BOLTZMANN
from ..curve import Array, Device
from ..materials import Properties
from ..results import CurveResult, NotApplicableError, Parameter, Window

Mask = NDArray[np.bool_]

SAME_TEMPERATURE = 1.5  # K: closer sweeps are repeats
_COLD = 75.0  # K: below it, what counts as close shrinks with the temperature
_WINDOW_SLACK = 0.5  # K: a window typed with set points must hold the measured temperatures


@dataclass(frozen=True, kw_only=True, eq=False)
class Series:
    temperature: Array
    log_current: Array  # ln I0
    log_current_error: Array  # zero where it is not known
    ideality: Array
    ideality_error: Array
    device: Device
    properties: Properties
    per_area: bool  # the currents are densities, and the true area is not known
    area: float | None  # cm²; 1 if `per_area`
    richardson: float | None
    doping: Parameter | None = None  # given, or from C-V
    capacitance_barriers: tuple[tuple[float, Parameter], ...] = ()  # each with its temperature
    sweeps: tuple[CurveResult, ...] = ()  # the best at each temperature; none for a table
    curves: tuple[CurveResult, ...] = ()  # all of the device's, reverse sweeps among them

    def __len__(self) -> int:
        return len(self.temperature)

    @property
    def thermal_voltage(self) -> Array:
        return BOLTZMANN * self.temperature

    @property
    def log_emission(self) -> Array:
        """ln(I0/T²)."""
        return self.log_current - 2 * np.log(self.temperature)

    @property
    def has_barrier(self) -> bool:
        return self.area is not None and self.richardson is not None

    @property
    def missing_options(self) -> str:
        lacking = {"--area or --diameter": self.area, "--material or --richardson": self.richardson}
        return ", and ".join(option for option, value in lacking.items() if value is None)

    @property
    def barrier(self) -> Array:
        """The apparent barrier at each temperature."""
        if self.area is None or self.richardson is None:
            raise NotApplicableError(f"the barriers are not known; give {self.missing_options}")
        return self.thermal_voltage * (math.log(self.area * self.richardson) - self.log_emission)

    @property
    def barrier_error(self) -> Array:
        return self.thermal_voltage * self.log_current_error

    @property
    def span(self) -> Window:
        return float(self.temperature[0]), float(self.temperature[-1])

    def inside(self, window: Window | None) -> Mask:
        return inside(self.temperature, window)

    def within(self, window: Window | None, least: int) -> "Series":
        part = self[self.inside(window)]
        if len(part) < least:
            where = f" between {window[0]:g} and {window[1]:g} K" if window else ""
            raise NotApplicableError(f"needs {least} temperatures, and has {len(part)}{where}")
        return part

    def __getitem__(self, chosen: Mask | slice) -> "Series":
        indices = np.arange(len(self))[chosen]
        return replace(
            self,
            temperature=self.temperature[chosen],
            log_current=self.log_current[chosen],
            log_current_error=self.log_current_error[chosen],
            ideality=self.ideality[chosen],
            ideality_error=self.ideality_error[chosen],
            sweeps=tuple(self.sweeps[index] for index in indices) if self.sweeps else (),
        )

    @property
    def shifts(self) -> list[Shift]:
        return shifts(self.device, self.sweeps[0].curve.accuracy if self.sweeps else None)

    def shifted(self, shift: Shift) -> "Series":
        """With one input moved at all temperatures alike. What was measured is n·T, not n."""
        kelvin, slope = shift.temperature(self.temperature), self.ideality * self.thermal_voltage
        return replace(
            self,
            temperature=kelvin,
            ideality=self.ideality * shift.voltage_gain * self.temperature / kelvin,
            log_current=self.log_current + math.log(shift.current) - shift.voltage_offset / slope,
            area=self.area and self.area * shift.area,
            richardson=self.richardson and self.richardson * shift.richardson,
        )


def inside(temperatures: Array, window: Window | None) -> Mask:
    low, high = window or (0, math.inf)
    return (temperatures >= low - _WINDOW_SLACK) & (temperatures <= high + _WINDOW_SLACK)


def same_temperatures(
    temperatures: Sequence[float], within: float = SAME_TEMPERATURE
) -> list[list[int]]:
    """The indices of each set of repeats, coldest first."""
    groups: list[list[int]] = []
    for index in sorted(range(len(temperatures)), key=temperatures.__getitem__):
        kelvin = temperatures[index]
        if groups and kelvin - temperatures[groups[-1][0]] <= within * min(kelvin / _COLD, 1):
            groups[-1].append(index)
        else:
            groups.append([index])
    return groups
