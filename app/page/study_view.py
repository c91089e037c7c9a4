"""An analysis as the page shows it: a list of subjects, and one method of one of them in full."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import replace

import numpy as np

from ...analysis import (
    AdmittanceResult,
    Analysis,
    Comparison,
    Curve,
    CurveResult,
    MethodResult,
    Notice,
    Parameter,
    SeriesResult,
    Trend,
)
from ...analysis.results import Plot, Trace, Window
from ..plots import plain_figures
from ..wording import (
    curve_names,
    curve_title,
    kind_name,
    mechanism_name,
    overview,
    overview_title,
    parameter_name,
    sentence,
    series_title,
    uncertainty_texts,
    verdict_texts,
    window_text,
)
from .figures import Json, as_measured, figure_json, is_against, method_figures, window_scale
from .words import notices_json, values_json

Subject = CurveResult | SeriesResult | Comparison | Trend

_PLAIN = "plain"  # a tab beside the methods'


def study_view(
    analysis: Analysis, windows: Mapping[str, Window], subject: str, method: str
) -> Json:
    """`subject` and `method` are wishes; the first that there is stands in for either."""
    subjects = dict(_subjects(analysis))
    view = {
        "subjects": list(_listed(analysis)),
        "errors": [{"source": item.source, "text": item.message} for item in analysis.errors],
        "simulated": any(result.curve.simulated for result in analysis.curves),
        "subject": None,
    }
    if not subjects:
        return view
    key = subject if subject in subjects else next(iter(subjects))
    return view | {"subject": _subject(key, subjects[key], windows, method)}


def _subjects(analysis: Analysis) -> Iterator[tuple[str, Subject]]:
    """A curve's number is the one that `--window METHOD@N` takes."""
    kinds = {
        "series": analysis.series,
        "admittance": analysis.admittance,
        "devices": analysis.comparisons,
        "trend": analysis.trends,
        "curve": analysis.curves,
    }
    for kind, results in kinds.items():
        yield from ((f"{kind}-{number}", result) for number, result in enumerate(results, 1))


def _listed(analysis: Analysis) -> Iterator[Json]:
    names = iter(curve_names([result.curve for result in analysis.curves]))
    for key, result in _subjects(analysis):
        is_curve = isinstance(result, CurveResult)
        yield {
            "key": key,
            "title": next(names) if is_curve else _title(result),
            "temperature": result.curve.temperature if is_curve else None,
            "warnings": len(_main_warnings(result)),
        }


def _title(result: Subject) -> str:
    if isinstance(result, SeriesResult):
        return series_title(result)
    return overview_title(result.to_json())


def _subject(key: str, result: Subject, windows: Mapping[str, Window], wish: str) -> Json:
    methods = result.methods | _plain(result)
    number = f"@{key.partition('-')[2]}" if isinstance(result, CurveResult) else ""
    is_series = isinstance(result, SeriesResult) and result.against == "temperature"
    rows = [
        {
            "name": name,
            "title": method.title or parameter_name(name),
            "values": values_json(method.parameters),
            "window": window_text(method, is_series),
            "chosen": name + number in windows or name in windows,
            "warnings": notices_json(method.warnings),
            "skipped": method.skipped and sentence(method.skipped),
        }
        for name, method in methods.items()
    ]
    shown = next((row for row in rows if row["name"] == wish), None) or _foremost(
        rows, methods, result
    )
    name = shown["name"] if shown else ""
    asked = windows.get(name + number) or windows.get(name)
    drawn = _method(methods.get(name, MethodResult()), result, asked)
    if name == _PLAIN:
        drawn["figures"] = [figure | {"scale": None} for figure in drawn["figures"]]
    return _summary(result) | {
        "key": key,
        "warnings": notices_json(_main_warnings(result)),
        "methods": rows,
        "method": (shown or {"values": [], "warnings": []})
        | drawn
        | {
            "window_key": name + number
            if name not in ("", _PLAIN) and _has_windows(result)
            else None
        },
    }


def _plain(result: Subject) -> dict[str, MethodResult]:
    plots = plain_figures(result) if isinstance(result, CurveResult | SeriesResult) else ()
    return {_PLAIN: MethodResult(plots=plots, title="Plain figures")} if plots else {}


def _has_windows(result: Subject) -> bool:
    is_hold = isinstance(result, CurveResult) and result.curve.kind == "hold"
    return not (is_hold or isinstance(result, Comparison | Trend))


