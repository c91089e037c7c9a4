"""The calls to Windows, as its documentation gives them; on other systems, to stand-ins."""

import ctypes
import subprocess
from types import SimpleNamespace

import pytest

from diodelab.acquisition.safety import desktop
from diodelab.runfile.writer import RunWriter

CONTINUOUS, AWAKE = 0x8000_0000, 0x8000_0001


@pytest.fixture
def windows(monkeypatch):
    system = SimpleNamespace(state=CONTINUOUS, boxes=[])

    def set_state(state):
        before, system.state = system.state, state
        return before

    libraries = SimpleNamespace(
        kernel32=SimpleNamespace(SetThreadExecutionState=set_state),
        user32=SimpleNamespace(MessageBoxW=lambda *facts: system.boxes.append(facts)),
    )
    monkeypatch.setattr(desktop, "sys", SimpleNamespace(platform="win32", executable="python"))
    monkeypatch.setattr(ctypes, "windll", libraries, raising=False)
    return system


def test_the_pc_is_kept_awake_for_the_run_alone(rig, before, windows):
    states = set()
    before(RunWriter, "append", lambda *_: states.add(windows.state))
    rig().run("wait: 1 s")
    assert (states, windows.state) == ({AWAKE}, CONTINUOUS)


def test_the_guardians_words_reach_a_window_as_they_are(windows, monkeypatch):
    def run_here(command, **_):
        *_, program, text = command
        monkeypatch.setattr("sys.argv", ["-c", text])
        exec(program)

    monkeypatch.setattr(subprocess, "CREATE_NO_WINDOW", 0x0800_0000, raising=False)
    monkeypatch.setattr(subprocess, "Popen", run_here)
    desktop.show_in_a_window('smu\'s "Ω" MAY STILL BE ON')
    assert [box[1] for box in windows.boxes] == ['smu\'s "Ω" MAY STILL BE ON']
