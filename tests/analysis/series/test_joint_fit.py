"""The joint fit, on series from the benchmark's generator, which shares no code with it."""

from dataclasses import replace
from functools import cache

import numpy as np
import pytest
from random_series import draw

from diodelab.analysis import Curve, Device, SeriesTable, analyze
from support import textbook
from support.textbook import AU_GAAS, GAAS, K, codes

drawn = cache(lambda seed, rough=False: draw(seed, rough, temperatures=6))


def curves_of(series, *given):
    device = Device(**{key: series.options[key] for key in given or series.options})
    return [Curve(voltage=v, current=i, temperature=t, device=device) for t, v, i in series.curves]


@cache
def analysed(seed, rough=False):
    return analyze(curves_of(drawn(seed, rough))).series[0]


@pytest.mark.parametrize(
    ("seed", "mechanism"),
    [
        (0, "thermionic"),
        (1, "inhomogeneous"),
        (2, "inhomogeneous"),
        (15, "inhomogeneous"),
        (4, "tunnelling"),
        (5, "constant_ideality"),
        *((seed, "thermionic") for seed in (6, 7, 8, 9, 22)),
    ],
)
def test_each_model_and_effect_is_named_with_its_barrier(seed, mechanism):
    series, result = drawn(seed), analysed(seed)
    fit = result.methods["joint_fit"]
    assert (fit.details["model"], fit.details["effects"]) == (series.model, series.effects)
    assert result.mechanism == mechanism
    for name, truth in series.truth.items():
        assert fit.parameters[name].value == pytest.approx(
            truth, rel=0.02, abs=0.002 * (name == "sigma")
        )
    barrier = fit.parameters["barrier_height"]
    assert abs(barrier.value - series.truth["barrier_height"]) < 2 * barrier.total < 0.08


def test_a_wave_that_all_curves_share_is_no_second_spread_and_widens_the_error():
    clean, rough = (analysed(12, rough).methods["joint_fit"] for rough in (False, True))
    assert (rough.details["model"], rough.details["effects"]) == ("thermionic", [])
    assert rough.details["misfit"] == pytest.approx(0.03 / 2**0.5, rel=0.4)
    assert rough.parameters["barrier_height"].stderr > 2 * clean.parameters["barrier_height"].stderr


def test_a_spread_admits_a_thermometer_error_in_words_and_in_its_budget():
    kelvins = np.linspace(300, 400, 5)
    rows = zip(kelvins, textbook.gaussian_barrier(kelvins, 1.0), strict=True)
    curves = [
        textbook.iv_curve(t, barrier, textbook.gaussian_ideality(t, 0.05, -0.008))
        for t, barrier in rows
    ]
    (result,) = analyze(curves).series
    assert result.best["sigma"].value == pytest.approx(0.1, abs=0.002)
    assert result.methods["joint_fit"].details["open_effects"] == ["thermometer"]
    assert "a thermometer at the sample" in result.evidence
    assert {"choice_of_model", "thermometer", "thermal_contact"} <= set(
        result.best["mean_barrier"].budget
    )
    assert {"sigma", "rho2", "rho3"} <= set(result.best)


def test_a_fitted_thermometer_error_is_warned_of_and_not_counted_twice():
    result = analysed(9)
    assert "thermometer_error" in codes(result)
    assert "thermal_contact" not in result.best["barrier_height"].budget


def test_an_uncertain_richardson_constant_moves_the_drift_by_k_times_its_logarithm():
    budget = analysed(0).best["temperature_coefficient"].budget
    assert budget["richardson"] == pytest.approx(0.3 * K, rel=0.15)


def test_without_area_or_material_the_barrier_is_still_found_and_the_loss_is_said():
    series = drawn(0)
    curves = [replace(curve, device=Device()) for curve in curves_of(series)]
    (result,) = analyze(curves).series
    fit = result.methods["joint_fit"]
    assert fit.details["model"] == "thermionic"
    assert "temperature_coefficient" not in fit.parameters
    barrier = fit.parameters["barrier_height"]
    assert abs(barrier.value - series.truth["barrier_height"]) < 2 * barrier.total
    assert "Without the area" in result.evidence


def test_curves_that_no_model_holds_get_none_and_no_parameters():
    rows = zip((250, 280, 310, 340, 370), (0.7, 0.8, 0.68, 0.82, 0.7), strict=True)
    (result,) = analyze([textbook.iv_curve(float(t), barrier) for t, barrier in rows]).series
    fit = result.methods["joint_fit"]
    assert (fit.details["model"], fit.details["rivals"], fit.parameters) == ("none", [], {})
    assert "no_joint_model" in codes(result)
    assert fit.plots


def test_the_plot_holds_every_curve_and_a_window_chooses_among_them():
    series = drawn(0)
    kelvins = [kelvin for kelvin, _, _ in series.curves]
    main, strip, resistance = analysed(0).methods["joint_fit"].plots
    data, line = main.traces
    assert line.y[np.isfinite(line.y)] == pytest.approx(data.y, rel=0.5)
    assert strip.name == f"{main.name}_residuals"
    assert resistance.traces[0].x.tolist() == kelvins
    windows = {"joint_fit": (kelvins[2], kelvins[-1])}
    (result,) = analyze(curves_of(series), windows=windows).series
    assert result.methods["joint_fit"].window == windows["joint_fit"]


def test_an_offset_that_one_curve_alone_seems_to_have_does_not_move_it():
    (result,) = analyze(curves_of(draw(1117))).series
    assert result.methods["joint_fit"].details["model"] == "gaussian"


def test_a_table_has_no_curves_to_fit():
    (result,) = analyze(SeriesTable(**AU_GAAS, device=GAAS)).series
    assert "table" in result.methods["joint_fit"].skipped
    assert result.mechanism == "inhomogeneous"


@pytest.mark.parametrize(
    ("energy", "device", "mechanism"),
    [
        (1.5, GAAS, "junction"),
        (1.17, GAAS, "thermionic"),
        (1.17, replace(GAAS, material="n-Si"), "junction"),
        (1.17, Device(), "thermionic"),  # a small current, as a wide gap's contact gives
    ],
)
def test_an_activation_energy_at_the_gap_is_a_junction(energy, device, mechanism):
    (result,) = analyze(textbook.table(np.linspace(300, 400, 5), energy, 1.02, device)).series
    assert result.mechanism == mechanism
    assert ("junction" in codes(result)) == (mechanism == "junction")


def test_corrected_barriers_follow_their_definitions():
    table = textbook.table(np.array([300.0, 350.0]), 0.8, 1.1, replace(GAAS, doping=1e16))
    details = analyze(table).series[0].methods["corrected_barriers"].details
    # By hand, at 300 K: ξ = 0.0993 eV, Vbb = 0.699 V, F = 44.3 kV/cm, Δφ = 24.2 meV.
    assert details["flat_band_barriers"][0] == pytest.approx(0.8701, abs=2e-4)
    assert details["unlowered_barriers"][0] == pytest.approx(0.8242, abs=2e-4)


def test_the_gap_between_the_barriers_gives_sigma():
    curves = [textbook.iv_curve(300.0, 0.7), textbook.cv_curve()]
    analysis = analyze(curves, series=True)
    gap = analysis.curves[1].best["barrier_height"].value - 0.7
    found = analysis.series[0].methods["barrier_gap"].parameters
    assert found["sigma"].value == pytest.approx((2 * K * 300 * gap) ** 0.5, rel=0.01)
    assert 0.7 < found["sigma_corrected"].value / found["sigma"].value < 0.9
