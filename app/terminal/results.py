"""An analysis as text. It knows no method, and shows whatever the results hold."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from itertools import groupby
from typing import TYPE_CHECKING, Any

from rich.console import Group, RenderableType
from rich.table import Table
from rich.text import Text

from .. import wording
from ..wording import parameter_name, parameter_symbol, sentence, value_text
from .screen import console, indented, plain, show, table

if TYPE_CHECKING:
    from ...analysis import Analysis, CurveResult, MethodResult, SeriesResult

HEADLINE_VALUES = 3
FEW_CURVES = 2  # more are summed up in a table, unless details are asked for
MOST_ANSWERS = 4  # lines on one point of how a file was understood
MOST_OVERVIEWS = 8  # comparisons and trends, unless details are asked for
MOST_ROWS = 30
_COLUMNS = 4
_TOTALS = "Each error is a total, of one standard deviation. For its sources, add --details."
_OF_THE_PAPERS_METHODS = {
    "zero_kelvin_extrapolation",
    "bent_richardson",
    "circular_richardson",
    "richardson_constant_differs",
    "richardson_constant_undetermined",
    "gaussian_not_confirmed",
    "two_distributions",
    "long_extrapolation",
}
_LEADING = ("ideality", "barrier_height", "series_resistance", "doping", "built_in_voltage")


def show_analysis(analysis: "Analysis", details: bool) -> None:
    blocks: list[RenderableType] = []
    numbered = list(enumerate(analysis.curves, 1))
    if details or len(numbered) <= FEW_CURVES:
        blocks += (_curve_in_full(result, details) for _, result in numbered)
    else:
        for _, together in groupby(numbered, key=lambda item: item[1].curve.source):
            blocks.append(_file_in_brief(list(together)))
    for series in analysis.combined:
        more = [
            _budget(series) if details else None,
            _facts(series.understood),
            _methods(series.methods, of_series=series.against == "temperature"),
            _facts(series.assumptions),
        ]
        blocks.append(series_summary(series.to_json(), wording.series_title(series), more))
    blocks += overview_blocks([item.to_json() for item in analysis.overviews], details)
    if len(numbered) > FEW_CURVES and not details:
        blocks.append(Text("For every method on every curve, add --details or --report.", "dim"))
    if not details and any(result.best for result in (*analysis.curves, *analysis.combined)):
        blocks.append(Text(_TOTALS, "dim"))
    screen = console()
    for index, block in enumerate(blocks):
        show(screen, Group("", block) if index else block)


def show_warnings(analysis: "Analysis") -> None:
    """On standard error, beside numbers that go somewhere else."""
    lines = list(_gathered_warnings(list(enumerate(analysis.curves, 1))))
    notices = dict.fromkeys(notice for item in analysis.combined for notice in item.warnings)
    lines += (warning_line(*notice) for notice in notices)
    show(console(stderr=True), *lines)


def headline(best: Mapping[str, Any]) -> Text:
    """The few values that say most, on one line."""
    keys = _leading_first(best)
    return _values({key: best[key] for key in keys[:HEADLINE_VALUES]}) or Text("–", "dim")


def curve_headline(curve: Mapping[str, Any]) -> Text:
    """From the curve as JSON. A reverse sweep has no best values, so its leakage stands in."""
    methods = () if curve["best"] else curve["methods"].values()
    for method in methods:
        if leakage := method.get("parameters", {}).get("leakage_current"):
            bias = method["details"]["leakage_at"]
            return headline({"leakage_current": leakage}) + Text(f" at {bias}", "dim")
    return headline(curve["best"])


def warning_line(code: str, message: str, where: str = "") -> Table:
    line = Table.grid(padding=(0, 1))
    words = plain(f"{where}: {message}" if where else sentence(message))
    line.add_row(Text("!", "bold yellow"), Text.assemble(words, (f" [{code}]", "dim")))
    return line


def series_summary(
    series: Mapping[str, Any], title: str = "", more: Sequence[RenderableType | None] = ()
) -> Group:
    """From the series as JSON, which is how a run announces it."""
    if not title and (kelvins := series["temperatures"]):
        title = wording.span_text(min(kelvins), max(kelvins), "K")
    quiet = set() if more else _beside_the_point(series)
    kind = "Admittance" if "frequencies" in series else "Temperature series"
    mechanism = Text.assemble((wording.mechanism_name(series["mechanism"]), "bold"), ". ")
    return _block(
        _title(f"{kind}: {title}", series["simulated"]),
        mechanism + plain(sentence(series["evidence"])),
        _best(series["best"], {}),
        *(warning_line(**notice) for notice in series["warnings"] if notice["code"] not in quiet),
        *more,
    )


def _beside_the_point(series: Mapping[str, Any]) -> set[str]:
    """The codes of warnings that a summary of the joint fit's values alone can do without."""
    if not series["methods"].get("joint_fit", {}).get("parameters"):
        return set()
    explained = {"barriers_differ"} if series["mechanism"] == "inhomogeneous" else set()
    return _OF_THE_PAPERS_METHODS | explained


