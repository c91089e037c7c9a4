import errno
import math
import os
import shutil
import subprocess
import sys
import time
from collections import namedtuple

import h5py
import numpy as np
import pytest

from diodelab.common.errors import InputError
from diodelab.runfile import image
from diodelab.runfile import writer as writer_module
from diodelab.runfile.events import (
    Message,
    RunAnalysed,
    RunEnded,
    SweepAnalysed,
    TemperatureRead,
)
from diodelab.runfile.journal import journal_path
from diodelab.runfile.reader import is_run_file, load_run
from diodelab.runfile.writer import RunWriter, StorageError
from support.runs import HEADER, append_all, cv_sweep, iv_sweep, started


@pytest.fixture
def path(tmp_path):
    return tmp_path / "run.h5"


@pytest.fixture
def killed(tmp_path, path):
    """What a kill leaves: a file, and a journal that is ahead of it by a sweep of 20 points."""
    live = tmp_path / "live" / "run.h5"
    with RunWriter.create(live, HEADER) as writer:
        shutil.copy(live, path)
        append_all(writer, [started()], iv_sweep(1, 20, outcome=None))
        shutil.copy(journal_path(live), journal_path(path))
    return path


def test_everything_reads_back_from_one_file(path):
    with RunWriter.create(path, HEADER) as writer:
        append_all(writer, [started()], iv_sweep(1, 30), cv_sweep(2, [0, -1], [1e5, 1e6]))
        writer.append(TemperatureRead(5.0, 300.5, setpoint=300.0))
        writer.append(SweepAnalysed(6.0, 1, [{"best": {"ideality": math.nan}}]))
        writer.append(RunAnalysed(6.0, [{"mechanism": "thermionic"}]))
        writer.append(Message(7.0, "info", "odd", "NUL \0 and a lone \udc80"))
        writer.append(RunEnded(8.0, "complete", "", True))
    assert [file.name for file in path.parent.iterdir()] == ["run.h5"]
    run = load_run(path)
    assert (run.header, run.outcome, run.duration) == (HEADER, "complete", 32.0)
    assert run.instruments == {"smu": "A,B"}
    first, second = run.sweeps
    assert first.columns["current"].tolist() == [p.current for p in list(iv_sweep(1, 30))[1:-1]]
    assert first.analysis == [{"best": {"ideality": None}}]
    assert second.columns["frequency"].tolist() == [1e5, 1e5, 1e6, 1e6]
    assert second.setpoint is None
    assert run.temperature_log["control"].tolist() == [300.5]
    assert np.isnan(run.temperature_log["sample"]).all()
    assert run.series == [{"mechanism": "thermionic"}]
    assert run.events[-2]["message"] == "NUL \0 and a lone \udc80"


def test_a_sweep_is_an_nxdata_group_with_units(path):
    with RunWriter.create(path, HEADER) as writer:
        append_all(writer, iv_sweep(1, 5), cv_sweep(2, [-1], [1e3, 1e4]))
    with h5py.File(path) as file:
        assert file.attrs["format_version"] == 1
        entry = file[file.attrs["default"]]
        sweep = entry[entry.attrs["default"]]
        assert sweep.attrs["NX_class"] == "NXdata"
        units = {"voltage": "V", "current": "A", "temperature": "K", "time": "s", "status": "1"}
        assert {name: sweep[name].attrs["units"] for name in units} == units
        assert {len(sweep[name]) for name in units} == {5}
        assert entry["sweep_0002"].attrs["axes"] == "frequency"


def test_a_file_is_never_overwritten(path):
    path.write_text("precious", encoding="utf-8")
    with pytest.raises(InputError, match="never overwrites"):
        RunWriter.create(path, HEADER)
    assert [file.read_text(encoding="utf-8") for file in path.parent.iterdir()] == ["precious"]


def test_a_second_writer_is_refused(path, monkeypatch):
    monkeypatch.setattr(writer_module, "REOPEN_PATIENCE", 0)
    with RunWriter.create(path, HEADER), pytest.raises(InputError, match="another run"):
        RunWriter.reopen(path)


