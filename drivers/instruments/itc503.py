"""Oxford ITC503 temperature controller, which answers each command with its letter.

It has no ramp rate, so a ramp is written into its sweep table.
"""

import math
import re
from contextlib import suppress
from typing import Any

from pydantic import Field
from pymeasure.instruments import oxfordinstruments

from ..base import Parts
from ..errors import BenchError, InstrumentError
from ..link.dialect import Dialect, Serial
from ..roles import TemperatureReading
from .controller import DECIMAL, ROUNDING, Controller, ControllerEntry

STATUS = r"X\dA([0-3])C[0-3]S(\d\d)H(\d)L\d"
REPLIES = {"X": STATUS, "R": f"R({DECIMAL})", "r": f"r({DECIMAL})"}
TERMS = {"proportional_band": 1677.7, "integral_action_time": 140, "derivative_action_time": 273}
STEP_MINUTES = 1300  # the longest sweep of one step in the table
AUTOMATIC_HEATER, AUTOMATIC_GAS = 1, 2

_theirs: Any = oxfordinstruments.ITC503


class Entry503(ControllerEntry):
    sample_input: int | None = Field(None, ge=1, le=3)


class ITC503(Controller[Entry503]):
    title = "Oxford ITC503"
    identity_pattern = r"^ITC503"
    entry_type = Entry503
    dialect = Dialect(
        ("GPIB", "RS-232"), "\r\n", Serial((9600,), stop_bits=2, cable="straight"), reply_end="\r"
    )
    rates = (0.1, 100.0)
    setpoint_decimals = 1
    reading_interval = 0.5

    # PyMeasure's own, on our checked `ask` and `write`. What they would clamp is refused before.
    control_mode, heater, auto_pid = _theirs.control_mode, _theirs.heater, _theirs.auto_pid
    proportional_band = _theirs.proportional_band
    integral_action_time = _theirs.integral_action_time
    derivative_action_time = _theirs.derivative_action_time
    sweep_status, pointer, sweep_table = _theirs.sweep_status, _theirs.pointer, _theirs.sweep_table
    program_sweep = _theirs.program_sweep

    _gas: int | None = None  # its mode, which is the user's to choose
    _rate: float | None = None
    _sensor = ""

    def attach(self, parts: Parts) -> None:
        if any(
            term > most for term, most in zip(self.entry.pid or (), TERMS.values(), strict=False)
        ):
            raise BenchError(
                self.name, "pid", f"an {self.title} takes up to 1677 K, 140 and 273 min"
            )

    def ask(self, command: str, query_delay: float | None = None) -> str:
        """A reading comes without its letter."""
        reply = super().ask(command, query_delay)
        if reply.startswith("?"):
            raise self.failure(
                f"refuses '{command}'; was it set to local control, or switched off?"
            )
        found = self.matched(REPLIES.get(command[0], command[0]), reply)
        return found[1] if command[0] in "Rr" else reply

    def write(self, command: str, **kwargs: Any) -> None:
        if command.startswith("$"):  # which asks for no answer
            self.link.write(command)
        else:
            self.ask(command)

    def read(self) -> TemperatureReading:  # pyright: ignore[reportIncompatibleMethodOverride]
        other = self.entry.sample_input
        control, sample = self._control_kelvin(), self.kelvin(f"R{other}") if other else None
        return TemperatureReading(control, sample, self._checked_share())

    def is_off(self) -> bool:
        return not self._mode() & AUTOMATIC_HEATER and self.heater == 0

    def describe(self) -> dict[str, str]:
        return {
            "heater": "off" if self.is_off() else "ON",
            "set point": f"{self._setpoint():g} K",
            "temperature": f"{self._control_kelvin():g} K",
            "gas flow": "automatic" if self._gas else "manual",
        }

    def _ask_identity(self) -> str:
        reply = self.link.ask("V")
        if not re.fullmatch(r"[A-Z]{2}[ -~]+", reply):
            raise self.nonsense(reply)
        return reply

    def _mode(self) -> int:
        status = self.matched(STATUS, self.ask("X"))
        self._gas, self._sensor = int(status[1]) & AUTOMATIC_GAS, status[3]
        return int(status[1])

    def _set_up(self) -> dict[str, str]:
        self.control_mode = "RU"  # remote, with its panel still able to take over
        if pid := self.entry.pid:
            self.auto_pid = False
            for name, term in zip(TERMS, pid, strict=True):
                setattr(self, name, term)
                if not math.isclose(found := getattr(self, name), term, abs_tol=ROUNDING):
                    raise self.not_as_told(f"the {name.replace('_', ' ')}", found, term)
        terms = ",".join(f"{getattr(self, name):g}" for name in TERMS)
        return {"status": self.ask("X"), "pid": terms}

    def _control_kelvin(self) -> float:
        if not self._sensor:
            self._mode()
        return self.kelvin(f"R{self._sensor}")

    def _set_ramp(self, kelvin_a_minute: float | None) -> None:
        self._rate = kelvin_a_minute
        self.sweep_status = 0

    def _is_ramping(self) -> bool:
        return self.sweep_status != 0

    def _set_setpoint(self, kelvin: float) -> None:
        start = self._setpoint() if self._rate else kelvin
        if not (minutes := round(abs(kelvin - start) / (self._rate or 1), 1)):
            self.write(f"T{kelvin:.1f}")
            return
        count = math.ceil(minutes / STEP_MINUTES)
        ends = [round(start + (kelvin - start) * (at + 1) / count, 1) for at in range(count)]
        self.program_sweep(ends, minutes / count, 0)
        for step in (count, 16):  # it comes to rest at the table's last temperature
            self.pointer = step, 1
            if abs(self.sweep_table - kelvin) > ROUNDING:
                raise self.not_as_told(f"step {step} of its sweep", self.sweep_table, kelvin)
        self.sweep_status = 1

    def _setpoint(self) -> float:
        return float(self.ask("R0"))

    def _start_heater(self) -> None:
        self.write(f"A{self._mode() | AUTOMATIC_HEATER}")
        self._check_heater()

    def _check_heater(self) -> None:
        if not self._mode() & AUTOMATIC_HEATER:
            raise self.not_as_told("the heater", "in manual mode", "automatic")

    def _heater_share(self) -> float:
        return (self.heater / 100) ** 2  # it gives a share of the voltage

    def _stop_heaters(self) -> None:
        """One command sets the modes of heater and gas. A valve that is left manual stays put."""
        if self._gas is None:
            with suppress(InstrumentError):
                self._mode()
        for command in ("$C3", "$S0", f"$A{self._gas or 0}", "$O0"):
            self.write(command)
