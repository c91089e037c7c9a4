"""`diodelab run` and `diodelab resume`."""

from contextlib import nullcontext
from functools import partial
from pathlib import Path
from typing import Annotated

from ...common.errors import InputError
from .options import (
    BenchFile,
    Events,
    Faults,
    Instruments,
    ProtocolFile,
    Seed,
    Speed,
    Watch,
    argument,
    option,
)

WATCHED_SPEED = 100.0  # slow enough to follow by eye


def run(
    protocol: ProtocolFile,
    bench: BenchFile = None,
    sim: Annotated[
        str | None, option("SAMPLE", "Simulate this sample, as au-gaas, or a sample file.")
    ] = None,
    out: Annotated[
        Path | None, option("FILE", "The new run file. Default: the protocol's name and the time.")
    ] = None,
    events: Events = False,
    watch: Watch = False,
    instruments: Instruments = None,
    speed: Speed = None,
    seed: Seed = None,
    fault: Faults = None,
) -> None:
    """Measure, on a real bench or a simulated one."""
    if (bench is None) == (sim is None):
        raise InputError("give either --bench FILE, to measure, or --sim SAMPLE, to rehearse")
    simulating = {"instruments": instruments, "speed": speed, "seed": seed, "fault": fault}
    if sim is None and (given := [name for name, item in simulating.items() if item is not None]):
        raise InputError(
            f"--{given[0]} goes with --sim; for a served bench, give it to `sim serve`"
        )

    from ... import acquisition
    from ..quick import remember_bench
    from ..rehearsal import other_diode, simulated_bench
    from ..terminal.attending import attended
    from ..terminal.screen import tell

    loaded = acquisition.load_protocol(protocol)
    if sim is None:
        chosen = nullcontext(acquisition.load_bench(Path(bench or "")))
        remember_bench(Path(bench or ""))
    else:
        chosen = simulated_bench(
            sim,
            instruments=instruments,
            speed=pace(speed, watch),
            seed=seed or 0,
            faults=fault or (),
            protocol=loaded,
        )
    with chosen as ready, attended((out or Path()).parent, events, watch) as attend:
        for note in (*loaded.document.notes, *other_diode(loaded, ready)):
            tell(note, "yellow")
        attend(partial(acquisition.run, loaded, ready, out))


def resume(
    file: Annotated[Path, argument("FILE", "The run file of an interrupted run.")],
    events: Events = False,
    watch: Watch = False,
    bench: Annotated[
        Path | None, option("FILE", "Only if the same instruments now have other addresses.")
    ] = None,
    speed: Speed = None,
) -> None:
    """Finish an interrupted run, in the same file."""
    from ... import acquisition
    from ..rehearsal import bench_to_resume
    from ..terminal.attending import attended

    chosen = nullcontext(bench) if bench else bench_to_resume(file, speed=pace(speed, watch))
    with chosen as ready, attended(file.parent, events, watch) as attend:
        attend(partial(acquisition.resume, file, bench=ready))


def pace(speed: float | None, watch: bool) -> float | None:
    return WATCHED_SPEED if watch and speed is None else speed
