"""Switching a bench off when no run has it: on request, or when a resumption goes no further."""

import os
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from ...common.documents import Document
from ...common.errors import DiodelabError, InputError
from ...runfile.reader import load_run
from ...runfile.record import Run
from ..engine.job import latest_bench
from ..engine.outcome import RunFailedError, state_of
from ..protocol.bench import Bench, connect, parse_bench
from .locks import is_private, reserved
from .record import Alarm, BenchRecord, alarms


def switch_off(bench: Bench, put_on_record: bool = False) -> dict[str, str]:
    """Gives the doubt about each instrument that did not confirm, by its name.

    Only an alarm that stands is brought up to date, unless `put_on_record`.
    Raises InputError if a run has the bench.
    """
    record = BenchRecord(bench)
    with reserved(bench), reserved(bench, "guardian"), connect(bench) as connection:
        rack = connection.rack
        if put_on_record:
            record.open(rack.outputs, {}, None)
        for name in filter(rack.outputs.get, rack.outputs):
            with suppress(DiodelabError):  # by now, another model may be at its address
                rack.parts[name].identify()
        return record.settle(rack.make_safe())


def answer(standing: list[Alarm]) -> list[Alarm]:
    """Switches off the benches of these alarms, and gives those that still stand."""
    for bench in _benches_of(standing):
        with suppress(InputError):  # a run has it, and has tried for itself
            switch_off(bench)
    return [alarm for alarm in alarms() if alarm.key in {each.key for each in standing}]


def _benches_of(standing: Iterable[Alarm]) -> list[Bench]:
    """Any user can write the record, so a bench that would import a module is left out."""
    benches = []
    for text in dict.fromkeys(alarm.bench_text for alarm in standing):
        with suppress(DiodelabError, LookupError, TypeError, AttributeError):
            entries = Document.parse(text, "").data["instruments"].values()
            if not any(":" in entry["model"] for entry in entries):
                benches.append(parse_bench(text, "the bench on record"))
    return benches


def ended_safe(run: Run) -> bool:
    bounds = [event for event in run.events if event["event"] in ("run_started", "run_ended")]
    return not bounds or bounds[-1].get("safe", False)


def switch_off_after(file: Path, private_too: bool = False) -> dict[str, str] | None:
    """As `switch_off`, for what the run in `file` may have left on, even if that is unreadable.

    None if no instrument was asked: there was no cause, or another run has the bench.
    """
    standing = [alarm for alarm in alarms() if alarm.run_file == os.path.realpath(file)]
    benches = {bench.text: bench for bench in _benches_of(standing)}
    with suppress(DiodelabError):
        bench = latest_bench(run := load_run(file))
        if is_private(bench):
            wanted = private_too and not ended_safe(run) and _is_served(bench)
        else:
            wanted = not ended_safe(run) or BenchRecord(bench).alarms()
        if wanted:
            benches[bench.text] = bench
    doubts = None
    for bench in benches.values():
        with suppress(InputError):
            doubts = (doubts or {}) | switch_off(bench)
    unasked = {
        a.instrument: a.doubt or "not asked" for a in standing if a.bench_text not in benches
    }
    return unasked | (doubts or {}) if unasked else doubts


@contextmanager
def off_if_refused(file: Path) -> Iterator[None]:
    """After a power cut the instruments are as they were, so a refusal must not end there."""
    try:
        yield
    except RunFailedError:
        raise
    except DiodelabError as error:
        if (doubts := switch_off_after(file, private_too=True)) is not None:
            error.args = (f"{error}\n{state_of(doubts)}",)
        raise


def _is_served(bench: Bench) -> bool:
    with suppress(DiodelabError), connect(bench) as connection:
        connection.clock.now()
        return True
    return False
