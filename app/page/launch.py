"""From what the page asks for to a verdict, or to a run that is ready to go."""

from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager, nullcontext
from pathlib import Path
from typing import Any

from pydantic import Field

from ... import acquisition
from ...acquisition.engine.job import new_file
from ...acquisition.safety.switching_off import off_if_refused
from ...common.documents import Section
from ...common.errors import InputError
from ...common.quantities import format_duration
from ...runfile.journal import journal_path
from ...runfile.reader import load_run
from .. import rehearsal
from .archive import data_file
from .folder import Folder, plain_name
from .shelf import Shelf

# Takes the `listeners`, `operator` and `control` of `acquisition.run`.
Work = Callable[..., acquisition.RunResult]

_MOST_STEPS_SHOWN = 300


class Order(Section):
    """A protocol's text, and either a bench file or a sample to simulate."""

    text: str
    source: str = ""  # what the text was opened from
    bench: str | None = None
    sample: str | None = None
    speed: float | None = Field(None, gt=0)
    asking: bool = False  # a simulated run puts its questions to the person, as a real one would
    out: str = ""


def verdict(order: Order, shelf: Shelf) -> dict[str, Any]:
    protocol = shelf.protocol(order.text, order.source)
    with _bench_for(order, shelf, protocol) as bench:
        found = acquisition.check(protocol, bench)
    shown = found.steps[:_MOST_STEPS_SHOWN]
    return {
        "name": found.name,
        "simulated": bench.simulation is not None,
        "sweeps": found.sweeps,
        "points": found.points,
        "duration": format_duration(found.seconds),
        "notes": [*rehearsal.other_diode(protocol, bench), *found.notes],
        "steps": [[step.words, format_duration(step.seconds)] for step in shown],
        "more_steps": len(found.steps) - len(shown),
    }


def new_run(order: Order, shelf: Shelf, folder: Folder) -> Work:
    verdict(order, shelf)
    protocol = shelf.protocol(order.text, order.source)
    out = _run_file(order.out.strip(), protocol, folder)
    benches = _bench_for(order, shelf, protocol)

    def work(**steering: Any) -> acquisition.RunResult:
        with benches as bench:
            return acquisition.run(protocol, bench, out, **steering)

    return work


def resumption(name: str, speed: float | None, shelf: Shelf, folder: Folder) -> Work:
    path = data_file(folder, name)
    if folder.is_upload(name):
        raise InputError("a dropped file is never resumed from the page; use `diodelab resume`")
    with off_if_refused(path):
        earlier = load_run(path)
        if earlier.outcome == "complete" and not journal_path(path).exists():
            raise InputError(f"{name} is complete")
        if earlier.header.protocol:
            shelf.protocol(earlier.header.protocol, name)  # refuses a command that is not trusted

    def work(**steering: Any) -> acquisition.RunResult:
        with rehearsal.bench_to_resume(path, speed=speed) as bench:
            return acquisition.resume(path, bench=bench, **steering)

    return work


def _bench_for(
    order: Order, shelf: Shelf, protocol: acquisition.Protocol
) -> AbstractContextManager[acquisition.Bench]:
    if order.bench and not order.sample:
        return nullcontext(shelf.bench(order.bench))
    if order.sample and not order.bench:
        return _simulated(shelf.sample(order.sample), order, protocol)
    raise InputError("choose either a bench file or a sample to simulate")


@contextmanager
def _simulated(
    sample: str, order: Order, protocol: acquisition.Protocol
) -> Iterator[acquisition.Bench]:
    with rehearsal.simulated_bench(sample, speed=order.speed, protocol=protocol) as bench:
        text = bench.text.replace("\nsimulation:\n", "\nsimulation:\n  operator: person\n", 1)
        yield acquisition.parse_bench(text, bench.name) if order.asking else bench


def _run_file(name: str, protocol: acquisition.Protocol, folder: Folder) -> Path:
    if not name:
        return folder.path(new_file(None, protocol.name, protocol.content.sample.name).name)
    # A protocol's command may be handed this name.
    if not all(letter.isalnum() or letter in "._-" for letter in name):
        raise InputError("a run file's name may have only letters, digits, '.', '-' and '_'")
    path = folder.path(plain_name(name if name.endswith(".h5") else f"{name}.h5"))
    if path.exists():
        raise InputError(f"{path.name} exists, and is never overwritten; choose another name")
    return path
