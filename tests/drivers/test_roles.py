"""Roles as drivers declare them, from outside the package too."""

import sys

import pytest

from diodelab.acquisition.protocol.bench import connect, parse_bench
from diodelab.common.errors import InputError
from diodelab.drivers.errors import InstrumentError
from support.racks import cv, iv, offline, simulated, start, sweep

OUTSIDE = """
from pathlib import Path
from diodelab.drivers import Driver, TemperatureReading
from diodelab.drivers.base import Part

class Magnet(Driver):
    roles = ("magnet",)
    def energise(self):
        self.tell(":OUTP ON")
    def send_off(self):
        self.write(":OUTP OFF")
    def is_off(self):
        return self.ask(":OUTP?") == "0"

class Shutter(Part):
    roles, state = ("shutter",), Path(__file__).with_name("shutter")
    def send_off(self):
        self.state.write_text("shut")
    def is_off(self):
        return self.state.read_text() == "shut"

class Oven(Magnet):
    roles, reading_interval = ("thermostat",), 1.0
    def read(self):
        return TemperatureReading(300.0)
    objections = configure = go_to = None

class Fridge(Magnet):
    roles = ("thermostat",)

class Mute(Driver):
    roles = ("magnet",)
    def send_off(self):
        pass

class Idle(Driver):
    energises = False
"""
GPIB = "address: 'GPIB0::{}::INSTR'".format
SMU, LCR = f"model: keithley2400, {GPIB(1)}", f"model: e4980a, {GPIB(2)}"
LAMP = f"model: keithley2400, {GPIB(3)}, sets: light"
LIMITS = "limits: {current: 20 mA, voltage: [0 V, 3 V]}"
CHIP = "devices: {D1: [201], D2: [202]}"


@pytest.fixture
def outside(tmp_path, monkeypatch):
    (tmp_path / "outside.py").write_text(OUTSIDE, encoding="utf-8")
    (metadata := tmp_path / "outside-1.dist-info").mkdir()
    (metadata / "METADATA").write_text("Name: outside\nVersion: 1\n", encoding="utf-8")
    names = ("Magnet", "Shutter", "Oven", "Fridge", "Mute", "Idle")
    points = "".join(f"{name.lower()} = outside:{name}\n" for name in names)
    (metadata / "entry_points.txt").write_text(f"[diodelab.instruments]\n{points}", "utf-8")
    monkeypatch.syspath_prepend(tmp_path)
    yield tmp_path
    sys.modules.pop("outside", None)


def test_new_roles_are_opened_found_and_made_safe(outside):
    edit = {
        "model: keithley2450": "model: magnet",
        "instruments:\n": "instruments:\n  blind: {model: shutter}\n",
    }
    with simulated("keithley2400,keithley2450:name=coil", edit=edit) as lab:
        assert "MODEL 2450" in lab.rack.open()["coil"]
        lab.rack.in_role("magnet")["coil"].energise()
        sweep(lab.rack, *iv([0.1]))
        assert lab.sim.truth().energised == ["coil"]  # routing the sample leaves it alone
        assert list(lab.rack.outputs) == ["blind", "smu", "coil"]
        with connect(lab.bench) as fresh:
            reports = fresh.rack.make_safe()
        assert {each.instrument for each in reports if each.confirmed} == set(lab.rack.outputs)
        assert lab.sim.truth().energised == []
        assert (outside / "shutter").read_text(encoding="utf-8") == "shut"


def test_a_thermostat_is_found_by_its_role(outside):
    assert offline(SMU, f"model: oven, {GPIB(5)}").thermostat.read().control == 300


@pytest.mark.parametrize(
    ("model", "cause"),
    [("mute", "lacks is_off"), ("idle", "lacks roles"), ("fridge", "lacks .*configure, go_to")],
)
def test_a_driver_that_would_be_left_on_or_ignored_is_refused(outside, model, cause):
    with pytest.raises(InputError, match=cause):
        offline(f"model: {model}, {GPIB(5)}")


def test_a_second_source_is_named_and_can_be_reached():
    rack = offline(SMU, f"model: keithley2450, {GPIB(4)}")
    assert list(rack.in_role("iv")) == ["box0", "box1"]
    (note,) = rack.notes()
    assert "box1 is only kept off" in note
    rack = offline(f"{LAMP}, {LIMITS}", SMU)
    assert (rack.iv.sweeper.name, rack.notes()) == ("box1", [])


