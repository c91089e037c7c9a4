"""A sweep drawn in characters."""

import math
from collections.abc import Sequence

from ...common.quantities import format_quantity
from ...runfile.events import Event, Listener, Point, SweepEnded, SweepStarted
from .screen import console

ROWS, MOST_COLUMNS, MARGIN = 14, 64, 10
_HALVES = {"utf": " ▄▀█", "ascii": " .':"}  # by which halves of a cell hold a point


class Sketcher:
    """A listener that draws each sweep as it ends, and passes every event on."""

    def __init__(self, then: Listener) -> None:
        self._then = then
        self._points: list[tuple[float, float]] = []

    def __call__(self, event: Event) -> None:
        match event:
            case SweepStarted():
                self._sweep, self._points = event, []
            case Point():
                x, y = (getattr(event, name) for name in (self._sweep.axis, self._sweep.signal))
                self._points.append((x, y))
            case SweepEnded():
                self._draw()
        self._then(event)

    def _draw(self) -> None:
        screen, sweep = console(), self._sweep
        units = sweep.columns[sweep.axis], sweep.columns[sweep.signal]
        width = min(MOST_COLUMNS, screen.width - MARGIN - 3)
        marks = _HALVES["utf" if screen.encoding.startswith("utf") else "ascii"]
        lines = sketch(self._points, units, sweep.signal == "current", max(width, 20), marks)
        screen.print("\n".join(lines), soft_wrap=True)


def sketch(
    points: Sequence[tuple[float, float]],
    units: tuple[str, str],
    logarithmic: bool,
    width: int,
    marks: str,
) -> list[str]:
    """On a logarithmic axis, the size of y is drawn."""
    shown = [(x, y) for x, y in points if math.isfinite(x + y) and (y or not logarithmic)]
    if not shown:
        return ["There is no valid point to draw."]
    xs = [x for x, _ in shown]
    ys = [math.log10(abs(y)) if logarithmic else y for _, y in shown]
    left, right, low, high = min(xs), max(xs), min(ys), max(ys)
    if logarithmic:
        low, high = math.floor(low), math.floor(high) + 1
    cells = [[0] * width for _ in range(ROWS)]
    for x, y in zip(xs, ys, strict=True):
        row, upper = divmod(_place(y, low, high, 2 * ROWS), 2)
        cells[row][_place(x, left, right, width)] |= 2 if upper else 1
    if logarithmic:
        step = math.ceil((high - low) / (ROWS // 2))
        ticks = {level: 10.0**level for level in range(int(high), int(low) - 1, -step)}
    else:
        ticks = {level: level for level in (low, (low + high) / 2, high)}
    labels = {
        _place(level, low, high, 2 * ROWS) // 2: format_quantity(value, units[1], 3)
        for level, value in ticks.items()
    }
    lines = [
        f"{labels.get(row, ''):>{MARGIN}} |{''.join(marks[cell] for cell in cells[row])}".rstrip()
        for row in reversed(range(ROWS))
    ]
    first, last = (format_quantity(end, units[0], 3) for end in (left, right))
    indent = " " * (MARGIN + 1)
    return [*lines, f"{indent}+{'-' * width}", f"{indent} {first}{last:>{width - len(first)}}"]


def _place(value: float, low: float, high: float, count: int) -> int:
    return round((value - low) / (high - low) * (count - 1)) if high > low else count // 2
