"""Which columns belong together: each reading with its voltage, its loss and its conditions."""

import re
from bisect import bisect
from dataclasses import dataclass, field

import numpy as np

from ....common.errors import InputError
from ....common.quantities import format_quantity
from ...curve import Array
from ..tables.statements import frequency_in_name, temperatures_in_name
from ..tables.table import FEWEST_POINTS, OVERFLOW, Column, NoMeasurementError, Table
from ..tables.units import READINGS, SECONDS, Quantity

_LOSSES = (Quantity.CONDUCTANCE, Quantity.DISSIPATION, Quantity.RESISTANCE, Quantity.QUALITY)
_TERMINAL = re.compile(r"[a-z]{1,2}|anode|cathode|drain|gate|source|sub\w*|bulk|base|low?|hi(gh)?")
_TIME = re.compile(r"t|(?:.*[ _])?(?:time|zeit|temps|tiempo|elapsed|seconds).*", re.IGNORECASE)
_HELD = 5e-3  # of its level: a high voltage that is held reads back within this
STEADY = 2e-3  # V: a terminal that is held reads back within this


@dataclass
class Pair:
    reading: Column
    voltage: Column | None  # a frequency sweep may have none
    loss: Column | None = None
    frequency: Column | None = None
    temperature: Column | None = None
    density: Column | None = None  # the same current again, divided by the area
    held: list[Column] = field(default_factory=list)  # the voltages of the other terminals
    status: Column | None = None
    time: Column | None = None  # where the bias is held

    @property
    def columns(self) -> list[Column]:
        return [column for column in vars(self).values() if isinstance(column, Column)]


def find_pairs(table: Table, needs_temperature: bool) -> list[Pair]:
    voltages = _preferred(table.holding(Quantity.VOLTAGE))
    by_frequency = [c for c in table.holding(Quantity.FREQUENCY) if np.ptp(c.finite)]
    fixed = {column.heading.remark for column in by_frequency} - {""}  # groups that sweep that
    swept = [c for c in voltages if _is_swept(c) or c.heading.remark in fixed]
    sweeps_frequency = by_frequency and table.holding(Quantity.CAPACITANCE)
    time = None if sweeps_frequency else time_column(table)
    time = time if time and all(map(_is_held, swept)) else None
    if time:
        swept = voltages
    elif not swept and not sweeps_frequency:
        raise NoMeasurementError(_why_no_sweep(table, voltages))
    # A lone number is a statistic, unless its heading names a terminal.
    idle = (column for column in voltages if swept and column not in swept)
    held = [c for c in idle if len(c.finite) >= FEWEST_POINTS or is_terminal(c.heading.tag)]
    pairs: list[Pair] = []
    for quantity in READINGS if swept or time else (Quantity.CAPACITANCE,):
        filled = [c for c in table.holding(quantity) if len(c.finite) >= FEWEST_POINTS]
        readings = _own_terminals(_preferred(filled), swept, held)
        found = _without_copies(_with_voltages(readings, swept or voltages, held))
        for pair in found:
            if time or table.is_own_export:
                pair.time = _companion(pair.reading, readings, _times(table)) or time
            _add_companions(pair, [other.reading for other in found], table, needs_temperature)
        pairs += found
    if not pairs:
        raise NoMeasurementError(f"the table has fewer than {FEWEST_POINTS} readings")
    return sorted(pairs, key=lambda pair: pair.reading.number)


def _is_swept(column: Column) -> bool:
    volts = in_volts(column)
    return bool(np.ptp(volts[np.abs(column.values) < OVERFLOW]) > STEADY)


