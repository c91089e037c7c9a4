"""A run from end to end. However it ends, the bench is made safe before anything else is done."""

import logging
import math
import re
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import ExitStack, contextmanager, suppress
from dataclasses import dataclass, replace
from datetime import datetime
from itertools import count
from pathlib import Path

from ...common.errors import DiodelabError, InputError
from ...common.operator import Operator
from ...drivers.roles import Rack, SafeReport
from ...runfile.events import Listener, Message, Outputs, RunEnded, RunStarted, SweepEnded
from ...runfile.reader import load_run
from ...runfile.record import Header, Run
from ...runfile.writer import RunWriter
from ..engine.control import Control, Interrupts, StoppedError
from ..engine.live_analysis import Analyst
from ..engine.outcome import RunFailedError, RunInterrupted, RunResult
from ..engine.prompts import Attendant
from ..engine.runner import Runner
from ..engine.station import Station
from ..engine.stream import Stream
from ..protocol.bench import Bench, connect
from ..protocol.schema import Conditions
from .guardian import Guardian
from .hooks import filled_in, run_command

SAFE_ROUNDS = 2
REBOOT_SECONDS = 5.0  # between the rounds
OPENING_PAUSE = 0.5  # s between attempts; the user is still there, and wants to know soon
ANALYSIS_PATIENCE = 3.0  # s, after a stop or a failure; a resumption does what is left

log = logging.getLogger(__name__)


@dataclass(frozen=True)
class Job:
    conditions: Conditions
    bench: Bench
    file: Path
    header: Header
    sweeps: int = 0  # planned
    earlier: Run | None = None  # what the file holds, if this is a resumption
    on_finish: Sequence[str] = ()
    on_failure: Sequence[str] = ()
    verify: Callable[[Rack], None] = lambda rack: None  # once the instruments' options are known


def bench_text_of(run: Run) -> str:
    """A resumption on another bench file records that file."""
    texts = (event["message"] for event in reversed(run.events) if event.get("code") == "bench")
    return next(texts, run.header.bench)


def new_file(out: str | Path | None, name: str) -> Path:
    """Where a new run goes. Raises InputError if something is there."""
    if out is None:
        words = re.findall(r"\w+", name.lower())
        stem = f"{'-'.join(words)[:60] or 'run'}-{datetime.now():%Y%m%d-%H%M%S}"
        paths = (Path(f"{stem}-{n}.h5" if n > 1 else f"{stem}.h5") for n in count(1))
        return next(path for path in paths if not path.exists())
    path = Path(out).expanduser()
    if path.is_dir():
        raise InputError(f"{out} is a folder; name a file in it, such as {path / 'run.h5'}")
    if path.exists():
        raise InputError(
            f"{out} exists, and is never overwritten; choose another name, "
            f"or finish that run with `diodelab resume {out}`"
        )
    return path


