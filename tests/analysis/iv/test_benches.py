"""What ordinary benches do to a curve, light, and curves that could be read two ways."""

from dataclasses import replace

import numpy as np
import pytest
from imperfect_benches import imperfect
from random_diodes import Diode

from diodelab.analysis import Curve, InputError, analyze
from diodelab.analysis.iv import analyze_iv, forward_points, quick_estimate
from support.iv import assert_recovers, codes, message, values, volts

near = pytest.approx


def test_imperfect_benches_give_n():
    for seed in range(30):
        diode, curve = imperfect(np.random.default_rng([5, seed]))
        assert quick_estimate(curve)["ideality"].value == near(diode.ideality, rel=0.03), seed


def test_changes_of_range_are_taken_out(rng):
    diode = Diode(relative_noise=1e-4)
    curve = diode.measure(rng)
    gains = 1 + 0.015 * (curve.current > 1e-5) - 0.01 * (curve.current > 1e-3)
    result = analyze_iv(replace(curve, current=curve.current * gains))
    assert codes(result) == {"range_change"}
    jumps = result.methods["full_fit"].details["range_changes"]
    assert [jump["share"] for jump in jumps] == near([0.015, -0.01], abs=0.001)
    assert result.best["ideality"].value == near(diode.ideality, rel=5e-4)


@pytest.mark.parametrize("form", ["shockley", "rhoderick"])
def test_an_offset_in_the_voltage_does_not_move_the_barrier(form, rng):
    diode = Diode(1.4, 0.65, form=form, relative_noise=3e-4)
    curve = diode.measure(rng)
    result = analyze_iv(replace(curve, voltage=curve.voltage + 0.005))
    assert codes(result) == {"voltage_offset"}
    assert result.best["barrier_height"].value == near(0.65, abs=3e-4)
    assert forward_points(result).voltage[:3] == near([0.01, 0.02, 0.03], abs=1e-4)


def test_currents_rounded_to_a_microampere(rng):
    diode = Diode(barrier_height=0.9)
    curve = diode.measure(rng, volts(-1, 1, 0.02))
    result = analyze_iv(replace(curve, current=curve.current.round(6)))
    assert codes(result) == {"noise_floor"}
    assert_recovers(result.best, diode)


@pytest.mark.parametrize("step", [0.005, 0.03])
@pytest.mark.parametrize("signs", [(1, 1), (1, -1), (-1, -1)])
def test_a_lit_cell_gives_its_figures_in_any_convention(step, signs, rng):
    cell = Diode(1.3, 0.8, 0.5, 500, area=1, photocurrent=0.035, relative_noise=3e-4, floor=1e-6)
    fine = np.linspace(0, 0.6, 6001)
    true = cell.current(fine)
    short, open_, power = -true[0], np.interp(0, true, fine), (-fine * true).max()
    curve = cell.measure(rng, np.arange(0, 1.1 * open_, step))
    curve = replace(curve, voltage=signs[0] * curve.voltage, current=signs[1] * curve.current)
    (result,) = analyze(curve, irradiance="1000 W/m2").curves
    expected = {
        "short_circuit_current": short,
        "open_circuit_voltage": open_,
        "fill_factor": power / (short * open_),
        "efficiency": 100 * power / 0.1,
        "responsivity": short / 0.1,
    }
    assert {name: values(result.best)[name] for name in expected} == near(expected, rel=0.003)
    assert result.best["ideality"].value == near(1.3, rel=0.03)


def test_a_photodiode_in_reverse_gives_its_responsivity(rng):
    curve = Diode(photocurrent=4e-4, relative_noise=1e-3).measure(rng, volts(-5, 0, 0.1))
    (result,) = analyze(curve, light_power="1 mW").curves
    assert "light" in codes(result)
    expected = {"short_circuit_current": 4e-4, "responsivity": 0.4}
    assert values(result.best) == near(expected, rel=0.003)


def test_a_curve_that_fits_two_ways_says_both_and_forward_settles_it(rng):
    """Sixty junctions in series in the dark, or the breakdown of one."""
    curve = Diode(72, 0.85, 5, 1e7, floor=1e-9).measure(rng, volts(0, 40, 0.25))
    words = message(analyze_iv(curve), "ambiguous_curve")
    assert "--forward positive" in words
    assert "--forward negative" in words
    stack, broken = (analyze(curve, forward=side).curves[0] for side in ("positive", "negative"))
    assert stack.best["ideality"].value == near(72, rel=0.01)
    assert (broken.best, broken.polarity) == ({}, -1)
    assert not (codes(stack) | codes(broken)) & {"ambiguous_curve", "polarity"}


def test_forward_makes_no_diode_of_a_resistor_and_takes_only_a_side():
    resistor = Curve(voltage=volts(-1, 1), current=volts(-1, 1) / 4700)
    assert "not_rectifying" in codes(analyze(resistor, forward="positive").curves[0])
    with pytest.raises(InputError, match="'positive' or 'negative'"):
        analyze(resistor, forward="up")


@pytest.mark.parametrize(("low", "high"), [(1, 29), (20, 29)])
def test_a_reverse_sweep_well_above_the_noise_is_not_too_few_points(low, high, rng):
    voltage = -np.linspace(low, high, 29)
    current = -1e-9 * np.exp(0.9 * np.sqrt(-voltage)) + 1e-11 * rng.standard_normal(29)
    curve = Curve(voltage=voltage, current=current, temperature=300)
    (result,) = analyze(curve, material="n-Si", area="1 mm2").curves
    assert result.methods["reverse"].details["mechanism"] == "undetermined: needs --doping"
