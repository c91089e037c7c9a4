"""What must hold for any diode, and for any numbers at all."""

import json
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import example, given, settings
from hypothesis import strategies as st
from random_diodes import draw, spoilt

from diodelab.analysis import Curve, Device
from diodelab.analysis.iv import analyze_iv, quick_estimate

seeds = st.integers(0, 2**32 - 1)
few = settings(max_examples=15)


def measured(seed):
    rng = np.random.default_rng(seed)
    diode = draw(rng)
    curve = diode.measure(rng)
    return spoilt(diode, curve, rng)[0] if seed % 2 else curve, rng


def assert_same(one, other, scale=1.0):
    """Every method's values, to a tenth of their errors, once the currents' scale is undone."""
    for name, method in one.methods.items():
        twin = other.methods[name].parameters
        assert set(twin) == set(method.parameters), name
        for key, item in method.parameters.items():
            factor = {"A": scale, "ohm": 1 / scale}.get(item.unit, 1.0)
            assert abs(twin[key].value / factor - item.value) <= 0.1 * item.stderr, (name, key)


@few
@given(seeds, st.sampled_from([1e-3, 0.37, 1e3]))
def test_results_do_not_depend_on_units(seed, scale):
    curve, _ = measured(seed)
    device = replace(curve.device, area=curve.device.area * scale)
    scaled = replace(curve, current=curve.current * scale, device=device)
    assert_same(analyze_iv(curve), analyze_iv(scaled), scale)


@few
@given(seeds)
def test_results_do_not_depend_on_the_order_of_the_points(seed):
    curve, rng = measured(seed)
    order = rng.permutation(len(curve))
    shuffled = replace(curve, voltage=curve.voltage[order], current=curve.current[order])
    assert_same(analyze_iv(curve), analyze_iv(shuffled))


@few
@given(seeds, st.sampled_from([(-1, -1), (1, -1), (-1, 1)]))
def test_results_do_not_depend_on_polarity(seed, signs):
    curve, _ = measured(seed)
    turned = replace(curve, voltage=signs[0] * curve.voltage, current=signs[1] * curve.current)
    assert_same(analyze_iv(curve), analyze_iv(turned))


@pytest.mark.filterwarnings("error::RuntimeWarning")
@settings(max_examples=150)
@example([(-3.9, -0.96), (-0.7, -0.36), (0.9, -0.2), (4.6, -0.65)], 0)  # a dip in four readings
@example([(-1.38, -0.81), (0.44, -0.758), (1.09, -0.385), (1.33, -0.304), (4.03, -0.111)], 0)
@given(st.lists(st.tuples(st.floats(-5, 5) | st.floats(), st.floats(-1, 1) | st.floats())), seeds)
def test_any_numbers_give_a_result_fit_for_json(pairs, seed):
    voltage, current = np.array(pairs).reshape(-1, 2).T
    if seed % 2:
        voltage, current = np.sort(voltage), np.sort(current)
    device = Device(area=0.01, material="n-Si", doping=1e16, interlayer_thickness=1e-7)
    curve = Curve(voltage=voltage, current=current, temperature=300, device=device)
    result = analyze_iv(curve)
    json.dumps(result.to_json(), allow_nan=False)
    assert set(quick_estimate(curve)) == set(result.best)


@pytest.mark.parametrize(("spoil", "most_wrong"), [(False, 1), (True, 3)])
def test_errors_are_honest_and_near_the_cramer_rao_bound(spoil, most_wrong):
    ratios, held, wrong = [], [], 0
    for seed in range(150):
        rng = np.random.default_rng([99, seed])
        diode = draw(rng)
        curve = diode.measure(rng)
        curve, sound = spoilt(diode, curve, rng) if spoil else (curve, curve.voltage)
        best, bounds = quick_estimate(curve), diode.bounds(sound)
        errors = {n: abs(best[n].value - getattr(diode, n)) for n in bounds if n in best}
        wrong += "ideality" not in best or any(errors[n] > 6 * bounds[n] for n in errors)
        ratios += [errors[n] / bounds[n] for n in errors]
        held += [errors[n] < 1.96 * best[n].stderr for n in errors]
    assert wrong <= most_wrong
    assert np.median(ratios) / 0.6745 < 1.25
    assert 0.9 < np.mean(held) < 0.99
