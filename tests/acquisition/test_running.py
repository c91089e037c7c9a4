import json
import sys
import threading
import time

import numpy as np
import pytest

from diodelab import protocols
from diodelab.acquisition import Control, RunFailedError, parse_bench, run
from diodelab.acquisition.engine import launch, stream
from diodelab.acquisition.engine.live_analysis import Analyst
from diodelab.common.errors import DiodelabError, InputError
from diodelab.common.status import Status
from diodelab.runfile.writer import RunWriter, StorageError

IV = "iv: {from: 0 V, to: 0.3 V, step: 10 mV, compliance: 10 mA}"
CV = "cv: {from: 0 V, to: -1 V, step: 0.25 V, frequency: 1 MHz}"
WARM = f"{{temperatures: [300 K, 305 K], settle: {{for: 10 s}}, steps: [{IV}]}}"


def test_the_demo_recovers_the_diode_as_it_goes(rig):
    lab = rig(analysis=True)
    result = run(protocols.path_of("demo"), lab.bench, lab.file, listeners=[lab.events.append])
    stored, truth = lab.stored, lab.sim.truth()
    assert (result.outcome, result.safe, stored.outcome) == ("complete", True, "complete")
    assert truth.energised == []
    assert not [item for item in truth.incidents if item.kind in ("error", "live_switching")]
    assert len(stored.sweeps) == 15
    assert all(sweep.analysis and not sweep.flags for sweep in stored.sweeps)
    gaussian = stored.series[0]["methods"]["gaussian"]["parameters"]
    assert gaussian["mean_barrier"]["value"] == pytest.approx(0.912, abs=0.015)
    assert gaussian["sigma"]["value"] == pytest.approx(0.132, abs=0.004)
    assert [lab.events[0].event, lab.events[-1].event] == ["run_started", "run_ended"]
    assert len(lab.heard("point")) == sum(map(len, stored.sweeps))
    fractions = [event.fraction for event in lab.heard("progress")]
    assert fractions == sorted(fractions)
    assert fractions[-1] > 0.95


def test_readings_are_the_diodes(rig):
    lab = rig()
    lab.run(IV, "iv: {from: 10 uA, to: 1 mA, points: 5, spacing: log}", CV)
    *ivs, cv = (sweep.columns for sweep in lab.stored.sweeps)
    for iv in ivs:
        true = [lab.sim.true_current(voltage, 295) for voltage in iv["voltage"]]
        np.testing.assert_allclose(iv["current"], true, rtol=0.02, atol=5e-8)
    true = [lab.sim.true_admittance(v, 1e6, 295).imag / (2e6 * np.pi) for v in cv["level"]]
    np.testing.assert_allclose(cv["capacitance"], true, rtol=0.01)


def test_a_sweep_stops_at_compliance_and_comes_back(rig):
    lab = rig()
    stopping = "compliance: 1 mA, stop_at_compliance: true"
    lab.run(f"iv: {{from: 0 V, to: 1 V, step: 50 mV, {stopping}, back: true}}")
    (sweep,) = lab.stored.sweeps
    levels, limited = sweep.columns["level"], sweep.columns["status"] & Status.COMPLIANCE != 0
    assert sweep.outcome == "compliance"
    assert list(levels[limited]) == [levels.max()]
    assert list(levels) == list(levels[::-1])


@pytest.mark.parametrize("kelvin", [250, 350])
def test_an_adaptive_sweep_is_even_in_log_current(rig, kelvin):
    lab = rig(sample="ideal-si", instruments=["keithley2400", "manual"])
    sweep = "iv: {from: 0 V, to: 0.6 V, points: 40, spacing: adaptive, compliance: 1 mA}"
    lab.run(f"{{temperatures: {kelvin} K, steps: [{sweep}]}}", more="contact_check: false")
    columns = lab.stored.sweeps[0].columns
    assert (len(columns["level"]), columns["level"][-1]) == (40, 0.6)
    clean = (columns["status"] == 0) & (columns["current"] > 1e-8) & (columns["voltage"] > 0.07)
    rises = np.diff(np.log(columns["current"][clean]))
    assert clean.sum() > 20
    assert np.percentile(rises, 85) / np.percentile(rises, 15) < 1.8


def test_a_long_delay_is_served_at_each_level(rig):
    lab = rig()
    lab.run("iv: {values: [0.1 V, 0.2 V, 0.3 V], delay: 20 s}")
    assert np.diff(lab.stored.sweeps[0].columns["time"]) == pytest.approx([20, 20], abs=1.5)


