"""The report's tables of numbers."""

import math
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence

from markupsafe import Markup

from ...analysis import CurveResult, MethodResult, SeriesResult
from ...analysis.devices import grouped
from ..wording import (
    ValueTable,
    budget_parts,
    curve_names,
    kind_name,
    sentence,
    temperature_text,
    term,
    uncertainty_texts,
    value_text,
    verdict_texts,
    window_text,
)
from .markup import (
    Cell,
    Column,
    Row,
    Table,
    column,
    equations,
    grid,
    parameter_columns,
    prose,
    symbol,
    typeset,
    unit_of,
)

_MOST_SHARED = 4  # columns of parameters that fit a printed page beside the rest
_MOST_COLUMNS = 6


def best_tables(results: Sequence[CurveResult], codes: list[str]) -> Iterator[Table]:
    """A row for each curve that has best values, with its warnings by their place in `codes`."""
    if fitted := [result for result in results if result.best]:
        kelvins = {result.curve.temperature for result in fitted}
        caption = f"Best values from the {kind_name(fitted[0].curve.kind)} curves"
        if len(kelvins) == 1 and (kelvin := kelvins.pop()):
            caption += f" at {temperature_text(kelvin)}"
        columns = parameter_columns([result.best for result in fitted])
        if any(result.warnings for result in fitted):
            columns.append((Cell("Warnings"), [_warning_links(item, codes) for item in fitted]))
        yield from _by_curve(caption, fitted, columns, _MOST_COLUMNS + 1)


def budget_table(results: Sequence[CurveResult | SeriesResult], names: Sequence[str]) -> Table:
    """A row for each best value that has a systematic error, and a column for each source."""
    found = [
        (
            Markup("{}: {}").format(name, symbol(key, item.unit))
            if name
            else symbol(key, item.unit),
            item,
        )
        for name, result in zip(names, results, strict=True)
        for key, item in result.best.items()
        if item.systematic
    ]
    parts = [dict(budget_parts(item)) for _, item in found]
    columns = [(Cell("Value"), [Cell(typeset(value_text(item))) for _, item in found])]
    for source in _keys(parts):
        cells = [
            Cell(typeset(own[source])) if source in own else Cell("–", "none") for own in parts
        ]
        columns.append((Cell(sentence(source)), cells))
    return grid("Sources of the errors", "Parameter", [name for name, _ in found], columns)


def uncertainties(results: Sequence[CurveResult | SeriesResult]) -> list[tuple[str, str]]:
    return list(dict.fromkeys(pair for item in results for pair in uncertainty_texts(item).items()))


def across_curves(results: Sequence[CurveResult]) -> Iterator[Table]:
    """A table for each parameter that several methods give, then what each gives alone."""
    absent = MethodResult()
    titles = {name: method.title for r in results for name, method in r.methods.items()}
    methods = {
        title: [r.methods.get(name, absent) for r in results] for name, title in titles.items()
    }
    keys = {title: _keys([item.parameters for item in each]) for title, each in methods.items()}
    counts = Counter(key for own in keys.values() for key in own)
    for key in (key for key, count in counts.items() if count > 1):
        givers = (title for title in methods if key in keys[title])
        found = {title: [item.parameters.get(key) for item in methods[title]] for title in givers}
        unit = unit_of(item for items in found.values() for item in items)
        caption = Markup("{} {}, by method").format(term(key, unit).name, symbol(key, unit))
        columns = [column(typeset(title), items) for title, items in found.items()]
        yield from _by_curve(caption, results, columns)
    own = [
        _own_columns(title, each, [key for key in keys[title] if counts[key] == 1])
        for title, each in methods.items()
    ]
    caption = "Other results" if max(counts.values(), default=0) > 1 else "Results"
    caption += f" from the {kind_name(results[0].curve.kind)} curves"
    for columns in _packed(own):
        yield from _by_curve(caption, results, columns)