def _curve_in_full(result: "CurveResult", details: bool) -> Group:
    curve = result.curve
    return _block(
        _title(f"{wording.curve_title(curve)} · {len(curve)} points", curve.simulated),
        _facts(result.understood),
        _best(result.best, result.omitted),
        *(warning_line(*notice) for notice in result.warnings),
        _budget(result) if details else None,
        _methods(result.methods),
        _facts(result.assumptions),
    )


def _file_in_brief(numbered: list[tuple[int, "CurveResult"]]) -> Group:
    results = [result for _, result in numbered]
    curves = [result.curve for result in results]
    rows = table("", "", "")
    names = wording.curve_names(curves) if len(curves) > 1 else [wording.curve_title(curves[0])]
    for (number, result), name in zip(numbered, names, strict=True):
        values = curve_headline(result.to_json())
        rows.add_row(Text(str(number), "dim", justify="right"), plain(name), values)
    return _block(
        _title(curves[0].source, any(curve.simulated for curve in curves)),
        _facts(_merged(numbered)),
        rows,
        *_gathered_warnings(numbered),
    )


def _merged(numbered: list[tuple[int, "CurveResult"]]) -> dict[str, str]:
    """How a file's curves were understood, with each different answer once."""
    answers: dict[str, dict[str, list[int]]] = defaultdict(lambda: defaultdict(list))
    for number, result in numbered:
        for key, words in result.understood.items():
            answers[key][words].append(number)
    merged = {}
    for key, by_words in answers.items():
        lines = [
            words if len(numbers) == len(numbered) else f"{_ranges(numbers)}: {words}"
            for words, numbers in by_words.items()
        ]
        if len(lines) > MOST_ANSWERS:
            lines[MOST_ANSWERS - 2 : -1] = ["…"]
        merged[key] = "\n".join(lines)
    return merged


def _gathered_warnings(numbered: list[tuple[int, "CurveResult"]]) -> Iterator[Table]:
    """One line a code, in the words of the first curve that has it."""
    messages: dict[str, dict[int, str]] = defaultdict(dict)
    for number, result in numbered:
        for code, message in result.warnings:
            messages[code].setdefault(number, message)
    for code, by_curve in messages.items():
        (first, message), *others = by_curve.items()
        if len(numbered) == 1:
            yield warning_line(code, message)
        elif all(words == message for _, words in others):
            yield warning_line(
                code, message, f"Curve{'s' * bool(others)} {_ranges(list(by_curve))}"
            )
        else:
            likewise = _ranges([number for number, _ in others])
            yield warning_line(code, f"{message} (likewise {likewise})", f"Curve {first}")


def _ranges(numbers: list[int]) -> str:
    """`1-3, 7`."""
    runs = [
        [number for _, number in run]
        for _, run in groupby(enumerate(numbers), key=lambda pair: pair[1] - pair[0])
    ]
    return ", ".join(f"{run[0]}-{run[-1]}" if len(run) > 1 else str(run[0]) for run in runs)


