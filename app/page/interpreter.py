"""The analysis that only the live view needs, on a thread of its own.

The run analyses each sweep once it has ended. This adds an estimate for the sweep that is still
growing, and the plots of the series so far.
"""

import logging
import threading
import time
from collections.abc import Callable, Mapping, Sequence
from typing import Any

import numpy as np

from ...analysis import Curve, CurveResult, MethodResult, Notice, Parameter
from .figures import Json, figure_json
from .words import notices_json, values_json

SERIES_SHOWN = ("richardson", "gaussian")

_LEAST_REST = 0.2  # s
_REST_TO_WORK = 3  # the measuring thread shares the interpreter lock with this one

log = logging.getLogger(__name__)


class Interpreter:
    """Does the latest task of each name, and forgets those that it had no time for."""

    def __init__(self) -> None:
        self._tasks: dict[str, Callable[[], None]] = {}
        self._changed = threading.Condition()
        self._closed = threading.Event()
        self._working = False
        threading.Thread(target=self._work, name="interpreter", daemon=True).start()

    @property
    def idle(self) -> bool:
        with self._changed:
            return not (self._tasks or self._working)

    def request(self, name: str, task: Callable[[], None]) -> None:
        with self._changed:
            self._tasks[name] = task
            self._changed.notify()

    def close(self) -> None:
        with self._changed:
            self._closed.set()
            self._changed.notify()

    def _work(self) -> None:
        while task := self._next():
            began = time.thread_time()
            try:
                task()
            except Exception:
                log.debug("the live analysis failed", exc_info=True)
            self._working = False
            self._closed.wait(
                max(_LEAST_REST, min(_REST_TO_WORK * (time.thread_time() - began), 1))
            )

    def _next(self) -> Callable[[], None] | None:
        with self._changed:
            self._changed.wait_for(lambda: self._tasks or self._closed.is_set())
            self._working = not self._closed.is_set()
            return self._tasks.pop(next(iter(self._tasks))) if self._working else None


def estimate(curve: Curve) -> dict[str, Parameter]:
    from ...analysis.iv import quick_estimate

    return quick_estimate(curve)


def result_from_json(curve: Curve, stored: Mapping[str, Any]) -> CurveResult:
    """As much of the run's own result as a series needs, so that no sweep is fitted twice."""
    methods = {
        name: MethodResult(_parameters(method["parameters"]), details=method.get("details", {}))
        for name, method in stored["methods"].items()
        if "parameters" in method
    }
    warnings = tuple(Notice(**notice) for notice in stored["warnings"])
    best, understood = _parameters(stored["best"]), stored.get("understood", {})
    flipped = False
    if best and curve.kind == "iv":
        flipped = curve.voltage[np.nanargmax(np.abs(np.asarray(curve.current)))] < 0
    return CurveResult(curve, best, methods, warnings, understood, polarity=-1 if flipped else 1)


def series_so_far(results: Sequence[CurveResult]) -> Json:
    from ...analysis.method import apply_all
    from ...analysis.series import METHODS
    from ...analysis.series.gather import from_sweeps

    # These alone: the joint fit after every sweep would take time from the run.
    shown = (method for method in METHODS if method.name in SERIES_SHOWN)
    methods = apply_all(shown, from_sweeps(results)[0], {})
    warnings = (notice for name in SERIES_SHOWN for notice in methods[name].warnings)
    panels = {name: _panel(methods[name]) for name in SERIES_SHOWN}
    return {"methods": panels, "warnings": notices_json(warnings)}


def _panel(method: MethodResult) -> Json:
    return {
        "figure": figure_json(method.plots[0]) if method.plots else None,
        "values": values_json(method.parameters),
        "skipped": method.skipped,
    }


def _parameters(stored: Mapping[str, Any]) -> dict[str, Parameter]:
    return {key: Parameter.from_json(item) for key, item in stored.items()}
