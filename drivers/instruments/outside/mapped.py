"""A PyMeasure class in a role, by a mapping in the bench file. `docs/own-instruments.md` has it."""

import math
import re
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

from ....common.status import Status
from ...base import BAUDS, Surroundings
from ...errors import SensorError, WrongInstrumentError
from ...link.dialect import Serial
from ...roles import CVLevel, CVReading, CVSettings, IVReading, IVSettings, Snapshot
from . import members
from .bases import PyMeasureCV, PyMeasureIV, PyMeasureThermostat, Wrapper
from .mappings import MeterEntry, SourceEntry, ThermostatEntry
from .members import Actions

TERMINATORS = {"LF": "\n", "CR": "\r", "CRLF": "\r\n"}
AT_COMPLIANCE = 0.99
OVERFLOW = 9e37
HOTTEST = 2000.0  # K; anything beyond is a code for a fault


class _Mapped(Wrapper):
    entry: Any

    _tried = False

    def __init__(self, name: str, entry: Any, surroundings: Surroundings) -> None:
        ending, (bits, parity, stops) = TERMINATORS.get(entry.terminator), entry.framing
        serial = Serial(BAUDS, int(bits), "odd" if parity == "O" else "none", ending or "\r\n")
        serial = replace(serial, stop_bits=int(stops))
        self.dialect = replace(
            self.dialect, terminator=ending or "\n", serial=serial, gap=entry.gap
        )
        self.identity_pattern = re.escape(entry.identity)
        self.instrument_class = members.instrument_class(entry.instrument_class)
        self.title = self.instrument_class.__name__
        self.point_seconds = getattr(entry, "point_time", 0.0)
        super().__init__(name, entry, surroundings)

    def send_off(self) -> None:
        self._do(self.entry.off)

    def is_off(self) -> bool:
        self.get_in_step()  # a late reading of 0 must not pass for "off"
        answers = self.entry.is_off.items()
        return all(members.agrees(members.read(self.box, name), off) for name, off in answers)

    def describe(self) -> dict[str, str]:
        with self._retryable():
            return {"output": "off" if self.is_off() else "ON"}

    def _switch_on(self) -> None:
        """The first time, where it is harmless, it also proves that `off` and `is_off` work."""
        self._do(self.entry.on)
        if self.is_off() and self._tried:
            raise self.failure("does not switch on")
        if self.is_off():
            self._disown("'is_off' says off after 'on', so it confirms nothing")
        if not self._tried:
            self.send_off()
            if not self.is_off():
                self._disown("'is_off' does not say off after 'off'")
            self._tried = True
            self._switch_on()

    def _disown(self, cause: str) -> None:
        raise WrongInstrumentError(f"{self.name}: {cause}; correct the bench file")

    def _do(self, actions: Actions) -> None:
        for name, value in actions:
            members.write(self.box, name, value)

    def _set(self, key: str, value: float, tolerance: float = 0.0) -> float:
        members.write(self.box, getattr(self.entry, key), float(value))
        return self._expect(key, value, tolerance)

    def _expect(self, key: str, value: float, tolerance: float = 0.0) -> float:
        """PyMeasure clamps many a value without a word, so each is read back where it can be."""
        found = self._number(key) if self.entry.reads_back(key) else value
        if not math.isclose(found, value, rel_tol=0.01, abs_tol=tolerance):
            raise self.not_as_told(f"the {key}", f"{found:g}", f"{value:g}")
        return found

    def _number(self, key: str) -> float:
        return float(members.read(self.box, getattr(self.entry, key)))

    def _ask_identity(self) -> str:
        if self.entry.identified_by == "*IDN?":
            return super()._ask_identity()
        with self._retryable():
            return str(members.read(self.box, self.entry.identified_by))


class MappedSource(_Mapped, PyMeasureIV):
    entry_type = SourceEntry

    def objections(self, settings: IVSettings, levels: Sequence[float]) -> list[str]:
        lacks = {
            "sources only voltage": settings.source != "voltage",
            "maps no 'nplc'": settings.nplc != 1 and not self.entry.nplc,
            "has no fixed range": settings.fixed_range is not None,
        }
        return [f"the mapping of {self.name} {cause}" for cause, holds in lacks.items() if holds]

    def set_up(self, settings: IVSettings) -> None:
        self._do(self.entry.set_up)
        self._set("voltage", 0.0, 1e-3)
        self._set("compliance", settings.compliance)
        if self.entry.nplc:
            self._set("nplc", settings.nplc)

    def output_on(self) -> None:
        self._set("voltage", 0.0, 1e-3)
        self._switch_on()
        self.point(0.0)  # a reading that resets the compliance is found out here, at 0 V

    def move_to(self, volts: float) -> None:
        with self._retryable():
            self._expect("compliance", self._settings.compliance)
            self._set("voltage", volts, 1e-3)

    def point(self, level: float) -> IVReading:
        compliance = self._settings.compliance
        self._expect("compliance", compliance)
        voltage, current = self._set("voltage", level, 1e-3), self._number("current")
        if self.entry.measured_voltage:
            voltage = self._number("measured_voltage")
        self._expect("compliance", compliance)
        if self.is_off():
            raise self.not_as_told("the output", "off", "on")
        if not abs(current) < OVERFLOW:
            return IVReading(voltage, math.nan, Status.OVERFLOW.value)
        limited = abs(current) >= AT_COMPLIANCE * compliance
        return IVReading(voltage, current, Status.COMPLIANCE.value * limited)


class MappedMeter(_Mapped, PyMeasureCV):
    entry_type = MeterEntry

    def objections(self, settings: CVSettings, levels: Sequence[CVLevel]) -> list[str]:
        if settings.integration == "medium":
            return []
        return [f"the mapping of {self.name} has no 'integration'; choose it under 'set_up'"]

    def set_up(self, settings: CVSettings) -> None:
        self._do(self.entry.set_up)
        self._set("signal", settings.level, 1e-3)

    def output_on(self) -> None:
        self._set("bias", 0.0, 0.01)
        self._switch_on()
        self._set("signal", self._settings.level, 1e-3)  # which `off` may have turned down

    def point(self, level: CVLevel) -> CVReading:
        frequency = self._set("frequency", level.frequency)
        bias = self._set("bias", level.bias, 0.01)
        capacitance, conductance = map(float, members.read(self.box, self.entry.admittance)[:2])
        if self.is_off():
            raise self.not_as_told("the bias", "off", "on")
        if not abs(capacitance) + abs(conductance) < OVERFLOW:
            return CVReading(bias, math.nan, math.nan, frequency, Status.OVERFLOW.value)
        return CVReading(bias, capacitance, conductance, frequency, 0)


class MappedThermostat(_Mapped, PyMeasureThermostat):
    entry_type = ThermostatEntry

    def configure(self) -> Snapshot:
        self.get_in_step()
        with self._retryable():
            self._do(self.entry.set_up)
        return super().configure()

    def heat_to(self, kelvin: float) -> None:
        if not self._tried:
            self._set("setpoint", min(self.kelvin(), kelvin))
            self._switch_on()
        if abs((found := self._set("setpoint", kelvin)) - kelvin) > 0.11:
            raise self.not_as_told("the set point", f"{found:g} K", f"{kelvin:g} K")
        self._switch_on()

    def kelvin(self) -> float:
        if not 0 < (kelvin := self._number("temperature")) < HOTTEST:
            raise SensorError(f"{self.name}: the sensor reads {kelvin:g} K; is it plugged in?")
        return kelvin
