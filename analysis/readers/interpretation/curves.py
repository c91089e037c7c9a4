"""A table's curves, each with an account of how it was read."""

from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np

from ....common.quantities import format_quantity
from ....common.status import Status
from ...curve import Array, Curve, Measurement, Notice
from ..formats.own_export import conditions_at
from ..options import ReadOptions
from ..tables.headings import Heading
from ..tables.statements import Temperature, frequency_in_name, says_simulated
from ..tables.table import FEWEST_POINTS, Indices, NoMeasurementError, Table
from ..tables.units import Quantity
from ..tables.vocabulary import REVERSE
from . import account, guessing, sweeps
from .admittance import to_parallel
from .context import Context
from .pairing import STEADY, Pair, find_pairs, in_volts, states_a_condition
from .scaling import all_in_base_units, in_base_units

_MOST_LEAKAGE = 1e-4  # A


class Names(NamedTuple):
    """What may tell a curve from the others in its file."""

    sheet: str
    title: str
    heading: str
    label: str
    conditions: str = ""


@dataclass
class Draft:
    """A measurement whose label and temperature are settled later, with those of the whole file."""

    measured: Measurement
    temperatures: list[list[Temperature]] = field(default_factory=list)  # in order of precedence
    names: Names | None = None
    unclear_temperature: str = ""


@dataclass
class _Parts:
    """The arguments of a `Curve`, as they are gathered."""

    values: dict[str, Any]
    understood: dict[str, str]
    warnings: list[Notice]


def draft_curves(table: Table, options: ReadOptions, needs_temperature: bool) -> list[Draft]:
    guessing.complete(table, options)
    pairs = find_pairs(table, needs_temperature)
    if pairs[0].voltage and options.label_column is None:
        guessing.find_labels(table, pairs[0].voltage)
    context = Context(table, pairs)
    drafts = [draft for pair in pairs for draft in _PairReader(context, pair, options).drafts()]
    if not drafts:
        raise NoMeasurementError(f"no curve here has {FEWEST_POINTS} readings or more")
    return drafts


