"""C-V curves and temperature series from other laboratories."""

import pytest

from diodelab.analysis import analyze
from support.textbook import codes


def test_a_graded_junction_gives_its_doping_with_a_warning(shared_data):
    (result,) = analyze(shared_data / "iccap" / "*CJBD*", area=3.75e-4, material="Si").curves
    assert result.best["doping"].value == pytest.approx(2e17, rel=0.25)
    assert codes(result) == {"bent_mott_schottky"}
    assert "barrier_height" not in result.best


def test_a_silicon_junction_has_the_gap_as_its_activation_energy(shared_data):
    (series,) = analyze(shared_data / "iccap" / "SG13*fwd*", series=True).series
    assert series.temperatures == pytest.approx((233, 300, 343, 398), abs=0.2)
    assert series.mechanism == "junction"
    assert series.best["activation_energy"].value == pytest.approx(1.17, abs=0.05)


def test_a_workbook_of_temperatures_is_one_series(shared_data):
    (series,) = analyze(shared_data / "wide-xlsx" / "JV1.xlsx", richardson=41).series
    found = series.methods["barrier_vs_temperature"].details
    assert found["barrier_heights"][::5] == pytest.approx([1.168, 1.198, 1.227], abs=0.015)
    assert found["idealities"][::5] == pytest.approx([1.085, 1.044, 1.013], abs=0.02)
    assert "two_distributions" not in codes(series)
    # The cold curves have a shoulder at low current, and n falls on warming.
    assert series.mechanism == "inhomogeneous"
    mean = series.best["mean_barrier"]
    assert mean.value + mean.total > 1.227  # the warmest curve's apparent barrier
    assert mean.total > 0.02
