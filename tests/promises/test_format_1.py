"""A run as a power cut left it in format version 1. Its two files are never made anew."""

import shutil
from pathlib import Path

import numpy as np
import pytest

from diodelab.analysis import analyze
from diodelab.app.cli import main
from diodelab.runfile.reader import load_run

STORED = [("iv", "complete", 51), ("cv", "complete", 21), ("cv", "complete", 21)]


@pytest.fixture
def file(tmp_path):
    for name in ("format-1.h5", "format-1.h5.journal"):
        shutil.copy(Path(__file__).with_name(name), tmp_path)
    return tmp_path / "format-1.h5"


def contents(run):
    return [(sweep.kind, sweep.outcome, len(sweep.columns["voltage"])) for sweep in run.sweeps]


def test_it_opens_whole(file):
    run = load_run(file)
    assert contents(run) == [*STORED, ("iv", "running", 45)]
    assert (run.header.name, run.header.simulated) == ("Format version 1", True)
    assert run.sweeps[0].columns["current"][10] == 2.2511e-05
    assert run.sweeps[1].columns["capacitance"][10] == 1.2219e-09
    assert run.sweeps[3].columns["current"][10] == 4.6615e-05
    assert (len(run.events), len(run.temperature_log["time"])) == (30, 81)
    assert [len(sweep.analysis) for sweep in run.sweeps] == [1, 1, 1, 0]


def test_it_opens_without_its_journal(file):
    file.with_name("format-1.h5.journal").unlink()
    run = load_run(file)
    assert contents(run) == STORED[:2]
    assert run.journal_missing


def test_it_is_analysed(file):
    first, second, *_ = analyze(file).curves
    assert first.best["ideality"].value == pytest.approx(1.31, abs=0.01)
    assert first.best["barrier_height"].value == pytest.approx(0.576, abs=0.003)
    assert second.best["doping"].value == pytest.approx(5e17, rel=0.02)


def test_it_resumes_at_the_right_step(file):
    before = load_run(file)
    assert main(["resume", str(file)]) == 0
    after = load_run(file)
    assert after.outcome == "complete"
    for old, new in zip(before.sweeps, after.sweeps, strict=False):
        np.testing.assert_equal(new.columns, old.columns)
    done = sorted((s.setpoint, s.kind) for s in after.sweeps if s.outcome == "complete")
    assert done == [(kelvin, kind) for kelvin in (300, 320, 340) for kind in ("cv", "iv")]
