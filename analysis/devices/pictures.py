"""A set of devices at a glance: their curves in one plot, histograms, and maps."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ..curve import Array, Notice
from ..method import Method
from ..results import CurveResult, MethodResult, NotApplicableError, Plot, Trace, Window
from .entry import Entry
from .groups import Group
from .identity import grouped
from .labels import axis_label, title_of
from .outliers import FEWEST, comparable

_SHOWN = ("ideality", "barrier_height", "series_resistance", "doping")
_MOST_NAMED = 6  # traces that colours can tell apart
_MOST_CURVES = 40
_MOST_BINS = 40
_MAP_CLASSES = 3


@dataclass(frozen=True)
class Chip:
    entries: list[Entry]
    groups: list[Group]

    @cached_property
    def outliers(self) -> dict[str, str]:
        return {name: why for group in self.groups for name, why in group.outliers.items()}

    @cached_property
    def failures(self) -> dict[str, Notice]:
        return {name: why for group in self.groups for name, why in group.failures.items()}

    @cached_property
    def typical(self) -> list[Entry]:
        return [entry for group in self.groups for entry in group.typical]


def overlay(chip: Chip, window: Window | None) -> MethodResult:
    """Of many devices, an even choice is drawn. Only the outliers and failures are named."""
    odd = [e for e in chip.entries if e.name in chip.outliers or e.name in chip.failures]
    if len(chip.entries) <= _MOST_NAMED:
        sets = [(_named(chip, entry), [entry]) for entry in chip.entries]
    else:
        stride = math.ceil(len(chip.typical) / _MOST_CURVES) or 1
        usual = grouped(chip.typical[::stride], lambda entry: entry.device.group)
        usual = usual if len(usual) < _MOST_NAMED else [chip.typical[::stride]]
        sets = [((len(usual) > 1 and like[0].device.group) or "typical", like) for like in usual]
        sets += [(_named(chip, entry), [entry]) for entry in odd[: _MOST_NAMED - len(sets)]]
    sizes = {entry.device.area for entry in chip.entries}
    densities = {item.curve.per_area for entry in chip.entries for item in entry.results}
    per_area = True in densities or (len(sizes) > 1 and None not in sizes)
    plots = []
    for kind, quantity in (("iv", "|Current| (A{})"), ("cv", "Capacitance (F{})")):
        traces = tuple(
            Trace(*np.concatenate(parts, axis=1), label=label)
            for label, like in sets
            if (parts := [part for entry in like for part in _curves(entry, kind, per_area)])
        )
        labels = "Voltage (V)", quantity.format("/cm²" * per_area)
        title = f"{kind[0].upper()}-V curves of the devices"
        plots += [Plot(f"overlay_{kind}", title, *labels, traces, y_log=kind == "iv")] * bool(
            traces
        )
    if not plots:
        raise NotApplicableError("there are no curves to draw")
    return MethodResult(plots=tuple(plots))


def _named(chip: Chip, entry: Entry) -> str:
    failure = chip.failures.get(entry.name)
    state = failure.code.replace("_", " ") if failure else "outlier" * (entry.name in chip.outliers)
    return f"{entry.name}, {state}" if state else entry.name


def _curves(entry: Entry, kind: str, per_area: bool) -> Iterator[Array]:
    def is_drawn(item: CurveResult) -> bool:
        scalable = item.curve.per_area or not per_area or entry.device.area
        return (
            item.curve.kind == kind
            and not isinstance(item.curve.frequency, np.ndarray)
            and bool(scalable)
        )

    # A failed device's curves are those of a contact check, or of another temperature.
    for item in filter(is_drawn, entry.results if entry.values or not entry.failure else ()):
        curve = item.curve
        y = np.abs(curve.current) if curve.current is not None else np.asarray(curve.capacitance)
        size = entry.device.area if per_area and not curve.per_area else None
        if len(curve):
            yield np.array([item.polarity * curve.voltage, y / (size or 1.0)])


def histograms(chip: Chip, window: Window | None) -> MethodResult:
    """Of the working devices, outliers too; each group has its outline, on the same bins."""
    groups = [group for group in chip.groups if group.name and not group.unlike][:_MOST_NAMED]
    plots, details = [], {}
    for key in _SHOWN:
        given = comparable([entry for group in groups for entry in group.working], key)
        if len(given) < FEWEST:
            continue
        values = np.array([item.value for item in given.values()])
        edges = np.histogram_bin_edges(
            values, min(math.ceil(1.25 * len(values) ** 0.5), _MOST_BINS)
        )
        counts = {
            group.name: np.histogram(
                [given[entry.name].value for entry in group.working if entry.name in given], edges
            )[0]
            for group in groups
        }
        details[key] = {"edges": edges, "counts": counts}
        traces = tuple(
            Trace(*_bars(edges, heights), "fit", name * (len(counts) > 1))
            for name, heights in counts.items()
        )
        label = axis_label(key, next(iter(given.values())).unit)
        plots.append(
            Plot(f"histogram_{key}", f"{title_of(key)}: histogram", label, "Devices", traces)
        )
    if not plots:
        raise NotApplicableError(f"needs {FEWEST} like devices")
    return MethodResult(plots=tuple(plots), details=details)


def _bars(edges: Array, heights: Array) -> tuple[Array, Array]:
    return np.repeat(edges, 3)[1:-1], np.append(np.outer(heights, [0, 1, 1]), 0).astype(float)


def maps(chip: Chip, window: Window | None) -> MethodResult:
    """The typical devices in classes of equal width, and the others by what is wrong with them."""
    placed = {e.name: 10 * np.array(e.device.position) for e in chip.entries if e.device.position}
    if len({tuple(position) for position in placed.values()}) < 2:
        raise NotApplicableError("the devices' positions are not known")

    def trace(names: list[str], label: str) -> Trace:
        return Trace(*np.array([placed[name] for name in names]).T, label=label)

    states = dict.fromkeys(chip.outliers, "outlier")
    states |= {name: failure.code.replace("_", " ") for name, failure in chip.failures.items()}
    odd = [
        trace(names, states[names[0]] + f": {', '.join(names)}" * (len(names) < 3))
        for names in grouped((name for name in states if name in placed), states.get)
    ]
    plots = []
    for key in _SHOWN:
        if not (given := comparable([e for e in chip.typical if e.name in placed], key)):
            continue
        values, unit = np.array([v.value for v in given.values()]), next(iter(given.values())).unit
        edges = np.linspace(values.min(), values.max(), _MAP_CLASSES + 1)
        classes = dict(zip(given, np.digitize(values, edges[1:-1]).tolist(), strict=True))
        traces = [
            trace(names, f"{edges[rank]:.3g} to {edges[rank + 1]:.3g} {unit}".rstrip())
            for rank in range(_MAP_CLASSES)
            if (names := [name for name in given if classes[name] == rank])
        ]
        plots.append(
            Plot(f"map_{key}", f"{title_of(key)}: map", "x (mm)", "y (mm)", (*traces, *odd))
        )
    if not plots:
        plots.append(Plot("map_failures", "Failures: map", "x (mm)", "y (mm)", tuple(odd)))
    return MethodResult(plots=tuple(plots), details={"positions_mm": placed})


METHODS = (
    Method("overlay", "Overlay", "", overlay),
    Method("histograms", "Histograms", "", histograms),
    Method("map", "Map", "", maps),
)
