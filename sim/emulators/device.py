"""What every emulated box has: options, a queue of messages, a bus interface, and leads."""

import math
import random
import re
import time
from collections import deque
from collections.abc import Callable, Mapping
from typing import Any, ClassVar

from ..circuit import Drive, Load, Point, Side
from ..clock import Task, Work
from ..options import Allowed
from ..world import World

Deliver = Callable[[str], Work[None]]

TERMINATORS = {"cr": "\r", "lf": "\n", "crlf": "\r\n", "lfcr": "\n\r"}

SECOND_SOURCE_LIMITS = {"current": "100 mA", "voltage": ["-20 V", "20 V"]}
LAMP_YIELD = 1.0  # W/cm² at the sample, for each ampere through the lamp


def _on_its_own_load(drive: Drive) -> Point:
    """A second source drives a resistor that keeps it within `SECOND_SOURCE_LIMITS`."""
    ohms = 1e3 if drive.kind == "voltage" else 100.0
    gain = 1 / ohms if drive.kind == "voltage" else ohms
    limited = abs(drive.level) * gain > drive.limit
    level = math.copysign(drive.limit / gain, drive.level) if limited else drive.level
    voltage = level if drive.kind == "voltage" else level * ohms
    return Point(voltage, voltage / ohms, limited)


