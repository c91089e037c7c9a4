"""Runs a protocol, and resumes a run from its file."""

from collections.abc import Iterable
from functools import partial
from pathlib import Path

from ...common.errors import InputError
from ...common.operator import Operator
from ...runfile.events import Listener
from ...runfile.reader import load_run
from ...runfile.record import FINISHED_OUTCOMES, Header, Run
from ..protocol.bench import Bench, load_bench, parse_bench
from ..protocol.checking import Schedule, refuse_problems, schedule
from ..protocol.schema import Protocol, load_protocol, parse_protocol
from ..safety.supervision import Job, Supervisor, bench_text_of, new_file
from .control import Control
from .outcome import RunResult


def run(
    protocol: str | Path | Protocol,
    bench: str | Path | Bench,
    out: str | Path | None = None,
    *,
    listeners: Iterable[Listener] = (),
    operator: Operator | None = None,
    control: Control | None = None,
) -> RunResult:
    """Measures `protocol` on `bench`, into the new file `out`.

    Returns when the run is complete, or stopped through `control`. Raises InputError if it is
    refused, RunFailedError on a fault and RunInterrupted on Ctrl-C, each with the bench made safe.
    """
    protocol, bench = load_protocol(protocol), load_bench(bench)
    planned = schedule(protocol, bench)
    facts, simulated = protocol.content.sample.facts(), bench.simulation is not None
    header = Header(protocol.name, protocol.text, bench.text, facts, simulated)
    job = _job(protocol, planned, bench, new_file(out, protocol.name), header, None)
    return _carry_out(Supervisor(job, listeners, operator, control), planned, set())


def resume(
    file: str | Path,
    *,
    bench: str | Path | Bench | None = None,
    listeners: Iterable[Listener] = (),
    operator: Operator | None = None,
    control: Control | None = None,
) -> RunResult:
    """Finishes the run in `file`, and ends as `run` does.

    `bench` is needed only if the same instruments are now at other addresses.
    """
    path = Path(file).expanduser()
    earlier = load_run(path)
    if earlier.outcome == "complete":
        return RunResult(path, "complete", "the run was complete already", True, earlier.duration)
    header = earlier.header
    if not header.protocol:
        raise InputError(f"{file} was measured by a Python script, and has no protocol to resume")
    protocol = parse_protocol(header.protocol, f"the protocol in {file}")
    bench = latest_bench(earlier) if bench is None else load_bench(bench)
    if header.simulated != (bench.simulation is not None):
        raise InputError(f"{file} cannot hold both simulated and measured data")
    planned = schedule(protocol, bench)
    job = _job(protocol, planned, bench, path, header, earlier)
    return _carry_out(Supervisor(job, listeners, operator, control), planned, _steps_done(earlier))


def latest_bench(earlier: Run) -> Bench:
    return parse_bench(bench_text_of(earlier), "the bench in the run file")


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


def _carry_out(supervisor: Supervisor, planned: Schedule, done: set[int]) -> RunResult:
    with supervisor.supervising() as runner:
        runner.start()
        runner.follow(planned, done)
    return supervisor.result


def _steps_done(earlier: Run) -> set[int]:
    """A kill may fall between the end of a sweep and the end of its step."""
    marked = {event["step"] for event in earlier.events if event["event"] == "step_done"}
    return marked | {sweep.step for sweep in earlier.sweeps if sweep.outcome in FINISHED_OUTCOMES}
