"""The best values as LaTeX tables that need no package."""

import unicodedata
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from typing import NamedTuple

from ...analysis import Analysis, CurveResult, Notice, Parameter, SeriesResult
from ...common.errors import InputError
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
    script_runs,
    series_title,
    term,
    uncertainty_texts,
)
from .files import SIGNATURE
from .records import marked

_ROWS_A_TABLE = 35  # a float cannot run over a page
_ERRORS = " Errors are one standard deviation, statistical and systematic together."
_GREEK = (
    "alpha beta gamma delta epsilon zeta eta theta iota kappa lambda mu nu xi pi rho sigma tau "
    "upsilon phi chi psi omega Gamma Delta Theta Lambda Xi Pi Sigma Phi Psi Omega"
)
_MATH = dict(zip("αβγδεζηθικλμνξπρστυφχψωΓΔΘΛΞΠΣΦΨΩ", _GREEK.split(), strict=True))
_MATH |= {
    "µ": "mu",
    "±": "pm",
    "×": "times",
    "÷": "div",
    "√": "surd",
    "∝": "propto",
    "·": "cdot",
    "≈": "approx",
    "≤": "le",
    "≥": "ge",
}
_ESCAPES = str.maketrans(
    {letter: f"$\\{name}$" for letter, name in _MATH.items()}
    | {special: f"\\{special}" for special in "&%$#_{}"}
    | {sign: f"${sign}$" for sign in "<>|"}
    # After `\\`, a bracket or a star would be taken for its argument.
    | {sign: f"{{{sign}}}" for sign in "[]*"}
    | {"\\": r"\textbackslash{}", "~": r"\textasciitilde{}", "^": r"\textasciicircum{}"}
    | {"−": "$-$", "°": r"$^\circ$", '"': "''", "`": "'"}
)


class _Table(NamedTuple):
    caption: str
    headings: list[str]
    rows: list[list[str]]
    remarks: list[str]


def contents(analysis: Analysis, path: Path) -> dict[Path, bytes]:
    tables = [*_curve_tables(analysis), *_series_tables(analysis), *_overview_tables(analysis)]
    if not (tables := [table for table in tables if table.rows]):
        raise InputError("there is no table to write: the data determine no parameter")
    lines = [f"% {SIGNATURE}. Use it with \\input; it needs no package."]
    for table in tables:
        lines += ["", *(f"% {one_line(remark)}" for remark in table.remarks), *_floats(table)]
    return {path: "\n".join([*lines, ""]).encode("utf-8")}


def escape(text: str) -> str:
    commands = {"": "{}", "super": r"\textsuperscript{{{}}}", "sub": r"\textsubscript{{{}}}"}
    runs = script_runs(unicodedata.normalize("NFC", one_line(text)))
    return "".join(commands[level].format(run.translate(_ESCAPES)) for level, run in runs)


def _curve_tables(analysis: Analysis) -> Iterator[_Table]:
    for kind in ("iv", "cv", "hold"):
        results = [item for item in analysis.curves if item.curve.kind == kind and item.best]
        curves = [result.curve for result in results]
        mixed = len({curve.simulated for curve in curves}) > 1
        names = [
            marked(name, mixed and curve.simulated)
            for name, curve in zip(curve_names(curves, ", "), curves, strict=True)
        ]
        origin = "simulated " if not mixed and any(curve.simulated for curve in curves) else ""
        caption = f"Parameters from the {origin}{kind_name(kind)} curves."
        remarks = [
            _remark(curve_title(result.curve), notice)
            for result in results
            for notice in result.warnings
        ]
        for name, result in zip(names, results, strict=True):
            remarks += _budgets(name, result.best)
        remarks += _uncertainties(results)
        values = {name: result.best for name, result in zip(names, results, strict=True)}
        yield _side_by_side(caption, "Curve", values, remarks)


def _series_tables(analysis: Analysis) -> Iterator[_Table]:
    for series in analysis.combined:
        found = {"Best values": series.best}
        found |= {method.title: method.parameters for method in series.methods.values()}
        rows = [
            ["" if index else escape(title), _symbol(key, item.unit), _number(rounded(item))]
            for title, parameters in found.items()
            for index, (key, item) in enumerate(parameters.items())
        ]
        name = marked(series_title(series, ", "), series.simulated)
        mechanism = mechanism_name(series.mechanism)
        caption = f"{name}: {mechanism[0].lower()}{mechanism[1:]}."
        remarks = [_remark(name, notice) for notice in series.warnings]
        remarks += [*_budgets(name, series.best), *_uncertainties([series])]
        yield _Table(caption, ["Method", "Parameter", "Value"], rows, remarks)


def _overview_tables(analysis: Analysis) -> Iterator[_Table]:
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
) -> _Table:
    headings, rows = [first], [[escape(name)] for name in values]
    for key in in_order(key for found in values.values() for key in found):
        unit, cells = rounded_alike([found.get(key) for found in values.values()])
        headings.append(_symbol(key, unit) + (f" ({escape(unit)})" if unit else ""))
        for row, cell in zip(rows, cells, strict=True):
            row.append(_number(cell) if cell else "--")
    return _Table(caption, headings, rows, remarks)


def _remark(name: str, notice: Notice) -> str:
    return f"Warning for {name}: {notice.message}"


def _budgets(name: str, values: Mapping[str, Parameter]) -> list[str]:
    texts = {term(key).symbol: budget_text(item) for key, item in values.items()}
    return [f"Error of {symbol} for {name}: {text}" for symbol, text in texts.items() if text]


def _uncertainties(results: Sequence[CurveResult | SeriesResult]) -> list[str]:
    taken = (pair for result in results for pair in uncertainty_texts(result).items())
    return [f"{source}: {words}" for source, words in dict.fromkeys(taken)]


def _symbol(key: str, unit: str) -> str:
    name, letter, subscript = term(key, unit)
    if not letter:
        return escape(name)
    letter = f"\\{_MATH[letter]}" if letter in _MATH else letter.replace("*", "^*")
    return f"${letter}$" + (f"\\textsubscript{{{escape(subscript)}}}" if subscript else "")


def _number(digits: Rounded) -> str:
    text = digits.value + (f" \\pm {digits.error}" if digits.error else "")
    if digits.power:
        text = f"{text if text == digits.value else f'({text})'} \\times 10^{{{digits.power}}}"
    rest = f"(×/÷ {digits.factor}) {digits.unit}" if digits.factor else digits.unit
    return f"${text}$ {escape(rest)}".rstrip()


def _floats(table: _Table) -> Iterator[str]:
    for start in range(0, len(table.rows), _ROWS_A_TABLE):
        ending = " Continued." if start else _ERRORS
        yield from (r"\begin{table}", r"\centering\footnotesize\renewcommand{\arraystretch}{1.25}")
        yield f"\\caption{{{escape(table.caption)}{ending}}}\\smallskip"
        yield f"\\begin{{tabular}}{{{'l' * len(table.headings)}}}"
        yield from (r"\hline", " & ".join(table.headings) + r" \\", r"\hline")
        yield from (" & ".join(row) + r" \\" for row in table.rows[start : start + _ROWS_A_TABLE])
        yield from (r"\hline", r"\end{tabular}", r"\end{table}", *[r"\clearpage"] * bool(start))
