import csv
import json
from dataclasses import replace

import numpy as np
import pytest

from diodelab.analysis import Curve, analyze
from diodelab.app.cli import main
from diodelab.app.export import export
from diodelab.app.page.study_view import study_view
from diodelab.app.report.charts import choose_figures
from diodelab.app.terminal.results import show_analysis
from support.structures import measured, mos
from support.textbook import AREA, Q, codes, cv_curve, depletion_capacitance

BIAS = np.linspace(-3, 0.2, 33)
DECADES = (1e3, 1e4, 1e5, 1e6)
BARRIER = 0.838


def following(bias, hertz, density):
    """The states' complex capacitance."""
    turn = 2j * np.pi * hertz * 5e-6 * np.exp(-bias / 0.8)
    return Q * AREA * density * np.log(1 + turn) / turn


def sweep(bias, hertz, density=3e11, seed=0, **circuit):
    junction = depletion_capacitance(bias) + following(bias, hertz, density)
    circuit = {"resistance": 25, "leakage": 1e-8, "noise": 5e-4} | circuit
    return cv_curve(bias, junction, frequency=hertz, seed=seed, **circuit)


def sweeps(**more):
    return [sweep(BIAS, hertz, seed=seed, **more) for seed, hertz in enumerate(DECADES)]


def assert_true_values(best):
    assert best["doping"].value == pytest.approx(1e17, rel=0.02)
    assert best["barrier_height"].value == pytest.approx(BARRIER, abs=0.015)
    assert best["series_resistance"].value == pytest.approx(25, rel=0.05)


@pytest.fixture(scope="module")
def analysis():
    return analyze(sweeps())


def test_the_full_fit_and_the_classic_methods_find_the_states(analysis):
    (result,) = analysis.admittance
    assert result.mechanism == "interface_states"
    assert_true_values(result.best)
    shares = {"admittance_fit": 0.02, "conductance": 0.05, "high_low": 0.1, "hill_coleman": 0.25}
    for name, share in shares.items():
        found = result.methods[name].parameters["interface_states"]
        assert found.value == pytest.approx(3e11, rel=share), name
    states = result.methods["admittance_fit"].details["states"]
    assert states["time_constant"] == pytest.approx(5e-6 * np.exp(-states["voltage"] / 0.8), 0.05)
    assert np.all(np.diff(states["energy"]) < 0)
    (entry,) = json.loads(json.dumps(analysis.to_json(), allow_nan=False))["admittance"]
    assert entry["frequencies"] == pytest.approx(DECADES)
    assert entry["best"]["interface_states"]["unit"] == "eV⁻¹ cm⁻²"


def test_no_single_curve_keeps_the_values_that_states_have_spoilt(analysis):
    alone = analysis.curves[2].methods["mott_schottky"].parameters
    assert alone["barrier_height"].value != pytest.approx(BARRIER, abs=0.03)
    for result in analysis.curves:
        assert "interface_states" in codes(result)
        assert_true_values(result.best)


@pytest.mark.parametrize(
    "circuit", [{"resistance": 300}, {"resistance": 100, "stray": 20e-12}, {"leakage": 1e-5}]
)
def test_no_states_are_invented(circuit):
    curves = sweeps(density=0, **circuit)
    # The meter's calibration differs a little from one frequency to the next.
    curves[1].capacitance[:] *= 1.002
    (result,) = analyze(curves).admittance
    assert result.mechanism == "series_resistance"
    assert not any("interface_states" in item.parameters for item in result.methods.values())
    assert result.best["barrier_height"].value == pytest.approx(BARRIER, abs=0.02)
    corrected = result.methods["corrected"].details["capacitance"]
    assert corrected[:25, -1] == pytest.approx(corrected[:25, 0], rel=0.03, abs=0)


def test_frequency_sweeps_at_several_biases_with_the_leads_turned_round():
    hertz = np.geomspace(200, 2e6, 41)
    curves = [sweep(np.full(41, bias), hertz, seed=k) for k, bias in enumerate(BIAS[:31:6])]
    (result,) = analyze([replace(item, voltage=-item.voltage) for item in curves]).admittance
    assert_true_values(result.best)
    assert result.best["interface_states"].value == pytest.approx(3e11, rel=0.02)


def test_capacitance_alone_on_other_biases_and_with_a_glitch():
    grids = [np.linspace(-3, 0.1 * k, 41 - 3 * k) for k in range(4)]
    curves = [
        sweep(bias, hertz, conductance=None) for bias, hertz in zip(grids, DECADES, strict=True)
    ]
    curves[1].capacitance[12] *= 1.3
    (result,) = analyze(curves).admittance
    assert result.best["barrier_height"].value == pytest.approx(BARRIER, abs=0.02)
    assert result.best["interface_states"].value == pytest.approx(3e11, rel=0.1)
    assert result.methods["conductance"].skipped == "no conductance was measured"


