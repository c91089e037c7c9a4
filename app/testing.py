"""A pytest plugin, installed with diodelab, that gives a test a simulated bench."""

from collections.abc import Callable, Iterator
from contextlib import ExitStack
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple

import pytest

if TYPE_CHECKING:
    from ..sim import Simulation

__all__ = ["SimulatedBench", "simulated_bench"]


class SimulatedBench(NamedTuple):
    """A running simulation, with the bench file that leads to it."""

    bench: Path  # a bench file, for `run`, `session` or the command line
    simulation: "Simulation"  # tells what the sample really saw, and takes faults


@pytest.fixture
def simulated_bench(
    tmp_path_factory: pytest.TempPathFactory,
) -> Iterator[Callable[..., SimulatedBench]]:
    """A function with the arguments of `diodelab.sim.serve`. Its benches end with the test."""
    from ..sim import serve  # pytest loads this module for every project on the machine

    with ExitStack() as running:

        def start(sample: Any = "au-gaas", instruments: Any = None, **more: Any) -> SimulatedBench:
            simulation = running.enter_context(serve(sample, instruments, **more))
            bench = tmp_path_factory.mktemp("bench") / "bench.yaml"
            bench.write_text(simulation.bench_text, encoding="utf-8")
            return SimulatedBench(bench, simulation)

        yield start
