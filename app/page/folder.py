"""The one folder that the page may use. Every name that a request gives goes through here."""

import os
import re
from collections import deque
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from itertools import islice
from pathlib import Path, PureWindowsPath

from ...common.errors import InputError
from ...common.files import replace_whole

UPLOADS = "uploads"

MOST_ENTRIES = 50_000  # files and folders; a page opened on a whole disk must still answer
_LONGEST_NAME = 200  # bytes; side files add to it
_NOT_IN_A_NAME = re.compile(r'[\x00-\x1f\x7f<>:"/\\|?*\ud800-\udfff]|^[. ]|[. ]$')
_WINDOWS_DEVICE = re.compile(r"(con|prn|aux|nul|com\d|lpt\d) *(\.|$)", re.IGNORECASE)


class Folder:
    """Names are relative to the folder, with `/` between their parts."""

    def __init__(self, path: str | os.PathLike[str]) -> None:
        self.root = Path(path).expanduser().resolve()
        if not self.root.is_dir():
            raise InputError(f"{path} is not a folder")

    def path(self, name: str) -> Path:
        """Where `name` is, or would be. Links are followed, and must not lead out."""
        parts = PureWindowsPath(name)  # which knows both separators, and drives
        hidden = any(part.startswith(".") for part in parts.parts)
        if parts.parts and not parts.anchor and not hidden:
            with suppress(OSError, ValueError, RuntimeError):
                if (self.root / name).resolve().is_relative_to(self.root):
                    return self.root / name
        raise InputError(f"'{name}' is not in the page's folder")

    def file(self, name: str) -> Path:
        path = self.path(name)
        if not os.path.isfile(path):  # noqa: PTH113 (Path.is_file raises on a long name)
            raise InputError(f"there is no file '{name}' in the page's folder")
        return path

    def name_of(self, path: Path) -> str | None:
        """None for a path elsewhere."""
        path = path.resolve()
        return path.relative_to(self.root).as_posix() if path.is_relative_to(self.root) else None

    def is_upload(self, name: str) -> bool:
        """Such a file came through the page, so it is data, and never something to carry out."""
        path = self.path(name).resolve()
        folders = [part.lower() for part in path.parent.relative_to(self.root).parts]
        return UPLOADS in folders or path.is_relative_to((self.root / UPLOADS).resolve())

    def names(self) -> list[str]:
        """The files, nearest first."""
        return self.survey()[0]

    def survey(self) -> tuple[list[str], bool]:
        """The files, and whether they are all of them."""
        found = list(islice(self._walk(), MOST_ENTRIES + 1))
        return [name for name, is_file in found if is_file], len(found) <= MOST_ENTRIES

    def write(self, name: str, text: str) -> None:
        """Whole or not at all."""
        path = self.path(name)
        with writing(path):
            replace_whole(path, text.replace("\n", os.linesep).encode("utf-8", "replace"))

    def _walk(self) -> Iterator[tuple[str, bool]]:
        waiting = deque([""])
        while waiting:
            parent = waiting.popleft()
            for entry in _entries(self.root / parent):
                name = parent + entry.name
                with suppress(InputError, OSError, UnicodeError):
                    name.encode()  # a name in no encoding cannot be sent to a browser
                    if entry.is_dir() or entry.is_symlink() or _NOT_IN_A_NAME.search(entry.name):
                        self.path(name)
                    yield name, entry.is_file()
                    if entry.is_dir(follow_symlinks=False):
                        waiting.append(f"{name}/")


def plain_name(name: str) -> str:
    """A name for a new file, with no folder in it, that any system accepts."""
    wrong = not name or _NOT_IN_A_NAME.search(name) or _WINDOWS_DEVICE.match(name)
    if wrong or len(name.encode()) > _LONGEST_NAME:
        raise InputError(f"'{name}' cannot be the name of a file")
    return name


@contextmanager
def writing(path: Path) -> Iterator[None]:
    """Puts a failure to write `path` in words for the user."""
    try:
        yield
    except OSError as error:
        raise InputError(f"cannot write {path.name}: {error.strerror}") from None


def _entries(folder: Path) -> list[os.DirEntry[str]]:
    try:
        with os.scandir(folder) as entries:
            return sorted(entries, key=lambda entry: entry.name.lower())
    except OSError:
        return []
