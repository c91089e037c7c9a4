"""What a run is to do, on which bench, into which file; and what a resumption may not change."""

import re
from collections.abc import Callable, Mapping, Sequence
from contextlib import ExitStack
from dataclasses import dataclass
from datetime import datetime
from itertools import count
from pathlib import Path
from typing import Any

from ...common.documents import Document
from ...common.errors import InputError
from ...common.shell import command_line
from ...drivers.entries import Wiring
from ...runfile.reader import load_run
from ...runfile.record import Header, Run
from ...runfile.writer import RunWriter
from ..protocol.bench import Bench, parse_bench
from ..protocol.setup import Setup

# Keys of an instrument's entry that say where its leads go.
LEADS = ("iv", "cv", "devices", "channel", "output", "sample_input", "sign", "sets")


@dataclass(frozen=True)
class Job:
    setup: Setup
    bench: Bench
    file: Path
    header: Header
    sweeps: int = 0  # planned
    earlier: Run | None = None  # what the file holds, if this is a resumption
    on_finish: Sequence[str] = ()
    on_failure: Sequence[str] = ()
    verify: Callable[[Any], None] = lambda rack: None  # once the instruments' options are known

    def open_file(self, identities: Mapping[str, str]) -> RunWriter:
        """Makes the file, or goes on in it if the instruments are those that began it."""
        if self.earlier is None:
            return RunWriter.create(self.file, self.header)
        _refuse_other_instruments(self.earlier.instruments, identities)
        with ExitStack() as undo:
            writer = undo.enter_context(RunWriter.reopen(self.file))
            if _progress_of(load_run(self.file)) != _progress_of(self.earlier):
                raise InputError(f"{self.file} was still being measured; resume it again")
            undo.pop_all()
        return writer


def new_file(out: str | Path | None, name: str, sample: str | None) -> Path:
    """Where a new run goes. Raises InputError if something is there."""
    if out is None:
        words = dict.fromkeys(re.findall(r"\w+", f"{sample or ''} {name}".lower()))
        stem = f"{'-'.join(words)[:60] or 'run'}-{datetime.now():%Y%m%d-%H%M%S}"
        paths = (Path(f"{stem}-{n}.h5" if n > 1 else f"{stem}.h5") for n in count(1))
        return next(path for path in paths if not path.exists())
    path = Path(out).expanduser()
    if path.is_dir():
        raise InputError(f"{out} is a folder; name a file in it, such as {path / 'run.h5'}")
    if path.exists():
        raise InputError(
            f"{out} exists, and is never overwritten; choose another name, "
            f"or finish that run with: {command_line('resume', path)}"
        )
    return path


def bench_text_of(run: Run) -> str:
    """A resumption on another bench file records that file."""
    texts = (event["message"] for event in reversed(run.events) if event.get("code") == "bench")
    return next(texts, run.header.bench)


def latest_bench(earlier: Run) -> Bench:
    return parse_bench(bench_text_of(earlier), "the bench in the run file")


def refuse_other_wiring(earlier: Run, bench: Bench) -> None:
    """One file holds one wiring: under another, the same level is another bias at the sample."""
    before, now = _wiring_in(bench_text_of(earlier)), _wiring_in(bench.text)
    changes = [
        f"{key} was {before.get(key, 'not given')}, and is {now.get(key, 'not given')}"
        for key in before | now
        if before.get(key) != now.get(key)
    ]
    if changes:
        raise InputError(
            f"{bench.name} is not wired as the run began: {'; '.join(changes)}. "
            "Only addresses may change; put the wiring back, or start a new run"
        )


def _wiring_in(bench_text: str) -> dict[str, str]:
    """From the text alone, as an old bench's own drivers may have moved. Names may change."""
    data = Document.parse(bench_text, "the bench").data
    wiring = Wiring.model_validate(data.get("wiring") or {}).model_dump(exclude={"mains"})
    leads: dict[str, list[str]] = {}
    for entry in data["instruments"].values():
        for key in entry.keys() & LEADS:
            leads.setdefault(f"'{key}' of the {entry['model']}", []).append(str(entry[key]))
    return wiring | {key: ", ".join(sorted(values)) for key, values in leads.items()}


def _progress_of(run: Run) -> tuple[int, int]:
    return len(run.sweeps), sum(event["event"] == "step_done" for event in run.events)


def _refuse_other_instruments(before: Mapping[str, str], now: Mapping[str, str]) -> None:
    """Names on the bench may change, and so may addresses; the boxes may not."""
    if missing := [name for name, identity in before.items() if identity not in now.values()]:
        changes = (
            f"{name} was '{before[name]}', and is '{now.get(name, 'gone')}'" for name in missing
        )
        raise InputError(
            f"these are not the instruments that began the run: {'; '.join(changes)}. "
            "Put them back, or start a new run"
        )
