"""What the software costs for each point, storage on, beside PyMeasure and QCoDeS.

    python benchmarks/point_cost.py [--points 100000] [--rounds 5]

All three set and read the same instant in-process instrument, one point at a time. The cost is
the slope between a short and a long run, each timed from its start until its file is closed, so
it counts background threads and leaves out starting up. Each measurement has a fresh process.
"""

import argparse
import math
import statistics
import sys
import time
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ProcessPoolExecutor
from contextlib import contextmanager
from multiprocessing import get_context
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any, NamedTuple
from unittest import mock

SHORT = 12_000  # points; enough that the live analysis does as much as in a long run
PROTOCOL = """
sample: {{material: n-Si, diameter: 1 mm, temperature: 300 K}}
limits: {{current: 20 mA, voltage: 1 V}}
steps:
  - iv: {{from: 0 V, to: 0.4 V, points: {points}}}
"""


class Diode:
    voltage = 0.0

    def set(self, voltage: float) -> None:
        self.voltage = voltage

    def read(self) -> float:
        return 1e-8 * math.expm1(self.voltage / 0.03)


@contextmanager
def instant_bench(current_at: Callable[[float], float]) -> Iterator[Any]:
    """A bench whose source takes one level at a time, and answers at once."""
    from diodelab.acquisition import parse_bench
    from diodelab.drivers import IVReading

    class Instant:
        objections = staticmethod(lambda settings, levels: [])
        seconds = staticmethod(lambda settings, levels: 0.0)
        configure = staticmethod(lambda settings: {})
        batch_size = staticmethod(lambda settings: 1)
        switch_on = off = staticmethod(lambda: None)

        def measure(self, levels: Sequence[float]) -> list[IVReading]:
            (level,) = levels
            return [IVReading(level, current_at(level), 0)]

    with mock.patch("diodelab.drivers.rack.sweepers", return_value=({"thermostat": Instant()}, {})):
        yield parse_bench("instruments: {thermostat: {model: manual}}")


def with_diodelab(points: int, folder: Path) -> None:
    from diodelab.acquisition import parse_protocol, run

    diode = Diode()

    def current_at(level: float) -> float:
        diode.set(level)
        return diode.read()

    with instant_bench(current_at) as bench:
        run(parse_protocol(PROTOCOL.format(points=points)), bench, folder / "run.h5")


def with_pymeasure(points: int, folder: Path) -> None:
    from pymeasure.experiment import Procedure, Results, Worker

    diode = Diode()

    class Sweep(Procedure):
        DATA_COLUMNS = ["Voltage", "Current"]  # noqa: RUF012

        def execute(self) -> None:
            for index in range(points):
                diode.set(voltage := 0.4 * index / points)
                self.emit("results", {"Voltage": voltage, "Current": diode.read()})
                if self.should_stop():
                    break

    worker = Worker(results := Results(Sweep(), str(folder / "run.csv")))
    worker.start()
    worker.join(timeout=3600)
    with Path(results.data_filename).open(encoding="utf-8") as file:
        assert sum(1 for _ in file) > points


def with_qcodes(points: int, folder: Path) -> None:
    from qcodes import dataset
    from qcodes.parameters import Parameter

    diode = Diode()
    voltage = Parameter("voltage", set_cmd=diode.set, unit="V")
    current = Parameter("current", get_cmd=diode.read, unit="A")
    dataset.initialise_or_create_database_at(folder / "run.db")
    measurement = dataset.Measurement(dataset.load_or_create_experiment("sweep", "diode"))
    measurement.register_parameter(voltage)
    measurement.register_parameter(current, setpoints=(voltage,))
    with mock.patch("builtins.print"), measurement.run() as saver:
        for index in range(points):
            voltage.set(level := 0.4 * index / points)
            saver.add_result((voltage, level), (current, current.get()))


Framework = Callable[[int, Path], None]
FRAMEWORKS: dict[str, Framework] = {
    "diodelab": with_diodelab,
    "PyMeasure": with_pymeasure,
    "QCoDeS": with_qcodes,
}


class Cost(NamedTuple):
    wall: float  # µs a point
    processor: float
    megabytes: float  # the process's peak


def _timed(framework: Framework, points: int) -> tuple[float, float]:
    with TemporaryDirectory() as folder:
        wall, processor = time.perf_counter(), time.process_time()
        framework(points, Path(folder))
        return time.perf_counter() - wall, time.process_time() - processor


def _cost_here(framework: Framework, points: int) -> Cost:
    _timed(framework, 200)  # imports
    short, long = _timed(framework, SHORT), _timed(framework, SHORT + points)
    wall, processor = (1e6 * (b - a) / points for a, b in zip(short, long, strict=True))
    return Cost(wall, processor, peak_megabytes())


def peak_megabytes() -> float:
    if sys.platform == "win32":
        return math.nan
    import resource

    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    return peak / 1e6 if sys.platform == "darwin" else peak * 1024 / 1e6


def cost(framework: Framework, points: int) -> Cost:
    with ProcessPoolExecutor(1, get_context("spawn")) as pool:
        return pool.submit(_cost_here, framework, points).result()


def _median(costs: Sequence[Cost]) -> Cost:
    return Cost(*map(statistics.median, zip(*costs, strict=True)))


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--points", type=int, default=100_000)
    parser.add_argument("--rounds", type=int, default=5)
    options = parser.parse_args()
    rounds = [
        {name: cost(framework, options.points) for name, framework in FRAMEWORKS.items()}
        for _ in range(options.rounds)
    ]
    costs = {name: _median([each[name] for each in rounds]) for name in FRAMEWORKS}
    costs["diodelab, ten times the points"] = large = cost(with_diodelab, 10 * options.points)
    print(f"{options.points:,} points, median of {options.rounds}")
    for name, (wall, processor, megabytes) in costs.items():
        print(f"{name:32}{wall:7.1f} µs a point{processor:7.1f} µs of processor{megabytes:6.0f} MB")
    ours = costs["diodelab"].processor
    targets = (
        ("÷ PyMeasure", ours / costs["PyMeasure"].processor, 1.2),
        ("÷ QCoDeS", ours / costs["QCoDeS"].processor, 1 / 3),
        ("at ten times the points ÷ itself", large.processor / ours, 1.25),
        (
            "memory at ten times the points ÷ itself",
            large.megabytes / costs["diodelab"].megabytes,
            1.2,
        ),
    )
    for name, value, most in targets:
        print(f"diodelab {name}: {value:.2f} (at most {most:.3g})")
    return any(value > most for _, value, most in targets)


if __name__ == "__main__":
    sys.exit(main())
