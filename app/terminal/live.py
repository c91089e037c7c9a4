"""Shows a run as it goes: a progress line, and each sweep's parameters as soon as it has them."""

import math
import sys
import threading
from typing import Any

from rich.live import Live
from rich.progress_bar import ProgressBar
from rich.table import Table
from rich.text import Text

from ...acquisition.engine.prompts import ConsoleOperator
from ...common.conditions import Condition
from ...common.operator import Request
from ...common.quantities import format_duration, format_quantity
from ...runfile import events
from ..wording import sentence, temperature_text
from .results import curve_headline, overview_blocks, series_summary, warning_line
from .screen import console, indented, plain, show

_STYLES = {"info": "dim", "warning": "yellow", "error": "bold red"}


class LiveRun:
    """Both a listener and the operator, as a question must take the progress line's place."""

    def __init__(self) -> None:
        self._progress: events.Progress | None = None
        self._kelvin = math.nan
        self._energised = self._marker = ""
        self._results, self._messages = console(), console(stderr=True)
        self._live = Live(
            console=self._messages,
            get_renderable=self._status,
            transient=True,
            refresh_per_second=4,
            redirect_stdout=False,
            redirect_stderr=False,
        )
        self._showing = threading.RLock()
        self._question: Request | None = None
        self._titles: dict[int, str] = {}
        self._warned: set[str] = set()

    def __call__(self, event: events.Event) -> None:
        match event:
            case events.Progress():
                self._progress = event
                if not self._live.is_started:
                    self._show_status()
            case events.TemperatureRead():
                self._kelvin = event.control if math.isnan(event.sample) else event.sample
            case events.Outputs():
                names = [name for name in ("source", "bias", "heater") if getattr(event, name)]
                self._energised = ", ".join(names + event.others)
            case events.SweepStarted():
                self._titles[event.sweep] = event.title
            case events.ConditionSet() if event.value is not None:
                self._print(plain(f"{event.name} is {Condition(event.value, event.unit)}", "dim"))
            case events.RunStarted():
                self._begin(event)
            case events.SweepAnalysed():
                for curve in event.curves:
                    self._show_curve(event.sweep, curve)
            case events.RunAnalysed():
                for series in event.series:
                    self._print(Text(), series_summary(series), result=True)
                for block in overview_blocks(event.comparisons + event.trends, details=False):
                    self._print(Text(), block, result=True)
            case events.Settling():
                self._note_settling(event)
            case events.Message() if event.code != "bench":
                self._print(plain(sentence(event.message), _STYLES[event.level]))

    def ask(self, request: Request) -> str:
        with self._showing:
            self._question = request
            self.close()
        try:
            self._messages.bell()
            return ConsoleOperator().ask(request)
        finally:
            self._question = None

    def close(self) -> None:
        with self._showing:
            self._live.stop()

    def _begin(self, event: events.RunStarted) -> None:
        self._marker = " (simulated)" * event.simulated
        verb = "Resuming" if event.resumed else "Running"
        self._print(plain(f"{verb} {event.name}{self._marker}", "bold"), result=True)
        for name, identity in event.instruments.items():
            self._print(plain(f"  {name}: {identity}", "dim"))

    def _note_settling(self, event: events.Settling) -> None:
        if event.state == "started":
            left = self._progress and format_duration(self._progress.remaining)
            words = f"Settling at {temperature_text(event.setpoint)}"
            self._print(plain(f"{words}; about {left} remaining" if left else words, "dim"))

    def _show_curve(self, sweep: int, curve: dict[str, Any]) -> None:
        kelvin, hertz = curve["temperature"], curve.get("frequency")
        label = self._titles.get(sweep) or str(curve["label"])
        if hertz and (frequency := format_quantity(hertz, "Hz")) not in label:
            label += f", {frequency}"
        place = f"{kelvin:.1f} K" if kelvin else ""
        row = Text.assemble((f"{sweep:3}", "dim"), plain(f"  {place:7}  {label:24}"))
        values = curve_headline(curve)
        row += (
            Text("  " if len(row) + 2 + len(values) <= self._results.width else "\n     ") + values
        )
        fresh = [notice for notice in curve["warnings"] if notice["code"] not in self._warned]
        again = dict.fromkeys(item["code"] for item in curve["warnings"] if item not in fresh)
        self._warned.update(notice["code"] for notice in fresh)
        lines = [warning_line(**notice) for notice in fresh]
        lines += [Text(f"! as before: {', '.join(again)}", "yellow")] if again else []
        self._print(row, *(indented(indented(line)) for line in lines), result=True)

    def _print(self, *items: Any, result: bool = False) -> None:
        with self._showing:
            # Only what goes through its own console scrolls past the progress line cleanly.
            shared = self._live.is_started and self._results.is_terminal
            screen = self._results if result and not shared else self._messages
            if self._question:
                print(file=sys.stderr, flush=True)
            show(screen, *items)
            if self._question:  # it must stay the last thing on the screen
                ConsoleOperator().put(self._question)

    def _show_status(self) -> None:
        with self._showing:
            if self._messages.is_terminal and not self._question:
                self._live.start(refresh=True)

    def _status(self) -> Table:
        grid = Table.grid(padding=(0, 2))
        if progress := self._progress:
            grid.add_row(
                ProgressBar(total=1, completed=progress.fraction, width=20),
                f"{progress.fraction:4.0%}",
                f"{format_duration(progress.remaining)} left",
                "" if math.isnan(self._kelvin) else f"{self._kelvin:.2f} K",
                Text(f"on: {self._energised}", "yellow") if self._energised else "",
                plain("Paused" if progress.paused else progress.activity + self._marker),
            )
        return grid
