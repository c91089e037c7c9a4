"""What the methods for admittance share: the table, the fitted circuit, and the junction behind."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from ...common.quantities import format_quantity
from ..budget import Shift, shifts, with_budget
from ..constants import BOLTZMANN, CHARGE, ELECTRON_MASS, VACUUM_PERMITTIVITY
from ..curve import Array, Curve
from ..cv.circuit import Complex, behind_resistance
from ..materials import Properties, properties_of
from ..results import CurveResult, NotApplicableError, Parameter, Plot, Trace, Window
from .fit import Outcome, fit_circuit
from .table import Table, frequencies_of, table_of

CROSS_SECTION = 1e-15  # cm²: usual for a neutral state; ten times it moves the energies by 2.3 kT
DENSITY_UNIT = "eV⁻¹ cm⁻²"

_MOST_TRACES = 7


@dataclass(frozen=True, eq=False)
class Study:
    table: Table
    curve: Curve  # one of those studied, for the device and the temperature
    properties: Properties
    oxide: float | None  # the capacitance of a MOS capacitor's, which gets no fitted circuit
    fit: Outcome | None
    why_no_fit: str = ""

    @property
    def area(self) -> float | None:
        return 1.0 if self.table.per_area else self.properties.area

    @property
    def per(self) -> str:
        return "/cm²" * self.table.per_area

    @property
    def resistance_unit(self) -> str:
        return "ohm cm²" if self.table.per_area else "ohm"

    @property
    def insulator(self) -> float:
        """Ci; infinite where no interlayer is known."""
        known = self.properties
        if self.oxide:
            return self.oxide
        if not (known.interlayer_permittivity and known.interlayer_thickness and self.area):
            return math.inf
        permittivity = known.interlayer_permittivity * VACUUM_PERMITTIVITY
        return permittivity * self.area / known.interlayer_thickness

    @cached_property
    def corrected(self) -> Complex:
        """The table without the series resistance, or anything else outside the junction."""
        table = self.table
        if self.fit is None:
            # In accumulation an oxide has nothing but the series resistance behind it.
            ohms = self.curve.device.series_resistance
            if ohms is None:
                ohms = max(float(np.median((1 / table.at_highest(table.admittance))[-3:].real)), 0)
            return behind_resistance(table.admittance, ohms)
        values, grid = self.fit.solution.trial(), (table.bias[:, None], table.angular)
        return self.fit.circuit.junction(values, *grid, self.completed)[0]

    @cached_property
    def modelled(self) -> Complex:
        """The fitted circuit's admittance, at the biases that it was fitted to."""
        assert self.fit
        values = self.fit.solution.trial()
        return self.fit.circuit.admittance(values, self.fit.bias[:, None], self.table.angular)[0]

    @cached_property
    def completed(self) -> Complex:
        """The readings, with the circuit's conductance where none was measured."""
        if self.table.has_conductance or self.fit is None:
            return self.table.admittance
        columns = [np.interp(self.table.bias, self.fit.bias, item) for item in self.modelled.real.T]
        return self.table.admittance + np.column_stack(columns)

    def require_states(self, conductance: bool = True) -> None:
        """The classic methods make a density of any loss or dispersion, so they need this first."""
        if not self.oxide and not (self.fit and self.fit.circuit.states):
            raise NotApplicableError(self.why_no_fit or "the full fit finds no interface states")
        if conductance and not self.table.has_conductance:
            raise NotApplicableError("no conductance was measured")
        if self.area is None:
            raise NotApplicableError("give --area or --diameter to get a density")

    def density(self, capacitance: Array | float) -> Array:
        """Dit from q S Dit."""
        return np.asarray(capacitance) / (CHARGE * (self.area or math.nan))

    def density_parameter(self, value: float, stderr: float) -> dict[str, Parameter]:
        def shifted(shift: Shift) -> dict[str, float]:
            return {"interface_states": value * shift.capacitance / shift.area}

        found = {"interface_states": Parameter(float(value), float(stderr), DENSITY_UNIT)}
        return with_budget(found, shifts(self.curve.device, self.curve.accuracy), shifted)

    def energy(self, time_constant: Array) -> Array | None:
        """Below the majority band's edge, in eV: kT ln(τ σ v Nc), by Shockley, Read and Hall."""
        known, kelvin = self.properties, self.curve.temperature
        if not (kelvin and known.density_of_states and known.effective_mass):
            return None
        thermal = BOLTZMANN * kelvin
        speed = 100 * math.sqrt(3 * CHARGE * thermal / (known.effective_mass * ELECTRON_MASS))
        states = known.density_of_states * (kelvin / 300) ** 1.5
        return thermal * np.log(time_constant * CROSS_SECTION * speed * states)

    def states_plot(
        self, name: str, bias: Array, density: Array, time_constant: Array | None = None
    ) -> tuple[Plot, dict[str, Array]]:
        """Dit against energy, or else against bias; and the same as a table."""
        energy = None if time_constant is None else self.energy(time_constant)
        columns = {"voltage": bias, "density": density, "time_constant": time_constant}
        columns = {key: v for key, v in (columns | {"energy": energy}).items() if v is not None}
        x_label = "Voltage (V)" if energy is None else "Depth below the band edge (eV)"
        trace = Trace(bias if energy is None else energy, density, voltage=bias)
        title = f"Interface states by the {name.replace('_', ' ')}"
        labels = x_label, f"Density of states ({DENSITY_UNIT})"
        wide = bool(density.max() > 5 * density.min())
        return Plot(f"states_{name}", title, *labels, (trace,), y_log=wide), columns

    def inside(self, window: Window | None) -> np.ndarray:
        low, high = window or (-math.inf, math.inf)
        return (self.table.bias >= low - 1e-3) & (self.table.bias <= high + 1e-3)

    def traces(self, bias: Array, values: Array, role: str = "data") -> list[Trace]:
        """Against bias for a few frequencies, or the other way round where those are the more."""
        frequency, label = self.table.frequency, role == "data"
        if self.by_frequency:
            rows = np.abs(bias - few(self.table.bias)[:, None]).argmin(axis=1).tolist()
            lines = [(frequency, values[k], volts_text(bias.item(k))) for k in rows]
        else:
            columns = few(np.arange(len(frequency))).tolist()
            hertz: list[float] = frequency.tolist()
            lines = [(bias, values[:, k], format_quantity(hertz[k], "Hz", 3)) for k in columns]
        return [
            Trace(x[np.isfinite(y)], y[np.isfinite(y)], "data" if label else "fit", name * label)
            for x, y, name in lines
        ]

    @property
    def by_frequency(self) -> bool:
        return len(self.table.frequency) > len(self.table.bias)

    def plot(self, name: str, title: str, label: str, traces: list[Trace], log: bool) -> Plot:
        x_label = "Frequency (Hz)" if self.by_frequency else "Voltage (V)"
        return Plot(name, title, x_label, label, tuple(traces), self.by_frequency, log)


