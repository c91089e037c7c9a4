"""What a model needs of its link."""

from dataclasses import dataclass
from typing import Literal

from .address import Bus


@dataclass(frozen=True)
class Serial:
    """The settings of an instrument's RS-232 port."""

    bauds: tuple[int, ...]  # the usual one first
    data_bits: int = 8
    parity: Literal["none", "odd"] = "none"
    terminator: str = "\r\n"
    clear: bytes = b""  # what stands for a device clear, which is answered with a line, `DCL`
    cable: str = "null-modem"
    second_choice: int | None = None  # a rate that is tried if the usual one brings no answer
    stop_bits: Literal[1, 2] = 1

    def describe(self, baud: int) -> str:
        """As `9600 baud, 8N1`."""
        return f"{baud} baud, {self.data_bits}{self.parity[0].upper()}{self.stop_bits}"


@dataclass(frozen=True)
class Dialect:
    """A raw socket may lead to a gateway, so it is allowed unless the box `talks_unasked`."""

    buses: tuple[Bus, ...]
    terminator: str = "\n"
    serial: Serial | None = None
    gap: float = 0.0  # seconds of quiet that the box needs after each exchange
    reply_end: str | None = None  # the character to read up to on GPIB, if EOI may be missing
    talks_unasked: bool = False  # it has no queries, and answers a bare GPIB read
