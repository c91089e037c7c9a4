"""How a run ended."""

from dataclasses import dataclass
from pathlib import Path
from typing import Literal

from ...common.errors import DiodelabError


@dataclass(frozen=True)
class RunResult:
    file: Path
    outcome: Literal["complete", "interrupted", "failed"]
    message: str
    safe: bool  # every instrument confirmed that it is off
    seconds: float  # of bench time, counting earlier parts of a resumed run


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
