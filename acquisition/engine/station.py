"""An open bench in the midst of a run: its time, its events, its retries and its stop button."""

from collections.abc import Callable
from time import perf_counter
from typing import Any, Literal, TypeVar

from ...common.errors import DiodelabError, InputError
from ...common.operator import Request
from ...drivers.errors import InstrumentError
from ...runfile.events import Message, Outputs, Progress
from ..protocol.bench import Connection
from ..protocol.estimate import Forecast
from ..safety.guardian import Guardian
from .control import TICK_SECONDS, Interrupts, StoppedError
from .stream import Stream

Result = TypeVar("Result")

LONGEST_BACKOFF = 30.0


class Station:
    def __init__(
        self,
        connection: Connection,
        stream: Stream,
        guardian: Guardian,
        interrupts: Interrupts,
        retries: int,
        elapsed: float,
    ) -> None:
        self.rack = connection.rack
        self.clock = connection.clock
        self.stream = stream
        self.emit = stream.emit
        self.control = interrupts.control
        self.interrupts = interrupts
        self.retries = retries
        self.recoveries = 0  # after each, a role has to be set up again
        self.activity = "Starting"
        self.forecast: Forecast | None = None
        self.outputs = {"source": False, "bias": False, "heater": False}
        self.latest = elapsed  # the last time that was read
        self._operator = connection.operator
        self._guardian = guardian
        self._clock_now = self.clock.now
        self._origin = self.clock.now() - elapsed
        self._allowance = 0.0
        self._next_tick = 0.0
        self._nap = TICK_SECONDS

    def now(self) -> float:
        self.latest = latest = self._clock_now() - self._origin
        return latest

    def say(self, level: Literal["info", "warning", "error"], code: str, text: str) -> None:
        self.emit(Message(self.now(), level, code, text))

    def switched(self, output: str, on: bool) -> None:
        """`output` is `source`, `bias` or `heater`, or the name of any other."""
        if self.outputs.get(output, False) != on:
            self.outputs[output] = on
            states = list(self.outputs.items())
            others = [name for name, is_on in states[3:] if is_on]
            self.emit(Outputs(self.now(), **dict(states[:3]), others=others))

    def begin(self, activity: str) -> None:
        self.activity = activity
        self.allow(0.0)

    def allow(self, seconds: float) -> None:
        """Says how long one exchange with an instrument may rightly take, in this activity."""
        self._allowance, self._next_tick = seconds, 0.0
        self.tick()

    def tick(self) -> None:
        """Called wherever the run may stop. It also tells the guardian that the run is alive."""
        # Stopped from Python, a run still opens its file, so that it has a result to give.
        if self.control.stopped and (self.stream.started or self.interrupts.count):
            raise StoppedError
        if (real := perf_counter()) < self._next_tick:
            return
        self._next_tick = real + TICK_SECONDS
        self.require_guardian()
        self._guardian.beat(self._allowance)
        if self.forecast:
            paused = self.control.paused and not (self.outputs["source"] or self.outputs["bias"])
            self.emit(
                Progress(self.latest, self.activity, *self.forecast.outlook(self.latest), paused)
            )

    def require_guardian(self) -> None:
        """Before anything is switched on: a guardian that has acted has also gone."""
        if not self._guardian.alive:
            raise DiodelabError(
                "the guardian has ended, perhaps after switching off a run that seemed to hang"
            )

    def wind_down(self, fault: BaseException | None) -> None:
        """Ramps the sources to zero, unless `fault` or a second Ctrl-C calls for a cut."""

        def meanwhile() -> None:
            if self.interrupts.insisted:
                raise DiodelabError("told to cut the outputs")
            self.require_guardian()
            self._guardian.beat()

        if isinstance(fault, InputError) or not isinstance(fault, DiodelabError):
            self.rack.wind_down(meanwhile)

    def ask(self, request: Request) -> str:
        assert self._operator is not None
        return self._operator.ask(request)

    def sleep(self, seconds: float) -> None:
        """Sleeps in naps that each take a tick of real time, however fast the bench's clock is."""
        while seconds > 0:
            self.tick()
            nap, began = min(self._nap, seconds), perf_counter()
            self.clock.sleep(nap)
            speed = nap / max(perf_counter() - began, 1e-6)
            self._nap = max(speed * TICK_SECONDS, TICK_SECONDS)
            seconds -= nap

    def attempt(
        self,
        operation: Callable[..., Result],
        *arguments: Any,
        set_up: Callable[[], object] | None = None,
        pause: float | None = None,
    ) -> Result:
        """Does `operation`; after a fault, resynchronises, calls `set_up` and does it all again."""
        interrupts, failures = self.interrupts, 0
        while True:
            if self.control.stopped or perf_counter() >= self._next_tick:
                self.tick()
            outer, interrupts.mode = interrupts.mode, "exchange"
            try:
                if failures:
                    self.recoveries += 1
                    self.rack.recover()
                    if set_up:
                        set_up()
                return operation(*arguments)
            except InstrumentError as error:
                fault = error
            finally:
                interrupts.mode = outer
            failures += 1
            if failures > self.retries:
                raise DiodelabError(
                    f"{fault} (tried {failures} times)" if self.retries else str(fault)
                ) from fault
            self.say("warning", "retry", f"{fault}; retry {failures} of {self.retries}")
            self.sleep(
                pause or min(3.0 ** (failures - 1), LONGEST_BACKOFF)
            )  # a box may be rebooting
