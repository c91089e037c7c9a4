"""One run as the page sees it. The browser keeps nothing that it cannot ask for again."""

import logging
import secrets
import threading
from collections.abc import Callable, Iterator, Mapping
from pathlib import Path
from typing import Any

from ...acquisition import Control
from ...analysis import CurveResult
from ...common.errors import InputError
from ...runfile import events
from ...runfile.reader import load_run
from . import interpreter, live_figures
from .figures import Json
from .folder import Folder
from .forward import Forward
from .live_overviews import overviews_so_far
from .logbook import Logbook
from .recording import Recording, sketch
from .status import Status
from .words import curve_in_brief

_ESTIMATED_POINTS = 2000

log = logging.getLogger(__name__)


class Live:
    """Each part of the view has the revision at which it last changed."""

    def __init__(self, control: Control, folder: Folder) -> None:
        self.control = control
        self.status = Status(control)
        self.key = secrets.token_hex(8)
        self._folder = folder
        self._recording, self._logbook = Recording(), Logbook()
        self._interpreter = interpreter.Interpreter()
        self._file: str | None = None
        self._forward = Forward()
        self._series: Json = {"methods": {}, "warnings": []}
        self._results: list[CurveResult] = []
        self._overviews: Json = {}
        self._parts: dict[str, Callable[[], Any]] = {
            "sweep": self._sweep,
            "curves": self._curves,
            "temperature": self._temperature,
            "values": lambda: self._forward.headline,
            "series": lambda: self._series,
            "overviews": lambda: self._overviews,
            "log": self._logbook.view,
        }
        self._revision = 1
        self._changed = dict.fromkeys(self._parts, 1)
        self._lock = threading.RLock()

    @property
    def settled(self) -> bool:
        """Whether nothing will change any more."""
        return self.status.ended and self._interpreter.idle

    def close(self) -> None:
        self._interpreter.close()

    def take(self, event: events.Event) -> None:
        with self._lock:
            self.status.take(event)
            self._revision += 1  # of the status
            self._fold(event)

    def view(self, since: int) -> Json:
        with self._lock:
            stale = [name for name, revision in self._changed.items() if revision > since]
            # Only while somebody looks: an unwatched run pays for no estimates.
            if "sweep" in stale:
                self._interpreter.request("estimate", self._estimate)
            status = self.status.view() | {"file": self._file}
            unfinished = self._recording.header.protocol and status["phase"] != "complete"
            status["resumable"] = bool(self._file and unfinished)
            parts = dict(self._drawn(stale))
            return {"run": self.key, "revision": self._revision, "status": status, **parts}

    def _drawn(self, names: list[str]) -> Iterator[tuple[str, Any]]:
        """Readings that cannot be drawn must not take the status, and so Stop, off the page."""
        for name in names:
            try:
                yield name, self._parts[name]()
            except Exception:
                log.debug("the %s could not be drawn", name, exc_info=True)

    def _touch(self, part: str) -> None:
        self._revision += 1
        self._changed[part] = self._revision

    def _fold(self, event: events.Event) -> None:
        recording = self._recording
        match event:
            case events.Point():
                recording.points.append(event.time, event.values)
                self._touch("sweep")
            case events.TemperatureRead():
                recording.read(event)
                self._touch("temperature")
            case events.Settling():
                recording.aim(event)
            case events.SweepStarted():
                recording.begin(event)
                self._touch("sweep")
            case events.SweepEnded():
                recording.end(event)
                self._touch("curves")
            case events.SweepAnalysed():
                self._analysed(event.sweep, event.curves)
            case events.Message():
                self._say(event.to_json())
            case events.RunStarted():
                self._recall(event)

    def _say(self, message: Mapping[str, Any]) -> None:
        if message["code"] != "bench":  # the text of a bench file, kept for the next resumption
            self._logbook.add(*(message[key] for key in ("time", "level", "code", "message")))
            self._touch("log")

    def _recall(self, started: events.RunStarted) -> None:
        """The file tells of the sample, and of all that came before a resumption."""
        self._file = self._folder.name_of(Path(started.file))
        try:
            run = load_run(started.file)
        except InputError as error:
            text = f"the page cannot read the run file, so it knows nothing of the sample: {error}"
            self._say(events.Message(started.time, "warning", "page", text).to_json())
            return
        self._recording.header = run.header
        if not started.resumed:
            return
        starts = [i for i, event in enumerate(run.events) if event["event"] == "run_started"]
        past = run.events[: starts[-1]]
        for message in (event for event in past if event["event"] == "message"):
            self._say(message)
        for sweep in self._recording.recall(run, past, started.time):
            self._analysed(sweep.number, sweep.analysis)
        self._touch("curves")
        self._touch("temperature")

    def _analysed(self, sweep: int, stored: list[dict[str, Any]]) -> None:
        curves = self._recording.curves_of(self._recording.finished.get(sweep, ()))
        for curve, found in zip(curves, stored, strict=False):
            result = interpreter.result_from_json(curve, found)
            self._forward.add(result, sweep)
            self._results.append(result)
            first = self._results[0].curve
            if (curve.device, curve.variables) != (
                first.device,
                first.variables,
            ) or self._overviews:
                self._interpreter.request("overviews", self._grow_overviews)
            self._touch("values")
            for code, message in result.warnings:
                self._logbook.add(0.0, "warning", code, message, about=curve_in_brief(curve))
                self._touch("log")
            if curve.kind == "iv":
                self._interpreter.request("series", self._grow_series)

    def _estimate(self) -> None:
        with self._lock:
            sweep = self._recording.latest_sweep()
        if sweep and sweep.kind == "iv":
            stride = 1 + len(sweep) // _ESTIMATED_POINTS
            (curve,) = self._recording.curves_of([sweep.rows(slice(None, None, stride))])
            found = interpreter.estimate(curve)
            with self._lock:
                self._forward.offer(found, curve, sweep.number, final=False)
                self._touch("values")

    def _grow_series(self) -> None:
        with self._lock:
            results = self._forward.results()
        series = interpreter.series_so_far(results)
        with self._lock:
            self._series = series
            self._touch("series")

    def _grow_overviews(self) -> None:
        with self._lock:
            results = list(self._results)
        overviews = overviews_so_far(results)
        with self._lock:
            self._overviews = overviews
            self._touch("overviews")

    def _sweep(self) -> Json | None:
        if (started := self._recording.started) is None:
            return None
        sweep = self._recording.latest_sweep()
        return {
            "number": started.sweep,
            "label": started.title,
            "points": self._recording.points.count,
            "planned": started.points,
            "figure": live_figures.sweep_figure(sketch(sweep) if sweep else []),
        }

    def _curves(self) -> dict[str, Json]:
        everything = [line for lines in self._recording.finished.values() for line in lines]
        return live_figures.curves_figures(everything)

    def _temperature(self) -> Json | None:
        return live_figures.temperature_figure(self._recording.temperatures.columns())
