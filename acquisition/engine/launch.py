"""Runs a protocol, and resumes a run from its file."""

from collections.abc import Iterable
from functools import partial
from pathlib import Path
from typing import Any

from ...common.errors import InputError
from ...common.operator import Operator
from ...runfile.events import Listener
from ...runfile.journal import journal_path
from ...runfile.reader import load_run
from ...runfile.record import FINISHED_OUTCOMES, Header, Run
from ...runfile.writer import RunWriter, StorageError
from ..protocol.bench import Bench, load_bench
from ..protocol.checking import Schedule, refuse_problems, schedule
from ..protocol.schema import Protocol, load_protocol, parse_protocol
from ..safety.supervision import Supervisor
from ..safety.switching_off import ended_safe, off_if_refused, switch_off_after
from .conditions import Setters
from .control import Control
from .job import Job, latest_bench, new_file, refuse_other_wiring
from .outcome import RunFailedError, RunResult, warnings_of
from .sequence import follow


def run(
    protocol: str | Path | Protocol,
    bench: str | Path | Bench,
    out: str | Path | None = None,
    *,
    listeners: Iterable[Listener] = (),
    operator: Operator | None = None,
    control: Control | None = None,
    setters: Setters | None = None,
) -> RunResult:
    """Measures `protocol` on `bench`, into the new file `out`.

    `setters` gives, for the name of a `vary` step, a function that sets each `Condition`.
    Returns when the run is complete, or stopped through `control`. Raises InputError if it is
    refused, RunFailedError on a fault and RunInterrupted on Ctrl-C, each with the bench made safe.

    Each of `listeners` is called with every event, in a thread of its own. `operator` answers the
    run's requests; by default they go to the terminal.
    """
    protocol, bench = load_protocol(protocol), load_bench(bench)
    planned = schedule(protocol, bench)
    facts = protocol.content.header_facts() | _varied(planned)
    simulated = bench.simulation is not None
    header = Header(protocol.name, protocol.text, bench.text, facts, simulated)
    file = new_file(out, protocol.name, protocol.content.sample.name)
    job = _job(protocol, planned, bench, file, header, None)
    return _carry_out(Supervisor(job, listeners, operator, control), planned, set(), setters)


def resume(
    file: str | Path,
    *,
    bench: str | Path | Bench | None = None,
    listeners: Iterable[Listener] = (),
    operator: Operator | None = None,
    control: Control | None = None,
    setters: Setters | None = None,
) -> RunResult:
    """Finishes the run in `file`, and ends as `run` does.

    `bench` is needed only if the same instruments, wired the same, are now at other addresses.
    Whatever the run may have left on is switched off, even if it is complete or cannot go on.

    `listeners`, `operator`, `control` and `setters` are as for `run`.
    """
    path = Path(file).expanduser()
    with off_if_refused(path):
        try:
            earlier = load_run(path)
        except InputError as error:
            raise InputError(f"{file}: {error}") from None
        if earlier.outcome == "complete":
            return _complete_already(path, earlier)
        header = earlier.header
        if not header.protocol:
            raise InputError(
                f"{file} was measured by a Python script, and has no protocol to resume"
            )
        protocol = parse_protocol(header.protocol, f"the protocol in {file}")
        bench = latest_bench(earlier) if bench is None else load_bench(bench)
        if header.simulated != (bench.simulation is not None):
            raise InputError(f"{file} cannot hold both simulated and measured data")
        refuse_other_wiring(earlier, bench)
        planned = schedule(protocol, bench)
        job = _job(protocol, planned, bench, path, header, earlier)
        supervisor = Supervisor(job, listeners, operator, control)
        return _carry_out(supervisor, planned, _steps_done(earlier), setters)


def _complete_already(path: Path, earlier: Run) -> RunResult:
    """Does what the run's end may have left undone: joining its files, and switching off."""
    if (journal := journal_path(path.resolve())).exists():
        RunWriter.reopen(path).close()
        if journal.exists():
            raise StorageError(f"the run is measured, but part of it is still in {journal.name}")
    doubts = switch_off_after(path)
    asked = doubts is not None
    if not asked and not ended_safe(earlier):
        doubts = {"The bench": "it was not confirmed off then, and cannot be asked now"}
    message = "\n".join(["the run was complete already", *warnings_of(doubts or {})])
    result = RunResult(path, "complete", message, not doubts, earlier.duration, asked)
    if doubts:
        raise RunFailedError(result)
    return result


def _varied(planned: Schedule) -> dict[str, Any]:
    varied: dict[str, list[dict[str, Any]]] = {}
    for name, value in dict.fromkeys(
        x for step in planned.plan.distinct() for x in step.sets.items()
    ):
        varied.setdefault(name, []).append(value._asdict())
    return {"varied": varied} if varied else {}


def _job(
    protocol: Protocol,
    planned: Schedule,
    bench: Bench,
    file: Path,
    header: Header,
    earlier: Run | None,
) -> Job:
    content = protocol.content
    return Job(
        content,
        bench,
        file,
        header,
        sweeps=len(planned.plan.sweeps),
        earlier=earlier,
        on_finish=content.on_finish,
        on_failure=content.on_failure,
        verify=partial(refuse_problems, protocol, planned.plan),
    )


def _carry_out(
    supervisor: Supervisor, planned: Schedule, done: set[int], setters: Setters | None
) -> RunResult:
    with supervisor.supervising() as runner:
        runner.conditions.setters = setters or {}
        runner.start()
        follow(runner, planned, done)
    return supervisor.result


def _steps_done(earlier: Run) -> set[int]:
    """A kill may fall between the end of a sweep and the end of its step."""
    marked = {event["step"] for event in earlier.events if event["event"] == "step_done"}
    return marked | {sweep.step for sweep in earlier.sweeps if sweep.outcome in FINISHED_OUTCOMES}
