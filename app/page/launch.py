"""From what the page asks for to a verdict, or to a run that is ready to go."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager, nullcontext
from pathlib import Path
from typing import Any, Literal

from pydantic import Field

from ... import acquisition
from ...acquisition import probing
from ...acquisition.engine.job import new_file
from ...acquisition.probing import Sighting
from ...acquisition.protocol.setup import Setup
from ...acquisition.safety.switching_off import off_if_refused
from ...common.documents import Section
from ...common.errors import InputError
from ...common.quantities import format_duration
from ...runfile.journal import journal_path
from ...runfile.reader import load_run
from .. import quick, rehearsal
from ..own_diode import own_diode, usual_values
from .archive import data_file
from .choices import Text
from .folder import Folder, plain_name
from .shelf import Shelf

# Takes the `listeners`, `operator` and `control` of `acquisition.run`.
Work = Callable[..., acquisition.RunResult]

OWN_DIODE = "own:"  # as the sample to simulate: the one that the protocol describes

_MOST_STEPS_SHOWN = 300
_NO_LIMIT = "Give the current limit: the most that the sample may carry, such as 1 mA."


class SweepOrder(Section):
    """The fields of one sweep, each as it was typed."""

    kind: str = "iv"
    start: Text = ""
    stop: Text = ""
    limit: Text = ""
    voltage_limit: Text = ""
    settings: dict[Literal["step", "frequency", "back"], Text] = Field(default_factory=dict)
    sample: dict[str, Text] = Field(default_factory=dict)


class Probe(Section):
    limit: Text = ""
    voltage_limit: Text = ""
    device: Text = ""


class Order(Section):
    """A protocol's text, a sweep or a probe; and either a bench file or a sample to simulate."""

    text: str = ""
    source: str = ""  # what the text was opened from
    sweep: SweepOrder | None = None
    probe: Probe | None = None
    bench: str | None = None
    sample: str | None = None
    diode: dict[Literal["barrier_height", "ideality", "series_resistance"], Text] = Field({})
    speed: float | None = Field(None, gt=0)
    asking: bool = False  # a simulated run puts its questions to the person, as a real one would
    out: str = ""


class Resuming(Section):
    name: str
    speed: float | None = Field(None, gt=0)  # if it is simulated; left out, it stays as it was
    bench: str | None = None  # if the addresses have changed


def verdict(order: Order, shelf: Shelf) -> dict[str, Any]:
    if order.probe:
        with _bench_for(order, shelf, _probing(order.probe)) as bench:
            return {"name": "probe", "simulated": bench.simulation is not None, "notes": []}
    protocol = _protocol(order, shelf)
    with _bench_for(order, shelf, protocol.content, protocol) as bench:
        if order.sweep:
            quick.refuse_problems(protocol, bench)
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
        "diode": usual_values(protocol.content.sample),
    }


def new_run(order: Order, shelf: Shelf, folder: Folder) -> Work:
    verdict(order, shelf)
    protocol = _protocol(order, shelf)
    out = _run_file(order.out.strip(), protocol, folder)
    benches = _bench_for(order, shelf, protocol.content, protocol)

    def work(**steering: Any) -> acquisition.RunResult:
        with benches as bench:
            return acquisition.run(protocol, bench, out, **steering)

    return work


def new_probe(order: Order, probe: Probe, shelf: Shelf, show: Callable[[Sighting], None]) -> Work:
    """It goes on until Stop, so the simulated one takes real time."""
    verdict(order, shelf)
    setup = _probing(probe)
    benches = _bench_for(order.model_copy(update={"speed": 1.0}), shelf, setup)

    def see(sighting: Sighting) -> bool:
        show(sighting)
        return True

    def work(**steering: Any) -> acquisition.RunResult:
        with benches as bench:
            return probing.probe(setup, bench, see, device=probe.device or None, **steering)

    return work


def resumption(wanted: Resuming, shelf: Shelf, folder: Folder) -> Work:
    name = wanted.name
    path = data_file(folder, name)
    if folder.is_upload(name):
        raise InputError("a dropped file is never resumed from the page; use `diodelab resume`")
    with off_if_refused(path):
        earlier = load_run(path)
        if earlier.outcome == "complete" and not journal_path(path).exists():
            raise InputError(f"{name} is complete")
        if earlier.header.protocol:
            shelf.protocol(earlier.header.protocol, name)  # refuses a command that is not trusted
        other = shelf.bench(wanted.bench) if wanted.bench else None
    speed, before = wanted.speed, rehearsal.simulation_of(path)
    if before and "speed" not in wanted.model_fields_set:
        speed = before.speed
    if before and other:
        other = rehearsal.with_choices(other, before.operator == "person")

    def work(**steering: Any) -> acquisition.RunResult:
        benches = nullcontext(other) if other else rehearsal.bench_to_resume(path, speed=speed)
        with benches as bench:
            return acquisition.resume(path, bench=bench, **steering)

    return work


def _protocol(order: Order, shelf: Shelf) -> acquisition.Protocol:
    if (sweep := order.sweep) is None:
        return shelf.protocol(order.text, order.source)
    if not sweep.limit:
        raise InputError(_NO_LIMIT)
    if not (sweep.start and sweep.stop):
        raise InputError("Give both ends of the sweep, such as -1 V and 0.6 V.")
    settings: dict[str, object] = {key: text for key, text in sweep.settings.items() if text}
    sample = {key: text for key, text in sweep.sample.items() if text}
    ends, limits = (sweep.start, sweep.stop), (sweep.limit, sweep.voltage_limit or None)
    return quick.QuickSweep(sweep.kind, *ends, *limits, settings, sample).protocol()


def _probing(probe: Probe) -> Setup:
    if not probe.limit:
        raise InputError(_NO_LIMIT)
    return quick.probing_setup(probe.limit, probe.voltage_limit or quick.PROBE_VOLTAGE)


@contextmanager
def _bench_for(
    order: Order, shelf: Shelf, setup: Setup, protocol: acquisition.Protocol | None = None
) -> Iterator[acquisition.Bench]:
    if bool(order.bench) == bool(order.sample):
        raise InputError("choose either a bench file or a sample to simulate")
    if order.bench:
        yield rehearsal.with_choices(shelf.bench(order.bench), order.asking)
        return
    if order.sample == OWN_DIODE:
        sample = own_diode(setup, {str(key): text for key, text in order.diode.items()})
    else:
        sample = shelf.sample(order.sample or "")
    with rehearsal.simulated_bench(sample, speed=order.speed, protocol=protocol) as bench:
        yield rehearsal.with_choices(bench, order.asking, order.speed)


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