def test_too_much_power_stops_the_run_at_the_first_such_reading(rig):
    lab = rig()
    head = "limits: {current: 20 mA, voltage: 1 V, power: 0.1 mW}\n"
    with pytest.raises(RunFailedError, match=r"measured power.*limit of 100 µW"):
        lab.run("iv: {from: 0 V, to: 0.6 V, step: 5 mV}", head=head)
    truth = lab.sim.truth()
    assert truth.energised == []
    assert truth.extremes.power < 1.25e-4
    assert lab.stored.sweeps[0].outcome == "interrupted"


def test_a_refused_run_touches_nothing(rig):
    lab = rig()
    with pytest.raises(InputError, match="beyond the voltage limit"):
        lab.run(IV, "iv: {values: [5 V]}")
    assert not lab.file.exists()
    assert lab.sim.truth().seconds["wire"] == 0


def test_a_missing_bias_option_is_refused_before_the_first_sweep(rig):
    lab = rig(instruments=["keithley2400", "e4980a:bias=no"])
    with pytest.raises(InputError, match=r"line 6: .*option"):
        lab.run(IV, "cv: {from: 0 V, to: -1 V, step: 0.25 V, frequency: 1 MHz}")
    assert lab.sim.truth().extremes.current == 0


def test_a_file_is_never_overwritten(rig):
    lab = rig()
    lab.file.write_bytes(b"precious")
    with pytest.raises(InputError, match="never overwritten"):
        lab.run(IV)
    assert lab.file.read_bytes() == b"precious"


def test_a_silent_bench_leaves_no_file(rig):
    lab = rig("timeout:smu:for=1h")
    with pytest.raises(DiodelabError, match="smu"):
        lab.run(IV, more="retries: 0")
    assert not lab.file.exists()


def test_a_stopped_run_resumes_at_its_temperature_and_counts_no_point_twice(rig, at_point):
    lab, control = rig(), Control()
    at_point(33, control.stop)
    assert lab.run(WARM, control=control).outcome == "interrupted"
    assert lab.sim.truth().energised == []
    assert lab.resume().outcome == "complete"
    stored = lab.stored
    assert [sweep.outcome for sweep in stored.sweeps] == ["complete", "interrupted", "complete"]
    assert [len(sweep) for sweep in stored.counted_sweeps()] == [31, 31]
    assert [event.setpoint for event in lab.heard("settling")][-2:] == [305, 305]
    assert len(lab.heard("settling")) == 6
    assert (np.diff(stored.temperature_log["time"]) > 0).all()
    before = lab.file.read_bytes()
    assert lab.resume().outcome == "complete"
    assert lab.file.read_bytes() == before


def test_resuming_needs_the_same_instruments_but_not_the_same_addresses(rig, at_point):
    lab, control = rig(), Control()
    at_point(1, control.stop)
    lab.run(IV, IV, control=control)
    other = rig(instruments=["keithley2410", "e4980a", "lakeshore321"])
    with pytest.raises(InputError, match=r"smu was .*2400.*2410"):
        lab.resume(bench=other.bench)
    real = 'instruments: {smu: {model: keithley2400, address: "TCPIP::127.0.0.1::%d::SOCKET"}}'
    with pytest.raises(InputError, match="both simulated and measured"):
        lab.resume(bench=parse_bench(real % other.sim.port, "bench"))
    moved = rig()
    assert lab.resume(bench=moved.bench).outcome == "complete"
    assert lab.said("bench") == [moved.bench.text]


def test_a_pause_switches_the_source_off_and_loses_no_level(rig, at_point):
    lab, control, energised = rig(), Control(), []
    at_point(2, control.pause)

    def carry_on(event):
        if getattr(event, "code", "") == "paused":
            energised.append(lab.sim.truth().energised)
            control.resume()

    lab.run(WARM, control=control, listeners=[carry_on])
    assert energised == [["thermostat"]]
    assert [len(sweep) for sweep in lab.stored.sweeps] == [31, 31]


def test_a_question_that_nobody_answers_can_be_stopped(rig):
    lab, control, released = rig(), Control(), threading.Event()
    lab.bench = parse_bench(
        lab.bench.text.replace("simulation:\n", "simulation:\n  operator: person\n"), "b"
    )

    class Absent:
        def ask(self, request):
            if request.action == "confirm":
                control.stop()
                released.wait()
            return ""

    result = lab.run("temperatures: 296 K", "prompt: Lamp on", operator=Absent(), control=control)
    released.set()
    assert result.outcome == "interrupted"
    assert lab.sim.truth().energised == []


def test_a_full_disk_ends_safe_and_keeps_what_there_is(rig, at_point, monkeypatch):
    lab = rig()

    def refuse(*_):
        monkeypatch.setattr(RunWriter, "append", refuse)
        raise StorageError("No space left on device")

    at_point(11, refuse)
    with pytest.raises(RunFailedError, match="No space left"):
        lab.run(WARM)
    assert lab.sim.truth().energised == []
    assert len(lab.heard("point")) == len(lab.stored.sweeps[0]) == 10
    assert lab.events[-1].outcome == "failed"


