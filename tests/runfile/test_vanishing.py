"""A run's folder is deleted, or taken over, while the run goes on."""

import shutil
import sys
import tempfile
import time

import h5py
import pytest

from diodelab.runfile.reader import load_run
from diodelab.runfile.writer import RunWriter, StorageError
from support.runs import HEADER, append_all, iv_sweep, started

posix_only = pytest.mark.skipif(sys.platform == "win32", reason="Windows deletes no open file")


@pytest.fixture
def writer(tmp_path, monkeypatch):
    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path))
    with RunWriter.create(tmp_path / "data" / "run.h5", HEADER) as writer:
        append_all(writer, [started()], iv_sweep(1, 20))
        yield writer


def points(path):
    return [len(sweep) for sweep in load_run(path).sweeps]


def test_a_deleted_folder_is_written_again_at_the_end(writer):
    shutil.rmtree(writer.path.parent, ignore_errors=True)
    append_all(writer, iv_sweep(2, 30))
    writer.close()
    assert [path.name for path in writer.path.parent.iterdir()] == ["run.h5"]
    with h5py.File(writer.path) as file:
        assert sum(name.startswith("sweep_") for name in file["entry"]) == 2
    assert points(writer.path) == [20, 30]


@pytest.mark.parametrize(
    "pattern", ["*.h5", *(pytest.param(each, marks=posix_only) for each in ("*", "*.journal"))]
)
def test_deleted_files_come_back_while_the_run_goes_on(writer, pattern):
    files = list(writer.path.parent.glob(pattern))
    for path in files:
        path.unlink(missing_ok=True)
    deadline = time.monotonic() + 60
    while not (writer.path.exists() and writer.path.with_suffix(".h5.journal").exists()):
        assert time.monotonic() < deadline
        time.sleep(0.02)
    append_all(writer, iv_sweep(2, 30, outcome=None))
    assert points(writer.path) == [20, 30]


@posix_only
def test_a_folder_that_cannot_be_made_again_fails_and_the_data_go_elsewhere(writer):
    with writer._folding:
        shutil.rmtree(writer.path.parent)
        writer.path.parent.write_text("in the way")
    with pytest.raises(StorageError, match="has gone"):
        writer.require_on_disk()
    with pytest.raises(StorageError, match="what was measured is in") as caught:
        writer.close()
    assert points(str(caught.value).rpartition(" is in ")[2]) == [20]


@posix_only
def test_a_new_run_of_the_same_name_is_not_overwritten(writer):
    with writer._folding:
        shutil.rmtree(writer.path.parent)
        with RunWriter.create(writer.path, HEADER) as other:
            append_all(other, [started()], iv_sweep(1, 7))
    with pytest.raises(StorageError, match="another file"):
        writer.close()
    assert points(writer.path) == [7]
