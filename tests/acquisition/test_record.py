"""What is said of the bench and the data, after power cuts, refusals and lost folders."""

import errno
import os
import shutil
import sys
import tempfile
from pathlib import Path
from unittest.mock import Mock

import h5py
import mishaps
import pytest

from diodelab import acquisition, sim
from diodelab.common.errors import InputError
from diodelab.runfile.events import RunEnded
from diodelab.runfile.writer import RunWriter

PROTOCOL = """
limits: {current: 5 mA, voltage: [-2 V, 1 V], temperature: [280 K, 330 K]}
retries: 2
contact_check: false
steps:
  - temperatures: [295.2 K]
    settle: {within: 0.5 K, for: 4 s}
    steps:
      - iv: {from: 0 V, to: 0.3 V, points: 60}
"""
FILE, ON, OFF = "data/my run.h5", "MAY STILL BE ON", "heater are off"
MID_SWEEP = 40  # events
posix_only = pytest.mark.skipif(sys.platform == "win32", reason="Windows deletes no open file")


class Lab:
    def __init__(self, folder, simulation):
        self.folder, self.sim, self.file = folder, simulation, folder / FILE
        (folder / "p.yaml").write_text(PROTOCOL, encoding="utf-8")
        self.write_bench("b.yaml", simulation.bench_text + "timeout: 5 s\n")

    def write_bench(self, name, text):
        (self.folder / name).write_text(text, encoding="utf-8")

    def __call__(self, *words, mishap=None):
        mishap = mishap and mishaps.Mishap(mishap, MID_SWEEP, self.sim.port, "smu")
        return mishaps.command(self.folder, *words, mishap=mishap)

    def run(self, mishap=None):
        return self("run", "p.yaml", "--bench", "b.yaml", "--out", FILE, mishap=mishap)

    def cut_the_power(self):
        self.run("power cut")
        assert sorted(self.energised) == ["smu", "thermostat"]

    @property
    def energised(self):
        return self.sim.truth().energised


@pytest.fixture
def lab(tmp_path):
    with sim.serve("au-gaas", "keithley2400,lakeshore331") as simulation:
        yield Lab(tmp_path, simulation)


def test_after_a_power_cut_every_command_warns_until_the_instruments_confirm(lab):
    lab.cut_the_power()
    for words in (["check", "p.yaml"], ["doctor", "--bench", "b.yaml"], ["sim", "samples"]):
        assert lab(*words).said.count(ON) >= 2
    ending = lab("off")
    assert (ending.status, lab.energised) == (0, [])
    assert "smu: confirmed off" in ending.said
    assert ON not in lab("check", "p.yaml").said


def test_the_alarm_outlasts_failed_starts_until_the_operator_answers_it(lab):
    lab.cut_the_power()
    lab.sim.close()
    for words in (["resume", FILE], ["run", "p.yaml", "--bench", "b.yaml"], ["off"]):
        ending = lab(*words)
        assert (ending.status, ON in ending.said, OFF in ending.said) == (1, True, False)
    assert "smu: off, on your word" in lab("off", "--by-hand").said
    assert ON not in lab("check", "p.yaml").said


@pytest.mark.parametrize("obstacle", ["cut short", "read-only"])
def test_a_refused_resume_switches_off(lab, obstacle, monkeypatch):
    def refuse(*_, **__):
        raise PermissionError(errno.EROFS, "Read-only file system")

    lab.cut_the_power()
    if obstacle == "cut short":
        os.truncate(lab.file, 2000)
    else:
        monkeypatch.setattr("diodelab.runfile.writer.sole_writer", refuse)
    ending = lab("resume", FILE)
    assert ending.status in (1, 2)
    assert (lab.energised, OFF in ending.said) == ([], True)


def test_a_resume_at_new_addresses_takes_the_alarm_along(lab):
    lab.cut_the_power()
    with sim.serve("au-gaas", "keithley2400,lakeshore331") as moved:
        lab.write_bench("moved.yaml", moved.bench_text)
        assert lab("resume", FILE, "--bench", "moved.yaml").status == 0
    assert ON not in lab("check", "p.yaml").said


def test_resume_of_a_finished_file_claims_only_what_it_asked(lab):
    assert OFF in lab.run().said
    ending = lab("resume", FILE)
    assert (ending.status, OFF in ending.said) == (0, False)
    assert "my run.h5" + ('"' if sys.platform == "win32" else "'") + " --report" in ending.said


