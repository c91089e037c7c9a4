"""What is known of the sample: temperature, area, A* and their uncertainties."""

from dataclasses import replace

import pytest
from random_diodes import Diode

from diodelab.analysis import Device
from diodelab.analysis.iv import analyze_iv
from support.iv import assert_recovers, codes, message, values

DIODE = Diode()


@pytest.mark.parametrize(
    ("device", "code", "option"),
    [
        (Device(richardson=112), "no_area", "--area"),
        (Device(area=0.01), "no_material", "--richardson"),
    ],
)
def test_without_area_or_richardson_only_the_barrier_is_lost(device, code, option, rng):
    result = analyze_iv(DIODE.measure(rng, device=device))
    assert set(result.best) == {"ideality", "saturation_current", "series_resistance"}
    assert codes(result) == {code}
    assert option in message(result, code)
    assert option in result.omitted["barrier_height"]
    assert result.methods["norde"].details["minimum"]["gamma"] == 2


def test_no_temperature_is_ever_assumed(rng):
    result = analyze_iv(DIODE.measure(rng, temperature=None))
    assert result.best["slope_voltage"].value == pytest.approx(1.2 * DIODE.thermal, rel=0.002)
    assert "--temperature" in result.omitted["ideality"]
    for method in result.methods.values():
        assert not {"ideality", "barrier_height"} & set(method.parameters)
    assert "--temperature" in result.methods["norde"].skipped
    assert result.methods["cibils"].parameters["series_resistance"].value == pytest.approx(20, 0.02)


def test_a_current_density_needs_no_area(rng):
    curve = DIODE.measure(rng)
    density = replace(curve, current=curve.current / DIODE.area, per_area=True)
    assert values(analyze_iv(density).best) == pytest.approx(values(analyze_iv(curve).best))
    result = analyze_iv(replace(density, device=Device(richardson=112)))
    assert_recovers(result.best, DIODE, ["ideality", "barrier_height"])
    assert result.best["saturation_current"].unit == "A/cm²"
    assert result.best["series_resistance"].unit == "ohm cm²"
    assert result.best["series_resistance"].value == pytest.approx(0.2, rel=0.01)


def test_the_thermometers_own_error_enters_the_standard_errors(rng):
    best = analyze_iv(DIODE.measure(rng, temperature_stderr=3.0)).best
    assert best["ideality"].stderr == pytest.approx(0.012, rel=0.01)
    assert best["barrier_height"].stderr == pytest.approx(0.008, rel=0.02)