class Device:
    MODEL: ClassVar[str]
    NAME: ClassVar[str]  # in the bench file
    SIDE: Side | None = None
    tee: Any = None  # the bias tee that joins this source or meter to the sample
    OPTIONS: ClassVar[Mapping[str, Allowed]] = {}
    FAULTS: ClassVar[tuple[str, ...]] = ()  # those that are not faults of its link
    LINKS: ClassVar[tuple[str, ...]] = ()  # the first is the default
    GPIB_ADDRESS: ClassVar[int] = 1
    TALKS_UNASKED: ClassVar[bool] = False
    REPLY_END: ClassVar[str] = "\n"
    BAUDS: ClassVar[tuple[str, ...]] = ()  # the first is the default
    SERIAL_END: ClassVar[str] = "\n"  # on which it acts
    SERIAL_CLEAR: ClassVar[str] = ""  # characters that stand for device clear
    CLEAR_ECHO: ClassVar[str] = ""  # sent when that is done; until then, input is discarded

    def __init__(self, name: str, options: dict[str, Any], world: "World[Device]") -> None:
        self.name = name
        self.options = options
        self.world = world
        self.sets: str = options.get("sets", "")  # a second source is off the sample's leads
        if self.sets:
            self.SIDE = None
        self.clock = world.clock
        self.link: str | None = options.get("link")
        self.rng = random.Random(f"{world.seed} {name}")
        self.settings: dict[str, Any] = {}
        self.faults: list[str] = []
        self.output: str | None = None  # waits to be read over GPIB
        self._deaf_until = -math.inf, -math.inf  # on the bench's clock, and on the real one
        self._unfinished = ""
        self._inbox: deque[tuple[str, Deliver | None]] = deque()
        self._worker: Task | None = None
        self._activity: Task | None = None
        self._applied: tuple[Drive | None, Load] | None = None

    @classmethod
    def allowed_options(cls) -> dict[str, Allowed]:
        allowed: dict[str, Allowed] = {"name": "", "noise": 1.0}
        if cls.LINKS:
            allowed["link"] = cls.LINKS
        if cls.BAUDS:
            allowed["baud"] = cls.BAUDS
        if cls.SIDE:
            allowed["polarity"] = ("normal", "reversed")
        if cls.NAME == "smu":
            allowed["sets"] = ""
        for ancestor in reversed(cls.__mro__):
            allowed |= vars(ancestor).get("OPTIONS", {})
        return allowed

    @classmethod
    def build(cls, name: str, options: dict[str, Any], world: World) -> "Device":
        return cls(name, options, world)

    def install(self) -> None:
        """Called once, when all the instruments are on the bench."""
        self.power_on()

    def bench_keys(self) -> dict[str, Any]:
        """What the bench file must say besides model and address."""
        unusual = self.BAUDS and self.options["baud"] != self.BAUDS[0]
        keys = {"baud": int(self.options["baud"])} if unusual else {}
        return keys | ({"sets": self.sets, "limits": SECOND_SOURCE_LIMITS} if self.sets else {})

    def power_on(self) -> None:
        """Takes the state that the instrument has when it is switched on."""

    def power_cycle(self) -> None:
        self.world.advance()
        self.clear()
        self.power_on()
        self.apply()

    # The leads

    def drive(self) -> Drive | None:
        """What it forces on its leads; None while its output is off."""
        return None

    def input_conductance(self) -> float:
        """What it puts across the sample as a voltmeter."""
        return 0.0

    @property
    def interlock_closed(self) -> bool:
        return self.options.get("interlock") != "open" and "interlock" not in self.faults

    @property
    def energised(self) -> bool:
        return self.drive() is not None

    @property
    def load(self) -> Load:
        return self.world.circuit.load("cv" if self._tee_in_use else self.SIDE)

    @property
    def _tee_in_use(self) -> Any:
        return self.tee if self.tee and self.world.circuit.sides == {"cv"} else None

    def operating_point(self, kelvin: float) -> Point:
        if tee := self._tee_in_use:
            return tee.point_of(self, kelvin)
        drive = self.drive()
        if drive and self.sets:
            return _on_its_own_load(drive)
        return self.world.circuit.solve(drive, self.load, kelvin) if drive else Point()

    def apply(self, afresh: bool = False) -> None:
        """Lets the sample feel a change of settings, even one that is undone straight away."""
        state = self.drive(), self.load
        if self.sets == "light":
            amperes = _on_its_own_load(state[0]).current if state[0] else 0.0
            self.world.circuit.light(LAMP_YIELD * max(amperes, 0.0))
        if tee := self._tee_in_use:
            tee.apply()
        elif state[0] and (afresh or state != self._applied):
            point = self.operating_point(self.world.kelvin)
            if state[1] == "sample":
                self.world.see_voltage(point.voltage)
        elif not state[0] and self._applied and self._applied[0] and self._applied[1] == "sample":
            self.world.see_voltage(0.0)
        self._applied = state

    # Messages

    @property
    def baud(self) -> int | None:
        return int(self.options["baud"]) if self.link == "serial" else None

    @property
    def reply_end(self) -> str:
        if self.link == "serial" and "terminator" in self.options:
            return TERMINATORS[self.options["terminator"]]
        return self.REPLY_END

    def go_deaf(self, seconds: float) -> None:
        self._deaf_until = self.clock.now + seconds - 1e-6, time.perf_counter() + seconds

    def hears(self, message: str) -> bool:
        """Asked as a message begins to arrive.

        A pause on either clock will do. With no run attached there is only the real one, by which
        two well-spaced messages can seem to come together, so the haste is noted and forgiven.
        """
        bench, real = self._deaf_until
        if self.clock.now < bench and time.perf_counter() < real:
            self.world.note("hasty", self.name, message.strip())
            return not self.clock.runs
        return True

    def execute(self, message: str) -> Work[str | None]:
        """Acts on one message, and returns its reply if it has one."""
        raise NotImplementedError

    def submit(self, message: str, deliver: Deliver | None) -> None:
        """Queues a message. Without `deliver`, its reply waits in `output`."""
        self._inbox.append((message, deliver))
        if self._worker and not self._worker.done:
            self._worker.background = False
        else:
            awaited = deliver is not None or self.awaited(message)
            self._worker = self.clock.start(self._work(), background=not awaited)

    def awaited(self, message: str) -> bool:
        """On the bus, nobody waits for the answer to a query until it is read."""
        return "?" not in message and "*TRG" not in message.upper()

    def _work(self) -> Work[None]:
        while self._inbox:
            message, deliver = self._inbox.popleft()
            self.world.advance()
            reply = yield from self.execute(message)
            if reply is not None and deliver:
                yield from deliver(reply)
            elif reply is not None:
                self.output = reply
            self.exchange_ended()

    def exchange_ended(self) -> None:
        """Called when a message has been dealt with, and any reply sent."""

    @property
    def working(self) -> bool:
        return bool(self._worker and not self._worker.done)

    # A sweep or a conversion, which goes on while messages arrive

    @property
    def activity(self) -> Task | None:
        return self._activity if self._activity and not self._activity.done else None

    def begin(self, work: Work[None]) -> Task:
        self.abort()
        self._activity = self.clock.start(work, background=True)
        return self._activity

    def abort(self) -> None:
        self.clock.cancel(self._activity)

    # GPIB

    def listen(self, text: str, eoi: bool) -> None:
        *messages, self._unfinished = (self._unfinished + text + "\n" * eoi).split("\n")
        for message in messages:
            if message.strip():
                self.submit(message.strip(), None)

    @property
    def holds_bus(self) -> bool:
        """Whether the controller is kept waiting until the last message has been dealt with."""
        return False

    def addressed_to_talk(self) -> None:
        """Called as a read begins."""

    @property
    def preparing_reply(self) -> bool:
        return self.working

    def talk(self) -> str | None:
        text, self.output = self.output, None
        return text

    def trigger(self) -> None:
        """Group execute trigger."""

    def status_byte(self) -> int:
        return 0

    def serial_poll(self) -> int:
        return self.status_byte()

    def clear(self) -> None:
        """Device clear."""
        self.clock.cancel(self._worker)
        self.abort()
        self._inbox.clear()
        self._unfinished = ""
        self.output = None


class PreScpiDevice(Device):
    """A box that has no queries: it talks when it is addressed, and device clear resets it."""

    LINKS = ("gpib",)
    TALKS_UNASKED = True
    REPLY_END = "\r\n"

    def hears(self, message: str) -> bool:
        if re.search(r"[*?:]", message):
            self.world.note("scpi", self.name, message.strip())
        return super().hears(message)

    def awaited(self, message: str) -> bool:
        return True

    @property
    def holds_bus(self) -> bool:
        return self.working

    def clear(self) -> None:
        super().clear()
        self.power_on()
        self.apply()
