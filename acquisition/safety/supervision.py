"""A run from end to end. However it ends, the bench is made safe before anything else is done."""

import math
from collections.abc import Iterable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from dataclasses import replace
from datetime import datetime

from ...common.errors import DiodelabError, InputError
from ...common.operator import Operator
from ...runfile.events import Listener, Message, Outputs, Progress, RunEnded, RunStarted, SweepEnded
from ...runfile.record import Run
from ..engine.control import Control, Interrupts, StoppedError
from ..engine.job import Job, bench_text_of
from ..engine.live_analysis import Analyst
from ..engine.outcome import RunFailedError, RunInterrupted, RunResult, warnings_of
from ..engine.prompts import Attendant
from ..engine.runner import Runner
from ..engine.station import Station
from ..engine.stream import Stream
from ..protocol.bench import Connection
from .desktop import keeping_awake
from .guardian import Guardian
from .hooks import run_command
from .record import BenchRecord, strike_off

REBOOT_SECONDS = 5.0  # before an instrument that did not confirm is asked again
OPENING_PAUSE = 0.5  # s between attempts; the user is still there, and wants to know soon
ANALYSIS_PATIENCE = 3.0  # s, after a stop or a failure; a resumption does what is left


class Supervisor:
    def __init__(
        self,
        job: Job,
        listeners: Iterable[Listener],
        operator: Operator | None,
        control: Control | None,
    ) -> None:
        self.result = RunResult(job.file, "failed", "the run has not begun", True, 0.0)
        self._job, self._file = job, job.file.resolve()
        self._listeners = listeners
        self._attendant = Attendant(operator)
        self._control = control or Control()
        self._interrupts = Interrupts(self._control)
        self._runner: Runner | None = None

    @contextmanager
    def supervising(self) -> Iterator[Runner]:
        """Yields once the bench is open and the file is made. Leaves `result`, or raises."""
        stream, fault = Stream(self._listeners), None
        try:
            with self._interrupts.caught(), keeping_awake(), ExitStack() as stack:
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
        self._guardian = guardian = stack.enter_context(Guardian(job))
        self._record = BenchRecord(job.bench, guardian.token)
        try:
            connection = stack.enter_context(
                Connection(job.bench, self._attendant, guardian.cabling)
            )
            self._station = station = Station(
                connection,
                stream,
                guardian,
                self._interrupts,
                job.setup.retries,
                job.earlier.duration if job.earlier else 0.0,
            )
            self._attendant.meanwhile = station.tick
            self._identities = dict(station.attempt(station.rack.open, pause=OPENING_PAUSE))
            job.verify(station.rack)
            self._writer = job.open_file(self._identities)
        except BaseException as error:
            guardian.dismiss()
            if isinstance(error, StoppedError):
                raise KeyboardInterrupt from None
            raise
        stack.callback(self._close_file)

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
        self._take_over()
        analyst = Analyst(station, job.header, str(job.file))
        self._runner = runner = Runner(station, job.setup, analyst, job.earlier)
        self._attendant.meanwhile = runner.keep_watch
        return runner

    def _take_over(self) -> None:
        """Switches off what an earlier run left on, and puts this one's outputs on record."""
        record, station = self._record, self._station
        moved = record.moved(self._file, self._identities) if self._job.earlier else []
        if left_on := record.alarms() + moved:
            doubts = record.settle(station.rack.make_safe())
            if any(map(station.rack.outputs.get, doubts)):  # those by hand have no address
                raise DiodelabError("what an earlier run left on could not be switched off")
            strike_off(moved)
            for name in dict.fromkeys(alarm.instrument for alarm in left_on):
                state = "MAY STILL BE ON" if name in doubts else "is now confirmed off"
                station.say("warning", "left_on", f"{name}, left by an earlier run, {state}")
        record.open(station.rack.outputs, self._identities, self._file)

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
        station.wind_down(fault)
        doubts = self._make_safe()
        self.result = self._result_of(fault, doubts)
        emit = station.stream.emit_anyway
        if not doubts:
            self._guardian.dismiss()
            if any(station.outputs.values()):
                emit(Outputs(station.latest, source=False, bias=False, heater=False))
        for warning in warnings_of(doubts):
            emit(Message(station.latest, "error", "not_safe", warning))
        for caution in station.rack.cautions():
            emit(Message(station.latest, "error", "caution", caution))
        if runner := self._runner:
            if runner.recording and runner.recording.is_open:
                emit(SweepEnded(station.latest, runner.recording.number, "interrupted"))
            self._finish_analysis(runner.analyst, complete=fault is None)
        try:  # nobody hears "complete" before it is on the disk
            self._writer.require_on_disk()
            station.stream.emit(self._ending())
        except DiodelabError as error:
            self._fail(error)
            emit(self._ending())

    def _ending(self) -> RunEnded:
        result = self.result
        return RunEnded(self._station.latest, result.outcome, result.message, result.safe)

    def _make_safe(self) -> dict[str, str]:
        """Gives the doubt about each instrument that could not be confirmed off."""
        station = self._station
        self._guardian.switching_off()
        reports = station.rack.make_safe()
        # On record at once: the second round may be slow, or never come.
        doubts = self._record.settle(reports, operator_asked=station.outputs["heater"])
        if not all(report.confirmed for report in reports):
            with suppress(DiodelabError):
                station.clock.sleep(REBOOT_SECONDS)
            doubts = self._record.settle(station.rack.make_safe(), station.outputs["heater"])
        with suppress(DiodelabError):  # a simulation's clock may be what has failed
            station.now()
        return doubts

    def _result_of(self, fault: BaseException | None, doubts: dict[str, str]) -> RunResult:
        if fault is None:
            outcome, message = "complete", "the run is complete"
        elif isinstance(fault, StoppedError | KeyboardInterrupt):
            outcome, message = "interrupted", f"stopped by {self._control.cause or 'request'}"
        elif isinstance(fault, DiodelabError):
            outcome, message = "failed", str(fault)
        else:
            outcome, message = "failed", f"{type(fault).__name__}: {fault}"
        message = "\n".join([message, *warnings_of(doubts), *self._station.rack.cautions()])
        return RunResult(self._job.file, outcome, message, not doubts, self._station.latest)

    def _finish_analysis(self, analyst: Analyst, complete: bool) -> None:
        signals = self._interrupts.count
        if complete:
            self._station.emit(Progress(self._station.latest, "Analysing", 1.0, 0.0))
            analyst.conclude()
        patience = math.inf if complete and self.result.safe else ANALYSIS_PATIENCE
        analyst.close(patience, give_up=lambda: self._interrupts.count > signals)

    def _close_file(self) -> None:
        try:
            self._writer.close()
        except DiodelabError as error:
            self._fail(error, stored=False)

    def _fail(self, error: DiodelabError, stored: bool = True) -> None:
        """For a fault of the disk after the outcome seemed settled."""
        first, *others = self.result.message.splitlines() or [""]
        kept = [first] * (self.result.outcome != "complete") + others
        lines = [str(error), *(line for line in kept if line not in str(error))]
        self.result = replace(
            self.result, outcome="failed", message="\n".join(lines), stored=stored
        )

    def _run_command(self) -> None:
        job, result = self._job, self.result
        if result.safe and result.outcome == "complete":
            command = job.on_finish
        elif not result.safe or result.outcome == "failed" or self._control.unattended:
            command = () if self._guardian.fired else job.on_failure  # it has run the command
        else:
            return
        run_command(command, job.header.name, self._file, result.outcome, result.message)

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
