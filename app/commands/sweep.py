"""`diodelab sweep` and `diodelab probe`: at the bench, without a protocol file."""

import sys
from contextlib import AbstractContextManager, nullcontext, suppress
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from ...common.errors import InputError
from .options import Faults, Instruments, Seed, Watch, argument, flag, option
from .run import pace

if TYPE_CHECKING:
    from ...acquisition import Bench

LastBench = Annotated[Path | None, option("FILE", "The bench file. Default: the last one used.")]
Simulated = Annotated[str | None, option("SAMPLE", "Simulate this sample, as au-gaas.")]
# So that -1V is an argument.
NEGATIVE_ARGUMENTS = {"ignore_unknown_options": True}


def sweep(
    kind: Annotated[str, argument("iv|cv", "Current or capacitance against voltage.")],
    start: Annotated[str, argument("FROM", "The first level, as -1V; for iv also as 1nA.")],
    stop: Annotated[str, argument("TO", "The last level.")],
    limit: Annotated[str | None, option("Q", "Required: the most current, as 10mA.")] = None,
    bench: LastBench = None,
    sim: Simulated = None,
    sample: Annotated[str | None, option("NAME", "The sample's name.")] = None,
    out: Annotated[Path | None, option("FILE", "Default: the sample's name and the time.")] = None,
    step: Annotated[str | None, option("Q", "Between two levels, in place of --points.")] = None,
    points: Annotated[int | None, option("N", "Default: 101.")] = None,
    log: Annotated[bool, flag("--log", "Space the levels logarithmically.")] = False,
    back: Annotated[bool, flag("--back", "Sweep there and back.")] = False,
    frequency: Annotated[str | None, option("Q", "For cv. Default: 1MHz.")] = None,
    voltage_limit: Annotated[
        str | None, option("Q", "Required if the levels are currents.")
    ] = None,
    material: Annotated[str | None, option("NAME", "As n-GaAs; for barrier and doping.")] = None,
    diameter: Annotated[str | None, option("Q", "Of the contact, as 1mm; likewise.")] = None,
    area: Annotated[str | None, option("Q", "In place of the diameter.")] = None,
    temperature: Annotated[str | None, option("Q", "If the bench has no thermometer.")] = None,
    watch: Watch = False,
    instruments: Instruments = None,
    seed: Seed = None,
    fault: Faults = None,
) -> None:
    """Take one sweep, draw it, analyse it and store it: sweep iv -1V 0.6V --limit 10mA."""
    if limit is None:
        raise InputError("give the most current that the sample may carry, as --limit 10mA")

    from ... import acquisition
    from ..quick import QuickSweep, refuse_problems
    from ..rehearsal import simulated_bench
    from ..terminal.attending import attended
    from ..terminal.sketch import Sketcher

    known = {"material": material, "diameter": diameter, "area": area}
    if sim is not None and not any(known.values()):
        from ...sim import load_sample

        known = load_sample(sim).description
    described = known | {"name": sample or known.get("name"), "temperature": temperature}
    grid = {"step": step, "points": points, "spacing": "log" if log else None, "back": back}
    settings = grid | {"frequency": frequency}
    protocol = QuickSweep(kind, start, stop, limit, voltage_limit, settings, described).protocol()
    simulating = {"instruments": instruments, "seed": seed or 0, "faults": fault or ()}
    chosen = _real_bench(bench, sim, simulating) or simulated_bench(
        sim or "", speed=pace(None, watch), protocol=protocol, **simulating
    )
    with chosen as ready:
        refuse_problems(protocol, ready)
        with attended((out or Path()).parent, events=False, watch=watch) as attend:
            attend.listeners[0] = Sketcher(attend.listeners[0])
            attend(partial(acquisition.run, protocol, ready, out))


def probe(
    bench: LastBench = None,
    sim: Simulated = None,
    limit: Annotated[str, option("Q", "The most current. Default: 1mA.")] = "1mA",
    voltage_limit: Annotated[str, option("Q", "Either way. Default: 2V.")] = "2V",
    device: Annotated[str | None, option("NAME", "One of a switch's devices.")] = None,
    once: Annotated[bool, flag("--once", "Look once, as without a terminal.")] = False,
    instruments: Instruments = None,
    fault: Faults = None,
) -> None:
    """Open, short or diode, and which way round. It is gentle and live, and stores nothing."""
    from ...acquisition import RunInterrupted, probing
    from ...acquisition.engine.outcome import ALL_OFF
    from ..quick import probing_setup
    from ..rehearsal import simulated_bench
    from ..terminal.screen import console, plain, tell

    setup, screen = probing_setup(limit, voltage_limit), console()
    live = not once and screen.is_terminal and sys.stdin is not None and sys.stdin.isatty()
    simulating = {"instruments": instruments, "faults": fault or ()}
    chosen = _real_bench(bench, sim, simulating) or simulated_bench(
        sim or "", speed=1.0 if live else None, **simulating
    )
    seen: list[probing.Sighting] = []

    def see(sighting: probing.Sighting) -> bool:
        if not seen or (seen[0].state, seen[0].forward) != (sighting.state, sighting.forward):
            screen.print(plain(sighting.words, "green" if sighting.forward else "yellow"))
            if seen:
                screen.bell()  # the eyes are at the microscope
        seen[:] = [sighting]
        return live

    # Ctrl-C is how a live probe rightly ends. A bench that is not off raises another error.
    with chosen as ready, suppress(*[RunInterrupted] * live):
        if live:
            tell("Probing until Ctrl-C. Each change is shown.", "dim")
        probing.probe(setup, ready, see, device=device, landing=live)
    tell(f"Done; {ALL_OFF}.", "dim")
    if not (seen and seen[0].forward):
        raise typer.Exit(1)


def _real_bench(
    file: Path | None, sim: str | None, simulating: dict[str, object]
) -> "AbstractContextManager[Bench] | None":
    """None if it is to be simulated."""
    from ...acquisition import load_bench
    from ..quick import last_bench, remember_bench
    from ..terminal.screen import tell

    if sim is not None:
        if file is not None:
            raise InputError("give either --bench FILE, to measure, or --sim SAMPLE, to rehearse")
        return None
    if any(simulating.values()):
        raise InputError("--instruments, --seed and --fault go with --sim")
    if file is None:
        if (file := last_bench()) is None:
            raise InputError("give --bench FILE, which is then remembered, or --sim SAMPLE")
        tell(f"Bench: {file}, as last time")
    bench = load_bench(file)
    remember_bench(file)
    return nullcontext(bench)
