import math
from dataclasses import replace

import numpy as np
import pytest
from random_diodes import Diode

from diodelab.analysis import Curve, Device
from diodelab.analysis.iv import METHODS, analyze_iv, study
from support.diodes import CHARGE, SILICON, VACUUM, thermal
from support.iv import assert_recovers, codes, message, simulated, values, volts

DIODE = Diode(ideality=1.49, barrier_height=0.75, series_resistance=112)
GIVES = {
    "thermionic": ["ideality", "barrier_height"],
    "cheung": ["ideality", "barrier_height", "series_resistance"],
    "norde": ["barrier_height", "series_resistance"],
    "lien": ["ideality", "series_resistance"],
    "cibils": ["ideality", "series_resistance"],
    "werner": ["ideality", "series_resistance"],
}


@pytest.fixture(scope="module")
def curve():
    return DIODE.measure(np.random.default_rng(3), volts(-1, 1, 0.005))


@pytest.fixture(scope="module")
def result(curve):
    return analyze_iv(curve)


@pytest.mark.parametrize("name", GIVES)
def test_each_classic_method_recovers_the_diode(name, result):
    assert_recovers(result.methods[name].parameters, DIODE, GIVES[name])


@pytest.mark.parametrize("name", GIVES)
def test_a_window_is_obeyed_or_refused_with_a_reason(name, curve):
    assert analyze_iv(curve, {name: (0.2, 0.7)}).methods[name].window == pytest.approx((0.2, 0.7))
    assert "fewer than 5" in analyze_iv(curve, {name: (0.3, 0.31)}).methods[name].skipped


def test_a_poor_window_widens_the_error_enough(curve, result):
    poor = analyze_iv(curve, {"thermionic": (0.2, 0.5)}).methods["thermionic"].parameters
    good = result.methods["thermionic"].parameters
    assert poor["ideality"].value > 1.1 * DIODE.ideality
    assert poor["ideality"].stderr > 10 * good["ideality"].stderr
    assert poor["ideality"].value - DIODE.ideality < 2 * poor["ideality"].stderr


def test_cheungs_two_resistances_agree(result):
    found = values(result.methods["cheung"].parameters)
    assert found["series_resistance_h"] == pytest.approx(found["series_resistance"], rel=0.01)


def test_nordes_usual_formula_is_reported_beside_the_exact_one(result):
    norde = result.methods["norde"]
    assert norde.parameters["barrier_height_as_published"].value == pytest.approx(0.846, abs=0.003)
    expected = (2 - DIODE.ideality) * DIODE.thermal / DIODE.series_resistance
    assert norde.details["minimum"]["current"] == pytest.approx(expected, rel=0.02)


def test_nordes_minimum_is_located_between_coarse_samples(rng):
    diode = replace(DIODE, relative_noise=1e-4)
    found = analyze_iv(diode.measure(rng, volts(0, 1, 0.04))).methods["norde"].parameters
    assert found["series_resistance"].value == pytest.approx(112, rel=0.01)


def test_the_minimum_methods_say_when_the_sweep_ends_too_soon(rng):
    methods = analyze_iv(Diode(top=0.25).measure(rng)).methods
    assert all("no minimum" in methods[name].skipped for name in ("norde", "lien", "cibils"))


def test_too_few_points_above_3kt_are_said_to_be(rng):
    result = analyze_iv(Diode(1.05, 0.56, 100, relative_noise=1e-4, top=0.12).measure(rng))
    assert "few_points_above_3kt" in codes(result)
    assert "3kT/q" in result.methods["werner"].skipped


def test_methods_that_disagree_are_named():
    curve = simulated({"space_charge": {"onset": "0.2 V"}}, volts(0, 2))
    assert "methods_disagree" not in codes(analyze_iv(curve))
    assert "cheung" in message(analyze_iv(curve, {"cheung": (1.0, 2.0)}), "methods_disagree")


def test_the_classic_methods_survive_a_failed_fit(curve, monkeypatch):
    monkeypatch.setattr(study, "fit_sweep", lambda sweep: 1 / 0)
    methods = analyze_iv(curve).methods
    for name in ("thermionic", "cheung", "werner"):
        assert methods[name].parameters["ideality"].value == pytest.approx(1.49, abs=0.05)


def test_every_plot_can_be_drawn_and_dragged(result):
    assert list(result.methods) == [method.name for method in METHODS]
    plots = [plot for method in result.methods.values() for plot in method.plots]
    assert len({plot.name for plot in plots}) == len(plots) >= 13
    for plot in plots:
        assert "data" in {trace.role for trace in plot.traces}
        for trace in plot.traces:
            assert np.isfinite([trace.x, trace.y]).all()
            assert not plot.y_log or trace.y.min() > 0
            if trace.role in ("data", "excluded") and plot.x_label != "Voltage (V)":
                assert len(trace.voltage) == len(trace.x)


def test_the_local_ideality_has_a_plateau_at_n(result):
    used = result.methods["thermionic"].plots[1].traces[0]
    assert np.median(used.y) == pytest.approx(DIODE.ideality, rel=0.03)