class _PairReader:
    """Makes the curves of one pair of columns."""

    def __init__(self, context: Context, pair: Pair, options: ReadOptions) -> None:
        self.context, self.table, self.pair, self.options = context, context.table, pair, options
        roles = {
            "voltage": pair.voltage,
            "reading": pair.reading,
            "loss": pair.loss,
            "time": pair.time,
        }
        self.columns = {role: column for role, column in roles.items() if column}
        self.scaled = all_in_base_units(self.columns, self.table)
        self.reading = self.scaled["reading"].values
        self.voltage = (
            self.scaled["voltage"].values if pair.voltage else np.zeros_like(self.reading)
        )
        self.hertz = None
        if pair.frequency:
            self.hertz = in_base_units(pair.frequency, self.table).values
            self.hertz = self.hertz if self.table.is_own_export else sweeps.filled_down(self.hertz)

    def drafts(self) -> list[Draft]:
        placed = np.isfinite(self.voltage)
        if time := self.scaled.get("time"):
            placed |= np.isfinite(time.values)
        rows = np.flatnonzero(placed & ~np.isnan(self.reading))
        if len(rows) < FEWEST_POINTS:
            return []
        groups = sweeps.by_labels(rows, self.context.labels)
        if self.table.is_own_export:
            found = [sweeps.Stretch(group) for group in groups]
        elif time:
            found = sweeps.by_clock(groups, time.values)
        else:
            groups = sweeps.by_conditions(groups, self.voltage, self.pair.temperature, self.hertz)
            found = sweeps.by_course(groups, self.voltage, self.reading, self.table.gaps)
        losses = account.LostRows(self.table, self.pair, self.voltage, self.reading, found)
        kept = (s for s in found if np.isfinite(self.reading[s.rows]).sum() >= FEWEST_POINTS)
        return [self._draft(rows, title or self.table.title, losses) for rows, title in kept]

    def _draft(self, rows: Indices, title: str, losses: account.LostRows) -> Draft:
        table, context, heading = self.table, self.context, self.pair.reading.heading
        labels = [sweeps.label_at(column, rows[0]) for column in context.labels]
        names = Names(table.sheet, title, self._heading_name(), " ".join(labels))
        temperatures, drift = context.temperatures(self.pair, rows, labels, title)
        parts = _Parts(
            {"per_area": heading.per_area, "label": names.label, "status": self._status(rows)},
            account.opening(table, rows)
            | account.columns(self.columns, self.scaled, context.unused),
            [*table.warnings, *drift, *(n for each in self.scaled.values() for n in each.warnings)],
        )
        reading = _finite(self.reading[rows])
        self._add_voltage(parts, rows)
        if heading.quantity is Quantity.CURRENT:
            self._add_current(parts, reading)
        else:
            self._add_capacitance(parts, rows, reading, names)
        device, origin = context.device(self.pair, rows, reading, labels)
        if device.area:
            parts.understood["area"] = f"{device.area:.4g} cm², from {origin}"
        parts.understood["rows left out"], lost = losses.of(rows)
        curve = Curve(
            **parts.values,
            device=device,
            variables=conditions_at(table, rows[0]),
            simulated=context.simulated or says_simulated([names.heading, names.label]),
            understood=parts.understood,
            warnings=(*parts.warnings, *lost),
        )
        names = names._replace(conditions=self._conditions(curve, temperatures[0]))
        return Draft(curve, temperatures, names, table.unclear_temperature)

    def _heading_name(self) -> str:
        own = [c for c in (self.pair.reading, self.pair.voltage) if c and states_a_condition(c)]
        column = (own or [self.pair.reading])[0]
        heading = column.heading
        if heading.remark or (len(heading.tag) > 1 and not heading.tag.isdecimal()):
            return heading.remark or heading.tag
        return heading.text if heading.tag else column.name * (not heading.text)

    def _conditions(self, curve: Curve, in_column: list[Temperature]) -> str:
        if self.table.is_own_export:
            return ""
        words = [found._replace(number=round(found.number, 1)).words for found in in_column]
        if self.pair.frequency and isinstance(curve.frequency, float):
            words.append(format_quantity(curve.frequency, "Hz"))
        elif self.pair.frequency and self.pair.voltage:
            words.append(format_quantity(curve.voltage[0], "V"))
        return " ".join(words)

    def _status(self, rows: Indices) -> Indices | None:
        status = np.where(np.isinf(self.reading[rows]), Status.OVERFLOW.value, 0)
        if self.pair.status:
            status |= np.nan_to_num(_finite(self.pair.status.values[rows])).astype(status.dtype)
        return status if status.any() else None

    def _add_voltage(self, parts: _Parts, rows: Indices) -> None:
        parts.values["voltage"] = _finite(self.voltage[rows])
        if (time := self.scaled.get("time")) and np.isfinite(time.values[rows]).any():
            parts.values["time"] = _finite(time.values[rows])
        if self.pair.voltage is None and time:
            parts.values["voltage"] = np.full(len(rows), np.nan)
            return
        if self.pair.voltage is None:
            parts.understood["bias"] = "0 V (assumed: the table has no voltage)"
            return
        for column in self.pair.held:
            volts = _finite(in_volts(column)[rows])
            if np.isnan(volts).all() or abs(level := float(np.nanmedian(volts))) < STEADY:
                continue
            held = f"{column.name} is held at {format_quantity(level, 'V')}"
            if {column.heading.tag, self.pair.voltage.heading.tag} == {"anode", "cathode"}:
                parts.values["voltage"] = self.voltage[rows] - level
                parts.understood["bias"] = f"{held}, which was subtracted"
            else:
                message = f"{held}; that was not subtracted from {self.pair.voltage.name}"
                parts.warnings.append(Notice("other_terminal_biased", message))

    def _add_current(self, parts: _Parts, current: Array) -> None:
        parts.values["current"] = current
        if self._is_reverse_written_as_positive(parts.values["voltage"], current):
            sign = -np.sign(np.nanmedian(current)) or 1
            parts.values |= {"voltage": -parts.values["voltage"], "current": sign * current}
            parts.understood["bias"] = "reverse, as the heading says, so it was made negative"
        limit = 0 if self.pair.reading.heading.per_area else abs(self.context.compliance or 0)
        # A limit that the readings exceed was that of another channel.
        if np.nanmax(np.abs(current)) < 1.06 * limit < np.inf:
            parts.values["compliance"] = limit
            parts.understood["compliance"] = f"{format_quantity(limit, 'A')}, from the header"

    def _is_reverse_written_as_positive(self, voltage: Array, current: Array) -> bool:
        """As data sheets do. But `V_rev` may also be the way back of a forward sweep."""
        heading = self.pair.voltage.heading if self.pair.voltage else Heading()
        named = REVERSE.intersection(heading.tag.split()) and not self.options.ohms
        if not named or voltage.min() < -STEADY:
            return False
        leakage = _MOST_LEAKAGE * (100 if self.pair.reading.heading.per_area else 1)
        return bool(
            voltage.max() > 5 or (voltage.max() >= 1 and np.nanmax(np.abs(current)) < leakage)
        )

    def _add_capacitance(self, parts: _Parts, rows: Indices, reading: Array, names: Names) -> None:
        hertz, parts.understood["frequency"] = self._frequency(rows, names)
        heading, loss, of_loss = self.pair.reading.heading, None, Heading()
        if self.pair.loss:
            loss, of_loss = _finite(self.scaled["loss"].values[rows]), self.pair.loss.heading
            is_ratio = of_loss.quantity in (Quantity.DISSIPATION, Quantity.QUALITY)
            if np.isnan(loss).all() or not (is_ratio or of_loss.per_area == heading.per_area):
                loss = None
        parallel = to_parallel(reading, heading, loss, of_loss, hertz)
        parts.values["capacitance"], parts.values["conductance"] = parallel[:2]
        parts.values["frequency"] = hertz
        parts.understood["circuit"] = parallel.circuit
        parts.warnings += parallel.warnings

    def _frequency(self, rows: Indices, names: Names) -> tuple[float | Array | None, str]:
        """A frequency that tells a table's curves apart outranks the option."""
        if self.hertz is not None and self.pair.frequency and np.all(self.hertz[rows] > 0):
            hertz, origin = self.hertz[rows], f"from {self.pair.frequency.name}"
            if np.ptp(hertz) > 0.01 * hertz.max():
                return hertz, f"swept, {origin}"
            middle = float(np.median(hertz))
            return middle, f"{format_quantity(middle, 'Hz')}, {origin}"
        sources = {
            "the heading": frequency_in_name(f"{self.pair.reading.heading.tag} {names.heading}"),
            "the label": frequency_in_name(names.label),
            "--frequency": self.options.hertz,
            "the header": frequency_in_name(names.title) or self.context.frequency,
            "the sheet's name": frequency_in_name(names.sheet),
            "the file's name": frequency_in_name(self.table.file_name),
        }
        for origin, value in sources.items():
            if value and 0 < value < np.inf:
                return value, f"{format_quantity(value, 'Hz')}, from {origin}"
        return None, "not stated; give --frequency"


def _finite(values: Array) -> Array:
    return np.where(np.isfinite(values), values, np.nan)