def overview_blocks(results: Sequence[Mapping[str, Any]], details: bool) -> list[RenderableType]:
    """From comparisons and trends as JSON. Of many, each kind keeps its first few."""
    kinds = [
        [item for item in results if ("condition" in item) == trend] for trend in (False, True)
    ]
    shown = [item for own in kinds for item in own[: None if details else MOST_OVERVIEWS]]
    blocks: list[RenderableType] = [_overview(result, details) for result in shown]
    if left := len(results) - len(shown):
        words = f"For {left} more comparisons and trends, analyse with --details or --report."
        blocks.append(Text(words, "dim"))
    return blocks


def _overview(result: Mapping[str, Any], details: bool) -> Group:
    title, tables, notes = wording.overview(result)
    most_parts = None if details or "condition" in result else 1
    return _block(
        _title(title, result["simulated"]),
        *(part for item in tables for part in list(_value_tables(item, details))[:most_parts]),
        *(plain(note) for note in notes),
        *(warning_line(**notice) for notice in result["warnings"]),
    )


def _value_tables(values: wording.ValueTable, details: bool) -> Iterator[Group]:
    """In as many parts as it takes to fit the screen."""
    keys = _leading_first(wording.in_order(key for row in values.rows.values() for key in row))
    shown = list(values.rows.items())[: None if details else MOST_ROWS]
    for start in range(0, len(keys), _COLUMNS):
        headings, columns = [], []
        for key in keys[start : start + _COLUMNS]:
            unit, cells = wording.rounded_alike([row.get(key) for _, row in shown])
            headings.append(parameter_symbol(key) + f" ({unit})" * bool(unit))
            columns.append([f"{cell.text} {cell.unit}".rstrip() if cell else "–" for cell in cells])
        rows = table("", *headings)
        rows.columns[0].header = plain(values.caption)
        for (name, _), *cells in zip(shown, *columns, strict=True):
            rows.add_row(plain(name), *cells)
        if left := len(values.rows) - len(shown):
            rows.add_row(Text(f"and {left} more", "dim"))
        yield Group(rows, "")


def _leading_first(keys: Iterable[str]) -> list[str]:
    return sorted(keys, key=lambda key: _LEADING.index(key) if key in _LEADING else len(_LEADING))


def _block(title: Text, *parts: RenderableType | None) -> Group:
    return Group(title, *(indented(part) for part in parts if part is not None))


def _title(words: str, simulated: bool) -> Text:
    return Text.assemble(plain(words, "bold"), (" (simulated)" * simulated, "bold magenta"))


def _facts(facts: Mapping[str, str]) -> Table | None:
    rows = table("", "")
    for key, words in facts.items():
        rows.add_row(plain(sentence(key.replace("_", " ")), "dim"), plain(words, "dim"))
    return rows if facts else None


def _best(best: Mapping[str, Any], omitted: Mapping[str, str]) -> Group | None:
    rows = table("", "")
    for key, parameter in best.items():
        rows.add_row(parameter_name(key), Text(value_text(parameter), "bold cyan"))
    for key, reason in omitted.items():
        words = reason if reason.startswith("not ") else f"not given: {reason}"
        rows.add_row(Text(parameter_name(key), "dim"), plain(words, "dim"))
    return Group("", rows, "") if rows.rows else None


def _budget(result: "CurveResult | SeriesResult") -> Group | None:
    rows = table("Error of", "Sources, which add in quadrature")
    for key, parameter in result.best.items():
        if words := wording.budget_text(parameter):
            rows.add_row(parameter_name(key), plain(words))
    taken = _facts(wording.uncertainty_texts(result))
    return Group("", rows, "", taken or "", "") if rows.rows else None


def _methods(methods: Mapping[str, "MethodResult"], of_series: bool = False) -> Group:
    rows = table("Method", "Window", "Result")
    for name, method in methods.items():
        window = wording.window_text(method, of_series)
        verdicts = wording.verdict_texts(method)
        words = Text("; ").join(filter(None, [_values(method.parameters), *map(plain, verdicts)]))
        rows.add_row(name, window, plain(f"– {method.skipped}", "dim") if method.skipped else words)
    for column in rows.columns[:2]:
        column.no_wrap = True
    return Group("", rows, "")


def _values(parameters: Mapping[str, Any]) -> Text:
    return Text(", ").join(
        Text.assemble((f"{parameter_symbol(key)} = ", "dim"), value_text(parameter))
        for key, parameter in parameters.items()
    )
