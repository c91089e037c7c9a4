from dataclasses import replace

import numpy as np
import pytest
from random_diodes import Diode

from diodelab.analysis import Curve, analyze
from diodelab.analysis.iv import analyze_iv
from diodelab.common.status import Status
from support.iv import assert_recovers, codes, message, simulated, values, volts

DIODE = Diode()
BOTH_WAYS = volts(-1, 1)


def screened(curve, *expected):
    result = analyze_iv(curve)
    assert codes(result) == set(expected)
    assert_recovers(result.best, DIODE)
    return result


def test_swapped_leads_are_reported(rng):
    curve = DIODE.measure(rng, BOTH_WAYS)
    result = screened(replace(curve, voltage=-curve.voltage, current=-curve.current), "polarity")
    assert result.polarity == -1


def test_a_p_type_sample_may_conduct_at_negative_voltage():
    result = analyze_iv(simulated({"material": "p-Si"}, volts(0, -1)))
    assert not result.warnings
    assert result.understood["polarity"] == "forward bias is negative voltage"
    assert result.best["barrier_height"].value == pytest.approx(0.8, abs=1e-3)


def test_unsigned_currents_get_their_sign_back(rng):
    curve = DIODE.measure(rng, BOTH_WAYS)
    result = screened(replace(curve, current=np.abs(curve.current)), "unsigned_current")
    leakage = result.methods["reverse"].parameters["leakage_current"]
    assert leakage.value == pytest.approx(np.exp(DIODE.log_saturation), rel=0.02)


def test_a_current_counted_at_the_other_terminal(rng):
    curve = DIODE.measure(rng)
    assert "current sign" in screened(replace(curve, current=-curve.current)).understood


@pytest.mark.parametrize("noise", [0, 1e-5, 0.003])
def test_a_plateau_is_found_without_being_told(noise, rng):
    curve = DIODE.measure(rng)
    limit = 0.01 * (1 + noise * rng.standard_normal(len(curve)))
    clipped = np.where(curve.current > 0.01, limit, curve.current)
    result = screened(replace(curve, current=clipped), "compliance")
    assert f"{np.sum(curve.current > 0.01)} points at the 10 mA" in message(result, "compliance")


def test_status_bits_and_lost_readings(rng):
    curve = DIODE.measure(rng)
    status, current = np.zeros(len(curve), dtype=int), curve.current.copy()
    status[[20, 30, 40, 100]] = [Status.INVALID, Status.OFF_TEMPERATURE, Status.RETRIED, 1]
    current[[20, 50, 60, 100]] = [1.0, np.nan, 9.9e37, 0.02]
    curve = replace(curve, current=current, status=status)
    result = screened(curve, "invalid_points", "off_temperature", "compliance")
    assert "3 points" in message(result, "invalid_points")


def test_a_current_source_at_its_voltage_limit(rng):
    curve = DIODE.measure(rng)
    read_back = np.minimum(curve.voltage, 0.7 + 1e-6 * rng.standard_normal(len(curve)))
    result = screened(replace(curve, voltage=read_back), "compliance")
    assert "0.7 V limit" in message(result, "compliance")


@pytest.mark.parametrize("places", [[1, 50], [30, 31], [99, 100]])
@pytest.mark.parametrize("factor", [-1, 0, 1.2, 1000])
def test_glitches_are_left_out(places, factor, rng):
    curve = DIODE.measure(rng)
    current = curve.current.copy()
    current[places] *= factor
    result = analyze_iv(replace(curve, current=current))
    assert codes(result) & {"glitches", "limited_range"}
    assert_recovers(result.best, DIODE)


@pytest.mark.parametrize("offset", [-2e-10, 2e-10])
def test_an_offset_and_the_noise_floor_are_found(offset, rng):
    diode = Diode(barrier_height=1.1, floor=1e-11)
    curve = diode.measure(rng, BOTH_WAYS)
    result = analyze_iv(replace(curve, current=curve.current + offset))
    assert codes(result) == {"offset", "noise_floor"}
    details = result.methods["full_fit"].details
    assert details["model"]["offset_current"] == pytest.approx(offset, rel=0.05)
    assert details["noise"]["floor"] == pytest.approx(1e-11, rel=0.4)
    assert_recovers(result.best, diode)


@pytest.mark.parametrize("photocurrent", [3e-8, 1e-6, 1e-3])
@pytest.mark.parametrize("unsigned", [False, True])
def test_light_is_reported_and_taken_off(photocurrent, unsigned, rng):
    curve = replace(DIODE, photocurrent=photocurrent).measure(rng, BOTH_WAYS)
    result = analyze_iv(replace(curve, current=np.abs(curve.current)) if unsigned else curve)
    assert "light" in codes(result)
    assert_recovers(result.best, DIODE)


def test_unsorted_and_repeated_points_change_nothing(rng):
    curve = DIODE.measure(rng)
    order = rng.permutation(np.tile(np.arange(len(curve)), 2))
    mixed = replace(curve, voltage=curve.voltage[order], current=curve.current[order])
    assert screened(mixed, "unsorted", "duplicates").best == analyze_iv(curve).best


