"""What a user can tell the reader about a file that does not say it itself."""

import codecs
import os
import re
from dataclasses import dataclass

from ...common.errors import InputError
from .. import checks
from .tables.numbers import Decimal
from .tables.units import Quantity, Unit, parse_unit

_UNIT_EXAMPLES = {
    Quantity.VOLTAGE: "V or mV",
    Quantity.CURRENT: "A, uA or mA/cm2",
    Quantity.CAPACITANCE: "F, pF or nF/cm2",
    Quantity.TEMPERATURE: "K or degC",
}
_DECIMALS: dict[str, Decimal] = {".": ".", "point": ".", "dot": ".", ",": ",", "comma": ","}


@dataclass(frozen=True, kw_only=True)
class ReadOptions:
    """A column or a sheet is given by its name or by its number, counted from 1."""

    voltage_column: str | int | None = None
    current_column: str | int | None = None
    capacitance_column: str | int | None = None
    conductance_column: str | int | None = None
    temperature_column: str | int | None = None
    label_column: str | int | None = None
    voltage_unit: str | None = None
    current_unit: str | None = None
    capacitance_unit: str | None = None
    temperature_unit: str | None = None  # of temperatures written as bare numbers
    voltage_scale: str | float | None = None  # multiplies the column, after its unit
    current_scale: str | float | None = None
    capacitance_scale: str | float | None = None
    sense_resistor: str | float | None = None  # the current's column is the voltage across it
    frequency: str | float | None = None
    sheet: str | int | None = None
    encoding: str | None = None
    decimal: str | None = None
    devices: str | os.PathLike[str] | None = None  # the sheet that lists each file's device

    def __post_init__(self) -> None:
        for quantity, examples in _UNIT_EXAMPLES.items():
            text, unit = getattr(self, f"{quantity}_unit"), self.unit(quantity)
            if text is not None and (unit is None or unit.quantity is not quantity):
                raise InputError(f"--{quantity}-unit takes a unit such as {examples}, not '{text}'")
            if self.scale(quantity) == 0:
                raise InputError(f"--{quantity}-scale cannot be zero")
        if self.ohms and self.current_unit is not None:
            raise InputError(
                "with --sense-resistor the current's column is in volts, so leave out "
                "--current-unit; for unstated millivolts, add --current-scale 1e-3"
            )
        if self.decimal is not None and self.decimal not in _DECIMALS:
            raise InputError(f"--decimal takes '.' or ',', not '{self.decimal}'")
        if self.frequency is not None:
            checks.positive("--frequency", self.frequency, "frequency")
        if self.encoding is not None:
            _check_encoding(str(self.encoding))

    def column(self, quantity: Quantity) -> str | None:
        """The name or number that was given for the column of `quantity`."""
        given = getattr(self, f"{quantity}_column", None)
        return None if given is None else str(given)

    def unit(self, quantity: Quantity) -> Unit | None:
        """The unit that was given for `quantity`."""
        text = getattr(self, f"{quantity}_unit", None)
        return None if text is None else parse_unit(str(text), quantity)

    def scale(self, quantity: Quantity) -> float | None:
        """The factor that was given for `quantity`."""
        given = getattr(self, f"{quantity}_scale", None)
        return None if given is None else checks.number(f"--{quantity}-scale", given)

    @property
    def ohms(self) -> float | None:
        """The sense resistor, in ohms."""
        given = self.sense_resistor
        if isinstance(given, str) and re.fullmatch(r"[\d.eE+-]+ ?[mkM]?", given):
            given += "ohm"  # as resistors are marked: 470, 1k
        return None if given is None else checks.positive("--sense-resistor", given, "resistance")

    @property
    def rescales(self) -> bool:
        """Whether any reading is multiplied by something that was given."""
        return bool(self.ohms) or any(map(self.scale, _UNIT_EXAMPLES))

    @property
    def hertz(self) -> float | None:
        """The frequency that was given, in Hz."""
        given = self.frequency
        return None if given is None else checks.positive("--frequency", given, "frequency")

    @property
    def decimal_mark(self) -> Decimal | None:
        """The decimal mark that was given."""
        return None if self.decimal is None else _DECIMALS[self.decimal]


def _check_encoding(name: str) -> None:
    try:
        "".encode(codecs.lookup(name).name)
    except (LookupError, ValueError):
        raise InputError(
            f"--encoding takes a name such as utf-8, cp1252 or shift_jis, not '{name}'"
        ) from None
