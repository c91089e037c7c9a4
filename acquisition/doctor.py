"""Checks each instrument of a bench without energising the sample, and replays such a check."""

import json
from contextlib import ExitStack
from dataclasses import asdict
from pathlib import Path
from typing import Any, TextIO

from ..common.errors import DiodelabError, InputError
from ..drivers.base import Surroundings
from ..drivers.diagnosis import Finding, diagnose
from ..drivers.link.transcript import Player, Recorder
from ..drivers.rack import Rack
from .protocol.bench import Bench, Connection, load_bench, parse_bench
from .safety.locks import reserved

TRANSCRIPT_FORMAT = 1


def examine(bench: str | Path | Bench, transcript: str | Path | None = None) -> list[Finding]:
    """One finding for each instrument. `transcript` names a new file for all that was said.

    `bench` is a bench file's path, or a loaded one. The sample is not energised.
    """
    bench, recorder = load_bench(bench), Recorder()
    with ExitStack() as stack:
        stack.enter_context(reserved(bench))  # a device clear would upset a run
        connection = stack.enter_context(Connection(bench, None, recorder))
        connection.clock.now()  # says so once, and clearly, if a simulation has ended
        file = stack.enter_context(_created(Path(transcript))) if transcript else None
        findings = [diagnose(part) for part in connection.rack.parts.values()]
        if file:
            head = {"transcript": TRANSCRIPT_FORMAT, "bench": bench.text}
            found = ({"finding": _lasting(finding)} for finding in findings)
            file.writelines(json.dumps(line) + "\n" for line in (head, *recorder.lines, *found))
    return findings


def replay(transcript: str | Path) -> list[Finding]:
    """Examines a saved transcript in place of its bench.

    Raises DiodelabError if the drivers now send, or conclude, anything else than they did.
    """
    bench, exchanges, before = _read(Path(transcript))
    player = Player(exchanges)
    surroundings = Surroundings(_Timeless(), None, bench.wiring, bench.timeout, player)
    findings = [diagnose(p) for p in Rack(bench.entries, surroundings).parts.values()]
    if departure := player.departure():
        raise DiodelabError(f"{transcript}: {departure}")
    for finding, recorded in zip(map(_lasting, findings), before, strict=False):
        if finding != recorded:
            raise DiodelabError(f"{transcript}: found {finding}, but had found {recorded}")
    return findings


class _Timeless:
    def now(self) -> float:
        return 0.0

    def sleep(self, seconds: float) -> None:
        """A transcript need not be waited for."""


def _lasting(finding: Finding) -> dict[str, Any]:
    """Without its timing, and without words that a later release may improve."""
    kept = ("instrument", "identity", "details", "errors")
    return {key: asdict(finding)[key] for key in kept} | {"ok": finding.ok}


def _created(path: Path) -> TextIO:
    try:
        return path.open("x", encoding="utf-8")
    except FileExistsError:
        raise InputError(f"{path} exists already; choose another name") from None
    except OSError as error:
        raise InputError(f"{path}: {error.strerror}") from None


def _read(path: Path) -> tuple[Bench, list[dict[str, Any]], list[dict[str, Any]]]:
    try:
        texts = path.read_text(encoding="utf-8-sig").splitlines()
        head, *lines = (dict(json.loads(text)) for text in texts if text.strip())
        if head["transcript"] != TRANSCRIPT_FORMAT:
            raise ValueError("another format")
        text = str(head["bench"])
    except OSError as error:
        raise InputError(f"{path}: {error.strerror}") from None
    except (ValueError, TypeError, KeyError):
        raise InputError(f"{path}: not a transcript that `diodelab doctor` saved") from None
    exchanges = [line for line in lines if "finding" not in line]
    findings = [line["finding"] for line in lines if "finding" in line]
    return parse_bench(text, f"{path}, its bench"), exchanges, findings
