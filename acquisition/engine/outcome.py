"""How a run ended."""

from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Literal

from ...common.errors import DiodelabError

ALL_OFF = "outputs, bias and heater are off"


@dataclass(frozen=True)
class RunResult:
    """How a run ended, where its `file` is, and whether the bench was confirmed `safe`."""

    file: Path
    outcome: Literal["complete", "interrupted", "failed"]
    message: str
    safe: bool  # every instrument confirmed that it is off
    seconds: float  # of bench time, counting earlier parts of a resumed run
    asked: bool = True  # False if the run was over already, and `safe` is what its file says
    stored: bool = True  # False if `file` has gone; `message` says where the data are


def warnings_of(doubts: Mapping[str, str]) -> list[str]:
    """`doubts` says, by name, why each instrument is not confirmed off."""
    return [
        f"{name} MAY STILL BE ON. Switch it off by hand. ({why})" for name, why in doubts.items()
    ]


def state_of(doubts: Mapping[str, str]) -> str:
    """Only for a bench whose instruments have just been asked."""
    return "\n".join(warnings_of(doubts)) or f"{ALL_OFF.capitalize()}."


class RunFailedError(DiodelabError):
    """The run stopped on a fault, or an instrument did not confirm that it is off."""

    def __init__(self, result: RunResult) -> None:
        super().__init__(result.message)
        self.result = result


class RunInterrupted(KeyboardInterrupt):
    """Ctrl-C or a termination signal stopped the run, and should stop the script around it too."""

    def __init__(self, result: RunResult) -> None:
        super().__init__(result.message)
        self.result = result
