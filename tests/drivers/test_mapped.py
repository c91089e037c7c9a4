"""PyMeasure classes that a bench file maps to a role, and code that lies beside it."""

import json
import re
from pathlib import Path

import pytest

from diodelab.acquisition import check, examine, load_bench, parse_bench, parse_protocol, replay
from diodelab.acquisition.protocol.bench import connect
from diodelab.common.errors import InputError
from diodelab.common.status import Status
from diodelab.drivers.errors import InstrumentError, WrongInstrumentError
from diodelab.sim import serve
from support.mappings import OVEN, SOURCE, mapped
from support.racks import ROOM, cv, iv, simulated, start, sweep

MANUAL = Path(__file__).parents[2] / "docs" / "own-instruments.md"
METER = {
    "model": "pymeasure_cv",
    "class": "agilent.AgilentE4980",
    "set_up": {"mode": "CPG"},
    "bias": "BIAS:VOLT {}",
    "frequency": "frequency",
    "signal": "ac_voltage",
    "admittance": "impedance",
    "on": "BIAS:STAT 1",
    "off": "BIAS:STAT 0",
    "is_off": {"BIAS:STAT?": 0},
}
TSP = {
    "model": "pymeasure_iv",
    "class": "keithley.Keithley2600",
    "set_up": "ChA.apply_voltage",
    "voltage": "ChA.source_voltage",
    "compliance": "ChA.compliance_current",
    "current": "ChA.current",
    "on": {"ChA.source_output": "ON"},
    "off": {"ChA.source_output": "OFF"},
    "is_off": {"ChA.source_output": "OFF"},
}
ITC = {
    "model": "pymeasure_thermostat",
    "class": "oxfordinstruments.ITC503",
    "identified_by": "version",
    "terminator": "CR",
    "framing": "8N2",
    "set_up": {"control_mode": "RU"},
    "setpoint": "temperature_setpoint",
    "temperature": "temperature_1",
    "on": {"heater_gas_mode": "AM"},
    "off": [{"control_mode": "RU"}, {"heater_gas_mode": "MANUAL"}, {"heater": 0}],
    "is_off": {"heater_gas_mode": "MANUAL", "heater": 0},
}


@pytest.mark.parametrize(("model", "mapping"), [("keithley2450", SOURCE), ("keithley2602b", TSP)])
def test_a_source_measures_within_the_limits_and_is_made_safe(model, mapping):
    with simulated(f"{model}:polarity=reversed", edit=mapped(model, mapping)) as lab:
        settings, levels = iv([0.2, 0.5])
        free, held = start(lab.rack, settings).measure(levels)
        assert free.current == pytest.approx(lab.sim.true_current(0.2, ROOM), rel=0.03)
        assert (free.status, held.status) == (Status.OK, Status.COMPLIANCE)
        assert lab.sim.truth().extremes.current <= 1e-3
        assert "only voltage" in lab.rack.iv.objections(*iv([1e-3], 1.0, "current"))[0]
        with connect(lab.bench) as fresh:
            assert fresh.rack.make_safe()[0].confirmed
        assert lab.sim.truth().energised == []
        assert examine(lab.bench)[0].details == {"output": "off"}


def test_delay_and_averages_are_really_taken():
    with simulated("keithley2450", edit=mapped("keithley2450", SOURCE)) as lab:
        (reading,) = sweep(lab.rack, *iv([0.2], averages=3, delay=0.9))
        times = [each.time for each in lab.sim.readings() if each.voltage > 0.1]
        assert len([time for time in times if time > times[0] + 0.9]) == 3
        assert reading.current == pytest.approx(lab.sim.true_current(0.2, ROOM), rel=0.03)


def test_a_capacitance_meter():
    with simulated("e4980a", edit=mapped("e4980a", METER)) as lab:
        assert sweep(lab.rack, *cv([-1.0]))[0].capacitance == pytest.approx(1.22e-9, rel=0.02)
        assert lab.sim.truth().energised == []


