"""Notices a probe that lifts in mid-run, from readings that contradict earlier ones."""

import math
from collections.abc import Mapping
from contextlib import suppress
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ...common.errors import DiodelabError
from ...common.quantities import format_quantity
from ...common.status import UNUSABLE, Status
from ...drivers.roles import CVReading, IVReading, IVSettings
from ...runfile.record import Sweep
from ..protocol.settings import SweepSettings

Column = NDArray[Any]

OPEN_CURRENT = 1e-9  # A; an empty fixture passes less
RANGE_NOISE = 1e-4  # share of a fixed range that is noise and offset
FORWARD_CURRENT = 1e-5  # A; more than a room's light gives
CLEAR_CURRENT = 1e-7  # A, well above any noise or leak
CLEAR_VOLTAGE = 3e-3  # V; nearer to zero, a meter's offset says more than the sample does
RECALLED_POINTS = 500
COLLAPSE = 20.0
HOT_LIMIT = 1e4  # A; no diode's Arrhenius line starts higher, so none falls faster on cooling
OPEN_CAPACITANCE = 10e-12  # F; an empty fixture has less
BOLTZMANN = 8.617e-5  # V/K
NEARBY_BIAS = 0.25  # V
NEARBY_TEMPERATURE = 0.2  # as a share
_NOTHING_NOTED = 0.0, 0.0, 1.0


class ContactLostError(DiodelabError):
    """The sample has stopped answering, though the instruments have not."""

    def __init__(self, evidence: str) -> None:
        super().__init__(f"contact with the sample is lost: {evidence}; has a probe lifted?")