def test_another_process_reads_a_run_in_progress(path):
    code = (
        "import sys, h5py; from diodelab.runfile.reader import load_run;"
        "print(len(h5py.File(sys.argv[1])), len(load_run(sys.argv[1]).sweeps[0]))"
    )
    with RunWriter.create(path, HEADER) as writer:
        append_all(writer, iv_sweep(1, 7, outcome=None))
        assert subprocess.check_output([sys.executable, "-c", code, path]).split() == [b"1", b"7"]


def test_a_finished_sweep_reaches_the_hdf5_file_while_the_run_goes_on(path):
    with RunWriter.create(path, HEADER) as writer:
        append_all(writer, iv_sweep(1, 7))
        deadline, seen = time.monotonic() + 60, False
        while not seen and time.monotonic() < deadline:
            time.sleep(0.05)
            with h5py.File(path) as file:
                seen = "sweep_0001" in file["entry"]
        append_all(writer, iv_sweep(2, 3))
        assert seen
        assert [len(sweep) for sweep in load_run(path).sweeps] == [7, 3]


def test_the_journal_is_synced_without_being_asked(path, monkeypatch):
    with RunWriter.create(path, HEADER) as writer:
        sizes = []
        monkeypatch.setattr(os, "fsync", lambda handle: sizes.append(os.fstat(handle).st_size))
        append_all(writer, iv_sweep(1, 7, outcome=None))
        deadline, size = time.monotonic() + 60, journal_path(path).stat().st_size
        while size not in sizes and time.monotonic() < deadline:
            time.sleep(0.05)
        assert size in sizes


def test_a_journal_cut_at_any_byte_gives_the_whole_records_before_the_cut(killed):
    whole = journal_path(killed).read_bytes()
    counts = []
    for size in range(len(whole), len(whole) - 150, -13):
        journal_path(killed).write_bytes(whole[:size])
        counts.append(len(load_run(killed).sweeps[0]))
    assert counts == sorted(counts, reverse=True)
    assert set(counts) == {20, 19, 18, 17}


@pytest.mark.parametrize("debris", [b"\x31\0\0", b"\0" * 512, b"\xff" * 9000])
def test_reopening_marks_the_open_sweep_and_goes_on_past_debris(killed, debris):
    with journal_path(killed).open("ab") as stream:
        stream.write(debris)
    with RunWriter.reopen(killed) as writer:
        append_all(writer, [started(resumed=True)], iv_sweep(2, 25))
    run = load_run(killed)
    assert [(s.outcome, len(s)) for s in run.sweeps] == [("interrupted", 20), ("complete", 25)]
    assert [sweep.number for sweep in run.counted_sweeps()] == [2]
    assert killed.with_name("run.h5.1.journal").exists() == (len(debris) > 4096)


def test_a_journal_that_is_already_folded_in_adds_nothing(killed):
    old = journal_path(killed).read_bytes()
    RunWriter.reopen(killed).close()
    journal_path(killed).write_bytes(old)
    assert len(load_run(killed).sweeps[0]) == 20
    with RunWriter.reopen(killed) as writer:
        append_all(writer, iv_sweep(2, 4))
    assert [len(sweep) for sweep in load_run(killed).sweeps] == [20, 4]


def test_the_journal_of_another_run_is_kept_and_not_read(killed):
    orphan = journal_path(killed).read_bytes()
    killed.unlink()
    RunWriter.create(killed, HEADER).close()
    assert killed.with_name("run.h5.1.journal").read_bytes() == orphan
    journal_path(killed).write_bytes(orphan)
    assert load_run(killed).sweeps == []


def test_a_missing_journal_is_noticed(killed):
    assert not load_run(killed).journal_missing
    journal_path(killed).unlink()
    assert load_run(killed).journal_missing


@pytest.mark.skipif(sys.platform == "win32", reason="an open file cannot be removed")
def test_a_run_whose_files_are_deleted_under_it_is_written_again(path):
    with RunWriter.create(path, HEADER) as writer:
        append_all(writer, iv_sweep(1, 9))
        path.unlink()
        journal_path(path).unlink()
    assert len(load_run(path).sweeps[0]) == 9


