import numpy as np
import pytest
from scipy.signal import lfilter

from diodelab.analysis import Curve, Notice, analyze
from support.textbook import codes

TIME = np.arange(600.0)


def held(current, time=TIME, noise=0.01, seed=0, **fields):
    """In nA."""
    readings = 1e-9 * (current + noise * np.random.default_rng(seed).standard_normal(len(time)))
    curve = Curve(voltage=np.full(len(time), -1.0), current=readings, time=time, **fields)
    (result,) = analyze(curve).curves
    assert not any("failed" in (method.skipped or "") for method in result.methods.values())
    return result


def near(parameter, truth, share=0.2):
    return abs(parameter.value - truth) < 4 * parameter.stderr < 4 * share * abs(truth)


def constants(result):
    return [item for key, item in result.best.items() if key.startswith("time_constant")]


@pytest.mark.parametrize("taus", [[], [40], [8, 120], [2, 20, 200]])
def test_the_time_constants_are_counted_and_recovered(taus):
    found = constants(held(-10 - sum(3 * np.exp(-TIME / tau) for tau in taus), noise=0.003))
    assert len(found) == len(taus)
    assert all(map(near, found, taus))


def test_a_million_points_keep_a_fast_start():
    time = np.arange(1e6) / 10
    found = constants(held(5 + np.exp(-time / 3) + np.exp(-time / 9000), time))
    assert len(found) == 2
    assert all(map(near, found, [3, 9000]))


def test_a_drift_is_no_time_constant_and_does_not_spoil_one():
    alone = held(10 + TIME / 1800)
    assert near(alone.best["drift"], 2e-9)
    assert not constants(alone)
    assert near(held(10 + TIME / 1800 + np.exp(-TIME / 30)).best["time_constant"], 30)


@pytest.mark.parametrize("seed", range(6))
def test_a_random_walk_has_no_time_constant_and_no_switching(seed):
    result = held(50 + np.cumsum(np.random.default_rng(seed + 100).normal(0, 0.1, 600)))
    assert set(result.best) == {"initial_current", "final_current", "drift"}


@pytest.mark.parametrize("current", [5 - 0.3 * np.log1p(TIME), 5 * (1 + TIME) ** -0.7])
def test_a_law_without_a_time_scale_gets_none(current):
    result = held(current)
    assert result.methods["relaxation"].details["law"].endswith("of time")
    assert not constants(result)


def test_a_stretched_exponential_is_not_taken_for_several():
    best = held(5 + 3 * np.exp(-np.sqrt(TIME / 50))).best
    assert near(best["time_constant"], 50)
    assert near(best["stretching_exponent"], 0.5)


def test_steps_spikes_and_rounding_leave_the_time_constant():
    current = 10 + 4 * np.exp(-TIME / 60) + 1.0 * (TIME > 450) + 9.0 * np.isin(TIME, [30, 200])
    result = held(current)
    assert {"steps", "glitches"} <= codes(result)
    assert near(result.best["time_constant"], 60)
    (tau,) = constants(held(np.round(10 + 4 * np.exp(-TIME / 60), 1), noise=0))
    assert tau.value == pytest.approx(60, rel=0.03)


def test_breakdown_by_a_jump_by_compliance_and_by_the_stop_condition():
    assert near(held(np.where(TIME < 400, 2, 900)).best["time_to_breakdown"], 399.5)
    limited = held(np.minimum(2 + TIME / 100, 6), status=(TIME >= 400).astype(int))
    assert near(limited.best["time_to_breakdown"], 399.5)
    stop = (Notice("hold_stopped", ""),)
    assert near(held(np.exp(TIME / 100), warnings=stop).best["time_to_breakdown"], 598.5)
    assert "time_to_breakdown" not in held(9 * np.exp(-TIME / 200), warnings=stop).best
    assert "time_to_breakdown" not in held(np.where(TIME == 300, 900, 2)).best


def test_a_held_current_is_judged_by_its_voltage():
    volts = 0.5 + 0.02 * np.exp(-TIME / 50) + np.random.default_rng(0).normal(0, 1e-4, 600)
    (result,) = analyze(Curve(voltage=volts, current=np.full(600, 1e-3), time=TIME)).curves
    assert near(result.best["time_constant"], 50)
    assert result.understood["kind"] == "voltage against time at 1 mA"


@pytest.mark.parametrize("noise", [0.01, 1.0])
def test_a_switched_light(noise):
    time = np.arange(3600) / 10
    lit = (time // 60) % 2  # it ends with the light on, which is no breakdown
    decay = np.exp(-0.1 / 2)
    result = held(-2 - 98 * lfilter([1 - decay], [1, -decay], lit), time, noise)
    assert near(result.best["on_off_ratio"], 50)
    assert near(result.best["rise_time"], 2 * np.log(9))
    assert near(result.best["fall_time"], 2 * np.log(9))
    assert not {"time_to_breakdown", "time_constant", "drift"} & set(result.best)


def test_a_slow_detector_that_never_settles_says_so():
    decay = np.exp(-1 / 25)
    result = held(2 + 9 * lfilter([1 - decay], [1, -decay], (TIME // 60) % 2))
    assert "rise_time" in result.best
    assert "not_settled" in codes(result)


def test_edges_faster_than_the_readings_and_a_dark_current_in_the_noise_are_not_given():
    result = held(100.0 * ((TIME // 100) % 2))
    assert {"not_resolved", "noise_floor"} <= codes(result)
    assert not {"rise_time", "fall_time", "on_off_ratio"} & set(result.best)


def test_a_swinging_room_temperature_is_no_switched_light():
    assert "on_current" not in held(10 + np.sin(TIME / 20)).best


@pytest.mark.parametrize("current", [[], [1.0], [1, 2.0], [np.nan] * 9, [0.0] * 50, [1, 5, 2, 3.0]])
def test_next_to_no_readings(current):
    assert not constants(held(np.array(current), TIME[: len(current)], noise=0))
