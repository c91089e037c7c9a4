"""The sample's limits, compared with what a protocol asks for and with what is measured."""

import math
from collections.abc import Iterator

from ...common.quantities import format_quantity
from ...drivers.errors import LimitError
from ...drivers.roles import CVSettings, IVSettings
from ...drivers.roles.iv import CURRENT_OFFSET, READING_MARGIN
from ..protocol.settings import MEASURED, UNITS, as_configured, source_of, widest_compliance
from ..protocol.setup import Limits

VOLTAGE_OFFSET = 0.005  # of a meter


def sweep_problems(settings: IVSettings | CVSettings, limits: Limits) -> Iterator[str]:
    source = source_of(settings)
    unit = UNITS[source]
    low, high = limits.voltage if source == "voltage" else (-limits.current, limits.current)
    for level in dict.fromkeys(settings.span):
        if not low <= level <= high:
            limit = format_quantity(high if level > high else low, unit, 8)
            yield f"{format_quantity(level, unit, 8)} is beyond the {source} limit of {limit}"
    if isinstance(settings, CVSettings):
        peak = settings.level * math.sqrt(2)
        lowest, highest = settings.span
        if low <= lowest <= highest <= high and not low + peak <= lowest <= highest <= high - peak:
            reach, limit = (highest + peak, high) if highest + peak > high else (lowest - peak, low)
            yield (
                f"the bias with its signal reaches {format_quantity(reach, unit)}, "
                f"beyond the voltage limit of {format_quantity(limit, unit)}"
            )
        return
    widest = widest_compliance(source, settings.span, limits)
    other = MEASURED[source]
    if widest == 0:
        yield "the voltage limits leave no room for a current in this direction"
    elif settings.compliance > widest:
        asked, limit = (format_quantity(x, UNITS[other], 8) for x in (settings.compliance, widest))
        yield f"a compliance of {asked} is beyond the {other} limit of {limit}"


def temperature_problems(kelvin: float, limits: Limits) -> Iterator[str]:
    if limits.temperature and not limits.temperature[0] <= kelvin <= limits.temperature[1]:
        low, high = limits.temperature
        yield f"{kelvin:g} K is outside the temperature limits of {low:g} K to {high:g} K"


def may_exceed_power(settings: IVSettings | CVSettings, limits: Limits) -> bool:
    """Whether only the sample, and not the compliance, keeps the sweep under the power limit."""
    if limits.power is None or not isinstance(settings, IVSettings):
        return False
    return max(map(abs, settings.span)) * settings.compliance > limits.power


def goes_singly(settings: IVSettings | CVSettings, limits: Limits) -> bool:
    """Whether each reading must be seen before the next level is set."""
    return settings != as_configured(settings) or may_exceed_power(settings, limits)


class ReadingWatch:
    """Compares each reading with the limits. It runs for every point, so it is kept lean."""

    def __init__(self, limits: Limits) -> None:
        self._limits = limits
        widen = 1 + READING_MARGIN
        self._current = limits.current * widen + CURRENT_OFFSET
        self._low = limits.voltage[0] * widen - VOLTAGE_OFFSET
        self._high = limits.voltage[1] * widen + VOLTAGE_OFFSET
        self._power = (limits.power or math.inf) * widen

    def check(self, voltage: float, current: float) -> None:
        limits, size = self._limits, abs(current)
        if size > self._current:
            raise LimitError.of("current", current, math.copysign(limits.current, current), "A")
        if voltage < self._low or voltage > self._high:
            raise LimitError.of("voltage", voltage, limits.voltage[voltage > 0], "V")
        if abs(voltage) * size > self._power:
            raise LimitError.of("power", abs(voltage * current), limits.power or 0.0, "W")
