"""Keeps dropped files, under their own names, which often say the device and the temperature."""

import filecmp
import shutil
from collections.abc import AsyncIterator
from itertools import count
from pathlib import Path

from starlette.concurrency import run_in_threadpool
from starlette.exceptions import HTTPException
from starlette.requests import Request

from ...common.errors import InputError
from ...common.files import drafting
from ...runfile.journal import journal_path
from .folder import UPLOADS, Folder, plain_name, writing
from .saving import SUFFIX

MOST_BYTES = 100_000_000
SPARE_BYTES = 200_000_000  # of the disk, left for a run


async def limited(request: Request, most: int) -> AsyncIterator[bytes]:
    """The body, whether or not the request states its length."""
    refusal = HTTPException(413, f"this is larger than the {most / 1e6:g} MB that the page takes")
    if int(request.headers.get("content-length", 0)) > most:
        raise refusal
    size = 0
    async for chunk in request.stream():
        if (size := size + len(chunk)) > most:
            raise refusal
        yield chunk


async def receive(folder: Folder, name: str, request: Request) -> str:
    """Gives the file's name in the folder. Nothing is ever replaced."""
    wanted = folder.path(f"{UPLOADS}/{plain_name(name)}")
    if shutil.disk_usage(folder.root).free < MOST_BYTES + SPARE_BYTES:
        raise InputError("the disk is nearly full, and what is left is kept for measurements")
    with writing(wanted), drafting(wanted) as draft:
        wanted.parent.mkdir(exist_ok=True)
        with draft.open("xb") as file:
            async for chunk in limited(request, MOST_BYTES):
                await run_in_threadpool(file.write, chunk)
        return await run_in_threadpool(_place, folder, draft, name)


def remove(folder: Folder, name: str) -> None:
    """With its journal and its saved choices. Only the page's own copies can be removed."""
    path = folder.file(name)
    if not path.resolve().is_relative_to(folder.root / UPLOADS) or path.is_symlink():
        raise InputError(f"{name} was not dropped on the page, so the page does not remove it")
    try:
        for part in (path, journal_path(path), path.with_name(path.name + SUFFIX)):
            part.unlink(missing_ok=True)
    except OSError as error:
        raise InputError(f"cannot remove {name}: {error.strerror}") from None


def _place(folder: Folder, draft: Path, name: str) -> str:
    """Another file of the same name goes to `uploads/2/`, and so on."""
    for number in count(1):
        place = f"{UPLOADS}/{number}/{name}" if number > 1 else f"{UPLOADS}/{name}"
        path = folder.path(place)
        if not path.exists():
            path.parent.mkdir(exist_ok=True)
            draft.rename(path)
            return place
        if filecmp.cmp(draft, path, shallow=False):
            return place
    raise AssertionError