class Continuity:
    """A diode's current never falls as the voltage grows, nor its capacitance all of a sudden."""

    def __init__(self) -> None:
        # (forward?, octave of current) → the lowest voltage at which it flowed: V, A, K, sweep
        self._currents: dict[tuple[bool, int], tuple[float, float, float, int]] = {}
        # frequency → the smallest |Y|/ω, its temperature, and the lowest and highest bias
        self._admittances: dict[float, tuple[float, float, float, float]] = {}
        self.forward = 0  # the sign of the voltage at which a contact check saw it conduct
        self._floor = OPEN_CURRENT
        self._sweep = 0
        self._noted = _NOTHING_NOTED  # the currents of the latest octave, and its lowest voltage
        self._sources_current = False
        self._suspicion: str | None = None

    def begin_sweep(self, settings: SweepSettings | None) -> None:
        iv = settings if isinstance(settings, IVSettings) else None
        self._sources_current = bool(iv and iv.source == "current")
        current_range = iv.fixed_range if iv and not self._sources_current else None
        self._floor = max(OPEN_CURRENT, RANGE_NOISE * (current_range or 0.0))
        self._sweep += 1
        self._noted = _NOTHING_NOTED
        self._suspicion = None

    def recall(self, sweep: Sweep) -> None:
        """Learns from a sweep that was measured before the run was interrupted."""
        self.begin_sweep(None)
        of_current = "current" in sweep.columns
        names = IVReading._fields if of_current else CVReading._fields
        if not sweep.columns.keys() >= set(names):
            return
        stride = len(sweep) // RECALLED_POINTS + 1
        columns = (sweep.columns[name][::stride].tolist() for name in ("temperature", *names))
        for kelvin, *reading in zip(*columns, strict=True):
            if reading[-1] & UNUSABLE:
                continue
            if of_current:
                self.note_current(IVReading(*reading), kelvin)
            else:
                with suppress(ContactLostError):
                    self.check_admittance(CVReading(*reading), kelvin)

    def check_current(self, reading: IVReading, kelvin: float) -> None:
        voltage, current, _ = reading
        low, high, least = self._noted
        if low < current < high and voltage / least >= 1:  # as for nearly every point
            return
        if abs(current) >= self._floor:
            self.note_current(reading, kelvin)
        else:
            doubt = self.require_contact(reading, kelvin)
            self._suspicion = self._suspicion or doubt

    def require_contact(self, reading: IVReading, kelvin: float) -> str | None:
        """Raises if a forward current has vanished. Gives the evidence, if another one has."""
        voltage, current, status = reading
        if abs(current) >= self._floor or not self._is_driven(voltage, status):
            return None
        if not (expected := self._least_current(voltage, kelvin)) > self._contradiction(current):
            return None
        evidence = (
            f"no current flows at {format_quantity(voltage, 'V', 3)}, "
            f"where {format_quantity(expected, 'A', 3)} or more flowed before"
        )
        if expected > CLEAR_CURRENT and self._is_forward(voltage > 0):
            raise ContactLostError(evidence)
        return evidence  # the room's light may have gone out

    def check_unreached(self, level: float, reading: IVReading, kelvin: float) -> None:
        """For an unusable reading: a current source in an open circuit goes to its own limit."""
        overshot = math.isnan(reading.current) and abs(reading.voltage) > abs(level) + 0.1
        if overshot and not self._sources_current and self._is_forward(level > 0):
            self.check_current(IVReading(level, 0.0, 0), kelvin)

    def _is_driven(self, voltage: float, status: int) -> bool:
        """Whether no current means anything. From a current source, it may be what was asked."""
        limited = bool(status & Status.COMPLIANCE)
        return abs(voltage) > CLEAR_VOLTAGE and (limited or not self._sources_current)

    def _is_forward(self, positive: bool) -> bool:
        if self.forward:
            return positive == (self.forward > 0)
        key = max(self._currents, key=lambda key: key[1], default=None)
        return key is not None and key[0] == positive and self._currents[key][1] > FORWARD_CURRENT

    def note_current(self, reading: IVReading, kelvin: float) -> None:
        voltage, current, _ = reading
        # A photocurrent flows against the voltage, and does fall.
        size = abs(current)
        if voltage * current > 0 and size >= self._floor and abs(voltage) > CLEAR_VOLTAGE:
            key = voltage > 0, math.frexp(size)[1]
            known = self._currents.get(key)
            if known is None or known[3] != self._sweep or abs(voltage) < known[0]:
                self._currents[key] = abs(voltage), size, kelvin, self._sweep
            ends = (math.copysign(math.ldexp(x, key[1]), current) for x in (0.5, 1.0))
            low, high = sorted(ends)
            self._noted = low, high, math.copysign(self._currents[key][0], voltage)

    def doubt(self, columns: Mapping[str, Column], kelvin: float) -> str | None:
        """What in a finished sweep looks like a lifted probe, though the sample could do it too."""
        usable = columns["status"] & UNUSABLE == 0
        voltage = columns["voltage"][usable]
        if "current" in columns:
            current, status = columns["current"][usable], columns["status"][usable]
            return self._suspicion or self._current_jump(voltage, current, status, kelvin)
        capacitance, frequency = columns["capacitance"][usable], columns["frequency"][usable]
        size = np.hypot(capacitance, columns["conductance"][usable] / (2 * np.pi * frequency))
        if found := _empty_fixture(voltage, frequency, np.abs(capacitance), size):
            self._admittances.clear()  # they would make an empty fixture seem normal
        return found

    def _current_jump(
        self, voltage: Column, current: Column, status: Column, kelvin: float
    ) -> str | None:
        """No current rises from nothing more steeply than an ideal diode's, exp(qV/kT) - 1."""
        size, reduced = np.abs(current), np.abs(voltage) / (BOLTZMANN * kelvin)
        dead = size < self._floor
        if (~dead & (voltage * current < 0) & (np.abs(voltage) > CLEAR_VOLTAGE)).any():
            return None  # in the light, the current passes through zero under bias
        for before in np.flatnonzero(dead[1:] != dead[:-1]):
            off, on = (before, before + 1) if dead[before] else (before + 1, before)
            if voltage[off] * voltage[on] > 0 and self._is_driven(voltage[off], int(status[off])):
                gain = math.exp(min(reduced[off] - reduced[on], 0.0))
                gain *= min(math.expm1(-reduced[off]) / math.expm1(-reduced[on]), 1.0)
                if size[on] * gain > self._contradiction(size[off]):
                    where, flow = (
                        format_quantity(voltage[off], "V"),
                        format_quantity(current[on], "A", 3),
                    )
                    return f"the current jumps from nothing at {where} to {flow}"
        return None

    def _contradiction(self, current: float) -> float:
        """The least expected current that this absence of one contradicts."""
        return COLLAPSE * max(abs(current), self._floor / 2)

    def _least_current(self, voltage: float, kelvin: float) -> float:
        least = 0.0
        for (positive, _), (lowest, size, then, _) in self._currents.items():
            if positive == (voltage > 0) and lowest <= abs(voltage) * 1.01:
                cooling = then / kelvin if then > kelvin else 1.0
                least = max(least, HOT_LIMIT * (size / HOT_LIMIT) ** cooling)
        return least

    def check_admittance(self, reading: CVReading, kelvin: float) -> None:
        bias, capacitance, conductance, frequency, _ = reading
        size = math.hypot(capacitance, conductance / (2 * math.pi * frequency))
        fresh = size, kelvin, bias, bias
        least, then, low, high = self._admittances.get(frequency, fresh)
        if abs(kelvin - then) > NEARBY_TEMPERATURE * then:  # the carriers may have frozen out
            least, then, low, high = fresh
        nearby = low - NEARBY_BIAS <= bias <= high + NEARBY_BIAS
        if nearby and size < min(OPEN_CAPACITANCE, least / COLLAPSE):
            raise ContactLostError(f"the capacitance has fallen to {format_quantity(size, 'F', 3)}")
        # Conduction under forward bias falls steeply by itself, so only capacitance is trusted.
        least = min(least, abs(capacitance))
        self._admittances[frequency] = least, then, min(low, bias), max(high, bias)


def _empty_fixture(
    bias: Column, frequency: Column, capacitance: Column, size: Column
) -> str | None:
    empty = size < OPEN_CAPACITANCE
    near = (np.abs(np.diff(bias)) <= 1.01 * NEARBY_BIAS) & (np.abs(np.diff(np.log(frequency))) < 1)
    for off, on in ((np.s_[:-1], np.s_[1:]), (np.s_[1:], np.s_[:-1])):
        full = capacitance[on] > np.maximum(COLLAPSE * size[off], OPEN_CAPACITANCE)
        if (near & empty[off] & full).any():
            return "the capacitance jumps between almost nothing and its usual value"
    if len(size) > 2 and empty.all() and np.ptp(bias) >= 0.5 and np.ptp(size) < 0.02 * size.max():
        return f"the capacitance stays at {format_quantity(size.max(), 'F', 3)} whatever the bias"
    return None