def _foremost(rows: list[Json], methods: dict[str, MethodResult], result: Subject) -> Json | None:
    if isinstance(result, Comparison) and "overlay" in methods and methods["overlay"].plots:
        return next(row for row in rows if row["name"] == "overlay")

    def merit(row: Json) -> tuple[int, bool, bool]:
        method = methods[row["name"]]
        has_values = bool(method.parameters) and not isinstance(result, Comparison)
        return _best_values_from(method, result), has_values, bool(method.plots)

    return max(rows, key=merit, default=None)


def _best_values_from(method: MethodResult, result: Subject) -> int:
    best = {} if isinstance(result, Comparison | Trend) else result.best
    return sum(key in best and best[key].value == p.value for key, p in method.parameters.items())


def _main_warnings(result: Subject) -> list[Notice]:
    """Most of a series' methods do not suit its mechanism; their caveats stay beside them."""
    if not isinstance(result, SeriesResult):
        return list(result.warnings)
    methods = result.methods.values()
    aside = {notice for method in methods for notice in method.warnings}
    aside -= {notice for m in methods if _best_values_from(m, result) for notice in m.warnings}
    return [notice for notice in result.warnings if notice not in aside]


def _table(title: str, rows: Iterable[tuple[str, Mapping[str, Parameter]]]) -> Json:
    return {"title": title, "rows": [[name, values_json(values)] for name, values in rows]}


def _curve_tables(results: Sequence[CurveResult]) -> Iterator[Json]:
    for kind in ("iv", "cv"):
        fitted = [item for item in results if item.best and item.curve.kind == kind]
        names = curve_names([item.curve for item in fitted])
        rows = zip(names, (item.best for item in fitted), strict=True)
        yield _table(f"Best values from the {kind_name(kind)} curves", rows)


def _summary(result: Subject) -> Json:
    if isinstance(result, Comparison | Trend):
        title, tables, notes = overview(result.to_json())
        shown = [_table(table.caption, table.rows.items()) for table in tables]
        return {"title": title, "best": [], "facts": [], "notes": notes, "tables": shown}
    facts = [*result.understood.items(), *result.assumptions.items()]
    if isinstance(result, SeriesResult):
        own = {
            "title": series_title(result),
            "mechanism": mechanism_name(result.mechanism),
            "evidence": sentence(result.evidence),
            "tables": list(_curve_tables(result.curves)),
        }
    else:
        omitted = [[parameter_name(key), why] for key, why in result.omitted.items()]
        own = {"title": curve_title(result.curve), "omitted": omitted}
        facts += result.curve.conditions.items()
        facts += ((name, str(stated)) for name, stated in result.curve.variables.items())
    worded = [[parameter_name(key), text] for key, text in facts]
    worded += [[f"{key}, uncertainty", text] for key, text in uncertainty_texts(result).items()]
    return own | {"best": values_json(result.best), "facts": worded}


def _method(method: MethodResult, result: Subject, asked: Window | None) -> Json:
    curve = result.curve if isinstance(result, CurveResult) else None
    unit = "K" if curve is None else "Hz" if isinstance(curve.frequency, np.ndarray) else "V"
    unit = "V" if isinstance(result, AdmittanceResult) else unit
    figures = list(method_figures(method, unit))
    is_placed = any(is_against(plot, unit) for plot in method.plots)
    if isinstance(result, CurveResult) and result.curve.kind != "hold" and not is_placed:
        plot = _context(result.curve, result.polarity, method.window)
        figures.append(figure_json(plot) | {"scale": window_scale(plot, unit)})
    return {
        "figures": figures,
        "verdicts": [sentence(text) for text in verdict_texts(method)],
        "reference": method.reference,
        "span": [float(edge) for edge in asked or method.window or ()] or None,
        "unit": unit,
    }


def _context(curve: Curve, polarity: int, window: Window | None) -> Plot:
    """The curve itself, to show where a window lies; of an I-V curve, only the window's side."""
    plot = as_measured(curve)
    (trace,) = plot.traces
    x = trace.x if plot.x_log else polarity * trace.x
    if curve.kind == "cv":
        return replace(plot, traces=(Trace(x, trace.y),))
    low, high = window or (-1.0, 1.0)
    side = ((x > 0) & (high > 0)) | ((x < 0) & (low < 0))
    quantity, _, unit = plot.y_label.rpartition(" ")
    traces = (Trace(x[side], np.abs(trace.y[side])),)
    return replace(plot, traces=traces, y_label=f"|{quantity}| {unit}", y_log=True)
