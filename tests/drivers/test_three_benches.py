"""One protocol, unchanged, on the instruments of each example bench."""

from importlib.resources import files

import numpy as np
import pytest

from diodelab.acquisition import check, run
from diodelab.acquisition.protocol.bench import load_bench
from diodelab.analysis import analyze
from diodelab.sim import serve

PROTOCOL = """
name: Au/n-GaAs
sample: {material: n-GaAs, diameter: 1 mm}
limits: {current: 20 mA, voltage: [-3 V, 1.5 V], temperature: [77 K, 450 K]}
steps:
  - temperatures: [300 K, 350 K, 400 K]
    settle: {within: 0.2 K, for: 60 s, timeout: 45 min}
    steps:
      - iv: {from: 0 V, to: 0.6 V, step: 5 mV, compliance: 20 mA}
"""
BOLTZMANN = 8.617333e-5
MEAN_BARRIER, SIGMA, RHO2, RHO3 = 0.912, 0.132, 0.276, -0.0266


@pytest.mark.parametrize("name", ["keithley2400", "keithley2450", "keithley220"])
def test_au_gaas_is_recovered(name, tmp_path):
    example = load_bench(str(files("diodelab.protocols") / "benches" / f"{name}.yaml"))
    protocol, bench = tmp_path / "protocol.yaml", tmp_path / "bench.yaml"
    protocol.write_text(PROTOCOL, encoding="utf-8")
    assert check(protocol, example).sweeps == 3
    with serve("au-gaas", [entry.model for entry in example.entries.values()], private=True) as sim:
        bench.write_text(f"timeout: 20 s\n{sim.bench_text}", encoding="utf-8")
        result = run(protocol, bench, tmp_path / "run.h5")
        truth = sim.truth()
    assert (result.outcome, truth.energised, truth.incidents) == ("complete", [], [])
    assert truth.extremes.current < 0.0201
    assert -3 <= truth.extremes.voltage[0] <= truth.extremes.voltage[1] <= 1.5

    curves = analyze(result.file).to_json()["curves"]
    thermal = 2 * BOLTZMANN * np.array([curve["temperature"] for curve in curves])
    assert len(curves) == 3
    found = {
        key: [c["best"][key]["value"] for c in curves] for key in ("ideality", "barrier_height")
    }
    assert found["ideality"] == pytest.approx(1 / (1 + RHO2 + RHO3 / thermal), abs=0.03)
    assert found["barrier_height"] == pytest.approx(MEAN_BARRIER - SIGMA**2 / thermal, abs=0.01)
