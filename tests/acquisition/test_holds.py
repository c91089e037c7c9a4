import numpy as np
import pytest

from diodelab.acquisition import Control, check, parse_protocol
from diodelab.analysis import read
from diodelab.common.errors import InputError

HOLD = "hold: {at: -1 V, for: 10 s, every: 1 s}"
IV = "iv: {values: [0.2 V]}"


@pytest.fixture
def lab(rig):
    return rig(instruments=["keithley2400", "e4980a"])


def seconds_biased(lab):
    times, volts = np.transpose(lab.sim.voltages())
    return np.diff(times)[volts[:-1] < -0.9].sum()


def test_it_reads_on_time_and_the_level_stays_put(lab):
    lab.run(HOLD)
    (curve,) = read(lab.file)
    assert curve.kind == "hold"
    np.testing.assert_allclose(curve.time, np.arange(11), atol=0.15)
    np.testing.assert_allclose(curve.current, lab.sim.true_current(-1, 295), rtol=0.01)
    assert seconds_biased(lab) == pytest.approx(10, abs=0.5)
    assert check(parse_protocol(lab.stored.header.protocol), lab.bench).seconds == pytest.approx(
        lab.stored.duration, rel=0.1
    )


def test_it_holds_a_current_or_reads_capacitance_at_logarithmic_intervals(lab):
    timing = "for: 1000 s, every: 1 s, points: 5, spacing: log"
    lab.run(
        f"hold: {{at: 1 mA, {timing}}}",
        f"hold: {{at: -1 V, frequency: 1 MHz, {timing}}}",
        more="contact_check: false",
    )
    voltage, capacitance = lab.stored.sweeps
    assert (voltage.signal, capacitance.signal) == ("voltage", "capacitance")
    for sweep in (voltage, capacitance):
        np.testing.assert_allclose(sweep.columns["elapsed"], [0, 1, 10, 100, 1000], atol=0.3)
    true = lab.sim.true_admittance(-1, 1e6, 295).imag / (2e6 * np.pi)
    np.testing.assert_allclose(read(lab.file)[1].capacitance, true, rtol=0.01)


def test_a_meter_that_cannot_keep_up_still_ends_on_time(lab):
    lab.run("hold: {at: -1 V, for: 2 s, every: 10 ms}")
    assert lab.stored.sweeps[0].columns["elapsed"][-1] == pytest.approx(2, abs=0.2)
    notes = check(parse_protocol(lab.stored.header.protocol), lab.bench).notes
    assert any("fewer points than asked" in note for note in notes)


@pytest.mark.parametrize(
    ("keys", "outcome", "cause"),
    [
        ("until: {above: 1 mA}, stop_at_compliance: false", "complete", "above 1 mA"),
        ("nplc: 1", "compliance", "compliance"),
    ],
)
def test_a_breakdown_ends_it(lab, at_point, keys, outcome, cause):
    at_point(4, lambda: lab.sim.inject("short"))
    stressed = f"{HOLD[:-1]}, {keys}}}"
    lab.run(f"{{repeat: 1, steps: [{stressed}, {IV}]}}")
    hold, after = lab.stored.sweeps
    assert (len(hold), hold.outcome) == (5, outcome)
    assert cause in hold.flags["hold_stopped"]
    assert after.conditions["stress_time"]["value"] == pytest.approx(4, abs=0.3)


def test_cycles_carry_the_stress_so_far_and_a_resumption_adds_none(lab, at_point):
    control = Control()
    at_point(18, control.stop)
    lab.run(IV, f"{{repeat: 3, steps: [{HOLD}, {IV}]}}", control=control)
    lab.resume()
    curves = read(lab.file)
    assert [curve.variables["stress_time"].value for curve in curves] == [0, 0, 10, 10, 20, 20, 30]
    assert seconds_biased(lab) == pytest.approx(30, abs=1.5)
    joined = curves[3]
    assert (joined.time[0], joined.time[-1]) == (0, pytest.approx(10, abs=0.15))
    assert (np.diff(joined.time) >= 0).all()
    assert "hold_interrupted" in [notice.code for notice in joined.warnings]


def test_a_pause_switches_off_and_stops_its_clock(lab, at_point):
    control, energised = Control(), []
    at_point(3, control.pause)

    def carry_on(event):
        if getattr(event, "code", "") == "paused":
            energised.append(lab.sim.truth().energised)
            lab.sim._link.sleep(100)
            control.resume()

    lab.run(HOLD, control=control, listeners=[carry_on])
    (sweep,) = lab.stored.sweeps
    assert energised == [[]]
    assert np.ptp(sweep.columns["time"]) > 109
    assert seconds_biased(lab) == pytest.approx(10, abs=0.7)
    assert "paused" in sweep.flags["hold_interrupted"]


@pytest.mark.parametrize(
    ("keys", "cause"),
    [
        ("at: -5 V, for: 1 s, every: 1 s", "beyond the voltage limit"),
        ("at: -1 V, for: 1 s", "either 'every' or"),
        ("at: -1, for: 1 s, every: 1 s", "has no unit"),
        ("at: -1 V, for: 1 s, every: 1 s, spacing: log", "'for' longer than 'every'"),
        ("at: -1 V, for: 1000 h, every: 1 ms", "at most 5,000,000"),
        ("at: -1 V, for: 1 s, every: 1 s, until: {above: 1 V}", "is a voltage; write a current"),
        ("at: -1 V, for: 1 s, every: 1 s, until: {over: 1 uA}", "unknown key 'over'"),
        ("at: 1 mA, for: 1 s, every: 1 s, frequency: 1 MHz", "is a current; write a voltage"),
        ("at: -1 V, for: 1 s, every: 1 s, level: 10 mV", "goes only with 'frequency'"),
    ],
)
def test_a_mistake_is_refused_with_its_line(keys, cause):
    with pytest.raises(InputError, match=f"line 2: .*{cause}"):
        check(parse_protocol(f"limits: {{current: 1 mA, voltage: 2 V}}\nsteps: [hold: {{{keys}}}]"))
