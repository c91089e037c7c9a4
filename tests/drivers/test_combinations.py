"""A source with an ammeter in its low lead, and a source that biases C-V through a tee."""

import pytest

from diodelab.acquisition.protocol.bench import connect
from diodelab.common.status import Status
from diodelab.drivers.errors import WrongInstrumentError
from diodelab.drivers.roles import Envelope
from support.racks import ROOM, cv, iv, offline, simulated, start, sweep
from support.slew import steepest

HIGH = Envelope(1e-3, (-210.0, 2.0), slew=100.0)
TEE = "model: bias_tee, source: box0, resistance: 100 kohm, capacitance: 1 uF, most_voltage: 100 V"
SMU, LCR, METER = (
    f"model: {model}, address: 'GPIB0::{at}::INSTR'"
    for at, model in enumerate(("keithley2400", "e4980a", "keithley6514"), 1)
)


@pytest.mark.parametrize(
    "instruments",
    [
        "keithley2400,keithley6514",
        "keithley2400:polarity=reversed,keithley6517",
        "keithley2450,keithley617",
        "keithley2602b,keithley6487",
        "keithley236,keithley614:function=amps:range=2e-9",
    ],
)
def test_the_ammeter_sees_what_the_source_cannot(instruments):
    with simulated(instruments, "pt-ga2o3") as lab:
        small, large = sweep(lab.rack, *iv([0.32, 0.9]))
        true = lab.sim.true_current(small.voltage, ROOM)
        assert 2e-11 < true < 1e-9
        assert small.current == small.more[1] == pytest.approx(true, rel=0.08)
        assert large.current == large.more[0] > 1e-5
        assert (small.status, large.status & Status.OVERFLOW) == (0, 2 * ("614:" in instruments))
        assert list(lab.rack.iv.columns) == ["source_current", "ammeter_current"]
        assert (lab.sim.truth().energised, lab.rack.notes()) == ([], [])


def test_an_ammeter_that_is_not_in_series_stops_the_sweep(monkeypatch):
    with simulated("keithley2400,keithley6514") as lab:
        monkeypatch.setattr(lab.rack.parts["electrometer"], "read_amps", lambda: 1e-14)
        with pytest.raises(WrongInstrumentError, match="wire its HI"):
            sweep(lab.rack, *iv([0.2]))


def test_what_a_combination_cannot_do_is_said_beforehand():
    assert "give box0 'ammeter: box1'" in offline(SMU, METER).notes()[0]
    low_lead = offline(f"{SMU}, ammeter: box1", METER).iv
    wide = Envelope(0.1, (-1.0, 1.0))
    assert "up to 21 mA" in low_lead.objections(*iv([0.5], 0.1, envelope=wide))[0]
    tee = offline(SMU, LCR, TEE).cv
    assert tee.objections(*cv([-100.0], envelope=HIGH)) == []
    assert "takes up to 100 V" in tee.objections(*cv([-101.0], envelope=HIGH))[0]


@pytest.mark.parametrize(
    ("instruments", "limit"),
    [
        ("keithley2410,e4980a,bias_tee", 1e-3),
        ("keithley2450:polarity=reversed,hp4192a,bias_tee:uf=1", 2e-6),  # slow to charge
        ("keithley6517,hp4284a,bias_tee", 1e-3),
    ],
)
def test_a_tee_gives_the_true_bias_capacitance_and_leakage(instruments, limit):
    envelope = Envelope(limit, HIGH.voltage, slew=HIGH.slew)
    with simulated(instruments, "pt-ga2o3") as lab:
        readings = sweep(lab.rack, *cv([-20.0, -60.0], envelope=envelope))
        true = (each for each in lab.sim.readings() if each.instrument == "lcr")
        meter = max(true, key=lambda each: abs(each.voltage))
        assert readings[-1].voltage == pytest.approx(-60, abs=0.1)
        assert abs(meter.voltage) == pytest.approx(60, abs=0.1)
        assert readings[-1].capacitance == pytest.approx(meter.capacitance + 1e-13, rel=0.01)
        assert readings[-1].more[0] == pytest.approx(lab.sim.true_current(-60, ROOM), abs=5e-10)
        assert [each.status for each in readings] == [0, 0]
        tenths = [(0.0, 0.0)]  # the capacitor rounds each step off, so its record is a curve
        for time, volts in lab.sim.voltages():
            tenths += [(time, volts)] * (time > tenths[-1][0] + 0.1)
        assert steepest(tenths) <= 100
        assert abs(lab.sim.voltages()[-1][1]) < 0.1
        assert (lab.sim.truth().energised, lab.sim.truth().incidents) == ([], [])


def test_a_tee_that_a_cut_left_charged_is_discharged_before_a_relay_moves():
    with simulated("keithley2410,e4980a,bias_tee,switch", "pt-ga2o3") as lab:
        settings, levels = cv([-50.0], envelope=HIGH)
        start(lab.rack, settings).measure(levels)
        lab.rack.make_safe()
        assert lab.sim.voltages()[-1][1] < -45
        assert "MAY STILL BE CHARGED" in lab.rack.cautions()[0]
        lab.rack.close()
        with connect(lab.bench) as resumed:
            resumed.rack.open()
            assert sweep(resumed.rack, *iv([0.9]))[0].current > 1e-5
            assert resumed.rack.cautions() == []
        assert lab.sim.truth().incidents == []
