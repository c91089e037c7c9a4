"""Simulated benches that last as long as one run."""

import math
import os
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress

from .. import sim
from ..acquisition.engine.job import latest_bench
from ..acquisition.protocol.bench import Bench, parse_bench
from ..acquisition.protocol.schema import Protocol
from ..common.errors import InputError
from ..runfile.reader import load_run
from ..sim.sample import Sample


@contextmanager
def simulated_bench(
    sample: str | Sample,
    *,
    instruments: str | Iterable[str] | None = None,
    speed: float | None = None,
    seed: int = 0,
    faults: Iterable[str] = (),
) -> Iterator[Bench]:
    """`sample` is a shipped sample's name, or a sample file."""
    served = sim.serve(sample, instruments, speed=speed, seed=seed, faults=faults, private=True)
    with served as simulation:
        yield parse_bench(simulation.bench_text, "the simulated bench")


@contextmanager
def bench_to_resume(
    file: str | os.PathLike[str], *, speed: float | None = None
) -> Iterator[Bench | None]:
    """A new simulation like the one that ended with the run; None if its bench outlives it."""
    earlier = None
    with suppress(InputError):  # `resume` refuses such a file, and sees to its bench
        run = load_run(file)
        earlier = latest_bench(run).simulation if run.outcome != "complete" else None
    if earlier is None or not earlier.private or not earlier.sample_text:
        yield None
        return
    sample = sim.parse_sample(earlier.sample_text, earlier.sample)
    # With the old seed, the noise of the first sweeps would come again.
    seed = earlier.seed + 1
    with simulated_bench(sample, instruments=earlier.instruments, speed=speed, seed=seed) as bench:
        yield bench


def other_diode(protocol: Protocol, bench: Bench) -> list[str]:
    """A note, if the protocol does not describe the diode that the bench simulates."""
    if bench.simulation is None or not bench.simulation.sample_text:
        return []
    true = sim.parse_sample(bench.simulation.sample_text, bench.simulation.sample).description
    described = protocol.content.sample
    stated, facts = described.facts(), type(described).model_validate(true).facts()
    same_size = math.isclose(stated.get("area", facts["area"]), facts["area"], rel_tol=0.01)
    if same_size and stated.get("material", facts["material"]) == facts["material"]:
        return []
    line = ", ".join(f"{key}: {text}" for key, text in true.items())
    return [
        "The protocol describes another diode than the simulated one, so barriers and doping "
        f"will come out wrong. Write sample: {{{line}}}"
    ]
