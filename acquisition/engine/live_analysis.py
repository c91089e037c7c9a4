"""Analyses each sweep as it ends, on a thread of its own, so that measuring never waits."""

import contextlib
import threading
import time
from collections.abc import Callable
from dataclasses import replace
from queue import SimpleQueue
from typing import Any

from ...common.errors import DiodelabError
from ...runfile.events import Event, Message, RunAnalysed, SweepAnalysed
from ...runfile.record import Header, Sweep
from .control import TICK_SECONDS
from .station import Station

STALL_SECONDS = 120.0  # at the end, the longest wait for any one analysis
MOST_POINTS = 10_000  # more would take memory and time, and add nothing to a first look


class Analyst:
    def __init__(self, station: Station, header: Header, source: str) -> None:
        self._station = station
        self._header = header
        self._source = source
        self._results: list[Any] = []
        self._jobs: SimpleQueue[Callable[[], Event | None] | None] = SimpleQueue()
        self._closed = False
        self._closing = threading.Lock()
        self._progressed = time.monotonic()
        self._thread = threading.Thread(target=self._work, name="analyst", daemon=True)
        self._thread.start()

    def submit(self, sweep: Sweep, measured: int) -> None:
        """`sweep` may hold only some of the points that were `measured`.

        One that has a result already is analysed only for the series' sake.
        """
        if len(sweep):
            thinned = sweep.rows(slice(None, None, -(-len(sweep) // MOST_POINTS)))
            self._jobs.put(lambda: self._analyse(thinned, measured))

    def conclude(self) -> None:
        self._jobs.put(self._summarise)

    def close(self, patience: float, give_up: Callable[[], bool]) -> None:
        """Waits for what is queued, and then falls silent."""
        self._jobs.put(None)
        self._progressed = time.monotonic()
        deadline = self._progressed + patience
        while self._thread.is_alive() and not give_up():
            if time.monotonic() > min(deadline, self._progressed + STALL_SECONDS):
                break
            self._thread.join(TICK_SECONDS)
        with self._closing:
            self._closed = True

    def _work(self) -> None:
        while (job := self._jobs.get()) and not self._closed:
            try:
                event = job()
            except Exception as error:
                text = f"an analysis failed, which does not affect the data: {error!r}"
                event = Message(self._station.latest, "warning", "analysis_failed", text)
            # A full disk is for the measuring thread to find and report.
            with self._closing, contextlib.suppress(DiodelabError):
                if event and not self._closed:
                    self._station.emit(event)
            self._progressed = time.monotonic()

    def _analyse(self, sweep: Sweep, measured: int) -> Event | None:
        from ...analysis.pipeline import analyze_curve
        from ...analysis.runs import curves_of

        results = [analyze_curve(c) for c in curves_of(sweep, self._header, self._source)]
        curves = [result.to_json() for result in results]
        self._results += map(_without_plots, results)
        if len(sweep) < measured:
            for curve in curves:
                note = f"{len(sweep):,} of {measured:,} points; `diodelab analyze` uses them all"
                curve["understood"] = curve["understood"] | {"thinned": note}
        return None if sweep.analysis else SweepAnalysed(self._station.latest, sweep.number, curves)

    def _summarise(self) -> Event:
        from ...analysis.pipeline import assemble

        found = assemble(self._results).to_json()
        parts = (found[key] for key in ("series", "comparisons", "trends"))
        return RunAnalysed(self._station.latest, *parts)


def _without_plots(result: Any) -> Any:
    methods = {name: replace(method, plots=()) for name, method in result.methods.items()}
    return replace(result, methods=methods)
