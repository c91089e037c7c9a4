"""A hold of 24 hours at 10 readings a second, watched through the bench page's own requests.

    python benchmarks/long_hold.py [--hours 24] [--emulated]

The instrument is an instant one in this process, on a clock that never waits. `--emulated` takes
the simulated Keithley 2400 instead, which is far slower.
"""

import argparse
import random
import sys
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from tempfile import TemporaryDirectory
from unittest import mock

import httpx
import numpy as np
from point_cost import instant_bench, peak_megabytes

from diodelab import acquisition
from diodelab.app.page import Page
from diodelab.app.rehearsal import simulated_bench

PROTOCOL = """
sample: {{material: n-GaAs, diameter: 1 mm, temperature: 300 K}}
limits: {{current: 20 mA, voltage: 2 V}}
contact_check: false
steps:
  - hold: {{at: -1 V, for: {hours} h, every: 0.1 s}}
"""
POLL_SECONDS = 0.2


class Hasty:
    seconds = 0.0

    def now(self) -> float:
        return self.seconds

    def sleep(self, seconds: float) -> None:
        self.seconds += max(seconds, 0.0)


@contextmanager
def hasty_bench() -> Iterator[acquisition.Bench]:
    clock = mock.patch("diodelab.acquisition.protocol.bench.SystemClock", Hasty)
    with clock, instant_bench(lambda level: random.gauss(-1e-8, 1e-10)) as bench:
        yield bench


def watch(hours: float, emulated: bool) -> np.ndarray:
    """For each request: the points so far, the seconds and bytes of its answer, and the peak MB."""
    protocol, control = (
        acquisition.parse_protocol(PROTOCOL.format(hours=hours)),
        acquisition.Control(),
    )
    benches = simulated_bench("au-gaas", instruments="keithley2400") if emulated else hasty_bench()
    rows = []
    with TemporaryDirectory() as folder, Page(folder) as page, benches as bench:
        steering = {"listeners": [page.watch(control)], "control": control}
        arguments = protocol, bench, Path(folder, "run.h5")
        run = threading.Thread(target=acquisition.run, args=arguments, kwargs=steering)
        origin, token = page.url.split("/?token=")
        with httpx.Client(base_url=f"{origin}/{token}/api/", trust_env=False, timeout=60) as web:
            run.start()
            running = True
            while running:
                run.join(POLL_SECONDS)
                running, began = run.is_alive(), time.perf_counter()
                answer = web.post("live", json={"run": "", "revision": 0})
                if sweep := answer.json().get("sweep"):
                    seconds = time.perf_counter() - began
                    rows.append((sweep["points"], seconds, len(answer.content), peak_megabytes()))
    return np.array(rows)


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--hours", type=float, default=24.0)
    parser.add_argument("--emulated", action="store_true")
    options = parser.parse_args()
    short = watch(options.hours / 10, options.emulated)
    long = watch(options.hours, options.emulated)
    for rows in (short, long):
        points, seconds, size, megabytes = rows.T
        print(
            f"{points[-1]:9,.0f} points: {megabytes[-1]:.0f} MB at the peak; the page answers in "
            f"{np.median(seconds):.3f} s (median), {seconds.max():.2f} s at most, "
            f"with up to {size.max() / 1000:.0f} kB"
        )
    growth = long[-1, 3] / short[-1, 3]
    print(f"memory at ten times the length ÷ itself: {growth:.2f} (at most 1.2)")
    return int(growth > 1.2 or long[-1, 0] < 36_000 * options.hours)


if __name__ == "__main__":
    sys.exit(main())
