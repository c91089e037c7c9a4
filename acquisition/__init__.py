"""Measuring: protocols checked, run and resumed, and hand-written loops with the same safety."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from .doctor import Finding, examine, replay
    from .engine.control import Control
    from .engine.launch import resume, run
    from .engine.outcome import RunFailedError, RunInterrupted, RunResult
    from .loops import Session, session
    from .protocol.bench import Bench, load_bench, parse_bench
    from .protocol.checking import Verdict, check
    from .protocol.schema import Protocol, load_protocol, parse_protocol

__all__ = [
    "Bench",
    "Control",
    "Finding",
    "Protocol",
    "RunFailedError",
    "RunInterrupted",
    "RunResult",
    "Session",
    "Verdict",
    "check",
    "examine",
    "load_bench",
    "load_protocol",
    "parse_bench",
    "parse_protocol",
    "replay",
    "resume",
    "run",
    "session",
]

# Imported on first use: the guardian process starts from this package, and must start fast.
_MODULES = {
    "protocol.bench": ("Bench", "load_bench", "parse_bench"),
    "protocol.checking": ("Verdict", "check"),
    "engine.control": ("Control",),
    "doctor": ("Finding", "examine", "replay"),
    "loops": ("Session", "session"),
    "engine.outcome": ("RunFailedError", "RunInterrupted", "RunResult"),
    "protocol.schema": ("Protocol", "load_protocol", "parse_protocol"),
    "engine.launch": ("resume", "run"),
}


def __getattr__(name: str) -> Any:
    for module, names in _MODULES.items():
        if name in names:
            return getattr(import_module(f".{module}", __name__), name)
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")


def __dir__() -> list[str]:
    return __all__