def test_power_laws_are_found_with_their_limits(rng):
    voltage = np.geomspace(0.01, 30, 200)
    log_current = np.interp(np.log(voltage), np.log([0.01, 1, 3, 30]), [0, 4.605, 10.098, 14.703])
    current = 1e-9 * np.exp(log_current + 0.005 * rng.standard_normal(200))
    curve = Curve(voltage=voltage, current=current)
    regions = analyze_iv(curve).methods["power_law"].details["regions"]
    assert [region["exponent"] for region in regions] == pytest.approx([1, 5, 2], abs=0.05)
    assert [region["from"] for region in regions] == pytest.approx([0.01, 1, 3], rel=0.15)
    assert regions[0]["meaning"] == "ohmic"
    chosen = analyze_iv(curve, {"power_law": (4, 30)}).methods["power_law"].parameters
    assert values(chosen) == pytest.approx({"exponent_1": 2}, abs=0.01)


def test_a_peak_of_the_differential_resistance_marks_tunnelling(result):
    cold = analyze_iv(simulated("cr-si", volts(-0.2, 0.5, 0.005), 77))
    method = cold.methods["differential_resistance"]
    assert method.parameters["peak_voltage"].value == pytest.approx(0.015, abs=0.004)
    assert method.details["peak"] == "tunnelling"
    plain = result.methods["differential_resistance"]
    assert plain.details["peak"] == "none"
    expected = DIODE.ideality * DIODE.thermal / math.exp(DIODE.log_saturation)
    assert plain.parameters["zero_bias_resistance"].value == pytest.approx(expected, rel=0.03)


def test_leakage_and_rectification(curve, result):
    reverse = result.methods["reverse"]
    back, ahead = np.abs(DIODE.current(np.array([-1.0, 1.0])))
    expected = {"leakage_current": back, "rectification_ratio": ahead / back}
    assert values(reverse.parameters) == pytest.approx(expected, rel=0.02)
    assert [row["voltage"] for row in reverse.details["leakage"]] == [-0.5, -1]
    nearer = analyze_iv(curve, {"reverse": (-0.3, 0)}).methods["reverse"]
    assert nearer.details["rectification_at"] == "±0.3 V"


def test_breakdown():
    curve = simulated({"breakdown": {"voltage": "20 V", "width": "0.3 V"}}, volts(0, -21, 0.1))
    found = values(analyze_iv(curve).methods["reverse"].parameters)
    assert found["breakdown_voltage"] == pytest.approx(20, abs=0.7)
    assert 14 < found["soft_breakdown_voltage"] < 17


@pytest.mark.parametrize("seed", range(5))
def test_noise_on_a_steep_leakage_is_no_breakdown(curve, seed):
    voltage = volts(-10, 1, 0.05)
    noise = np.random.default_rng(seed).normal(1, 0.02, len(voltage))
    current = (DIODE.current(voltage) - 1e-11 * np.minimum(voltage, 0) ** 6) * noise
    found = analyze_iv(replace(curve, voltage=voltage, current=current)).methods["reverse"]
    assert list(found.parameters) == ["leakage_current", "rectification_ratio"]


def test_a_tunnelling_leakage_is_not_put_down_to_traps():
    curve = simulated("cr-si", volts(-0.1, 0.6, 0.002), 77, doping=7e18)
    assert "tunnelling" in analyze_iv(curve).methods["reverse"].details["mechanism"]


def test_one_curve_gives_the_slope_of_a_lowering_but_names_no_mechanism():
    curve = simulated({"image_force": True}, volts(0, -20, 0.2), 350, doping=1e16)
    schottky = analyze_iv(curve).methods["reverse"]
    beta = math.sqrt(CHARGE / (4 * math.pi * SILICON))
    assert schottky.details["mechanism"].startswith("undetermined")
    assert schottky.details["slope_like"] == "Schottky lowering"
    assert schottky.parameters["schottky_coefficient"].value == pytest.approx(beta, rel=0.05)

    field = np.sqrt(2 * CHARGE * 1e16 * (0.55 - curve.voltage) / SILICON)
    current = 3e-12 * field * np.exp(2 * beta * np.sqrt(field) / thermal(350))
    trapped = replace(curve, current=current * np.expm1(curve.voltage / thermal(350)))
    assert analyze_iv(trapped).methods["reverse"].details["slope_like"] == "Poole-Frenkel emission"
    unknown = replace(curve, device=Device(material="n-Si"))
    verdict = analyze_iv(unknown).methods["reverse"].details["mechanism"]
    assert verdict == "undetermined: needs --doping, and --area"


def test_interface_states_follow_from_the_ideality(result):
    assert "--interlayer-thickness" in result.methods["interface_states"].skipped
    layer = {"thickness": "2 nm", "permittivity": 7.5, "interface_states": 5e12}
    known = {"interlayer_thickness": 2e-7, "interlayer_permittivity": 7.5, "doping": 1e16}
    found = analyze_iv(simulated({"interlayer": layer}, volts(0, 0.8), **known))
    density = found.methods["interface_states"].parameters["interface_state_density"]
    assert density.value == pytest.approx(5e12, rel=0.03)
    bound = 7.5 * VACUUM / 2e-7 * (found.best["ideality"].value - 1) / CHARGE
    assert density.value < bound
