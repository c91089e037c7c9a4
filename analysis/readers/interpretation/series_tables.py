"""A temperature series as a paper prints it: one row a temperature, with I0 and n."""

import re

import numpy as np

from ...curve import Device, SeriesTable
from ..tables.statements import size_in_notes
from ..tables.table import Column, Table
from ..tables.units import Quantity
from . import account
from .curves import Draft
from .scaling import in_base_units
from .sweeps import by_labels, label_at, label_columns
from .temperatures import ask_unit, assumed_unit, unit_of_bare

_SATURATION = re.compile(r"(?:reverse )?(?:[0os]|sat|saturation)\b.*")


def read_series(table: Table) -> list[Draft]:
    """One series for each device in the table; none if the table is of another kind."""
    if not (columns := _columns(table)):
        return []
    thermometer = columns["temperature"]
    warnings = list(table.warnings)
    if thermometer.heading.unit is None:
        if (unit := unit_of_bare(set(thermometer.finite.tolist()))) is None:
            raise ask_unit(thermometer.finite[0], thermometer.name)
        thermometer.rename(unit=unit)
        warnings.append(assumed_unit(thermometer.name, unit))
    scaled = {role: in_base_units(c, table, checked=False) for role, c in columns.items()}
    warnings += scaled["saturation_current"].warnings
    unused = [c for c in table.columns if c not in columns.values() and len(c.finite)]
    area, perimeter = size_in_notes([*table.file_notes, *table.notes]) or (None, None)
    drafts = []
    labels = label_columns(table)
    for rows in by_labels(np.arange(len(table.lines)), labels):
        name = " ".join(label_at(column, rows[0]) for column in labels) or table.title
        series = SeriesTable(
            temperature=scaled["temperature"].values[rows],
            saturation_current=scaled["saturation_current"].values[rows],
            ideality=scaled["ideality"].values[rows],
            per_area=columns["saturation_current"].heading.per_area,
            device=Device(name=name or None, area=area, perimeter=perimeter),
            understood=account.opening(table, rows) | account.columns(columns, scaled, unused),
            warnings=tuple(warnings),
        )
        drafts.append(Draft(series))
    return drafts


def _columns(table: Table) -> dict[str, Column]:
    temperatures, currents = table.holding(Quantity.TEMPERATURE), table.holding(Quantity.CURRENT)
    idealities = table.holding(Quantity.IDEALITY)
    saturation = [column for column in currents if _SATURATION.fullmatch(column.heading.tag)]
    if not (temperatures and idealities and (saturation or currents)):
        return {}
    swept = any(not column.heading.tag for column in table.holding(Quantity.VOLTAGE))
    if swept or (not saturation and table.holding(Quantity.VOLTAGE)):
        return {}
    return {
        "temperature": temperatures[0],
        "saturation_current": (saturation or currents)[0],
        "ideality": idealities[0],
    }