def _by_curve(
    caption: str, results: Sequence[CurveResult], columns: list[Column], most: int = _MOST_COLUMNS
) -> Iterator[Table]:
    """As many tables as it takes to fit the page, without the rows that would be empty."""
    for part in _in_parts(columns, most):
        kept = [i for i in range(len(results)) if any(cells[i].kind != "none" for _, cells in part)]
        curves = [results[index].curve for index in kept]
        simulated = all(curve.simulated for curve in curves)
        names = [
            f"{name} (simulated)" if curve.simulated and not simulated else name
            for name, curve in zip(curve_names(curves), curves, strict=True)
        ]
        filled = [(heading, [cells[index] for index in kept]) for heading, cells in part]
        yield grid(caption, "Curve", names, filled, simulated)


def _warning_links(result: CurveResult, codes: list[str]) -> Cell:
    link = Markup('<a href="#warning-{0}" title="{1}">{0}</a>')
    own = {notice.code for notice in result.warnings}
    links = [link.format(number, code) for number, code in enumerate(codes, 1) if code in own]
    return Cell(Markup(", ").join(links), "words") if links else Cell("–", "none")


def _own_columns(title: str, each: list[MethodResult], keys: list[str]) -> list[Column]:
    columns = parameter_columns([item.parameters for item in each], keys)
    notes = [Markup("; ").join(verdicts(item) if item.parameters else ()) for item in each]
    if columns and any(notes):
        cells = [Cell(note, "words") if note else Cell("–", "none") for note in notes]
        columns.append((Cell("Notes"), cells))
    return [(heading._replace(group=typeset(title)), cells) for heading, cells in columns]


def _packed(groups: list[list[Column]]) -> list[list[Column]]:
    """Few tables, without parting one method's columns where they fit together."""
    packs: list[list[Column]] = []
    for group in filter(None, groups):
        room = next((pack for pack in packs if len(pack) + len(group) <= _MOST_COLUMNS), None)
        if room is None:
            packs.append(room := [])
        room += group
    return packs


def method_table(caption: str, result: CurveResult | SeriesResult) -> Table:
    """Every method in a row. What several of them give has a column, to be compared by eye."""
    is_series = isinstance(result, SeriesResult)
    applied = [method for method in result.methods.values() if not method.skipped]
    counts = Counter(key for method in applied for key in method.parameters)
    common = {key for key, count in counts.most_common(_MOST_SHARED) if count > 1}
    shared = [key for key in _keys([result.best, counts]) if key in common]
    columns = parameter_columns([method.parameters for method in applied], shared)
    columns.append((Cell("Other results" if shared else "Results", "words"), []))
    columns.append((Cell("Window"), []))
    for method in applied:
        columns[-2][1].append(Cell(_other_results(method, shared), "words"))
        window = window_text(method, is_series and result.against == "temperature")
        columns[-1][1].append(Cell(window + " (set by hand)" * method.by_hand))
    simulated = result.simulated if is_series else result.curve.simulated
    table = grid(caption, "Method", [typeset(item.title) for item in applied], columns, simulated)
    skipped = [method for method in result.methods.values() if method.skipped]
    for alike in grouped(skipped, lambda method: method.skipped):
        name = alike[0].title if len(alike) == 1 else f"{len(alike)} methods"
        which = "" if len(alike) == 1 else f" ({'; '.join(item.title for item in alike)})"
        reason = Cell(prose(f"Not applied: {alike[0].skipped}{which}"), "words", len(columns))
        table.rows.append(Row(typeset(name), [reason], "faint"))
    return table


def value_tables(values: ValueTable, simulated: bool) -> Iterator[Table]:
    for part in _in_parts(parameter_columns(list(values.rows.values()))):
        yield grid(values.caption, values.corner, list(values.rows), part, simulated)


def verdicts(method: MethodResult) -> list[Markup]:
    return [typeset(text) for text in verdict_texts(method)]


def _other_results(method: MethodResult, shared: list[str]) -> Markup:
    own = {key: item for key, item in method.parameters.items() if key not in shared}
    return Markup("; ").join(filter(None, [equations(own), *verdicts(method)]))


def _keys(rows: Sequence[Mapping[str, object]]) -> list[str]:
    return list(dict.fromkeys(key for values in rows for key in values))


def _in_parts(columns: list[Column], most: int = _MOST_COLUMNS) -> list[list[Column]]:
    count = math.ceil(len(columns) / most)
    return [
        columns[index * len(columns) // count : (index + 1) * len(columns) // count]
        for index in range(count)
    ]
