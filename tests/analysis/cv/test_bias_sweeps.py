import json
from dataclasses import replace

import numpy as np
import pytest

from diodelab.analysis import Device
from diodelab.analysis.cv import analyze_cv
from diodelab.common.status import Status
from support.textbook import (
    AREA,
    EPSILON_0,
    GAAS,
    Q,
    codes,
    cv_curve,
    depletion_capacitance,
    values,
)

BIAS = np.linspace(0, -3, 41)


def assert_true_values(result, rel=2e-3):
    assert result.best["doping"].value == pytest.approx(1e17, rel=rel)
    assert result.best["built_in_voltage"].value == pytest.approx(0.8, rel=2 * rel)


def two_layers(top, thickness, bottom):
    """The capacitance at each of `BIAS`, for a layer on a differently doped one."""
    epsilon, depth = 12.9 * EPSILON_0, np.linspace(1e-7, 2e-4, 200_000)
    drop = np.cumsum(Q * np.where(depth < thickness, top, bottom) * depth) * 1e-9 / epsilon
    return epsilon * AREA / np.interp(0.774 - BIAS, drop, depth)


def test_a_uniform_layer():
    result = analyze_cv(cv_curve())
    assert_true_values(result)
    # Boltzmann's kT ln(Nc/N), less the first correction for degeneracy.
    depth = 0.02585 * (np.log(4.7) - 1 / (4.7 * 8**0.5))
    assert result.best["barrier_height"].value == pytest.approx(0.8 + depth, abs=0.001)
    assert not result.warnings
    profile = result.methods["doping_profile"].details
    assert profile["doping"] == pytest.approx(1e17, rel=0.03)
    assert profile["depth_nm"][0] == pytest.approx(110, rel=0.03)
    json.dumps(result.to_json(), allow_nan=False)


def test_polarity_order_and_units_change_nothing():
    curve = cv_curve(np.linspace(0.3, -3, 45), resistance=30)
    order = np.random.default_rng(0).permutation(45)
    other = replace(
        curve,
        voltage=-curve.voltage[order],
        capacitance=curve.capacitance[order] / AREA,
        conductance=curve.conductance[order] / AREA,
        per_area=True,
    )
    result = analyze_cv(other)
    assert values(result.best) == pytest.approx(values(analyze_cv(curve).best), rel=1e-6)
    assert result.polarity == -1
    assert_true_values(analyze_cv(replace(other, device=Device(material="n-GaAs"))))


def test_series_resistance_is_found_from_the_loss_and_corrected():
    result = analyze_cv(cv_curve(resistance=150))
    assert_true_values(result)
    assert result.best["series_resistance"].value == pytest.approx(150, rel=0.01)
    assert "high_dissipation" in codes(result)


@pytest.mark.parametrize("resistance", [0, 40])
def test_leakage_is_not_taken_for_series_resistance(resistance):
    assert_true_values(analyze_cv(cv_curve(leakage=8e-4, resistance=resistance)), rel=0.01)


def test_a_given_series_resistance_needs_no_conductance():
    curve = cv_curve(resistance=80, conductance=None)
    assert analyze_cv(curve).best["built_in_voltage"].value > 1
    assert_true_values(analyze_cv(replace(curve, device=replace(GAAS, series_resistance=80))))
    impossible = analyze_cv(replace(curve, device=replace(GAAS, series_resistance=5000)))
    assert "series_resistance_too_large" in codes(impossible)


def test_stray_capacitance_given_or_fitted():
    curve = cv_curve(stray=60e-12, noise=1e-5)
    assert_true_values(analyze_cv(replace(curve, device=replace(GAAS, stray_capacitance="60 pF"))))
    fitted = analyze_cv(curve)
    assert_true_values(fitted)
    assert fitted.best["stray_capacitance"].value == pytest.approx(60e-12, rel=0.01)
    assert codes(fitted) == {"stray_capacitance"}


def test_a_stray_that_a_profile_could_mimic_is_taken_off_with_a_warning():
    small = depletion_capacitance(BIAS, area=1e-4)
    device = replace(GAAS, area=1e-4)
    result = analyze_cv(cv_curve(junction=small, stray=0.4e-12, noise=1e-3, device=device))
    assert_true_values(result, rel=0.04)
    assert "bent_mott_schottky" in codes(result)


@pytest.mark.parametrize("noise", [1e-5, 1e-3])
def test_a_graded_junction_is_not_straightened(noise):
    result = analyze_cv(cv_curve(junction=5e-10 * (0.8 - BIAS) ** (-1 / 3), noise=noise))
    assert "bent_mott_schottky" in codes(result)
    assert set(result.best) == {"doping"}
    assert result.omitted["barrier_height"] == "1/C² is too bent"
    profile = result.methods["doping_profile"].parameters
    assert profile["doping_deep"].value > 1.3 * profile["doping_shallow"].value


