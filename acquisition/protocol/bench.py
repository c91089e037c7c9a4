"""Bench files: what is plugged in, and how the sample is wired."""

from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, Literal, Self

from pydantic import Field

from ...common.clock import Clock, SystemClock
from ...common.documents import Document, Seconds, Section, read_text, refusal
from ...common.errors import InputError
from ...common.operator import Operator, Request
from ...common.simulation_link import SimulationLink
from ...drivers.base import Surroundings
from ...drivers.catalogue import model_named
from ...drivers.entries import BusEntry, Entry, Wiring
from ...drivers.errors import BenchError
from ...drivers.instruments.outside import local_code
from ...drivers.link.address import on_board
from ...drivers.link.cabling import Cabling
from ...drivers.rack import Rack

REAL_TIMEOUT = 5.0
SIMULATED_TIMEOUT = 2.0


class Simulation(Section):
    """Written by the simulator: where its clock is, and enough to start it again."""

    port: int = Field(ge=1, le=65535)
    sample: str = ""
    seed: int = 0
    instruments: tuple[str, ...] = ()
    private: bool = False
    sample_text: str = ""
    operator: Literal["simulated", "person"] = "simulated"
    speed: float | None = Field(None, gt=0)  # as chosen on the page, which resumes at it


class _Content(Section):
    instruments: dict[str, dict[str, Any]]
    wiring: Wiring = Field(default_factory=Wiring)
    timeout: Seconds | None = Field(None, gt=0, le=600)
    simulation: Simulation | None = None


@dataclass(frozen=True)
class Bench:
    """A valid bench file. Made by `load_bench` or `parse_bench`."""

    name: str
    text: str = field(repr=False)
    entries: dict[str, Entry] = field(repr=False)
    wiring: Wiring = field(repr=False)
    timeout: float = field(repr=False)
    simulation: Simulation | None = field(repr=False)

    @property
    def addresses(self) -> list[str]:
        """One spelling for each instrument and adapter, whichever file names it."""
        entries = (entry for entry in self.entries.values() if isinstance(entry, BusEntry))
        return sorted({entry.adapter or entry.address for entry in entries})


def load_bench(bench: str | Path | Bench) -> Bench:
    """Reads a bench file. Raises InputError, which lists each problem with its line."""
    return bench if isinstance(bench, Bench) else read_bench(bench, str(bench))


def read_bench(path: str | Path, name: str) -> Bench:
    """A file that the user has named, which may load the Python files beside it."""
    document = Document.parse(read_text(path), name)
    folder = Path(path).resolve().parent
    bench = _bench(document, folder)
    if any(":" in entry.model for entry in bench.entries.values()):
        local_code.remember(bench.text, folder)
    return bench


def parse_bench(text: str, name: str = "bench") -> Bench:
    """As `load_bench`, from a text that errors call `name`."""
    document = Document.parse(text, name)
    return _bench(document, local_code.folder_of(document.text))


class Connection:
    """A bench's rack, with its clock and its operator. Making one touches nothing."""

    def __init__(self, bench: Bench, operator: Operator | None, cabling: Cabling) -> None:
        self._simulation = SimulationLink(bench.simulation.port) if bench.simulation else None
        self.clock: Clock = self._simulation or SystemClock()
        self.operator = operator
        if bench.simulation and self._simulation:
            person = operator if bench.simulation.operator == "person" else None
            self.operator = _Rehearsing(person, self._simulation)
        surroundings = Surroundings(self.clock, self.operator, bench.wiring, bench.timeout, cabling)
        self.rack = Rack(bench.entries, surroundings)

    def close(self) -> None:
        self.rack.close()
        if self._simulation:
            self._simulation.close()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        self.close()


def connect(bench: Bench, operator: Operator | None = None) -> Connection:
    return Connection(bench, operator, Cabling())


@dataclass(frozen=True)
class _Rehearsing:
    """The simulated operator does the work; a `person` sees each request first."""

    person: Operator | None
    simulated: Operator

    def ask(self, request: Request) -> str:
        typed = self.person.ask(request) if self.person else ""
        answer = self.simulated.ask(request)
        return typed or answer


def _bench(document: Document, folder: Path | None) -> Bench:
    content = document.validate(_Content)
    if not content.instruments:
        raise InputError(document.problem(["instruments"], "name at least one instrument"))
    entries, problems = {}, []
    for name, given in content.instruments.items():
        try:
            entries[name] = _entry(document, name, given, folder)
        except InputError as error:
            problems += str(error).splitlines()
    if problems := problems or _shared_addresses(document, entries):
        raise refusal(problems)
    timeout = content.timeout or (SIMULATED_TIMEOUT if content.simulation else REAL_TIMEOUT)
    bench = Bench(
        document.name, document.text, entries, content.wiring, timeout, content.simulation
    )
    try:
        connect(bench).close()
    except BenchError as error:
        where = ("instruments", error.instrument, error.key)
        raise InputError(document.problem(where, str(error))) from None
    return bench


def _entry(document: Document, name: str, given: dict[str, Any], folder: Path | None) -> Entry:
    where = ("instruments", name)
    try:
        if not isinstance(given.get("model"), str):
            raise InputError("'model' is missing")
        model = model_named(given["model"], folder)
    except InputError as error:
        raise InputError(document.problem((*where, "model"), f"{name}: {error}")) from None
    lines = {at[2:]: line for at, line in document.lines.items() if at[:2] == where}
    entry = Document(document.name, document.text, given, lines).validate(model.entry_type)
    return entry.with_driver(model)


def _channel(entry: Entry) -> object:
    return getattr(entry, "channel", None)


def _shared_addresses(document: Document, entries: dict[str, Entry]) -> list[str]:
    """Two entries may be one box only as two of its channels."""
    users: dict[tuple[str | None, str], list[str]] = {}
    problems = []
    for name, entry in entries.items():
        if isinstance(entry, BusEntry):
            address = on_board(entry.address, 0) if entry.adapter else entry.address
            earlier, channel = users.setdefault((entry.adapter, address), []), _channel(entry)
            for other in earlier:
                if entries[other].model != entry.model or _channel(entries[other]) == channel:
                    cause = f"{name}: has the same address as {other}"
                    problems.append(document.problem(("instruments", name, "address"), cause))
                    break
            earlier.append(name)
    return problems
