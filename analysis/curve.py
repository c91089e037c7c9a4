"""What the analysis starts from: curves, and what is known of the device behind them."""

from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..common.conditions import Condition
from ..common.display import Displayed
from . import checks

Array = NDArray[np.float64]


class Notice(NamedTuple):
    """A warning in plain words. Its code never changes."""

    code: str
    message: str


@dataclass(frozen=True, kw_only=True)
class Device:
    """The diode. A value given here overrides the material's."""

    name: str | None = None
    group: str | None = None  # like devices share one, and are averaged in a comparison
    position: tuple[float, float] | None = None  # cm, on its chip
    area: float | None = None  # cm²
    perimeter: float | None = None  # cm
    material: str | None = None  # such as "n-GaAs"
    richardson: float | None = None  # A cm⁻² K⁻²
    permittivity: float | None = None  # relative, static
    optical_permittivity: float | None = None
    effective_mass: float | None = None  # for tunnelling, in electron masses
    density_of_states: float | None = None  # cm⁻³ at 300 K, in the majority band
    doping: float | None = None  # cm⁻³
    interlayer_thickness: float | None = None  # cm
    interlayer_permittivity: float | None = None
    stray_capacitance: float | None = None  # F
    series_resistance: float | None = None  # ohm, to correct C-V data
    area_uncertainty: float | None = None  # relative, one standard deviation
    richardson_uncertainty: float | None = None  # relative
    temperature_uncertainty: float | None = None  # K
    forward: str | None = None  # the sign of a forward voltage: "positive" or "negative"
    irradiance: float | None = None  # W/cm² of light, for the efficiency of a lit diode
    light_power: float | None = None  # W on the device, in place of the irradiance
    turn_on_density: float | None = None  # A/cm², at which the turn-on voltage is read
    breakdown_density: float | None = None  # A/cm², likewise for the breakdown voltage

    def __post_init__(self) -> None:
        vars(self).update(checks.device_fields(vars(self)))


class Column(NamedTuple):
    """Recorded `values`, one for each point, and their `unit`."""

    unit: str
    values: Array


class Accuracy(NamedTuple):
    """How well the instrument behind a curve is calibrated, as standard deviations."""

    voltage_gain: float = 0.0  # relative
    voltage_offset: float = 0.0  # V
    current_gain: float = 0.0  # relative
    capacitance_gain: float = 0.0  # relative
    origin: str = ""  # in words, such as the model and its data sheet's figures


@dataclass(frozen=True, kw_only=True, eq=False)
class Curve(Displayed):
    """One sweep, in SI units, with its points in the order and the sign in which they came."""

    voltage: Array
    current: Array | None = None  # A, or A/cm² if `per_area`
    capacitance: Array | None = None  # parallel; F, or F/cm² if `per_area`
    conductance: Array | None = None
    frequency: float | Array | None = None  # an array for a frequency sweep at fixed bias
    time: Array | None = None  # s; given only where the bias was held, not swept
    status: NDArray[np.integer[Any]] | None = None  # bits of `Status`
    temperature: float | None = None  # K
    temperature_stderr: float = 0.0  # K; differs from sweep to sweep, unlike a calibration's error
    per_area: bool = False
    compliance: float | None = None  # the current limit, where it is known
    accuracy: Accuracy = field(default_factory=Accuracy)
    device: Device = field(default_factory=Device)
    source: str = ""  # the path as given
    label: str = ""  # tells the curves of one source apart
    simulated: bool = False
    understood: dict[str, str] = field(default_factory=dict)  # how the file was read, in words
    conditions: dict[str, str] = field(default_factory=dict)  # date, instruments, settings
    variables: dict[str, Condition] = field(default_factory=dict)  # the user's own conditions
    columns: dict[str, Column] = field(default_factory=dict)  # whatever else was recorded
    recorded_as: tuple[str, str, str] | None = None  # another kind, and its x and y in `columns`
    warnings: tuple[Notice, ...] = ()

    def __post_init__(self) -> None:
        vars(self).update(checks.curve_fields(vars(self)))

    @property
    def kind(self) -> str:
        """`iv`, `cv` or `hold`, unless it was recorded by a step of another package."""
        if self.recorded_as:
            return self.recorded_as[0]
        if self.time is not None:
            return "hold"
        return "iv" if self.current is not None else "cv"

    def __len__(self) -> int:
        return len(self.voltage)


@dataclass(frozen=True, kw_only=True, eq=False)
class SeriesTable:
    """A temperature series given as printed in a paper, one row a temperature."""

    temperature: Array
    saturation_current: Array  # A, or A/cm² if `per_area`
    ideality: Array
    per_area: bool = False
    device: Device = field(default_factory=Device)
    source: str = ""
    understood: dict[str, str] = field(default_factory=dict)
    warnings: tuple[Notice, ...] = ()

    def __post_init__(self) -> None:
        vars(self).update(checks.table_fields(vars(self)))


Measurement = Curve | SeriesTable
