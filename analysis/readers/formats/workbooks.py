"""Workbooks to cells, read in a process of their own.

The library that reads them ends its process on some damaged files, and fills memory on others.
"""

import io
import marshal
import subprocess
import sys
import zipfile
from pathlib import Path

from ....common.errors import InputError, suggestion
from .. import limits
from ..tables.numbers import Cell

Sheets = dict[str, list[list[Cell]]]

_ZIP, _COMPOUND = b"PK\x03\x04", b"\xd0\xcf\x11\xe0\xa1\xb1\x1a\xe1"
_DAMAGED = "the workbook is damaged or cut short, or this is another kind of document"


def is_workbook(data: bytes) -> bool:
    return data.startswith((_ZIP, _COMPOUND))


def read_sheets(data: bytes) -> Sheets:
    if data.startswith(_ZIP):
        limits.enforce(_unpacked_size(data), limits.WORKBOOK_BYTES, "bytes once unpacked")
    script = Path(__file__).with_name("workbook_process.py")
    caps = (limits.WORKBOOK_MEMORY, limits.WORKBOOK_CELLS)
    try:
        child = subprocess.run(
            [sys.executable, "-P", str(script), *map(str, caps)],
            input=data,
            capture_output=True,
            timeout=limits.WORKBOOK_SECONDS,
            creationflags=getattr(subprocess, "CREATE_NO_WINDOW", 0),
        )
    except subprocess.TimeoutExpired:
        raise InputError(
            f"the workbook takes more than {limits.WORKBOOK_SECONDS} s to read, which is the limit"
        ) from None
    if child.returncode:
        raise InputError(_cause(child.stderr.decode(errors="replace")))
    cells, sheets = marshal.loads(child.stdout)
    limits.enforce(cells, limits.WORKBOOK_CELLS, "cells in the used ranges of its sheets")
    return sheets


def chosen(names: list[str], sheet: str | int | None) -> list[str]:
    """The sheet that the user named or numbered, or else all of them."""
    if sheet is None:
        return names
    wanted = str(sheet).strip()
    if named := [name for name in names if name.strip().lower() == wanted.lower()]:
        return named
    if wanted.isdecimal() and 1 <= int(wanted) <= len(names):
        return [names[int(wanted) - 1]]
    raise InputError(f"--sheet: there is no sheet '{sheet}'; {suggestion(wanted, names)}")


def _unpacked_size(data: bytes) -> int:
    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            return sum(member.file_size for member in archive.infolist())
    except (zipfile.BadZipFile, ValueError, NotImplementedError, OSError):
        raise InputError(_DAMAGED) from None


def _cause(last_words: str) -> str:
    if "PasswordError" in last_words:
        return "the workbook has a password; save a copy without one"
    if "memory" in last_words.lower():
        megabytes = limits.WORKBOOK_MEMORY // 2**20
        return f"the workbook needs more than {megabytes} MB of memory to read, which is the limit"
    return _DAMAGED
