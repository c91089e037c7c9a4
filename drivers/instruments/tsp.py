"""Keithley's TSP, which is Lua: a setting is an assignment, and only `print` makes a reply."""

import re
from collections.abc import Iterable

from ..base import BusEntryType
from .scpi import NUMBER, ScpiDriver, Settings, spell


class TspDriver(ScpiDriver[BusEntryType]):
    """It keeps SCPI's habits of read-back and error queue, in other punctuation."""

    separator = "\t"

    def commands(self, settings: Settings) -> str:
        return " ".join(f"{name}={spell(float(value))}" for name, value in settings.items())

    def queries(self, headers: Iterable[str], after: str = "") -> str:
        return f"{after} print({','.join(headers)})".lstrip()

    def _next_error(self) -> re.Match[str]:
        return self.ask_for(rf"({NUMBER})\t([^\t]*)\t.*", "print(errorqueue.next())")