class FillingDisk:
    def __init__(self, stream, room):
        self._stream, self.room = stream, room

    def write(self, data):
        if not self.room:
            raise OSError(errno.ENOSPC, "No space left on device")
        part = data[: self.room]
        self.room -= len(part)
        return self._stream.write(part)

    def __getattr__(self, name):
        return getattr(self._stream, name)


def test_a_full_disk_keeps_what_was_written(path, monkeypatch, caplog):
    stored = 0
    with RunWriter.create(path, HEADER) as writer:
        writer._log = disk = FillingDisk(writer._log, 1000)
        monkeypatch.setattr(shutil, "disk_usage", lambda _: namedtuple("Usage", "free")(0))
        try:
            for event in iv_sweep(1, 100):
                writer.append(event)
                stored += event.event == "point"
        except StorageError as error:
            refusal = str(error)
        disk.room = 1000
        writer.append(RunEnded(1.0, "failed", refusal, True))
    assert "No space left" in refusal
    assert "keep run.h5.journal beside it" in caplog.text
    run = load_run(path)
    assert (len(run.sweeps[0]), run.outcome) == (stored, "failed")
    assert 0 < stored < 100


def test_a_large_run_is_not_held_in_memory_and_reopens(path, monkeypatch):
    monkeypatch.setattr(image, "MOST_IN_MEMORY", 0)
    with RunWriter.create(path, HEADER) as writer:
        append_all(writer, [started()], iv_sweep(1, 20_000))
    with RunWriter.reopen(path) as writer:
        assert writer._image.fileno()
        append_all(writer, iv_sweep(2, 5))
    assert [file.name for file in path.parent.iterdir()] == ["run.h5"]
    assert [len(sweep) for sweep in load_run(path).sweeps] == [20_000, 5]


@pytest.mark.parametrize("room", [0, 3000, 60_000])
def test_a_disk_that_fills_while_the_journal_is_folded_loses_nothing(path, monkeypatch, room):
    copied = image.copied
    monkeypatch.setattr(
        image, "copied", lambda *given, **more: FillingDisk(copied(*given, **more), room)
    )
    with RunWriter.create(path, HEADER) as writer:
        append_all(writer, iv_sweep(1, 5000))
    assert journal_path(path).exists()
    assert len(load_run(path).sweeps[0]) == 5000


def test_files_that_are_not_runs_are_named_as_such(path):
    with pytest.raises(InputError, match="no such file"):
        load_run(path)
    path.write_text("V,I\n", encoding="utf-8")
    assert not is_run_file(path)
    with pytest.raises(InputError, match="not a run file"):
        load_run(path)
    h5py.File(path, "w").close()
    with pytest.raises(InputError, match="not written by diodelab"):
        load_run(path)


def test_a_file_from_a_later_release_or_cut_short_is_refused(path):
    RunWriter.create(path, HEADER).close()
    whole = path.read_bytes()
    with h5py.File(path, "r+") as file:
        file.attrs["format_version"] = 2
    with pytest.raises(InputError, match="upgrade diodelab"):
        load_run(path)
    path.write_bytes(whole[: len(whole) // 2])
    with pytest.raises(InputError, match="damaged or cut short"):
        load_run(path)


@pytest.mark.parametrize("kind", ["link", "external", "hollow"])
def test_a_file_that_does_not_hold_its_own_values_is_refused(path, kind):
    with RunWriter.create(path, HEADER) as writer:
        append_all(writer, iv_sweep(1, 5))
    with h5py.File(path, "r+") as file:
        sweep = file["entry/sweep_0001"]
        del sweep["current"]
        if kind == "link":
            sweep["current"] = h5py.ExternalLink("other.h5", "/x")
        elif kind == "external":
            sweep.create_dataset("current", (5,), "f8", external=[("other.bin", 0, 40)])
        else:
            sweep.create_dataset("current", (10**12,), "f8", chunks=(16,))
    with pytest.raises(InputError, match="does not itself hold 'entry/sweep_0001/current'"):
        load_run(path)
