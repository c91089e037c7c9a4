"""One call of `analyze`: read every input, analyse every curve, and go on past what fails."""

import logging
import os
from collections.abc import Callable, Iterable, Iterator, Mapping
from concurrent.futures import Executor
from contextlib import closing
from dataclasses import replace
from functools import partial
from typing import Any

from ..common.errors import DiodelabError, InputError
from . import batch, readers
from .curve import Curve, Measurement, Notice, SeriesTable
from .method import windows_of
from .options import Options, require_curves
from .pipeline import analyze_curve, analyze_table, assemble
from .readers.formats.frames import Frame, is_frame
from .results import Analysis, CurveResult, Failure, Window

log = logging.getLogger(__name__)


def run(
    data: Any,
    options: Options,
    series: bool,
    windows: Mapping[str, Window],
    executor: Executor | None,
    progress: Callable[[int, int], object] | None,
) -> Analysis:
    _check(executor, progress)
    tell = progress or (lambda done, total: None)
    curves: list[Curve] = []
    tables: list[SeriesTable] = []
    errors: list[Failure] = []
    for item in _load(data, options, executor):
        if isinstance(item, Curve):
            curves.append(item)
            tell(0, len(curves))
        elif isinstance(item, SeriesTable):
            tables.append(item)
        else:
            errors.append(item)
    if not errors:
        require_curves(windows, len(curves))
    tasks = [(curve, windows_of(windows, index)) for index, curve in enumerate(curves)]
    results: list[CurveResult] = []
    for curve, outcome in zip(curves, batch.each(_analyze, tasks, executor), strict=True):
        if isinstance(outcome, Failure):
            errors.append(outcome)
            # The curve keeps its place, since windows go by a curve's number.
            outcome = CurveResult(curve, {}, {}, (Notice("analysis_failed", outcome.message),))
        results.append(outcome)
        tell(len(results), len(curves))
    analysis = assemble(results, series, windows)
    printed = [analyze_table(table, windows) for table in tables]
    return replace(analysis, series=analysis.series + printed, errors=errors)


def only_read(data: Any, options: Options) -> Analysis:
    """The curves, with no method applied."""
    found = list(_load(data, options, None))
    curves = [CurveResult(item, {}, {}, item.warnings) for item in found if isinstance(item, Curve)]
    return Analysis(curves, errors=[item for item in found if isinstance(item, Failure)])


def call_text(data: Any, keywords: Mapping[str, Any]) -> str:
    """The call of `analyze`, as a report shows it."""

    def shown(item: Any) -> str:
        if isinstance(item, str | os.PathLike):
            return repr(os.fsdecode(item))
        if isinstance(item, list | tuple):
            return f"[{', '.join(map(shown, item))}]"
        return f"<{type(item).__name__}>"

    given = {key: v for key, v in keywords.items() if v is not None and v is not False}
    return f"analyze({', '.join([shown(data), *(f'{k}={v!r}' for k, v in given.items())])})"


def _check(executor: object, progress: object) -> None:
    if executor is not None and (isinstance(executor, type) or not hasattr(executor, "submit")):
        raise InputError(f"executor must be one such as ProcessPoolExecutor(), not {executor!r}")
    if progress is not None and not callable(progress):
        raise InputError(f"progress must be a function of (done, total), not {progress!r}")


def _inputs(data: Any) -> list[str | Measurement | Frame]:
    """Flattens lists of inputs, and expands folders and wildcards."""
    if isinstance(data, Curve | SeriesTable):
        return [data]
    if is_frame(data):
        return [Frame(data)]
    if isinstance(data, str | os.PathLike):
        return list(readers.expand([os.fsdecode(data)]))
    if isinstance(data, bytes | Mapping) or not isinstance(data, Iterable):
        raise InputError(
            f"cannot analyse a {type(data).__name__}; give paths, a DataFrame, or numbers as "
            "Curve(voltage=…, current=…, temperature=…)"
        )
    return [item for part in data for item in _inputs(part)]


def _load(
    data: Any, options: Options, executor: Executor | None
) -> Iterator[Measurement | Failure]:
    inputs = _inputs(data)
    frames = [item for item in inputs if isinstance(item, Frame)]
    paths = [item for item in inputs if isinstance(item, str)]
    with closing(batch.each(partial(_read, options), paths, executor)) as files:
        for item in inputs:
            if isinstance(item, str):
                yield from next(files)
            elif isinstance(item, Frame):
                number = f" {frames.index(item) + 1}" if frames[1:] else ""
                yield from options.read(replace(item, name=item.name + number))
            else:
                yield options.applied_to(item)


def _read(options: Options, path: str) -> list[Measurement] | list[Failure]:
    try:
        return options.read(path)
    except Exception as error:
        return [_failure(path, error)]


def _analyze(task: tuple[Curve, Mapping[str, Window]]) -> CurveResult | Failure:
    try:
        return analyze_curve(*task)
    except Exception as error:
        return _failure(task[0].source, error)


def _failure(source: str, error: Exception) -> Failure:
    if isinstance(error, DiodelabError):
        return Failure(source, str(error))
    log.debug("%s failed", source, exc_info=error)
    return Failure(source, f"could not be analysed ({type(error).__name__}: {error})")
