from dataclasses import replace

import numpy as np
import pytest

from diodelab.analysis import Device, SeriesTable
from diodelab.analysis.series import analyze_sweeps, analyze_table
from support import textbook
from support.textbook import AREA, AU_GAAS, GAAS, K, codes, table, values

KELVIN = np.linspace(250, 400, 7)


def printed(device=GAAS, windows=None, **columns):
    return analyze_table(SeriesTable(**(AU_GAAS | columns), device=device), windows or {})


@pytest.mark.parametrize(("assumed", "returned"), [(0.5, 0.48), (8.16, 7.9), (120, 119)])
def test_modified_richardson_hands_back_what_was_assumed_and_says_so(assumed, returned):
    result = printed(replace(GAAS, richardson=assumed))
    found = result.methods["modified_richardson"].parameters["richardson_constant"]
    assert found.value == pytest.approx(returned, rel=0.02)
    assert "circular_richardson" in codes(result)
    free = values(result.methods["gaussian_free"].parameters)
    assert free == pytest.approx(values(printed().methods["gaussian_free"].parameters))


def test_gaussian_free_finds_the_true_richardson_constant_despite_a_wrong_one():
    data = table(KELVIN, textbook.gaussian_barrier(KELVIN), 1.1, replace(GAAS, richardson=120))
    free = analyze_table(data, {}).methods["gaussian_free"]
    expected = {"mean_barrier": 0.9, "sigma": 0.1, "richardson_constant": 8.16}
    assert values(free.parameters) == pytest.approx(expected, rel=1e-3)
    assert np.shape(free.details["covariance"]) == (3, 3)


def test_a_barrier_that_changes_with_temperature_is_extrapolated_with_a_warning():
    result = analyze_table(table(KELVIN, 0.5 + 6e-4 * KELVIN, 1.5), {})
    line = values(result.methods["barrier_vs_temperature"].parameters)
    assert line == pytest.approx({"barrier_height": 0.5, "temperature_coefficient": 6e-4}, rel=1e-4)
    assert result.best["activation_energy"].value == pytest.approx(0.5, abs=1e-4)
    assert {"zero_kelvin_extrapolation", "richardson_constant_differs"} <= codes(result)
    assert "hardly changes" in result.methods["barrier_vs_ideality"].skipped


def two_distributions():
    kelvin = np.linspace(100, 400, 16)
    warm, cold = (textbook.gaussian_barrier(kelvin, *pair) for pair in [(1, 0.12), (0.75, 0.07)])
    noise = 1e-3 * np.random.default_rng(1).standard_normal(16)
    return table(
        kelvin, np.maximum(warm, cold) + noise, textbook.gaussian_ideality(kelvin, 0, -0.008)
    )


def test_a_knee_gives_two_distributions():
    result = analyze_table(two_distributions(), {})
    found = values(result.best)
    assert [found["mean_barrier"], found["mean_barrier_cold"]] == pytest.approx([1, 0.75], abs=0.01)
    assert [found["sigma"], found["sigma_cold"]] == pytest.approx([0.12, 0.07], abs=0.002)
    assert found["knee_temperature"] == pytest.approx((0.12**2 - 0.07**2) / (2 * K * 0.25), abs=5)
    assert "two_distributions" in codes(result)
    assert "bent_richardson" in codes(result.methods["richardson"])
    assert "mean_barrier_cold" in result.methods["modified_richardson"].parameters


def test_a_given_window_is_used_as_it_is():
    windows = {"gaussian": (100, 200), "richardson": (100, 400), "t0": (390, 500)}
    methods = analyze_table(two_distributions(), windows).methods
    assert methods["gaussian"].window == (100, 200)
    assert methods["gaussian"].parameters["sigma"].value == pytest.approx(0.07, abs=0.002)
    assert methods["richardson"].window == (100, 400)
    assert methods["t0"].skipped == "needs 2 temperatures, and has 1 between 390 and 500 K"


def test_tunnelling_energy_and_doping():
    kelvin = np.linspace(77, 423, 8)
    silicon = Device(area=AREA, material="n-Si", doping=7e18)
    data = table(kelvin, 0.5, textbook.tunnelling_ideality(kelvin, 0.0282), silicon)
    result = analyze_table(data, {}).methods["tunnelling"]
    expected = {"e00": 0.0282, "e00_theory": 0.0282, "effective_doping": 7e18}
    assert values(result.parameters) == pytest.approx(expected, rel=0.005)
    assert result.details["regime"] == "thermionic-field"


WIDE = np.linspace(100, 400, 9)
HEAVY = replace(GAAS, doping=1.2e18)
LAWS = [
    ("thermionic", KELVIN, 0.8, 1.02, GAAS),
    ("constant_ideality", KELVIN, 0.8, 1.5, GAAS),
    ("t0", KELVIN[2:], 0.8 / (1 + 50 / KELVIN[2:]), 1 + 50 / KELVIN[2:], GAAS),
    ("t0", WIDE, 0.8 / (1 + 40 / WIDE), 1 + 40 / WIDE, GAAS),
    ("tunnelling", WIDE, 0.3 + WIDE / 1e3, textbook.tunnelling_ideality(WIDE, 0.022), GAAS),
    ("tunnelling", KELVIN, 0.3 + KELVIN / 1e3, textbook.tunnelling_ideality(KELVIN, 0.022), HEAVY),
    (
        "inhomogeneous",
        KELVIN,
        textbook.gaussian_barrier(KELVIN),
        textbook.gaussian_ideality(KELVIN),
        GAAS,
    ),
    ("inhomogeneous", WIDE, textbook.gaussian_barrier(WIDE, 0.9, 0.07), 1.02, GAAS),
    ("no_model_fits", KELVIN, 0.8, 1 + KELVIN / 500, GAAS),
    ("no_model_fits", KELVIN, textbook.gaussian_barrier(KELVIN), 330 / KELVIN, GAAS),
    ("no_model_fits", WIDE, 0.8, 1.6 + 0.3 * np.sin(WIDE / 40), GAAS),
    # Saxena's own diode: nkT hardly changes with temperature, as neither theory would have it.
    ("no_model_fits", WIDE, 0.5, 0.036 / (K * WIDE), Device(material="n-Si", doping=7e18)),
]


