"""The folder's past runs and other data files, as a list to choose from."""

from contextlib import suppress
from functools import lru_cache
from pathlib import Path
from typing import Any

from ...common.errors import InputError
from ...runfile.journal import journal_path
from ...runfile.reader import is_run_file, load_run
from .folder import Folder

_MOST_DESCRIBED = 100  # runs, newest first; each must be read for it

Stamp = tuple[tuple[int, int], ...]


def listing(folder: Folder) -> list[dict[str, Any]]:
    """Newest first."""
    from ...analysis.readers import expand

    paths = {str(folder.root / name): name for name in folder.names()}
    folders = {Path(path).parent for path in paths}
    # What `analyze DIR` would take, and JSON files even beside others.
    offered = set(expand([*folders, *(each / "*.json" for each in folders)]))
    entries = []
    for path in offered & paths.keys():
        with suppress(OSError):
            entries.append({"name": paths[path], "modified": Path(path).stat().st_mtime})
    entries.sort(key=lambda entry: (-entry["modified"], entry["name"]))
    runs = (entry for entry in entries if is_run_file(folder.root / entry["name"]))
    for _, entry in zip(range(_MOST_DESCRIBED), runs, strict=False):
        with suppress(InputError):
            path = data_file(folder, entry["name"])
            run = _describe(path, stamp_of(path))
            resumable = run["resumable"] and not folder.is_upload(entry["name"])
            entry["run"] = run | {"resumable": resumable}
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


@lru_cache(maxsize=2 * _MOST_DESCRIBED)
def _describe(path: Path, _stamp: Stamp) -> dict[str, Any]:
    run = load_run(path)
    return {
        "title": run.header.name,
        "outcome": "unfinished" if run.outcome == "running" else run.outcome,
        "sweeps": len(run.counted_sweeps()),
        "simulated": run.header.simulated,
        "resumable": run.outcome != "complete" and bool(run.header.protocol),
    }
