"""What all instruments have in common."""

import re
from abc import ABC
from collections.abc import Mapping
from contextlib import AbstractContextManager, nullcontext
from dataclasses import dataclass, field
from typing import Any, ClassVar, Generic, TypeVar

from pymeasure.instruments import Instrument

from ..common.clock import Clock
from ..common.errors import InputError, suggestion
from ..common.operator import Operator, Request
from .entries import BusEntry, Entry, Wiring
from .errors import BenchError, InstrumentError, LinkError, WrongInstrumentError, refuse
from .link.adapter import Link, Route
from .link.address import bus_of
from .link.cabling import Cabling
from .link.dialect import Dialect, Serial

OFF_ATTEMPTS = 3
STALE_LINES = 4
BAUDS = (9600, 300, 600, 1200, 2400, 4800, 19200, 38400, 57600, 115200)

EntryType = TypeVar("EntryType", bound=Entry, covariant=True)
BusEntryType = TypeVar("BusEntryType", bound=BusEntry, covariant=True)


@dataclass(frozen=True)
class Surroundings:
    """What the instruments of one bench share."""

    clock: Clock
    operator: Operator | None = None
    wiring: Wiring = field(default_factory=Wiring)
    timeout: float = 5.0
    cabling: Cabling = field(default_factory=Cabling)

    def ask(self, request: Request) -> str:
        """Puts `request` to the operator, and gives the answer."""
        if self.operator is None:
            raise InputError(f"there is no operator to ask: {request.text}")
        return self.operator.ask(request)


class Part(ABC, Generic[EntryType]):
    """Anything that a bench file lists. Making one touches nothing.

    One that `energises` must write `send_off` and `is_off`. Those two are all that it takes to be
    made safe, by a run or by its guardian, whatever its role and its language.
    """

    title: str = "instrument"
    entry_type: ClassVar[type[Entry]] = Entry
    energises: ClassVar[bool] = True  # whether it has an output that can be left on
    still_on: ClassVar[str] = f"is still on, though told {OFF_ATTEMPTS} times"
    roles: tuple[str, ...] = ()  # see `drivers.roles`
    caution = ""  # a danger that switching off does not remove, for as long as there is one
    mistaken = False  # another model answered, which may misread our commands

    def __init__(self, name: str, entry: EntryType, surroundings: Surroundings) -> None:
        self.name, self.entry, self.surroundings = name, entry, surroundings

    def attach(self, parts: "Parts") -> None:
        """Finds the other parts that this one's entry names."""

    def find(self, parts: "Parts", key: str, kind: Any, noun: str) -> Any:
        """The part that this entry's `key` names, which must be a `kind`: a class or a role."""
        fitting = {
            name: part
            for name, part in parts.items()
            if part is not self
            and (kind in part.roles if isinstance(kind, str) else isinstance(part, kind))
        }
        if (name := getattr(self.entry, key)) not in fitting:
            advice = suggestion(name, fitting) if fitting else "add one"
            raise BenchError(self.name, key, f"'{name}' is not {noun} on this bench; {advice}")
        return fitting[name]

    refuse = staticmethod(refuse)

    def identify(self) -> str:
        return self.title

    def describe(self) -> dict[str, str]:
        """Options and present state, found without energising anything."""
        return {}

    def failure(self, cause: str) -> InstrumentError:
        return InstrumentError(f"{self.name}: {cause}")

    def send_off(self) -> None:
        """Writes whatever switches every output off, from any state. Reads nothing."""

    def is_off(self) -> bool:
        """Whether the instrument itself now says that every output is off."""
        return not self.energises

    def off(self) -> None:
        for attempts_left in reversed(range(OFF_ATTEMPTS)):
            try:
                self.send_off()
                if self.is_off():
                    return
            except InstrumentError:
                if not attempts_left:
                    raise
        raise self.failure(self.still_on)

    @property
    def cable(self) -> object:
        """Parts on one cable cannot be spoken to at the same time."""
        return self

    def hurried(self, seconds: float) -> AbstractContextManager[None]:
        """Meanwhile, no reply is awaited for longer than this."""
        return nullcontext()

    def close(self) -> None:
        """Hangs up, and leaves the outputs as they are."""


Parts = Mapping[str, Part[Any]]


def in_role(parts: Parts, role: str) -> dict[str, Any]:
    return {name: part for name, part in parts.items() if role in part.roles}


