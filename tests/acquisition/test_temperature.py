import math

import numpy as np
import pytest

from diodelab.acquisition import RunFailedError
from diodelab.acquisition.engine.recording import Recording
from diodelab.acquisition.engine.settling import Stillness, ThermalWatch
from diodelab.acquisition.protocol.setup import SettleRule
from diodelab.common.status import Status
from diodelab.drivers.instruments.lakeshore335 import LakeShore335
from diodelab.drivers.roles import TemperatureReading

IV = "iv: {from: 0 V, to: 0.2 V, step: 50 mV, compliance: 10 mA}"
FAST = ["keithley2400", "lakeshore335"]


def settling_time(kelvin_at, sample_at=lambda time: None):
    rule = SettleRule.model_validate({"within": "0.2 K", "for": "60 s"})
    stillness = Stillness(300.0, rule)
    readings = ((t, TemperatureReading(kelvin_at(t), sample_at(t))) for t in range(0, 3000, 2))
    return next((t for t, reading in readings if stillness.settled(t, reading)), None)


def test_a_still_temperature_settles_after_the_dwell():
    assert settling_time(lambda t: 300.1) == 60


def test_the_first_crossing_is_not_settled():
    def ringing(t):
        return 300 - 5 * math.exp(-t / 200) * math.cos(t / 40)

    settled = settling_time(ringing)
    assert settled > 500
    assert all(abs(ringing(t) - 300) <= 0.2 for t in range(settled - 60, settled))


def test_a_slow_drift_through_the_band_is_not_settled():
    assert settling_time(lambda t: 299.0 + 0.005 * t) is None


def test_a_lagging_sample_is_waited_for():
    assert settling_time(lambda t: 300.0, lambda t: 300 - 5 * math.exp(-t / 100)) > 250


def test_a_cryostat_may_begin_outside_the_limits_but_not_leave_them():
    watch = ThermalWatch((100.0, 250.0))
    for time, kelvin in enumerate([295.0, 249.0]):
        assert watch.fault(time, TemperatureReading(kelvin)) is None
        watch.accept(time, TemperatureReading(kelvin))
    assert "limit of 250 K" in str(watch.fault(2, TemperatureReading(251.0)))
    assert "limit of 100 K" in str(watch.fault(2, TemperatureReading(200.0, sample=99.0)))


def test_nothing_is_measured_outside_the_temperature_limits(rig):
    lab = rig()
    with pytest.raises(RunFailedError, match="limit of 250 K"):
        lab.run(IV, head="limits: {current: 20 mA, voltage: 1 V, temperature: [77 K, 250 K]}")
    assert lab.sim.truth().extremes.current == 0


def test_heating_cooling_and_the_end_state(rig):
    lab = rig(instruments=FAST)
    loop = f"{{temperatures: [320 K, 280 K], settle: {{within: 0.2 K}}, steps: [{IV}]}}"
    lab.run(loop, more="end: {temperature: 300 K}")
    for sweep, kelvin in zip(lab.stored.sweeps, (320, 280), strict=True):
        assert sweep.setpoint == kelvin
        assert sweep.columns["temperature"] == pytest.approx(kelvin, abs=0.2)
    truth = lab.sim.truth()
    assert truth.kelvin == pytest.approx(300, abs=1.5)
    assert truth.energised == []
    assert np.diff(lab.stored.temperature_log["time"]).max() < 15


def test_sweeps_follow_a_continuous_ramp(rig):
    lab = rig(instruments=FAST)
    lab.run(f"{{ramp: {{from: 300 K, to: 288 K, rate: 2 K/min, every: 4 K}}, steps: [{IV}]}}")
    sweeps = lab.stored.sweeps
    measured = [sweep.columns["temperature"].mean() for sweep in sweeps]
    assert measured == pytest.approx([300, 296, 292, 288], abs=0.6)
    assert sweeps[2].columns["time"][0] - sweeps[1].columns["time"][0] == pytest.approx(
        120, rel=0.2
    )
    assert [list(sweep.flags) for sweep in sweeps] == [[]] + [["temperature_ramp"]] * 3