class Supervisor:
    def __init__(
        self,
        job: Job,
        listeners: Iterable[Listener],
        operator: Operator | None,
        control: Control | None,
    ) -> None:
        self.result = RunResult(job.file, "failed", "the run has not begun", True, 0.0)
        self._job = job
        self._listeners = listeners
        self._attendant = Attendant(operator)
        self._interrupts = Interrupts(control or Control())
        self._runner: Runner | None = None

    @contextmanager
    def supervising(self) -> Iterator[Runner]:
        """Yields once the bench is open and the file is made. Leaves `result`, or raises."""
        stream, fault = Stream(self._listeners), None
        try:
            with self._interrupts.caught(), ExitStack() as stack:
                self._prepare(stack, stream)
                try:
                    yield (runner := self._start())
                    runner.climate.stop()
                except BaseException as error:
                    fault = error
                self._end(fault)
            self._run_command()
        finally:
            stream.drain()
        self._raise_for(fault)

    def _prepare(self, stack: ExitStack, stream: Stream) -> None:
        """Raises, with nothing to undo, if the bench is taken or cannot be reached."""
        job = self._job
        killed = replace(self.result, message="the run was killed, or hung")
        on_killed = filled_in(job.on_failure, job.header.name, killed) or None
        guardian = Guardian(job.bench, job.file, job.conditions.hang_timeout, on_killed)
        self._guardian = stack.enter_context(guardian)
        try:
            connection = stack.enter_context(connect(job.bench, self._attendant))
            self._station = station = Station(
                connection,
                stream,
                self._guardian,
                self._interrupts,
                job.conditions.retries,
                job.earlier.duration if job.earlier else 0.0,
            )
            self._attendant.meanwhile = station.tick
            self._identities = self._open_bench()
            job.verify(station.rack)
            self._writer = self._open_file()
        except BaseException as error:
            self._guardian.dismiss()
            if isinstance(error, StoppedError):
                raise KeyboardInterrupt from None
            raise
        stack.callback(self._close_file)

    def _open_bench(self) -> dict[str, str]:
        station = self._station
        try:
            return dict(station.attempt(station.rack.open, pause=OPENING_PAUSE))
        except DiodelabError:
            if self._job.earlier:  # after a power cut at the PC, the others may still be on
                station.rack.make_safe()
            raise

    def _open_file(self) -> RunWriter:
        job = self._job
        if job.earlier is None:
            return RunWriter.create(job.file, job.header)
        _refuse_other_instruments(job.earlier.instruments, self._identities)
        with ExitStack() as undo:
            writer = undo.enter_context(RunWriter.reopen(job.file))
            if _progress_of(load_run(job.file)) != _progress_of(job.earlier):
                raise InputError(f"{job.file} was still being measured; resume it again")
            undo.pop_all()
        return writer

    def _start(self) -> Runner:
        job, station = self._job, self._station
        started = RunStarted(
            station.latest,
            job.header.name,
            str(job.file),
            datetime.now().astimezone().isoformat(timespec="seconds"),
            self._identities,
            job.sweeps,
            job.header.simulated,
            resumed=job.earlier is not None,
        )
        station.stream.start(self._writer, started)
        if job.earlier:
            self._note_changes(job.earlier)
        analyst = Analyst(station, job.header, str(job.file))
        self._runner = runner = Runner(station, job.conditions, analyst, job.earlier)
        self._attendant.meanwhile = runner.keep_watch
        return runner

    def _note_changes(self, earlier: Run) -> None:
        if self._job.bench.text != bench_text_of(earlier):
            self._station.say("info", "bench", self._job.bench.text)
        if earlier.journal_missing:
            text = "the run's journal is not beside it, so its last readings may be missing"
            self._station.say("warning", "journal_missing", text)

    def _end(self, fault: BaseException | None) -> None:
        station = self._station
        self._interrupts.mode = "deferred"
        self._attendant.meanwhile = self._guardian.beat
        doubts = self._make_safe()
        self.result = self._result_of(fault, doubts)
        emit = station.stream.emit_anyway
        if not doubts:
            self._guardian.dismiss()
            if any(station.outputs.values()):
                emit(Outputs(station.latest, source=False, bias=False, heater=False))
        for doubt in doubts:
            emit(Message(station.latest, "error", "not_safe", _alarm(doubt)))
        if runner := self._runner:
            if runner.recording and runner.recording.is_open:
                emit(SweepEnded(station.latest, runner.recording.number, "interrupted"))
            self._finish_analysis(runner.analyst, complete=fault is None)
        emit(RunEnded(station.latest, self.result.outcome, self.result.message, not doubts))

    def _make_safe(self) -> list[SafeReport]:
        """Gives the reports of the instruments that could not be confirmed off."""
        station, doubts = self._station, []
        for round_number in range(SAFE_ROUNDS):
            if round_number:
                with suppress(DiodelabError):
                    station.clock.sleep(REBOOT_SECONDS)
            doubts = [report for report in station.rack.make_safe() if not report.confirmed]
            if not doubts:
                break
        with suppress(DiodelabError):  # a simulation's clock may be what has failed
            station.now()
        return doubts

    def _result_of(self, fault: BaseException | None, doubts: list[SafeReport]) -> RunResult:
        if fault is None:
            outcome, message = "complete", "the run is complete"
        elif isinstance(fault, StoppedError | KeyboardInterrupt):
            outcome, message = "interrupted", f"stopped by {self._interrupts.cause or 'request'}"
        elif isinstance(fault, DiodelabError):
            outcome, message = "failed", str(fault)
        else:
            outcome, message = "failed", f"{type(fault).__name__}: {fault}"
        message = "\n".join([message, *map(_alarm, doubts)])
        return RunResult(self._job.file, outcome, message, not doubts, self._station.latest)

    def _finish_analysis(self, analyst: Analyst, complete: bool) -> None:
        signals = self._interrupts.count
        if complete:
            analyst.conclude()
        patience = math.inf if complete and self.result.safe else ANALYSIS_PATIENCE
        analyst.close(patience, give_up=lambda: self._interrupts.count > signals)

    def _close_file(self) -> None:
        try:
            self._writer.close()
        except DiodelabError as error:
            if self.result.outcome == "complete":
                self.result = replace(self.result, outcome="failed", message=str(error))
            elif str(error) not in self.result.message:
                log.warning("%s", error)

    def _run_command(self) -> None:
        job, result = self._job, self.result
        if result.safe and result.outcome == "complete":
            run_command(job.on_finish, job.header.name, result)
        elif not result.safe or result.outcome == "failed" or self._interrupts.unattended:
            run_command(job.on_failure, job.header.name, result)

    def _raise_for(self, fault: BaseException | None) -> None:
        result = self.result
        ours = fault is None or isinstance(fault, DiodelabError | StoppedError | KeyboardInterrupt)
        if fault and not ours:
            fault.add_note(result.message if not result.safe else "The bench has been made safe.")
            raise fault
        if result.safe and isinstance(fault, InputError) and not self._job.header.protocol:
            raise fault  # a mistake in a hand-written loop
        if result.outcome == "failed" or not result.safe:
            raise RunFailedError(result) from fault
        if self._interrupts.count or isinstance(fault, KeyboardInterrupt):
            raise RunInterrupted(result) from None


def _alarm(report: SafeReport) -> str:
    return f"{report.instrument} MAY STILL BE ON. Switch it off by hand. ({report.detail})"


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
