"""What the thermostat role promises, on every controller and by hand."""

import json

import pytest

from diodelab.common.errors import InputError
from diodelab.drivers.errors import InstrumentError, SensorError, WrongInstrumentError
from diodelab.drivers.instruments.thermocouple import kelvin_at, millivolts_at
from support.racks import CONTROLLERS, LAKE_SHORES, ROOM, Person, scripted, simulated

THERMOCOUPLE = "thermocouple,keithley199"
BY_HAND = ["manual", f"manual,{THERMOCOUPLE}"]

every_controller = pytest.mark.parametrize("model", CONTROLLERS)


def heating(lab, kelvin, rate=None):
    lab.rack.thermostat.configure()
    lab.rack.thermostat.go_to(kelvin, rate)
    return lab.rack.thermostat


def read_for_a_minute(lab):
    for _ in range(6):
        lab.rack.thermostat.read()
        lab.clock.sleep(10)


@pytest.mark.parametrize("instruments", [*CONTROLLERS, *BY_HAND, f"lakeshore321,{THERMOCOUPLE}"])
def test_it_reaches_the_set_point_and_switches_off(instruments):
    with simulated(instruments) as lab:
        thermostat = lab.rack.thermostat
        json.dumps(thermostat.configure(), allow_nan=False)
        assert lab.sim.truth().energised == []
        thermostat.go_to(320.0)
        lab.clock.sleep(1200)
        reading = thermostat.read()
        assert reading.control == pytest.approx(320, abs=0.3)
        assert (reading.sample or 320) == pytest.approx(lab.sim.truth().kelvin, abs=0.5)
        assert lab.sim.truth().energised == ["thermostat"]
        thermostat.off()
        assert (lab.sim.truth().energised, lab.sim.truth().incidents) == ([], [])


@every_controller
def test_a_ramp_starts_from_the_present_temperature(model):
    with simulated(model) as lab:
        thermostat = heating(lab, 400.0)  # leaves a set point that is far away
        thermostat.go_to(350.0, 2 / 60)
        lab.clock.sleep(600)
        read_for_a_minute(lab)
        assert thermostat.read().control == pytest.approx(ROOM + 22, abs=2.5)


@every_controller
def test_what_it_cannot_do_is_refused(model):
    with simulated(model) as lab:
        for setpoint, rate in ((1500.0, None), (300.0, 5.0), (300.0, 1e-4)):
            assert lab.rack.thermostat.objections(setpoint, rate)
            with pytest.raises(InputError):
                heating(lab, setpoint, rate)
        assert lab.sim.truth().energised == []


@pytest.mark.parametrize(
    "model", [*CONTROLLERS, "lakeshore321:fault_reply=zero", "lakeshore321:fault_reply=high"]
)
def test_an_unplugged_sensor_is_a_fault_and_not_a_temperature(model):
    with simulated(model) as lab:
        thermostat = heating(lab, 300.0)
        lab.sim.inject("sensor")
        with pytest.raises(SensorError, match="thermostat: the sensor"):
            thermostat.read()


@pytest.mark.parametrize("model", LAKE_SHORES[1:])
def test_an_open_heater_is_a_fault(model):
    with simulated(model) as lab:
        heating(lab, 320.0)
        lab.sim.inject("heater-open")
        with pytest.raises(SensorError, match="the heater is open"):
            read_for_a_minute(lab)


@pytest.mark.parametrize("model", ["lakeshore321:power_up=off", *CONTROLLERS[1:]])
def test_a_heater_that_a_power_cut_left_off_is_noticed(model):
    with simulated(model) as lab:
        heating(lab, 320.0)
        lab.sim.inject("power-cycle:thermostat")
        with pytest.raises(InstrumentError):
            read_for_a_minute(lab)


@pytest.mark.parametrize("quirk", ["gap_ms=500", "padding=nul", "padding=none", "baud=300"])
def test_the_321_works_whatever_its_manual_leaves_open(quirk):
    with simulated(f"lakeshore321:{quirk}") as lab:
        assert heating(lab, 300.05).read().control == pytest.approx(ROOM, abs=1)
        lab.rack.thermostat.off()
        assert lab.sim.truth().incidents == []