class Driver(Part[BusEntryType], Instrument):
    """An instrument on a bus. Unless told otherwise, it answers `*IDN?` and ends lines with LF."""

    entry_type = BusEntry
    dialect: Dialect = Dialect(("GPIB", "USB", "LAN", "RS-232"), serial=Serial(BAUDS))
    identity_pattern: str = ""  # searched for in the identity

    def __init__(self, name: str, entry: BusEntryType, surroundings: Surroundings) -> None:
        Part.__init__(self, name, entry, surroundings)
        route = self._route()
        port = surroundings.cabling.port(name, route, entry.nodelay)
        self.link = Link(name, route, port, surroundings.clock, surroundings.timeout)
        self.identity = ""
        self.clock = surroundings.clock
        Instrument.__init__(self, self.link, name, includeSCPI=False)

    def identify(self) -> str:
        """Checks the model. Its answer, being known, also shows that no older reply is left."""
        self.link.out_of_step = False
        try:
            self.clear()
            identity = self._ask_identity()
            if identity != self.identity:  # only an answer that comes twice is believed
                if (again := self._ask_identity()) != identity:
                    raise self.nonsense(again)
                self._check_model(identity)
                self.identity = identity
                self._learn()
        except BaseException:
            self.link.drop()
            raise
        return identity

    def clear(self) -> None:
        self.link.device_clear()

    def ask(self, command: str, query_delay: float | None = None) -> str:
        """The reply to `command`, which keeps the instrument busy for `query_delay` seconds."""
        self.get_in_step()
        reply = self.link.ask(command, query_delay or 0.0)
        for _ in range(STALE_LINES):
            if not reply or reply != self.identity:
                return reply
            reply = self.link.read(seconds=query_delay or 0.0)  # an attempt to get in step, late
        raise self.nonsense(reply)

    def ask_for(self, pattern: str, command: str, seconds: float = 0.0) -> re.Match[str]:
        """Asks `command`, allowing `seconds` more, for a reply that must match `pattern`."""
        return self.matched(pattern, self.ask(command, seconds))

    def matched(self, pattern: str, reply: str) -> re.Match[str]:
        """The match of the whole `reply` with `pattern`. Raises LinkError if there is none."""
        if not (match := re.fullmatch(pattern, reply, re.ASCII)):
            raise self.nonsense(reply)
        return match

    def tell(self, command: str) -> None:
        """`write`, but never to a box that may have been swapped or still owes a reply."""
        self.get_in_step()
        self.write(command)

    def get_in_step(self) -> None:
        """After a lost or late reply, makes sure that the next one answers the next question."""
        if self.link.out_of_step:
            self.identify()

    def failure(self, cause: str) -> InstrumentError:
        """Whatever surprises us may have been the answer to an earlier query."""
        self.link.drop()
        return super().failure(cause)

    def nonsense(self, reply: str) -> LinkError:
        """Drops the link, and gives the error to raise for a `reply` that cannot be right."""
        self.link.drop()
        return LinkError(f"{self.name}: the reply {reply[:80]!a} makes no sense")

    def not_as_told(self, setting: str, found: object, wanted: object) -> InstrumentError:
        """The error to raise for a `setting` that was read back as `found`, not `wanted`."""
        return self.failure(
            f"{setting} is {found}, not {wanted}; "
            "was it switched off and on, or set from its panel?"
        )

    @property
    def cable(self) -> object:
        return self.link.port.cable

    def hurried(self, seconds: float) -> AbstractContextManager[None]:
        return self.link.hurried(seconds)

    def close(self) -> None:
        self.link.close()

    def shutdown(self) -> None:
        self.off()
        super().shutdown()

    def round_trip(self) -> float:
        """Seconds for one exchange, without the quiet that comes before it."""
        self.clock.sleep(self.dialect.gap)
        began = self.clock.now()
        self._ask_identity()
        return self.clock.now() - began

    def pending_errors(self) -> list[str]:
        """Empties the instrument's own record of errors."""
        return []

    def _ask_identity(self) -> str:
        reply = self.link.ask("*IDN?")
        heard = reply
        for _ in range(STALE_LINES):
            if re.fullmatch(r"[A-Za-z][^,;]*(,[^,;]*){3,4}", reply):
                return reply
            if self.link.route.bus != "RS-232":  # elsewhere nothing outlives a clear or a hang-up
                break
            try:
                reply = self.link.read()
            except LinkError:
                break
        raise self.nonsense(heard)

    def _check_model(self, identity: str) -> None:
        self.mistaken = not re.search(self.identity_pattern, identity, re.IGNORECASE)
        if self.mistaken:
            raise WrongInstrumentError(
                f"{self.name}: expected a {self.title} at {self.entry.address}, "
                f"but '{identity}' answered"
            )
        if self.identity:
            raise WrongInstrumentError(f"{self.name}: was '{self.identity}', is now '{identity}'")

    def _learn(self) -> None:
        """Reads what differs between units of one model, such as options."""

    def _route(self) -> Route:
        entry, dialect = self.entry, self.dialect
        bus = bus_of(entry.address)
        if bus not in dialect.buses and (bus != "socket" or dialect.talks_unasked):
            buses = " or ".join(dialect.buses)
            raise BenchError(self.name, "address", f"a {self.title} has {buses}, not {bus}")
        if entry.adapter and not entry.address.startswith("GPIB"):
            raise BenchError(self.name, "adapter", "an adapter needs a GPIB address")
        baud = None
        if dialect.serial and (bus == "RS-232" or dialect.buses == ("RS-232",)):
            baud = dialect.serial.bauds[0] if entry.baud is None else entry.baud
            if baud not in dialect.serial.bauds:
                bauds = ", ".join(map(str, sorted(dialect.serial.bauds)))
                raise BenchError(self.name, "baud", f"a {self.title} runs at {bauds} baud")
        elif entry.baud is not None:
            raise BenchError(self.name, "baud", "'baud' is only for a serial port")
        return Route(entry.address, bus, dialect, baud, entry.adapter)
