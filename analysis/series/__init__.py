"""Methods for a temperature series."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

from ..curve import Notice, SeriesTable
from ..method import apply_all
from ..results import CurveResult, SeriesResult, Window
from . import (
    barrier_gap,
    barrier_vs_ideality,
    barrier_vs_temperature,
    corrected_barriers,
    gaussian,
    gaussian_free,
    joint,
    modified_richardson,
    reverse,
    richardson,
    sato,
    t0,
    tunnelling,
)
from .conclusion import conclude
from .gather import capacitance_value, from_sweeps, from_table
from .points import Series

METHODS = (
    joint.METHOD,
    richardson.METHOD,
    sato.METHOD,
    barrier_vs_ideality.METHOD,
    barrier_vs_temperature.METHOD,
    gaussian.METHOD,
    modified_richardson.METHOD,
    gaussian_free.METHOD,
    tunnelling.METHOD,
    t0.METHOD,
    corrected_barriers.METHOD,
    barrier_gap.METHOD,
    reverse.METHOD,
)


def analyze_sweeps(
    results: Sequence[CurveResult], windows: Mapping[str, Window], notices: Sequence[Notice] = ()
) -> SeriesResult:
    """The series in one device's curves."""
    series, more = from_sweeps(results)
    sources = tuple(dict.fromkeys(result.curve.source for result in results))
    understood = {"points": "n and I0 are each temperature's best values; repeats are averaged"}
    more += _barriers_notice(results)
    series = replace(series, curves=tuple(results))
    found = reverse.with_leakage(_analyze(series, windows, [*notices, *more], sources, understood))
    if doping := capacitance_value(results, "doping"):
        found = replace(found, best=found.best | {"doping": doping})
    simulated = any(result.curve.simulated for result in results)
    return replace(found, simulated=simulated, curves=tuple(results))


def analyze_table(table: SeriesTable, windows: Mapping[str, Window]) -> SeriesResult:
    series, notices = from_table(table)
    notices = [*table.warnings, *notices]
    return _analyze(series, windows, notices, (table.source,), table.understood)


def _analyze(
    series: Series,
    windows: Mapping[str, Window],
    notices: list[Notice],
    sources: tuple[str, ...],
    understood: dict[str, str],
) -> SeriesResult:
    methods = apply_all(METHODS, series, windows)
    verdict, best = conclude(series, methods)
    notices = [*_shortcomings(series, verdict.mechanism), *notices]
    notices += [notice for result in methods.values() for notice in result.warnings]
    if verdict.mechanism in ("inhomogeneous", "tunnelling", "t0"):
        notices = richardson.explained(notices)
    assumptions = series.properties.assumptions(
        "area", "richardson", "permittivity", "effective_mass", "doping"
    )
    if series.doping and "doping" not in assumptions:
        assumptions["doping"] = f"{series.doping.value:.3g} cm⁻³ (from C-V)"
    return SeriesResult(
        sources=sources,
        device=series.device,
        temperatures=tuple(series.temperature.tolist()),
        methods=methods,
        warnings=tuple(dict.fromkeys(notices)),
        best=best,
        mechanism=verdict.mechanism,
        evidence=verdict.evidence,
        understood=understood,
        assumptions=assumptions,
    )


def _barriers_notice(results: Sequence[CurveResult]) -> list[Notice]:
    kelvins = [
        result.curve.temperature or 0.0
        for result in results
        if any(notice.code == "barriers_differ" for notice in result.warnings)
    ]
    if not kelvins:
        return []
    where = " to ".join(dict.fromkeys(f"{end(kelvins):.0f}" for end in (min, max)))
    message = f"the I-V and C-V barriers differ at {where} K; those curves' warnings give both"
    return [Notice("barriers_differ", message)]


def _shortcomings(series: Series, mechanism: str) -> list[Notice]:
    notices = []
    if len(series) < 3:
        message = (
            "a series needs forward I-V curves at three temperatures or more, and this one has "
            f"{len(series)}; each file's temperature comes from its columns, header or name"
        )
        notices.append(Notice("few_temperatures", message))
    if series.area is None:
        notices.append(Notice("no_area", "give --area or --diameter to get A* and the barriers"))
    if series.richardson is None:
        notices.append(Notice("no_material", "give --material or --richardson to get the barriers"))
    if mechanism == "no_model_fits":
        message = "n follows none of the laws tried, so their parameters only describe the data"
        notices.append(Notice("no_model_fits", message))
    if mechanism == "junction":
        message = "this is a p-n junction: the barriers and A* of every method mean nothing here"
        notices.append(Notice("junction", message))
    return notices
