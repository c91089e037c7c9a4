"""Plain figures, and the choice of one figure by name, for the report, the page and notebooks."""

import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from typing import NamedTuple

from ...analysis import Analysis, CurveResult, InputError, MethodResult, Plot, SeriesResult
from ...analysis.devices import grouped
from ...common.errors import suggestion
from ..wording import curve_title, overview_title, says, series_title, temperature_text
from . import thermal
from .parameters import parameter_parts, parameters_of
from .parts import Part, merged, of_curves
from .readings import default_quantity, plain_plots, quantities, readings_plot, swept

RESIDUALS = "_residuals"

_KINDS = ("iv", "cv", "hold")
_WARMED = ("ideality", "barrier_height", "series_resistance")
_READINGS = ("current", "current_density", "capacitance", "conductance", "conductance_over_omega")
_SWEPT = ("voltage", "time", "frequency")
_ALIASES = {
    **dict(zip(("n", "phi", "rs"), _WARMED, strict=True)),
    **dict(zip(("i", "j", "c", "g", "g/w"), _READINGS, strict=True)),
    **{"g/ω": "conductance_over_omega", "t": "temperature", "v": "voltage"},
    **{name.lower(): name for name in thermal.LABELS},
}

Methods = Mapping[str, MethodResult]


class Pool(NamedTuple):
    """What there is to draw from: curves, and the methods that joined several, under a title."""

    curves: Sequence[CurveResult] = ()
    joined: Sequence[tuple[str, Methods]] = ()

    @classmethod
    def of(cls, analysis: Analysis) -> "Pool":
        joined = [(series_title(item), item.methods) for item in analysis.combined]
        joined += [(overview_title(item.to_json()), item.methods) for item in analysis.overviews]
        return cls(analysis.curves, joined)

    @property
    def figures(self) -> dict[str, str]:
        """The name and title of each method's figure."""
        each = [*(methods for _, methods in self.joined), *(item.methods for item in self.curves)]
        plots = (plot for methods in each for plot in _plots(methods).values())
        return {plot.name: plot.title for plot in plots if not plot.name.endswith(RESIDUALS)}

    @property
    def readings(self) -> list[str]:
        return list(dict.fromkeys(key for item in self.curves for key in quantities(item.curve)))

    @property
    def parameters(self) -> list[str]:
        keys = dict.fromkeys(key for item in self.curves for key in parameters_of(item))
        return sorted(keys, key=lambda key: "." in key)


def plain_figures(result: CurveResult | SeriesResult) -> tuple[Plot, ...]:
    """A curve's readings; for a series, all its readings, then n, φ and Rs against temperature."""
    if isinstance(result, CurveResult):
        return tuple(plain_plots(result.curve))
    pairs = [(item.curve, plot) for item in result.curves for plot in plain_plots(item.curve)]
    overlays = (
        merged(of_curves([curve for curve, _ in alike], [Part(plot) for _, plot in alike]))
        for alike in grouped(pairs, lambda pair: (pair[1].name, pair[1].y_label))
    )
    return (*overlays, *against_temperature(result))


def against_temperature(series: SeriesResult) -> Iterator[Plot]:
    """The best n, φ and Rs of each curve, wherever two curves give one."""
    for key in _WARMED if series.against == "temperature" else ():
        givers = [item for item in series.curves if key in item.best and item.curve.temperature]
        for alike in grouped(givers, lambda item, key=key: item.best[key].unit):
            if len(alike) > 1:
                yield merged(parameter_parts(alike, key, "temperature"))


def needs_analysis(y: str | None, x: str | None, figure: str | None) -> bool:
    """Whether the figure takes more than reading the files."""
    return bool(figure) or _meant(y) not in (None, *_READINGS) or _meant(x) not in (None, *_SWEPT)


def choose(
    pool: Pool,
    *,
    y: str | None = None,
    x: str | None = None,
    figure: str | None = None,
    log: bool | None = None,
    log_x: bool | None = None,
    only: str | None = None,
    labels: Sequence[str] | None = None,
) -> list[Part]:
    """The parts of one figure. Raises InputError, which says what there is instead."""
    if figure and y:
        raise InputError("give --figure or --y, not both: a method's figure has its own axes")
    own = {key for item in pool.curves for key in (*item.curve.variables, *item.curve.columns)}
    y, x = (name if name in own else _meant(name) for name in (y, x))
    pool = _narrowed(pool, only) if only else pool
    if figure or not (pool.curves or y):
        parts = _method_parts(pool, figure)
        parts = [_against(part, x) for part in parts] if x else parts
    elif y is None or (y in pool.readings and x in (None, "forward_bias", *_swept(pool))):
        parts = _reading_parts(pool.curves, y, x, log)
    elif y in pool.parameters:
        parts = parameter_parts(pool.curves, y, x)
    else:
        raise InputError(_why_not(pool, y, x))
    logs = {key: on for key, on in (("y_log", log), ("x_log", log_x)) if on is not None}
    parts = [part._replace(plot=replace(part.plot, **logs)) for part in parts]
    _require_points(parts)
    return _relabelled(parts, [labels] if isinstance(labels, str) else labels) if labels else parts


def _meant(name: str | None) -> str | None:
    return name and _ALIASES.get(name.strip().lower(), name.strip())


def _plots(methods: Methods) -> dict[str, Plot]:
    return {plot.name: plot for method in methods.values() for plot in method.plots}


