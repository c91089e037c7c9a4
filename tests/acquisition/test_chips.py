import chip
import numpy as np
import pytest

from diodelab import sim
from diodelab.acquisition import (
    Control,
    RunFailedError,
    check,
    parse_bench,
    parse_protocol,
    session,
)
from diodelab.analysis import read
from diodelab.common.errors import InputError

LIMITS = "limits: {current: 10 mA, voltage: [-12 V, 2 V]}\n"
SAMPLE = "sample: {name: W7, material: n-GaN, diameter: 300 um, conditions: {anneal: 400 degC}}\n"
IV = "iv: {values: [0.5 V, 0.6 V]}"
EACH = f"{{devices: all, steps: [{IV}]}}"
SWITCHED = ["keithley2400", "switch"]


def head(*names):
    return f"{SAMPLE}{LIMITS}devices: [{', '.join(names)}]\n"


def measured(lab):
    return [s.device["name"] for s in lab.stored.counted_sweeps() if s.label != "Contact check"]


def assert_each_is_its_own(lab):
    for sweep in lab.stored.sweeps:
        if sweep.label != "Contact check":
            true = [
                lab.sim.true_current(v, 295, sweep.device["name"]) for v in sweep.columns["voltage"]
            ]
            np.testing.assert_allclose(sweep.columns["current"], true, rtol=0.03)
    assert not [item for item in lab.sim.truth().incidents if item.kind == "live_switching"]


@pytest.mark.parametrize("instruments", [SWITCHED, ["keithley2400"]], ids=["switch", "by hand"])
def test_an_open_and_a_short_are_marked_and_the_rest_are_measured(rig, instruments):
    lab = rig(sample="ni-gan-chip", instruments=instruments)
    result = lab.run(EACH, EACH, head=head("D1", "D4", "D9", "D7", "D2"))
    assert result.outcome == "complete"
    assert lab.stored.failed_devices == {"D4": "device_open", "D9": "device_short"}
    assert measured(lab) == ["D1", "D7", "D2"] * 2
    assert_each_is_its_own(lab)


def test_a_first_device_that_is_open_is_told_by_the_others(rig):
    lab = rig(sample="ni-gan-chip", instruments=SWITCHED)
    lab.run(EACH, head=head("D4", "D1"))
    assert (lab.stored.failed_devices, measured(lab)) == ({"D4": "device_open"}, ["D1"])


@pytest.mark.parametrize("fault", ["probe", "short"])
def test_a_fault_of_the_leads_stops_the_run_and_marks_no_device(rig, at_event, fault):
    lab = rig(sample="ni-gan-chip", instruments=SWITCHED)
    at_event("sweep_ended", 1, lambda: lab.sim.inject(fault))
    with pytest.raises(RunFailedError, match=r"D2: .*No other device is any better"):
        lab.run(EACH, head=head("D1", "D2", "D3"))
    assert lab.stored.failed_devices == {}
    mended = rig(sample="ni-gan-chip", instruments=SWITCHED)
    assert lab.resume(bench=mended.bench).outcome == "complete"
    assert measured(lab) == ["D1", "D2", "D3"]


@pytest.mark.parametrize(
    ("stress", "more"),
    [
        ("iv: {values: [-2 V, -10 V], compliance: 1 mA}", ""),
        ("iv: {values: [-2 V, -10 V]}", ", power: 15 mW"),
        ("hold: {at: -10 V, for: 1 s, every: 0.5 s, until: {above: 1 uA}, stress: true}", ""),
    ],
)
def test_a_device_that_breaks_down_is_marked_and_skipped(rig, stress, more):
    weak = {"D1": {}, "D2": {"destroyed_at": "8 V"}, "D3": {}}
    lab = rig(sample=sim.load_sample("ni-gan-chip").with_keys(devices=weak), instruments=SWITCHED)
    top = head(*weak).replace("2 V]", f"2 V]{more}")
    lab.run(f"{{devices: all, steps: [{stress}, {IV}]}}", head=top)
    assert lab.stored.failed_devices == {"D2": "device_breakdown"}
    assert measured(lab) == ["D1", "D1", "D2", "D3", "D3"]


