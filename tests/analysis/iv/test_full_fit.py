from dataclasses import replace

import numpy as np
import pytest
from random_diodes import Diode

from diodelab.analysis import Device
from diodelab.analysis.iv import analyze_iv, quick_estimate
from diodelab.analysis.iv.fit.effects.collection import Collection
from diodelab.analysis.iv.fit.effects.resistance_drift import ResistanceDrift
from diodelab.analysis.iv.fit.effects.second_diode import SecondDiode
from diodelab.analysis.iv.fit.effects.voltage_offset import VoltageOffset
from diodelab.analysis.iv.fit.model import Model
from support.iv import assert_recovers, codes, message, simulated, values, volts

TERMS = {
    "none": (),
    "second diode": (SecondDiode(), -13.0, 12.0),
    "drift": (ResistanceDrift(3e-3, (1, 2)), 5.0, -2.0),
    "voltage offset": (VoltageOffset(), 0.004),
    "collection at the junction": (Collection(1e-4), 1.2, 0.05),
    "collection at the terminals": (Collection(1e-4, outside=True), 1.2, 0.05),
}


@pytest.mark.parametrize("thermal", [None, 0.026])
@pytest.mark.parametrize("term", TERMS.values(), ids=TERMS)
def test_the_jacobian_matches_finite_differences(thermal, term):
    model = Model(np.array([0.2, 0.04, 300.0, 1e-6, -1e-5]), 1e-4, thermal)
    points = volts(0, 1, 0.05), model.solve(volts(0, 1, 0.05)).current
    model = model.with_term(*term) if term else model
    for index, row in enumerate(model.solve(*points).jacobian):
        step = np.zeros(len(model.values))
        step[index] = 1e-3 * model.values[index]
        up, down = (model.with_values(model.values + s).solve(*points) for s in (step, -step))
        expected = (up.current - down.current) / (2 * step[index])
        np.testing.assert_allclose(row, expected, rtol=1e-2, atol=1e-4 * np.abs(expected).max())


@pytest.mark.parametrize("form", ["shockley", "rhoderick"])
def test_it_keeps_the_form_that_fits(form, rng):
    diode = Diode(ideality=1.6, barrier_height=0.65, form=form)
    result = analyze_iv(diode.measure(rng))
    assert result.methods["full_fit"].details["form"] == form
    assert_recovers(result.best, diode)
    assert not result.warnings


def test_a_computed_curve_gives_its_parameters_exactly(rng):
    diode = Diode(shunt_resistance=1e6, relative_noise=0, floor=0)
    result = analyze_iv(diode.measure(rng))
    for name in ("ideality", "barrier_height", "series_resistance", "shunt_resistance"):
        assert result.best[name].value == pytest.approx(getattr(diode, name), rel=1e-5)
    assert not result.warnings


@pytest.mark.parametrize(
    ("kelvin", "barrier", "voltage"),
    [
        (4, 0.8, volts(0.9, 1.1, 0.0002)),
        (20, 1.0, volts(0, 1.5, 0.002)),
        (77, 1.2, volts(0, 2, 0.005)),
        (700, 1.4, volts(0, 3)),
    ],
)
def test_it_spans_4_to_700_kelvin_and_femtoamperes_to_amperes(kelvin, barrier, voltage, rng):
    diode = Diode(kelvin=kelvin, barrier_height=barrier, series_resistance=0.2, floor=1e-15)
    result = analyze_iv(diode.measure(rng, voltage))
    assert_recovers(result.best, diode)
    assert ("saturation_current" in result.omitted) == (kelvin == 4)


def test_what_the_data_do_not_determine_is_omitted_with_a_limit(rng):
    result = analyze_iv(Diode(series_resistance=1e-3, top=0.3).measure(rng))
    assert set(result.best) == {"ideality", "barrier_height", "saturation_current"}
    assert "at most" in result.omitted["series_resistance"]
    assert "at least" in result.omitted["shunt_resistance"]


def test_a_curve_that_bends_upward_gives_no_negative_resistance(rng):
    curve = Diode(series_resistance=0, top=0.4).measure(rng)
    result = analyze_iv(replace(curve, voltage=curve.voltage - 0.5 * curve.current))
    assert result.methods["full_fit"].details["model"]["series_resistance"] >= 0
    for method in result.methods.values():
        assert all(item.value > 0 for n, item in method.parameters.items() if "resistance" in n)


def test_it_stops_where_the_resistance_is_no_longer_constant():
    result = analyze_iv(simulated({"space_charge": {"onset": "0.2 V"}}, volts(0, 2)))
    assert 0.45 < result.methods["full_fit"].window[1] < 0.85
    assert "above" in message(result, "limited_range")
    assert values(result.best)["ideality"] == pytest.approx(1, abs=0.005)
    assert values(result.best)["series_resistance"] == pytest.approx(10, rel=0.03)


