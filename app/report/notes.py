"""The report's words: warnings, how files were read, conditions. Each thing is said once."""

from collections import Counter, defaultdict
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from typing import NamedTuple

from ...analysis import Analysis, Comparison, Curve, CurveResult, SeriesResult, Trend
from ...analysis.devices import grouped
from ..wording import (
    curve_names,
    file_name,
    file_names,
    kind_name,
    overview_title,
    parameter_name,
    sentence,
    series_title,
    window_text,
)

_Result = CurveResult | SeriesResult | Comparison | Trend
_Facts = Iterable[tuple[str, str]]  # each subject with its text

# What several curves can have in common, in words that stand for all of them.
_SHARED: tuple[Callable[[Curve], str], ...] = (
    lambda curve: "all curves",
    lambda curve: f"all {kind_name(curve.kind)} curves",
    lambda curve: curve.source and f"all of {file_name(curve.source)}",
    lambda curve: curve.label and f"every “{curve.label}”",
    lambda curve: f"all at {curve.temperature:.0f} K" if curve.temperature else "",
)


class Statement(NamedTuple):
    text: str
    about: str  # empty if it holds for all
    results: int  # the number that it is about


class Topic(NamedTuple):
    subject: str
    statements: list[Statement]


class Source(NamedTuple):
    name: str
    curves: int
    points: int
    simulated: bool
    understood: list[Topic]
    conditions: list[Topic]


def warnings(analysis: Analysis) -> list[Topic]:
    """By code."""
    results = [*analysis.curves, *analysis.combined, *analysis.overviews]
    return _merged(results, [result.warnings for result in results])


def omissions(analysis: Analysis) -> list[Topic]:
    """What the best values lack; parameters that are missing for one reason share a line."""

    def lacking(result: CurveResult) -> _Facts:
        for keys in grouped(result.omitted, result.omitted.get):
            names = (name[0].lower() + name[1:] for name in map(parameter_name, keys))
            reason = result.omitted[keys[0]].removeprefix("not determined: ")
            yield sentence(", ".join(names)), reason

    return _merged(analysis.curves, map(lacking, analysis.curves))


def unapplied(results: Sequence[CurveResult]) -> list[Topic]:
    """The methods that apply to none of these curves, and why."""
    each = [result.methods.values() for result in results]
    applied = {method.title for methods in each for method in methods if not method.skipped}
    reasons = ([(m.title, m.skipped or "") for m in own if m.title not in applied] for own in each)
    return _merged(results, reasons)


def windows_by_hand(analysis: Analysis) -> list[Topic]:
    """By method."""

    def chosen(result: CurveResult | SeriesResult) -> _Facts:
        in_kelvin = isinstance(result, SeriesResult) and result.against == "temperature"
        for method in result.methods.values():
            if method.by_hand and not method.skipped:
                yield method.title, f"{window_text(method, in_kelvin)} was fitted"

    results = [*analysis.curves, *analysis.combined]
    return _merged(results, map(chosen, results))


def assumptions(analysis: Analysis) -> list[Topic]:
    """A constant with one value needs no list of the results that use it."""
    results = [*analysis.curves, *analysis.combined]
    return [
        Topic(subject, said if len(said) > 1 else [said[0]._replace(about="")])
        for subject, said in _merged(results, [_worded(item.assumptions) for item in results])
    ]


def sources(analysis: Analysis) -> Iterator[Source]:
    for results in grouped(analysis.curves, lambda result: result.curve.source):
        curves = [result.curve for result in results]
        yield Source(
            curves[0].source or "Data given as arrays",
            len(curves),
            sum(map(len, curves)),
            any(curve.simulated for curve in curves),
            _merged(results, [_worded(result.understood) for result in results]),
            _merged(results, [_worded(curve.conditions | _stated(curve)) for curve in curves]),
        )
    for series in analysis.series:
        if not series.curves:
            name = ", ".join(filter(None, series.sources)) or "Table given as arrays"
            understood = _merged([series], [_worded(series.understood)])
            yield Source(name, 0, len(series.temperatures), series.simulated, understood, [])


def references(analysis: Analysis) -> dict[str, list[str]]:
    """Each publication, with the methods that come from it."""
    cited: defaultdict[str, dict[str, None]] = defaultdict(dict)
    for result in (*analysis.curves, *analysis.combined, *analysis.comparisons):
        for method in result.methods.values():
            if method.reference and not method.skipped:
                cited[method.reference][method.title] = None
    return {reference: list(titles) for reference, titles in cited.items()}


class _Roll:
    """Names any part of a list of results, in which the curves come first, in few words."""

    def __init__(self, results: Sequence[_Result]) -> None:
        curves = [result.curve for result in results if isinstance(result, CurveResult)]
        several = sum(isinstance(result, SeriesResult) for result in results) > 1
        self.names = _shortest_names(curves)
        self.names += [_name(result, several) for result in results[len(curves) :]]
        self.sets: defaultdict[str, set[int]] = defaultdict(set)
        for shared in _SHARED:
            for index, curve in enumerate(curves):
                self.sets[shared(curve)].add(index)

    def of(self, members: set[int]) -> str:
        if len(members) == len(self.names):
            return ""
        words, rest = [], set(members)
        for name, indices in self.sets.items() if len(members) > 1 else ():
            if name and len(indices) > 1 and indices <= rest:
                words.append(name)
                rest -= indices
        words += [self.names[index] for index in sorted(rest)]
        return "; ".join(words)


def _shortest_names(curves: list[Curve]) -> list[str]:
    """The file alone, or in a single file the temperature alone, wherever that is enough."""
    files = file_names({curve.source for curve in curves})
    shorts = [files[curve.source] for curve in curves]
    if len(files) == 1:
        shorts = [f"{curve.temperature:.0f} K" if curve.temperature else "" for curve in curves]
    counts = Counter(shorts)
    names = zip(shorts, curve_names(curves, ", "), strict=True)
    return [short if short and counts[short] == 1 else full for short, full in names]


def _name(result: _Result, several_series: bool) -> str:
    if isinstance(result, SeriesResult):
        alone = "the series" if result.against == "temperature" else "all frequencies"
        return series_title(result, ", ") if several_series else alone
    return "" if isinstance(result, CurveResult) else overview_title(result.to_json())


def _stated(curve: Curve) -> dict[str, str]:
    return {name: str(condition) for name, condition in curve.variables.items()}


def _worded(facts: Mapping[str, str]) -> _Facts:
    return [(parameter_name(key), text) for key, text in facts.items()]


def _merged(results: Sequence[_Result], facts: Iterable[_Facts]) -> list[Topic]:
    said: defaultdict[str, defaultdict[str, set[int]]] = defaultdict(lambda: defaultdict(set))
    for index, pairs in enumerate(facts):
        for subject, text in pairs:
            said[subject][text].add(index)
    roll = _Roll(results)
    return [
        Topic(
            subject,
            [Statement(text, roll.of(members), len(members)) for text, members in texts.items()],
        )
        for subject, texts in said.items()
    ]
