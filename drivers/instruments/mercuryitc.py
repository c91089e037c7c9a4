"""Oxford Mercury iTC temperature controller, which answers every message.

PyMeasure's properties are not used: they take a refusal for success, and cannot read `mW`.
"""

import math
import re
from typing import Annotated

from pydantic import StringConstraints

from ..base import STALE_LINES
from ..errors import SensorError, WrongInstrumentError
from ..link.dialect import Dialect, Serial
from ..roles import TemperatureReading
from .controller import DECIMAL, HOTTEST, ROUNDING, Controller, ControllerEntry

PREFIXES = {"n": 1e-9, "u": 1e-6, "m": 1e-3, "": 1.0, "k": 1e3}
VALUE = rf"({DECIMAL})([numk]?)(?:K|K/m|W|%)?"
COLD = 0.01  # the share of its full power below which a heater that is told to be off, is

Board = Annotated[str, StringConstraints(pattern=r"^[A-Za-z0-9]+\.[A-Za-z0-9]+$")]


class MercuryEntry(ControllerEntry):
    sensor: Board = "MB1.T1"
    sample_input: Board | None = None


class MercuryITC(Controller[MercuryEntry]):
    title = "Oxford Mercury iTC"
    identity_pattern = "OXFORD INSTRUMENTS:MERCURY ITC"
    entry_type = MercuryEntry
    dialect = Dialect(
        ("GPIB", "RS-232", "socket"),
        serial=Serial((9600, 19200, 38400, 57600, 115200), terminator="\n", cable="straight"),
        gap=0.02,
    )
    rates = (0.1, 100.0)
    setpoint_decimals = 2
    reading_interval = 0.5

    _owed = 0  # answers to the off commands, which nobody has waited for
    _heater = ""

    def read(self) -> TemperatureReading:  # pyright: ignore[reportIncompatibleMethodOverride]
        other = self.entry.sample_input
        control, sample = self._control_kelvin(), self._kelvin_at(other) if other else None
        return TemperatureReading(control, sample, self._checked_share())

    def is_off(self) -> bool:
        told_off = not self._flag("ENAB") and self._number(self._loop("HSET")) == 0
        return told_off and self._heater_share() < COLD

    def describe(self) -> dict[str, str]:
        return {
            "boards": ", ".join(self._boards()),
            "heater": "off" if self.is_off() else "ON",
            "set point": f"{self._setpoint():g} K",
            f"sensor {self.entry.sensor}": f"{self._control_kelvin():g} K",
        }

    def _exchange(self, message: str, pattern: str) -> re.Match[str]:
        reply, owed, self._owed = self.link.ask(message), self._owed, 0
        for _ in range(min(owed, 2 * STALE_LINES)):
            if not re.fullmatch(pattern, reply):
                reply = self.link.read()
        return self.matched(pattern, reply)

    def _ask_identity(self) -> str:
        return self._exchange("*IDN?", r"IDN:[ -~]*|[A-Za-z][^,;]*(,[^,;]*){3,4}")[0]

    def _get(self, path: str) -> str:
        self.get_in_step()
        value = self._exchange(f"READ:{path}", rf"STAT:{re.escape(path)}:(.*)")[1]
        if value == "NOT_FOUND":
            board, boards = path.split(":")[1], ", ".join(self._boards())
            raise WrongInstrumentError(f"{self.name}: has no {board}; its boards are {boards}")
        return value

    def _set(self, name: str, value: str) -> None:
        self.get_in_step()
        setting = f"{self._loop(name)}:{value}"
        answer = rf"STAT:(?:SET:)?{re.escape(self._loop(name))}:(?:.*:)?([A-Z_/]+)"
        if (outcome := self._exchange(f"SET:{setting}", answer)[1]) != "VALID":
            raise self.failure(f"answers {outcome} to {setting}")

    def _number(self, path: str) -> float:
        found = self.matched(VALUE, self._get(path))
        return float(found[1]) * PREFIXES[found[2]]

    def _flag(self, name: str) -> bool:
        return self.matched("ON|OFF", self._get(self._loop(name)))[0] == "ON"

    def _set_number(self, name: str, value: float) -> None:
        self._set(name, f"{value:g}")
        if not math.isclose(found := self._number(self._loop(name)), value, abs_tol=ROUNDING):
            raise self.not_as_told(name, f"{found:g}", f"{value:g}")

    def _loop(self, name: str) -> str:
        return f"DEV:{self.entry.sensor}:TEMP:LOOP:{name}"

    def _boards(self) -> list[str]:
        return re.findall(r"DEV:([^:]+):", self._get("SYS:CAT"))

    def _find_heater(self) -> str:
        if not self._heater:
            found = self.matched(r"[\w./]+", self._get(self._loop("HTR")))[0]
            if "." not in found:
                raise WrongInstrumentError(
                    f"{self.name}: no heater is assigned to {self.entry.sensor}; assign one on "
                    "its panel, or name the control sensor as 'sensor' in the bench file"
                )
            self._heater = found
        return self._heater

    def _set_up(self) -> dict[str, str]:
        heater = self._find_heater()
        for name, term in zip("PID", self.entry.pid or (), strict=False):
            self._set_number(name, term)
        terms = ",".join(f"{self._number(self._loop(name)):g}" for name in "PID")
        return {"sensor": self.entry.sensor, "heater": heater, "pid": terms}

    def _kelvin_at(self, board: str) -> float:
        """A spoilt reply comes now and then; a faulty sensor's comes every time."""
        path = f"DEV:{board}:TEMP:SIG:TEMP"
        found = re.fullmatch(VALUE, text := self._get(path))
        if found and 0 < (kelvin := float(found[1]) * PREFIXES[found[2]]) < HOTTEST:
            return kelvin
        if not found and self._get(path) != text:
            raise self.nonsense(text)
        raise SensorError(f"{self.name}: the sensor {board} reads {text!a}; is it plugged in?")

    def _control_kelvin(self) -> float:
        return self._kelvin_at(self.entry.sensor)

    def _set_ramp(self, kelvin_a_minute: float | None) -> None:
        if kelvin_a_minute is not None:
            self._set_number("RSET", kelvin_a_minute)
        self._set("RENA", "OFF" if kelvin_a_minute is None else "ON")

    def _is_ramping(self) -> bool:
        return self._flag("RENA")

    def _set_setpoint(self, kelvin: float) -> None:
        self._set("TSET", f"{kelvin:.2f}")

    def _setpoint(self) -> float:
        return self._number(self._loop("TSET"))

    def _start_heater(self) -> None:
        self._set("ENAB", "ON")
        self._check_heater()

    def _check_heater(self) -> None:
        if not self._flag("ENAB"):
            raise self.not_as_told("the heater", "in manual mode", "automatic")

    def _heater_share(self) -> float:
        heater = f"DEV:{self._find_heater()}:HTR"
        return self._number(f"{heater}:SIG:POWR") / (self._number(f"{heater}:PMAX") or 1.0)

    def _stop_heaters(self) -> None:
        """In manual mode the heater stays where the loop left it, until it is set to zero."""
        for setting in ("ENAB:OFF", "HSET:0"):
            self._owed += 1
            self.write(f"SET:{self._loop(setting)}")
