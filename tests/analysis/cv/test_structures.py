"""Full depletion, layers and MOS capacitors."""

from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

from diodelab.analysis import CurveResult, Parameter, analyze
from diodelab.analysis.cv import analyze_cv
from support.structures import depletion_voltage, measured, mos, profiled, sensor
from support.textbook import codes, cv_curve, depletion_capacitance, values

CASES = Path(__file__).parents[1] / "cases"


def implant(depth=1.0, width=0.25, peak=3e16):
    return lambda microns: peak * np.exp(-0.5 * ((microns - depth) / width) ** 2)


def test_the_fully_depleted_case():
    options = {"temperature": 300, "material": "n-Si", "area": 0.25}
    (result,) = analyze(CASES / "cv_full_depletion.csv", **options).curves
    expected = {
        "doping": 3e12,
        "built_in_voltage": 0.6,
        "stray_capacitance": 1e-12,
        "full_depletion_voltage": 92.2,
        "depleted_thickness": 200,
    }
    assert {name: result.best[name].value for name in expected} == pytest.approx(
        expected, rel=0.02, abs=0
    )
    assert any("fully depleted beyond 92" in notice.message for notice in result.warnings)


def test_the_mos_case():
    options = {"temperature": 300, "material": "p-Si", "area": "1 mm2"}
    (result,) = analyze(CASES / "mos_capacitor.csv", **options).curves
    expected = {
        "doping": 1e16,
        "oxide_thickness": 20,
        "oxide_capacitance": 1.727e-9,
        "flat_band_voltage": -0.9,
    }
    assert values(result.best) == pytest.approx(expected, rel=0.01, abs=0)
    assert codes(result) == {"mos_capacitor"}
    assert not result.methods["doping_profile"].plots


@pytest.mark.parametrize("sign", [1, -1])
@pytest.mark.parametrize(
    ("reverse", "profile", "noise"),
    [
        (np.arange(0, 300, 2.0), {"rounding": 4, "contact": 2e14}, 5e-4),
        (np.arange(0, 500, 5.0), {"rounding": 3, "contact": 1e14}, 2e-3),
        (np.arange(0, 1000, 1.0), {"thickness": 100}, 3e-3),
        (np.arange(0, 240, 20.0), {"rounding": 1}, 5e-4),
    ],
    ids=["rounded", "sloping", "long plateau", "coarse"],
)
def test_pad_sensors(reverse, profile, noise, sign):
    capacitance = profiled(reverse, sensor(**profile), 0.25) + 1e-12
    best = values(analyze_cv(measured(sign * reverse, capacitance, 0.25, noise)).best)
    thickness = profile.get("thickness", 200)
    assert best["doping"] == pytest.approx(3e12, rel=0.12)
    assert best["full_depletion_voltage"] == pytest.approx(
        depletion_voltage(3e12, thickness), rel=0.1
    )
    assert best["depleted_thickness"] == pytest.approx(thickness, rel=0.08)


def test_a_gain_layer_is_a_layer_and_no_mos_capacitor():
    reverse = np.arange(0, 80, 0.5)
    capacitance = profiled(reverse, sensor(5e12, 50, rounding=0.2, gain=implant()), 0.0169)
    result = analyze_cv(measured(reverse, capacitance, 0.0169))
    found = values(result.methods["layers"].parameters)
    assert result.methods["layers"].details["structure"] == "2 layers, fully depleted"
    assert 1e16 < found["doping_1"] < 3e16
    assert found["depletion_voltage_1"] == pytest.approx(28.5, abs=1)
    assert found["depleted_thickness"] == pytest.approx(50, rel=0.03)
    assert result.best["doping"].value == pytest.approx(5e12, rel=0.1)
    assert "barrier_height" not in result.best


@pytest.mark.parametrize("deep", [1e15, 5e15, 2e16, 1e17])
def test_a_step_is_two_layers_and_no_full_depletion(deep):
    reverse = np.arange(0, 40, 0.5)
    capacitance = profiled(reverse, lambda depth: np.where(depth < 1, 1e16, deep), 0.01)
    result = analyze_cv(measured(-reverse, capacitance, 0.01))
    expected = {"doping_1": 1e16, "depletion_voltage_1": 7.16, "depth_1": 1, "doping_2": deep}
    assert values(result.methods["layers"].parameters) == pytest.approx(expected, rel=0.03)
    assert result.best["built_in_voltage"].value == pytest.approx(0.6, abs=0.01)


def test_a_large_stray_capacitance_is_no_full_depletion():
    reverse = np.arange(0, 80.0)
    capacitance = profiled(reverse, sensor(), 0.25) + 100e-12
    assert analyze_cv(measured(-reverse, capacitance, 0.25)).methods["layers"].skipped


@pytest.mark.parametrize(
    ("span", "design"),
    [
        ((-5, 5), {"kind": "n", "flat_band": 0.4, "doping": 1e15, "oxide": 100}),
        ((-3, 3), {"mode": "low"}),
        ((-3, 6), {"mode": "deep", "flat_band": -0.2}),
        ((-4, 4), {"slow": 1e12}),
        ((0, 10), {"doping": 4e12, "oxide": 700, "flat_band": 3}),
        ((-4, 0), {"kind": "n", "flat_band": -1.2, "oxide": 50}),
    ],
)
def test_mos_capacitors(span, design):
    gate, truth = np.linspace(*span, 81), {"doping": 1e16, "oxide": 20, "flat_band": -0.9} | design
    result = analyze_cv(measured(gate, mos(gate, **design), 0.01, noise=1e-3))
    assert codes(result) == {"mos_capacitor"}
    assert result.best["oxide_thickness"].value == pytest.approx(truth["oxide"], rel=0.01)
    assert result.best["flat_band_voltage"].value == pytest.approx(truth["flat_band"], abs=0.03)
    assert result.best["doping"].value == pytest.approx(truth["doping"], rel=0.1)


def test_a_diode_whose_capacitance_levels_off_under_forward_current_is_no_mos_capacitor():
    bias = np.linspace(-3, 1.5, 91)
    leakage = 1e-9 * np.exp(np.minimum(bias, 0.45) / 0.03)
    junction = depletion_capacitance(np.minimum(bias, 0.45))
    result = analyze_cv(cv_curve(bias, junction, leakage=leakage))
    assert result.best["doping"].value == pytest.approx(1e17, rel=0.01)
    assert result.best["built_in_voltage"].value == pytest.approx(0.8, rel=0.01)


def test_a_stated_forward_sign_is_obeyed():
    curve = cv_curve()
    turned = replace(curve, device=replace(curve.device, forward="negative"))
    assert "no_depletion" in codes(analyze_cv(turned))


def test_best_holds_no_value_that_its_error_swamps():
    offered = {"doping": Parameter(5e12, 9e13), "flat_band_voltage": Parameter(0.001, 0.01)}
    result = CurveResult(cv_curve(), offered, {}, ())
    assert list(result.best) == ["flat_band_voltage"]
    assert "too large" in result.omitted["doping"]
