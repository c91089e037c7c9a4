"""Measuring: protocols checked, run and resumed, and hand-written loops with the same safety."""

import sys
from importlib import import_module
from types import ModuleType
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from ..common.conditions import Condition
    from ..common.documents import Amperes, Hertz, Kelvin, Seconds, Section, Volts
    from ..common.operator import Operator, Request
    from ..runfile.events import Event, Listener, Point
    from ..runfile.record import Sweep
    from .doctor import Finding, examine, replay
    from .engine.control import Control
    from .engine.launch import resume, run
    from .engine.outcome import RunFailedError, RunInterrupted, RunResult
    from .engine.recording import Layout, Recording
    from .engine.runner import Runner
    from .protocol.bench import Bench, load_bench, parse_bench
    from .protocol.checking import StepEstimate, Verdict, check
    from .protocol.estimate import Estimate
    from .protocol.schema import Protocol, load_protocol, parse_protocol
    from .protocol.step import Action, Loop, Scope, Size, Step, step_kinds
    from .session import OpenCV, OpenIV, Session, session

# Imported on first use: the guardian process starts from this package, and must start fast.
_MODULES = {
    "..common.conditions": ("Condition",),
    "..common.documents": ("Amperes", "Hertz", "Kelvin", "Seconds", "Section", "Volts"),
    "..common.operator": ("Operator", "Request"),
    "..runfile.events": ("Event", "Listener", "Point"),
    "..runfile.record": ("Sweep",),
    ".doctor": ("Finding", "examine", "replay"),
    ".engine.control": ("Control",),
    ".engine.launch": ("resume", "run"),
    ".engine.outcome": ("RunFailedError", "RunInterrupted", "RunResult"),
    ".engine.recording": ("Layout", "Recording"),
    ".engine.runner": ("Runner",),
    ".protocol.bench": ("Bench", "load_bench", "parse_bench"),
    ".protocol.checking": ("StepEstimate", "Verdict", "check"),
    ".protocol.estimate": ("Estimate",),
    ".protocol.schema": ("Protocol", "load_protocol", "parse_protocol"),
    ".protocol.step": ("Action", "Loop", "Scope", "Size", "Step", "step_kinds"),
    ".session": ("OpenCV", "OpenIV", "Session", "session"),
}

__all__ = [
    "Action",
    "Amperes",
    "Bench",
    "Condition",
    "Control",
    "Estimate",
    "Event",
    "Finding",
    "Hertz",
    "Kelvin",
    "Layout",
    "Listener",
    "Loop",
    "OpenCV",
    "OpenIV",
    "Operator",
    "Point",
    "Protocol",
    "Recording",
    "Request",
    "RunFailedError",
    "RunInterrupted",
    "RunResult",
    "Runner",
    "Scope",
    "Seconds",
    "Section",
    "Session",
    "Size",
    "Step",
    "StepEstimate",
    "Sweep",
    "Verdict",
    "Volts",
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
    "step_kinds",
]


class _Package(ModuleType):
    def __setattr__(self, name: str, value: Any) -> None:
        """Importing the module `session` must not hide the function of that name."""
        if not (name == "session" and isinstance(value, ModuleType)):
            super().__setattr__(name, value)


sys.modules[__name__].__class__ = _Package


def __getattr__(name: str) -> Any:
    for module, names in _MODULES.items():
        if name in names:
            return getattr(import_module(module, __name__), name)
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")


def __dir__() -> list[str]:
    return __all__
