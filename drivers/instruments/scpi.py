"""Instruments that speak SCPI: settings that are read back, the error queue, checked data."""

import math
import re
from collections.abc import Iterable, Mapping
from typing import ClassVar

from ..base import BusEntryType, Driver

NUMBER = r"[+-]?\d+(?:\.\d*)?(?:[Ee][+-]?\d{1,3})?"
OVERFLOW = 9.9e37  # 9.91e37, which stands for "not measured", is no value either
COMMAND_SECONDS = 1e-3
QUEUE_LENGTH = 100
PER_MESSAGE = 6  # settings; keeps a line well inside any input buffer

Value = str | bool | float
Settings = Mapping[str, Value]


class Range(float):
    """A range's name, such as 2 V, which reads back as its reach, such as 2.1 V."""


def spell(value: Value) -> str:
    if isinstance(value, bool):
        return "ON" if value else "OFF"
    return value if isinstance(value, str) else f"{value + 0.0:.7g}"


def agrees(reply: str, value: Value) -> bool:
    if isinstance(value, bool):
        return reply == spell(value) or agrees(reply, float(value))
    if isinstance(value, str):
        found, wanted = (re.sub(r'["+\s]|:DC', "", text.upper()) for text in (reply, value))
        return found == wanted or (wanted.isalpha() and found.startswith(wanted))  # a long form
    tolerance = 0.1 if isinstance(value, Range) else 2e-3
    return bool(re.fullmatch(NUMBER, reply)) and math.isclose(
        float(reply), value, rel_tol=tolerance
    )


def measured(text: str) -> float:
    value = float(text)
    return value if abs(value) < 0.99 * OVERFLOW else math.nan


def smallest_range(ranges: tuple[float, ...], value: float, reach: float = 1.05) -> Range:
    """The lowest range that holds `value`, which the caller knows not to be beyond them all."""
    return Range(next(size for size in ranges if abs(value) <= size * reach * (1 + 1e-9)))


class ScpiDriver(Driver[BusEntryType]):
    separator: ClassVar[str] = ";"  # between the replies to one message

    def commands(self, settings: Settings) -> str:
        return ";".join(f"{header} {spell(value)}" for header, value in settings.items())

    def queries(self, headers: Iterable[str], after: str = "") -> str:
        return ";".join(filter(None, [after, *(f"{header}?" for header in headers)]))

    def apply(self, settings: Settings) -> dict[str, str]:
        """Sends the settings in their order, and returns them as read back."""
        items = list(settings.items())
        groups = [dict(items[at : at + PER_MESSAGE]) for at in range(0, len(items), PER_MESSAGE)]
        for group in groups:
            self.write(self.commands(group))
            self.raise_errors()  # which also paces a serial port, as that has no handshake
        return {header: text for group in groups for header, text in self.expect(group).items()}

    def expect(self, settings: Settings, after: str = "") -> dict[str, str]:
        """Checks that the settings hold, in one message that begins with the commands `after`."""
        return self.check(settings, self.ask_all(self.queries(settings, after), len(settings)))

    def check(self, settings: Settings, replies: list[str]) -> dict[str, str]:
        for (header, value), reply in zip(settings.items(), replies, strict=True):
            if not agrees(reply, value):
                raise self.not_as_told(header, ascii(reply), spell(value))
        return dict(zip(settings, replies, strict=True))

    def ask_all(self, message: str, count: int, seconds: float = 0.0) -> list[str]:
        reply = self.ask(message, seconds)
        replies = [part.strip() for part in reply.split(self.separator)]
        if len(replies) != count:
            raise self.nonsense(reply)
        return replies

    def ask_twice(self, message: str, more: int = 0, seconds: float = 0.0) -> list[str]:
        """For a message whose first two queries fetch the same data, and `more` others follow.

        No bus here has a checksum from end to end, and a changed digit still makes a number.
        """
        data, copy, *others = self.ask_all(message, 2 + more, seconds)
        if data != copy:
            raise self.nonsense(f"{data};{copy}")
        return [data, *others]

    def ask_state(self, query: str) -> bool:
        return self.ask_for(r"\+?([01])(?:\.0+e\+00)?", query)[1] == "1"

    def pending_errors(self) -> list[str]:
        errors: list[str] = []
        while len(errors) < QUEUE_LENGTH:
            entry = self._next_error()
            if not (code := int(float(entry[1]))):
                break
            errors.append(f"{code}, {entry[2]}")
        return errors

    def _next_error(self) -> re.Match[str]:
        """Its code and its text."""
        return self.ask_for(r'([+-]?\d+), ?"(.*)"', ":SYST:ERR?")

    def raise_errors(self) -> None:
        if errors := self.pending_errors():
            raise self.failure(f"reports error {'; '.join(errors)}")

    def apply_seconds(self, count: int) -> float:
        """Time to `apply` so many settings."""
        messages = 5 * math.ceil(count / PER_MESSAGE)
        return 2 * count * COMMAND_SECONDS + self.link.wire_seconds(50 * count, messages)
