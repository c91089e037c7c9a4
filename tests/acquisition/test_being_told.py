"""`on_failure` and the exit status, when a run hangs or its terminal goes."""

import json
import os
import signal
import subprocess
import sys
import threading
from contextlib import suppress

import httpx
import pytest

from diodelab import sim
from diodelab.acquisition import RunInterrupted, parse_bench
from support.project import DIODELAB, start, wait_for

posix_only = pytest.mark.skipif(sys.platform == "win32", reason="needs POSIX signals and terminals")

WRITE = "import sys; print('noise'); print(sys.argv[1], file=open('told', 'a'))"
ON_FAILURE = f"on_failure: {json.dumps([sys.executable, '-c', WRITE, '{message}'])}\n"
ENDLESS = f"""
limits: {{current: 20 mA, voltage: [-3 V, 1 V]}}
contact_check: false
{ON_FAILURE}
steps:
  - iv: {{from: 0.2 V, to: 0.3 V, points: 5000, delay: 1 s}}
"""
RUN = ["run", "p.yaml", "--bench", "b.yaml", "--out", "run.h5"]


@pytest.fixture
def lab(tmp_path):
    with sim.serve("au-gaas", "keithley2450", speed=5) as simulation:
        (tmp_path / "p.yaml").write_text(ENDLESS, encoding="utf-8")
        (tmp_path / "b.yaml").write_text(simulation.bench_text, encoding="utf-8")
        simulation.processes = []
        yield simulation
        for process in simulation.processes:
            process.kill()
            with suppress(ValueError):
                process.communicate()


def told(folder):
    wait_for(lambda: (folder / "told").exists() and (folder / "told").read_text())
    return (folder / "told").read_text().splitlines()


@posix_only
def test_a_run_that_stays_hung_tells_once_though_nobody_reads_its_errors(lab, tmp_path):
    (tmp_path / "p.yaml").write_text(ENDLESS + "hang_timeout: 4 s\n", encoding="utf-8")
    unread, errors = os.pipe()
    lab.processes.append(run := start(*RUN, cwd=tmp_path, stderr=errors))
    wait_for(lambda: lab.truth().energised)
    run.send_signal(signal.SIGSTOP)
    os.set_blocking(errors, False)
    with suppress(BlockingIOError):
        while True:
            os.write(errors, b".")
    os.set_blocking(errors, True)
    assert "hung" in told(tmp_path)[0]
    assert lab.truth().energised == []
    os.close(unread)
    os.close(errors)
    run.send_signal(signal.SIGCONT)
    assert run.wait() == 1
    assert (len(told(tmp_path)), lab.truth().energised) == (1, [])


@posix_only
def test_a_closed_terminal_is_an_interruption(lab, tmp_path):
    window, terminal = os.openpty()
    in_a_terminal = "import os, sys; os.login_tty(0); os.execv(sys.argv[1], sys.argv[1:])"
    command = [sys.executable, "-c", in_a_terminal, *DIODELAB, *RUN]
    environment = os.environ | {"TERM": "xterm"}
    run = subprocess.Popen(command, cwd=tmp_path, stdin=terminal, env=environment)
    lab.processes.append(run)
    os.close(terminal)
    while b"left" not in os.read(window, 10_000) or not lab.truth().energised:
        pass
    os.close(window)
    assert (run.wait(), lab.truth().energised) == (130, [])
    assert told(tmp_path) == ["stopped by SIGHUP"]


@posix_only
@pytest.mark.parametrize(("name", "status"), [("SIGTERM", 0), ("SIGHUP", 130)])
def test_a_server_that_is_ended_tells_of_its_run(lab, tmp_path, name, status):
    lab.processes.append(server := start("serve", "--no-browser", cwd=tmp_path))
    address = server.stdout.readline().strip().replace("?token=", "")
    order = {"text": ENDLESS, "source": "p.yaml", "bench": "b.yaml"}
    reply = httpx.post(f"{address}/api/start", json=order, trust_env=False, timeout=90)
    assert reply.status_code == 200, reply.text
    wait_for(lambda: lab.truth().energised)
    server.send_signal(getattr(signal, name))
    assert (server.wait(), lab.truth().energised) == (status, [])
    assert (tmp_path / "told").read_text() == f"stopped by {name}\n"


def test_ctrl_c_at_a_prompt_is_no_failure_though_the_input_ends_first(rig, tmp_path, monkeypatch):
    def as_on_windows():
        threading.Timer(0.05, signal.raise_signal, [signal.SIGINT]).start()
        raise EOFError

    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr("diodelab.acquisition.engine.prompts._read_line", as_on_windows)
    lab = rig()
    lab.bench = parse_bench(lab.sim.bench_text + "  operator: person\n")
    with pytest.raises(RunInterrupted, match="Ctrl-C"):
        lab.run("prompt: Ready?", more=ON_FAILURE)
    assert not (tmp_path / "told").exists()
