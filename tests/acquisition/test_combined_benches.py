"""Whole runs on benches of several boxes in one role, and on instruments with no driver of ours."""

import json
import re

import numpy as np
import pytest

from diodelab import sim
from diodelab.acquisition import Control, load_bench, parse_bench, parse_protocol, resume, run
from diodelab.acquisition.protocol.bench import connect
from diodelab.app.rehearsal import simulated_bench
from diodelab.runfile.reader import load_run
from support.mappings import OVEN, SOURCE, mapped
from support.project import start

TIGHT = """
{material: n-4H-SiC, diameter: 300 um, doping: 1e16 cm-3, barrier_height: 1.5 eV,
 shunt_resistance: 50 Tohm}
"""
HIGH_CV = """
sample: {material: n-Ga2O3, diameter: 0.5 mm, temperature: 295 K}
limits: {current: 1 mA, voltage: [-205 V, 1.5 V], slew: 100 V/s}
steps: [{cv: {from: 0 V, to: -200 V, step: 10 V, frequency: 100 kHz}}]
"""
SERIES = """
sample: {material: n-GaAs, diameter: 1 mm}
limits: {current: 20 mA, voltage: [-3 V, 1 V], temperature: [77 K, 450 K]}
steps:
  - temperatures: [305 K, 315 K]
    steps: [{iv: {from: 0 V, to: 0.3 V, points: 16}}]
"""
MAGNET = """
from diodelab.drivers import Driver

class Magnet(Driver):
    roles = ("magnet",)
    def send_off(self):
        self.write(":OUTP OFF")
    def is_off(self):
        return self.ask(":OUTP?") == "0"
"""


def test_a_2400_with_a_6514_recovers_100_femtoamperes(rig):
    lab = rig(sample=sim.parse_sample(TIGHT, "tight"), instruments="keithley2400,keithley6514")
    head = "limits: {current: 1 mA, voltage: [-6 V, 2 V]}\n"
    lab.run("iv: {values: [-5 V, -5 V, -5 V, -5 V]}", head=head)
    (sweep,) = lab.stored.sweeps
    assert lab.sim.true_current(-5, 295) == pytest.approx(-1e-13, rel=0.01)
    assert np.mean(sweep.columns["current"]) == pytest.approx(-1e-13, rel=0.1, abs=0)
    assert list(sweep.columns["current"]) == list(sweep.columns["ammeter_current"])
    assert min(abs(sweep.columns["source_current"])) > 1e-12


def test_c_v_to_200_volts_recovers_the_doping(tmp_path):
    protocol = parse_protocol(HIGH_CV)
    with simulated_bench("pt-ga2o3", protocol=protocol) as bench:
        file = run(protocol, bench, tmp_path / "run.h5").file
    (sweep,) = load_run(file).sweeps
    assert sweep.units["leakage_current"] == "A"
    assert min(sweep.columns["voltage"]) == pytest.approx(-200, abs=0.2)
    assert sweep.analysis[0]["best"]["doping"]["value"] == pytest.approx(2e16, rel=0.02)


def with_no_drivers_of_ours(text):
    for old, new in (mapped("keithley2450", SOURCE) | mapped("lakeshore336", OVEN)).items():
        text = text.replace(old, new)
    return text


def test_a_temperature_series_runs_from_a_bench_file_alone(rig):
    lab = rig(instruments="keithley2450,lakeshore336")
    run(parse_protocol(SERIES), parse_bench(with_no_drivers_of_ours(lab.sim.bench_text)), lab.file)
    for sweep, kelvin in zip(lab.stored.sweeps, (305, 315), strict=True):
        assert np.mean(sweep.columns["temperature"]) == pytest.approx(kelvin, abs=0.5)
        true = lab.sim.true_current(0.3, kelvin)
        assert sweep.columns["current"][-1] == pytest.approx(true, rel=0.1)
    assert lab.sim.truth().energised == []


def test_they_and_a_new_role_are_off_after_a_kill_and_the_run_resumes(tmp_path):
    instruments = "keithley2450,lakeshore336,keithley2400:sets=field:name=coil"
    with sim.serve("au-gaas", instruments) as simulation:
        coil = f"  coil: {{model: 'lab:Magnet', address: '{simulation.addresses['coil']}'}}"
        bench = re.sub(r"(?m)^  coil: .*", coil, with_no_drivers_of_ours(simulation.bench_text))
        endless = SERIES.replace("points: 16", "points: 100000")
        for name, content in (("b.yaml", bench), ("p.yaml", endless), ("lab.py", MAGNET)):
            (tmp_path / name).write_text(content, encoding="utf-8")
        arguments = ["run", "p.yaml", "--bench", "b.yaml", "--out", "run.h5", "--events"]
        with start(*arguments, cwd=tmp_path) as process:
            try:
                next(line for line in process.stdout if json.loads(line)["event"] == "point")
                with connect(load_bench(tmp_path / "b.yaml")) as another:
                    another.rack.in_role("magnet")["coil"].ask(":OUTP ON;*OPC?")
                assert sorted(simulation.truth().energised) == ["coil", "smu", "thermostat"]
            finally:
                process.kill()
            process.stderr.read()  # until the guardian has left
        assert simulation.truth().energised == []
        control, said = Control(), []

        def listen(event):
            said.append(getattr(event, "message", ""))
            if event.event == "point":
                control.stop()

        assert resume(tmp_path / "run.h5", listeners=[listen], control=control).safe
    assert any(str(tmp_path / "lab.py") in words for words in said)
