"""The safety interlock of a high-voltage source, which is read and named but never overridden."""

import math
from typing import ClassVar

from ..base import BusEntryType, Driver
from ..errors import WrongInstrumentError
from ..roles import volts


class Interlocked(Driver[BusEntryType]):
    unlocked_volts: ClassVar[float] = math.inf  # the most that it gives with the interlock open

    _interlock_was_open = False

    def interlock_objections(self, reach: float) -> list[str]:
        """Asks the instrument only if it last said "open", since the lid may now be closed."""
        if reach <= self.unlocked_volts or not self._interlock_was_open or self._read_interlock():
            return []
        return [f"the interlock of the {self.title} {self._blocks(reach)}"]

    def require_interlock(self, reach: float) -> None:
        if reach > self.unlocked_volts and not self._read_interlock():
            raise WrongInstrumentError(f"{self.name}: its interlock {self._blocks(reach)}")

    def describe(self) -> dict[str, str]:
        if self.unlocked_volts == math.inf:
            return {}
        limited = f"open, so no more than {volts(self.unlocked_volts)}"
        return {"interlock": "closed" if self._read_interlock() else limited}

    def _interlock_closed(self) -> bool:
        return True

    def _learn(self) -> None:
        self._read_interlock()

    def _read_interlock(self) -> bool:
        self._interlock_was_open = self.unlocked_volts < math.inf and not self._interlock_closed()
        return not self._interlock_was_open

    def _blocks(self, reach: float) -> str:
        return (
            f"is open, so it gives no more than {volts(self.unlocked_volts)} and not "
            f"{volts(reach)}; close the fixture's lid, and check the interlock cable"
        )
