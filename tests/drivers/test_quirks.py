"""What single models do that their relatives do not, and that a driver must allow for."""

import pytest

from diodelab.common.errors import InputError
from diodelab.drivers.errors import SensorError, WrongInstrumentError
from diodelab.drivers.roles import Envelope
from support.racks import cv, iv, simulated, start, sweep

HIGH_VOLTAGE = Envelope(1e-3, (-200.0, 1.0))


@pytest.mark.parametrize("model", ["keithley2400", "keithley6514", "keithley6517"])
def test_nothing_is_sent_while_a_serial_clear_would_discard_it(model):
    with simulated(f"{model}:link=serial:clear_ms=30") as lab:
        (box,) = lab.rack.parts.values()
        box.write(":OUTP ON" if model == "keithley2400" else ":SYST:ZCH OFF")
        assert not box.is_off()
        box.send_off()
        assert box.is_off()


def test_the_off_commands_go_out_though_the_clear_is_not_answered():
    with simulated("keithley2400:link=serial") as lab:
        start(lab.rack, iv([0.1])[0]).measure([0.1])
        lab.sim.inject("timeout:smu:for=1 h")
        lab.rack.parts["smu"].send_off()
        assert lab.sim.truth().energised == []


@pytest.mark.parametrize(
    ("wiring", "sweep_"),
    [
        ("", iv([-0.5, 0.3], 50e-9)),
        ("", iv([-0.5, 0.3], 50e-9, fixed_range=1e-6)),
        ("", iv([1e-3], 0.01, "current")),
        (":sense=4-wire", iv([0.1, 0.3], 1e-3)),
    ],
)
def test_a_2400_takes_a_compliance_far_below_its_range_after_a_reset(wiring, sweep_):
    with simulated(f"keithley2400{wiring}", "tib2-sic") as lab:
        assert len(sweep(lab.rack, *sweep_)) == len(sweep_[1])
        assert lab.sim.truth().incidents == []


def test_a_2400_makes_four_conversions_a_point_and_the_estimate_knows():
    settings, levels = iv([0.1] * 10, nplc=10)
    with simulated("keithley2400") as lab:
        sweep(lab.rack, settings, levels)
        truth = lab.sim.truth()
        assert truth.seconds["integration"] == pytest.approx(10 * 4 * 0.2)
        assert lab.rack.iv.seconds(settings, levels) == pytest.approx(truth.now, rel=0.03)


@pytest.mark.parametrize("model", ["keithley2450"])
def test_an_open_interlock_is_named_before_a_sweep_that_needs_it(model):
    high = iv([0.0, -150.0], 1e-4, envelope=HIGH_VOLTAGE)
    with simulated(f"{model}:interlock=open") as lab:
        assert "interlock" in lab.rack.iv.objections(*high)[0]
        with pytest.raises(InputError, match="interlock"):
            sweep(lab.rack, *high)
        assert lab.sim.truth().extremes.voltage == (0, 0)
        assert sweep(lab.rack, *iv([-1.0], 1e-4))[0].voltage == pytest.approx(-1, abs=0.01)


@pytest.mark.parametrize("model", ["keithley2450"])
def test_an_interlock_that_opens_during_a_sweep_is_named_and_may_be_closed_again(model):
    settings, levels = iv([-150.0], 1e-4, envelope=HIGH_VOLTAGE)
    with simulated(model) as lab:
        lab.rack.route("iv")
        lab.rack.iv.configure(settings)
        lab.rack.iv.measure(levels)
        lab.sim.inject("interlock:for=1 h")
        with pytest.raises(WrongInstrumentError, match="interlock"):
            lab.rack.iv.measure(levels)
        lab.clock.sleep(3600)
        assert lab.rack.iv.objections(settings, levels) == []


@pytest.mark.parametrize("model", ["lakeshore335", "lakeshore336"])
def test_a_heater_fault_that_is_told_only_once_is_believed(model):
    with simulated(model) as lab:
        thermostat = lab.rack.thermostat
        thermostat.configure()
        thermostat.go_to(300.0)
        lab.sim.inject("heater-open")
        with pytest.raises(SensorError, match="the heater is open"):
            thermostat.read()


def test_a_heater_that_failed_unnoticed_is_not_switched_on_again():
    with simulated("lakeshore336") as lab:
        lab.rack.thermostat.configure()
        lab.rack.thermostat.go_to(300.0)
        lab.sim.inject("heater-open:for=1 s")
        lab.clock.sleep(2)
        with pytest.raises(SensorError, match="the heater is open"):
            lab.rack.thermostat.go_to(310.0)
        assert lab.sim.truth().energised == []


@pytest.mark.parametrize(("model", "output"), [("lakeshore335", 2), ("lakeshore336", 4)])
def test_an_output_that_only_copies_a_reading_is_no_heater_left_on(model, output):
    with simulated(model) as lab:
        lab.rack.parts["thermostat"].write(f"OUTMODE {output},4,1,0")
        assert [report.confirmed for report in lab.rack.make_safe()] == [True]


def test_a_4192a_is_given_a_frequency_with_no_more_decimals_than_it_takes():
    with simulated("hp4192a") as lab:
        (reading,) = sweep(lab.rack, *cv([0.0], [10**3.5]))
        assert reading.frequency == pytest.approx(3162.3, abs=0.01)


@pytest.mark.parametrize("model", ["e4980a", "hp4284a"])
def test_a_bridge_is_asked_for_each_reading_once(model):
    with simulated(model) as lab:
        assert sweep(lab.rack, *cv([0.0]))[0].capacitance > 0
        assert lab.sim.truth().incidents == []
