"""The accuracy of the instruments that a run file names, from their data sheets.

The figures are one-year limits at 23 ± 5 °C. docs/errors.md tells which were read in a data sheet
and which are recalled. A limit becomes a standard deviation by 1/√3 (JCGM 100:2008, 4.3.7).
"""

import math
import re
from functools import lru_cache
from typing import NamedTuple

from ..common.quantities import format_quantity
from .curve import Accuracy

# For each range: its full scale in V, the share of the reading in %, and the offset in V.
Ranges = tuple[tuple[float, float, float], ...]


class DataSheet(NamedTuple):
    voltage: Ranges = ()  # as measured
    source: Ranges | None = None  # for a voltage source that is not read back
    current: float = 0.0  # % of the reading, from 100 nA to 10 mA
    capacitance: float = 0.0  # %, at the small signal of a C-V sweep


_2400 = ((2, 0.012, 3e-4), (20, 0.015, 1.5e-3), (200, 0.015, 1e-2), (1000, 0.015, 5e-2))
_2450 = ((0.2, 0.012, 2e-4), (2, 0.012, 3e-4), (20, 0.015, 1e-3), (200, 0.015, 1e-2))
_2600 = ((0.1, 0.015, 1.5e-4), (1, 0.015, 2e-4), (6, 0.015, 1e-3), (40, 0.015, 8e-3))
_6517 = ((2, 0.025, 4e-5), (20, 0.025, 3e-4), (200, 0.06, 3e-3))
_BIAS = ((40, 0.1, 2e-3),)

_DATA_SHEETS = {
    **dict.fromkeys(
        ("keithley2400", "keithley2401", "keithley2410"), DataSheet(_2400, None, 0.035)
    ),
    "keithley2450": DataSheet(_2450, current=0.06),
    **dict.fromkeys(("keithley2601b", "keithley2602b"), DataSheet(_2600, current=0.05)),
    "keithley6517": DataSheet(_6517, ((100, 0.15, 1e-2), (1000, 0.15, 0.1)), 0.2),
    "keithley6514": DataSheet(_6517, (), 0.2),
    "keithley617": DataSheet(((200, 0.07, 1e-4),), ((100, 0.2, 5e-2),), 0.25),
    "keithley614": DataSheet(((20, 0.08, 1e-4),), (), 0.5),
    "keithley199": DataSheet(((300, 0.012, 3e-5),), ()),
    "keithley220": DataSheet(current=0.3),
    **dict.fromkeys(("e4980a", "hp4284a"), DataSheet(_BIAS, capacitance=0.2)),
}
# For a model that is not listed.
_TYPICAL = {
    "iv": DataSheet(((2, 0.02, 6e-4), (20, 0.02, 5e-3), (200, 0.02, 5e-2)), current=0.1),
    "cv": DataSheet(((40, 0.5, 5e-3),), capacitance=0.3),
}


def accuracy_of(bench: str, kind: str, sources_voltage: bool, highest: float) -> Accuracy:
    """For a sweep up to `highest` volts, on the bench that this text describes.

    Where several instruments may have given a reading, the least accurate counts.
    """
    is_cv = kind == "cv"
    listed = {name: _DATA_SHEETS[name] for name in _models(bench) if name in _DATA_SHEETS}
    sheets = {name: sheet for name, sheet in listed.items() if bool(sheet.capacitance) == is_cv}
    sheets = sheets or {"a typical meter": _TYPICAL["cv" if is_cv else "iv"]}
    tables = (
        sheet.source if sources_voltage and sheet.source is not None else sheet.voltage
        for sheet in sheets.values()
    )
    ranges = [next((r for r in t if highest <= 1.05 * r[0]), t[-1]) for t in tables if t]
    _, gain, offset = max(ranges, key=lambda limits: limits[2], default=(0, 0.0, 0.0))
    current = max(sheet.current for sheet in sheets.values())
    capacitance = max(sheet.capacitance for sheet in sheets.values())
    origin = (
        f"{' and '.join(sheets)}, within {gain:g} % + {format_quantity(offset, 'V')} and "
        f"{capacitance or current:g} % of the {'capacitance' if is_cv else 'current'}"
    )
    limits = (gain / 100, offset, current / 100, capacitance / 100)
    gain, offset, current, capacitance = (limit / math.sqrt(3) for limit in limits)
    return Accuracy(gain, offset, current, capacitance, origin)


@lru_cache(maxsize=16)
def _models(bench: str) -> list[str]:
    """Read loosely, since a bench file from any release or writer must do."""
    named = re.findall(r"""\bmodel["']?: *["']?([\w ]+)""", re.sub(r"(?m)(?:^|\s)#.*", "", bench))
    return [name.lower().replace(" ", "") for name in named]
