"""Bytes to text."""

import re

from ....common.errors import InputError
from ....common.text import marked_encoding
from ..tables.vocabulary import FOREIGN_WORDS

_CODE_PAGES = ("cp1252", "cp1251", "cp1253", "cp1254", "cp1250", "cp850", "mac_roman")
_CODE_PAGES += ("cp932", "gbk", "cp949", "big5", "koi8_r", "cp866")
_TELLING = re.compile(
    r"(?<![^\W\d_])[µμ][AVFSm]|[°º] ?[CK]\b|℃|m²|\b[kM]?Ω|" + "|".join(FOREIGN_WORDS), re.IGNORECASE
)
_CONTROLS = re.compile(r"[\x00-\x08\x0e-\x19\x1b-\x1f]")
_SAMPLE = 65_536
_PADDING = "\x00\x1a"  # left by a crash while writing, and by DOS


def decode(data: bytes, encoding: str | None) -> tuple[str, str]:
    """The text in `data`, and the name of its encoding."""
    name = encoding or marked_encoding(data)
    if name is None:
        _refuse_binary(data[:_SAMPLE].decode("latin-1"))
        name = "utf-8" if _is_utf8(data) else _code_page(data[:_SAMPLE])
    try:
        text = data.decode(name, errors="strict" if encoding else "replace")
    except UnicodeError:
        raise InputError(f"the file is not {name} text; give another --encoding") from None
    _refuse_binary(text[:_SAMPLE])
    return text.replace("\ufeff", "").rstrip(_PADDING), name.removesuffix("-sig")


def _refuse_binary(sample: str) -> None:
    sample = sample.rstrip(_PADDING)
    if len(_CONTROLS.findall(sample)) > 0.02 * len(sample) or sample.startswith("%PDF-"):
        raise InputError("this is a binary file, not a table, a workbook or a run file")


def _is_utf8(data: bytes) -> bool:
    try:
        return data.isascii() or bool(data.decode("utf-8"))
    except UnicodeDecodeError as error:
        return error.reason == "unexpected end of data"


def _code_page(sample: bytes) -> str:
    """The code page in which the few letters beyond ASCII spell units and column names.

    A table has too little prose for statistics to tell code pages apart, so those come second.
    """
    unusual = b"\n".join(line for line in sample.splitlines() if not line.isascii())
    pages = ("utf-8", *_CODE_PAGES)  # one stray byte leaves the rest of a file UTF-8
    scores = {page: len(_TELLING.findall(unusual.decode(page, errors="replace"))) for page in pages}
    best = max(scores, key=scores.__getitem__) if any(scores.values()) else _CODE_PAGES[0]
    if scores[best] or not re.search(rb"[\x80-\xff]{4}", unusual):
        return best
    from charset_normalizer import from_bytes

    guess = from_bytes(unusual, cp_isolation=list(_CODE_PAGES)).best()
    return guess.encoding if guess else best
