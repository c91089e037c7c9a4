"""Run files that the first release wrote, of a protocol with every kind of step that it had."""

import shutil
from pathlib import Path

import h5py
import numpy as np
import pytest

from diodelab.app.cli import main
from diodelab.runfile.reader import load_run

RELEASE = Path(__file__).with_name("release-1")


def finished_steps(file):
    with h5py.File(file) as stored:
        sweeps = [group.attrs for name, group in stored["entry"].items() if "sweep_" in name]
        return [(s["step"], s["kind"], s["source"]) for s in sweeps if s["outcome"] == "complete"]


@pytest.mark.parametrize("name", ["complete.h5", "stopped.h5"])
def test_it_opens_whole(name):
    run = load_run(RELEASE / name)
    with h5py.File(RELEASE / name) as stored:
        groups = [group for key, group in stored["entry"].items() if key.startswith("sweep_")]
        assert len(run.sweeps) == len(groups) > 4
        for sweep, group in zip(run.sweeps, groups, strict=True):
            for column in set(group) - {"title"}:
                np.testing.assert_equal(sweep.columns[column], group[column][:])


def test_its_protocol_unrolls_into_the_same_numbered_steps(tmp_path):
    file = tmp_path / "run.h5"
    assert main(["run", str(RELEASE / "loops.yaml"), "--sim", "au-gaas", "--out", str(file)]) == 0
    assert finished_steps(file) == finished_steps(RELEASE / "complete.h5")


@pytest.mark.parametrize("name", ["stopped.h5", "power-cut.h5"])
def test_an_interrupted_run_resumes_at_the_right_step(name, tmp_path):
    for path in RELEASE.glob(f"{name}*"):
        shutil.copy(path, tmp_path)
    before = load_run(tmp_path / name)
    assert before.outcome != "complete"
    assert main(["resume", str(tmp_path / name)]) == 0
    assert finished_steps(tmp_path / name) == finished_steps(RELEASE / "complete.h5")
    for old, new in zip(before.sweeps, load_run(tmp_path / name).sweeps, strict=False):
        np.testing.assert_equal(new.columns, old.columns)