def _swept(pool: Pool) -> list[str]:
    return list(dict.fromkeys(swept(item.curve) for item in pool.curves))


def _narrowed(pool: Pool, words: str) -> Pool:
    def title(result: CurveResult) -> str:
        kelvin = result.curve.temperature
        return curve_title(result.curve) + (f" {temperature_text(round(kelvin))}" if kelvin else "")

    wanted = [each.strip() for each in words.split(",") if each.strip()]
    wanted += [re.sub(r"^([\d.]+)(?=[^\d\s.])", r"\1 ", each) for each in wanted]  # 300K
    curves = [item for item in pool.curves if any(says(title(item), each) for each in wanted)]
    joined = [item for item in pool.joined if any(says(item[0], each) for each in wanted)]
    if not curves and not joined:
        first = f"; the first is '{curve_title(pool.curves[0].curve)}'" if pool.curves else ""
        raise InputError(f"--only: no curve has '{words}' in its title{first}")
    return Pool(curves, joined)


def _reading_parts(
    results: Sequence[CurveResult], y: str | None, x: str | None, log: bool | None
) -> list[Part]:
    """Curves of one kind: I-V before C-V, unless `y` or `x` asks for another."""
    along = "voltage" if x == "forward_bias" else x
    fitting = [
        item
        for item in results
        if along in (None, swept(item.curve)) and (y is None or y in quantities(item.curve))
    ]
    if not fitting:
        raise InputError(f"no curve is swept in '{x}'; for a parameter against it, give --y")
    first = min(fitting, key=lambda item: [*_KINDS, item.curve.kind].index(item.curve.kind)).curve
    fitting = [r for r in fitting if (r.curve.kind, swept(r.curve)) == (first.kind, swept(first))]
    y = y or default_quantity(next((r.curve for r in fitting if r.curve.per_area), first))
    plots = [
        readings_plot(item.curve, y, log, item.polarity if x == "forward_bias" else None)
        for item in fitting
        if y in quantities(item.curve)
    ]
    if len(plots) < len(fitting) or len({plot.y_label for plot in plots}) > 1:
        raise InputError("only some curves are per area; give --area, or draw them apart")
    return of_curves([item.curve for item in fitting], [Part(plot) for plot in plots])


def _method_parts(pool: Pool, name: str | None) -> list[Part]:
    figures = pool.figures
    name = name or next(iter(figures), None)
    if name not in figures:
        raise InputError(_why_no_figure(pool, name))

    def part(methods: Methods, label: str = "") -> Part:
        plots = _plots(methods)
        return Part(plots[name], label, residuals=plots.get(f"{name}{RESIDUALS}"))

    if results := [item for item in pool.curves if name in _plots(item.methods)]:
        parts = of_curves([item.curve for item in results], [part(r.methods) for r in results])
    else:
        parts = [part(methods, title) for title, methods in pool.joined if name in _plots(methods)]
    if len(axes := {f"{p.plot.y_label} against {p.plot.x_label}" for p in parts}) > 1:
        raise InputError(f"'{name}' is {', and '.join(sorted(axes))}; choose with --only")
    return parts if parts[1:] else [parts[0]._replace(label="")]


def _against(part: Part, x: str) -> Part:
    residuals = part.residuals and thermal.against(part.residuals, x)
    return part._replace(plot=thermal.against(part.plot, x), residuals=residuals)


def _why_no_figure(pool: Pool, name: str | None) -> str:
    each = [*(methods for _, methods in pool.joined), *(item.methods for item in pool.curves)]
    asked = (method for methods in each for key, method in methods.items() if name in (None, key))
    if reason := next((method.skipped for method in asked if method.skipped), None):
        return f"{name or 'the method'} was not applied: {reason}"
    if name is None or not pool.figures:
        return "there is no figure to draw"
    return f"there is no figure '{name}'; {suggestion(name, pool.figures)}"


def _why_not(pool: Pool, y: str, x: str | None) -> str:
    if y in pool.readings:
        return f"{y} can be drawn against {' or '.join(_swept(pool))}, not against '{x}'"
    if y == "current_density" and "current" in pool.readings:
        return "the current density needs --area or --diameter"
    if y == "conductance_over_omega" and "conductance" in pool.readings:
        return "G/ω needs --frequency"
    if reason := next((item.omitted[y] for item in pool.curves if y in item.omitted), None):
        return f"no curve gives {y}: {reason}"
    known = [key for key in (*pool.readings, *pool.parameters) if "." not in key or "." in y]
    return f"no curve gives '{y}'; {suggestion(y, known) if known else 'give --figure'}"


def _require_points(parts: list[Part]) -> None:
    plot = parts[0].plot
    traces = (trace for part in parts for trace in part.plot.traces)
    placed = (((t.x > 0) | (not plot.x_log)) & ((t.y > 0) | (not plot.y_log)) for t in traces)
    if (plot.x_log or plot.y_log) and not any(each.any() for each in placed):
        raise InputError("no point is above zero, so none has a place on a logarithmic axis")


def _relabelled(parts: list[Part], labels: Sequence[str]) -> list[Part]:
    names = list(dict.fromkeys(part.label for part in parts))
    if len(labels) != len(names):
        listed = f": {'; '.join(names)}" if names[1:] else ""
        raise InputError(f"give one label for each of the {len(names)} in the legend{listed}")
    own = dict(zip(names, map(str, labels), strict=True))
    return [part._replace(label=own[part.label], temperature=None) for part in parts]
