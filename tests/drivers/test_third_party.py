"""Other packages' instruments. The I-V example is taken from the manual."""

import re
import sys
from pathlib import Path

import pytest

from diodelab.acquisition.protocol.bench import connect, parse_bench
from diodelab.common.errors import InputError
from diodelab.common.status import Status
from diodelab.drivers.errors import InstrumentError
from support.racks import ROOM, cv, iv, simulated, start, sweep

MANUAL = Path(__file__).parents[2] / "docs" / "own-instruments.md"
MORE = """
from pymeasure.instruments.agilent import AgilentE4980
from pymeasure.instruments.lakeshore import LakeShore3xx
from diodelab.drivers import CVReading, PyMeasureCV, PyMeasureThermostat

class MyMeter(PyMeasureCV):
    instrument_class = AgilentE4980
    def set_up(self, settings):
        self.box.ac_voltage, self.box.mode = settings.level, "CPG"
    def output_on(self):
        self.box.write("BIAS:STAT 1")
    def point(self, level):
        self.box.frequency = level.frequency
        self.box.write(f"BIAS:VOLT {level.bias}")
        return CVReading(level.bias, *self.box.impedance, level.frequency, 0)
    def send_off(self):
        self.box.write("BIAS:STAT 0")
    def is_off(self):
        return self.box.ask("BIAS:STAT?") == "0"

class MyOven(PyMeasureThermostat):
    instrument_class = LakeShore3xx
    def heat_to(self, kelvin):
        self.box.write(f"SETP 1,{kelvin};RANGE 1,3")
    def kelvin(self):
        return self.box.ask("KRDG? A")
    def send_off(self):
        self.box.write("RANGE 1,0")
    def is_off(self):
        return self.box.ask("RANGE? 1") == "0"

class Unfinished(PyMeasureIV):
    instrument_class = AgilentE4980
"""
ENTRY_POINTS = """[diodelab.instruments]
my_source = my_lab:MySource
my_meter = my_lab:MyMeter
my_oven = my_lab:MyOven
unfinished = my_lab:Unfinished
missing = my_lab:Missing
bare = my_lab:Keithley2450
"""
AS_MY_SOURCE = {"model: keithley2450": "model: my_source"}


@pytest.fixture(autouse=True)
def installed(tmp_path, monkeypatch):
    example = re.search(r"# my_lab.py\n(.*?)```", MANUAL.read_text(encoding="utf-8"), re.DOTALL)
    (tmp_path / "my_lab.py").write_text(example[1] + MORE, encoding="utf-8")
    (metadata := tmp_path / "my_lab-1.dist-info").mkdir()
    (metadata / "METADATA").write_text("Name: my_lab\nVersion: 1\n", encoding="utf-8")
    (metadata / "entry_points.txt").write_text(ENTRY_POINTS, encoding="utf-8")
    monkeypatch.syspath_prepend(tmp_path)
    yield
    sys.modules.pop("my_lab", None)


def test_the_manuals_example_measures_within_the_limits():
    with simulated("keithley2450:polarity=reversed", edit=AS_MY_SOURCE) as lab:
        free, held = sweep(lab.rack, *iv([0.2, 0.5]))
        assert free.current == pytest.approx(lab.sim.true_current(0.2, ROOM), rel=0.03)
        assert (free.status, held.status) == (Status.OK, Status.COMPLIANCE)
        assert lab.rack.iv.objections(*iv([2.0]))
        assert lab.sim.truth().energised == []


def test_it_recovers_and_is_made_safe_like_any_other():
    with simulated("keithley2450", edit=AS_MY_SOURCE) as lab:
        role = start(lab.rack, iv([0.2])[0])
        lab.sim.inject("garble:smu:on=READ")
        with pytest.raises(InstrumentError, match="smu: Keithley2450 raised ValueError"):
            role.measure([0.2])
        lab.rack.recover()
        assert role.measure([0.2])[0].current > 1e-4
        with connect(lab.bench) as fresh:
            assert fresh.rack.make_safe()[0].confirmed
        assert lab.sim.truth().energised == []


def test_a_capacitance_meter_and_a_thermostat():
    models = {"model: e4980a": "model: my_meter", "model: lakeshore336": "model: my_oven"}
    with simulated("e4980a,lakeshore336", edit=models) as lab:
        assert sweep(lab.rack, *cv([-1.0]))[0].capacitance == pytest.approx(1.22e-9, rel=0.02)
        lab.rack.thermostat.go_to(310.0)
        lab.clock.sleep(900)
        assert lab.rack.thermostat.read().control == pytest.approx(310, abs=0.5)
        assert all(report.confirmed for report in lab.rack.make_safe())


@pytest.mark.parametrize(
    ("model", "cause"),
    [
        ("missing", "cannot be loaded"),
        ("bare", "is not a PyMeasureIV"),
        ("unfinished", "lacks is_off, output_on, point, send_off, set_up"),
        ("my_sorce", "did you mean 'my_source'"),
    ],
)
def test_a_faulty_package_is_explained(model, cause):
    with pytest.raises(InputError, match=cause):
        parse_bench(f"instruments: {{smu: {{model: {model}, address: 'GPIB0::1::INSTR'}}}}")
