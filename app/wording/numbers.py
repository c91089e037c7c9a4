"""Numbers with the digits that their errors justify, and the prefix that suits them."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from decimal import Decimal
from typing import TYPE_CHECKING, Any, NamedTuple

from ...common.quantities import format_quantity

if TYPE_CHECKING:
    from ...analysis import Parameter

_SUPERSCRIPTS = str.maketrans("-0123456789", "⁻⁰¹²³⁴⁵⁶⁷⁸⁹")
_PREFIXES = {-15: "f", -12: "p", -9: "n", -6: "µ", -3: "m", 0: "", 3: "k", 6: "M", 9: "G", 12: "T"}
# The units that take a prefix, each with the least power of ten that is written without one.
_PREFIXED = {"A": 0, "A/cm²": 0, "A/cm": 0, "F": 0, "F/cm²": 0, "S": 0, "Hz": 0}
_PREFIXED |= {"A/h": 0, "F/h": 0, "V/h": 0, "C": 0}
_PREFIXED |= {"V": -1, "eV": -1, "eV/K": 0, "Ω": -1, "Ω cm²": -1}
# A* is fitted as its logarithm, so a wide error on it is a factor: 8 ± 17 would be nonsense.
_LOGARITHMIC = "A cm⁻² K⁻²"
_COLUMN_RANGE = 1000  # values within this ratio share a prefix in a table
_MOST_DIGITS = 7
_DIGITS_WITHOUT_ERROR = 4


class Rounded(NamedTuple):
    """A value and its total error as digits, all to be multiplied by ten to the `power`."""

    value: str
    error: str = ""
    power: int = 0
    unit: str = ""
    factor: str = ""  # in place of the error, for a value known only to within a factor

    @property
    def text(self) -> str:
        """Without the unit."""
        text = self.value.replace("-", "−")
        text += f" ± {self.error}" if self.error else ""
        if self.power:
            text = f"({text})" if self.error else text
            text += f" × {power_of_ten(self.power)}"
        return f"{text} (×/÷ {self.factor})" if self.factor else text


def unit_text(unit: str) -> str:
    return unit.replace("ohm", "Ω")


def value_text(parameter: Parameter | Mapping[str, Any]) -> str:
    """`1.301 ± 0.002`, `12.4 ± 0.3 kΩ` or `(5.00 ± 0.03) × 10¹⁷ cm⁻³`; from JSON too."""
    digits = rounded(parameter)
    return f"{digits.text} {digits.unit}".rstrip()


def number_text(value: float, unit: str = "") -> str:
    """A number that has no error."""
    return value_text({"value": value, "unit": unit})


def rounded(
    parameter: Parameter | Mapping[str, Any], size: float | None = None, prefix: bool = True
) -> Rounded:
    """To the digits that the total error allows, with a prefix that suits it or suits `size`."""
    fields = parameter if isinstance(parameter, Mapping) else vars(parameter)
    value, unit = fields["value"], unit_text(fields.get("unit", ""))
    if value is None or not math.isfinite(value):
        return Rounded("–")
    error = math.hypot(*(_positive(fields.get(name)) for name in ("stderr", "systematic")))
    if unit == _LOGARITHMIC and error > value / 2 > 0:
        factor = math.exp(min(error / value, 700))
        digits = rounded({"value": float(f"{value:.2g}"), "unit": unit}, size, prefix)
        return digits._replace(factor=number_text(float(f"{factor:.2g}")))
    step = Decimal(1).scaleb(_last_place(value, error))
    number = Decimal(repr(float(value))).quantize(step)
    number = number or abs(number)  # no −0
    # An error is never rounded away.
    bar = max(Decimal(repr(error)).quantize(step), step) if error else Decimal(0)
    shift, power, unit = _scale(_magnitude(size or float(max(abs(number), bar))), unit, prefix)
    number = number if bar else number.normalize()
    return Rounded(f"{number.scaleb(-shift):f}", f"{bar.scaleb(-shift):f}" * bool(bar), power, unit)


def rounded_alike(parameters: Sequence[Parameter | None]) -> tuple[str, list[Rounded | None]]:
    """For a table's column: the unit that they share, if any, and the numbers without it."""
    given = [item for item in parameters if item]
    sizes = sorted(max(abs(item.value), _positive(item.total)) for item in given)
    close = bool(sizes) and 0 < sizes[-1] < _COLUMN_RANGE * sizes[0]
    size = sizes[len(sizes) // 2] if close else None
    cells = [rounded(item, size, prefix=close) if item else None for item in parameters]
    units = {(cell.unit, cell.power if close else 0) for cell in cells if cell}
    if len(units) != 1:
        return "", cells
    unit, power = units.pop()
    rest = [cell and cell._replace(unit="", power=cell.power - power) for cell in cells]
    return _with_power(power, unit), rest


def power_of_ten(power: int) -> str:
    return f"10{str(power).translate(_SUPERSCRIPTS)}"


def rescaled(largest: float, unit: str) -> tuple[int, str]:
    """For numbers up to `largest`: the power of ten to divide them by, and their unit then."""
    shift, power, unit = _scale(_magnitude(largest), unit)
    return shift, _with_power(power, unit)


def temperature_text(kelvin: float) -> str:
    """To a tenth of a kelvin, except that 25 °C stays 298.15 K."""
    return f"{round(kelvin, 2 if round(kelvin % 0.1, 6) == 0.05 else 1):g} K"


def span_text(low: float, high: float, unit: str) -> str:
    """`0.15 to 0.42 V`."""
    if unit == "Hz":
        return f"{format_quantity(low, unit, 3)} to {format_quantity(high, unit, 3)}"
    ends = [f"{round(end, 3):z.6g}".replace("-", "−") for end in (low, high)]
    if unit == "K":
        kelvins = (round(end) if high - low > 10 else end for end in (low, high))
        ends = [temperature_text(end).removesuffix(" K") for end in kelvins]
    return " to ".join(dict.fromkeys(ends)) + f" {unit}"


def _with_power(power: int, unit: str) -> str:
    return f"{power_of_ten(power)} {unit}".rstrip() if power else unit


def _positive(error: float | None) -> float:
    return float(error) if error is not None and 0 < error < math.inf else 0.0


def _last_place(value: float, error: float) -> int:
    """The power of ten of the last digit, by the Particle Data Group's rule."""
    first = _magnitude(max(abs(value), error))
    if not error:
        return first - _DIGITS_WITHOUT_ERROR + 1
    place = _magnitude(error)
    if Decimal(repr(error)).scaleb(-place) < Decimal("3.55"):
        place -= 1
    return max(place, first - _MOST_DIGITS + 1)


def _magnitude(value: float) -> int:
    return Decimal(repr(float(value))).adjusted() if value else 0


def _scale(magnitude: int, unit: str, prefix: bool = True) -> tuple[int, int, str]:
    """The places to move the point, the power of ten then to be written, and the unit."""
    if prefix and unit in _PREFIXED:
        power = 0 if _PREFIXED[unit] <= magnitude < 3 else 3 * (magnitude // 3)
        if power in _PREFIXES:
            return power, 0, _PREFIXES[power] + unit
    return (0, 0, unit) if -3 <= magnitude < 4 else (magnitude, magnitude, unit)