def too_soon(choice):
    rule = f"{{for: 10 s, timeout: 20 s, on_timeout: {choice}}}"
    return f"{{temperatures: 400 K, settle: {rule}, steps: [{IV}]}}"


def test_a_time_out_stops(rig):
    lab = rig()
    with pytest.raises(RunFailedError, match="did not settle at 400 K within 20 s"):
        lab.run(too_soon("stop"))
    assert (lab.stored.sweeps, lab.sim.truth().energised) == ([], [])


def test_a_time_out_skips_only_its_own_steps(rig):
    lab = rig()
    lab.run(too_soon("skip"), f"{{temperatures: 300 K, steps: [{IV}]}}")
    assert [sweep.setpoint for sweep in lab.stored.sweeps] == [300]
    assert len(lab.said("settle_timeout")) == 1


def test_a_time_out_goes_on_with_a_flag_and_the_measured_temperature(rig):
    lab = rig()
    lab.run(too_soon("continue"))
    (sweep,) = lab.stored.sweeps
    assert "not_settled" in sweep.flags
    assert (sweep.columns["status"] & Status.OFF_TEMPERATURE).all()
    assert sweep.columns["temperature"].max() < 350


@pytest.mark.parametrize(
    ("choice", "outcomes"), [("flag", ["complete"]), ("repeat", ["repeated", "complete"])]
)
def test_a_sweep_that_drifts_is_flagged_or_repeated(rig, before, choice, outcomes):
    lab = rig(instruments=FAST)
    before(
        Recording,
        "__init__",
        lambda *given: given[-1].sweep == 1 and lab.sim.inject("heater:for=3s"),
    )
    slow = "iv: {values: [0.1 V, 0.2 V], delay: 10 s}"
    rule = f"{{within: 0.2 K, on_drift: {choice}}}"
    lab.run(f"{{temperatures: 296 K, settle: {rule}, steps: [{slow}]}}")
    sweeps = lab.stored.sweeps
    assert [sweep.outcome for sweep in sweeps] == outcomes
    assert "temperature_drift" in sweeps[0].flags


@pytest.mark.parametrize("model", ["lakeshore321", "lakeshore335"])
@pytest.mark.parametrize(
    ("fault", "cause"), [("sensor", "sensor|input"), ("heater", "running away")]
)
def test_a_thermal_fault_stops_the_run(rig, model, fault, cause):
    lab = rig(f"{fault}:at=5min", instruments=["keithley2400", model])
    with pytest.raises(RunFailedError, match=cause):
        lab.run("{temperatures: 300 K, steps: [wait: 1 h]}")
    truth = lab.sim.truth()
    assert truth.energised == []
    assert truth.now < 400


def test_a_thermostat_set_by_hand(rig):
    lab = rig(instruments=["keithley2400", "manual"])
    assert lab.run(f"{{temperatures: [200 K, 350 K], steps: [{IV}]}}").safe
    assert [sweep.columns["temperature"][0] for sweep in lab.stored.sweeps] == [200, 350]


def test_a_sample_thermometer_is_stored_and_held_against_the_controllers(rig, monkeypatch):
    lab = rig(instruments=FAST)
    monkeypatch.setattr(LakeShore335, "read", lambda self: TemperatureReading(295.0, 305.0))
    lab.run(IV)
    (sweep,) = lab.stored.sweeps
    assert set(sweep.columns["temperature"]) == {305.0}
    assert list(sweep.flags) == ["thermometers_differ"]


@pytest.mark.parametrize(("dwell", "flags"), [(0, ["sample_may_lag"]), (60, [])])
def test_a_dwell_too_short_for_the_sample_to_follow_is_flagged(rig, dwell, flags):
    lab = rig(instruments=["keithley2400", "lakeshore331"])
    settle = f"{{within: 3 K, for: {dwell} s, drift: 100 K/min}}"
    lab.run(f"{{temperatures: 320 K, rate: 20 K/min, settle: {settle}, steps: [{IV}]}}")
    (sweep,) = lab.stored.sweeps
    first = lab.sim.readings()[-len(sweep)]
    assert (abs(sweep.columns["temperature"][0] - first.kelvin) > 3) == bool(flags)
    assert list(sweep.flags) == flags
