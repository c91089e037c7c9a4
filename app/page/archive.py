"""The folder's past runs and other data files, as a list to choose from."""

from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import Any

from ...common.errors import InputError
from ...runfile.journal import journal_path
from ...runfile.reader import is_run_file
from ...runfile.summary import summarise
from .folder import Folder

Stamp = tuple[tuple[int, int], ...]


def listing(folder: Folder, names: list[str]) -> list[dict[str, Any]]:
    """Those of the folder's files that hold data, newest first."""
    from ...analysis.readers import expand

    paths = {str(folder.root / name): name for name in names}
    folders = {Path(path).parent for path in paths}
    # What `analyze DIR` would take, and JSON files even beside others.
    offered = set(expand([*folders, *(each / "*.json" for each in folders)]))
    entries = []
    for path in offered & paths.keys():
        with suppress(OSError):
            entries.append({"name": paths[path], "modified": Path(path).stat().st_mtime})
    entries.sort(key=lambda entry: (-entry["modified"], entry["name"]))
    for entry in entries:
        if is_run_file(folder.root / entry["name"]):
            with suppress(InputError):
                entry["run"] = _described(folder, entry["name"])
    return entries


def data_file(folder: Folder, name: str) -> Path:
    """Reading a run also reads its journal, which must not be a link to elsewhere either."""
    path = folder.file(name)
    folder.path(journal_path(path.resolve()).relative_to(folder.root).as_posix())
    return path


def stamp_of(path: Path) -> Stamp:
    """Changes whenever what would be read from `path` does."""
    stamps = []
    for part in (path, journal_path(path.resolve())):
        with suppress(OSError):
            status = part.stat()
            stamps.append((status.st_mtime_ns, status.st_size))
    return tuple(stamps)


def _described(folder: Folder, name: str) -> dict[str, Any]:
    run = replace(summarise(folder.root / name), file=name)
    resumable = run.resumable and not folder.is_upload(name)
    return run.to_json() | {"title": run.name, "resumable": resumable, "words": run.words}