@pytest.mark.parametrize(
    ("entry", "cause"),
    [
        (LAMP, "its own 'limits'"),
        (f"{SMU}, {LIMITS}", "'limits' goes with 'sets'"),
        (f"{LCR}, sets: gate, {LIMITS}", "only a source"),
        (f"{LAMP}, {LIMITS}, calibration: {{dark: 0 K}}", "not a voltage or a current"),
        (f"{LAMP}, {LIMITS}, calibration: {{dark: 0 V, lit: 1 mA}}", "only currents"),
        (f"{LAMP}, limits: {{current: 1 mA, voltage: [1 V, 3 V]}}", "0 V between"),
        (f"model: switch, {GPIB(7)}", "list its channels"),
        (f"model: switch, {GPIB(7)}, devices: {{D1: [1], D2: [1, 2]}}", "connected together"),
        (f"model: switch, {GPIB(7)}, devices: {{D1: [A1]}}", "has no channel 'A1'"),
    ],
)
def test_a_faulty_entry_is_explained(entry, cause):
    with pytest.raises(InputError, match=f"line 2: .*{cause}"):
        parse_bench(f"instruments:\n  box: {{{entry}}}\n")


@pytest.mark.parametrize(
    ("calibration", "value", "cause"),
    [
        ("{}", "21 mA", "beyond the limits of box0"),
        ("{}", "-1 V", "beyond the limits of box0"),
        ("{}", "-1 mA", "compliance"),
        ("{}", "5 mW/cm2", "add a 'calibration'"),
        ("{0 lux: 0 mA, 100 lux: 10 mA}", "101 lux", "does not cover"),
        ("{0 lux: 0 mA, 100 lux: 30 mA}", "90 lux", "beyond the limits"),
        ("{dark: 0 mA}", "drak", "did you mean 'dark'"),
    ],
)
def test_a_condition_keeps_its_own_limits(calibration, value, cause):
    light = offline(f"{LAMP}, {LIMITS}, calibration: {calibration}").conditions["light"]
    assert cause in light.objections(value)[0]


def test_a_condition_is_held_restored_and_cut():
    keys = f"sets: light, {LIMITS}, calibration: {{0 W/m2: 0 mA, 10 mW/cm2: 4 mA}}"
    edit = {"model: keithley2450": f"model: keithley2450, {keys}"}
    with simulated("keithley2450:name=lamp,keithley2400", edit=edit) as lab:
        light = lab.rack.conditions["light"]
        assert light.set("5 mW/cm2")["lamp"]["current"] == pytest.approx(2e-3, rel=0.01)
        settings, levels = iv([0.1])
        role = start(lab.rack, settings)
        assert lab.sim.truth().energised == ["lamp"]
        lab.sim.inject("power-cycle:lamp")
        with pytest.raises(InstrumentError, match="lamp"):
            role.measure(levels)
        lab.clock.sleep(60)
        lab.rack.recover()
        assert "lamp" in lab.sim.truth().energised
        lab.rack.make_safe()
        sweep(lab.rack, settings, levels)
        assert lab.sim.truth().energised == []


def test_a_switch_closes_one_device_and_one_role_at_a_time():
    with simulated("keithley2400,e4980a,switch", edit={" iv:": f" {CHIP}, iv:"}) as lab:
        switch = lab.rack.parts["switch"]
        for role, device, closed in (("iv", "D1", "101, 102, 201"), ("cv", "D2", "103, 104, 202")):
            lab.rack.route(role, device)
            assert switch.describe() == {"closed": closed}
            settings, levels = {"iv": iv, "cv": cv}[role]([0.1])
            getattr(lab.rack, role).configure(settings)
            getattr(lab.rack, role).measure(levels)  # and left on
        assert (lab.person.requests, lab.sim.truth().incidents) == ([], [])
        switch.write(":ROUT:CLOS (@201)")
        with pytest.raises(InstrumentError, match="closed channels"):
            lab.rack.cv.measure(levels)
        assert "did you mean" in lab.rack.route_objections("iv", "D11")[0]
        assert "name one" in lab.rack.route_objections("iv")[0]
