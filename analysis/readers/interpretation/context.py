"""What a table, and the text around it, say of the conditions under which its curves were taken."""

import numpy as np

from ...curve import Array, Device, Notice
from ..tables import statements
from ..tables.statements import Temperature, temperatures_in_name, temperatures_in_notes
from ..tables.table import Column, Indices, Table
from ..tables.units import Quantity
from ..tables.vocabulary import DEVICE_LABELS
from .pairing import Pair
from .scaling import in_base_units
from .sweeps import filled_down, label_columns

_DRIFT = 2.0  # K within one curve


class Context:
    def __init__(self, table: Table, pairs: list[Pair]) -> None:
        self.table = table
        texts = [*table.workbook_notes, *table.file_notes, *table.notes]
        self.compliance = table.compliance or statements.compliance_in_notes(texts)
        self.frequency = table.frequency or statements.frequency_in_notes(texts)
        self.simulated = statements.says_simulated(texts)
        self.labels = label_columns(table)
        self._size = statements.size_in_notes(texts)
        self._areas = [column for column in table.holding(Quantity.AREA) if column.heading.unit]
        self._in_header = [table.temperatures, temperatures_in_notes(table.notes, "the header")]
        self._further_off = [
            temperatures_in_notes(table.file_notes, "the header"),
            temperatures_in_name(table.sheet, f"the sheet's name '{table.sheet}'"),
            temperatures_in_notes(table.workbook_notes, "another sheet"),
        ]
        used = {column for pair in pairs for column in pair.columns} | {*self.labels, *self._areas}
        self.unused = [
            column for column in table.columns if column not in used and not column.is_empty
        ]

    def temperatures(
        self, pair: Pair, rows: Indices, labels: list[str], title: str
    ) -> tuple[list[list[Temperature]], list[Notice]]:
        """What each source says, in order of precedence."""
        in_column, warnings = self._in_column(pair.temperature, rows)
        in_headings = (
            temperatures_in_name(text, f"the heading of {column.name}")
            for column in filter(None, (pair.reading, pair.voltage))
            for text in (column.heading.remark, column.heading.text, column.heading.tag)
        )
        in_labels = (temperatures_in_name(text, f"the label '{text}'") for text in labels)
        own = [next(filter(None, found), []) for found in (in_headings, in_labels)]
        in_title = temperatures_in_name(title, f"the title '{title}'")
        return [in_column, *own, *self._in_header, in_title, *self._further_off], warnings

    def _in_column(
        self, column: Column | None, rows: Indices
    ) -> tuple[list[Temperature], list[Notice]]:
        if column is None:
            return [], []
        degrees = column.values[rows]
        if np.isnan(degrees).all() and not self.labels:
            degrees = filled_down(column.values)[rows]
        if not len(degrees := degrees[np.abs(degrees) < 1e4]):
            return [], []
        low, middle, high = np.quantile(degrees, [0.1, 0.5, 0.9]).tolist()
        message = f"{column.name} drifts from about {low:.4g} to {high:.4g}; the median was taken"
        warnings = [Notice("temperature_drift", message)] if high - low > _DRIFT else []
        return [Temperature(middle, column.heading.unit, column.name)], warnings

    def device(
        self, pair: Pair, rows: Indices, current: Array, labels: list[str]
    ) -> tuple[Device, str]:
        """The device, and where its area came from."""
        area, perimeter, origin = None, None, ""
        if self._areas:
            areas = filled_down(in_base_units(self._areas[0], self.table).values)
            area, origin = np.median(areas[rows]), self._areas[0].name
        elif self._size:
            (area, perimeter), origin = self._size, "the header"
        elif pair.density and pair.density.heading.unit:
            peak = np.nanargmax(np.abs(current))
            area = abs(current[peak] / in_base_units(pair.density, self.table).values[rows[peak]])
            origin = f"{pair.reading.name} over {pair.density.name}"
        names = [
            label
            for label, column in zip(labels, self.labels, strict=True)
            if DEVICE_LABELS.intersection(column.heading.tag.split())
            if not statements.TEMPERATURE.search(label)
        ]
        area = float(area) if area and 0 < area < np.inf else None
        return Device(name=" ".join(names) or None, area=area, perimeter=perimeter), origin
