"""What Lake Shore's temperature controllers share: they answer only queries."""

import math
from typing import Literal, TypeVar

from .controller import DECIMAL, ROUNDING, Controller, ControllerEntry


class LakeShoreEntry(ControllerEntry):
    heater_range: Literal["low", "medium", "high"] = "high"


LakeShoreEntryType = TypeVar("LakeShoreEntryType", bound=LakeShoreEntry, covariant=True)


class LakeShore(Controller[LakeShoreEntryType]):
    def number(self, query: str) -> float:
        return float(self.ask_for(DECIMAL, query)[0])

    def set_to(self, command: str, query: str, *wanted: float) -> str:
        """Reading a setting back is the only sign that it arrived."""
        self.tell(command)
        return self.confirm(query, *wanted)

    def confirm(self, query: str, *wanted: float) -> str:
        reply = self.ask_for(",".join([f" ?({DECIMAL})"] * len(wanted)), query)
        for found, value in zip(reply.groups(), wanted, strict=True):
            if not math.isclose(float(found), value, abs_tol=ROUNDING):
                raise self.not_as_told(query, reply[0], ",".join(f"{each:g}" for each in wanted))
        return reply[0]
