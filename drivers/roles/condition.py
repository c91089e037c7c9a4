"""A second source that sets a condition: a lamp's current, a gate's voltage, a heater."""

import re
from contextlib import suppress
from itertools import pairwise
from typing import Any, Literal

from ...common.errors import DiodelabError, InputError, suggestion
from ...common.quantities import DIMENSIONS, parse_quantity
from ...common.status import Status
from ..base import Part
from ..errors import BenchError, refuse
from .iv import IVRole, IVSettings
from .sweeper import Envelope, Snapshot, voltage_bound

NPLC = 0.1  # it is read again after each batch of the sample's readings

Level = tuple[Literal["voltage", "current"], float]


class Condition:
    """Values are texts as the protocol has them: `10 mA`, `5 mW/cm2`, `dark`."""

    def __init__(self, part: Part[Any], source: IVRole) -> None:
        self.instrument, self.name, entry = part.name, part.entry.sets, part.entry
        if entry.limits is None:
            cause = "give it its own 'limits', like {current: 20 mA, voltage: [0 V, 3 V]}"
            raise BenchError(part.name, "sets", cause)
        self._source = source
        self._envelope = Envelope(
            entry.limits.current, entry.limits.voltage, slew=entry.limits.slew
        )
        try:
            self._calibration = {value: _level(text) for value, text in entry.calibration.items()}
        except InputError as error:
            raise BenchError(part.name, "calibration", str(error)) from None
        if len({source for source, _ in self._calibration.values()}) > 1:
            raise BenchError(part.name, "calibration", "give only currents, or only voltages")
        self._settings: IVSettings | None = None
        self._value: str | None = None  # None while it is off

    def objections(self, value: str) -> list[str]:
        try:
            settings, level = self._plan(value)
        except InputError as error:
            return [str(error)]
        return [f"{self.instrument}: {each}" for each in self._source.objections(settings, [level])]

    def seconds(self, value: str) -> float:
        settings, level = self._plan(value)
        return self._source.seconds(settings, [level])

    def set(self, value: str) -> Snapshot:
        """Holds the value until the next, or `off`. Gives what the source measures."""
        refuse(self.objections(value))
        settings, level = self._plan(value)
        if settings.source == "current" and not level:  # at 0 A, its offset would still flow
            self.off()
            return {self.instrument: {"output": "off"}}
        self._value = value
        if settings != self._settings:
            self._settings = None
            self._source.configure(settings)
            self._settings = settings
        (reading,) = self._source.measure([level])
        if reading.status & Status.COMPLIANCE:
            raise DiodelabError(
                f"{self.instrument}: is held at its limit, so {self.name} is not {value}; "
                "check its leads, and its 'limits' in the bench file"
            )
        return {self.instrument: {"voltage": reading.voltage, "current": reading.current}}

    def confirm(self) -> None:
        """Raises if the value no longer holds. After that, or after `suspend`, sets it again."""
        if self._value is not None:
            self.set(self._value)

    def suspend(self) -> None:
        self._source.off()

    def off(self) -> None:
        self._value = None
        self._source.off()

    def forget(self) -> None:
        """The output has been cut, and must not come on again by itself."""
        self._value = None
        self._source.forget()

    def _plan(self, value: str) -> tuple[IVSettings, float]:
        """The span is all that the limits allow, so that a new value needs no new set-up."""
        source, level = self._calibrated(value) if self._calibration else self._plain(value)
        limits = self._envelope
        if source == "voltage":
            span, compliance = limits.voltage, limits.current
        else:
            span = (-limits.current, 0.0) if level < 0 else (0.0, limits.current)
            compliance = voltage_bound(limits, level or 1)
        if not span[0] <= level <= span[1]:
            raise InputError(f"{self.name} = {value} is beyond the limits of {self.instrument}")
        return IVSettings(source, compliance, span, limits, NPLC), level

    def _plain(self, value: str) -> Level:
        try:
            return _level(value)
        except InputError:
            raise InputError(
                f"{self.instrument} gives volts or amperes, not '{value}'; "
                f"add a 'calibration' to it, like {{{value}: 10 mA}}"
            ) from None

    def _calibrated(self, value: str) -> Level:
        """Straight lines between the points of the calibration, and nothing beyond them."""
        if value in self._calibration:
            return self._calibration[value]
        if wanted := _number(value):
            known = ((_number(text), level) for text, level in self._calibration.items())
            points = sorted((at[0], level) for at, level in known if at and at[1] == wanted[1])
            if exact := dict(points).get(wanted[0]):
                return exact
            for (low, (source, start)), (high, (_, end)) in pairwise(points):
                if low < wanted[0] < high:
                    return source, start + (end - start) * (wanted[0] - low) / (high - low)
        advice = suggestion(value, self._calibration)
        raise InputError(f"the calibration of {self.instrument} does not cover '{value}'; {advice}")


def _level(text: str) -> Level:
    for source in ("voltage", "current"):
        with suppress(InputError):
            return source, parse_quantity(text, source)
    raise InputError(f"'{text}' is not a voltage or a current")


def _number(text: str) -> tuple[float, str] | None:
    """A size, with its dimension if that is known, and else with its unit as written."""
    for dimension in DIMENSIONS:
        with suppress(InputError):
            return parse_quantity(text, dimension), dimension
    found = re.fullmatch(r"([+-]?(?:\d+\.?\d*|\.\d+)(?:[eE][+-]?\d+)?)\s*(.*)", text.strip())
    return (float(found[1]), found[2]) if found else None
