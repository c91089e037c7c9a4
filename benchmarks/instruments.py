"""One protocol on every source and controller: the same parameters, within their errors.

    python benchmarks/instruments.py [MODEL…]

Each bench is compared with a 2400 and a Lake Shore 336, on the same simulated diode.
"""

import math
import sys
from itertools import cycle
from pathlib import Path
from tempfile import TemporaryDirectory

from diodelab import acquisition, analysis, sim

PROTOCOL = """
sample: {material: n-GaAs, diameter: 1 mm}
limits: {current: 10 mA, voltage: [-1 V, 1 V], temperature: [77 K, 450 K]}
steps:
  - temperatures: [300 K, 350 K]
    settle: {within: 0.2 K, for: 120 s, timeout: 45 min}
    steps:
      - iv: {from: 0 V, to: 0.4 V, step: 5 mV, compliance: 10 mA}
"""
REFERENCE = "keithley2400,lakeshore336"
SOURCES = (
    *("keithley2601b", "keithley2602b:channel=b", "keithley2611b", "keithley2612b"),
    *("keithley2635b", "keithley2636b:channel=b", "keithley2470", "b2901", "b2902:channel=2"),
    *("keithley236", "keithley237", "keithley238", "keithley6487"),
)
CONTROLLERS = ("itc503", "mercuryitc")
COMPARED = ("ideality", "barrier_height", "series_resistance")
SAME_WITHIN = 3.0  # combined errors

Best = list[dict[str, analysis.Parameter]]


def measure(instruments: str, seed: int) -> Best:
    """The seed gives each bench its own errors of calibration."""
    with (
        TemporaryDirectory() as folder,
        sim.serve("au-gaas", instruments, seed=seed, private=True) as simulation,
    ):
        bench = acquisition.parse_bench(f"timeout: 20 s\n{simulation.bench_text}")
        result = acquisition.run(acquisition.parse_protocol(PROTOCOL), bench, Path(folder, "a.h5"))
        assert (simulation.truth().energised, simulation.truth().incidents) == ([], [])
        return [curve.best for curve in analysis.analyze(result.file).curves]


def main() -> int:
    reference, worst = measure(REFERENCE, 0), 0.0
    print(f"{'':40}", *(f"{name:>30}" for name in COMPARED))
    for seed, (source, controller) in enumerate(zip(SOURCES, cycle(CONTROLLERS), strict=False), 1):
        if sys.argv[1:] and source.partition(":")[0] not in sys.argv[1:]:
            continue
        curves = list(zip(measure(f"{source},{controller}", seed), reference, strict=True))
        cells = []
        for name in COMPARED:
            pairs = [(ours[name], theirs[name]) for ours, theirs in curves]
            share = max(abs(a.value / b.value - 1) for a, b in pairs)
            gap = max(abs(a.value - b.value) / math.hypot(a.stderr, b.stderr) for a, b in pairs)
            cells.append(f"{share:14.3%} {gap:8.1f} errors")
            worst = max(worst, gap)
        print(f"{source + ', ' + controller:40}", *cells, flush=True)
    print(f"largest difference: {worst:.1f} combined standard errors")
    return int(worst > SAME_WITHIN)


if __name__ == "__main__":
    sys.exit(main())
