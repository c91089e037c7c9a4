"""Writing results to disk: whole or not at all, and never over a file that we did not write."""

import os
from collections.abc import Callable, Mapping
from contextlib import ExitStack, suppress
from pathlib import Path

from ...analysis import Analysis
from ...common.errors import InputError
from ...common.files import drafting, put_in_place, write_durably

SIGNATURE = "Written by diodelab"

Target = str | os.PathLike[str]
Recogniser = Callable[[Path], bool]

_SEARCHED = 1 << 16


def starts_signed(path: Path) -> bool:
    """Anywhere but in the first line, an export was pasted into someone's own file."""
    with path.open("rb") as file:
        return SIGNATURE.encode() in file.readline(100)


def is_signed(path: Path) -> bool:
    """Reports and images carry the signature near their start, and a PDF near its end."""
    with path.open("rb") as file:
        head = file.read(_SEARCHED)
        file.seek(max(path.stat().st_size - _SEARCHED, 0))
        return SIGNATURE.encode() in head + file.read()


def require_replaceable(path: Path, is_ours: Recogniser = is_signed) -> None:
    try:
        if path.is_dir():
            raise InputError(f"{path} is a folder; give the name of a file")
        if path.exists() and (not path.is_file() or (path.stat().st_size and not is_ours(path))):
            raise InputError(
                f"{path} exists and is not one of diodelab's results, so it is left as it is; "
                "choose another name, or delete it first"
            )
    except OSError as error:
        raise _unwritable(path, error) from None


def write_files(contents: Mapping[Path, bytes], analysis: Analysis) -> list[Path]:
    """Every file is complete on disk, under another name, before the first takes its place."""
    drafts: dict[Path, Path] = {}
    path = Path()
    try:
        with ExitStack() as stack:
            for path, content in contents.items():
                _require_not_an_input(path, analysis)
                drafts[path] = draft = stack.enter_context(drafting(path.resolve()))
                draft.parent.mkdir(parents=True, exist_ok=True)
                write_durably(draft, content)
            for path, draft in drafts.items():
                put_in_place(draft, path.resolve())
    except OSError as error:
        raise _unwritable(path, error) from None
    return list(contents)


def _require_not_an_input(path: Path, analysis: Analysis) -> None:
    if not path.exists():
        return
    sources = {result.curve.source for result in analysis.curves}
    sources.update(source for series in analysis.series for source in series.sources)
    sources.update(failure.source for failure in analysis.errors)
    for source in filter(None, sources):
        with suppress(OSError):
            if path.samefile(source):
                raise InputError(f"{path} is one of the files analysed; choose another name")


def _unwritable(path: Path, error: OSError) -> InputError:
    cause = error.strerror or str(error)
    if isinstance(error, FileExistsError | NotADirectoryError):
        cause = "a part of its path is a file, not a folder"
    elif isinstance(error, PermissionError):
        cause += "; if another program has it open, close it there"
    return InputError(f"cannot write {path}: {cause}")
