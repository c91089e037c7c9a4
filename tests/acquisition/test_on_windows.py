"""What only Windows can show: its own answers, its console, and its windows."""

import ctypes
import json
import re
import subprocess
import sys

import pytest

from diodelab import sim
from diodelab.runfile.reader import load_run
from diodelab.runfile.writer import RunWriter
from support.project import start, wait_for

pytestmark = pytest.mark.skipif(sys.platform != "win32", reason="needs Windows")

CONTINUOUS, AWAKE, WM_CLOSE = 0x8000_0000, 0x8000_0001, 0x10
TOUCH = json.dumps([sys.executable, "-c", "open('told', 'w')"])
PROTOCOL = f"""
name: Night
limits: {{current: 20 mA, voltage: [-3 V, 1 V]}}
contact_check: false
on_failure: {TOUCH}
steps: [STEP]
"""
SWEEP = "iv: {from: 0.2 V, to: 0.3 V, points: 5000, delay: 1 s}"
# The run gets a console of its own, so that the key reaches no other process.
IN_A_CONSOLE = """
import ctypes, subprocess, sys
with open("CONIN$") as keyboard:
    ctypes.windll.kernel32.SetConsoleCtrlHandler(None, False)
    run = subprocess.Popen(sys.argv[1:], stdin=keyboard, stdout=sys.stdout, stderr=sys.stderr)
ctypes.windll.kernel32.SetConsoleCtrlHandler(None, True)
sys.stdin.readline()
ctypes.windll.kernel32.GenerateConsoleCtrlEvent(0, 0)
sys.exit(run.wait())
"""
RUN = ["run", "p.yaml", "--bench", "b.yaml", "--out", "run.h5"]


@pytest.fixture
def lab(tmp_path):
    """A bench file that does not say that it is simulated."""
    with sim.serve("au-gaas", "keithley2450", speed=1) as simulation:
        bench = simulation.bench_text.partition("simulation:")[0]
        (tmp_path / "b.yaml").write_text(bench, encoding="utf-8")
        (tmp_path / "p.yaml").write_text(PROTOCOL.replace("STEP", SWEEP), encoding="utf-8")
        yield simulation


def test_the_system_is_told_to_stay_awake_for_the_run_alone(rig, before):
    call = ctypes.WinDLL("kernel32").SetThreadExecutionState
    call.argtypes, call.restype = [ctypes.c_uint32], ctypes.c_uint32

    def state():
        call(found := call(CONTINUOUS))
        return found

    call(CONTINUOUS)
    states = set()
    before(RunWriter, "append", lambda *_: states.add(state()))
    rig().run("wait: 1 s")
    assert (states, state()) == ({AWAKE}, CONTINUOUS)


def test_the_guardian_of_a_killed_run_opens_a_window(lab, tmp_path):
    user32 = ctypes.WinDLL("user32")
    user32.FindWindowW.restype = ctypes.c_void_p
    with start(*RUN, cwd=tmp_path) as run:
        try:
            wait_for(lambda: lab.truth().energised)
        finally:
            run.kill()
        window = ctypes.c_void_p(wait_for(lambda: user32.FindWindowW(None, "diodelab")))
        words = ctypes.create_unicode_buffer(500)
        try:
            wait_for(lambda: user32.GetDlgItemTextW(window, 0xFFFF, words, len(words)))
        finally:
            user32.PostMessageW(window, WM_CLOSE, 0, 0)
    assert re.match("Night: the run was killed; .* are off", words.value)
    assert lab.truth().energised == []


@pytest.mark.parametrize("step", [SWEEP, "prompt: Is it dark"], ids=["sweep", "prompt"])
def test_ctrl_c_in_a_console_is_an_interruption(lab, tmp_path, step):
    (tmp_path / "p.yaml").write_text(PROTOCOL.replace("STEP", step), encoding="utf-8")
    command = [sys.executable, "-c", IN_A_CONSOLE, sys.executable, "-m", "diodelab.app", *RUN]
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.DEVNULL, "stderr": subprocess.PIPE}
    flags = subprocess.CREATE_NO_WINDOW
    with subprocess.Popen(command, cwd=tmp_path, creationflags=flags, **pipes) as console:
        said = b""
        if step == SWEEP:
            wait_for(lambda: lab.truth().energised)
        while step != SWEEP and b"Is it dark" not in said:
            said += console.stderr.read1() or pytest.fail(said.decode())
        said += console.communicate(b"\n")[1]
    assert (console.returncode, lab.truth().energised) == (130, []), said
    assert load_run(tmp_path / "run.h5").outcome == "interrupted"
    assert not (tmp_path / "told").exists()