def test_a_bug_ends_safe_and_is_not_hidden(rig, at_point):
    lab = rig()
    at_point(3, lambda: 1 / 0)
    with pytest.raises(ZeroDivisionError):
        lab.run(WARM)
    assert lab.sim.truth().energised == []
    assert lab.stored.outcome == "failed"


def test_a_blocked_listener_holds_nothing_up_and_still_hears_every_point(rig, monkeypatch):
    monkeypatch.setattr(stream, "MOST_WAITING", 7)
    lab, ended, late = rig(), threading.Event(), []

    def blocked(event):
        assert ended.wait(60)
        late.append(event)

    lab.run(
        IV,
        IV,
        listeners=[
            stream.Patient(blocked),
            sys.exit,
            lambda e: e.event == "run_ended" and ended.set(),
        ],
    )
    late, prompt = ([e.to_json() for e in events if e.stored] for events in (late, lab.events))
    assert late == prompt
    assert [file.name for file in lab.file.parent.glob("run*")] == [lab.file.name]
    assert len(lab.heard("point")) == 62


def test_a_stuck_listener_is_left_behind(rig, monkeypatch):
    monkeypatch.setattr(stream, "STALL_SECONDS", 0.1)
    released = threading.Event()
    assert rig().run(IV, listeners=[lambda event: released.wait()]).outcome == "complete"
    released.set()


def test_analysis_that_blocks_and_then_fails_holds_no_sweep_up(rig, monkeypatch):
    lab = rig(analysis=True)

    def analyse(*_):
        while len(lab.heard("sweep_ended")) < 2:
            time.sleep(0.01)
        raise ArithmeticError("no fit")

    monkeypatch.setattr(Analyst, "_analyse", analyse)
    assert lab.run(IV, IV).outcome == "complete"
    assert len(lab.said("analysis_failed")) == 2


def test_an_instrument_that_cannot_be_confirmed_off_is_reported_loudly(rig, monkeypatch):
    lab = rig()
    monkeypatch.setattr(launch, "follow", lambda *_: lab.sim.inject("timeout:smu:for=1h"))
    with pytest.raises(RunFailedError, match="smu MAY STILL BE ON") as caught:
        lab.run(IV)
    assert not caught.value.result.safe
    assert len(lab.said("not_safe")) == 1


@pytest.mark.parametrize(("fault", "hook"), [((), "finish"), (("sensor",), "failure")])
def test_the_users_command_gets_its_arguments_with_no_shell(rig, tmp_path, fault, hook):
    lab, note = rig(*fault), tmp_path / "note.json"
    script = "import json, sys; open(sys.argv[1], 'w').write(json.dumps(sys.argv[2:]))"
    command = [sys.executable, "-c", script, str(note)]
    more = "name: a; echo $HOME {file}\n" + "".join(
        f"on_{when}: {json.dumps([*command, when, '{name}', '{outcome}'])}\n"
        for when in ("finish", "failure")
    )
    try:
        outcome = lab.run(IV, more=more).outcome
    except RunFailedError as error:
        outcome = error.result.outcome
    assert json.loads(note.read_text(encoding="utf-8")) == [hook, "a; echo $HOME {file}", outcome]


def test_a_missing_command_does_not_spoil_the_run(rig, caplog):
    assert rig().run(IV, more="on_finish: [no-such-program]").outcome == "complete"
    assert "no-such-program" in caplog.text


def test_corrections_and_a_switch_leave_the_sample_connected(rig):
    lab = rig(instruments=["keithley2400", "e4980a", "switch"])
    lab.run("correct: [open, short]", IV, "cf: {from: 10 kHz, to: 1 MHz, points: 3, bias: -1 V}")
    cf, iv = (sweep.columns for sweep in lab.stored.sweeps)
    assert list(cf["frequency"]) == [1e4, 1e5, 1e6]
    true = lab.sim.true_admittance(-1, 1e5, 295).imag / (2e5 * np.pi)
    assert cf["capacitance"][1] == pytest.approx(true, rel=0.01)
    assert iv["current"][-1] == pytest.approx(lab.sim.true_current(0.3, 295), rel=0.02)
    assert not [item for item in lab.sim.truth().incidents if item.kind == "live_switching"]


def test_a_run_that_is_stopped_before_it_begins_can_be_resumed(rig):
    lab, control = rig(), Control()
    control.stop()
    assert lab.run(IV, control=control).outcome == "interrupted"
    assert lab.sim.truth().extremes.current == 0
    assert lab.resume().outcome == "complete"