def volts_text(bias: float) -> str:
    return f"{bias:z.3g} V".replace("-", "−")


def few(values: np.ndarray) -> np.ndarray:
    """As many as a legend can name, evenly chosen."""
    return values[np.unique(np.linspace(0, len(values) - 1, _MOST_TRACES).round().astype(int))]


def study_of(results: Sequence[CurveResult], window: Window | None) -> Study:
    """`window` holds the biases to fit. Raises NotApplicableError if the curves make no table."""
    curves = [result.curve for result in results]
    curve = curves[0]
    properties = properties_of(curve.device)
    table = table_of(curves, properties.area)
    # Strong states can level a diode's curve off as well, but not at the highest frequency.
    sweeps = [item for item in results if "frequency_response" not in item.methods]
    fastest = max(sweeps, key=lambda item: frequencies_of([item.curve])[-1], default=None)
    if fastest and (oxide := fastest.best.get("oxide_capacitance")):
        why = "the circuit is a diode's, and this is a MOS capacitor"
        return Study(table, curve, properties, oxide.value, None, why)
    study = Study(table, curve, properties, None, None)
    try:
        if not (used := study.inside(window)).any():
            raise NotApplicableError("no bias lies in the window")
        return replace(study, fit=fit_circuit(table.at(used), curve.device))
    except NotApplicableError as reason:
        return replace(study, why_no_fit=str(reason))
    except (ArithmeticError, ValueError) as error:
        return replace(study, why_no_fit=f"it failed on these data ({error})")