def _is_held(column: Column) -> bool:
    """But for a few points, such as the first, taken before the bias was on."""
    volts = in_volts(column)[np.abs(column.values) < OVERFLOW]
    low, high = np.quantile(volts[:: len(volts) // 1000 + 1], [0.1, 0.9])
    return len(volts) > 20 and bool(high - low <= max(STEADY, _HELD * abs(high)))


def time_column(table: Table) -> Column | None:
    return next(iter(_times(table)), None)


def _times(table: Table) -> list[Column]:
    def is_time(column: Column) -> bool:
        text, unit = column.heading.text, column.heading.unit
        if not (_TIME.fullmatch(text) or (unit and unit.text in SECONDS)):
            return False
        steps = np.diff(column.finite)
        return len(steps) + 1 >= FEWEST_POINTS and bool(np.mean(steps > 0) > 0.5)

    return list(filter(is_time, table.holding(Quantity.OTHER)))


def _why_no_sweep(table: Table, voltages: list[Column]) -> str:
    if not voltages:
        return "neither a voltage nor the frequency is swept in this table"
    column, volts = voltages[0], in_volts(voltages[0])[np.abs(voltages[0].values) < OVERFLOW]
    if np.ptp(column.finite) > max(STEADY, _HELD * np.abs(column.finite).max()):
        span = format_quantity(float(np.ptp(volts)), "V", 3)
        return f"{column.name} spans only {span}, which is unlikely; give --voltage-unit"
    level = format_quantity(float(np.median(volts)), "V", 3)
    others = [c for c in table.holding(None, Quantity.OTHER) if np.ptp(c.finite)]
    advice = (
        f"; if {others[0].name} or another column is the bias, give --voltage-column"
        if others
        else ""
    )
    return f"no voltage is swept: {column.name} stays at {level}{advice}"


def is_terminal(tag: str) -> bool:
    return bool(_TERMINAL.fullmatch(tag.rstrip(" 0123456789")))


def _preferred(columns: list[Column]) -> list[Column]:
    """Less the set points and magnitudes of which there is a reading too."""
    firsts = {column.heading.tag for column in columns if not column.heading.second_choice}
    return [
        column
        for column in columns
        if column.heading.chosen
        or not (column.heading.second_choice and column.heading.tag in firsts)
    ]


def _own_terminals(readings: list[Column], swept: list[Column], held: list[Column]) -> list[Column]:
    """Of the currents into several terminals, those into a terminal that is swept."""
    tags = {column.heading.tag for column in swept} - {""}
    idle = {column.heading.tag for column in held} - tags - {""}

    def is_other(column: Column) -> bool:
        tag = column.heading.tag
        elsewhere = tag in idle or is_terminal(tag)
        return elsewhere and tag not in tags and not column.heading.chosen

    has_own = any(column.heading.tag in tags for column in readings)
    return [column for column in readings if not (has_own and is_other(column))]


def _with_voltages(
    readings: list[Column], voltages: list[Column], held: list[Column]
) -> list[Pair]:
    if len(readings) == 1 < len(voltages) and all(
        column.heading.chosen or states_a_condition(column) for column in voltages
    ):
        # A current source: one column of currents, and a voltage for each temperature.
        return [Pair(readings[0], voltage) for voltage in voltages]
    return [Pair(each, _voltage_of(each, readings, voltages), held=held) for each in readings]


def states_a_condition(column: Column) -> bool:
    """Whether the heading holds a temperature or a frequency, or a number that may be one."""
    name = f"{column.heading.text} {column.heading.remark}".strip()
    return bool(temperatures_in_name(name, "") or frequency_in_name(name))


def _voltage_of(reading: Column, readings: list[Column], voltages: list[Column]) -> Column | None:
    if len(voltages) <= 1:
        return voltages[0] if voltages else None
    namesakes = [column for column in voltages if _key(column) == _key(reading)]
    if len(namesakes) == 1 and any(_key(reading)):
        return namesakes[0]
    rivals = voltages if len(readings) == 1 else _voltages_of_group(reading, readings, voltages)
    if not all(_agree(in_volts(column), in_volts(rivals[0]), 0.002) for column in rivals[1:]):
        names = " or ".join(column.name for column in rivals[:4])
        raise InputError(f"the diode's voltage could be {names}; give --voltage-column")
    return rivals[0]


def _voltages_of_group(
    reading: Column, readings: list[Column], voltages: list[Column]
) -> list[Column]:
    """Columns come in groups, each led by its voltage or each ended by it."""
    leading = voltages[0].number < readings[0].number
    side = [c for c in voltages if (c.number < reading.number) == leading] or voltages
    nearest = min(side, key=lambda column: abs(column.number - reading.number))
    numbers = [column.number for column in readings]
    place = bisect(numbers, nearest.number)
    return [column for column in voltages if bisect(numbers, column.number) == place]


def _key(column: Column) -> tuple[str, str]:
    return column.heading.tag, column.heading.remark


def in_volts(column: Column) -> Array:
    return column.values * (column.heading.unit.factor if column.heading.unit else 1)


def _agree(one: Array, other: Array, share: float) -> bool:
    """Whether the two differ nowhere by more than this share of the largest value."""
    both = (np.abs(one) < OVERFLOW) & (np.abs(other) < OVERFLOW)
    one, other = one[both], other[both]
    return len(one) > 1 and np.abs(one - other).max() <= share * np.abs(one).max()


def _without_copies(pairs: list[Pair]) -> list[Pair]:
    """Less the same current in another unit, as a density, or as it leaves the other terminal."""
    kept: list[Pair] = []
    for pair in sorted(pairs, key=_precedence):
        alongside = [other for other in kept if other.voltage is pair.voltage][-20:]
        original = next((o for o in alongside if _is_copy(pair.reading, o.reading)), None)
        if original is None:
            kept.append(pair)
        elif pair.reading.heading.per_area and not original.reading.heading.per_area:
            original.density = pair.reading
    return sorted(kept, key=lambda pair: pair.reading.number)


def _precedence(pair: Pair) -> tuple[bool, bool]:
    """Among copies: a current before a density, then the one named as the voltage is."""
    heading = pair.reading.heading
    return heading.per_area, not (pair.voltage and pair.voltage.heading.tag == heading.tag)


def _is_copy(column: Column, original: Column) -> bool:
    if column.heading.chosen:
        return False
    if _agree(column.values, -original.values, 0.01):
        return True
    one, other = column.heading, original.heading
    if _key(column) != _key(original) or one.text == other.text:
        return False
    if one.quantity is Quantity.CAPACITANCE and one.circuit != other.circuit:
        return True
    scale = np.abs(original.finite).max() / np.abs(column.finite).max()
    return _agree(np.abs(column.values) * scale, np.abs(original.values), 0.01)


def _add_companions(
    pair: Pair, readings: list[Column], table: Table, needs_temperature: bool
) -> None:
    if pair.reading.heading.quantity is Quantity.CAPACITANCE:
        losses = (_companion(pair.reading, readings, table.holding(loss)) for loss in _LOSSES)
        pair.loss = next(filter(None, losses), None)
        pair.frequency = _companion(pair.reading, readings, table.holding(Quantity.FREQUENCY))
    own = [
        c for c in table.holding(Quantity.STATUS) if c.heading.remark == pair.reading.heading.remark
    ]
    pair.status = next(iter(own), None)
    thermometers = table.holding(Quantity.TEMPERATURE)
    measured = [column for column in thermometers if not column.heading.second_choice]
    thermometers = (
        [c for c in thermometers if "sample" in c.heading.tag] or measured or thermometers
    )
    pair.temperature = _companion(pair.reading, readings, thermometers) or next(
        iter(thermometers), None
    )
    if len(thermometers) not in (1, len(readings)) and needs_temperature:
        _require_agreement(thermometers)


def _companion(reading: Column, readings: list[Column], candidates: list[Column]) -> Column | None:
    """The only candidate, the one of the same name, or the one at the same place in its group."""
    namesakes = [column for column in candidates if _key(column) == _key(reading)]
    if len(namesakes) == 1:
        return namesakes[0]
    if all(column.heading.remark for column in (*candidates, reading)):
        return next((c for c in candidates if c.heading.remark == reading.heading.remark), None)
    if len(candidates) == len(readings):
        return candidates[readings.index(reading)]
    shared = len(candidates) == 1 and candidates[0].heading.quantity not in _LOSSES
    if shared or (len(readings) == 1 and namesakes):
        return (namesakes or candidates)[0]
    return None


def _require_agreement(thermometers: list[Column]) -> None:
    kelvins = [
        column.finite.mean() + (column.heading.unit.offset if column.heading.unit else 0)
        for column in thermometers
    ]
    if kelvins and np.ptp(kelvins) > 1:
        names = " or ".join(column.name for column in thermometers[:4])
        raise InputError(f"the diode's temperature could be {names}; give --temperature-column")