@pytest.mark.parametrize(("model", "mapping"), [("lakeshore336", OVEN), ("itc503", ITC)])
def test_a_thermostat(model, mapping):
    with simulated(model, edit=mapped(model, mapping)) as lab:
        lab.rack.thermostat.configure()
        lab.rack.thermostat.go_to(310.0)
        lab.clock.sleep(900)
        assert lab.rack.thermostat.read().control == pytest.approx(310, abs=0.5)
        lab.rack.close()
        with connect(lab.bench) as fresh:
            assert fresh.rack.make_safe()[0].confirmed
        assert lab.sim.truth().energised == []


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        ({"off": []}, "cannot be switched off and confirmed"),
        ({"is_off": {}}, "cannot be switched off and confirmed"),
        ({"off": "disable_sorce"}, "did you mean 'disable_source'"),
        ({"off": {"source_mode": "none"}}, "sends nothing"),
        ({"is_off": {"disable_source": False}}, "does not ask the instrument"),
        ({"is_off": {"name": False}}, "has no 'name'"),
        ({"compliance": "SOUR:VOLT:ILIM {}"}, "can be read back"),
        ({"voltage": "SOUR:VOLT 1"}, "needs {}"),
        ({"class": "keithley.Keithley245"}, "did you mean 'Keithley2450'"),
        ({"class": "os.system"}, "PyMeasure cannot load 'os'"),
        ({"set_up": "adapter.close"}, "no channel 'adapter'"),
    ],
)
def test_a_faulty_mapping_is_refused_as_it_is_read(change, cause):
    text = "instruments:\n  smu: {model: x, address: 'GPIB0::1::INSTR'}\n"
    with pytest.raises(InputError, match=f"line 2: .*{re.escape(cause)}"):
        parse_bench(text.replace(*mapped("x", SOURCE | change).popitem()))


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        ({"is_off": {"source_mode": "voltage"}}, "confirms nothing"),
        ({"off": {"source_voltage": 0}}, "does not say off after 'off'"),
    ],
)
def test_a_mapping_that_confirms_nothing_is_found_out_at_zero_volts(change, cause):
    with simulated("keithley2450", edit=mapped("keithley2450", SOURCE | change)) as lab:
        with pytest.raises(WrongInstrumentError, match=cause):
            sweep(lab.rack, *iv([0.3]))
        assert lab.sim.truth().extremes.voltage[1] < 0.01


def test_a_reading_that_resets_the_compliance_is_found_out_at_zero_volts():
    mapping = SOURCE | {"class": "keithley.Keithley2400", "set_up": {"source_mode": "voltage"}}
    mapping["identity"] = "MODEL 2400"
    with simulated("keithley2400", edit=mapped("keithley2400", mapping)) as lab:
        with pytest.raises(InstrumentError, match=r"the compliance is 0\.000105, not 1e-06"):
            sweep(lab.rack, *iv([0.3], 1e-6))
        assert lab.sim.truth().extremes.current < 1e-6


@pytest.fixture
def local(tmp_path):
    """A bench file beside the manual's driver, which leaves a mark when it is loaded."""
    example = re.search(r"# my_lab.py\n(.*?)```", MANUAL.read_text(encoding="utf-8"), re.DOTALL)
    mark = "\nopen(__file__ + '.ran', 'w').close()\n"
    (tmp_path / "my_lab.py").write_text(example[1] + mark, encoding="utf-8")
    with serve("au-gaas", "keithley2450") as simulation:
        text = simulation.bench_text.replace("model: keithley2450", "model: my_lab:MySource")
        (tmp_path / "bench.yaml").write_text(text, encoding="utf-8")
        yield tmp_path / "bench.yaml"


def test_code_beside_the_bench_is_named_and_outlives_its_file(local):
    bench = load_bench(local)
    protocol = parse_protocol("limits: {current: 1 mA, voltage: 1 V}\nsteps: [wait: 1 s]")
    assert any(str(local.with_name("my_lab.py")) in n for n in check(protocol, bench).notes)
    as_the_guardian_has_it = parse_bench(bench.text)
    local.with_name("my_lab.py").write_text("spoilt in mid-run", encoding="utf-8")
    with connect(as_the_guardian_has_it) as connection:
        assert connection.rack.make_safe()[0].confirmed
    with pytest.raises(InputError, match=r"line 2: .*cannot be loaded: NameError"):
        load_bench(local)


def test_a_text_from_elsewhere_chooses_no_code(local, monkeypatch):
    monkeypatch.chdir(local.parent)
    monkeypatch.syspath_prepend(local.parent)
    text = local.read_text(encoding="utf-8")
    transcript = local.with_name("sent.jsonl")
    transcript.write_text(json.dumps({"transcript": 1, "bench": text}), encoding="utf-8")
    for attempt in (lambda: parse_bench(text), lambda: replay(transcript)):
        with pytest.raises(InputError, match="only a bench file can load"):
            attempt()
    local.write_text(text.replace("my_lab:", "../my_lab:"), encoding="utf-8")
    with pytest.raises(InputError, match="a file beside the bench"):
        load_bench(local)
    assert not local.with_name("my_lab.py.ran").exists()