def test_a_resumed_run_goes_on_at_its_device_and_remembers_those_that_failed(rig, at_event):
    lab, control = rig(sample="ni-gan-chip", instruments=SWITCHED), Control()
    at_event("sweep_started", 3, control.stop)
    assert (
        lab.run(EACH, EACH, head=head("D1", "D9", "D2"), control=control).outcome == "interrupted"
    )
    lab.resume()
    assert measured(lab) == ["D1", "D2"] * 2
    assert len(lab.said("device_short")) == 1
    assert_each_is_its_own(lab)


def test_a_device_inherits_from_the_sample_and_reaches_the_analysis(rig):
    lab = rig(sample="ni-gan-chip", instruments=["keithley2400", "e4980a", "switch"])
    own = "{area: 0.2 mm2, group: large, position: [1 mm, -2 mm], conditions: {dose: 5 kGy}}"
    steps = f"{{devices: all, steps: [{IV}, cv: {{values: [0 V], frequency: 1 MHz}}]}}"
    lab.run("correct: open", steps, head=f"{SAMPLE}{LIMITS}devices: {{D1: , D2: {own}}}\n")
    curves = {(curve.device.name, curve.kind): curve for curve in read(lab.file)}
    plain, large = curves["D1", "iv"], curves["D2", "cv"]
    assert (plain.device.area, plain.device.material) == (pytest.approx(7.0686e-4, 1e-4), "n-GaN")
    assert (large.device.area, large.device.perimeter) == (0.002, None)
    assert (large.device.group, large.device.position) == ("large", (0.1, -0.2))
    assert large.variables == {"anneal": (400, "degC"), "dose": (5, "kGy")}
    true = lab.sim.true_admittance(0, 1e6, 295, "D2").imag / (2e6 * np.pi)
    assert large.capacitance[0] == pytest.approx(true, rel=0.005)  # without the switch's 2 pF


def test_a_loop_of_ones_own_turns_to_a_device(rig):
    lab = rig(sample="ni-gan-chip", instruments=SWITCHED)
    with session(lab.bench, lab.file, limits={"current": "10 mA", "voltage": "2 V"}) as own:
        for name in ("D3", "D6"):
            with own.device(name), own.iv("0 V", "1 V") as sweep:
                sweep.measure(0.6)
    assert measured(lab) == ["D3", "D6"]
    assert_each_is_its_own(lab)


@pytest.mark.parametrize(
    ("top", "step", "cause"),
    [
        ("", EACH, "list the devices at the top"),
        ("devices: [D1, D1]", EACH, "'D1' is listed twice"),
        ("devices: {D1: {name: x}}", EACH, "takes no 'name'"),
        ("devices: {D1: {position: 1 mm}}", EACH, "position: should be a list"),
        ("devices: [D1]", IV, "belongs inside a 'devices' loop"),
        ("devices: [D11]", f"{{devices: [D111], steps: [{IV}]}}", "did you mean 'D11'"),
        ("devices: [D1]", f"{{devices: all, steps: [{EACH}]}}", "cannot stand inside another"),
        ("devices: [D2]", EACH, "no switch lists the device 'D2'"),
    ],
)
def test_a_mistake_is_refused_with_its_line(top, step, cause):
    bench = """instruments:
      smu: {model: keithley2400, address: "GPIB0::24::INSTR"}
      switch: {model: switch, address: "GPIB0::7::INSTR", devices: {D1: 101, D11: 111}}"""
    with pytest.raises(InputError, match=rf"line [23]: .*{cause}"):
        check(parse_protocol(f"{LIMITS}{top}\nsteps: [{step}]"), parse_bench(bench))


def test_a_chip_that_is_killed_and_resumed_keeps_each_reading_with_its_device(tmp_path):
    sweep = "iv: {from: 0.5 V, to: 0.7 V, points: 8}"
    protocol = tmp_path / "protocol.yaml"
    protocol.write_text(
        f"{head('D1', 'D4', 'D2', 'D3', 'D5')}steps: [{EACH.replace(IV, sweep)}]", "utf-8"
    )
    with sim.serve("ni-gan-chip", ["keithley2400", "keithley707b"], speed=20) as simulation:
        kills, faults = chip.run_under_kills(protocol, simulation, tmp_path / "run.h5", 2, 0, 8)
    assert kills
    assert faults == []