@pytest.mark.parametrize("model", LAKE_SHORES)
def test_the_heater_range_and_the_terms_come_from_the_bench_file(model):
    keys = {f"model: {model},": f"model: {model}, heater_range: low, pid: [60, 30, 5],"}
    with simulated(model, edit=keys) as lab:
        heating(lab, 400.0)
        lab.clock.sleep(300)
        assert lab.sim.truth().kelvin < 310
        query = "RSET?" if model == "lakeshore321" else "PID? 1"
        assert "30" in lab.rack.parts["thermostat"].ask(query)


def test_a_second_input_reads_the_sample():
    keys = {"model: lakeshore336,": "model: lakeshore336, sample_input: B,"}
    with simulated("lakeshore336", edit=keys) as lab:
        heating(lab, 350.0)
        lab.clock.sleep(100)
        reading = lab.rack.thermostat.read()
        assert reading.sample == pytest.approx(lab.sim.truth().kelvin, abs=0.2)
        assert reading.control > reading.sample + 1


@pytest.mark.parametrize(
    ("model", "replies"),
    [("lakeshore331", ["A,2,0,1"]), ("lakeshore335", ["1,1,0", "1,0,0,0,2"])],
)
def test_a_loop_in_celsius_is_refused(model, replies):
    with pytest.raises(WrongInstrumentError, match="not in kelvin"):
        scripted(model, *replies).read()


def test_a_typing_mistake_is_explained_and_asked_again():
    with simulated("manual", person=Person("300", "27 degC")) as lab:
        assert lab.rack.thermostat.read().control == pytest.approx(300.15)
        assert lab.person.requests[1].text.startswith("'300' has no unit. Type")


def test_a_heater_set_by_hand_is_never_reported_off_unasked():
    with simulated("manual") as lab:
        thermostat = heating(lab, 320.0)
        assert [report.confirmed for report in lab.rack.make_safe()] == [False]
        thermostat.off()
        assert [report.confirmed for report in lab.rack.make_safe()] == [True]


@pytest.mark.parametrize(
    ("celsius", "millivolts"),
    [(-200, -5.603), (-100, -3.379), (0, 0.0), (25, 0.992), (100, 4.279), (400, 20.872)],
)
def test_type_t_matches_the_its90_table(celsius, millivolts):
    assert kelvin_at(millivolts) == pytest.approx(celsius + 273.15, abs=0.06)
    assert millivolts_at(celsius + 273.15) == pytest.approx(millivolts, abs=0.002)


def test_the_reference_junction_is_allowed_for():
    warm = {"reference: 273.15 K": "reference: 25 degC"}
    with simulated(f"manual,{THERMOCOUPLE}", edit=warm) as lab:
        # The junction is really in ice, so the sample seems to be 0.865 + 0.992 mV above 0 °C.
        assert lab.rack.thermostat.read().sample == pytest.approx(273.15 + 45.8, abs=0.4)


@pytest.mark.parametrize("model", LAKE_SHORES)
def test_a_ramp_that_never_started_is_noticed(model):
    with simulated(model) as lab:
        lab.sim.inject("lost:thermostat:on=350")
        with pytest.raises(InstrumentError, match="not 350 K"):
            heating(lab, 350.0, 2 / 60)


@pytest.mark.parametrize(
    ("model", "left"),
    [
        ("lakeshore321", "ZONE 01,+999.0,3,050,020,000;TUNE 4;RANG 0"),
        ("lakeshore331", "MOUT 1,80"),
        ("lakeshore336", "MOUT 1,80"),
    ],
)
def test_what_someone_else_left_does_not_drive_the_heater(model, left):
    with simulated(model) as lab:
        lab.rack.parts["thermostat"].write(left)
        thermostat = heating(lab, 290.0)
        lab.clock.sleep(900)
        assert thermostat.read().control == pytest.approx(290, abs=0.3)
        thermostat.off()


@pytest.mark.parametrize(
    ("model", "showing"),
    [("lakeshore331", "CSET 1,A,1,0,{}"), ("lakeshore335", "HTRSET 1,0,1,2,0,{}")],
)
@pytest.mark.parametrize("current_or_power", [1, 2])
def test_the_heaters_share_is_of_its_power_whatever_it_shows(model, showing, current_or_power):
    with simulated(model) as lab:
        lab.rack.parts["thermostat"].write(showing.format(current_or_power))
        thermostat = heating(lab, 300.0)
        lab.clock.sleep(1200)
        watts = 0.045 * (300 - 70)  # that the coolant takes
        assert thermostat.read().heater == pytest.approx(watts / 25, abs=0.02)
