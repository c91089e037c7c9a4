"""Data and parameters for other programs: CSV, xlsx, LaTeX and SPICE."""

from collections.abc import Callable, Iterable
from functools import partial
from pathlib import Path
from typing import NamedTuple

from ...analysis import Analysis
from ...common.errors import InputError
from . import csv_files, latex, spice, workbook
from .files import Recogniser, Target, require_replaceable, starts_signed, write_files

__all__ = ["check_export", "export"]


class _Format(NamedTuple):
    contents: Callable[[Analysis, Path], dict[Path, bytes]]
    is_ours: Recogniser = starts_signed


_FORMATS = {
    ".csv": _Format(csv_files.contents, csv_files.is_ours),
    ".xlsx": _Format(workbook.contents, workbook.is_ours),
    ".tex": _Format(latex.contents),
    **dict.fromkeys((".lib", ".mod", ".model", ".cir", ".sp", ".spice"), _Format(spice.contents)),
}


def export(
    analysis: Analysis, path: Target, *, methods: str | Iterable[str] | None = None
) -> list[Path]:
    """Writes `analysis` in the format that the extension of `path` names; returns the files.

    `methods` chooses the tables of a .tex file, such as `["best", "cheung", "norde"]`, or `"all"`.
    `NAME.csv` holds the data, and its parameters go to `NAME-parameters.csv`. Only an earlier
    export is ever replaced. Raises InputError, which names the cause.
    """
    check_export(path, methods=methods)
    if not analysis.curves and not analysis.series:
        raise InputError("there is nothing to export: no curve could be read")
    chosen = _FORMATS[Path(path).suffix.lower()]
    write = chosen.contents if methods is None else partial(latex.contents, methods=methods)
    contents = write(analysis, Path(path))
    for target in contents:
        require_replaceable(target, chosen.is_ours)
    return write_files(contents, analysis)


def check_export(path: Target, *, methods: str | Iterable[str] | None = None) -> None:
    """Raises the InputError that `export` would for `path` and `methods`, before any work."""
    target = Path(path)
    if not (chosen := _FORMATS.get(target.suffix.lower())):
        raise InputError(
            f"cannot tell the format of {target} from its extension; "
            "use .csv, .xlsx, .tex (a LaTeX table) or .lib (a SPICE model)"
        )
    if methods is not None and target.suffix.lower() != ".tex":
        raise InputError(
            "--methods chooses the tables of a .tex file; leave it out for this format"
        )
    require_replaceable(target, chosen.is_ours)
