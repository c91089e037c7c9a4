"""What a step is run with. It knows no kind of step, and no model of instrument."""

from collections.abc import Iterator
from contextlib import contextmanager

from ...common.operator import Request
from ...runfile.columns import EVERY_POINT
from ...runfile.events import SweepStarted
from ...runfile.record import FINISHED_OUTCOMES, Run
from ..protocol.estimate import ROOM_TEMPERATURE
from ..protocol.setup import Setup
from .conditions import Conditions
from .contact import Contacts
from .live_analysis import Analyst
from .recording import Layout, Recording
from .station import Station
from .temperature import Climate


class Runner:
    """What an `Action` runs with. These members are public:

    `rack` has the instruments, as in `rack.in_role("lamp")`.
    `attempt(operation)` calls an instrument, and again after a fault, as `retries` allows.
    `wait(seconds)` lets bench time pass, while the run stays watched and can be stopped.
    `record(layout, label)` stores a sweep, and `pause_if_asked()` obeys the Pause button.
    `ask(request)` waits for the operator, and `switched(name, on)` tells the displays of an output.
    """

    def __init__(
        self, station: Station, setup: Setup, analyst: Analyst, earlier: Run | None
    ) -> None:
        self.station = station
        self.climate = Climate(station, setup)
        self.rack, self.attempt, self.wait = station.rack, station.attempt, self.climate.wait
        self.switched = station.switched
        self.rack.meanwhile = self.keep_watch
        self.analyst = analyst
        self.limits = setup.limits
        self.past = earlier  # the file before this resumption
        self.earlier = earlier.sweeps if earlier else []
        self.step = 0  # the number of the one being done
        self.device: str | None = None  # and its device, on a chip
        self.recording: Recording | None = None  # the latest; an error may leave it open
        self.frequencies: set[float] = set()  # at which corrections are measured
        self.odd_by_nature: set[object] = set()  # steps whose doubt no repetition dispelled
        self.contacts = Contacts(station, setup, earlier.failed_devices if earlier else ())
        self.conditions = Conditions(station, setup, earlier)
        self._setup = setup
        self._last_sweep = max((sweep.number for sweep in self.earlier), default=0)

    def start(self) -> None:
        """Takes over a bench in any state: a power cut at the PC may have left an output on."""
        self.attempt(self.rack.take_over)
        for note in self.rack.notes():
            self.station.say("warning", "bench_note", note)
        for sweep in self.earlier:  # the series needs them, and a kill may have cut one's analysis
            if sweep.outcome in FINISHED_OUTCOMES:
                self.analyst.submit(sweep, len(sweep))
        self.climate.start()

    def keep_watch(self) -> None:
        """While the operator is being asked, or a source ramps."""
        self.station.tick()
        self.station.now()
        with self.station.interrupts.during("deferred"):
            self.climate.poll()

    def pause_if_asked(self) -> None:
        """Waits for as long as the run is paused. The caller has switched its own outputs off."""
        if self.station.control.paused:
            with self.conditions.sources_off():
                self.climate.hold_while_paused()

    def ask(self, request: Request) -> str:
        """Asks the operator, with the sources of conditions off, and gives the answer."""
        with self.conditions.sources_off():
            return self.station.ask(request)

    @property
    def kelvin(self) -> float:
        """As far as it is known."""
        return self.climate.best_guess or ROOM_TEMPERATURE

    @contextmanager
    def record(self, layout: Layout, label: str, points: int = 0) -> Iterator[Recording]:
        """One sweep, of about that many `points`, which is complete when the block ends."""
        yield (recording := self.begin_sweep(layout, label, points))
        recording.note_temperature()
        self.end_sweep(recording)

    def begin_sweep(self, layout: Layout, label: str, points: int) -> Recording:
        """Opens a sweep of about `points` points with the columns of `layout`."""
        self.climate.before_sweep()
        self._last_sweep += 1
        started = SweepStarted(
            time=self.station.now(),
            sweep=self._last_sweep,
            step=self.step,
            label=label,
            points=points,
            setpoint=self.climate.setpoint,
            device=self._setup.facts(self.device),
            conditions=self.conditions.on(self.device),
            **vars(layout)
            | {"columns": {**layout.columns, **EVERY_POINT}, "settings": dict(layout.settings)},
        )
        self.recording = Recording(self.station, self.climate, started)
        return self.recording

    def end_sweep(self, recording: Recording) -> None:
        """Closes the sweep, and hands it to the live analysis."""
        recording.end()
        self.analyst.submit(recording.so_far(), recording.count)
