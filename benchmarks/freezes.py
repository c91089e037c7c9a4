"""Freezes a real run on each model until its guardian acts, and lets it wake: nothing may come on.

    python benchmarks/freezes.py [MODEL…]

The freeze is SIGSTOP, or its like on Windows, at whatever moment the output is first seen on.
"""

import os
import subprocess
import sys
import time
from collections.abc import Callable
from pathlib import Path
from tempfile import TemporaryDirectory

import psutil

from diodelab import sim
from diodelab.drivers.catalogue import MODELS

VOLTS = "iv: {from: 0.05 V, to: 0.2 V, step: 50 mV, compliance: 1 mA}"
# For each role: a step that switches it on, and what it needs beside it.
USES = {
    "iv": (VOLTS, []),
    "sourcing_ammeter": (VOLTS, []),
    "current_source": ("iv: {from: 10 uA, to: 20 uA, points: 2}", ["keithley199"]),
    "cv": ("cv: {from: -0.5 V, to: -1 V, points: 2, frequency: 1 MHz}", []),
    "thermostat": ("{temperatures: 295.2 K, settle: {within: 1 K, for: 2 s}}", []),
}
ON_A_BUS = [name for name, model in MODELS.items() if model.energises and hasattr(model, "dialect")]
PROTOCOL = """
limits: {current: 20 mA, voltage: [-3 V, 1 V], temperature: [77 K, 450 K]}
contact_check: false
hang_timeout: 3 s
steps: [{repeat: 1000, steps: [STEP]}]
"""
PATIENCE = 120.0  # s


def use_of(model: str) -> tuple[str, list[str]]:
    return next(USES[role] for role in MODELS[model].roles if role in USES)


def comes_true(condition: Callable[[], object]) -> bool:
    deadline = time.monotonic() + PATIENCE
    while not condition():
        if time.monotonic() > deadline:
            return False
        time.sleep(0.002)
    return True


def freeze(model: str, folder: Path) -> str | None:
    """What went wrong, if anything."""
    step, others = use_of(model)
    with sim.serve("au-gaas", [model, *others], speed=1) as simulation:
        (folder / "p.yaml").write_text(PROTOCOL.replace("STEP", step), encoding="utf-8")
        (folder / "b.yaml").write_text(simulation.bench_text, encoding="utf-8")
        words = ["run", "p.yaml", "--bench", "b.yaml", "--out", "run.h5"]
        with (folder / "said").open("wb") as said:
            run = psutil.Popen(
                [sys.executable, "-m", "diodelab.app", *words],
                cwd=folder,
                env=os.environ | {"DIODELAB_STATE": str(folder / "state")},
                stdin=subprocess.DEVNULL,
                stdout=said,
                stderr=said,
            )

        def on() -> bool:
            return bool(simulation.truth().energised)

        try:
            if not comes_true(on):
                return "it never came on"
            run.suspend()
            if not comes_true(lambda: b"diodelab guardian:" in (folder / "said").read_bytes()):
                return "the guardian said nothing"
            if on():
                return "the guardian left it on"
            if run.poll() is None:  # else it held a port that the guardian needed
                run.resume()
            if not comes_true(lambda: on() or run.poll() is not None):
                return "the run went on"
            if on():
                return "IT CAME ON AGAIN"
            return None if run.returncode else "exit status 0"
        finally:
            if run.poll() is None:
                run.kill()


def main() -> int:
    problems = []
    for model in sys.argv[1:] or ON_A_BUS:
        with TemporaryDirectory(ignore_cleanup_errors=True) as folder:
            problems.append(freeze(model, Path(folder)))
        print(f"{model}: {problems[-1] or 'stayed off'}", flush=True)
    print(f"{problems.count(None)} of {len(problems)} models stayed off")
    return any(problems)


if __name__ == "__main__":
    sys.exit(main())
