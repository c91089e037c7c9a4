"""Real processes, really killed, against a simulation that outlives them."""

import json
import os
import signal
import subprocess
import sys
from contextlib import suppress

import kills
import psutil
import pytest

from diodelab import acquisition, sim
from diodelab.acquisition.engine.job import Job
from diodelab.acquisition.safety.guardian import Guardian
from diodelab.acquisition.safety.locks import reserved
from diodelab.common.errors import InputError
from diodelab.runfile.reader import load_run
from support.project import frozen, start, wait_for
from support.runs import HEADER

TOUCH = [sys.executable, "-c", "open('told', 'w')"]
ON_FAILURE = f"on_failure: {json.dumps(TOUCH)}\n"
SLOW = """
name: Slow
limits: {current: 20 mA, voltage: [-3 V, 1 V], temperature: [77 K, 450 K]}
steps:
  - temperatures: [310 K]
    steps:
      - iv: {from: 0.2 V, to: 0.3 V, points: 5000, compliance: 20 mA, delay: 1 s}
"""


@pytest.mark.parametrize("seed", range(1, len(kills.MOMENTS)), ids=kills.MOMENTS[1:])
def test_a_killed_run_is_safe_whole_and_resumable(tmp_path, seed, monkeypatch):
    monkeypatch.setattr(kills, "OFF_SECONDS", kills.PATIENCE)  # the benchmark holds the time
    trial = kills.kill_once(tmp_path, seed, kills.MOMENTS[seed], kills.BENCHES[0])
    assert trial.faults == []
    assert len(trial.deviations) >= 8


@pytest.fixture
def measuring(tmp_path):
    """Starts a run, and gives its process once the source and the heater are on."""
    with sim.serve("au-gaas", speed=500) as simulation:
        processes = []

        def begin(more=""):
            (tmp_path / "p.yaml").write_text(SLOW + more, encoding="utf-8")
            (tmp_path / "b.yaml").write_text(simulation.bench_text, encoding="utf-8")
            arguments = ["run", "p.yaml", "--bench", "b.yaml", "--out", "run.h5", "--events"]
            processes.append(start(*arguments, cwd=tmp_path, start_new_session=True))
            next(line for line in processes[0].stdout if json.loads(line)["event"] == "point")
            assert sorted(simulation.truth().energised) == ["smu", "thermostat"]
            return processes[0], simulation

        yield begin
        for process in processes:
            process.kill()
            with suppress(ValueError):
                process.communicate()


def kill_the_group(process):
    if sys.platform == "win32":
        pytest.skip("Windows kills no process group")
    os.killpg(process.pid, signal.SIGKILL)


def kill_the_tree(process):
    """As an editor's Stop button and `taskkill /T` do."""
    root = psutil.Process(process.pid)
    for each in [*root.children(recursive=True), root]:
        with suppress(psutil.NoSuchProcess):
            each.kill()


@pytest.mark.parametrize("kill", [kill_the_group, kill_the_tree])
def test_the_guardian_outlives_the_runs_whole_family_and_runs_the_command(
    measuring, tmp_path, kill
):
    process, simulation = measuring(ON_FAILURE)
    kill(process)
    _, errors = process.communicate()
    assert simulation.truth().energised == []
    assert "the run was killed; outputs, bias and heater are off" in errors
    run = load_run(tmp_path / "run.h5")
    assert (run.outcome, run.sweeps[0].outcome) == ("killed", "interrupted")
    assert sorted(p.name for p in tmp_path.iterdir()) == ["b.yaml", "p.yaml", "run.h5", "told"]


def test_a_hung_run_is_switched_off_and_stays_off_when_it_wakes(measuring, tmp_path):
    process, simulation = measuring("hang_timeout: 5 s\n" + ON_FAILURE)
    with frozen(process):
        wait_for((tmp_path / "told").exists, 60)
        assert simulation.truth().energised == []
    _, errors = process.communicate()
    assert "hung" in errors
    assert process.returncode != 0
    assert simulation.truth().energised == []
    assert load_run(tmp_path / "run.h5").outcome in ("failed", "killed")


def test_a_silent_instrument_is_reported_loudly_and_delays_no_other(measuring, tmp_path):
    process, simulation = measuring()
    simulation.inject("timeout:lcr:count=1000")
    process.kill()
    _, errors = process.communicate()
    assert simulation.truth().energised == []
    assert "SWITCH IT OFF BY HAND (lcr:" in errors
    assert load_run(tmp_path / "run.h5").events[-1]["safe"] is False


def test_a_second_run_cannot_take_the_bench(measuring, tmp_path):
    _, simulation = measuring()
    with pytest.raises(InputError, match="in use by another run"):
        acquisition.run(tmp_path / "p.yaml", tmp_path / "b.yaml", tmp_path / "other.h5")
    assert not (tmp_path / "other.h5").exists()
    assert "thermostat" in simulation.truth().energised


def test_a_guardian_that_dies_is_noticed(tmp_path):
    with sim.serve("au-gaas", private=True) as simulation:
        bench = acquisition.parse_bench(simulation.bench_text)
        job = Job(acquisition.parse_protocol(SLOW).content, bench, tmp_path / "run.h5", HEADER)
        with Guardian(job) as guardian:
            assert guardian.alive
            guardian._send("what no guardian survives")
            wait_for(lambda: not guardian.alive, 60)


@pytest.mark.skipif(not hasattr(os, "fork"), reason="Windows has no fork")
def test_a_forked_child_does_not_hide_the_death_of_its_parent(tmp_path):
    script = """
import os, sys
from diodelab import acquisition
from diodelab.acquisition.engine.recording import Recording

def fork_and_die(*_):
    if not os.fork():
        sys.stdin.read()
    os._exit(9)

Recording.store = fork_and_die
acquisition.run("p.yaml", "b.yaml", "run.h5")
"""
    with sim.serve("au-gaas") as simulation:
        (tmp_path / "p.yaml").write_text(SLOW, encoding="utf-8")
        (tmp_path / "b.yaml").write_text(simulation.bench_text, encoding="utf-8")
        command = [sys.executable, "-c", script]
        with subprocess.Popen(command, cwd=tmp_path, stdin=subprocess.PIPE) as process:
            assert process.wait() == 9
            wait_for(lambda: not simulation.truth().energised, 60)


def test_the_lock_of_a_dead_process_is_not_in_the_way():
    text = "instruments: {smu: {model: keithley2400, address: 'GPIB0::24::INSTR'}}"
    code = (
        "import os, sys; from diodelab.acquisition.safety.locks import reserved\n"
        "from diodelab.acquisition import parse_bench\n"
        "with reserved(parse_bench(sys.argv[1])): os._exit(7)"
    )
    assert subprocess.run([sys.executable, "-c", code, text]).returncode == 7
    bench, respelt = map(acquisition.parse_bench, (text, text.lower()))
    with reserved(bench), pytest.raises(InputError), reserved(respelt):
        pass
