"""Which figures an analysis gets. Like plots of like curves share one figure."""

import math
import re
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from ...analysis import Analysis, CurveResult, MethodResult, SeriesResult
from ...analysis.devices import grouped
from ...analysis.results import Plot
from ..plots import RESIDUALS, against_temperature, plain_figures
from ..wording import curve_names, curve_title, file_name, kind_name, series_title, temperature_text

MOST_NAMED = 7  # curves that a legend can tell apart
_MOST_TEMPERATURES = 15
_MOST_IN_FULL = 60  # figures of curves; past it, each group keeps only its first
_MOST_GROUPS = 40
_MOST_ADMITTANCES = 3  # that get every figure
_MOST_OF_OVERVIEWS = 24  # figures of comparisons, and as many of trends
_ROOM_DRIFT = 5.0  # K
_PLAIN = MethodResult()
_KINDS = ("iv", "cv", "hold")


class Layer(NamedTuple):
    """One curve's share of a figure."""

    method: MethodResult
    plot: Plot
    residuals: Plot | None = None
    label: str = ""
    place: int = 0  # among its gallery's curves
    temperature: float | None = None
    simulated: bool = False


@dataclass(frozen=True)
class Chart:
    name: str  # of its files
    layers: list[Layer]
    temperatures: tuple[int, ...] = ()  # all of the device's, if its colours stand for them
    note: str = ""

    @property
    def plot(self) -> Plot:
        return self.layers[0].plot

    @property
    def simulated(self) -> bool:
        return any(layer.simulated for layer in self.layers)


class Gallery(NamedTuple):
    title: str
    charts: list[Chart]


class Figures(NamedTuple):
    galleries: list[Gallery]  # of curves and series
    overviews: list[Gallery]  # one for each of the analysis's
    note: str  # on what was left out

    @property
    def charts(self) -> list[Chart]:
        return [chart for item in self.galleries + self.overviews for chart in item.charts]


class _Group(NamedTuple):
    title: str
    results: Sequence[CurveResult]
    one_device: bool = False
    series: SeriesResult | None = None


def choose_figures(analysis: Analysis) -> Figures:
    groups = _groups(analysis)
    drawn = groups[:_MOST_GROUPS]
    kinds = dict.fromkeys([*_KINDS, *(result.curve.kind for result in analysis.curves)])
    own = [[_gallery(group, kind) for kind in kinds] for group in drawn]
    in_full = (
        len(own) < 2 or sum(len(item.charts) for pair in own for item in pair) <= _MOST_IN_FULL
    )
    if in_full:
        pairs = zip(groups, own, strict=True)
        galleries = [item for group, pair in pairs for item in (*pair, _series_gallery(group))]
    else:
        mains = [chart for group in drawn for kind in kinds for chart in _main_charts(group, kind)]
        galleries = [Gallery("The curves", mains), *_overlaid_series(analysis.series)]
    galleries += _admittance_galleries(analysis.admittance)
    note = "" if in_full else _note(groups[_MOST_GROUPS:])
    figures = Figures(
        [item for item in galleries if item.charts], _overview_galleries(analysis), note
    )
    _name_apart(figures)
    return figures


def _overview_galleries(analysis: Analysis) -> list[Gallery]:
    """Once there are too many figures, the later comparisons and trends keep only their tables."""
    galleries = []
    for results in (analysis.comparisons, analysis.trends):
        room = _MOST_OF_OVERVIEWS
        for item in results:
            methods = list(item.methods.values()) if room > 0 else []
            charts = _charts(list(_layers(methods, simulated=item.simulated)))
            galleries.append(Gallery("", charts))
            room -= len(charts)
    return galleries


def _groups(analysis: Analysis) -> list[_Group]:
    """The curves of each series, then the others, as many at a time as a legend can name."""
    groups = [_Group(series_title(item), item.curves, True, item) for item in analysis.series]
    taken = {id(result.curve) for group in groups for result in group.results}
    loose = [result for result in analysis.curves if id(result.curve) not in taken]
    for device in grouped(loose, lambda item: (item.curve.source, item.curve.device)):
        if _is_warmed(device):
            curve = device[0].curve
            groups.append(_Group(curve.device.name or file_name(curve.source), device, True))
            loose = [result for result in loose if result not in device]
    loose.sort(key=lambda item: [*_KINDS, item.curve.kind].index(item.curve.kind))
    for alike in grouped(loose, lambda item: (item.curve.kind, item.curve.per_area)):
        for places in np.array_split(range(len(alike)), math.ceil(len(alike) / MOST_NAMED)):
            part = [alike[place] for place in places]
            groups.append(_Group(curve_title(part[0].curve) if len(part) == 1 else "", part))
    return groups


def _is_warmed(results: list[CurveResult]) -> bool:
    """Several temperatures make no series if the curves are C-V or reverse I-V alone."""
    kelvins = [result.curve.temperature or 0.0 for result in results]
    return min(kelvins) > 0 and max(kelvins) - min(kelvins) > _ROOM_DRIFT


def _gallery(group: _Group, kind: str, only_main: bool = False) -> Gallery:
    results = [result for result in group.results if result.curve.kind == kind]
    names = curve_names([result.curve for result in results])
    titles = dict.fromkeys(method.title for item in results for method in item.methods.values())
    ranks = {title: rank for rank, title in enumerate(titles)}

    def order(layer: Layer) -> tuple[bool, bool, int]:
        """The readings come first, then a plot with residuals, which shows a whole model."""
        is_plain = layer.method is _PLAIN
        return not is_plain, layer.residuals is None, ranks.get(layer.method.title, -1)

    layers = [
        layer._replace(label=names[place], place=place, temperature=result.curve.temperature)
        for place, result in enumerate(results)
        for layer in sorted(_curve_layers(result, only_main), key=order)[: only_main or None]
    ]
    title = f"{kind_name(kind)} curves"
    if group.title:
        title = f"{group.title}: {title}" if group.one_device else group.title
    kelvins = {round(item.curve.temperature or 0.0) for item in group.results}
    by_temperature = group.one_device and len(kelvins) > 1 and min(kelvins) > 0
    temperatures = sorted(kelvins) if by_temperature else ()
    return Gallery(title, _charts(sorted(layers, key=order), temperatures))