@pytest.mark.parametrize("bottom", [2e16, 3e17, 1e19])
def test_only_the_top_layer_is_fitted(bottom):
    result = analyze_cv(cv_curve(junction=two_layers(1e17, 1.8e-5, bottom), noise=1e-5))
    assert_true_values(result, rel=0.01)
    assert codes(result) == {"bent_mott_schottky"}
    deep = result.methods["doping_profile"].parameters["doping_deep"]
    assert deep.value == pytest.approx(bottom, rel=0.25)


@pytest.mark.parametrize("where", [0, 1, 2, 17, 38, 39, 40])
def test_a_glitch_is_left_out(where):
    curve = cv_curve()
    curve.capacitance[where] *= 1.2
    result = analyze_cv(curve)
    assert_true_values(result)
    assert [notice.message[-11:] for notice in result.warnings] == ["left out: 1"]


def test_flagged_points_and_the_forward_collapse_are_left_out():
    bias = np.linspace(-2, 2, 81)
    junction = np.where(
        bias < 0.5, depletion_capacitance(np.minimum(bias, 0.5)), 1e-9 * (1.52 - bias)
    )
    status = np.where(np.arange(81) % 7 == 3, Status.INVALID, Status.OK)
    result = analyze_cv(cv_curve(bias, np.where(status, 5e-9, junction), status=status))
    assert_true_values(result)
    assert result.methods["mott_schottky"].window == pytest.approx((-2, 0))
    assert codes(result) == {"flagged_points"}


def test_there_and_back():
    bias = np.concatenate([BIAS, BIAS[::-1]])
    assert not analyze_cv(cv_curve(bias)).warnings
    lagging = depletion_capacitance(bias) * np.repeat([1.03, 0.97], 41)
    assert "hysteresis" in codes(analyze_cv(cv_curve(bias, lagging)))


@pytest.mark.parametrize(
    ("fields", "given", "option"),
    [
        ({"temperature": None}, {"doping"}, "--temperature"),
        ({"device": Device(material="GaAs")}, {"built_in_voltage"}, "--area"),
        ({"device": Device(area=AREA)}, {"built_in_voltage"}, "--material"),
        (
            {"device": Device(area=AREA, permittivity=12.9)},
            {"doping", "built_in_voltage"},
            "--dens",
        ),
    ],
)
def test_what_is_missing_is_named(fields, given, option):
    result = analyze_cv(cv_curve(**fields))
    assert set(result.best) == given
    assert option in result.omitted["barrier_height"]
    assert [option in notice.message for notice in result.warnings] == [True]


@pytest.mark.parametrize(
    "curve",
    [
        cv_curve(junction=np.full(41, 1e-10)),
        cv_curve(junction=np.full(41, -1e-10)),
        cv_curve(np.linspace(0.1, 0.4, 10)),
        cv_curve(np.array([0.0, -1.0])),
        cv_curve(np.array([])),
        cv_curve(capacitance=np.full(41, np.nan)),
    ],
)
def test_no_depletion_layer_gives_no_values(curve):
    result = analyze_cv(curve)
    assert not result.best
    assert "no_depletion" in codes(result)
    assert not any("failed" in (method.skipped or "") for method in result.methods.values())


def test_a_given_window_and_stated_uncertainties():
    device = replace(GAAS, area_uncertainty="2 %")
    result = analyze_cv(cv_curve(device=device), {"mott_schottky": (-1.5, -0.75)})
    assert result.methods["mott_schottky"].window == pytest.approx((-1.5, -0.75))
    assert result.best["doping"].systematic == pytest.approx(4e15, rel=0.05)
    assert result.best["built_in_voltage"].systematic < 1e-4


def test_a_frequency_sweep_gives_the_circuit():
    frequency = np.geomspace(1e3, 2e6, 25)
    curve = cv_curve(np.full(25, -1.0), resistance=120, leakage=1e-6, frequency=frequency)
    result = analyze_cv(curve)
    expected = {
        "capacitance": depletion_capacitance(-1.0),
        "series_resistance": 120,
        "shunt_resistance": 1e6,
    }
    assert values(result.best) == pytest.approx(expected, rel=0.01, abs=0)
    assert not result.warnings
    assert len(result.methods["frequency_response"].plots) == 2


def test_a_frequency_sweep_shows_traps():
    frequency = np.geomspace(1e3, 2e6, 25)
    junction = 5e-10 + 2e-10 / (1 + 1j * frequency / 3e4)
    curve = cv_curve(np.zeros(25), junction, frequency=frequency)
    assert "dispersion" in codes(analyze_cv(curve))
    assert "dispersion" in codes(analyze_cv(replace(curve, conductance=None)))


def test_several_frequencies_in_one_curve_are_not_averaged():
    bias, frequency = np.tile(BIAS, 2), np.repeat([1e3, 1e6], 41)
    junction = depletion_capacitance(bias) * np.repeat([1.3, 1], 41)
    result = analyze_cv(cv_curve(bias, junction, frequency=frequency))
    assert_true_values(result)
    assert codes(result) == {"several_frequencies"}


def test_a_dielectric_loss_is_not_reported_as_a_resistance():
    result = analyze_cv(
        cv_curve(junction=depletion_capacitance(BIAS) * (1 - 0.005j), frequency=1e3)
    )
    assert_true_values(result)
    assert "series_resistance" not in result.best
