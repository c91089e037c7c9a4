"""A result in one line, and as a short piece of HTML. Whatever is not `Markup` is escaped."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import Any

import numpy as np
from markupsafe import Markup

from ...analysis import (
    Analysis,
    Curve,
    CurveResult,
    MethodResult,
    Notice,
    Parameter,
    Plot,
    SeriesResult,
)
from ...analysis.devices import grouped
from .. import wording
from ..export.records import marked, warning_codes
from ..plots.readings import abscissa, quantities, swept
from ..report import markup

_MOST_ROWS = 30
_MOST_LISTED = 8  # warnings, series and unread files
_MOST_VALUES = 3  # in one line
_LONGEST_TITLE = 100
# The classes keep a notebook from taking dollar signs for mathematics.
_FRAME = Markup('<div class="diodelab tex2jax_ignore mathjax_ignore">{}</div>')
_LEFT = Markup('style="text-align: left; padding-right: 1em"')


def summary(item: Any) -> str:
    title = wording.one_line(_title(item))
    said = [title if len(title) <= _LONGEST_TITLE else f"{title[:_LONGEST_TITLE]}…"]
    values = item.parameters if isinstance(item, MethodResult) else getattr(item, "best", {})
    said += [
        f"{wording.parameter_symbol(key)} = {wording.value_text(values[key])}"
        for key in list(values)[:_MOST_VALUES]
    ]
    codes = {notice.code for notice in _warnings(item)}
    return ", ".join(said + [_counted(len(codes), "warning")] * bool(codes))


def html(item: Any) -> str:
    head = Markup("<p><b>{}</b></p>").format(_title(item))
    notices = grouped(_warnings(item), lambda notice: notice.code)
    warned = _listed([f"Warning: {alike[0].message} [{alike[0].code}]" for alike in notices])
    page = _FRAME.format(Markup().join([head, *_body(item), warned]))
    return page.encode("utf-8", "replace").decode()  # a file's name may hold undecodable bytes


def _title(item: Any) -> str:
    match item:
        case Analysis():
            counts = {"curve": item.curves, "series": item.combined, "comparison": item.comparisons}
            counts |= {"trend": item.trends, "error": item.errors}
            said = ", ".join(_counted(len(each), word) for word, each in counts.items() if each)
            return marked(said or "nothing", any(each.curve.simulated for each in item.curves))
        case Curve():
            return f"{marked(wording.curve_title(item), item.simulated)}, {len(item)} points"
        case CurveResult():
            return marked(wording.curve_title(item.curve), item.curve.simulated)
        case SeriesResult():
            title = marked(wording.series_title(item), item.simulated)
            return f"{title}: {wording.mechanism_name(item.mechanism)}"
        case MethodResult():
            return item.title + f", not applied: {item.skipped}" * bool(item.skipped)
        case Plot():
            return f"{item.name}, {item.y_label} against {item.x_label}"
    return marked(wording.overview_title(item.to_json()), item.simulated)


def _counted(count: int, word: str) -> str:
    return f"{count} {word}" + "s" * (count > 1 and not word.endswith("s"))


def _warnings(item: Any) -> list[Notice]:
    each = [*item.curves, *item.combined, *item.overviews] if isinstance(item, Analysis) else [item]
    return [notice for result in each for notice in getattr(result, "warnings", ())]


def _body(item: Any) -> Iterator[Markup]:
    match item:
        case Analysis():
            for series in item.combined[:_MOST_LISTED]:
                yield Markup("<p>{}. {}</p>").format(_title(series), markup.equations(series.best))
            yield from _curve_tables(item.curves)
            yield _listed([f"Not analysed: {each.source}: {each.message}" for each in item.errors])
        case Curve():
            yield _ranges(item)
        case CurveResult():
            yield _values(item.best)
            lacking = item.omitted.items()
            yield _listed([f"{wording.parameter_name(key)}: {why}" for key, why in lacking])
        case SeriesResult():
            yield from (Markup("<p>{}</p>").format(markup.prose(item.evidence)), _values(item.best))
        case MethodResult():
            yield from (_values(item.parameters), _listed(wording.verdict_texts(item)))
        case Plot():
            pass
        case _:
            _, tables, notes = wording.overview(item.to_json())
            yield from (_grid(each.corner, list(each.rows.items())) for each in tables)
            yield _listed(notes)


def _curve_tables(results: Sequence[CurveResult]) -> Iterator[Markup]:
    for alike in grouped(results, lambda result: result.curve.kind):
        names = wording.curve_names([result.curve for result in alike])
        mixed = len({result.curve.simulated for result in results}) > 1
        rows = [
            (marked(name, mixed and result.curve.simulated), result.best)
            for name, result in zip(names, alike, strict=True)
        ]
        corner = f"{wording.kind_name(alike[0].curve.kind)} curve"
        yield _grid(corner, rows, [warning_codes(result) for result in alike])


def _ranges(curve: Curve) -> Markup:
    rows = [
        [
            wording.parameter_name(name),
            *(wording.number_text(float(end(known)), unit) for end in (min, max)),
        ]
        for name, (unit, values) in ({swept(curve): abscissa(curve)} | quantities(curve)).items()
        if len(known := values[np.isfinite(values)])
    ]
    return _table(["Readings", "From", "To"], rows)


def _values(values: Mapping[str, Parameter]) -> Markup:
    rows = [
        [wording.term(key, item.unit).name, markup.typeset(wording.value_text(item))]
        for key, item in values.items()
    ]
    return _table(["Parameter", "Value"], rows)


def _grid(
    corner: str, rows: Sequence[tuple[str, Mapping[str, Parameter]]], codes: Sequence[str] = ()
) -> Markup:
    shown = rows[:_MOST_ROWS]
    columns = markup.parameter_columns([values for _, values in shown])
    if any(codes):
        columns.append((markup.Cell("Warnings"), [markup.Cell(text) for text in codes]))
    table = markup.grid("", corner, [name for name, _ in shown], columns)
    cells = [[row.name, *(cell.text for cell in row.cells)] for row in table.rows]
    rest = [f"{len(rows) - len(shown)} more rows are in to_frame()"] * (len(rows) > len(shown))
    return _table([corner, *(cell.text for cell in table.headings)], cells) + _listed(rest)


def _table(headings: list[str], rows: list[list[str]]) -> Markup:
    def line(tag: str, cells: Iterable[str]) -> Markup:
        one = Markup("<{0} {1}>{2}</{0}>")
        return Markup("<tr>{}</tr>").format(Markup().join(one.format(tag, _LEFT, c) for c in cells))

    whole = Markup("<table><thead>{}</thead><tbody>{}</tbody></table>")
    body = Markup().join(line("td", row) for row in rows)
    return whole.format(line("th", headings), body) if rows else Markup()


def _listed(texts: list[str]) -> Markup:
    rest = len(texts) - _MOST_LISTED
    items = Markup().join(Markup("<li>{}</li>").format(text) for text in texts[:_MOST_LISTED])
    items += Markup("<li>and {} more</li>").format(rest) if rest > 0 else ""
    return Markup("<ul>{}</ul>").format(items) if texts else Markup()