def _main_charts(group: _Group, kind: str) -> list[Chart]:
    """They stand among other groups', so each says whose it is."""
    whose = f"{group.title}. " if group.title else ""
    charts = _gallery(group, kind, only_main=True).charts
    return [replace(chart, note=whose + chart.note) for chart in charts]


def _series_gallery(group: _Group) -> Gallery:
    layers = []
    if series := group.series:
        own = list(_layers(list(series.methods.values()), simulated=series.simulated))
        names = {layer.plot.name for layer in own}
        plain = (plot for plot in against_temperature(series) if plot.name not in names)
        layers = [*(Layer(_PLAIN, plot, simulated=series.simulated) for plot in plain), *own]
    return Gallery(f"{group.title}: against temperature", _charts(layers))


def _admittance_galleries(everything: Sequence[SeriesResult]) -> Iterator[Gallery]:
    """Of many, each keeps only its readings with the fitted circuit."""
    for item in everything[:_MOST_GROUPS]:
        layers = list(_layers(list(item.methods.values()), simulated=item.simulated))
        charts = _charts(layers if len(everything) <= _MOST_ADMITTANCES else layers[:2])
        yield Gallery(f"{series_title(item)}: against frequency", charts)


def _overlaid_series(everything: list[SeriesResult]) -> Iterator[Gallery]:
    for start in range(0, min(len(everything), 2 * MOST_NAMED), MOST_NAMED):
        layers = [
            layer._replace(label=series_title(series), place=place)
            for place, series in enumerate(everything[start : start + MOST_NAMED])
            for layer in _layers(list(series.methods.values()), simulated=series.simulated)
        ]
        yield Gallery("Against temperature", _charts(layers))


def _curve_layers(result: CurveResult, only_main: bool) -> list[Layer]:
    """Where a curve is no diode's, its main plot is the readings on linear axes, which show why."""
    simulated = result.curve.simulated
    layers = list(_layers(list(result.methods.values()), simulated))
    plain = [Layer(_PLAIN, plot, simulated=simulated) for plot in plain_figures(result)]
    if not only_main:
        return plain + layers
    if layers and not any(notice.code == "not_rectifying" for notice in result.warnings):
        return layers
    return [layer for layer in plain if not layer.plot.y_log] or layers


def _layers(methods: list[MethodResult], simulated: bool) -> Iterator[Layer]:
    plots = {plot.name: (method, plot) for method in methods for plot in method.plots}
    for name in plots:
        if not (name.endswith(RESIDUALS) and name.removesuffix(RESIDUALS) in plots):
            _, residuals = plots.get(name + RESIDUALS, (None, None))
            yield Layer(*plots[name], residuals, simulated=simulated)


def _charts(layers: list[Layer], temperatures: Sequence[int] = ()) -> list[Chart]:
    charts, several = [], any(layer.place for layer in layers)
    for alike in grouped(
        layers, lambda item: (item.plot.name, item.plot.x_label, item.plot.y_label)
    ):
        # They share their axes, so one that needs a logarithmic axis gets it for all.
        logs = {key: any(getattr(item.plot, key) for item in alike) for key in ("x_log", "y_log")}
        alike = (
            [item._replace(plot=replace(item.plot, **logs)) for item in alike]
            if len(alike) > 1
            else alike
        )
        kelvins = {round(layer.temperature or 0.0) for layer in alike}
        chart = Chart(alike[0].plot.name, alike)
        if temperatures and len(kelvins) > 1:
            chart = _by_temperature(replace(chart, temperatures=tuple(temperatures)))
        elif len(alike) > MOST_NAMED:
            note = f"The first {MOST_NAMED} of {len(alike)} curves."
            chart = replace(chart, layers=alike[:MOST_NAMED], note=note)
        elif len(alike) == 1 and several:
            chart = replace(chart, note=f"Curve: {alike[0].label}.")
        charts.append(chart)
    return charts


def _by_temperature(chart: Chart) -> Chart:
    layers = [
        layer._replace(label=temperature_text(round(layer.temperature or 0.0)))
        for layer in sorted(chart.layers, key=lambda layer: layer.temperature or 0.0)
    ]
    note = ""
    if len(steps := grouped(layers, lambda layer: layer.label)) > _MOST_TEMPERATURES:
        chosen = np.linspace(0, len(steps) - 1, _MOST_TEMPERATURES).round().astype(int)
        kept = [layer for index in chosen for layer in steps[index]]
        layers, note = kept, f"{len(kept)} of {len(layers)} curves, evenly chosen."
    return replace(chart, layers=layers, note=note)


def _note(undrawn: list[_Group]) -> str:
    note = "With this many curves, only the main plot of each is drawn"
    if count := sum(len(group.results) for group in undrawn):
        note += f", and {count} curves have none"
    return note + ". Make a report of one file to see every method's plot."


def _name_apart(figures: Figures) -> None:
    seen = Counter[str]()
    for gallery in figures.galleries + figures.overviews:
        for index, chart in enumerate(gallery.charts):
            stem = re.sub(r"\W", "_", chart.name.lower(), flags=re.ASCII)
            seen[stem] += 1
            name = stem if seen[stem] == 1 else f"{stem}-{seen[stem]}"
            gallery.charts[index] = replace(chart, name=name)
