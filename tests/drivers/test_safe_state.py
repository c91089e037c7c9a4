import time

import pytest
import pyvisa

from diodelab.acquisition.protocol.bench import connect, parse_bench
from diodelab.drivers.errors import WrongInstrumentError
from diodelab.sim import serve
from support.racks import CONTROLLERS, CV_BENCHES, IV_BENCHES, cv, iv, scripted, simulated

ONE_BUS = "keithley2400:link=gpib,e4980a:link=gpib,lakeshore331:link=gpib"


def energise(rack):
    for role, (settings, levels) in ((rack.iv, iv([0.1])), (rack.cv, cv([-0.1]))):
        if role:
            role.configure(settings)
            role.measure(levels)
    if rack.thermostat:
        rack.thermostat.configure()
        rack.thermostat.go_to(350.0)


def as_a_guardian(lab):
    lab.rack.close()
    with connect(lab.bench) as fresh:
        return {report.instrument: report for report in fresh.rack.make_safe()}


@pytest.mark.parametrize("instruments", IV_BENCHES + CV_BENCHES + CONTROLLERS)
def test_a_rack_that_was_never_opened_switches_everything_off(instruments):
    with simulated(instruments) as lab:
        energise(lab.rack)
        (on,) = lab.sim.truth().energised
        reports = as_a_guardian(lab)
        assert lab.sim.truth().energised == []
        assert on in reports
        assert all(report.confirmed for report in reports.values())


@pytest.mark.parametrize("instruments", ["keithley2400,e4980a,lakeshore321", ONE_BUS])
def test_a_dead_instrument_is_reported_and_the_others_are_off(instruments):
    with simulated(instruments) as lab:
        energise(lab.rack)
        lab.sim.inject("lost:smu:for=10h")
        reports = as_a_guardian(lab)
        assert lab.sim.truth().energised == ["smu"]
        assert {name for name, report in reports.items() if not report.confirmed} == {"smu"}
        assert "no reply" in reports["smu"].detail


def test_on_one_bus_all_are_told_before_any_is_asked(monkeypatch):
    with simulated(ONE_BUS) as lab:
        energise(lab.rack)
        first, at_first_query = lab.rack.drivers[0], []

        def is_off():
            at_first_query.append(lab.sim.truth().energised)
            return True

        monkeypatch.setattr(first, "is_off", is_off)
        lab.rack.make_safe()
        assert at_first_query == [[]]


def test_an_instrument_that_hangs_holds_up_no_other(monkeypatch):
    with simulated("keithley2400,e4980a,lakeshore321") as lab:
        energise(lab.rack)
        smu, others_off = lab.rack.parts["smu"], []

        def hang_until_the_others_are_off(send_off=smu.send_off):
            deadline = time.monotonic() + 10
            while lab.sim.truth().energised != ["smu"] and time.monotonic() < deadline:
                time.sleep(0.01)
            others_off.append(lab.sim.truth().energised == ["smu"])
            send_off()

        monkeypatch.setattr(smu, "send_off", hang_until_the_others_are_off)
        lab.rack.make_safe()
        assert others_off[0]


def test_an_off_command_that_is_lost_is_sent_again():
    with simulated("lakeshore321") as lab:
        energise(lab.rack)
        lab.sim.inject("lost:thermostat")
        assert as_a_guardian(lab)["thermostat"].confirmed
        assert lab.sim.truth().energised == []


@pytest.mark.parametrize("link", ["socket", "serial", "gpib"])
def test_a_running_sweep_is_aborted(link):
    with simulated(f"keithley2400:link={link}") as lab:
        energise(lab.rack)
        lab.rack.parts["smu"].write(":SOUR:DEL 100;:TRIG:COUN 100;:INIT")
        began = lab.clock.now()
        assert as_a_guardian(lab)["smu"].confirmed
        assert lab.sim.truth().energised == []
        assert lab.clock.now() - began < 3


def test_it_never_raises_even_when_everything_has_gone():
    with serve("au-gaas") as sim:
        bench = parse_bench(sim.bench_text)
    with connect(bench) as connection:
        assert [report.confirmed for report in connection.rack.make_safe()] == [False] * 3


def test_a_331_that_is_taken_for_a_335_is_not_left_heating():
    with serve("au-gaas", "lakeshore331:link=gpib") as sim:
        bench = parse_bench(sim.bench_text.replace("model: lakeshore331", "model: lakeshore335"))
        with connect(bench) as opened:
            with pytest.raises(WrongInstrumentError, match="expected a Lake Shore 335"):
                opened.rack.open()
            assert not opened.rack.make_safe()[0].confirmed
        assert sim.truth().energised == []
        with connect(bench) as fresh:
            assert "is a Lake Shore 331" in fresh.rack.make_safe()[0].detail
        assert sim.truth().energised == []


@pytest.mark.parametrize(
    ("model", "messages"),
    [
        ("keithley2400", ["<clear>", ":ABOR", ":OUTP OFF"]),
        ("keithley220", ["<clear>", "I0X", "F0X"]),
        ("keithley617", ["<clear>", "V0X", "O0X", "C1X"]),
        ("keithley6517", ["<clear>", ":OUTP OFF", ":SOUR:VOLT 0", ":ABOR", ":SYST:ZCH ON"]),
        ("e4980a", ["<clear>", ":ABOR", ":BIAS:STAT 0", ":BIAS:VOLT 0;:VOLT 0.005"]),
        ("hp4192a", ["AB I0", "BI0.00EN OL0.005EN I0"]),
        ("lakeshore321", ["RANG 0;RAMP 0"]),
        ("lakeshore331", ["RANGE 0"]),
        ("lakeshore336", ["RANGE 1,0;RANGE 2,0;RANGE 3,0;RANGE 4,0"]),
    ],
)
def test_switching_off_needs_no_reply(model, messages):
    driver = scripted(model)
    driver.send_off()
    assert driver.link.port.sent[: len(messages)] == messages


def test_a_335_that_was_left_imitating_a_331_is_switched_off_and_not_on():
    with simulated("lakeshore335") as lab:
        lab.rack.parts["thermostat"].ask("EMUL 1,0;*OPC?")
        lab.clock.sleep(1)
        assert as_a_guardian(lab)["thermostat"].confirmed
        assert lab.sim.truth().energised == []


def test_a_script_that_closed_pyvisas_manager_does_not_keep_the_outputs_on():
    with simulated("keithley2400") as lab:
        energise(lab.rack)
        pyvisa.ResourceManager("@py").close()
        assert lab.rack.make_safe()[0].confirmed
        assert lab.sim.truth().energised == []