def test_a_file_for_each_frequency_is_one_measurement_but_two_devices_are_not():
    plain = sweeps(density=0)
    files = [replace(curve, source=f"{curve.frequency}.csv") for curve in plain]
    assert len(analyze(files).admittance) == 1
    two = [replace(curve, source=name) for name in ("a.csv", "b.csv") for curve in plain[2:]]
    assert [item.sources for item in analyze(two).admittance] == [("a.csv",), ("b.csv",)]
    assert not analyze([plain[0], plain[0]]).admittance


def test_a_mos_capacitor_gets_the_conductance_method_behind_its_oxide():
    gate, oxide = np.linspace(-3, 2, 51), 1.7266e-9
    surface = 1 / (1 / mos(gate) - 1 / oxide)
    curves = []
    for hertz in np.geomspace(1e3, 1e6, 7):
        turn = 2j * np.pi * hertz * 1e-5 * np.exp(np.clip((gate + 0.4) / 0.1, -20, 20))
        total = 1 / (1 / oxide + 1 / (surface + Q * 0.01 * 3e10 * np.log1p(turn) / turn))
        loss = -2 * np.pi * hertz * total.imag
        curves.append(replace(measured(gate, total.real, 0.01), conductance=loss, frequency=hertz))
    (result,) = analyze(curves).admittance
    assert result.best["interface_states"].value == pytest.approx(3e10, rel=0.15)


def test_readings_that_are_no_capacitors_give_no_values():
    noise = np.random.default_rng(0).standard_normal((2, 20))
    curves = [
        Curve(voltage=np.linspace(-2, 0, 20), capacitance=-1e-10 + 1e-12 * row, frequency=hertz)
        for row, hertz in zip(noise, (1e3, 1e6), strict=True)
    ]
    (result,) = analyze(curves).admittance
    assert (result.mechanism, result.best) == ("undetermined", {})


def test_every_front_end_shows_it(analysis, tmp_path, capsys):
    show_analysis(analysis, details=False)
    assert "1 kHz to 1 MHz" in capsys.readouterr().out
    subject = study_view(analysis, {}, "admittance-1", "")["subject"]
    assert (subject["method"]["name"], subject["method"]["unit"]) == ("admittance_fit", "V")
    charts = {chart.name: chart for chart in choose_figures(analysis).charts}
    labels = [trace.label for trace in charts["admittance_loss"].plot.traces if trace.label]
    assert labels == ["1 kHz", "10 kHz", "100 kHz", "1 MHz"]
    export(analysis, tmp_path / "out.csv")
    with (tmp_path / "out-parameters.csv").open(encoding="utf-8-sig") as file:
        assert ["best", "interface_states"] in [row[1:3] for row in csv.reader(file)]


def test_the_cv_and_cf_steps_of_a_simulated_run(tmp_path):
    sample, protocol, run = (tmp_path / name for name in ("d.yaml", "p.yaml", "r.h5"))
    diode = "material: n-GaN, diameter: 500 um"
    sample.write_text(
        f"{{{diode}, doping: 5e16 cm-3, barrier_height: 1 eV, series_resistance: 60 ohm,\n"
        " states: {density: 2e11, time_constant: 5 us}}",
        encoding="utf-8",
    )
    protocol.write_text(
        f"sample: {{name: W1, {diode}, temperature: 295 K}}\n"
        "limits: {current: 10 mA, voltage: [-5 V, 1 V]}\n"
        "steps:\n"
        "  - cv: {from: 0 V, to: -4 V, step: 0.25 V, frequency: [1 kHz, 100 kHz, 1 MHz]}\n"
        "  - cf: {from: 1 kHz, to: 1 MHz, points: 7, bias: [-0.5 V, -2 V]}\n",
        encoding="utf-8",
    )
    assert main(["run", str(protocol), "--sim", str(sample), "--out", str(run)]) == 0
    analysis = analyze(run)
    (result,) = analysis.admittance
    assert [item.warnings[0].code for item in result.curves] == ["interface_states"] * 5
    assert result.best["barrier_height"].value == pytest.approx(1, abs=0.02)
    assert result.best["interface_states"].value == pytest.approx(2e11, rel=0.05)
    ends = [item.curve.label.rpartition(" at ")[2] for item in analysis.curves[:3]]
    assert ends == ["1 kHz", "100 kHz", "1 MHz"]
