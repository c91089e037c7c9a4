"""A device's C-V and C-f sweeps as one table of admittance, by bias and frequency."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from typing import Literal

import numpy as np
from scipy.interpolate import PchipInterpolator

from ..curve import Array, Curve
from ..cv.circuit import Complex
from ..cv.readings import Mask, Readings, oriented, usable_readings
from ..findings import Findings
from ..results import NotApplicableError

_SAME_FREQUENCY = 0.01  # relative
_SAME_BIAS = 3e-3  # V


@dataclass(frozen=True, eq=False)
class Table:
    bias: Array  # rising, with forward bias positive
    frequency: Array  # rising
    admittance: Complex  # (bias, frequency); NaN where nothing was measured
    has_conductance: bool  # if not, the real parts are zero
    per_area: bool
    polarity: Literal[1, -1] = 1

    @property
    def angular(self) -> Array:
        return 2 * np.pi * self.frequency

    @property
    def known(self) -> Mask:
        return np.isfinite(self.admittance)

    def at(self, rows: np.ndarray) -> "Table":
        return replace(self, bias=self.bias[rows], admittance=self.admittance[rows])

    def at_highest(self, values: np.ndarray) -> np.ndarray:
        """Of values shaped as the table, each bias's at its highest frequency."""
        last = len(self.frequency) - 1 - np.argmax(self.known[:, ::-1], axis=1)
        return values[np.arange(len(self.bias)), last]


def frequencies_of(curves: Sequence[Curve]) -> Array:
    """The distinct frequencies at which these curves were measured."""
    each = [np.ravel(curve.frequency) for curve in curves if curve.frequency is not None]
    every = np.concatenate([np.empty(0), *each])
    return np.exp(_levels(np.log(every[np.isfinite(every) & (every > 0)]), _SAME_FREQUENCY))


def table_of(curves: Sequence[Curve], area: float | None) -> Table:
    """Sweeps of the bias are interpolated to the biases of the finest, and repeats are averaged.

    Raises NotApplicableError if no bias was measured at two frequencies.
    """
    each = [usable_readings(curve, area, Findings()) for curve in curves]
    with_loss = [item for item in each if item.conductance is not None]
    # A capacitance without its conductance would need another correction than the rest.
    if len(frequencies_of([c for c in curves if c.conductance is not None])) > 1:
        each = with_loss or each
    has_conductance = len(each) == len(with_loss)
    voltage, hertz, values = _points(each, has_conductance)
    logarithms = _levels(np.log(hertz), _SAME_FREQUENCY)
    if len(logarithms) < 2:
        raise NotApplicableError("fewer than two frequencies have usable points")
    column = _nearest(logarithms, np.log(hertz))
    sweeps = [_averaged(voltage[column == k], values[column == k]) for k in range(len(logarithms))]
    bias = max((levels for levels, _ in sweeps), key=len)
    admittance = np.column_stack([_at(bias, *sweep) for sweep in sweeps])
    frequency = np.bincount(column, hertz) / np.bincount(column)
    table = Table(bias, frequency, admittance, has_conductance, each[0].per_area)
    table = table.at(table.known.sum(axis=1) > 1)
    if not len(table.bias):
        raise NotApplicableError("no bias was measured at two frequencies")
    if _polarity(table, curves[0].device.forward) < 0:
        return replace(
            table, bias=-table.bias[::-1], admittance=table.admittance[::-1], polarity=-1
        )
    return table


def _points(each: list[Readings], has_conductance: bool) -> tuple[Array, Array, Complex]:
    columns = [
        (item.voltage, item.frequency, item.capacitance, item.conductance)
        if has_conductance
        else (item.voltage, item.frequency, item.capacitance, 0 * item.voltage)
        for item in each
    ]
    voltage, hertz, capacitance, conductance = np.concatenate(columns, axis=1)  # pyright: ignore
    values = conductance + 2j * np.pi * hertz * capacitance
    sound = (hertz > 0) & (np.abs(values) > 0)
    return voltage[sound], hertz[sound], values[sound]


def _levels(values: Array, within: float) -> Array:
    """The mean of each cluster of values, rising."""
    groups: list[list[float]] = []
    for value in np.unique(values).tolist():
        if not groups or value - groups[-1][0] > within:
            groups.append([])
        groups[-1].append(value)
    return np.array([sum(group) / len(group) for group in groups])


def _nearest(levels: Array, values: Array) -> np.ndarray:
    return np.searchsorted((levels[1:] + levels[:-1]) / 2, values)


def _averaged(voltage: Array, values: Complex) -> tuple[Array, Complex]:
    row = np.unique(_nearest(_levels(voltage, _SAME_BIAS), voltage), return_inverse=True)[1]
    volts, real, imaginary = (
        np.bincount(row, column) / np.bincount(row)
        for column in (voltage, values.real, values.imag)
    )
    return volts, real + 1j * imaginary


def _at(bias: Array, own: Array, values: Complex) -> Complex:
    """Measured values stay as they are. Others are interpolated only within one step of a sweep."""
    nearest = _nearest(own, bias)
    distance = np.abs(own[nearest] - bias)
    found = np.where(distance <= _SAME_BIAS, values[nearest], complex(np.nan, np.nan))
    if len(own) > 9:
        between = (distance > _SAME_BIAS) & (distance <= 0.6 * np.median(np.diff(own)))
        parts = PchipInterpolator(own, np.column_stack([values.real, values.imag]), 0, False)
        found[between] = parts(bias[between]) @ np.array([1, 1j])
    return found


def _polarity(table: Table, forward: str | None) -> Literal[1, -1]:
    # A series resistance can turn the parallel C's trend round, but not the series C's.
    capacitance = table.at_highest(-1 / (1 / table.admittance).imag / table.angular)
    if not table.has_conductance:
        capacitance = np.nanmax(table.admittance.imag / table.angular, axis=1)
    findings, readings = Findings(), Readings(table.bias, capacitance, None, None, table.per_area)
    if np.sum(capacitance > 0) > 2:
        with suppress(NotApplicableError):
            oriented(readings[capacitance > 0], forward, findings)
            return findings.polarity
    return -1 if forward == "negative" else 1
