"""Drivers in a Python file beside the bench file, named as `model: my_lab:MySource`.

Only a bench file that the user names can bring in code. Its text is then noted, for that user
alone, with its folder. The guardian and a resumption have only the text, and find the folder by
it. A text from anywhere else, such as a stranger's run file, finds none.
"""

import hashlib
import re
import sys
from functools import cache
from importlib.util import module_from_spec, spec_from_file_location
from pathlib import Path
from types import ModuleType
from typing import Any

from ....common.errors import InputError, suggestion
from ....common.files import replace_whole
from ....common.home import HOME_VARIABLE, home_folder

LOCAL_MODEL = re.compile(r"(\w+)(?:\.py)?:(\w+)")


def remember(bench_text: str, folder: Path) -> None:
    note = _note_on(bench_text)
    try:
        note.parent.mkdir(parents=True, exist_ok=True)
        replace_whole(note, str(folder).encode("utf-8"))
    except OSError as error:
        raise InputError(
            f"cannot note where the bench's own code is, in {note.parent}: {error.strerror}; "
            f"set {HOME_VARIABLE} to a folder of yours"
        ) from None


def folder_of(bench_text: str) -> Path | None:
    try:
        return Path(_note_on(bench_text).read_text(encoding="utf-8"))
    except (OSError, RuntimeError):  # the second, if this user has no home folder
        return None


def file_of(model: str, folder: Path | None) -> Path:
    if not (found := LOCAL_MODEL.fullmatch(model)):
        raise InputError(f"'{model}' should name a file beside the bench, like my_lab:MySource")
    if folder is None:
        raise InputError(
            f"'{model}' is local code, which only a bench file can load; "
            f"name the one that has {found[1]}.py beside it, with --bench"
        )
    if not (file := folder / f"{found[1]}.py").is_file():
        raise InputError(f"there is no {file}")
    return file


def load(file: Path, name: str) -> Any:
    module = _module(file, file.read_bytes())
    classes = [key for key, value in vars(module).items() if isinstance(value, type)]
    if name not in classes:
        raise InputError(f"{file} has no class '{name}'; {suggestion(name, classes)}")
    return getattr(module, name)


@cache
def _module(file: Path, content: bytes) -> ModuleType:
    """Once for each `content`, so that a server sees the file change."""
    name = f"diodelab_local_{hashlib.sha256(bytes(file)).hexdigest()[:12]}"
    spec = spec_from_file_location(name, file)
    assert spec
    sys.modules[name] = module = module_from_spec(spec)
    sys.path.append(str(file.parent))  # for the files that it imports in turn
    try:
        exec(compile(content, file, "exec"), vars(module))
    finally:
        sys.path.pop()
    return module


def _note_on(bench_text: str) -> Path:
    digest = hashlib.sha256(bench_text.encode("utf-8", "replace")).hexdigest()
    return home_folder() / "local-code" / digest
