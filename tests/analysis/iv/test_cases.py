"""Small files, each with a trap that a real laboratory's file had."""

from pathlib import Path

import pytest

from diodelab.analysis import analyze
from support.iv import codes, message, values

near = pytest.approx

CASES = Path(__file__).parents[1] / "cases"


def case(name, temperature=300, **options):
    (result,) = analyze(CASES / f"{name}.csv", temperature=temperature, **options).curves
    return result, values(result.best), result.methods["full_fit"].details


def assert_diode(best, ideality, current, ohms=None, shunt=None):
    assert best["ideality"] == near(ideality, rel=0.01)
    assert best["saturation_current"] == near(current, rel=0.1)
    assert best.get("series_resistance") == (ohms and near(ohms, rel=0.02))
    assert best.get("shunt_resistance") == (shunt and near(shunt, rel=0.15))


def test_a_resistor_that_warms_is_not_taken_for_noise():
    result, best, details = case("diode_with_warm_resistor", 295)
    assert_diode(best, 1.9, 1.5e-8, 100)
    assert details["resistance_drift"] == near(-0.03, abs=0.005)
    assert details["model"]["offset_current"] == near(0.45e-6, rel=0.1)
    assert details["noise"]["floor"] == near(30e-9, rel=0.3)
    assert "falls" in message(result, "resistance_drift")


def test_a_top_that_bends_upward_is_no_second_diode():
    result, best, details = case("negative_resistance")
    assert_diode(best, 1.5, 1e-9)
    assert details["negative_resistance"] == near(-0.3, rel=0.03)
    assert codes(result) == {"self_heating", "no_area", "no_material"}


def test_a_lit_cell_whose_photocurrent_falls_with_bias():
    result, best, _ = case("lit_cell", irradiance="100 mW/cm2")
    assert_diode(best, 1.5, 3e-12, 2)
    assert {"light", "photocurrent_falls"} <= codes(result)
    assert best["short_circuit_current"] == near(22.43e-3, rel=0.002)
    assert best["open_circuit_voltage"] == near(0.908, abs=0.002)
    assert best["efficiency"] == near(15.09, abs=0.1)
    assert best["responsivity"] == near(0.2243, rel=0.002)


def test_a_lit_module():
    result, best, _ = case("lit_module")
    assert_diode(best, 79.2, 5e-9, 0.3, 300)
    assert "light" in codes(result)
    assert "cells" in message(result, "high_ideality")
    assert best["short_circuit_current"] == near(8, rel=0.002)
    assert best["open_circuit_voltage"] == near(43.36, abs=0.02)
    assert "--irradiance" in result.methods["photovoltaic"].details["efficiency"]


@pytest.mark.parametrize("options", [{}, {"material": "p-Si"}, {"forward": "negative"}])
def test_a_zener_diode_whose_reverse_bias_is_positive(options):
    result, best, _ = case("zener_reverse_positive", **options)
    assert (result.polarity, best) == (-1, {})
    assert not codes(result) & {"not_rectifying", "ambiguous_curve", "light"}
    assert ("polarity" in codes(result)) == (not options)
    assert {"offset", "soft_breakdown"} <= codes(result)
    assert result.methods["reverse"].parameters["leakage_current"].value == near(0.027, rel=0.01)


def test_unsigned_currents_with_an_offset_in_the_voltage():
    result, best, details = case("leaky_schottky_voltage_offset")
    assert_diode(best, 1.3, 6e-5, 300, 12e3)
    assert details["voltage_offset"] == near(-0.01, abs=5e-4)
    assert {"unsigned_current", "voltage_offset"} <= codes(result)


def test_an_offset_is_not_taken_for_lost_signs():
    result, best, details = case("offset_taken_for_unsigned")
    assert_diode(best, 1.5, 1e-14, 100)
    assert "offset" in codes(result)
    assert "unsigned_current" not in codes(result)
    assert details["model"]["offset_current"] == near(0.6e-6, rel=0.03)
