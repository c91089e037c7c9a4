"""Each file copies a trap in a laboratory's real file. All are synthetic, so the truth is known."""

from pathlib import Path

import numpy as np
import pytest

from diodelab.analysis import InputError, analyze, read
from support.saved_files import codes

CASES = Path(__file__).parents[1] / "cases"
ROOM = {"temperature": 300}


def assert_best(result, ideality, saturation, resistance=None):
    best = {name: item.value for name, item in result.best.items()}
    assert best["ideality"] == pytest.approx(ideality, rel=0.01)
    assert best["saturation_current"] == pytest.approx(saturation, rel=0.15, abs=0)
    if resistance:
        assert best["series_resistance"] == pytest.approx(resistance, rel=0.15)


@pytest.mark.parametrize(
    ("name", "options", "points", "truth"),
    [
        ("unit_from_sample_name.txt", ROOM | {"current_unit": "mA"}, 53, (1.8, 2e-8, 1.5)),
        ("one_stray_comma.xlsx", ROOM, 19, (1.8, 4e-9)),
        ("points_added_later.txt", ROOM, 15, (2, 5e-9, 0.5)),
        ("sense_resistor.csv", ROOM | {"sense_resistor": "1 kohm"}, 50, (1.9, 5e-9)),
        ("statistics_column.csv", ROOM, 36, (1.5, 1e-9, 5)),
        ("sigma_column.csv", ROOM, 21, (1.5, 1e-9, 5)),
        ("two_heading_rows.dta", ROOM, 56, (1.3, 1e-9, 5)),
    ],
)
def test_one_curve_with_its_true_values(name, options, points, truth):
    (result,) = analyze(CASES / name, **options).curves
    assert (len(result.curve), result.curve.warnings) == (points, ())
    assert_best(result, *truth)


def test_a_letter_in_the_name_of_a_sample_is_no_unit():
    with pytest.raises(InputError, match=r"has no unit.*give --current-unit$"):
        read(CASES / "unit_from_sample_name.txt")


def test_a_range_in_the_name_gives_its_middle():
    (result,) = analyze(CASES / "diode at 163.5-152.5K.csv").curves
    assert (result.curve.temperature, codes(result.curve)) == (158, {"temperature_assumed"})
    assert_best(result, 1.2, 1e-17)


@pytest.mark.parametrize(
    ("name", "options", "warnings"),
    [
        ("easyexpert_nested.csv", {"area": "1 mm2"}, {"temperature_conflict"}),
        ("cv_area_in_header.txt", {}, set()),
    ],
)
def test_one_capacitance_curve(name, options, warnings):
    (result,) = analyze(CASES / name, material="n-Si", **options).curves
    assert codes(result.curve) == warnings
    assert result.best["doping"].value == pytest.approx(1e16, rel=0.01)
    assert result.best["built_in_voltage"].value == pytest.approx(0.7, abs=0.01)


def test_voltages_under_numeric_headings():
    results = analyze(CASES / "numeric_headings.txt").curves
    celsius = [result.curve.temperature - 273.15 for result in results]
    assert celsius == pytest.approx([-10, 1, 25, 50, 75])
    for result in results:
        assert result.best["ideality"].value == pytest.approx(1.03, abs=0.005)
        assert result.best["series_resistance"].value == pytest.approx(0.3, rel=0.03)


def test_a_number_that_is_also_a_heading_is_asked_about():
    path, options = CASES / "numeric_headings.txt", {"voltage_column": 4, "temperature_unit": "C"}
    with pytest.raises(InputError, match="--current-column col1 to count"):
        read(path, current_column=1, **options)
    (curve,) = read(path, current_column="col1", **options)
    assert (curve.temperature, curve.current[0], curve.voltage[0]) == (298.15, 1e-7, 0.312262)


def test_json():
    cold, warm = analyze(CASES / "curves.json").curves
    assert (cold.curve.temperature, warm.curve.temperature) == (300, 350)
    assert_best(cold, 1.07, 1e-14, 3)
    assert_best(warm, 1.07, 5e-12, 3)


def test_current_against_time():
    (result,) = analyze(CASES / "current_against_time.csv", **ROOM).curves
    assert result.to_json()["kind"] == "hold"
    assert result.best["time_constant"].value == pytest.approx(15, rel=0.02)
    assert "current against time at -1 V, from -20 nA to -10.2 nA" in result.warnings[0].message
    np.testing.assert_array_equal(result.curve.time, np.arange(60))


def test_text_in_the_first_row_costs_only_that_row():
    (curve,) = read(CASES / "text_in_first_row.csv")
    assert (len(curve), curve.frequency, codes(curve)) == (20, 1e6, {"rows_left_out"})
    assert "(line 2)" in curve.understood["rows left out"]