def test_resume_of_a_finished_file_that_was_not_safe_asks_again(lab):
    lab.write_bench("b.yaml", lab.sim.bench_text + "timeout: 0.4 s\n")
    lab.run("frozen")
    with RunWriter.reopen(lab.file) as writer:
        writer.append(RunEnded(100.0, "complete", f"smu {ON}", safe=False))
    assert lab.energised == ["smu"]
    ending = lab("resume", FILE)
    assert (ending.status, ON in ending.said, OFF in ending.said) == (1, True, False)
    lab.sim._link.sleep(mishaps.FROZEN_SECONDS)
    ending = lab("resume", FILE)
    assert (ending.status, OFF in ending.said, lab.energised) == (0, True, [])


def test_a_heater_set_by_hand_is_not_taken_for_off_by_a_run_that_never_asked(tmp_path):
    with sim.serve("au-gaas", "keithley2400,manual") as simulation:
        lab = Lab(tmp_path, simulation)
        assert ON in lab.run("signal").said
        unheated = (
            PROTOCOL.partition("steps:")[0] + "steps: [iv: {from: 0 V, to: 0.1 V, points: 3}]"
        )
        (tmp_path / "q.yaml").write_text(unheated, encoding="utf-8")
        assert OFF not in lab("run", "q.yaml", "--bench", "b.yaml").said
        assert OFF in lab("resume", FILE).said
        assert ON not in lab("check", "p.yaml").said


@pytest.mark.parametrize(
    "wiring", ["polarity: reversed", "sense: 4-wire", "terminals: rear"], ids=lambda text: text[:5]
)
def test_resume_refuses_other_wiring(lab, wiring):
    lab.run("signal")
    lab.write_bench("new.yaml", f"{lab.sim.bench_text}wiring: {{{wiring}}}\n")
    stored, ending = lab.file.read_bytes(), lab("resume", FILE, "--bench", "new.yaml")
    assert (ending.status, lab.file.read_bytes() == stored) == (2, True)
    assert f"and is {wiring.split()[1]}" in ending.said


def test_users_with_their_own_temporary_folders_share_the_locks(lab, before):
    refusals = []

    def intrude(_, event):
        if event.event == "sweep_started":
            tempfile.tempdir = str(lab.folder / "data")  # the command puts it back
            try:
                acquisition.examine("b.yaml")
            except InputError as error:
                refusals.append(str(error))

    before(RunWriter, "append", intrude)
    lab.run()
    assert ["in use by another run" in refusal for refusal in refusals] == [True]


def test_a_deleted_folder_is_written_again(lab):
    assert lab.run("folder deleted").status == 0
    with h5py.File(lab.file) as file:
        assert len(file["entry/sweep_0001/voltage"]) == 60


@posix_only
def test_a_folder_that_cannot_come_back_fails_the_run(lab):
    ending = lab.run("folder blocked")
    assert (ending.status, "Complete" in ending.said, lab.energised) == (1, False, [])
    assert Path(ending.said.rpartition("was measured is in ")[2].splitlines()[0]).is_file()


def test_resume_folds_in_the_journal_of_a_complete_run(lab, before):
    full = Mock(return_value=shutil.disk_usage(lab.folder)._replace(free=0))
    with pytest.MonkeyPatch.context() as patch:
        before(RunWriter, "__init__", lambda *_: full and patch.setattr(shutil, "disk_usage", full))
        assert "my run.h5.journal" in lab.run().said
        ending = lab("resume", FILE)
        assert (ending.status, "Complete" in ending.said) == (1, False)
    full = None
    assert lab("resume", FILE).status == 0
    assert [path.name for path in lab.file.parent.iterdir()] == [lab.file.name]
    with h5py.File(lab.file) as file:
        assert len(file["entry/sweep_0001/voltage"]) == 60


def test_a_private_simulation_leaves_the_record_alone(lab):
    (lab.folder / "state").write_text("nothing can be kept here")
    assert lab("run", "p.yaml", "--sim", "au-gaas").status == 0
    ending = lab.run()
    assert (ending.status, "DIODELAB_STATE" in ending.said, lab.file.exists()) == (1, True, False)


def test_a_record_that_cannot_be_read_is_an_alarm(lab):
    (lab.folder / "state").mkdir()
    (lab.folder / "state" / f"{'0' * 16}.json").write_bytes(b"\0" * 50)
    assert ON in lab("check", "p.yaml").said
    assert lab("off").status == 1
    assert lab("off", "--by-hand").status == 0
    assert ON not in lab("check", "p.yaml").said