def test_there_and_back_without_hysteresis(rng):
    result = screened(DIODE.measure(rng, np.append(DIODE.voltage, DIODE.voltage[::-1])))
    assert "there and back" in result.understood["sweep"]


def test_hysteresis_is_reported_and_the_errors_cover_both_ways(rng):
    up, down = DIODE.measure(rng), Diode(barrier_height=0.74).measure(rng, DIODE.voltage[::-1])
    voltage, current = np.append(up.voltage, down.voltage), np.append(up.current, down.current)
    result = analyze_iv(replace(up, voltage=voltage, current=current))
    assert "hysteresis" in codes(result)
    assert result.best["barrier_height"].value == pytest.approx(0.745, abs=0.001)
    assert result.best["barrier_height"].stderr == pytest.approx(0.005, rel=0.2)


FAULTS = {
    "resistor": (lambda v: v / 4700, "4.7 kΩ"),
    "open": (lambda v: 0 * v + 2e-10, "open circuit"),
    "short": (lambda v: v / 0.3, "short circuit"),
    "short at a limit": (lambda v: np.clip(v / 0.05, -0.02, 0.02), "short circuit"),
    "opposed": (lambda v: 1e-6 * np.tanh(v / 0.052), "opposed contacts"),
    "opposed and soft": (lambda v: 1e-9 * np.sinh(v / 0.2), "opposed contacts"),
    "opposed and steep": (lambda v: 1e-12 * np.sinh(v / 0.05), "opposed contacts"),
}


def faulty(law, voltage, rng):
    current = law(voltage)
    current = current + np.hypot(1e-11, 1e-3 * current) * rng.standard_normal(len(voltage))
    return analyze_iv(Curve(voltage=voltage, current=current, temperature=300))


@pytest.mark.parametrize(("law", "words"), FAULTS.values(), ids=FAULTS)
def test_what_does_not_rectify_gives_no_values_and_names_the_cause(law, words, rng):
    result = faulty(law, BOTH_WAYS, rng)
    assert result.best == {}
    assert words in message(result, "not_rectifying")
    assert words in result.methods["cheung"].skipped


@pytest.mark.parametrize(
    "law",
    [lambda v: v / 4700, lambda v: 0 * v, lambda v: v**3 / 1e4, lambda v: v + 0.15 * v**3],
    ids=["resistor", "open", "power law", "heated resistor"],
)
def test_nor_does_one_side_of_it(law, rng):
    result = faulty(law, volts(0, 1), rng)
    assert result.best == {}
    assert "not_rectifying" in codes(result)


@pytest.mark.parametrize(
    ("sample", "kelvin", "end"),
    [
        ("au-gaas", 300, -2),
        ("ideal-si", 100, -2),
        ("cr-si", 77, -1),
        ("cr-si", 300, -1),
        ({"shunt_resistance": "5 kohm"}, 300, -2),
        ({"breakdown": {"voltage": "6 V", "width": "30 mV"}}, 300, -7),
        ({"material": "p-Si"}, 300, 2),
    ],
)
def test_a_reverse_sweep_is_neither_a_diode_nor_a_fault(sample, kelvin, end):
    result = analyze_iv(simulated(sample, np.linspace(0, end, 51), kelvin))
    assert result.best == {}
    assert not codes(result) & {"not_rectifying", "polarity", "no_fit"}
    assert result.polarity == -np.sign(end)
    assert result.methods["reverse"].skipped is None


@pytest.mark.parametrize("end", [0.1, 1.0])
def test_a_sharp_breakdown_is_not_taken_for_the_forward_side(end):
    sample = {"barrier_height": "1.05 eV", "breakdown": {"voltage": "6 V", "width": "10 mV"}}
    result = analyze_iv(simulated(sample, volts(-6.5, end, 0.02)))
    assert result.polarity == 1
    assert ("ideality" in result.best) == (end == 1.0)


def test_a_devices_other_sweep_settles_what_one_sweep_cannot():
    forward, back, fine = (
        simulated("cr-si", voltage, 77, source="run", material=None, name="D1")
        for voltage in (volts(0, 0.5), volts(0, -0.3), volts(-0.06, 0.06, 0.002))
    )
    assert codes(analyze_iv(fine)) & {"not_rectifying", "polarity"}
    lifted = replace(fine, current=fine.voltage / 1e3)
    first, second, third, fourth = analyze([forward, back, fine, lifted]).curves
    assert values(first.best) == values(analyze_iv(forward).best)
    assert (second.best, second.polarity) == ({}, 1)
    assert (third.best, third.warnings) == ({}, ())
    assert third.methods["differential_resistance"].details["peak"] == "tunnelling"
    assert "not_rectifying" in codes(fourth)


@pytest.mark.parametrize("count", [0, 1, 4])
def test_too_few_points_are_said_to_be(count, rng):
    result = analyze_iv(DIODE.measure(rng, np.linspace(0.1, 0.4, count)))
    assert result.best == {}
    assert "too_few_points" in codes(result)
