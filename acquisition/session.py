"""Hand-written measurement loops, under the same limits and into the same file as a protocol."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from itertools import count
from numbers import Real
from pathlib import Path
from typing import Any

import numpy as np
from pydantic import RootModel

from ..analysis import Analysis, CurveResult, analyze
from ..common.documents import Document, Location, refusal
from ..common.errors import InputError, suggestion
from ..common.operator import Operator
from ..common.quantities import PlainNumber, as_quantity
from ..drivers.roles import CVLevel, CVReading, IVReading
from ..runfile.events import Listener
from ..runfile.record import Header, Sweep
from .engine.conditions import Setters
from .engine.control import Control, Mode, StoppedError
from .engine.job import Job, new_file
from .engine.measurement import Measurement
from .engine.runner import Runner
from .engine.sequence import perform
from .protocol.bench import Bench, load_bench
from .protocol.checking import step_problems
from .protocol.plan import unroll
from .protocol.settings import UNITS, source_of
from .protocol.setup import Setup
from .protocol.step import Action, AnyStep, Scope
from .safety.supervision import Supervisor
from .steps._sweep import Sweeping

Quantity = float | str


@dataclass(frozen=True)
class _Arguments(Document):
    """Python values, checked as a protocol's are. They stand on no line."""

    def problem(self, location: Location, cause: str) -> str:
        return cause


def _arguments(data: Mapping[str, Any]) -> Document:
    return _Arguments("", "", dict(data), {})


def _as_written(value: Any) -> Any:
    """Plain numbers stand for quantities in a step; not in the limits, which catch a slip."""
    if isinstance(value, Mapping):
        return {key: _as_written(item) for key, item in value.items()}
    if type(value) in (list, tuple, range, np.ndarray):
        return [_as_written(item) for item in value]
    return PlainNumber(value) if isinstance(value, Real) and not isinstance(value, bool) else value


@contextmanager
def session(
    bench: str | Path | Bench,
    out: str | Path | None = None,
    *,
    limits: Mapping[str, Any],
    sample: Mapping[str, Any] | None = None,
    devices: Mapping[str, Any] | Sequence[str] = (),
    name: str = "session",
    retries: int = 3,
    hang_timeout: Quantity = "120 s",
    contact_check: bool = True,
    listeners: Iterable[Listener] = (),
    operator: Operator | None = None,
    control: Control | None = None,
    setters: Setters | None = None,
) -> Iterator["Session"]:
    """Opens `bench` for a loop of your own, and makes it safe however the block is left.

    `limits`, `sample` and `devices` are written as in a protocol; `setters` are as for `run`.
    If your code makes no call to the session for `hang_timeout`, it counts as hung, and everything
    is switched off.

    `out` is the new run file, and `name` the run's. `retries` is how often a failed reading is
    tried again. `contact_check=False` stops the watch for a lifted probe. `listeners`, `operator`
    and `control` are as for `run`.
    """
    stated = {
        "limits": dict(limits),
        "sample": dict(sample or {}),
        "devices": dict(devices) if isinstance(devices, Mapping) else list(devices),
        "retries": retries,
        "hang_timeout": f"{as_quantity(hang_timeout, 'time')!r} s",
        "contact_check": contact_check,
    }
    setup, bench = _arguments(stated).validate(Setup), load_bench(bench)
    header = Header(name, "", bench.text, setup.header_facts(), bench.simulation is not None)
    job = Job(setup, bench, new_file(out, name, setup.sample.name), header)
    with Supervisor(job, listeners, operator, control).supervising() as runner:
        runner.conditions.setters = setters or {}
        with suppress(StoppedError):  # the block must be entered; its first call stops it
            runner.start()
        lab = Session(runner, job)
        try:
            with runner.station.interrupts.during("immediate"):
                yield lab
            lab._gate.raise_any_fault()
        finally:
            lab._gate.fault = InputError("the session has ended")


class _Gate:
    """Around each call from the user's code. A fault ends the session, even if it is caught."""

    def __init__(self, runner: Runner) -> None:
        self.fault: BaseException | None = None
        self._station = runner.station
        self._outer: Mode = "immediate"

    def raise_any_fault(self) -> None:
        if self.fault:
            raise self.fault

    def __enter__(self) -> None:
        self.raise_any_fault()
        interrupts = self._station.interrupts
        self._outer, interrupts.mode = interrupts.mode, "deferred"

    def __exit__(self, _kind: object, error: BaseException | None, _traceback: object) -> None:
        if error is not None and not isinstance(error, InputError):
            self.fault = error
            self._station.wind_down(error)
            self._station.rack.make_safe()
        else:
            self._station.interrupts.mode = self._outer


