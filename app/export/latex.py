"""The best values and the methods' as LaTeX tables that need no package."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from itertools import count, product
from pathlib import Path

from ...analysis import Analysis, CurveResult, MethodResult, Notice, Parameter, SeriesResult
from ...common.errors import InputError, suggestion
from ..wording import (
    Rounded,
    budget_text,
    curve_names,
    curve_title,
    in_order,
    kind_name,
    mechanism_name,
    one_line,
    overview,
    rounded,
    rounded_alike,
    series_title,
    term,
    uncertainty_texts,
)
from .files import SIGNATURE
from .latex_layout import MATH, Table, escape, floats, wrapped
from .records import marked

# Besides the best values and the series: what papers print most often.
_USUAL = ("best", "cheung", "norde", "reverse", "breakdown")
_WORDS = 10.0  # ems, for a parameter that has no symbol
_FLOATS_WAITING = 12  # LaTeX keeps only so many in hand


def contents(
    analysis: Analysis, path: Path, methods: str | Iterable[str] | None = None
) -> dict[Path, bytes]:
    chosen = _chosen(analysis, methods)
    tables = [*_curve_tables(analysis, chosen), *_series_tables(analysis, chosen)]
    tables += _overview_tables(analysis) if "best" in chosen else ()
    if not (tables := [table for table in tables if table.rows]):
        raise InputError("there is no table to write: the data determine no parameter")
    lines = [f"% {SIGNATURE}. Use it with \\input; it needs no package."]
    numbers = count(1)
    for table in tables:
        lines += ["", *(f"% {one_line(remark)}" for remark in table.remarks)]
        for each in floats(table):
            lines += [*each, *[r"\clearpage"] * (next(numbers) % _FLOATS_WAITING == 0)]
    return {path: "\n".join([*lines, ""]).encode("utf-8")}


def _chosen(analysis: Analysis, methods: str | Iterable[str] | None) -> list[str]:
    results = [*analysis.curves, *analysis.combined]
    known = list(dict.fromkeys(["best", *(name for item in results for name in item.methods)]))
    if methods is None:
        return [*_USUAL, *(name for series in analysis.combined for name in series.methods)]
    names = [name.strip() for name in (methods.split(",") if isinstance(methods, str) else methods)]
    for name in names:
        if name not in (*known, "all"):
            raise InputError(f"--methods: these data have no '{name}'; {suggestion(name, known)}")
    return known if "all" in names else list(dict.fromkeys(names))


def _curve_tables(analysis: Analysis, chosen: list[str]) -> Iterator[Table]:
    for kind, method in product(("iv", "cv", "hold"), chosen):
        pairs = [(r, _found(r).get(method)) for r in analysis.curves if r.curve.kind == kind]
        if not (given := {result: found for result, found in pairs if found and found.parameters}):
            continue
        curves = [result.curve for result in given]
        mixed = len({curve.simulated for curve in curves}) > 1
        names = [
            marked(name, mixed and curve.simulated)
            for name, curve in zip(curve_names(curves, ", "), curves, strict=True)
        ]
        origin = "simulated " if not mixed and any(curve.simulated for curve in curves) else ""
        title = "Parameters" if method == "best" else f"{next(iter(given.values())).title},"
        caption = f"{title} from the {origin}{kind_name(kind)} curves."
        remarks = [
            _remark(curve_title(result.curve), notice)
            for result, found in given.items()
            for notice in found.warnings
        ]
        values = dict(zip(names, (found.parameters for found in given.values()), strict=True))
        remarks += [line for pair in values.items() for line in _budgets(*pair)]
        yield _side_by_side(caption, "Curve", values, remarks + _uncertainties(list(given)))


def _found(result: CurveResult | SeriesResult) -> dict[str, MethodResult]:
    best = MethodResult(result.best, warnings=result.warnings, title="Best values")
    return {"best": best, **result.methods}


def _series_tables(analysis: Analysis, chosen: list[str]) -> Iterator[Table]:
    for series in analysis.combined:
        rows = [
            ("" if index else method.title, [_symbol(key, item.unit), _number(rounded(item))])
            for name, method in _found(series).items()
            for index, (key, item) in enumerate(method.parameters.items())
            if name in chosen
        ]
        name = marked(series_title(series, ", "), series.simulated)
        mechanism = mechanism_name(series.mechanism)
        caption = f"{name}: {mechanism[0].lower()}{mechanism[1:]}."
        remarks = [_remark(name, notice) for notice in series.warnings]
        remarks += [*_budgets(name, series.best), *_uncertainties([series])]
        titles, cells = [title for title, _ in rows], [own for _, own in rows]
        yield Table(caption, ["Method", "Parameter", "Value"], titles, cells, remarks, whole=True)


def _overview_tables(analysis: Analysis) -> Iterator[Table]:
    for result in analysis.overviews:
        title, tables, notes = overview(result.to_json())
        remarks = [*notes, *(_remark(title, notice) for notice in result.warnings)]
        # Each device's values stand in the tables of curves already.
        for caption, corner, rows in (table for table in tables if table.corner != "Device"):
            budgets = [line for pair in rows.items() for line in _budgets(*pair)]
            caption = f"{marked(title, result.simulated)}: {caption[0].lower()}{caption[1:]}."
            yield _side_by_side(caption, escape(corner), rows, remarks + budgets)
            remarks = []


def _side_by_side(
    caption: str, first: str, values: Mapping[str, Mapping[str, Parameter]], remarks: list[str]
) -> Table:
    headings, rows = [first], [[] for _ in values]
    for key in in_order(key for found in values.values() for key in found):
        unit, cells = rounded_alike([found.get(key) for found in values.values()])
        headings.append(_heading(key, unit))
        for row, cell in zip(rows, cells, strict=True):
            row.append(_number(cell) if cell else "--")
    return Table(caption, headings, list(values), rows if headings[1:] else [], remarks)


def _remark(name: str, notice: Notice) -> str:
    return f"Warning for {name}: {notice.message}"


def _budgets(name: str, values: Mapping[str, Parameter]) -> list[str]:
    texts = {term(key).symbol: budget_text(item) for key, item in values.items()}
    return [f"Error of {symbol} for {name}: {text}" for symbol, text in texts.items() if text]


def _uncertainties(results: Sequence[CurveResult | SeriesResult]) -> list[str]:
    taken = (pair for result in results for pair in uncertainty_texts(result).items())
    return [f"{source}: {words}" for source, words in dict.fromkeys(taken)]


def _heading(key: str, unit: str) -> str:
    name, letter, _ = term(key, unit)
    within = f" ({unit})" if unit else ""
    return (
        f"{_symbol(key, unit)} {escape(within)}".strip()
        if letter
        else wrapped(name + within, _WORDS)
    )


def _symbol(key: str, unit: str) -> str:
    name, letter, subscript = term(key, unit)
    if not letter:
        return wrapped(name, _WORDS)
    letter = "".join(f"\\{MATH[c]} " if c in MATH else c for c in letter).strip().replace("*", "^*")
    return f"${letter}$" + (f"\\textsubscript{{{escape(subscript)}}}" if subscript else "")


def _number(digits: Rounded) -> str:
    text = digits.value + (f" \\pm {digits.error}" if digits.error else "")
    if digits.power:
        text = f"{text if text == digits.value else f'({text})'} \\times 10^{{{digits.power}}}"
    rest = f"(×/÷ {digits.factor}) {digits.unit}" if digits.factor else digits.unit
    return f"${text}$ {escape(rest)}".rstrip()
