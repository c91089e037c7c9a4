"""The files that are open for analysis. Moving a window fits only the curves that it touches."""

import threading
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

from ...analysis import Analysis, Curve, CurveResult, Failure, SeriesTable, analyze, read
from ...analysis.results import Window
from ...common.errors import InputError
from .archive import Stamp, data_file, stamp_of
from .choices import Choices
from .folder import Folder


class Study:
    """Gives what `analyze` would, and keeps the last files' curves and fits."""

    def __init__(self, folder: Folder) -> None:
        self._folder = folder
        self._key: Any = None
        self._stamps: list[Stamp] = []
        self._curves: list[Curve] = []
        self._tables: list[SeriesTable] = []
        self._errors: list[Failure] = []
        self._fits: dict[int, tuple[dict[str, Window], CurveResult]] = {}
        self._last: tuple[Choices, Analysis] | None = None
        self._lock = threading.Lock()

    def analysis(self, files: Sequence[str], choices: Choices, reread: bool) -> Analysis:
        """Without `reread`, a run that is still growing stays as it was when it was opened."""
        with self._lock:
            self._open(files, choices.options, reread)
            if self._last is None or self._last[0] != choices:
                found = replace(self._analyse(choices), command=choices.command(files))
                self._last = choices, found
            return self._last[1]

    def sources(self, files: Sequence[str], options: Mapping[str, str], reread: bool) -> list[str]:
        """The file of each curve."""
        with self._lock:
            self._open(files, options, reread)
            return [str(curve.source) for curve in self._curves]

    def _open(self, files: Sequence[str], given: Mapping[str, str], reread: bool) -> None:
        from ...analysis.options import parse_options

        paths = {name: data_file(self._folder, name) for name in files}
        key, stamps = (list(files), dict(given)), [stamp_of(path) for path in paths.values()]
        if key == self._key and (stamps == self._stamps or not reread):
            return
        options = dict(given)
        if "devices" in options:
            options["devices"] = str(self._folder.file(options["devices"]))
        parse_options(options)  # a wrong option is no fault of a file's
        found, errors = [], []
        for name, path in paths.items():
            try:
                found += [replace(item, source=name) for item in read(path, **options)]
            except InputError as error:
                errors.append(Failure(name, str(error)))
        self._curves = [item for item in found if isinstance(item, Curve)]
        self._tables = [item for item in found if isinstance(item, SeriesTable)]
        self._key, self._stamps, self._errors = key, stamps, errors
        self._fits, self._last = {}, None

    def _analyse(self, choices: Choices) -> Analysis:
        from ...analysis import series
        from ...analysis.method import windows_of
        from ...analysis.pipeline import analyze_table, assemble

        windows = choices.parsed_windows()
        of_series = {method.name for method in series.METHODS}
        of_curves = {key: window for key, window in windows.items() if key not in of_series}
        for index, curve in enumerate(self._curves):
            own = windows_of(of_curves, index)
            if index not in self._fits or self._fits[index][0] != own:
                self._fits[index] = own, analyze(curve, windows=own).curves[0]
        analysis = assemble([fit for _, fit in self._fits.values()], choices.series, windows)
        tables = [analyze_table(table, windows) for table in self._tables]
        return replace(analysis, series=analysis.series + tables, errors=self._errors)