@pytest.mark.parametrize(("mechanism", "kelvin", "barrier", "ideality", "device"), LAWS)
def test_the_verdict_names_the_law_through_noise(mechanism, kelvin, barrier, ideality, device):
    random = np.random.default_rng(2)
    verdicts = []
    for _ in range(10):
        first, second = random.standard_normal((2, len(kelvin)))
        data = table(kelvin, barrier + 3e-4 * first, ideality * (1 + 2e-3 * second), device)
        verdicts.append(analyze_table(data, {}).mechanism)
    assert verdicts.count(mechanism) >= 9, verdicts


def test_without_area_or_material_the_rest_is_given_and_the_options_are_named():
    result = printed(Device())
    assert set(result.methods["richardson"].parameters) == {"activation_energy"}
    assert set(result.methods["gaussian"].parameters) == {"rho2", "rho3"}
    assert "--area" in result.methods["modified_richardson"].skipped
    assert {"no_area", "no_material"} <= codes(result)
    assert set(result.best) == {"rho2", "rho3"}


def test_order_sign_and_current_density_change_nothing():
    backwards = {name: column[::-1] for name, column in AU_GAAS.items()}
    density = -np.array(backwards.pop("saturation_current")) / AREA
    other = printed(
        Device(material="n-GaAs"), saturation_current=density, per_area=True, **backwards
    )
    for name, method in printed().methods.items():
        assert values(other.methods[name].parameters) == pytest.approx(values(method.parameters))


def test_bad_rows_are_left_out_and_one_row_is_no_series():
    result = printed(ideality=[1.3, np.nan, 1.2, 0, 1.1])
    assert result.temperatures == (300, 350, 400)
    assert "temperatures_left_out" in codes(result)
    lone = printed(temperature=[300], saturation_current=[1e-6], ideality=[1.2])
    assert lone.mechanism == "undetermined"
    assert "few_temperatures" in codes(lone)
    assert not any("failed" in method.skipped for method in lone.methods.values())


def test_a_poor_sweep_counts_for_little():
    currents = textbook.saturation_current(KELVIN, 0.8)
    sweeps = [textbook.analysed(*row, 1.02) for row in zip(KELVIN, currents, strict=True)]
    sweeps[0] = textbook.analysed(KELVIN[0], 2 * currents[0], 1.1, errors=(0.7, 0.08))
    assert analyze_sweeps(sweeps, {}).best["activation_energy"].value == pytest.approx(
        0.8, abs=0.001
    )


def test_repeats_that_disagree_are_named_and_count_for_little():
    currents = textbook.saturation_current(KELVIN, 0.8)
    sweeps = [textbook.analysed(*row, 1.02) for row in zip(KELVIN, currents, strict=True)]
    result = analyze_sweeps([*sweeps, textbook.analysed(KELVIN[0], 5 * currents[0], 1.02)], {})
    assert "repeats_disagree" in codes(result)
    assert result.best["activation_energy"].value == pytest.approx(0.8, abs=0.001)


def test_a_kelvin_apart_is_no_repeat_when_cold():
    assert analyze_table(table(np.array([4.2, 5, 6]), 0.01, 30), {}).temperatures == (4.2, 5, 6)


def test_every_plotted_point_tells_its_temperature():
    for method in analyze_table(two_distributions(), {"t0": (200, 400)}).methods.values():
        for plot in method.plots:
            shown = [trace for trace in plot.traces if trace.role in ("data", "excluded")]
            assert sum(len(trace.temperature) for trace in shown) == 16


def test_a_barrier_that_drifts_is_taken_for_neither_a_knee_nor_a_confirmed_spread():
    kelvin = np.linspace(250, 450, 11)
    ideality = textbook.gaussian_ideality(kelvin)
    drifting = codes(analyze_table(table(kelvin, 0.6 + 6e-4 * kelvin, ideality), {}))
    assert drifting & {"two_distributions", "gaussian_not_confirmed"} == {"gaussian_not_confirmed"}
    spread = analyze_table(table(kelvin, textbook.gaussian_barrier(kelvin), ideality), {})
    assert "gaussian_not_confirmed" not in codes(spread)


def test_the_thermometers_error_is_a_floor_under_the_errors():
    def stderr(**fields):
        rows = zip(KELVIN, textbook.saturation_current(KELVIN, 0.8), strict=True)
        sweeps = [textbook.analysed(*row, 1.02, (1e-6, 1e-6), **fields) for row in rows]
        return analyze_sweeps(sweeps, {}).best["activation_energy"].stderr

    # To first order the slope's relative error is δT over the temperatures' root sum of squares.
    expected = 0.8 * 0.1 / np.linalg.norm(KELVIN - KELVIN.mean())
    assert stderr(temperature_stderr=0.1) == pytest.approx(expected, rel=0.3)
    assert stderr() < expected / 100


def test_precise_data_tell_a_narrow_spread_from_the_t0_effect():
    ideality = textbook.gaussian_ideality(KELVIN[2:], 0.02, -0.005)
    barrier = textbook.gaussian_barrier(KELVIN[2:], 0.8, 0.07)
    assert analyze_table(table(KELVIN[2:], barrier, ideality), {}).mechanism == "inhomogeneous"