@pytest.mark.parametrize(
    "patch",
    [
        {"barrier_height": "0.6 eV", "ideality": 2, "area_share": 0.01},
        {"barrier_height": "0.7 eV", "ideality": 2, "area_share": 0.001},
        {"barrier_height": "0.5 eV", "area_share": 1e-4, "series_resistance": "10 Mohm"},
    ],
)
def test_a_second_diode_is_reported_and_does_not_raise_n(patch):
    result = analyze_iv(
        simulated({"barrier_height": "0.95 eV", "second_diode": patch}, volts(0, 1))
    )
    assert "second_diode" in codes(result)
    assert result.best["ideality"].value == pytest.approx(1, abs=0.01)
    assert result.best["barrier_height"].value == pytest.approx(0.95, abs=0.005)


def test_a_window_is_obeyed_and_a_misfit_inside_it_shows():
    curve = simulated({"space_charge": {"onset": "0.2 V"}}, volts(0, 2))
    automatic, forced = analyze_iv(curve), analyze_iv(curve, {"full_fit": (0.1, 2.0)})
    assert forced.methods["full_fit"].window == pytest.approx((0.1, 2.0))
    assert "poor_fit" in codes(forced)
    assert forced.methods["cheung"].window == automatic.methods["cheung"].window


def test_noise_in_the_voltage_is_learnt(rng):
    diode = Diode(relative_noise=1e-5, floor=0)
    curve = diode.measure(rng, volts(0.15, 0.6, 0.005))
    result = analyze_iv(replace(curve, voltage=curve.voltage + 5e-4 * rng.standard_normal(91)))
    assert result.methods["full_fit"].details["noise"]["voltage"] == pytest.approx(5e-4, rel=0.3)
    assert_recovers(result.best, diode)


def test_a_low_barrier_behind_a_large_resistance_is_fitted_with_a_warning(rng):
    diode = Diode(1.9, 0.595, 900, form="rhoderick", relative_noise=2e-4, top=2)
    result = analyze_iv(diode.measure(rng))
    assert_recovers(result.best, diode)
    assert "short_exponential_range" in codes(result)


def test_a_short_curve_is_not_trapped_by_a_false_shunt(rng):
    diode = Diode(2.18, 0.8, 1340, 6e8, 365, "rhoderick", 0.0011, 146, 0.004, top=0.19)
    found = analyze_iv(diode.measure(rng)).best
    assert abs(found["ideality"].value - diode.ideality) < 3 * found["ideality"].stderr
    assert "shunt_resistance" not in found


@pytest.mark.parametrize(
    ("change", "code"),
    [
        ({"temperature": 400.0}, "ideality_below_one"),
        ({"temperature": 100.0}, "high_ideality"),
        ({"device": Device(area=1e-16, richardson=112)}, "implausible_barrier"),
    ],
)
def test_unphysical_values_are_flagged(change, code, rng):
    assert code in codes(analyze_iv(Diode().measure(rng, **change)))


def test_a_long_noisy_sweep_gains_from_its_points(rng):
    diode = Diode(relative_noise=0.05)
    result = analyze_iv(diode.measure(rng, np.linspace(0, 1, 50_000)))
    assert_recovers(result.best, diode)
    assert result.best["ideality"].stderr < 5e-4
    assert max(len(t.x) for m in result.methods.values() for p in m.plots for t in p.traces) <= 2000


def test_the_quick_estimate_appears_as_a_sweep_grows_and_ends_as_best(rng):
    diode = Diode(barrier_height=0.95)
    curve = diode.measure(rng)
    seen = [
        quick_estimate(replace(curve, voltage=curve.voltage[:n], current=curve.current[:n]))
        for n in range(0, 101, 3)
    ]
    assert seen[0] == seen[1] == {}
    assert all("ideality" in found for found in seen[10:])
    for item in (found["ideality"] for found in seen if "ideality" in found):
        assert abs(item.value - diode.ideality) < 5 * item.stderr
    assert quick_estimate(curve) == analyze_iv(curve).best


@pytest.mark.parametrize("kelvin", [325, 350, 375, 400])
def test_a_diode_swamped_by_its_resistance_gives_no_false_ideality(kelvin):
    result = analyze_iv(simulated("al-sio2-si", volts(0, 0.6, 0.005), kelvin))
    assert codes(result) & {"not_rectifying", "short_exponential_range"}
    if found := result.best.get("ideality"):
        assert abs(found.value - 1.94) < 3 * found.stderr
