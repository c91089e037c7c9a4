"""Conditions: variables of the user's own, such as a dose or an anneal, kept in the user's unit."""

import math
import re
import unicodedata
from numbers import Real
from typing import NamedTuple

from .errors import InputError

LONGEST = 100  # characters

# A unit begins with neither a digit nor a sign, so a date or a range stays a word.
_NUMBER_WITH_UNIT = re.compile(r"([+-]?(?:\d+\.?\d*|\.\d+)(?:[eE][+-]?\d+)?)\s*([^\d\s.,:+-].*)?")


class Condition(NamedTuple):
    """A number with any unit, as `50 kGy`, or words, as `dark`, which have no unit."""

    value: float | str
    unit: str = ""

    def __str__(self) -> str:
        if isinstance(self.value, str):
            return self.value
        return f"{self.value:.10g} {self.unit}".strip()


def parse_condition(given: object) -> Condition:
    """From a text such as `400 degC`, a number, or a truth value."""
    if isinstance(given, Condition):
        return given
    if isinstance(given, bool):
        return Condition(str(given).lower())
    if not isinstance(given, str | Real) or not (text := " ".join(str(given).split())):
        raise InputError("should be a number with its unit, as '50 kGy', or words, as 'dark'")
    if len(text) > LONGEST:
        raise InputError(f"a condition may have at most {LONGEST} characters")
    plain = unicodedata.normalize("NFC", text).replace("−", "-")
    if not (match := _NUMBER_WITH_UNIT.fullmatch(plain)):
        if re.fullmatch(r"[+-]?\d+,\d+( ?[^\d\s,].*)?", plain):
            raise InputError(f"'{text}' has a comma in the number; use a decimal point")
        return Condition(text)
    if not math.isfinite(value := float(match[1])):
        raise InputError(f"'{text}' is too large")
    return Condition(value, match[2] or "")
