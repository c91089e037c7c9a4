"""`diodelab sim`."""

from pathlib import Path
from typing import Annotated

import typer

from ...common.errors import InputError
from .options import Faults, Instruments, Seed, Speed, argument, option

BENCH_HEADING = "# Written by `diodelab sim serve`, and good only while it runs.\n"

app = typer.Typer(help="Simulated instruments and samples.", no_args_is_help=True)


@app.command()
def serve(
    sample: Annotated[str, argument("SAMPLE", "A shipped sample, as au-gaas, or a sample file.")],
    instruments: Instruments = None,
    bench_out: Annotated[
        Path | None, option("FILE", "Write the bench file here. Default: print it.")
    ] = None,
    speed: Speed = None,
    seed: Seed = None,
    fault: Faults = None,
) -> None:
    """Serve emulated instruments on free loopback ports, until stopped."""
    from ... import sim
    from ...common.files import replace_whole
    from ..terminal.screen import tell, wait_until_stopped

    if bench_out:
        _clear_the_way(bench_out)
    with sim.serve(sample, instruments, speed=speed, seed=seed or 0, faults=fault or ()) as served:
        text = BENCH_HEADING + served.bench_text
        if bench_out:
            replace_whole(bench_out, text.encode("utf-8"))  # a script may be waiting for it
        else:
            print(text, flush=True)
        tell(f"Simulating {served.sample.name}; Ctrl-C stops.")
        for name, address in served.addresses.items():
            tell(f"  {name}: {address}", "dim")
        wait_until_stopped()


@app.command()
def inject(
    fault: Annotated[str, argument("FAULT", "Such as power-cycle:smu, or probe:for=30s.")],
    bench: Annotated[Path, option("FILE", "The bench file that `sim serve` wrote.")],
) -> None:
    """Inject a fault into a simulation that is running."""
    from ... import acquisition, sim

    if (simulation := acquisition.load_bench(bench).simulation) is None:
        raise InputError(f"{bench} is not a simulated bench")
    with sim.SimulationClient(simulation.port) as client:
        client.inject(fault)


@app.command()
def samples(
    name: Annotated[str | None, argument("[SAMPLE]", "Print this one's file, to copy.")] = None,
) -> None:
    """List the shipped samples."""
    from ... import sim

    print(sim.load_sample(name).text.rstrip() if name else "\n".join(sim.sample_names()))


def _clear_the_way(bench_file: Path) -> None:
    """The file of an earlier simulation goes at once, so that nothing runs on its dead ports."""
    if bench_file.is_dir():
        raise InputError(f"{bench_file} is a folder; name a file in it")
    if bench_file.exists():
        content = bench_file.read_bytes()
        if content.strip() and not content.startswith(BENCH_HEADING.strip().encode()):
            raise InputError(f"{bench_file} is not from `sim serve`, and is never overwritten")
        bench_file.unlink()
    bench_file.parent.mkdir(parents=True, exist_ok=True)