class Session:
    """An open bench, made by `session`. A quantity is a text with its unit, or a number in SI."""

    def __init__(self, runner: Runner, job: Job) -> None:
        self.file = job.file
        self._runner = runner
        self._setup, self._header = job.setup, job.header
        self._gate = _Gate(runner)
        self._step_numbers = count()
        self._device: str | None = None

    def do(self, step: str | Mapping[str, Any]) -> CurveResult | Analysis | None:
        """Carries out one step of a protocol, given as its YAML text or as a dictionary.

        A step that measures one curve returns its `CurveResult`, with the points in `.curve` and
        the parameters in `.best`. One that measures several returns their `Analysis`.
        """
        runner, sweeps = self._runner, []
        with self._gate:
            actions = self._checked(step)
            for action in dict.fromkeys(actions):
                action.prepare(runner)
            for action in actions:
                before = runner.recording
                perform(runner, action, next(self._step_numbers))
                if runner.recording and runner.recording is not before:
                    sweeps.append(runner.recording.so_far())
        return self._analysed([sweep for sweep in sweeps if len(sweep)]) if sweeps else None

    def _analysed(self, sweeps: list[Sweep]) -> CurveResult | Analysis:
        from ..analysis.runs import curves_of

        curves = [
            each for sweep in sweeps for each in curves_of(sweep, self._header, str(self.file))
        ]
        analysis = analyze(curves, progress=lambda done, total: self._runner.station.tick())
        return analysis.curves[0] if len(analysis.curves) == 1 else analysis

    def settle(self, temperature: Quantity, settle: Mapping[str, Any] | None = None) -> None:
        """Goes to `temperature`, and waits until it has settled by a protocol's `settle` rule."""
        kelvin = as_quantity(temperature, "temperature")
        self.do({"temperatures": f"{kelvin!r} K", "settle": dict(settle or {})})

    def set(self, name: str, value: float | str) -> None:
        """Sets a condition, as `vary` does, which the sweeps that follow then carry."""
        self.do({"vary": {name: value}})

    @contextmanager
    def device(self, name: str) -> Iterator[None]:
        """The sweeps in this block are of that device, by the switch or the operator."""
        if self._setup.devices and name not in self._setup.devices:
            raise InputError(
                f"no device is named '{name}'; {suggestion(name, self._setup.devices)}"
            )
        outer, self._device = self._device, name
        try:
            yield
        finally:
            self._device = outer

    def wait(self, time: Quantity) -> None:
        """Waits in bench time, logging and watching the temperature. Outputs stay as they are."""
        with self._gate:
            self._runner.climate.wait(as_quantity(time, "time"))

    def temperature(self) -> float:
        """The sample's temperature in kelvin, read now."""
        with self._gate:
            return self._runner.climate.read_now()

    @contextmanager
    def iv(self, low: Quantity, high: Quantity, **settings: Any) -> Iterator["OpenIV"]:
        """One I-V sweep, whose levels you choose between two voltages or two currents.

        Plain numbers for the ends are volts; write currents with their unit, as `"1 nA"`.

        `settings` are a protocol's: compliance, nplc, averages, delay, range, label.
        """
        with self._sweep("iv", low, high, settings) as measurement:
            yield OpenIV(measurement, self._gate)

    @contextmanager
    def cv(
        self, low: Quantity, high: Quantity, *, frequency: Quantity, **settings: Any
    ) -> Iterator["OpenCV"]:
        """One C-V sweep, whose biases you choose between two voltages.

        `settings` are a protocol's: level, integration, averages, delay, label.
        """
        with self._sweep("cv", low, high, settings | {"frequency": frequency}) as measurement:
            yield OpenCV(measurement, self._gate, as_quantity(frequency, "frequency"))

    @contextmanager
    def _sweep(
        self, kind: str, low: Quantity, high: Quantity, settings: dict[str, Any]
    ) -> Iterator[Measurement]:
        if stray := settings.keys() & {"back", "stop_at_compliance", "values"}:
            raise InputError(f"'{min(stray)}' has no meaning where your loop chooses the levels")
        runner = self._runner
        with self._gate:
            (step,) = self._checked({kind: {"values": [low, high], **settings}})
            assert isinstance(step, Sweeping)
            runner.step, runner.device = next(self._step_numbers), self._device
            runner.station.begin(str(step))
            measurement = step.begin(runner, points=0)
        try:
            yield measurement
        except BaseException:
            measurement.recording.outcome = "interrupted"
            raise
        finally:
            if not self._gate.fault:
                with self._gate:
                    measurement.wind_down()
                    runner.end_sweep(measurement.recording)

    def _checked(self, step: str | Mapping[str, Any]) -> Sequence[Action]:
        if self._runner.recording and self._runner.recording.is_open:
            raise InputError("a sweep is still open; leave its `with` block first")
        is_text = isinstance(step, str)
        document = Document.parse(step, "step") if is_text else _arguments(_as_written(step))
        actions = unroll(
            Scope(document, self._setup, device=self._device),
            [document.validate(RootModel[AnyStep]).root],
        )
        rack, distinct = self._runner.station.rack, dict.fromkeys(actions)
        if problems := [p for each in distinct for p in step_problems(each, rack)]:
            raise refusal(problems)
        return actions


class _OpenSweep:
    def __init__(self, measurement: Measurement, gate: _Gate) -> None:
        self._measurement, self._gate = measurement, gate
        self._source = source_of(measurement.settings)

    def _level(self, given: Quantity) -> float:
        level = given if type(given) is float else as_quantity(given, self._source)
        low, high = self._measurement.settings.span
        if low <= level <= high:
            return level
        # Adding up steps overshoots an end by a rounding error, which is no reason to refuse.
        if abs(level - (end := high if level > high else low)) < 1e-12 * (high - low):
            return end
        unit = UNITS[self._source]
        raise InputError(f"{level:g} {unit} is outside this sweep, {low:g} to {high:g} {unit}")

    def _take(self, level: Any) -> Any:
        with self._gate:
            if not self._measurement.recording.is_open:
                raise InputError("this sweep has ended")
            return self._measurement.take([level])[0]


class OpenIV(_OpenSweep):
    """An I-V sweep of a session, which takes one point with each `measure`."""

    def measure(self, level: Quantity) -> IVReading:
        """Applies `level`, which stays on; gives `voltage`, `current` and `status` once stored."""
        return self._take(self._level(level))


class OpenCV(_OpenSweep):
    """A C-V sweep of a session, which takes one point with each `measure`."""

    def __init__(self, measurement: Measurement, gate: _Gate, frequency: float) -> None:
        super().__init__(measurement, gate)
        self._frequency = frequency

    def measure(self, bias: Quantity) -> CVReading:
        """As for I-V, with `capacitance`, `conductance` and `frequency` in place of `current`."""
        return self._take(CVLevel(self._level(bias), self._frequency))
