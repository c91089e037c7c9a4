"""The append-only, checksummed log that holds each event until the HDF5 file does.

After a header (magic, run id, position of the first record) come records: length, CRC-32, and a
body that is a tag with a packed point or JSON. A position counts record bytes over the whole run,
so the HDF5 file can say how far it has come.
"""

import json
import struct
from collections.abc import Callable, Iterator
from functools import cache
from itertools import groupby
from operator import itemgetter
from pathlib import Path
from typing import Any, BinaryIO, NamedTuple
from zlib import crc32

import numpy as np
from numpy.typing import NDArray

from .events import Event, Point

MAGIC = b"diodelab journal 1\n"
BLOCK = 1 << 20  # bytes decoded at a time
LONGEST_RECORD = 1 << 28

_HEADER = struct.Struct(f"<{len(MAGIC)}s32sQ")
_FRAME = struct.Struct("<II")
_framed = _FRAME.pack
_POINT, _JSON = b"P", b"J"
_PREFIX = 5  # bytes of a point's tag and sweep number
_FIRST_POINTS = (b"I", b"C")  # the first release's tags, under which `status` is a whole number


class Points(NamedTuple):
    """Consecutive points of one sweep: a row for each, of its time and its values."""

    sweep: int
    rows: NDArray[np.float64]


Entry = Points | dict[str, Any]


def journal_path(run_file: Path) -> Path:
    return run_file.with_name(run_file.name + ".journal")


def header(run_id: str, position: int) -> bytes:
    return _HEADER.pack(MAGIC, run_id.encode("ascii"), position)


def record(event: Event) -> bytes:
    if type(event) is Point:
        values = event.values
        body = _packer(len(values))(_POINT, event.sweep, event.time, *values)
    else:
        body = _JSON + json.dumps(event.to_json(), default=_plain).encode("ascii")
    return _framed(len(body), crc32(body)) + body


def points_in(records: bytes, names: tuple[str, ...]) -> Iterator[Point]:
    """The events again, from consecutive records of points whose last column is `status`."""
    framed = f"<{_FRAME.size}xcI{len(names) + 1}d"
    for _, sweep, time, *values, status in struct.iter_unpack(framed, records):
        yield Point(time, sweep, names, (*values, int(status)))


@cache
def _packer(columns: int) -> Callable[..., bytes]:
    return struct.Struct(f"<cI{columns + 1}d").pack


def _plain(value: Any) -> Any:
    return value.tolist() if hasattr(value, "tolist") else str(value)


class Tail:
    """What an open journal holds from `position` on. Reading moves `position` along."""

    def __init__(self, stream: BinaryIO, run_id: str, position: int) -> None:
        self.position = position
        self._stream = stream
        stream.seek(0)
        magic, owner, self._base = _HEADER.unpack(
            stream.read(_HEADER.size).ljust(_HEADER.size, b"\0")
        )
        self.belongs: bool = (magic, owner) == (MAGIC, run_id.encode()) and self._base <= position

    @property
    def offset(self) -> int:
        """Where `position` lies in the journal's file."""
        return _HEADER.size + self.position - self._base

    def batches(self, stop: int | None = None) -> Iterator[list[Entry]]:
        """Ends at the position `stop`, or at the first record that is not whole."""
        while self.belongs and (bodies := self._read_bodies(stop)):
            yield list(_decode(bodies))

    def _read_bodies(self, stop: int | None) -> list[bytes]:
        """As many whole records as one block holds, or else the one that is longer."""
        self._stream.seek(self.offset)
        block = self._stream.read(BLOCK if stop is None else min(BLOCK, stop - self.position))
        if len(block) >= _FRAME.size and _FRAME.size + _FRAME.unpack_from(block)[0] >= BLOCK:
            block += self._stream.read(min(_FRAME.unpack_from(block)[0], LONGEST_RECORD))
        if stop is not None:
            block = block[: stop - self.position]
        bodies, at = [], 0
        while at + _FRAME.size <= len(block):
            length, _ = _FRAME.unpack_from(block, at)
            size, before = _FRAME.size + length, at
            if not 0 < length <= len(block) - at - _FRAME.size:  # a power cut can leave zeros
                break
            # Points come in long runs of one length, so what follows is read as more of the same.
            alike = memoryview(block)[at : len(block) - (len(block) - at) % size]
            for stated, checksum, body in struct.iter_unpack(f"<II{length}s", alike):
                if stated != length or crc32(body) != checksum:
                    break
                bodies.append(body)
                at += size
            if at == before:
                break
        self.position += at
        return bodies


def _decode(bodies: list[bytes]) -> Iterator[Entry]:
    for prefix, group in groupby(bodies, key=itemgetter(slice(_PREFIX))):
        alike = list(group)
        if prefix[:1] == _JSON:
            yield from (json.loads(body[1:]) for body in alike)
            continue
        table = np.frombuffer(b"".join(alike), np.uint8).reshape(len(alike), -1)[:, _PREFIX:]
        if prefix[:1] in _FIRST_POINTS:
            rows = np.hstack([table[:, :-4].copy().view("<f8"), table[:, -4:].copy().view("<u4")])
        else:
            rows = table.copy().view("<f8")
        yield Points(int.from_bytes(prefix[1:], "little"), rows)
